"""Columns of dates and of calendar years: how to tell them from ages, and from placeholders."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.dates import read_dates
from inspectopt.inputs.errors import Doubt
from inspectopt.inputs.tables import Table, is_number, parse_number
from inspectopt.inputs.tables.roles import heading_of
from inspectopt.inputs.text import fold

ABSENT = ("na", "n/a", "nan", "nat", "null", "none", "*", ".", "-", "--", "\u2013", "\u2014")
"""What R, pandas, databases, Minitab, SAS and people write for a blank."""
DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
YEAR = 365.25
EPOCH = datetime(1970, 1, 1)

_STILL_THERE = ("in service", "running", "still running", "still working", "operating", "present")
_NO_DATE = re.compile(r"[-0/.: ]+|9999(1231)?|1900-01-00|0?0[/.]0?1[/.]1900|0?1/0?0/1900")
"""Zeros and nines as SAP writes them, and Excel's day 0."""
_NAMES_AN_AGE = re.compile(r"(\b|_)(age|hours|hrs|days|weeks|months|years|cycles|since|to.date)(\b|_)")
"""As in 'Days since install date'."""
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_REAL_DATES = datetime(1900, 1, 3), datetime(2099, 1, 1)
"""Outside lie the placeholders of databases, such as 1753-01-01, 1900-01-01, 2099-12-31 and 9999-12-31."""
_REAL_YEARS = 1850, 2100


def is_absent(cell: str) -> bool:
    return not cell or fold(cell) in ABSENT


def holds_dates(header: str, cells: Sequence[str]) -> bool:
    """By its name or its first cell. A mistyped number is no date, so that its error speaks of numbers."""
    if re.search(r"date\b", heading_of(header).words) and not _NAMES_AN_AGE.search(fold(header)):
        return not holds_years(cells)
    filled = (cell for cell in cells if not is_no_date(cell))
    first = next(filled, "")
    if _DIGITS_OF_A_DATE.fullmatch(first):
        return all(map(_DIGITS_OF_A_DATE.fullmatch, filled))
    if is_number(first) or DURATION.fullmatch(first) or not any(map(str.isdigit, first)):
        return False
    return sum(map(first.count, "-/.: ")) >= 2 or ":" in first or sum(map(str.isalpha, first)) > 2


def holds_years(cells: Sequence[str]) -> bool:
    """Whether most cells could be calendar years. Ages in hours can, too, so the caller looks further."""
    filled = [cell for cell in set(cells) if not is_no_date(cell)]
    return 2 * sum(map(_is_year, filled)) > len(filled)


def are_all_years(cells: Iterable[str]) -> bool:
    return all(_is_year(cell) or is_no_date(cell) for cell in cells)


def _is_year(cell: str) -> bool:
    return is_calendar_year(parse_number(cell) or 0)


def is_calendar_year(number: float) -> bool:
    return _REAL_YEARS[0] <= number <= _REAL_YEARS[1]


def is_placeholder(date: datetime) -> bool:
    return not _REAL_DATES[0] <= date < _REAL_DATES[1]


def days_of_dates(table: Table, name: str, by_years: bool) -> NDArray[np.float64]:
    """Days since the epoch, and NaN for a blank or a placeholder."""
    cells = table.text(name)
    try:
        dates = read_dates(cell for cell in dict.fromkeys(cells) if not is_no_date(cell))
    except Doubt as doubt:
        raise table.error(cells.index(doubt.text), name, str(doubt)) from None
    days = {cell: day_of(date, by_years) for cell, date in dates.items() if not is_placeholder(date)}
    return np.array([days.get(cell, np.nan) for cell in cells])


def days_of_years(table: Table, name: str) -> NDArray[np.float64]:
    """The same for calendar years, each at its beginning."""
    cells, days = table.text(name), {}
    for cell in (cell for cell in dict.fromkeys(cells) if not is_no_date(cell)):
        if not _is_year(cell):
            raise table.error(cells.index(cell), name, f"{cell} stands among calendar years, and is none.")
        if _REAL_DATES[0].year < (year := parse_number(cell) or 0) < _REAL_DATES[1].year:
            days[cell] = (year - EPOCH.year) * YEAR
    return np.array([days.get(cell, np.nan) for cell in cells])


def day_of(date: datetime, by_years: bool) -> float:
    """Beside calendar years, all years are equally long, so that an age in whole years is whole."""
    if not by_years:
        return (date - EPOCH) / timedelta(days=1)
    return (date.year - EPOCH.year) * YEAR + (date - datetime(date.year, 1, 1)) / timedelta(days=1)


def is_no_date(cell: str) -> bool:
    return is_absent(cell) or fold(cell) in _STILL_THERE or bool(_NO_DATE.fullmatch(cell))
