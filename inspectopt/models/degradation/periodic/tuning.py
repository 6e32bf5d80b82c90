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
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.limits import ROUNDING, Risks, caps_of, risks_of
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import Plan, plan_of, visit_ages, whole
from inspectopt.models.degradation.service.risk_sets import RiskSets, largest_by_age
from inspectopt.models.degradation.service.sudden import tally_by_age, unit_rates

_SEARCH_LIVES = 2**60
_BLOCK, _SETTLED = 16_384, 1e-3
# A replacement must save this share to be worth a line in the rule: of an exact cost, or of a sampled one.
_EXACT_GAIN, _SAMPLED_GAIN = 1e-5, 1e-3
_IN_FULL = Risks(1 + ROUNDING / 4, 1 + ROUNDING / 4, 1.0)
"""A constant failure rate meets a limit of its own value, whatever the rounding."""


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
    tightening: Risks = _IN_FULL
    """The share of each limit to aim for."""
    runtime: Runtime = field(default_factory=Runtime)

    def tune(self, outline: Policy) -> Tuned:
        """The outline's own threshold, if it has one, is a first guess."""
        axis = self.space.thresholds(outline)
        if axis is None:
            return self._with_best_age(outline)[0]
        tried: dict[float, tuple[Tuned, Score]] = {}

        def at(threshold: float) -> tuple[Tuned, Score]:
            if threshold not in tried:
                tried[threshold] = self._with_best_age(outline.model_copy(update={"repair_above": threshold}))
            return tried[threshold]

        start = axis.near(outline.repair_above, 4 * self.precision) if outline.repair_above else ()
        search = partial(zoom, axis=axis, precision=self.precision, start=start, halvings=8 if start else 2)
        _, threshold = search(lambda thresholds: [at(x)[0].score for x in thresholds])
        best, unreplaced = at(threshold)
        if best.rule.replace_at and 0 < unreplaced.excess < math.inf:
            # An early replacement meets a limit at any threshold, and so hides that a lower one would too.
            _, threshold = search(lambda thresholds: [at(x)[1] for x in thresholds])
            return min(best, at(threshold)[0], key=lambda one: one.score)
        return best

    def _with_best_age(self, rule: Policy) -> tuple[Tuned, Score]:
        """With the score of never replacing."""
        guess, rule = rule.replace_at, rule.model_copy(update={"replace_at": None})
        scores_at, axis = self._scores_by_age(rule), self.space.ages(rule.interval)
        kept = scores_at([math.inf])[0] if self.space.may_keep(rule) else Score(math.inf, math.inf)
        # In continuous time the ages are endless, so the last tuning stays near its guess.
        is_settled = not self.space.scenario.step and self.precision < _SETTLED
        if axis is None or (is_settled and not guess and not kept.excess):
            return Tuned(kept, rule), kept
        start = _near(axis, guess, rule.interval) if is_settled and guess else ()
        score, age = zoom(scores_at, axis, self.precision, start)
        gain = _SAMPLED_GAIN if self.lives else _EXACT_GAIN
        if Score(score.excess * (1 + gain), score.cost * (1 + gain)) >= kept:
            return Tuned(kept, rule), kept
        return Tuned(score, rule.model_copy(update={"replace_at": age})), kept

    def _scores_by_age(self, rule: Policy) -> Callable[[Sequence[float]], list[Score]]:
        scenario = self.space.scenario
        if self.lives is None:
            return lambda ages: self._scores(
                tally_by_age(scenario, rule, ages), unit_rates(scenario, rule, ages)
            )
        step, (unit, chances) = self.lives.service.process.step, self._unit(self.lives, rule)
        if not scenario.horizon:
            unit = unit[:, : np.flatnonzero(unit.any(axis=0)).max(initial=0) + 2]
        # By age of replacement: a unit's largest failure rate before it.
        worst = np.maximum.accumulate(np.maximum(ledger.hazards(scenario, unit), chances[: unit.shape[1]]))

        def scores_at(ages: Sequence[float]) -> list[Score]:
            steps = np.round(np.array(ages) / step)
            before = np.minimum(steps, len(worst)).astype(int) - 1
            flows = ledger.renewed(scenario, ledger.replaced_at(unit, steps))
            return self._scores(ledger.tally_of(scenario, flows), worst[before] / step)

        return scores_at

    def _unit(self, lives: Lives, rule: Policy) -> tuple[Array, Array]:
        """One unit's flows; and by age, the greatest chance of a failure that its readings leave."""
        plan, blocks = plan_of(lives.scenario, rule, lives.span), math.ceil(self.count / _BLOCK)
        sets = lives.risk_sets(plan)
        parts = self.runtime.map(partial(_block, lives, plan, sets, self.count // blocks), range(blocks))
        unit, table = (np.mean(part, axis=0) for part in zip(*parts, strict=True))
        if not table.size:
            return unit, np.zeros(lives.span + 1)
        visits = visit_ages(lives.scenario, rule, lives.span)
        ages = whole(np.repeat(visits, len(plan.waits) // len(visits)))
        return unit, largest_by_age(sets, table, ages, lives.span)

    def _scores(self, tally: ledger.Tally, largest_unit_rates: Array) -> list[Score]:
        scenario = self.space.scenario
        aims = np.multiply(caps_of(scenario), self.tightening)
        # A product, so that a limit which cannot be met is no licence to pass another.
        ratios = np.maximum(risks_of(scenario, tally, largest_unit_rates) / aims, 1).prod(axis=1)
        # Among rules that miss a limit about equally, the cost still decides.
        excesses = np.ceil(np.log(ratios) * 200) / 200
        costs = np.nan_to_num(ledger.objective(scenario, tally.totals), nan=math.inf, posinf=math.inf)
        return list(map(Score, excesses.tolist(), costs.tolist()))


def _near(axis: Axis, age: float, interval: float | None) -> list[float]:
    """With the age itself, which may be a part of the horizon, and the inspection nearest to it."""
    visit = round(age / interval) * interval if interval else age
    return sorted(
        {*axis.near(age, 0.01), *(one for one in (age, visit) if axis.grid[0] <= one <= axis.grid[-1])}
    )


def _block(lives: Lives, plan: Plan, sets: RiskSets, count: int, number: int) -> tuple[Array, Array]:
    return lives.flows(plan, _SEARCH_LIVES + number * count, count, has_shadows=True, sets=sets)
