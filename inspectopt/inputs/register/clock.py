"""The one clock of a register: time since service began, and the dates that it stands for."""

import calendar
import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from inspectopt.inputs.date_columns import YEAR, is_calendar_year
from inspectopt.inputs.dates import days_in, parse_date
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.tables import parse_number

_DAYS_IN_MONTH = YEAR / 12


@dataclass(frozen=True)
class Clock:
    unit: str
    start: datetime | None = None
    follows_calendar: bool = True
    """Whether a year ends on the anniversary and a month on the same day, or each has its mean length."""
    first_year: float = 0.0
    """Where the log counts in calendar years, that of time 0; answers then count in them too."""

    def time_of(self, date: datetime) -> float:
        assert self.start is not None
        if months := self._months_in_unit():
            return _months_between(self.start, date) / months
        return (date - self.start) / self._length()

    def date_of(self, time: float) -> datetime:
        """Raises OverflowError past the year 9999."""
        assert self.start is not None
        months = self._months_in_unit()
        date = _months_after(self.start, time * months) if months else self.start + time * self._length()
        return (date + timedelta(seconds=0.5)).replace(microsecond=0)

    def read(self, text: str, flag: str) -> tuple[float, float]:
        """The first and the last moment of a flag's time or date. They differ for a date, which is a day."""
        number = parse_number(text.strip())
        if number is not None:
            is_year = self.start and is_calendar_year(number) and (self.first_year or self._months_in_unit())
            time = self.time_of(date_of_year(number)) if is_year else number
            return time, time
        if self.start is None:
            raise InputError(f"{flag}: {excerpt(text)} is not a number. A date needs --start.")
        try:
            date = parse_date(text)
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
        end = date if ":" in text else date + timedelta(days=1, seconds=-1)
        return self.time_of(date), self.time_of(end)

    def _length(self) -> timedelta:
        if (days := days_in(self.unit)) is None:
            given = f", not '{self.unit}'" if self.unit else ""
            raise InputError(
                f"Dates need units.time, or --time-unit, to be a unit such as year, month or day{given}."
            )
        return timedelta(days=days)

    def _months_in_unit(self) -> int:
        """0 for a unit that is not counted by the calendar's months."""
        return round((days_in(self.unit) or 0) / _DAYS_IN_MONTH) if self.follows_calendar else 0


def date_of_year(year: float) -> datetime:
    """2014.5 is 1 July 2014."""
    return _months_after(datetime(int(year), 1, 1), 12 * (year % 1))


def year_of_date(date: datetime) -> float:
    return date.year + _months_between(datetime(date.year, 1, 1), date) / 12


def parse_start(text: str) -> datetime:
    """A date, or a calendar year. Raises ValueError, with the cause."""
    year = parse_number(text.strip())
    return date_of_year(year) if year is not None and is_calendar_year(year) else parse_date(text)


def _months_between(start: datetime, date: datetime) -> float:
    whole = 12 * (date.year - start.year) + date.month - start.month
    if _whole_months_after(start, whole) > date:
        whole -= 1
    first = _whole_months_after(start, whole)
    if (first.year, first.month) == (datetime.max.year, 12):  # It has no next month.
        return whole
    return whole + (date - first) / (_whole_months_after(start, whole + 1) - first)


def _months_after(start: datetime, months: float) -> datetime:
    whole = math.floor(months)
    first = _whole_months_after(start, whole)
    return first + (months - whole) * (_whole_months_after(start, whole + 1) - first)


def _whole_months_after(start: datetime, months: int) -> datetime:
    """On the same day of the month, or on its last."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if not datetime.min.year <= year <= datetime.max.year:
        raise OverflowError("no such year")
    return start.replace(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))
