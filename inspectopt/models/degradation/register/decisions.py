"""What a plan has in store for one unit. Times are on the register's clock."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.growth.outlook import MIDDLE, TAIL
from inspectopt.models.degradation.growth.readings import MISS
from inspectopt.models.degradation.register.histories import History, Visit
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.plans import LEAVE, REPAIR, REPLACE
from inspectopt.models.degradation.service.stored import Adaptive

_HAIR = 1e-6
_NEAR = 0.03
"""In an outlook: about half the distance between a plan's neighbouring states."""


class Job(NamedTuple):
    act: int
    """A method's number, or REPLACE."""
    due: float
    why: str = ""
    """Where it is not the plan's own, a sentence for the unit's warnings."""


class Steps(NamedTuple):
    """The times at which anything can be done: any time, where there is no step."""

    length: float | None

    def before(self, time: float) -> float:
        return math.floor(time / self.length + _HAIR) * self.length if self.length else time

    def after(self, time: float) -> float:
        return -self.before(-time) + 0.0

    def nearest(self, time: float) -> float:
        return self.before(time + (self.length or 0) * (0.5 - 2 * _HAIR))

    def last_seen(self, history: History) -> float:
        """The step that stands for the unit's last inspection, or else for its birth."""
        return self.nearest(history.visits[-1].time) if history.visits else self.before(history.born)


class ByRule:
    """A written or periodic rule. An interval counts from the last inspection, whenever that was made."""

    def __init__(self, scenario: DegradationScenario, rule: Policy) -> None:
        self.scenario, self.rule, self.steps = scenario, rule, Steps(scenario.step)
        self.method = list(scenario.inspections).index(scenario.method_of(rule)) if rule.inspects else LEAVE

    def jobs(self, history: History, _outlook: Array | None = None) -> list[Job]:
        rule, born = self.rule, self.steps.before(history.born)
        jobs = [Job(REPLACE, born + rule.replace_at)] if rule.replace_at else []
        if not rule.inspects:
            return jobs
        time = history.visits[-1].time if history.visits else born
        readings = [one.reading for one in history.visits if one.time == time and not math.isnan(one.reading)]
        reading = max(readings, default=MISS)
        if reading > (rule.repair_above or 0):
            return [*jobs, Job(REPLACE, time)]
        age = max(self.steps.last_seen(history) - born, 0)
        if rule.interval:
            return [*jobs, Job(self.method, born + age + min(rule.interval, self._shared_wait(age, reading)))]
        ages = [one for one in rule.ages or () if one > age * (1 + _HAIR)]
        return jobs + [Job(self.method, born + one) for one in ages[:1]]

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
    """An adaptive plan. Where two moves cost nearly the same, it may give the milder to the worse reading.

    So on the plan, each inspection's outcomes are put in order. A unit that has left the plan gets the first
    inspection and the first replacement among the states of its age whose outlook is no worse than its own.
    """

    def __init__(self, scenario: DegradationScenario, adaptive: Adaptive) -> None:
        assert scenario.step is not None
        self.step, self.adaptive, self.steps = scenario.step, adaptive, Steps(scenario.step)
        self.ages = np.unique(adaptive.ages[1:])
        self._outcomes = cache(self._outcomes_in_order)

    def jobs(self, history: History, outlook: Array) -> list[Job]:
        plan, birth = self.adaptive.plan, round(self.steps.before(history.born) / self.step)
        visits = [(round(self.steps.nearest(visit.time) / self.step), visit) for visit in history.visits]
        visits = [(step, visit) for step, visit in visits if step > birth]
        last = visits[-1][0] if visits else birth
        states = self._state_on_plan(birth, visits) or self._states_like(last - birth, outlook)
        if not states:
            states, last = [0], birth
        moves = plan.choices[states, min(birth, plan.choices.shape[1] - 1)]
        acts, waits = plan.acts[moves], plan.waits[moves]
        if REPAIR in states or not waits.all():
            return [Job(REPLACE, history.visits[-1].time)]
        kinds = np.flatnonzero(acts >= 0), np.flatnonzero(acts == REPLACE)
        firsts = [kind[waits[kind].argmin()] for kind in kinds if len(kind)]
        return [Job(int(acts[first]), (last + int(waits[first])) * self.step) for first in firsts]

    def _state_on_plan(self, birth: int, visits: list[tuple[int, Visit]]) -> list[int]:
        """Empty if the unit has left the plan."""
        plan, state, last = self.adaptive.plan, 0, birth
        for step, visit in visits:
            move = plan.move(max(state, 0), birth)
            is_planned = step == last + plan.waits[move] and visit.method == plan.acts[move]
            if state == REPAIR or not is_planned or math.isnan(visit.reading):
                return []
            state = next(target for cut, target in self._outcomes(move, birth) if visit.reading <= cut)
            last = step
        return [state]

    def _outcomes_in_order(self, move: int, birth: int) -> list[tuple[float, int]]:
        """The longest subsequence that is in order stays. Other readings go where the next higher do."""
        cuts, targets = zip(*self.adaptive.plan.outcomes(move), strict=True)
        highest = len(targets) - 1
        # By edge: the longest ordered subsequence that leads from it up to the highest reading.
        longest = {highest: [highest]}
        for edge in reversed(range(highest)):
            above = [
                longest[one] for one in longest if self._is_no_harsher(targets[edge], targets[one], birth)
            ]
            if above:
                longest[edge] = [edge, *max(above, key=len)]
        return [(cuts[edge], targets[edge]) for edge in max(longest.values(), key=len)]

    def _is_no_harsher(self, state: int, other: int, birth: int) -> bool:
        (wait, act), (other_wait, other_act) = (self._next_move(one, birth) for one in (state, other))
        return wait >= other_wait and (act != REPLACE or other_act == REPLACE)

    def _next_move(self, state: int, birth: int) -> tuple[int, int]:
        if state == REPAIR:
            return 0, REPLACE
        plan = self.adaptive.plan
        return int(plan.waits[move := plan.move(state, birth)]), int(plan.acts[move])

    def _states_like(self, age: int, outlook: Array) -> list[int]:
        """The nearest first. The best state of the age is always among them."""
        if not len(self.ages):
            return []
        age = self.ages[max(int(self.ages.searchsorted(age, "right")) - 1, 0)]
        states = np.flatnonzero(self.adaptive.ages == age)
        outlooks = self.adaptive.outlooks[states]
        is_no_worse = (outlooks[:, MIDDLE] <= outlook[MIDDLE] + _NEAR) & (
            outlooks[:, TAIL] <= outlook[TAIL] + _NEAR
        )
        is_no_worse[outlooks[:, MIDDLE].argmin()] = True
        distances = np.square(outlooks - outlook).sum(axis=1)
        return states[is_no_worse][distances[is_no_worse].argsort()].tolist()
