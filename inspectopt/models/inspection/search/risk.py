"""The cheapest rule within a limit on the failure probability, confirmed on fresh lives."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.life.evaluation import evaluate
from inspectopt.models.inspection.life.kernel import COST, RISK, Array
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.result import Performance
from inspectopt.models.inspection.schema import LINES
from inspectopt.models.inspection.search import starts
from inspectopt.models.inspection.search.descent import Searcher
from inspectopt.models.inspection.search.goals import Least, WithinLimit
from inspectopt.models.inspection.search.method import Found, search
from inspectopt.models.inspection.search.space import Space, natural_space

CONFIDENCE = 3.0
"""A risk is confirmed when it lies this many standard errors below the limit."""

# Aim further below the limit, so that the next fresh lives nearly always confirm.
_AIM = 5.5
_LEAST_CONFIRMING_LIVES = 100_000
_RELATIVE_ERROR, _MOST_CONFIRMING_READINGS = 0.001, 5e7
_USUAL_SPREAD, _MOST_EFFORT = 0.2, 4
_ATTEMPTS = 8
_RESERVES = 6
_SHIFTS = np.array([-0.3, -0.1, -0.03, -0.01, 0.003, 0.01, 0.02, 0.04, 0.08, 0.16, 0.4, 1, 2.5])
"""How far to lower a line, in its units."""


class Confirmed(NamedTuple):
    found: Found
    span: tuple[int, int]
    """The first and the count of the lives that judged the rule's risk, and that give its figures."""


class _Trial(NamedTuple):
    rule: Array
    span: tuple[int, int]
    performance: Performance
    is_confirmed: bool


def meet_limit(searcher: Searcher, limit: float, cheapest: Found, given: Array) -> Confirmed:
    judge = _Judge(searcher, limit)
    free = judge.try_out(cheapest.rule)
    if free.is_confirmed:
        return Confirmed(cheapest, free.span)
    with searcher.share(0.2):
        safest = _safest(searcher, judge, cheapest.rule)
    if not safest.is_confirmed:
        return Confirmed(Found(safest.rule, "infeasible"), safest.span)

    # Where few lives carry the risk, a batch of the usual size cannot tell which side of the limit it is on.
    risk = free.performance.failure_probability
    spread = risk.stderr * math.sqrt(free.span[1]) / risk.mean
    searcher.effort = min(max(spread / _USUAL_SPREAD, 1), _MOST_EFFORT)
    with searcher.share(0.6):
        goal, guess = _first_goal(searcher, limit, free.performance)
        found = search(searcher, goal, np.vstack([guess, cheapest.rule, safest.rule, given]))
    best = _settle(searcher, judge, goal, found.rule, safest, given)
    status = "budget" if searcher.was_cut_short else found.status
    return Confirmed(Found(best.rule, status), best.span)


class _Judge:
    """Simulates each rule on lives of its own, which no search saw."""

    def __init__(self, searcher: Searcher, limit: float) -> None:
        self.searcher, self.limit = searcher, limit
        self._samples = max(searcher.scenario.simulation.samples, searcher.scaled(_LEAST_CONFIRMING_LIVES))
        self._first = self._trials = 0

    def try_out(self, rule: Array) -> _Trial:
        searcher, span = self.searcher, (self._first, self._samples)
        self._first, self._trials = sum(span), self._trials + 1
        task = f"checking the risk ({self._trials})"
        (evaluation,) = evaluate(searcher.scenario, searcher.lives, rule[None], span, searcher.runtime, task)
        risk = evaluation.performance.failure_probability
        # The margin of safety costs money, so later trials take enough cheap lives to keep it small.
        wanted = self._samples * (risk.stderr / (_RELATIVE_ERROR * (risk.mean or 1))) ** 2
        affordable = _MOST_CONFIRMING_READINGS / searcher.lives.readings
        self._samples = max(self._samples, int(min(wanted, affordable)))
        return _Trial(rule, span, evaluation.performance, risk.mean + CONFIDENCE * risk.stderr <= self.limit)


