"""Pushing a plan inside the limits: a price on failure in each step, and a cap on each state's own risk."""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.values import Problem, Solution
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.evaluation import Evaluation, overshoots

_AIM, _UNIT_AIM, _WIDEST_MARGIN = 0.95, 0.85, 0.25
"""Shares of a limit. The margin under it grows with the noise of the trials, which might hide a breach."""
_EASINGS, _MOST_PRICINGS = 3, 8


class Pressure(NamedTuple):
    factors: Array
    """By step: how many times its cost a failure is charged."""
    corrections: Array
    """By step: the failure rate of fresh lives over the graph's."""
    unit_share: float
    """Of `limits.unit_failure_rate`, which a state may risk."""


def no_pressure(steps: int) -> Pressure:
    return Pressure(np.ones(steps), np.ones(steps), _UNIT_AIM)


def solve_under(problem: Problem, pressure: Pressure, *, may_ease: bool) -> tuple[Solution, Pressure]:
    """Raise the price in each step that passes the limit, until none does. At first, ease the others too."""
    scenario, factors = problem.scenario, pressure.factors
    if not (limit := scenario.limits.failure_rate):
        return problem.solve(0.0, pressure.unit_share), pressure
    price, easings = max(scenario.costs.failure, scenario.costs.repair) or 1.0, _EASINGS * may_ease
    for attempt in range(_MOST_PRICINGS):
        solution = problem.solve(price * (factors - 1), pressure.unit_share)
        ratios = problem.service(solution)[0] * pressure.corrections / (_AIM * limit)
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
    corrections, (_, peril) = pressure.corrections, overshoots(scenario, fresh)
    if limit := scenario.limits.failure_rate:
        planned, seen = problem.service(solution)[0] + limit / 20, fresh.rates + limit / 20
        # Single steps are noisy, so they count alone only where they stand out.
        corrections = np.maximum(_smoothed(seen) / _smoothed(planned), (seen - fresh.rate_errors) / planned)
        corrections /= 1 - min(2.5 * fresh.rate_errors.max() / limit, _WIDEST_MARGIN)
    unit_share = pressure.unit_share / min(1.15 * peril, 3) if peril > 1 else pressure.unit_share
    return Pressure(pressure.factors, corrections, unit_share)


def _smoothed(rates: Array) -> Array:
    reach = len(rates) // 15
    return np.convolve(np.pad(rates, reach, mode="edge"), np.ones(2 * reach + 1), mode="valid")
