"""Dates as people type them and workbooks store them, and the lengths of units of time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from inspectopt.inputs.errors import Doubt, excerpt
from inspectopt.inputs.text import fold

_UNITS = {
    "s sec second": 1 / 86400,
    "min minute": 1 / 1440,
    "h hr hour": 1 / 24,
    "d day": 1.0,
    "w wk week": 7.0,
    "mo mon mth month": 365.25 / 12,
    "qtr quarter": 365.25 / 4,
    "a y yr year": 365.25,
}
_DAYS = {name: days for names, days in _UNITS.items() for name in names.split()}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for length in range(3, len(name) + 1)
}
MONTH = "|".join(sorted(_MONTHS, key=len, reverse=True))
"""A regular expression for a month's name, in full or cut short."""
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:,? (?:at )?|t)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
_PART = r"([0-9]{1,4}(?![0-9])|[a-z]{3,9}(?![a-z]))"
_THREE_PARTS = re.compile(rf"{_PART}([-/., ]*){_PART}[-/., ]*{_PART}\.?")
_ORDERS = ("dmy", "mdy", "ymd")
_MEND = "Write it as year-month-day, such as 2024-03-25."


def days_in(unit: str) -> float | None:
    """The length of a unit of time, or None for one that no calendar measures, such as cycles."""
    name = fold(unit).removesuffix(".")
    return _DAYS.get(name) or (_DAYS.get(name.removesuffix("s")) if len(name) > 2 else None)


def is_same_unit(one: str, other: str) -> bool:
    """Of time or of use, however each is spelt."""
    if days_in(one) or days_in(other):
        return days_in(one) == days_in(other)
    return fold(one).removesuffix("s") == fold(other).removesuffix("s")


def parse_date(text: str) -> datetime:
    """One date, as from a flag. Raises ValueError, with the cause, if it is none or could be two."""
    return read_dates([text])[text]


def read_dates(cells: Iterable[str]) -> dict[str, datetime]:
    """The date of each distinct cell. All must put day and month in one order, which some cell must show."""
    dates, open_to_order = {}, {}
    orders, witness = list(_ORDERS), ""
    for cell in dict.fromkeys(cells):
        readings = _readings(cell)
        if not readings:
            raise Doubt(cell, f"{excerpt(cell)} is not a date. {_MEND}")
        if "" in readings:
            dates[cell] = readings[""]
            continue
        open_to_order[cell] = readings
        left = [order for order in orders if order in readings]
        if not left:
            raise Doubt(cell, f"{cell} and {witness} put the day and month in different orders. {_MEND}")
        if left != orders:
            orders, witness = left, cell
    if "dmy" in orders and all(re.match(r"\s*\d+\.", cell) for cell in open_to_order):
        orders = ["dmy"]  # No country writes the month first between points.
    for cell, readings in open_to_order.items():
        first, *others = dict.fromkeys(readings[order] for order in orders)
        if others:
            raise Doubt(cell, f"{cell} could be {first:%d %B %Y} or {others[0]:%d %B %Y}. {_MEND}")
        dates[cell] = first
    return dates


def _readings(cell: str) -> dict[str, datetime]:
    """The date under each order of its parts that makes one; under '' if the cell itself shows the order."""
    if _ISO.fullmatch(cell):
        with suppress(ValueError):
            return {"": datetime.fromisoformat(cell)}
    text, time = _without_clock(fold(cell))
    text = _ORDINAL.sub("", _WEEKDAY.sub("", text))
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _THREE_PARTS.fullmatch(text)):
        return {}
    first, mark, second, third = match.groups()
    if first.isalpha():
        orders = {"": "mdy"}
    elif len(first) == 4:
        orders = {"": "ymd"}
    elif second.isalpha():
        orders = {"": "dmy"}
    else:
        orders = {order: order for order in _ORDERS if order != "ymd" or (mark == "-" and len(third) == 2)}
    readings = {}
    for key, order in orders.items():
        with suppress(ValueError, OverflowError):
            readings[key] = _day(dict(zip(order, (first, second, third), strict=True))) + time
    return readings


def _without_clock(text: str) -> tuple[str, timedelta]:
    """The text before the time of day, and that time. One with a zone is moved to UTC."""
    clock = _CLOCK.search(text)
    if not clock or int(clock["hour"]) > (12 if clock["half"] else 24):
        return text, timedelta()
    hour = int(clock["hour"]) % 12 + 12 * (clock["half"] == "p") if clock["half"] else int(clock["hour"])
    second = float((clock["second"] or "0").replace(",", "."))
    time = timedelta(hours=hour, minutes=int(clock["minute"]), seconds=second)
    zone = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    return text[: clock.start()], time + zone if clock["sign"] == "-" else time - zone


def _day(parts: dict[str, str]) -> datetime:
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        raise ValueError("not a date")
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 50 else 1900
    return datetime(year, _MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