def _safest(searcher: Searcher, judge: _Judge, cheapest: Array) -> _Trial:
    """Stopping at the first chance is safest. Only bounds on the lines can make that a search."""
    scenario = searcher.scenario
    goal = Least(RISK, scenario.costs.failure)
    extremes = starts.extremes(scenario, _space(searcher, goal.failure_cost))
    trial = judge.try_out(extremes[0])
    if trial.is_confirmed or not any(getattr(scenario.bounds, line, None) for line in LINES):
        return trial
    rules = np.vstack([extremes, cheapest])
    return judge.try_out(search(searcher, goal, rules[searcher.race(goal, rules, 512, keep=2)]).rule)


def _first_goal(searcher: Searcher, limit: float, free: Performance) -> tuple[WithinLimit, Array]:
    """Raise the weight of a failure until the economic guess for that weight meets the limit."""
    scenario = searcher.scenario
    at_stake = sum(abs(part.mean) for _, part in free.cost_split) or 1
    weights = scenario.costs.failure + at_stake / limit * np.geomspace(1e-3, 10, 48)
    guesses = np.vstack(
        [starts.economic_guess(scenario, scales_of(scenario, w), _space(searcher, w)) for w in weights]
    )
    guesses[:, 6] = free.interval
    means = searcher.measure(guesses, 512, may_shrink=True)
    chosen = 0 if means is None else int(np.argmin(np.maximum(means[:, RISK], limit)))
    return WithinLimit(limit, scenario.costs.failure, float(weights[chosen]), at_stake), guesses[chosen]


def _settle(
    searcher: Searcher, judge: _Judge, goal: WithinLimit, rule: Array, best: _Trial, given: Array
) -> _Trial:
    """Step from a rule near the limit to the cheapest nearby that is confirmed, or else keep `best`.

    The level of the risk takes many lives, and a trial gives it. Its change under a small shift, on common
    lives, takes few. Where it moves in steps no small shift helps, so the search's best safe rules compete.
    """
    space = _space(searcher, goal.failure_cost)
    trial = judge.try_out(rule)
    with searcher.share(0.3):
        strict = replace(goal, limit=max(_target(trial, goal.limit), goal.limit / 2), leeway=0)
        reserves = searcher.visited[searcher.race(strict, searcher.visited, 512, keep=_RESERVES)]
    reserves = np.vstack([reserves, space.clip(given)])
    for attempt in range(_ATTEMPTS + 1):
        best = trial if trial.is_confirmed else best
        rules = np.vstack([best.rule, trial.rule, _shifted(space, trial.rule, best.rule), reserves])
        means = searcher.measure(rules, 4096, may_shrink=True) if attempt < _ATTEMPTS else None
        if means is None:
            break
        risks = means[:, RISK] * trial.performance.failure_probability.mean / (means[1, RISK] or 1)
        savings = np.where(risks <= _target(trial, goal.limit), means[0, COST] - means[:, COST], -math.inf)
        if savings.max() <= best.performance.objective.stderr / 2:
            break
        trial = judge.try_out(rules[savings.argmax()])
    return best


def _target(trial: _Trial, limit: float) -> float:
    return limit - _AIM * trial.performance.failure_probability.stderr


def _shifted(space: Space, rule: Array, safe: Array) -> Array:
    """One line at a time, since near the optimum each buys safety at one price; then all, toward `safe`."""
    shifts = np.kron(np.eye(7)[[0, 2, 4]] * space.stretched_to(rule).units[:, None], _SHIFTS[:, None])
    return space.clip(np.vstack([rule - shifts, rule + np.geomspace(0.002, 0.5, 8)[:, None] * (safe - rule)]))


def _space(searcher: Searcher, failure_cost: float) -> Space:
    return natural_space(searcher.scenario, scales_of(searcher.scenario, failure_cost))
