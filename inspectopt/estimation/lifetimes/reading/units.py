"""The unit in which a column gives ages, and the factor to the unit of the answer."""

import math
import re
from collections.abc import Sequence

from inspectopt.inputs.dates import days_in
from inspectopt.inputs.tables import Table
from inspectopt.inputs.tables.roles import heading_of
from inspectopt.inputs.text import fold

_CALENDAR = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
_BY_DAYS = {days_in(unit): unit for unit in _CALENDAR}
_USAGE = ("cycle", "km", "mile", "start", "operation", "revolution", "landing")
_IN_A_NAME = re.compile(r"\b(?:(?:second|minute|hour|hr|day|week|month|year|yr|cycle|mile)s|km)\b")
_MULTIPLE = re.compile(r"\b(x?10+|k|thousands?|millions?)\b")
"""As in 'Time (1000 h)', whose unit is no hour."""


def unit_named(text: str) -> str:
    """'hour' for h, hrs or Hours; and '' for what is no known unit of time or of use."""
    word = fold(text).removesuffix("s")
    return _BY_DAYS.get(days_in(text)) or (word if word in _USAGE else "")


def stated_unit(table: Table, name: str) -> str:
    """By the header or the row of units, as in 'Age (months)' or 'Hours to failure'; or ''."""
    words = heading_of(table.header_of(name)).words
    if _MULTIPLE.search(words):
        return ""
    in_words = set(map(unit_named, _IN_A_NAME.findall(words)))
    return unit_named(table.unit_of(name)) or (in_words.pop() if len(in_words) == 1 else "")


def holds_units(cells: Sequence[str]) -> bool:
    """A column called 'Unit' may say hours or days in each row. Units called A, D or W say no such thing."""
    words = {fold(cell) for cell in set(cells) if cell}
    units = set(filter(unit_named, words))
    return 2 * len(units) >= len(words) and any(word == "h" or len(word) > 1 for word in units)


def factor(unit: str, wanted: str) -> float:
    """NaN where there is none, as from cycles to hours."""
    if unit == wanted:
        return 1.0
    return (days_in(unit) or math.nan) / (days_in(wanted) or math.nan)
