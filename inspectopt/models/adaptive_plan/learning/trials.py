"""The adaptive plan and a fixed interval, each tried out at the true rate."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.modelkit.montecarlo import average, estimate, stderr
from inspectopt.modelkit.outcome import Csv, Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.adaptive_plan.learning.information import (
    BEST_EXPOSURE,
    BEST_SURVIVAL,
    PEAK_INFORMATION,
    efficiency,
)
from inspectopt.models.adaptive_plan.learning.kernel import Array, Plan, run_tests
from inspectopt.models.adaptive_plan.result import Learning

_INSPECTIONS_IN_BLOCK = 400_000
_EVERY_COUNT_UP_TO = 200


def plan_of(first_guess: float, bounds: tuple[float, float], true_rate: float) -> Plan:
    low, high = bounds
    return Plan(first_guess / true_rate, low / true_rate, high / true_rate, BEST_EXPOSURE, BEST_SURVIVAL)


def adaptive(plan: Plan, inspections: int, samples: int, seed: int, runtime: Runtime) -> tuple[Learning, Csv]:
    """The plan's figures at the end of the test, and its efficiency on the way there."""
    counts = _counts(inspections)
    block = _INSPECTIONS_IN_BLOCK // inspections
    moments = average(partial(_sample, plan, counts, seed), samples, block, runtime, "simulating")
    curve = {
        "inspections": counts.tolist(),
        "efficiency": moments["mean"][:-1].tolist(),
        "efficiency_stderr": stderr(moments)[:-1].tolist(),
    }
    return Learning(efficiency=estimate(moments, -2), rate_error=_root(estimate(moments, -1))), curve


def fixed(plan: Plan, inspections: int) -> Learning:
    """The first interval, kept throughout. The failures are then binomial, so both figures are exact."""
    interval = BEST_EXPOSURE / plan.first_guess
    working = np.arange(inspections + 1)
    failed = inspections - working
    log_chances = special.xlogy(failed, -math.expm1(-interval)) - working * interval
    log_chances -= special.gammaln(working + 1) + special.gammaln(failed + 1)
    with np.errstate(divide="ignore"):
        rates = np.clip(-np.log(working / inspections) / interval, plan.low, plan.high)
    error = math.sqrt(np.sum(special.softmax(log_chances) * (rates - 1) ** 2))
    return Learning(
        efficiency=Estimate(mean=float(efficiency(interval)), stderr=0),
        rate_error=Estimate(mean=error, stderr=0),
    )


def _counts(inspections: int) -> NDArray[np.int64]:
    """The numbers of inspections after which efficiency is recorded."""
    every = min(inspections, _EVERY_COUNT_UP_TO)
    later = np.rint(np.geomspace(every, inspections, 50)).astype(np.int64)
    return np.union1d(np.arange(1, every + 1, dtype=np.int64), later)


def _sample(plan: Plan, counts: NDArray[np.int64], seed: int, first: int, tests: int) -> Array:
    """A row of efficiencies for each count, and a last row of squared relative errors."""
    information, rates = np.empty((tests, counts.size)), np.empty(tests)
    run_tests(plan, seed, first, counts, information, rates, np.empty(counts[-1]))
    return np.vstack([information.T / PEAK_INFORMATION, (rates - 1) ** 2])


def _root(square: Estimate) -> Estimate:
    """The square root, with its error by the delta method."""
    root = math.sqrt(square.mean)
    return Estimate(mean=root, stderr=square.stderr / (2 * root) if root else 0)
