"""The Monte Carlo check. It shares nothing with the exact method but the repair law."""

from functools import partial

import numpy as np

from inspectopt.compiled.draws import UNIT_EXPONENTIAL, sampler_of
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.montecarlo import average, estimate
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.standby.exact.system import System, system_of
from inspectopt.models.standby.result import Simulated
from inspectopt.models.standby.schema import StandbyScenario
from inspectopt.models.standby.simulation.kernel import fill_lives

_WORK_IN_BLOCK = 1_000_000


def check(scenario: StandbyScenario, system: System, samples: int, runtime: Runtime) -> Simulated:
    block = max(1, int(_WORK_IN_BLOCK / (1 / system.risk_per_cycle + len(scenario.times) + 10)))
    moments = average(partial(_sample, scenario), samples, block, runtime, "simulating")
    shares = [estimate(moments, row) for row in range(1, len(scenario.times) + 1)]
    # When all lives agree, the sample shows no spread, yet it cannot tell a chance of 1 / samples from none.
    survival = [Estimate(mean=share.mean, stderr=max(share.stderr, 1 / samples)) for share in shares]
    return Simulated(samples=samples, mttf=estimate(moments, 0), survival=survival)


def _sample(scenario: StandbyScenario, first: int, count: int) -> Array:
    """Lives in the first row, and below it whether each outlasts each time."""
    system, lives = system_of(scenario), np.empty(count)
    repairs = sampler_of(system.repairs.law)
    rates = system.call_rate, system.working_rate, system.common_rate
    fill_lives(lives, scenario.seed, first, rates, repairs, UNIT_EXPONENTIAL)
    return np.vstack([lives, lives > np.array(scenario.times)[:, None]])
