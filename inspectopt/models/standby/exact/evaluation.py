"""All the exact figures of one system, and its curves."""

import math

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Csv, Unsolvable
from inspectopt.models.standby.exact.outages import outages
from inspectopt.models.standby.exact.survival import chances
from inspectopt.models.standby.exact.system import Chances, System, spare_per_unit, spared_block
from inspectopt.models.standby.result import (
    Approximation,
    Approximations,
    Performance,
    Simulated,
    WithoutRepair,
)
from inspectopt.models.standby.schema import StandbyScenario

_LONGEST_LIFE = 1e200


def evaluate(scenario: StandbyScenario, system: System, simulated: Simulated | None = None) -> Performance:
    if system.mttf > _LONGEST_LIFE:
        raise Unsolvable("Repairs are so nearly instant that the mean life overflows. Check repair_time.")
    times, target = np.array(scenario.times, dtype=float), scenario.target
    exact = chances(system, times)
    approximations = {
        name: _approximation(mean, system, times, exact) for name, mean in _approximate_means(system).items()
    }
    return Performance(
        mean_repair_time=system.repairs.law.mean,
        mttf=system.mttf,
        repair_gain=system.mttf / system.mean_life(1),
        survival=exact.survival.tolist(),
        failure_probability=exact.failure.tolist(),
        target_survival=float(chances(system, [target.time]).survival[0]) if target else None,
        **outages(system, scenario.working_units)._asdict(),
        approximations=Approximations(**approximations),
        without_repair=WithoutRepair(
            mttf=system.mean_life(1),
            survival=system.unrepaired(times).survival.tolist(),
            whole_spare=spared_block(scenario, scenario.working_units, times).survival.tolist(),
            spare_per_unit=spare_per_unit(scenario, times).tolist(),
        ),
        simulated=simulated,
    )


def curves(scenario: StandbyScenario, system: System) -> Csv:
    times = _curve_times(scenario, system)
    exact = chances(system, times)
    columns = {
        "time": times,
        "survival": exact.survival,
        "failure_probability": exact.failure,
        **{name: np.exp(-times / mean) for name, mean in _approximate_means(system).items()},
        "without_repair": system.unrepaired(times).survival,
        "whole_spare": spared_block(scenario, scenario.working_units, times).survival,
        "spare_per_unit": spare_per_unit(scenario, times),
    }
    return {name: column.tolist() for name, column in columns.items()}


def _curve_times(scenario: StandbyScenario, system: System) -> Array:
    """200 times over five mean lives. Half are spaced by ratio, to show missions far shorter than that."""
    step = system.mttf / 20
    asked = [time for time in (*scenario.times, scenario.target.time if scenario.target else 0) if time]
    earliest = max(min([system.mean_life(1) / 100, *asked]), step * 1e-18)
    early = np.exp(np.linspace(math.log(earliest), math.log(10 * step), 99, endpoint=False))
    return np.union1d(early, step * np.arange(101))


def _approximate_means(system: System) -> dict[str, float]:
    load = system.exposed_rate * system.repairs.law.mean
    return {
        "exponential_life": 1 / system.failure_rate(system.risk_per_repair),
        "exponential_repair": system.mean_life(load / (1 + load)),
    }


def _approximation(mean: float, system: System, times: Array, exact: Chances) -> Approximation:
    survival, failure = np.exp(-times / mean), -np.expm1(-times / mean)
    error = np.where(failure < 0.5, exact.failure - failure, survival - exact.survival)
    return Approximation(
        mttf=mean,
        mttf_error=mean / system.mttf - 1,
        survival=survival.tolist(),
        survival_error=error.tolist(),
    )
