"""When each row happened, and when its unit was installed: plain numbers, calendar years or dates."""

import re
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.date_columns import YEAR, holds_dates, is_calendar_year, is_placeholder
from inspectopt.inputs.dates import MONTH, days_in, is_same_unit, read_dates
from inspectopt.inputs.errors import Doubt, Origin, excerpt
from inspectopt.inputs.register.clock import Clock, date_of_year, year_of_date
from inspectopt.inputs.register.lives import Array, Mask
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.columns import column_error
from inspectopt.inputs.tables.roles import heading_of

Dates = list[datetime | None]

_SHORTEST_LONG_UNIT = 28
"""Days. Nothing runs for 2,000 of a unit this long, but 2,000 hours or days is an ordinary age."""
_SERIAL_DAYS = (25_000, 60_000)
"""How spreadsheets count the days from 1968 to 2064."""
_LEADING_UNIT = re.compile(r"(hour|hr|day|week|month|year|cycle|mile)s(?= )|km(?= )")
_YEAR = r"(?P<year>(19|20)\d\d)"
_MONTH = rf"(?P<month>0?[1-9]|1[0-2]|{MONTH})"
_PART_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_MONTH}[-/., ]+{_YEAR}", rf"(?P<month>{MONTH}){_YEAR}", rf"{_YEAR}([-/ ]{_MONTH})?")
]


class Times(NamedTuple):
    time: Array
    installed: Array
    """Both by row, and NaN for a blank."""
    clock: Clock
    are_dates: bool


def read_times(table: Table, columns: Columns, is_new: Mask, clock: Clock, default_unit: str) -> Times:
    """`clock` has the unit and the start as far as the user gave them. `is_new` marks the `new` rows.

    Where it has no unit, dates are counted in `default_unit`.
    """
    column, installed = columns.read["time"], columns.read.get("installed")
    dates = _dates(table, column, clock.unit, installed)
    if not any(table.text(column)):  # No unit was read, so only the installations show the kind of clock.
        dates = [None] * len(table) if _has_dates(table, installed, clock.unit) else None
    if dates is None:
        return _plain_times(table, column, installed, clock)
    installs: Dates | None = (
        _dates(table, installed, "year", column, True) if installed else [None] * len(table)
    )
    if installs is None:
        raise column_error(
            table,
            installed or "",
            f"must hold dates or calendar years, as '{table.column_at(0, column)}' does.",
        )
    shown = column if any(dates) else installed or column
    are_years = not holds_dates(shown, table.text(shown))
    births = [*installs, *(dates[row] for row in np.flatnonzero(is_new).tolist())]
    start = clock.start or min(filter(None, births), default=None)
    if start is None:
        header = table.column_at(0, column)
        raise Origin(table.source).error(
            f"has {'calendar years' if are_years else 'dates'} under '{header}', but does not say when "
            "the units were new. Give that with --start, or add a column 'installed' or 'new' rows."
            + " If the numbers are ages, give their unit."
            * (are_years and not clock.unit)
        )
    if are_years:
        unit = clock.unit or "year"
        clock = Clock(unit, start, first_year=year_of_date(start) if days_in(unit) == YEAR else 0.0)
    else:
        clock = replace(clock, start=start, unit=clock.unit or default_unit)
    pairs = ((column, dates), (installed or column, installs))
    time, installed_at = (_on_clock(table, name, cells, clock) for name, cells in pairs)
    return Times(time, installed_at, clock, True)


def in_full(cell: str) -> str:
    """A month or a year stands for its first day. Any other cell is as it was."""
    for pattern in _PART_DATES:
        if part := pattern.fullmatch(cell):
            return f"{part['year']}-{part['month'] or 1}-1"
    return cell


def _read_dates(table: Table, column: str, beside: str | None, allows_years: bool) -> Dates:
    """Where the column does not show the order of day and month, the table's other dates may."""
    cells = table.text(column)
    spelt = {
        cell: cell if cell.isdigit() and not allows_years else in_full(cell)
        for cell in dict.fromkeys(cells)
        if cell
    }
    try:
        dates = read_dates(spelt.values())
    except Doubt as doubt:
        try:
            dates = read_dates([*spelt.values(), *map(in_full, filter(None, table.raw(beside or column)))])
        except Doubt:
            cell = next(cell for cell, full in spelt.items() if full == doubt.text)
            raise table.error(cells.index(cell), column, str(doubt)) from None
    return list(map({cell: dates[full] for cell, full in spelt.items()}.get, cells))


