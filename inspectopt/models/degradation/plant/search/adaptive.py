"""The search for a plant's adaptive plan.

A race picks the best of some guesses. An evolution strategy then moves all its thresholds at once: each
generation tries pairs of opposite moves on the same services, and steps toward the better ones by their
ranks. A plan's cost is a staircase in its thresholds, and ranks need no slope. The answer is the mean of the
last steps.

Limits on risk are kept by ceilings on the plan's forecasts. They are moved until the true risks lie just
inside the limits.
"""

import math
from functools import partial

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.plant.running import Followed, followed
from inspectopt.models.degradation.plant.search.racing import WITHIN_LIMIT, Race, winner
from inspectopt.models.degradation.plant.search.rehearsal import Rehearsal
from inspectopt.models.degradation.plant.search.space import Space
from inspectopt.models.degradation.policies.thresholds import Ceilings, GroupPlan
from inspectopt.models.degradation.problem.limits import Risks
from inspectopt.models.degradation.search.brief import Brief

_TIME = 16e6
"""Microseconds at the usual budget."""
_GENERATIONS, _PAIRS = 20, 6
_WIDEST, _NARROWEST = 0.7, 0.35
"""The first and the last generation's moves, in the logarithms."""
_PACE = 0.5
"""Of a step, over the usual move. A larger one lets the thresholds that matter little wander."""
_FIRST_CEILING = 0.8
"""Of a limit. A plan that keeps every forecast under it keeps the limit, if its forecasts are about right."""
_CALIBRATIONS, _MOST_LOOSENING, _MOST_TIGHTENING, _HELPS = 4, 3.0, 5.0, 0.9
"""Rounds; the most by which one moves a ceiling; and the share to which a risk must fall, to try again."""
_LOOSEST = 5
"""Times its limit. A limit that does not bind still leaves a ceiling that guards against bad news."""
_SHARP = 32
"""Batches of each group. With fewer its risk is too rough to loosen a ceiling by."""


class Tuner:
    """The search on one stage. `name` sets its checkpoints apart."""

    def __init__(self, rehearsal: Rehearsal, stage: Stage, brief: Brief, name: str) -> None:
        self.rehearsal, self.stage, self.name = rehearsal, stage, name
        self.space = Space(stage, may_repair_unseen=brief.may_replace_unseen)
        self.time = _TIME * brief.effort * rehearsal.scale
        self.costs: list[float] = []
        """By generation, of its middling plan."""
        self._usual = followed(stage, self.space.plan(next(self.space.guesses()), Ceilings()))

    def best(self) -> GroupPlan:
        caps = self.stage.problem.economics.limits.caps
        ceilings = _ceilings(Risks(*(_FIRST_CEILING * cap for cap in caps)))
        guesses = list(self.space.guesses())
        plans = [self._followed(guess, ceilings) for guess in guesses]
        start = guesses[winner(self.rehearsal, self.stage, plans, Race(self.name, 1000, self.time / 5))]
        if not self.stage.problem.economics.limits.any:
            return self.space.plan(self._evolved(start, ceilings, 2000, self.time), ceilings)
        point = self._evolved(start, ceilings, 2000, self.time / 2)
        ceilings = self._calibrated(point, ceilings, 3000)
        point = self._evolved(point, ceilings, 4000, self.time / 2)
        return self.space.plan(point, self._calibrated(point, ceilings, 5000))

    def _followed(self, point: Array, ceilings: Ceilings) -> Followed:
        return self._usual._replace(plan=self.space.plan(point, ceilings))

    def _evolved(self, start: Array, ceilings: Ceilings, first_turn: int, time: float) -> Array:
        runtime, key = self.rehearsal.runtime, f"{self.name} {first_turn}"
        batches = self.rehearsal.batches_in(time / _GENERATIONS / (2 * _PAIRS), self._usual)
        ranks = np.linspace(1, -1, 2 * _PAIRS)
        points, costs = runtime.recall(key, ([start], list[float]()))
        for generation in range(len(costs), _GENERATIONS):
            turn = first_turn + generation
            moves = np.random.default_rng([self.stage.seed, turn]).standard_normal((_PAIRS, len(start)))
            moves = (
                np.vstack([moves, -moves]) * _WIDEST * (_NARROWEST / _WIDEST) ** (generation / _GENERATIONS)
            )
            plans = [self._followed(points[-1] + move, ceilings) for move in moves]
            found = self.rehearsal.costs(self.stage, plans, turn, batches)
            # Plans that cost the same share their ranks, so that a flat stretch moves nothing.
            order = np.sort(found)
            weights = (ranks[order.searchsorted(found)] + ranks[order.searchsorted(found, "right") - 1]) / 2
            points, costs = (
                [*points, points[-1] + _PACE * weights @ moves / (_PAIRS / 2)],
                [*costs, float(np.median(found))],
            )
            runtime.keep(key, (points, costs))
            runtime.progress(self.name, len(costs), _GENERATIONS)
        self.costs += costs
        return np.mean(points[-(_GENERATIONS // 3) :], axis=0)

    def _calibrated(self, point: Array, ceilings: Ceilings, first_turn: int) -> Ceilings:
        """The loosest that were seen to keep the limits; or else the last that still lowered a risk."""
        rehearsal, kept, worst = self.rehearsal, ceilings, math.inf
        caps = self.stage.problem.economics.limits.caps
        batches = rehearsal.batches_in(self.time / 16, self._usual)
        is_sharp = rehearsal.is_whole and batches >= _SHARP * rehearsal.groups_met(batches)
        for turn in range(first_turn, first_turn + _CALIBRATIONS):
            measure = partial(self._over_limits, point, ceilings, turn, batches, errors=0 if is_sharp else 2)
            over = Risks(*rehearsal.runtime.once(f"{self.name} {turn}", measure))
            if max(over) > max(WITHIN_LIMIT, _HELPS * worst) and worst > WITHIN_LIMIT:
                break
            if max(over) <= WITHIN_LIMIT or worst > WITHIN_LIMIT:
                kept, worst = ceilings, max(over)
            ceilings = moved(ceilings, over, caps, _MOST_LOOSENING if is_sharp else 1.0)
        return kept

    def _over_limits(
        self, point: Array, ceilings: Ceilings, turn: int, batches: int, errors: float
    ) -> list[float]:
        (found,) = self.rehearsal.outturns(self.stage, [self._followed(point, ceilings)], turn, batches)
        return list(found.over_limits(errors))


def moved(ceilings: Ceilings, over: Risks, caps: Risks, most_loosening: float = 1.0) -> Ceilings:
    """Toward the ceilings at which risks that are so far `over` their limits come just inside them."""
    factors = Risks(
        *(min(max(_FIRST_CEILING / max(one, 1e-9), 1 / _MOST_TIGHTENING), most_loosening) for one in over)
    )
    # The limit on a unit holds for each forecast, not for their mean.
    factors = factors._replace(unit_failure_rate=min(factors.unit_failure_rate, 1.0))
    own = (getattr(ceilings, key) or math.inf for key in Risks._fields)
    return _ceilings(
        Risks(*np.minimum(np.multiply(list(own), factors), np.multiply(_LOOSEST, caps)).tolist())
    )


def _ceilings(risks: Risks) -> Ceilings:
    return Ceilings(**{key: float(f"{one:.2g}") for key, one in risks._asdict().items() if one < math.inf})
