"""A work list's times as its register has them: dates, calendar years or plain numbers."""

from datetime import date, datetime, timedelta
from typing import Literal

from inspectopt.modelkit.wording import amount, rounded
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.showing.figures import figure

_FEW_DAYS = 100
"""A shorter time reads better in days than as a fraction of a year."""


class Times:
    def __init__(self, work: WorkList) -> None:
        self._clock, self._unit, self._at = work.clock, work.units.time, work.at
        self.are_years = bool(work.clock.start and work.clock.first_year)
        self.axis: Literal["number", "year", "day"] = (
            "year" if self.are_years else "day" if work.clock.start else "number"
        )
        self._moments: dict[float, datetime | None] = {}

    def day(self, time: float | None) -> date | None:
        """With dates and with calendar years, up to the year 9999."""
        moment = None if time is None else self._moment(time)
        return moment.date() if moment else None

    def on_axis(self, time: float) -> float:
        if self.axis != "day":
            return time
        return 1 + ((self._moment(time) or datetime.max) - datetime.min) / timedelta(days=1)

    def cell(self, time: float | None) -> str:
        """For a table, in the register's own form."""
        if time is None:
            return ""
        if self.are_years:
            return f"{round(time, 2):g}"
        return str(self.day(time) or figure(time))

    def phrase(self, time: float) -> str:
        """For a sentence, where a bare number needs its unit."""
        if day := self.day(time):
            return str(day)
        return self.cell(time) if self.are_years else amount(time, self._unit, digits=6)

    def before_today(self, length: float) -> str:
        """A length of time that ends today."""
        first, last = self.day(self._at - length), self.day(self._at)
        if self.axis == "day" and first and last and 0 < (last - first).days < _FEW_DAYS:
            return amount((last - first).days, "day")
        return rounded(length, self._unit, 2)

    def _moment(self, time: float) -> datetime | None:
        if self._clock.start and time not in self._moments:
            try:
                self._moments[time] = self._clock.date_of(time - self._clock.first_year)
            except OverflowError:
                self._moments[time] = None
        return self._moments.get(time)
