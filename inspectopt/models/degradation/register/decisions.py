"""What the plan does next with one unit. Times are on the register's clock."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.growth.readings import HIT, MISS
from inspectopt.models.degradation.register.histories import History, Visit
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.plans import LEAVE, REPAIR, REPLACE
from inspectopt.models.degradation.service.stored import Adaptive

_HAIR = 1e-6


class Next(NamedTuple):
    act: int
    """A method's number, REPLACE or LEAVE."""
    due: float


NOTHING = Next(LEAVE, math.inf)


class Steps(NamedTuple):
    """The times at which anything can be done: any time, where there is no step."""

    length: float | None

    def before(self, time: float) -> float:
        return math.floor(time / self.length + _HAIR) * self.length if self.length else time

    def after(self, time: float) -> float:
        return -self.before(-time) + 0.0

    def nearest(self, time: float) -> float:
        return self.before(time + (self.length or 0) * (0.5 - 2 * _HAIR))


class ByRule:
    """A written or periodic rule. An interval counts from the last inspection, whenever that was made."""

    def __init__(self, scenario: DegradationScenario, rule: Policy) -> None:
        self.scenario, self.rule, self.steps = scenario, rule, Steps(scenario.step)
        self.method = list(scenario.inspections).index(scenario.method_of(rule)) if rule.inspects else LEAVE

    def next(self, history: History, _outlook: Array | None = None) -> Next:
        rule, born, last, reading = self.rule, self.steps.before(history.born), None, MISS
        if history.visits:
            time = history.visits[-1].time
            last, reading = self.steps.nearest(time), _pooled([v for v in history.visits if v.time == time])
            if rule.inspects and reading > (rule.repair_above or 0):
                return Next(REPLACE, last)
        age = 0.0 if last is None else max(last - born, 0)
        due = born + min((one for one in rule.ages or () if one > age * (1 + _HAIR)), default=math.inf)
        if rule.interval:
            due = born + age + min(rule.interval, self._shared_wait(age, reading))
        if born + (rule.replace_at or math.inf) <= due * (1 + 1e-9) and rule.replace_at:
            return Next(REPLACE, born + rule.replace_at)
        return Next(self.method, due) if due < math.inf else NOTHING

    def _shared_wait(self, age: float, reading: float) -> float:
        rule = self.rule
        if not (rule.life_share and reading > self._new_size):
            return math.inf
        left = rule.life_share * ((rule.repair_above or 0) - reading) * age / (reading - self._new_size)
        return max(self.steps.before(left), self.steps.length or 0)

    @cached_property
    def _new_size(self) -> float:
        assert self.scenario.size is not None
        return float(law_of(self.scenario.size.initial).quantile(0.5))


class ByPlan:
    """An adaptive plan. A unit that has left it goes on from the state whose outlook is nearest its own."""

    def __init__(self, scenario: DegradationScenario, adaptive: Adaptive) -> None:
        assert scenario.step is not None
        self.step, self.adaptive, self.steps = scenario.step, adaptive, Steps(scenario.step)
        self.ages = np.unique(adaptive.ages[1:])

    def next(self, history: History, outlook: Array) -> Next:
        plan, birth = self.adaptive.plan, round(self.steps.before(history.born) / self.step)
        visits = [(round(self.steps.nearest(visit.time) / self.step), visit) for visit in history.visits]
        visits = [(step, visit) for step, visit in visits if step > birth]
        last = visits[-1][0] if visits else birth
        state = self._state_on_plan(birth, visits)
        if state is None:
            state = self._nearest_state(last - birth, outlook)
            last = last if state else birth
        if state == REPAIR:
            return Next(REPLACE, last * self.step)
        move = plan.move(state, birth)
        act = int(plan.acts[move])
        return NOTHING if act == LEAVE else Next(act, (last + int(plan.waits[move])) * self.step)

    def _state_on_plan(self, birth: int, visits: list[tuple[int, Visit]]) -> int | None:
        plan, state, last = self.adaptive.plan, 0, birth
        for step, visit in visits:
            move = plan.move(max(state, 0), birth)
            is_planned = step == last + plan.waits[move] and visit.method == plan.acts[move]
            if state == REPAIR or not is_planned or math.isnan(visit.reading):
                return None
            state, last = next(target for cut, target in plan.outcomes(move) if visit.reading <= cut), step
        return state

    def _nearest_state(self, age: int, outlook: Array) -> int:
        if not len(self.ages):
            return 0
        like = np.flatnonzero(
            self.adaptive.ages == self.ages[max(int(self.ages.searchsorted(age, "right")) - 1, 0)]
        )
        return int(like[np.square(self.adaptive.outlooks[like] - outlook).sum(axis=1).argmin()])


def _pooled(visits: list[Visit]) -> float:
    """One reading from those of one day: a hit if any is, or else the mean size."""
    sizes = [visit.reading for visit in visits if visit.reading > MISS]
    return HIT if HIT in sizes else sum(size / len(sizes) for size in sizes) if sizes else MISS
