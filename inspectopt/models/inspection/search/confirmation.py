"""A limit on the failure probability: its price, and the rule's confirmation on fresh lives."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.outcome import Estimate
from inspectopt.models.inspection.life.evaluation import evaluate
from inspectopt.models.inspection.life.kernel import COST, RISK
from inspectopt.models.inspection.life.rules import INTERVAL, RETIRE_AGE, Array
from inspectopt.models.inspection.result import Performance
from inspectopt.models.inspection.search.bench import Bench, measure, race
from inspectopt.models.inspection.search.goals import WithinLimit
from inspectopt.models.inspection.search.space import Space, natural_space
from inspectopt.models.inspection.search.starts import distinct, economic_guess

# Aim further below the limit than confirming asks, so that the next fresh lives nearly always confirm.
_AIM = 5.5
_LEAST_CONFIRMING_LIVES = 100_000
_RELATIVE_ERROR, _MOST_CONFIRMING_READINGS = 0.001, 5e7
_USUAL_SPREAD, _MOST_EFFORT = 0.2, 4
_ATTEMPTS = 8
_RESERVES = 6
_SHIFTS = np.array([-0.3, -0.1, -0.03, -0.01, 0.003, 0.01, 0.02, 0.04, 0.08, 0.16, 0.4, 1, 2.5])
"""How far to lower a line, the retirement age or the interval, in its units."""


class Trial(NamedTuple):
    """A rule simulated on lives of its own, which no search and no other trial saw."""

    rule: Array
    number: int
    span: tuple[int, int]
    """The first and the count of those lives."""
    performance: Performance
    is_confirmed: bool

    @property
    def risk(self) -> Estimate:
        return self.performance.failure_probability


def try_out(bench: Bench, rule: Array, limit: float, after: Trial | None = None) -> Trial:
    """`after` is the latest trial, whose lives this one's follow."""
    if after is None:
        number, span = 1, (0, max(bench.scenario.simulation.samples, bench.scaled(_LEAST_CONFIRMING_LIVES)))
    else:
        # The margin of safety costs money, so later trials take enough cheap lives to keep it small.
        wanted = after.span[1] * (after.risk.stderr / (_RELATIVE_ERROR * (after.risk.mean or 1))) ** 2
        affordable = _MOST_CONFIRMING_READINGS / (bench.lives.readings * bench.lives.work)
        number, span = after.number + 1, (sum(after.span), max(after.span[1], int(min(wanted, affordable))))
    task = f"checking the risk ({number})"
    (evaluation,) = evaluate(bench.scenario, rule[None], span, bench.runtime, task)
    return Trial(rule, number, span, evaluation.performance, evaluation.confirms(limit))


def effort_for(trial: Trial) -> float:
    """Where few lives carry the risk, a usual batch cannot tell which side of a limit it is on."""
    spread = trial.risk.stderr * math.sqrt(trial.span[1]) / trial.risk.mean
    return min(max(spread / _USUAL_SPREAD, 1), _MOST_EFFORT)


def price_of_risk(bench: Bench, limit: float, free: Trial) -> tuple[WithinLimit, Array]:
    """Raise the weight of a failure until the economic guess for that weight meets the limit."""
    scenario = bench.scenario
    at_stake = sum(abs(part.mean) for _, part in free.performance.cost_split) or 1
    weights = scenario.costs.failure + at_stake / limit * np.geomspace(1e-3, 10, 48)
    guesses = np.array([economic_guess(scenario, natural_space(scenario, weight)) for weight in weights])
    guesses[:, INTERVAL] = free.rule[INTERVAL]
    means = measure(bench, guesses, 512, may_shrink=True)
    chosen = 0 if means is None else int(np.argmin(np.maximum(means[:, RISK], limit)))
    return WithinLimit(limit, scenario.costs.failure, float(weights[chosen]), at_stake), guesses[chosen]


def settle(bench: Bench, goal: WithinLimit, near: Array, safest: Trial, given: Array) -> Trial:
    """Step from a rule `near` the limit to the cheapest nearby that is confirmed, or else keep `safest`.

    The level of the risk takes many lives, and a trial gives it. Its change under a small shift, on common
    lives, takes few. Where it moves in steps no small shift helps, so the search's best safe rules compete.
    """
    space, visited = natural_space(bench.scenario, goal.failure_cost), np.array(bench.ledger.visited)
    best, trial = safest, try_out(bench, near, goal.limit, after=safest)
    bench = bench.tuned_to(np.vstack([near, safest.rule]))
    with bench.ledger.share(0.3):
        strict = replace(goal, limit=max(_target(trial, goal.limit), goal.limit / 2), leeway=0)
        reserves = np.vstack([visited[race(bench, strict, visited, 512, keep=_RESERVES)], space.clip(given)])
    for _ in range(_ATTEMPTS):
        best = trial if trial.is_confirmed else best
        rules = np.vstack([best.rule, trial.rule, _shifted(space, trial.rule, best.rule), reserves])
        if (means := measure(bench, rules, 4096, may_shrink=True)) is None:
            break
        risks = means[:, RISK] * trial.risk.mean / (means[1, RISK] or 1)
        savings = np.where(risks <= _target(trial, goal.limit), means[0, COST] - means[:, COST], -math.inf)
        if savings.max() <= best.performance.objective.stderr / 2:
            break
        trial = try_out(bench, rules[savings.argmax()], goal.limit, after=trial)
    return trial if trial.is_confirmed else best


def _target(trial: Trial, limit: float) -> float:
    return limit - _AIM * trial.risk.stderr


def _shifted(space: Space, rule: Array, safe: Array) -> Array:
    """One part at a time, since near the optimum each buys safety at one price; then all, toward `safe`."""
    space = space.stretched_to(rule)
    x, steps = space.coordinates(rule), np.diag(space.widths(rule))[[0, 2, 4, RETIRE_AGE, INTERVAL]]
    between = x + np.geomspace(0.002, 0.5, 8)[:, None] * (space.coordinates(safe) - x)
    return distinct(np.vstack([space.clip(rule - np.kron(steps, _SHIFTS[:, None])), space.rules(between)]))
