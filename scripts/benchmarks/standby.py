"""Speed and accuracy of the standby model; efficiency and coverage of the adaptive plan.

Prints Markdown tables. Times are CPU seconds of one core, after imports.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, special

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.wording import plus_minus
from inspectopt.models.adaptive_plan import solve as plan_solver
from inspectopt.models.adaptive_plan.learning.information import BEST_EXPOSURE, BEST_SURVIVAL
from inspectopt.models.adaptive_plan.learning.likelihood import Evidence
from inspectopt.models.adaptive_plan.schema import AdaptivePlanScenario
from inspectopt.models.standby.exact.design import Search
from inspectopt.models.standby.exact.evaluation import curves
from inspectopt.models.standby.exact.survival import chances
from inspectopt.models.standby.exact.system import System, system_of
from inspectopt.models.standby.schema import StandbyScenario, Target
from scripts.benchmarks.measuring import print_table

GUESS, BOUNDS = 0.01, (0.001, 0.1)
TRUE_RATES = (GUESS / 8, GUESS, GUESS * 8)
TESTS = 5_000


def main() -> None:
    print_table(["Repair", "Failure rate", "200-point curve (s)", "Slowest repair (s)"], timings())
    print_table(["Repair", "Checked against", "Greatest error of survival"], errors())
    guesses = ["Guess 8 times too high", "Guess right", "Guess 8 times too low"]
    print_table(["Efficiency after", *guesses], efficiencies())
    print_table(["Coverage (%) after", *guesses], coverages())
    print_table(["Exact coverage (%) after", "Mean over the rates", "At the worst rate"], exact_coverages())


def standby(repair_time: dict[str, Any], rate: float) -> StandbyScenario:
    return StandbyScenario.model_validate(
        {
            "model": "standby",
            "failure_rate": rate,
            "standby_failure_rate": 0.4 * rate,
            "repair_time": repair_time,
        }
    )


def seconds(work: Callable[[], object]) -> str:
    started = time.process_time()
    work()
    return f"{time.process_time() - started:.3f}"


def timings() -> Iterator[list[str]]:
    measured = np.random.default_rng(1).lognormal(0, 1, 10_000).tolist()
    laws: dict[str, dict[str, Any]] = {
        "exponential": {"distribution": "exponential", "scale": 1},
        "fixed": {"distribution": "fixed", "value": 1},
        "lognormal": {"distribution": "lognormal", "median": 1, "sigma": 1},
        "50 measured times": {"distribution": "empirical", "values": measured[:50]},
        "10,000 measured times": {"distribution": "empirical", "values": measured},
    }
    for name, law in laws.items():
        for rate in (1e-7, 0.1):
            scenario = standby(law, rate)
            system = system_of(scenario)
            search = Search(system, Target(time=system.mttf, survival=0.9))
            curve = seconds(partial(curves, scenario, system))
            yield [name, f"{rate:g}", curve, seconds(search.greatest_stretch)]


def errors() -> Iterator[list[str]]:
    cases: list[tuple[str, dict[str, Any], str, Callable[[System, float], float]]] = [
        (
            "exponential",
            {"distribution": "exponential", "scale": 1},
            "Markov chain",
            partial(markov_chain, 1),
        ),
        (
            "Erlang, 5 stages",
            {"distribution": "gamma", "shape": 5, "scale": 0.2},
            "Markov chain",
            partial(markov_chain, 5),
        ),
        ("fixed", {"distribution": "fixed", "value": 1}, "finite sum over repairs", fixed_repair),
    ]
    times = np.concatenate([np.geomspace(0.001, 1000, 100), np.linspace(0.999, 1.001, 41)])
    for name, law, method, truth in cases:
        systems = [system_of(standby(law, rate)) for rate in (0.01, 0.1, 1, 2, 10)]
        gaps = [chances(system, times).survival - [truth(system, t) for t in times] for system in systems]
        yield [name, method, f"{np.abs(gaps).max():.0e}"]


def markov_chain(stages: int, system: System, age: float) -> float:
    """Survival with an Erlang repair of mean 1."""
    onward = np.array([system.call_rate] + [stages] * stages)
    generator = np.roll(np.diag(onward), 1, axis=1) - np.diag(
        onward + np.array([0] + [system.working_rate] * stages)
    )
    return float(linalg.expm(generator * age)[0].sum())


def fixed_repair(system: System, age: float) -> float:
    """Survival with repairs of length 1, summed over the number that end before `age`."""
    counts = np.arange(math.ceil(age))
    rate, spare_rate = system.working_rate, system.spare_rate
    with np.errstate(divide="ignore"):
        logs = np.log(special.gammainc(counts + 1, spare_rate * (age - counts)))
    logs += counts * math.log(system.call_rate / spare_rate) - rate * age
    return math.exp(-rate * age) + rate / spare_rate * float(np.exp(logs).sum())


def efficiencies() -> Iterator[list[str]]:
    for inspections in (20, 200, 2000, 20_000):
        row = [f"{inspections:,} inspections"]
        for rate in TRUE_RATES:
            scenario = AdaptivePlanScenario(
                model="adaptive_plan",
                rate_bounds=BOUNDS,
                first_guess=GUESS,
                inspections=inspections,
                true_rate=rate,
            )
            efficiency = dict(plan_solver.simulate(scenario, Runtime()).figures)["efficiency"]
            row.append(plus_minus(efficiency))
        yield row


def coverages() -> Iterator[list[str]]:
    for inspections in (20, 50, 200):
        shares = [coverage(inspections, rate) for rate in TRUE_RATES]
        figures = [Estimate(mean=share, stderr=math.sqrt(share * (1 - share) / TESTS)) for share in shares]
        yield [f"{inspections} inspections", *(plus_minus(figure.times(100)) for figure in figures)]


def coverage(inspections: int, rate: float) -> float:
    """The share of simulated tests whose 95 % limits hold the true rate."""
    lives = np.random.default_rng(1).exponential(1 / rate, (TESTS, inspections))
    intervals = planned(lives.shape, lambda column, intervals: lives[:, column] > intervals)
    return float(np.mean([covers(*test, rate) for test in zip(intervals, lives > intervals, strict=True)]))


def exact_coverages() -> Iterator[list[str]]:
    rates = np.geomspace(*BOUNDS, 300)
    for inspections in (3, 5, 12):
        shares = 100 * exact_coverage(inspections, rates)
        yield [f"{inspections} inspections", f"{shares.mean():.1f}", f"{shares.min():.1f}"]


def exact_coverage(inspections: int, rates: Array) -> Array:
    """Coverage at each rate, summed over every course that a short test can take."""
    outcomes = np.array(list(itertools.product([False, True], repeat=inspections)))
    intervals = planned(outcomes.shape, lambda column, _: outcomes[:, column])
    total = np.zeros_like(rates)
    for test, working in zip(intervals, outcomes, strict=True):
        survival = np.exp(-np.outer(rates, test))
        total += np.where(working, survival, 1 - survival).prod(axis=1) * covers(test, working, rates)
    return total


def planned(shape: tuple[int, ...], found_working: Callable[[int, Array], Any]) -> Array:
    """The plan's intervals, one test a row."""
    intervals = np.full(shape, BEST_EXPOSURE / GUESS)
    shortest, longest = BEST_EXPOSURE / BOUNDS[1], BEST_EXPOSURE / BOUNDS[0]
    for number in range(1, shape[1]):
        last = intervals[:, number - 1]
        step = (found_working(number - 1, last) - BEST_SURVIVAL) / (BEST_EXPOSURE * BEST_SURVIVAL * number)
        intervals[:, number] = np.clip(last * np.exp(step), shortest, longest)
    return intervals


def covers(intervals: Array, working: Any, rate: float | Array) -> Any:
    lower, upper = Evidence(intervals[~working], intervals[working].sum()).limits()
    return (lower <= rate) & (rate <= (upper or math.inf))


if __name__ == "__main__":
    main()
