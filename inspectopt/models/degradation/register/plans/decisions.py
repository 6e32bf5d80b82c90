"""What a plan has in store for one unit. Times are on the register's clock."""

import math
from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.features import MIDDLE, TAIL
from inspectopt.models.degradation.inference.history import History, Visit
from inspectopt.models.degradation.policies.controller import FOR_EVER, LEAVE, REPAIR, REPLACE, AdaptivePlan
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.problem.calendar import ROUNDING, Calendar, is_by
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.model import SAME_SIZE, UnitModel
from inspectopt.models.degradation.unit.observation import HIT, MISS

_NEAR = 0.03
"""In belief features: about half the distance between a plan's neighbouring states."""
_LEAST_SHARE = 0.5
"""A unit with little to lose keeps this share of its threshold, to scale, or a new one would be past it."""


class Job(NamedTuple):
    action: int
    """A method's number, or REPLACE."""
    due: float
    why: str
    """A sentence that an engineer can check."""
    is_notable: bool = False
    """Whether it departs from the plan, so that the sentence is among the unit's warnings too."""
    cannot_wait: bool = False
    """For an outage, or for the next step."""
    is_dated: bool = False
    """Whether its plan knows the outages, so that it is not to be moved."""
    awaits_reading: bool = False
    """Whether it is a repair that is only foreseen: an inspection comes first, and decides."""

    def with_clause(self, clause: str, *, is_notable: bool = False) -> "Job":
        return self._replace(why=f"{self.why[:-1]}; {clause}.", is_notable=self.is_notable or is_notable)


def is_usual(unit: UnitModel, usual: UnitModel) -> bool:
    """Whether it may lose as much as the scenario's own unit."""
    return math.isclose(unit.median_critical, usual.median_critical, rel_tol=SAME_SIZE)


def own_threshold(rule: Policy, usual: UnitModel, unit: UnitModel, *, is_written: bool) -> float:
    """The rule's, moved to leave this unit as much to lose as the usual one. A written one only falls."""
    written, own = rule.repair_above or 0.0, unit.median_critical
    if not (written and usual.has_limit):
        return written
    moved = max(written + own - usual.median_critical, _LEAST_SHARE * written * own / usual.median_critical)
    return min(moved, written) if is_written or is_usual(unit, usual) else moved


def last_seen(calendar: Calendar, history: History) -> float:
    """The step that stands for the unit's last inspection, or else for its birth."""
    return (
        calendar.nearest_step(history.visits[-1].time)
        if history.visits
        else calendar.step_before(history.born)
    )


def replacement_by_age(rule: Policy, calendar: Calendar, words: Words, history: History) -> list[Job]:
    if not rule.replace_at:
        return []
    why = f"The rule replaces a unit {_at_age(words, rule.replace_at, history)}."
    return [Job(REPLACE, calendar.step_before(history.born) + rule.replace_at, why)]


def _at_age(words: Words, age: float, history: History) -> str:
    return f"at the age of {words.duration(age)}, and it was new {words.at(history.born)}"


def _since(unit: UnitModel, words: Words, history: History) -> str:
    """What a wait counts from."""
    if not history.visits:
        return f"it was new {words.at(history.born)}"
    last = history.visits[-1]
    return (
        f"its {'inspection' if math.isnan(last.reading) else words.reading(unit, last)} {words.at(last.time)}"
    )


