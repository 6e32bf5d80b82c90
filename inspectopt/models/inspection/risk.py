"""The cheapest rule within a limit on the failure probability, confirmed on fresh lives."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection import starts
from inspectopt.models.inspection.descent import Searcher
from inspectopt.models.inspection.evaluation import evaluate
from inspectopt.models.inspection.figures import Performance
from inspectopt.models.inspection.goals import Least, WithinLimit
from inspectopt.models.inspection.kernel import COST, RISK, Array
from inspectopt.models.inspection.scales import scales_of
from inspectopt.models.inspection.schema import LINES
from inspectopt.models.inspection.search import Found, search
from inspectopt.models.inspection.space import Space, natural_space
from inspectopt.models.outcome import Estimate

CONFIDENCE = 3.0
"""A risk is confirmed when it lies this many standard errors below the limit."""

_LEAST_CONFIRMING_LIVES = 100_000
_ATTEMPTS = 3
_SHIFTS = np.array([-0.1, -0.03, -0.01, 0.003, 0.01, 0.02, 0.04, 0.08, 0.16, 0.4])


class Confirmed(NamedTuple):
    found: Found
    first: int
    samples: int
    """The lives on which the rule's risk was judged, and from which its figures are reported."""


def meet_limit(searcher: Searcher, limit: float, cheapest: Found, given: Array) -> Confirmed:
    judge = _Judge(searcher, limit)
    free = judge.performance(cheapest.rule)
    if judge.confirms(free.failure_probability):
        return judge.verdict(cheapest)
    with searcher.share(0.2):
        safest = _safest(searcher, cheapest.rule)
    least = judge.performance(safest).failure_probability
    if not judge.confirms(least):
        return judge.verdict(Found(safest, "infeasible"))

    with searcher.share(0.6):
        goal, guess = _first_goal(searcher, limit, free)
        found = search(searcher, goal, np.vstack([guess, cheapest.rule, safest, given]))
    space = _space(searcher, goal.failure_cost)
    rule, error = found.rule, judge.error_of(found.rule)
    for attempt in range(_ATTEMPTS):
        # Aim below the confirming line by as much again, so that the fresh lives nearly always agree.
        target = max(limit - (2 + attempt) * CONFIDENCE * error, least.mean)
        rule = _tighten(searcher, space, rule, safest, target, 4 * _LEAST_CONFIRMING_LIVES)
        if judge.confirms(judge.performance(rule, is_new=attempt > 0).failure_probability):
            break
    else:
        rule, judge.first = safest, 0
    return judge.verdict(Found(rule, "budget" if searcher.was_cut_short else found.status))


class _Judge:
    """Simulates a rule on lives that no search saw. A rule that failed is not judged twice on the same."""

    def __init__(self, searcher: Searcher, limit: float) -> None:
        self.searcher, self.limit = searcher, limit
        self.samples = max(searcher.scenario.simulation.samples, searcher.scaled(_LEAST_CONFIRMING_LIVES))
        self.first = 0
        self._checks = 0

    def performance(self, rule: Array, *, is_new: bool = False, first: int | None = None) -> Performance:
        self.first += self.samples * is_new
        self._checks += 1
        searcher, task = self.searcher, f"checking the risk ({self._checks})"
        span = (self.first if first is None else first, self.samples)
        return evaluate(searcher.scenario, searcher.lives, rule[None], span, searcher.runtime, task)[
            0
        ].performance

    def error_of(self, rule: Array) -> float:
        return self.performance(rule, first=_ATTEMPTS * self.samples).failure_probability.stderr

    def confirms(self, risk: Estimate) -> bool:
        return risk.mean + CONFIDENCE * risk.stderr <= self.limit

    def verdict(self, found: Found) -> Confirmed:
        return Confirmed(found, self.first, self.samples)


def _safest(searcher: Searcher, cheapest: Array) -> Array:
    """Stopping at the first chance is safest. Only bounds on the lines make that a search."""
    scenario = searcher.scenario
    goal = Least(RISK, scenario.costs.failure)
    extremes = starts.extremes(scenario, _space(searcher, goal.failure_cost))
    if not any(getattr(scenario.bounds, line, None) for line in LINES):
        return extremes[0]
    rules = np.vstack([extremes, cheapest])
    return search(searcher, goal, rules[searcher.race(goal, rules, 512, keep=2)]).rule


def _first_goal(searcher: Searcher, limit: float, free: Performance) -> tuple[WithinLimit, Array]:
    """Raise the weight of a failure until the economic guess for that weight meets the limit."""
    scenario = searcher.scenario
    at_stake = sum(abs(part.mean) for _, part in free.cost_split)
    weights = (scenario.costs.failure or (at_stake or 1) / 100) * np.geomspace(1.1, 10_000, 48)
    guesses = np.vstack(
        [starts.economic_guess(scenario, scales_of(scenario, w), _space(searcher, w)) for w in weights]
    )
    guesses[:, 6] = free.interval
    means = searcher.measure(guesses, 512)
    chosen = 0 if means is None else int(np.argmin(np.maximum(means[:, RISK], limit)))
    return WithinLimit(limit, scenario.costs.failure, float(weights[chosen])), guesses[chosen]


def _tighten(
    searcher: Searcher, space: Space, rule: Array, safest: Array, target: float, lives: int
) -> Array:
    """Shift one line at a time onto the target. Near the optimum every line buys safety at the same price.

    The level of the risk takes many lives; its change under a small shift, on common lives, takes few.
    """
    for is_last in (False, False, True):
        level = searcher.measure(rule[None], lives // (1 if is_last else 4))
        if level is None:
            break
        shifts = np.kron(np.eye(7)[[0, 2, 4]] * space.units[:, None], _SHIFTS[:, None])
        toward_safest = rule + np.geomspace(0.002, 1, 10)[:, None] * (safest - rule)
        rules = space.clip(np.vstack([rule, rule - shifts, toward_safest]))
        means = searcher.measure(rules, 8192)
        if means is None:
            break
        risks = means[:, RISK] + (level[0, RISK] - means[0, RISK])
        meets = risks <= target
        # Only small shifts are measured well enough to end on, so the last pass takes no chance on a saving.
        if is_last and meets[0]:
            break
        rule = rules[np.argmin(np.where(meets, means[:, COST], math.inf))] if meets.any() else safest
    return rule


def _space(searcher: Searcher, failure_cost: float) -> Space:
    return natural_space(searcher.scenario, scales_of(searcher.scenario, failure_cost))
