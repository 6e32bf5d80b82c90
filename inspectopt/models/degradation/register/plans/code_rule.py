"""The inspection codes' rule, after API 570: a straight line through a unit's readings, to its minimum.

Rates and sizes are of the loss here, so a wall that thins has a positive rate.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Name
from inspectopt.modelkit.wording import percent
from inspectopt.models.degradation.inference.history import History
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.problem.calendar import Calendar, is_by
from inspectopt.models.degradation.register.plans.decisions import Job, replacement_by_age
from inspectopt.models.degradation.register.plans.outages import Schedule
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import GAUGE


class Trend(NamedTuple):
    """What the rule makes of a unit's readings. Each is a time and a size."""

    first: tuple[float, float] | None
    """None for a unit that was never read."""
    last: tuple[float, float]
    """Until there is one, the unit as it was ordered, when new."""
    critical: float
    rates: tuple[float, float] | None = None
    """The long-term and the short-term rate."""
    life: float = math.inf
    """From its last reading."""
    is_bound: bool = False
    """Whether the last is one."""

    def with_reading(self, time: float, size: float, *, is_when_new: bool = False) -> "Trend":
        (first_time, first), (last_time, last), rates = self.first or self.last, self.last, None
        if not is_when_new:
            rates = (size - first) / (time - first_time), (size - last) / (time - last_time)
        rate = max(rates) if rates else 0.0
        life = 0.0 if is_by(self.critical, size) else (self.critical - size) / rate if rate > 0 else math.inf
        return Trend(self.first or (time, size), (time, size), self.critical, rates, life)

    def due(self, life_share: float, interval: float, step: float) -> float:
        """When it is to be read again."""
        return self.last[0] + min(max(life_share * self.life, step), interval)


def trend_of(history: History, unit: UnitModel, calendar: Calendar) -> Trend:
    """From the readings of its gauges. Those of one step count as their mean, and a bound as its value."""
    trend = Trend(
        None, (history.born, 0.0 if unit.limit.nominal else unit.median_initial), unit.median_critical
    )
    # A baseline is taken some weeks after the unit is fitted, and would give a rate that is all error.
    young = history.born + calendar.short_while
    by_step: dict[float | None, list[tuple[float, float]]] = {}
    for visit in history.visits:
        if visit.sensor.kind == GAUGE and not math.isnan(visit.reading):
            step = None if visit.time <= young else calendar.step_before(visit.time)
            by_step.setdefault(step, []).append((visit.time, visit.reading if visit.is_size else visit.bound))
    for step, together in by_step.items():
        trend = trend.with_reading(*_mean(together), is_when_new=step is None)
    return trend._replace(is_bound=any(one.bound == trend.last[1] for one in history.visits[-1:]))


def _mean(values: list[tuple[float, float]]) -> tuple[float, float]:
    return (
        values[0]
        if len(values) == 1
        else (fmean(time for time, _ in values), fmean(size for _, size in values))
    )