class ByRule:
    """A written or periodic rule. An interval counts from the last inspection, whenever that was made."""

    def __init__(
        self, usual: UnitModel, calendar: Calendar, words: Words, rule: Policy, *, is_written: bool
    ) -> None:
        """The rule was made for the `usual` unit."""
        self.usual, self.calendar, self.words, self.rule, self.is_written = (
            usual,
            calendar,
            words,
            rule,
            is_written,
        )
        self.method = usual.number_of(rule.inspection)
        self._visit: tuple[float, str] | None = None
        """The time of its group's next, and the label of the unit that calls for it."""

    def jobs(self, unit: UnitModel, history: History, _features: Array | None = None) -> list[Job]:
        """What the rule has in store for a unit with this history."""
        rule, words, born = self.rule, self.words, self.calendar.step_before(history.born)
        jobs = replacement_by_age(rule, self.calendar, words, history)
        if not rule.inspects:
            return jobs
        time = history.visits[-1].time if history.visits else born
        latest = [one for one in history.visits if one.time == time and not math.isnan(one.reading)]
        worst, threshold = max(latest, key=lambda one: one.at_least, default=None), self.threshold(unit)
        if worst and worst.at_least > threshold:
            beyond = (
                f"is past the rule's {words.size(unit, threshold)}"
                if threshold and worst.at_least < HIT
                else "is a find"
            )
            return [*jobs, Job(REPLACE, time, f"Its {words.reading(unit, worst)} {words.at(time)} {beyond}.")]
        age = max(last_seen(self.calendar, history) - born, 0)
        if rule.interval:
            wait = min(rule.interval, self._shared_wait(unit, age, worst.at_least if worst else MISS))
            why = f"The rule inspects {words.duration(wait)} after {_since(unit, words, history)}."
            return [*jobs, Job(self.method, born + age + wait, why), *self._with_its_group(history)]
        for later in [one for one in rule.ages or () if one > age * (1 + ROUNDING)][:1]:
            jobs.append(
                Job(self.method, born + later, f"The rule inspects {_at_age(words, later, history)}.")
            )
        return jobs

    def for_group(self, group: Sequence[tuple[History, UnitModel]], at: float) -> "ByRule":
        """For units that are all inspected in a step in which any of them is due."""
        dues = [
            (job.due, history.name.label)
            for history, unit in group
            for job in self.jobs(unit, history)
            if self.rule.interval and job.action != REPLACE and not history.has_failed
        ]
        together = copy(self)
        together._visit = min(((max(due, at), label) for due, label in dues), default=None)
        return together

    def _with_its_group(self, history: History) -> list[Job]:
        if not self._visit or is_by(self.calendar.step_before(self._visit[0]), history.seen):
            return []
        time, label = self._visit
        why = f"Its group is inspected together, and its unit {label} is due {self.words.at(time)}."
        return [Job(self.method, time, why)]

    def threshold(self, unit: UnitModel) -> float:
        return own_threshold(self.rule, self.usual, unit, is_written=self.is_written)

    def _shared_wait(self, unit: UnitModel, age: float, reading: float) -> float:
        if not (self.rule.life_share and reading > unit.median_initial):
            return math.inf
        left = self.rule.life_share * (self.threshold(unit) - reading) * age / (reading - unit.median_initial)
        return max(self.calendar.step_before(left), self.calendar.step or 0)