def _dates(
    table: Table, column: str, unit: str, beside: str | None = None, allows_years: bool = False
) -> Dates | None:
    """None for a column of plain times. An old unit's installation may be a year among dates."""
    cells = table.text(column)
    has_a_date = allows_years and any(holds_dates("", [cell]) for cell in set(cells))
    if has_a_date or holds_dates(column, cells):
        return _read_dates(table, column, beside, allows_years)
    numbers = table.optional_numbers(column)
    if not any(number is not None for number in numbers):
        return [None] * len(table) if unit == "year" else None
    if not _are_years(table, column, numbers, unit):
        return None
    dates = {year: date_of_year(year) for year in set(numbers) if year is not None}
    return [None if year is None else dates[year] for year in numbers]


def _has_dates(table: Table, column: str | None, unit: str) -> bool:
    return column is not None and any(_dates(table, column, unit, allows_years=True) or ())


def _are_years(table: Table, column: str, numbers: list[float | None], unit: str) -> bool:
    distinct = {number for number in numbers if number is not None}
    years = set(filter(is_calendar_year, distinct))
    unit = _unit_of(table, column) or unit
    if "date" in heading_of(column).words.split() or (days_in(unit) or 0) >= _SHORTEST_LONG_UNIT:
        are_years = bool(years)
    else:
        # With no unit to go by, round numbers such as 1950 and 2000 are rather hours.
        are_years = not unit and years == distinct - {0} and any(year % 50 for year in years)
    if are_years and (others := distinct - years):
        row = numbers.index(min(others))
        cause = f"{table.text(column)[row]} stands among calendar years. Write a year in every row."
        raise table.error(row, column, cause)
    return are_years


def _on_clock(table: Table, column: str, dates: Dates, clock: Clock) -> Array:
    for date in (date for date in dict.fromkeys(dates) if date and is_placeholder(date)):
        row = dates.index(date)
        raise table.error(row, column, f"{table.text(column)[row]} is a placeholder. Give the true date.")
    times = {date: clock.time_of(date) if date else np.nan for date in set(dates)}
    time = np.array([times[date] for date in dates])
    if (time < 0).any():
        row = int(np.argmax(time < 0))
        cause = f"is before service began, on {clock.start:%Y-%m-%d}. Check it, the install date, or --start."
        raise table.error(row, column, f"{table.text(column)[row]} {cause}")
    return time


def _plain_times(table: Table, column: str, installed: str | None, clock: Clock) -> Times:
    time, unit = _numbers(table, column), _unit_of(table, column)
    if unit and clock.unit and not is_same_unit(unit, clock.unit):
        cause = f"is in {excerpt(unit)}, but the unit of time is {excerpt(clock.unit)}. Use one for both."
        raise column_error(table, column, cause)
    if clock.start and not unit and np.all((time > _SERIAL_DAYS[0]) & (time < _SERIAL_DAYS[1])):
        cause = (
            "may hold dates as a spreadsheet counts them. Format it as dates, or put its unit in its header."
        )
        raise column_error(table, column, cause)
    if installed and _has_dates(table, installed, clock.unit):
        raise column_error(table, installed, f"holds dates or calendar years, so '{column}' must too.")
    installed_at = _numbers(table, installed) if installed else np.full(len(table), np.nan)
    return Times(time, installed_at, replace(clock, unit=clock.unit or unit), False)


def _unit_of(table: Table, column: str) -> str:
    """Also where it leads the header, as in 'Months in service'."""
    leading = _LEADING_UNIT.match(heading_of(column).words)
    return table.unit_of(column) or (leading[0] if leading else "")


def _numbers(table: Table, column: str) -> Array:
    numbers = np.array(table.optional_numbers(column), dtype=float)
    if (numbers < 0).any():
        row = int(np.argmax(numbers < 0))
        raise table.error(row, column, f"must be at least 0, not {table.text(column)[row]}.")
    return numbers