class ByCode:
    """`policy.code` for one group, which is read whole in any step in which one of its units is due."""

    def __init__(
        self,
        policy: Policy,
        calendar: Calendar,
        words: Words,
        at: float,
        group: Sequence[tuple[History, UnitModel]],
    ) -> None:
        assert policy.code is not None and calendar.step is not None
        self.policy, self.rule, self.step = policy, policy.code, calendar.step
        self.calendar, self.words, self.at = calendar, words, at
        self.method = group[0][1].number_of(policy.inspection)
        self.trends = {
            history.name: trend_of(history, unit, calendar)
            for history, unit in group
            if not history.has_failed
        }
        self._histories = {history.name: history for history, _ in group}
        dues = [(self._due(trend), name.label, trend) for name, trend in self.trends.items()]
        self._first = min((due[:2] for due in dues), default=None)
        self._first_of_fresh = min((due[:2] for due in dues if self._is_fresh(due[2])), default=None)
        """The time and the label of the unit that is due first: of all, and of those read in this step."""

    def jobs(self, unit: UnitModel, history: History, _features: Array | None = None) -> list[Job]:
        """What the rule has in store for a unit of the group with this history."""
        trend = self.trend(unit, history)
        due, retires = self._due(trend), self._retires(trend)
        jobs = replacement_by_age(self.policy, self.calendar, self.words, history)
        jobs.append(Job(self.method, self._step_for(due), self._why_due(unit, trend, due)))
        if first := self._first_for(trend):
            time, label = first
            when = f"{self._is(time)} due {self.words.at(time)}"
            why = f"Its group is read together, and its unit {label} {when}."
            # Only its own date makes it overdue.
            jobs.append(Job(self.method, self._step_for(max(time, min(due, self.at))), why))
        if retires < math.inf:
            margin = (
                f", so it retires {self.words.duration(self.rule.margin)} before" if self.rule.margin else ""
            )
            jobs.append(Job(REPLACE, self._step_for(retires), f"{self._line(unit, trend)}{margin}."))
        return jobs

    def trend(self, unit: UnitModel, history: History) -> Trend:
        """That of a history as it was logged is at hand."""
        is_as_logged = self._histories[history.name] is history and not history.has_failed
        return self.trends[history.name] if is_as_logged else trend_of(history, unit, self.calendar)

    def readings_ahead(
        self,
        sizes: Mapping[Name, Callable[[float], float]],
        count: int,
        schedule: Schedule,
    ) -> dict[Name, list[float]]:
        """Each unit's next readings, up to its repair, if all the group's read as their `sizes` expect."""
        left = dict(self.trends)
        ahead: dict[Name, list[float]] = {name: [] for name in left}
        while any(len(ahead[name]) < count for name in left):
            due = min(map(self._due, left.values()))
            time = max(schedule.time_for(self.method, self._step_for(due)), schedule.at)
            if is_by(self.calendar.horizon or math.inf, time):
                break
            for name, trend in list(left.items()):
                if is_by(schedule.time_for(REPLACE, self._replaced(name, trend)), time):
                    del left[name]
                elif not is_by(self.calendar.step_before(time), trend.last[0]):
                    left[name] = trend.with_reading(time, sizes[name](time))
                    ahead[name].append(time)
            schedule = replace(schedule, at=self.calendar.step_before(time) + self.step)
        return ahead

    def _first_for(self, trend: Trend) -> tuple[float, str] | None:
        """The date that brings the group's next visit to this unit, and the label of the unit that has it."""
        is_visit_now = self._first and not is_by(
            self.calendar.step_before(self.at) + self.step, self._first[0]
        )
        # The others are then read now, which moves their dates.
        return self._first_of_fresh if is_visit_now and self._is_fresh(trend) else self._first

    def _is_fresh(self, trend: Trend) -> bool:
        """Whether it was read, or was new, in the present step. It is then not read again in it."""
        return is_by(self.calendar.step_before(self.at), trend.last[0])

    def _due(self, trend: Trend) -> float:
        return trend.due(self.rule.life_share, self.rule.interval, self.step)

    def _retires(self, trend: Trend) -> float:
        return trend.last[0] + trend.life - self.rule.margin if trend.first else math.inf

    def _replaced(self, name: Name, trend: Trend) -> float:
        """When that falls due, by its readings or its age."""
        by_age = self.calendar.step_before(self._histories[name].born) + (self.policy.replace_at or math.inf)
        return self._step_for(min(self._retires(trend), by_age))

    def _step_for(self, time: float) -> float:
        """The start of the step that holds it, or today within that; what is past stays overdue."""
        return time if time < self.at or time == math.inf else max(self.calendar.step_before(time), self.at)

    def _why_due(self, unit: UnitModel, trend: Trend, due: float) -> str:
        words, interval = self.words, self.words.duration(self.rule.interval)
        is_due, wait = f"{self._is(due)} due", self.rule.life_share * trend.life
        if not trend.first:
            return f"It has never been read, and {is_due} {interval} after it was new, {words.at(due)}."
        if wait >= self.rule.interval:
            return f"It {is_due} {interval} after its reading {words.at(trend.last[0])}, the longest wait."
        after = f"after {percent(self.rule.life_share)} of that time" if wait >= self.step else "a step later"
        return f"{self._line(unit, trend)}, so it {is_due} {after}, {words.at(due)}."

    def _is(self, time: float) -> str:
        return "is" if is_by(self.at, time) else "was"

    def _line(self, unit: UnitModel, trend: Trend) -> str:
        words, (time, size) = self.words, trend.last
        reading = f"{'bound' if trend.is_bound else 'reading'} of {words.size(unit, size)} {words.at(time)}"
        if not (trend.life and trend.rates):
            return f"Its {reading} is at or past {words.limit(unit)}"
        rate, end = words.rate(max(trend.rates)), words.at(time + trend.life)
        return f"At {rate}, its {reading} reaches {words.limit(unit)} {end}"
