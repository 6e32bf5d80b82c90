"""Pushing a plan inside the limits: prices on failure and on downtime, and a cap on each state's own risk."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.values import Problem, Solution, Surcharges
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.figures import Evaluation, overshoots
from inspectopt.models.degradation.service.limits import caps_of

_AIM, _UNIT_AIM, _WIDEST_MARGIN = 0.95, 0.85, 0.25
"""Shares of a limit. The margin under it grows with the noise of the trials, which might hide a breach."""
_EASINGS, _MOST_PRICINGS = 3, 8
_DOWNTIME_AIM, _NEAR_ENOUGH = 0.99, 0.97
"""The share of the limit to aim for; and the share of that aim, or of a price, at which the search ends."""
_MOST_DOWNTIME_PRICINGS, _BOLDEST_REPRICING = 12, 30.0


class Pressure(NamedTuple):
    factors: Array
    """By step: how many times its cost a failure is charged."""
    corrections: Array
    """By step: the failure rate of fresh lives over the graph's."""
    unit_share: float
    """Of `limits.unit_failure_rate`, which a state may risk."""
    downtime_price: float = 0.0
    """Added to the cost of a unit of time spent failed."""
    downtime_correction: float = 1.0
    """The unavailability of fresh lives over the graph's."""


def no_pressure(steps: int) -> Pressure:
    return Pressure(np.ones(steps), np.ones(steps), _UNIT_AIM)


def solve_under(problem: Problem, pressure: Pressure, *, may_ease: bool) -> tuple[Solution, Pressure]:
    """The best solution that the graph expects to meet the limits, and the prices that gave it."""
    solution, pressure = _price_failures(problem, pressure, may_ease=may_ease)
    if _downtime_ratio(problem, solution, pressure) > 1 or (may_ease and pressure.downtime_price):
        solution, pressure = _price_downtime(problem, pressure)
        if problem.scenario.limits.failure_rate:
            return _price_failures(problem, pressure, may_ease=False)
    return solution, pressure


def _solve(problem: Problem, pressure: Pressure) -> Solution:
    surcharges = Surcharges(_usual_price(problem.scenario) * (pressure.factors - 1), pressure.downtime_price)
    return problem.solve(surcharges, pressure.unit_share)


def _usual_price(scenario: DegradationScenario) -> float:
    return max(scenario.costs.failure, scenario.costs.repair) or 1.0


def _price_downtime(problem: Problem, pressure: Pressure) -> tuple[Solution, Pressure]:
    """The least price that keeps the unavailability within its aim, by bracketing and then bisection."""
    low, high, best = 0.0, math.inf, None
    price = pressure.downtime_price or _usual_price(problem.scenario) / (problem.scenario.step or 1)
    for _ in range(_MOST_DOWNTIME_PRICINGS):
        pressure = pressure._replace(downtime_price=price)
        solution = _solve(problem, pressure)
        ratio = _downtime_ratio(problem, solution, pressure)
        if ratio <= 1:
            high, best = price, (solution, pressure)
        else:
            low = price
        if _NEAR_ENOUGH <= ratio <= 1 or low > _NEAR_ENOUGH * high:
            break
        if low and high < math.inf:
            price = math.sqrt(low * high)
        elif low:  # By the square-root rule for proof tests; but at least double, to get past a flat stretch.
            price *= min(max(ratio**2, 2), _BOLDEST_REPRICING)
        else:
            price *= max(min(ratio**2, 1 / 2), 1 / _BOLDEST_REPRICING)
    return best or (solution, pressure)


def _downtime_ratio(problem: Problem, solution: Solution, pressure: Pressure) -> float:
    """The unavailability that fresh lives should show, over its aim."""
    if (cap := caps_of(problem.scenario).unavailability) == math.inf:
        return 0.0
    return problem.service(solution).unavailability * pressure.downtime_correction / (_DOWNTIME_AIM * cap)


def _price_failures(problem: Problem, pressure: Pressure, *, may_ease: bool) -> tuple[Solution, Pressure]:
    """Raise the price in each step that passes the limit, until none does. At first, ease the others too."""
    if not (limit := problem.scenario.limits.failure_rate):
        return _solve(problem, pressure), pressure
    factors, easings = pressure.factors, _EASINGS if may_ease else 0
    for attempt in range(_MOST_PRICINGS):
        solution = _solve(problem, pressure._replace(factors=factors))
        ratios = problem.service(solution).rates * pressure.corrections / (_AIM * limit)
        # The risk that is worth taking falls about as its price rises.
        if attempt < easings:
            factors = np.clip(factors * np.clip(ratios, 0.5, 30) ** 0.8, 1, 1e9)
        elif ratios.max() > 1.03:
            factors = np.minimum(factors * np.where(ratios > 1, 1.1 * np.minimum(ratios, 30), 1), 1e9)
        else:
            break
    return solution, pressure._replace(factors=factors)


def corrected(problem: Problem, solution: Solution, pressure: Pressure, fresh: Evaluation) -> Pressure:
    """By what fresh lives show of this solution."""
    scenario: DegradationScenario = problem.scenario
    corrections, peril = pressure.corrections, overshoots(scenario, fresh, errors=0).unit_failure_rate
    if limit := scenario.limits.failure_rate:
        planned, seen = problem.service(solution).rates + limit / 20, fresh.rates + limit / 20
        # Single steps are noisy, so they count alone only where they stand out.
        corrections = np.maximum(_smoothed(seen) / _smoothed(planned), (seen - fresh.rate_errors) / planned)
        corrections /= 1 - min(2.5 * fresh.rate_errors.max() / limit, _WIDEST_MARGIN)
    unit_share = pressure.unit_share / min(1.15 * peril, 3) if peril > 1 else pressure.unit_share
    pressure = pressure._replace(corrections=corrections, unit_share=unit_share)
    if (down := fresh.performance.unavailability) and (cap := caps_of(scenario).unavailability) < math.inf:
        # Far under the limit, the ratio says nothing of what holds near it.
        expected, found = problem.service(solution).unavailability + cap / 100, down.mean + cap / 100
        pressure = pressure._replace(downtime_correction=(found + 2 * down.stderr) / expected)
    return pressure


def _smoothed(rates: Array) -> Array:
    reach = len(rates) // 15
    return np.convolve(np.pad(rates, reach, mode="edge"), np.ones(2 * reach + 1), mode="valid")
