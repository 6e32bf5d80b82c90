"""Whole tests under the stochastic-approximation plan."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.streams import Key, life_key, uniform

Array = NDArray[np.float64]


class Plan(NamedTuple):
    """Rates are in units of the true rate, so an interval is also its own exposure."""

    first_guess: float
    low: float
    high: float
    best_exposure: float
    best_survival: float


@kernel
def run_tests(
    plan: Plan,
    seed: int,
    first: int,
    counts: NDArray[np.int64],
    information: Array,
    rates: Array,
    failed: Array,
) -> None:
    """Fill each test's row of `information` with its mean after each of `counts`, and `rates` at the last."""
    for test in range(rates.size):
        rates[test] = _run_test(plan, life_key(seed, first + test), counts, information[test], failed)


@inline
def _run_test(plan: Plan, key: Key, counts: NDArray[np.int64], information: Array, failed: Array) -> float:
    interval = plan.best_exposure / plan.first_guess
    gathered, time_working, failures, recorded = 0.0, 0.0, 0, 0
    for number in range(1, counts[-1] + 1):
        odds_of_failure = math.expm1(interval)
        gathered += interval * interval / odds_of_failure
        working = uniform(key, 0, number, 0) * (1 + odds_of_failure) < 1
        if working:
            time_working += interval
        else:
            failed[failures] = interval
            failures += 1
        if number == counts[recorded]:
            information[recorded] = gathered / number
            recorded += 1
        interval = _next_interval(plan, interval, working, number)
    return likeliest_rate(failed[:failures], time_working, plan.best_exposure / interval, plan.low, plan.high)


@inline
def _next_interval(plan: Plan, interval: float, working: bool, number: int) -> float:
    """Robbins-Monro on the logarithm. The gain is the inverse slope of survival there, which is optimal."""
    u, p = plan.best_exposure, plan.best_survival
    return min(max(interval * math.exp((working - p) / (u * p * number)), u / plan.high), u / plan.low)


@inline
def likeliest_rate(failed: Array, time_working: float, start: float, low: float, high: float) -> float:
    """Newton's method. The score is convex and falls, so once left of the root it climbs straight to it."""
    if failed.size == 0 or time_working == 0:
        return low if failed.size == 0 else high
    rate = start
    for _ in range(1000):
        score, curvature = -time_working, 0.0
        for interval in failed:
            share = interval / math.expm1(rate * interval)
            score += share
            curvature += share * (share + interval)
        previous, rate = rate, min(max(rate + score / curvature, rate / 2, low), high)
        # Convergence is quadratic: the error is about the square of the last step.
        if abs(rate - previous) < 1e-4 * rate:
            break
    return rate
