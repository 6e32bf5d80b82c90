"""A work list's times as its register has them: dates, calendar years or plain numbers."""

from datetime import date

from inspectopt.modelkit.wording import amount
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.showing.figures import figure


class Times:
    def __init__(self, work: WorkList) -> None:
        self._clock, self._unit = work.clock, work.units.time
        self.has_days = work.clock.start is not None
        """Whether every time has its day, as it has with dates and with calendar years."""
        self.are_years = bool(work.clock.first_year)
        self._days: dict[float, date | None] = {}

    def day(self, time: float | None) -> date | None:
        """None also past the year 9999."""
        if time is None or not self.has_days:
            return None
        if time not in self._days:
            try:
                self._days[time] = self._clock.date_of(time - self._clock.first_year).date()
            except OverflowError:
                self._days[time] = None
        return self._days[time]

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