class ByPlan:
    """An adaptive plan. Where two moves cost nearly the same, it may give the milder to the worse reading.

    So on the plan, each inspection's outcomes are put in order. A unit that has left the plan gets the wait
    that best keeps the order between it and the states of its age, by their features, which measure the life
    that it has left. So does one with another wall, or one that its group tells of.
    """

    def __init__(self, calendar: Calendar, words: Words, plan: AdaptivePlan, *, is_planned_for: bool) -> None:
        """`is_planned_for` says whether the plan's own thresholds on readings hold for the unit."""
        assert calendar.step is not None
        self.calendar, self.step, self.plan = calendar, calendar.step, plan
        self.words, self.is_planned_for = words, is_planned_for
        self.ages = np.unique(plan.ages[1:])
        self._outcomes, self._of_age = cache(self._outcomes_in_order), cache(self._states_of_age)

    def jobs(self, unit: UnitModel, history: History, features: Array) -> list[Job]:
        """What the plan has in store for a unit with this history, and these belief features."""
        birth = round(self.calendar.step_before(history.born) / self.step)
        visits = [
            (round(self.calendar.nearest_step(visit.time) / self.step), visit) for visit in history.visits
        ]
        visits = [(step, visit) for step, visit in visits if step > birth]
        last = visits[-1][0] if visits else birth
        state = self._state_on_plan(birth, visits) if self.is_planned_for or not visits else None
        if state is not None:
            moves = self._moves([state], birth)
        elif len(self.ages):
            moves = self._moves_off_plan(last - birth, birth, features)
        else:
            moves, last = self._moves([0], birth), birth
        since, jobs = _since(unit, self.words, history), []
        for wait, action in (move for move in moves if move[1] != LEAVE):
            verb = "inspects" if action != REPLACE else "replaces" if wait else "repairs"
            when = self.words.duration(wait * self.step) if wait else "at once"
            why = f"The adaptive plan {verb} it {when} after {since}."
            jobs.append(Job(action, (last + wait) * self.step if wait else history.visits[-1].time, why))
        return jobs

    def _moves(self, states: Sequence[int], birth: int) -> list[tuple[int, int]]:
        """The wait and the action of each."""
        controller = self.plan.controller
        moves = controller.choices[list(states), min(max(birth, 0), controller.choices.shape[1] - 1)]
        pairs = zip(states, controller.waits[moves].tolist(), controller.actions[moves].tolist(), strict=True)
        return [(0, REPLACE) if state == REPAIR else (wait, action) for state, wait, action in pairs]

    def _state_on_plan(self, birth: int, visits: list[tuple[int, Visit]]) -> int | None:
        controller, state, last = self.plan.controller, 0, birth
        for step, visit in visits:
            move = controller.move(max(state, 0), max(birth, 0))
            is_planned = step == last + controller.waits[move] and visit.method == controller.actions[move]
            if state == REPAIR or not is_planned or math.isnan(visit.reading) or not math.isnan(visit.bound):
                return None
            state = next(target for top, target in self._outcomes(move, birth) if visit.reading <= top)
            last = step
        return state

    def _outcomes_in_order(self, move: int, birth: int) -> list[tuple[float, int]]:
        """The longest subsequence that is in order stays. Other readings go where the next higher do."""
        tops, targets = zip(*self.plan.controller.edges(move), strict=True)
        moves, highest = self._moves(targets, birth), len(targets) - 1
        # By edge: the longest ordered subsequence that leads from it up to the highest reading.
        longest = {highest: [highest]}
        for edge in reversed(range(highest)):
            if above := [longest[other] for other in longest if _is_no_harsher(moves[edge], moves[other])]:
                longest[edge] = [edge, *max(above, key=len)]
        return [(tops[edge], targets[edge]) for edge in max(longest.values(), key=len)]

    def _states_of_age(self, age: int, birth: int) -> tuple[NDArray[np.int64], NDArray[np.int64], Array]:
        """Their waits, their actions and their features."""
        states = np.flatnonzero(self.plan.ages == age)
        waits, actions = np.array(self._moves(states.tolist(), birth)).T
        return waits, actions, self.plan.features[states]

    def _moves_off_plan(self, age: int, birth: int, features: Array) -> list[tuple[int, int]]:
        """When to replace the unit; and when to inspect it, by the nearest inspecting state's method."""
        age = self.ages[max(int(self.ages.searchsorted(age, "right")) - 1, 0)]
        waits, actions, own_features = self._of_age(int(age), birth)
        gaps = own_features - features
        replacing = _fitted_wait(np.where(actions == REPLACE, waits, FOR_EVER), gaps)
        acting = _fitted_wait(np.where(actions == LEAVE, FOR_EVER, waits), gaps)
        moves = [(replacing, REPLACE)] if replacing < FOR_EVER else []
        if acting < replacing:
            distances = np.where(actions >= 0, np.square(gaps).sum(axis=1), np.inf)
            moves.append(
                (max(acting, 1), int(actions[distances.argmin()]))
                if (actions >= 0).any()
                else (acting, REPLACE)
            )
        return moves


def _is_no_harsher(move: tuple[int, int], other: tuple[int, int]) -> bool:
    (wait, action), (other_wait, other_action) = move, other
    return wait >= other_wait and (action != REPLACE or other_action == REPLACE)


def _fitted_wait(waits: NDArray[np.int64], gaps: Array) -> int:
    """The shortest wait for which the better states that act by then outnumber the worse ones that do not.

    `gaps` are the states' features less the unit's. A worse unit has more better states, so waits no longer.
    """
    middle, tail = gaps[:, MIDDLE], gaps[:, TAIL]
    # The tail alone only breaks ties, where few states are better or worse in both.
    tie_break = 1 / (len(waits) + 1)
    better = np.where(tail <= _NEAR, np.where(middle <= _NEAR, 1 + tie_break, tie_break), 0.0)
    worse = np.where(tail >= -_NEAR, np.where(middle >= -_NEAR, 1 + tie_break, tie_break), 0.0)
    choices = np.unique(waits)
    has_acted = waits <= choices[:, None]
    is_enough = np.where(has_acted, better, 0).sum(axis=1) >= np.where(has_acted, 0, worse).sum(axis=1)
    return int(choices[is_enough.argmax()])
