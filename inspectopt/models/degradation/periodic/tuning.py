"""The best threshold and age of replacement for one outline of a rule.

Every unit is treated alike, so one unit's flows give the service's, and those of any age of replacement.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.periodic.lines import Axis, Score, zoom
from inspectopt.models.degradation.periodic.space import Space
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.evaluation import move_perils
from inspectopt.models.degradation.service.flows import Calendar
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import Plan, plan_of
from inspectopt.models.degradation.service.sudden import sudden_flows

_SEARCH_LIVES = 2**60
_BLOCK, _SETTLED = 16_384, 1e-3
# A replacement must save this share to be worth a line in the rule: of an exact cost, or of a sampled one.
_EXACT_GAIN, _SAMPLED_GAIN = 1e-5, 1e-3


class Tuned(NamedTuple):
    score: Score
    rule: Policy


@dataclass(frozen=True)
class Tuner:
    space: Space
    lives: Lives | None
    """Single units; none under the sudden law, whose flows are exact."""
    count: int
    precision: float
    tightening: tuple[float, float] = (1.0, 1.0)
    """The shares of the two limits on failure rates to aim for."""
    runtime: Runtime = field(default_factory=Runtime)

    def tune(self, outline: Policy) -> Tuned:
        """The outline's own threshold, if it has one, is a first guess."""
        axis = self.space.thresholds(outline)
        if axis is None:
            return self._with_best_age(outline)
        tried: dict[float, Policy] = {}

        def scores_at(thresholds: list[float]) -> list[Score]:
            tuned = [self._with_best_age(outline.model_copy(update={"repair_above": x})) for x in thresholds]
            tried.update((x, one.rule) for x, one in zip(thresholds, tuned, strict=True))
            return [one.score for one in tuned]

        start = axis.near(outline.repair_above, 4 * self.precision) if outline.repair_above else ()
        score, threshold = zoom(scores_at, axis, self.precision, start, halvings=8 if start else 2)
        return Tuned(score, tried[threshold])

    def _with_best_age(self, rule: Policy) -> Tuned:
        guess, rule = rule.replace_at, rule.model_copy(update={"replace_at": None})
        scores_at, axis = self._scores_by_age(rule), self.space.ages(rule.interval)
        kept = scores_at([math.inf])[0] if self.space.may_keep(rule) else Score(math.inf, math.inf)
        if axis is None:
            return Tuned(kept, rule)
        # In continuous time each age takes a solution of its own, so the last tuning stays near its guess.
        is_settled = not self.space.scenario.step and self.precision < _SETTLED
        if is_settled and not guess:
            return Tuned(kept, rule)
        start = _near(axis, guess, rule.interval) if is_settled and guess else ()
        score, age = zoom(scores_at, axis, self.precision, start)
        gain = _SAMPLED_GAIN if self.lives else _EXACT_GAIN
        if Score(score.excess * (1 + gain), score.cost * (1 + gain)) >= kept:
            return Tuned(kept, rule)
        return Tuned(score, rule.model_copy(update={"replace_at": age}))

    def _scores_by_age(self, rule: Policy) -> Callable[[Sequence[float]], list[Score]]:
        scenario = self.space.scenario
        if not scenario.step:
            return lambda ages: [self._continuous(rule, age) for age in ages]
        calendar, (unit, perils) = Calendar(scenario.step), self._unit(rule)
        if not scenario.horizon:
            unit = unit[:, : np.flatnonzero(unit.any(axis=0)).max(initial=0) + 2]
        # By age of replacement: the worst peril before it.
        worst = np.maximum.accumulate(np.maximum(ledger.hazards(scenario, unit), perils[: unit.shape[1]]))

        def scores_at(ages: Sequence[float]) -> list[Score]:
            steps = np.round(np.array(ages) / calendar.step)
            before = np.minimum(steps, len(worst)).astype(int) - 1
            return self._scores(calendar, ledger.replaced_at(unit, steps), worst[before])

        return scores_at

    def _continuous(self, rule: Policy, age: float) -> Score:
        scenario = self.space.scenario
        calendar, unit = sudden_flows(
            scenario, rule.model_copy(update={"replace_at": age if age < math.inf else None})
        )
        peril = ledger.hazards(scenario, unit).max() if scenario.limits.unit_failure_rate else 0.0
        return self._scores(calendar, unit[None], np.array([peril]))[0]

    def _unit(self, rule: Policy) -> tuple[Array, Array]:
        """One unit's flows; and by age, the greatest chance of a failure that its readings leave."""
        scenario, lives = self.space.scenario, self.lives
        if lives is None:
            unit = sudden_flows(scenario, rule)[1]
            return unit, np.zeros(unit.shape[1])
        plan, blocks = plan_of(scenario, rule, lives.span), math.ceil(self.count / _BLOCK)
        parts = list(self.runtime.map(partial(_block, lives, plan, self.count // blocks), range(blocks)))
        unit, perils = (np.mean(part, axis=0) for part in zip(*parts, strict=True))
        by_age = np.zeros(lives.span + 1)
        if perils.size:
            ages = np.arange(len(plan.waits)) // (len(plan.waits) // len(by_age))
            np.maximum.at(by_age, np.minimum(ages + plan.waits - 1, lives.span), move_perils(perils))
            by_age[-1] = 0
        return unit, by_age

    def _scores(self, calendar: Calendar, units: Array, perils: Array) -> list[Score]:
        scenario: DegradationScenario = self.space.scenario
        flows, limits = ledger.renewed(scenario, units), scenario.limits
        totals, ratios = ledger.add_up(scenario, calendar, flows), np.ones(len(units))
        if limits.failure_rate:
            rates = ledger.failure_rates(scenario, calendar, flows, totals).max(axis=-1)
            ratios = rates / totals[:, ledger.COUNT_BASE] / (limits.failure_rate * self.tightening[0])
        if limits.unit_failure_rate:
            ratios = np.maximum(
                ratios, perils / (calendar.step * limits.unit_failure_rate * self.tightening[1])
            )
        # Among rules that miss a limit about equally, the cost still decides.
        excesses = np.ceil(np.log(np.maximum(ratios, 1)) * 200) / 200
        costs = np.nan_to_num(ledger.objective(totals), nan=math.inf, posinf=math.inf)
        return list(map(Score, excesses.tolist(), costs.tolist()))


def _near(axis: Axis, age: float, interval: float | None) -> list[float]:
    """With the age itself, which may be a part of the horizon, and the inspection nearest to it."""
    visit = round(age / interval) * interval if interval else age
    return sorted(
        {*axis.near(age, 0.01), *(one for one in (age, visit) if axis.grid[0] <= one <= axis.grid[-1])}
    )


def _block(lives: Lives, plan: Plan, count: int, number: int) -> tuple[Array, Array]:
    return lives.flows(plan, _SEARCH_LIVES + number * count, count, has_shadows=True)
