"""The inspection codes' rule, after API 570: a straight line through a unit's readings, to its minimum.

Rates and sizes are of the loss here, so a wall that thins has a positive rate.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from inspectopt.inputs.laws import Array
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

_WHEN_NEW = 0.25
"""Steps. A baseline is taken some weeks after the unit is fitted, and would give a rate that is all error."""


class Trend(NamedTuple):
    """What the rule makes of a unit's readings: their means by step, each as a time and a size."""

    born: float
    when_new: float
    """Its size then: as read, or else as ordered."""
    has_baseline: bool
    readings: tuple[tuple[float, float], ...]
    """Those since."""
    critical: float

    @property
    def is_read(self) -> bool:
        return self.has_baseline or bool(self.readings)

    @property
    def last(self) -> tuple[float, float]:
        return self.readings[-1] if self.readings else (self.born, self.when_new)

    @property
    def rates(self) -> tuple[float, float] | None:
        """The long-term and the short-term rate."""
        if not self.readings:
            return None
        *earlier, (time, size) = self.readings
        if self.has_baseline or not earlier:
            earlier.insert(0, (self.born, self.when_new))
        (first_time, first), (previous_time, previous) = earlier[0], earlier[-1]
        return (size - first) / (time - first_time), (size - previous) / (time - previous_time)

    @property
    def life(self) -> float:
        """From its last reading."""
        left, rate = self.critical - self.last[1], max(self.rates or (0.0,))
        if is_by(self.critical, self.last[1]):
            return 0.0
        return left / rate if rate > 0 else math.inf

    def due(self, life_share: float, interval: float, step: float) -> float:
        """When it is to be read again."""
        return self.last[0] + min(max(life_share * self.life, step), interval)

    def with_reading(self, time: float, size: float) -> "Trend":
        return self._replace(readings=(*self.readings, (time, size)))


def trend_of(history: History, unit: UnitModel, calendar: Calendar) -> Trend:
    """From the readings of its gauges. A bound counts as its value."""
    values = [
        (visit.time, visit.reading if visit.is_size else visit.bound)
        for visit in history.visits
        if visit.sensor.kind == GAUGE and not math.isnan(visit.reading)
    ]
    young = history.born + _WHEN_NEW * (calendar.step or 0)
    baseline = [(time, size) for time, size in values if time <= young]
    by_step = groupby(values[len(baseline) :], key=lambda value: calendar.step_before(value[0]))
    readings = tuple(_mean(list(together)) for _, together in by_step)
    start = (
        _mean(baseline) if baseline else (history.born, 0.0 if unit.limit.nominal else unit.median_initial)
    )
    return Trend(*start, bool(baseline), readings, unit.median_critical)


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
        self.dues = sorted(
            (self._due(trend_of(history, unit, calendar)), history.name.label)
            for history, unit in group
            if not history.has_failed
        )

    def jobs(self, unit: UnitModel, history: History, _features: Array | None = None) -> list[Job]:
        """What the rule has in store for a unit of the group with this history."""
        trend = trend_of(history, unit, self.calendar)
        jobs = replacement_by_age(self.policy, self.calendar, self.words, history)
        own = self._due(trend)
        jobs.append(Job(self.method, self._step_for(own), self._why_due(unit, trend, own)))
        # It is not read twice in a step, nor in that in which it is new.
        after = self.calendar.step_before(trend.last[0]) + self.step
        place = 0 if is_by(after, self.at) else bisect_left(self.dues, (after,))
        if place < len(self.dues):
            due, label = self.dues[place]
            why = f"Its group is read together, and {label} is due {self.words.at(due)}."
            jobs.append(Job(self.method, self._step_for(max(due, min(own, self.at))), why))
        if (retires := self._retires(trend)) < math.inf:
            margin = f", so it retires {self.words.duration(self.rule.margin)} before" * bool(
                self.rule.margin
            )
            jobs.append(Job(REPLACE, self._step_for(retires), f"{self._line(unit, trend)}{margin}."))
        return jobs

    def readings_ahead(
        self,
        trends: Sequence[Trend],
        sizes: Sequence[Callable[[float], float]],
        count: int,
        schedule: Schedule,
    ) -> list[list[float]]:
        """Each unit's next readings, up to its repair, if all the group's read as their `sizes` expect."""
        left = dict(enumerate(trends))
        ahead: list[list[float]] = [[] for _ in trends]
        while any(len(ahead[number]) < count for number in left):
            due = min(map(self._due, left.values()))
            time = max(schedule.time_for(self.method, self._step_for(due)), schedule.at)
            if is_by(self.calendar.horizon or math.inf, time):
                break
            for number, trend in list(left.items()):
                if is_by(schedule.time_for(REPLACE, self._step_for(self._retires(trend))), time):
                    del left[number]
                elif not is_by(self.calendar.step_before(time), trend.last[0]):
                    left[number] = trend.with_reading(time, sizes[number](time))
                    ahead[number].append(time)
            schedule = replace(schedule, at=self.calendar.step_before(time) + self.step)
        return ahead

    def _due(self, trend: Trend) -> float:
        return trend.due(self.rule.life_share, self.rule.interval, self.step)

    def _retires(self, trend: Trend) -> float:
        return trend.last[0] + trend.life - self.rule.margin if trend.is_read else math.inf

    def _step_for(self, time: float) -> float:
        """The start of the step that holds it, or today within that; what is past stays overdue."""
        return time if time < self.at or time == math.inf else max(self.calendar.step_before(time), self.at)

    def _why_due(self, unit: UnitModel, trend: Trend, due: float) -> str:
        words, interval = self.words, self.words.duration(self.rule.interval)
        if not trend.is_read:
            return f"It has never been read, and is due {interval} after it was new, {words.at(due)}."
        if self.rule.life_share * trend.life >= self.rule.interval:
            return f"It is due {interval} after its reading {words.at(trend.last[0])}, the longest interval."
        share = percent(self.rule.life_share)
        wait = (
            f"after {share} of that time"
            if self.rule.life_share * trend.life >= self.step
            else "a step later"
        )
        return f"{self._line(unit, trend)}, so it is due {wait}, {words.at(due)}."

    def _line(self, unit: UnitModel, trend: Trend) -> str:
        words, (time, size) = self.words, trend.last
        reading = f"reading of {words.size(unit, size)} {words.at(time)}"
        if not (trend.life and trend.rates):
            return f"Its {reading} is at or past {words.limit(unit)}"
        rate, end = words.rate(max(trend.rates)), words.at(time + trend.life)
        return f"At {rate}, its {reading} reaches {words.limit(unit)} {end}"
