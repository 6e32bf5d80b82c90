"""A plant's steps on its register's clock, and gathered into years."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from inspectopt.inputs.date_columns import YEAR, is_calendar_year
from inspectopt.inputs.dates import days_in
from inspectopt.inputs.register.clock import year_of_date
from inspectopt.modelkit.wording import amount, labelled
from inspectopt.models.degradation.plant.records import Step
from inspectopt.models.degradation.result import DegradationResult

_HAIR = 1e-6
"""Of a year: a step that begins this near to its start lies in it, however it was rounded."""


class Period(NamedTuple):
    start: float
    """A calendar year where there are dates, and otherwise a time."""
    steps: Sequence[Step]
    """Those that begin in it."""

    @property
    def label(self) -> str:
        return f"{self.start:.6g}"

    @property
    def cost(self) -> float:
        return sum(step.cost.mean for step in self.steps)


class Timeline:
    def __init__(self, result: DegradationResult) -> None:
        self.steps, self._unit = result.figures.steps or [], result.units.time
        self._first, self._years_in_unit = self.steps[0], (days_in(self._unit) or 0) / YEAR
        self.has_dates = all(step.date for step in self.steps)
        self.axis = "Year" if self.has_dates else labelled("Time", self._unit)

    @property
    def outages(self) -> list[Step]:
        return [step for step in self.steps if step.is_outage]

    def name(self, step: Step) -> str:
        """Its start, in the register's own form."""
        if not self.has_dates:
            return amount(step.time, self._unit, digits=6)
        return f"{round(step.time, 2):g}" if is_calendar_year(self._first.time) else str(step.date)

    def on_axis(self, time: float) -> float:
        if not self.has_dates:
            return time
        start = year_of_date(datetime.fromisoformat(str(self._first.date)))
        return start + (time - self._first.time) * self._years_in_unit

    def periods(self, most: int | None = None) -> list[Period]:
        """Years, or steps where those are longer or time has no calendar; joined, to keep to `most`."""
        years = [list(steps) for _, steps in groupby(self.steps, self._year_of)]
        width = math.ceil(len(years) / most) if most else 1
        joined = (
            [step for year in years[n : n + width] for step in year] for n in range(0, len(years), width)
        )
        return [Period(self._year_of(one[0]) if self.has_dates else one[0].time, one) for one in joined]

    def is_yearly(self, periods: Sequence[Period]) -> bool:
        years = [self._year_of(one.steps[0]) for one in periods]
        return bool(self._years_in_unit) and years[-1] - years[0] == len(periods) - 1

    def _year_of(self, step: Step) -> float:
        if self.has_dates:
            return datetime.fromisoformat(str(step.date)).year
        if not self._years_in_unit:
            return step.time
        return math.floor((step.time - self._first.time) * self._years_in_unit + _HAIR)


def expected(mean: float) -> str:
    """A mean count or cost in a table, where a trace would only distract."""
    return amount(round(mean, 2), digits=3 if mean >= 10 else 2)
