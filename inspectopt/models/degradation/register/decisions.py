"""What a plan has in store for one unit. Times are on the register's clock."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.growth.outlook import MIDDLE, TAIL
from inspectopt.models.degradation.growth.readings import MISS
from inspectopt.models.degradation.register.histories import History, Visit
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.plans import FOR_EVER, LEAVE, REPAIR, REPLACE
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

    So on the plan, each inspection's outcomes are put in order. A unit that has left the plan gets the wait
    that best keeps the order between it and the states of its age, by their outlooks.
    """

    def __init__(self, scenario: DegradationScenario, adaptive: Adaptive) -> None:
        assert scenario.step is not None
        self.step, self.adaptive, self.steps = scenario.step, adaptive, Steps(scenario.step)
        self.ages = np.unique(adaptive.ages[1:])
        self._outcomes = cache(self._outcomes_in_order)

    def jobs(self, history: History, outlook: Array) -> list[Job]:
        birth = round(self.steps.before(history.born) / self.step)
        visits = [(round(self.steps.nearest(visit.time) / self.step), visit) for visit in history.visits]
        visits = [(step, visit) for step, visit in visits if step > birth]
        last, state = visits[-1][0] if visits else birth, self._state_on_plan(birth, visits)
        if state is not None:
            moves = self._moves([state], birth)
        elif len(self.ages):
            moves = self._moves_off_plan(last - birth, birth, outlook)
        else:
            moves, last = self._moves([0], birth), birth
        return [
            Job(act, (last + wait) * self.step if wait else history.visits[-1].time)
            for wait, act in moves
            if act != LEAVE
        ]

    def _moves(self, states: Sequence[int], birth: int) -> list[tuple[int, int]]:
        """The wait and the act of each."""
        plan = self.adaptive.plan
        moves = plan.choices[list(states), min(birth, plan.choices.shape[1] - 1)]
        pairs = zip(states, plan.waits[moves].tolist(), plan.acts[moves].tolist(), strict=True)
        return [(0, REPLACE) if state == REPAIR else (wait, act) for state, wait, act in pairs]

    def _state_on_plan(self, birth: int, visits: list[tuple[int, Visit]]) -> int | None:
        plan, state, last = self.adaptive.plan, 0, birth
        for step, visit in visits:
            move = plan.move(max(state, 0), birth)
            is_planned = step == last + plan.waits[move] and visit.method == plan.acts[move]
            if state == REPAIR or not is_planned or math.isnan(visit.reading):
                return None
            state = next(target for cut, target in self._outcomes(move, birth) if visit.reading <= cut)
            last = step
        return state

    def _outcomes_in_order(self, move: int, birth: int) -> list[tuple[float, int]]:
        """The longest subsequence that is in order stays. Other readings go where the next higher do."""
        cuts, targets = zip(*self.adaptive.plan.outcomes(move), strict=True)
        moves, highest = self._moves(targets, birth), len(targets) - 1
        # By edge: the longest ordered subsequence that leads from it up to the highest reading.
        longest = {highest: [highest]}
        for edge in reversed(range(highest)):
            if above := [longest[other] for other in longest if _is_no_harsher(moves[edge], moves[other])]:
                longest[edge] = [edge, *max(above, key=len)]
        return [(cuts[edge], targets[edge]) for edge in max(longest.values(), key=len)]

    def _moves_off_plan(self, age: int, birth: int, outlook: Array) -> list[tuple[int, int]]:
        """When to replace the unit; and when to inspect it, by the nearest inspecting state's method."""
        age = self.ages[max(int(self.ages.searchsorted(age, "right")) - 1, 0)]
        states = np.flatnonzero(self.adaptive.ages == age)
        waits, acts = np.array(self._moves(states.tolist(), birth)).T
        gaps = self.adaptive.outlooks[states] - outlook
        replacing = _fitted_wait(np.where(acts == REPLACE, waits, FOR_EVER), gaps)
        acting = _fitted_wait(np.where(acts == LEAVE, FOR_EVER, waits), gaps)
        moves = [(replacing, REPLACE)] if replacing < FOR_EVER else []
        if acting < replacing:
            distances = np.where(acts >= 0, np.square(gaps).sum(axis=1), np.inf)
            moves.append(
                (max(acting, 1), int(acts[distances.argmin()])) if (acts >= 0).any() else (acting, REPLACE)
            )
        return moves


def _is_no_harsher(move: tuple[int, int], other: tuple[int, int]) -> bool:
    (wait, act), (other_wait, other_act) = move, other
    return wait >= other_wait and (act != REPLACE or other_act == REPLACE)


def _fitted_wait(waits: NDArray[np.int64], gaps: Array) -> int:
    """The shortest wait for which the better states that act by then outnumber the worse ones that do not.

    `gaps` are the states' outlooks less the unit's. A worse unit has more better states, so waits no longer.
    """
    middle, tail = gaps[:, MIDDLE], gaps[:, TAIL]
    # The tail alone only breaks ties, where few states are better or worse in both.
    better = ((middle <= _NEAR) & (tail <= _NEAR)) + (tail <= _NEAR) / (len(waits) + 1)
    worse = ((middle >= -_NEAR) & (tail >= -_NEAR)) + (tail >= -_NEAR) / (len(waits) + 1)
    choices = np.unique(waits)
    has_acted = waits <= choices[:, None]
    is_enough = (has_acted * better).sum(axis=1) >= (~has_acted * worse).sum(axis=1)
    return int(choices[is_enough.argmax()])
