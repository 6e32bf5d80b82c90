"""A register's log, a row an event, as plain arrays in order of unit and time, and split into lives."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import InputError, Origin, excerpt, suggest
from inspectopt.inputs.tables import Table, days_in, parse_date, parse_number
from inspectopt.inputs.text import fold

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

FAILURE, REPAIR, NEW = -3, -2, -1
"""The events that begin a life. Any other event is an inspection, coded by its method's position."""
NUMBER, BLANK, HIT, MISS, FAILED = range(5)
"""What a reading cell holds."""

_RENEWALS = {"failure": FAILURE, "repair": REPAIR, "new": NEW}
_WORDS = {"": BLANK, "hit": HIT, "miss": MISS, "failed": FAILED}
_LIKE_RENEWALS = ("repair", "replac", "renew", "fail", "install")


class Columns(NamedTuple):
    """Column names that flags give in place of the usual ones."""

    unit: str | None = None
    time: str | None = None
    event: str | None = None
    reading: str | None = None
    nominal: str | None = None


class Lives(NamedTuple):
    """One entry a life, in order of unit and time. A unit's last life is the one in service."""

    unit: Integers
    born: Array
    cause: Integers
    """NEW, REPAIR or FAILURE. A unit that no row makes new was NEW at time 0."""
    first: Integers
    end: Integers
    """Its inspections are the events first:end. The event at `end`, if the unit's own, begins the next."""


@dataclass(frozen=True)
class Register:
    """At one time a unit's inspections come first, then a failure, then a repair. Its first `new` leads."""

    table: Table
    columns: Columns
    """Those that were read."""
    labels: list[str]
    """The units as typed, in order of first appearance."""
    methods: list[str]
    unit: Integers
    time: Array
    event: Integers
    outcome: Integers
    reading: Array
    """NaN unless the outcome is NUMBER. Under a `nominal`, the size lost."""
    row: Integers
    lives: Lives
    start: datetime | None
    time_unit: str
    warnings: list[str]

    def error(self, event: int, role: str, cause: str) -> InputError:
        """An error about one event's cell. `role` is a field of Columns."""
        column = getattr(self.columns, role) or self.columns.unit
        return self.table.error(int(self.row[event]), column or "", cause)

    def time_of(self, text: str, flag: str) -> float:
        """A flag's time or date, on the log's clock."""
        if (number := parse_number(text.strip())) is not None:
            return number
        if self.start is None:
            raise InputError(f"{flag}: {excerpt(text)} is not a number. A date needs --start.")
        try:
            return (parse_date(text) - self.start) / _span(self.time_unit, flag)
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None

    def date_of(self, time: float) -> datetime:
        assert self.start is not None
        return self.start + time * _span(self.time_unit, self.table.source)


def read_register(
    table: Table,
    methods: Sequence[str] | None = None,
    *,
    signals: Collection[str] = (),
    columns: Columns | None = None,
    time_unit: str = "",
    start: datetime | None = None,
) -> Register:
    """`methods` are the names allowed, or None to learn them. No `nominal` applies to those in `signals`."""
    columns = find_columns(table, columns or Columns())
    labels, unit = _units(table, columns)
    outcome, reading = _readings(table, columns)
    methods, event = _events(table, columns, methods, outcome)
    time, start = _times(table, columns, event, time_unit, start)
    if columns.nominal:
        is_signal = np.isin(event, [methods.index(name) for name in signals])
        reading = _lost(table, columns.nominal, unit, reading, (outcome == NUMBER) & ~is_signal)
    row = _order(unit, time, event, outcome, reading)
    warnings = _doubts(table, labels, event, outcome)
    events = (unit[row], time[row], event[row], outcome[row], reading[row])
    lives = _lives(*events[:3])
    return Register(table, columns, labels, methods, *events, row, lives, start, time_unit, warnings)


def find_columns(table: Table, given: Columns) -> Columns:
    def usual(*names: str) -> str | None:
        return next(filter(table.has, names), None)

    if not given.reading and table.has("reading") and table.has("size"):
        raise Origin(table.source).error("has both 'reading' and 'size'. Keep one of them.")
    # Beside a date, a time that is no number is the time of day.
    is_dated = table.has("date") and (not table.has("time") or holds_dates(table, "time"))
    found = Columns(
        unit=given.unit or "unit",
        time=given.time or ("date" if is_dated else "time"),
        event=given.event or usual("event"),
        reading=given.reading or usual("reading") or "size",
        nominal=given.nominal or usual("nominal"),
    )
    names = [name and table.find(name) for name in found]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise Origin(table.source).error(f"the column '{twice[0]}' is named for two purposes.")
    return Columns(*names)


def holds_dates(table: Table, column: str) -> bool:
    """By its name or its first cell. A mistyped number is no date, so that its error speaks of numbers."""
    first = next(filter(None, table.text(column)), "")
    is_like_date = sum(map(first.count, "-/.: ")) >= 2 or ":" in first or sum(map(str.isalpha, first)) > 2
    has_digit = any(map(str.isdigit, first))
    return fold(column) == "date" or (is_like_date and has_digit and parse_number(first) is None)


def _coded(cells: Sequence[str], codes: Mapping[str, int]) -> Integers:
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _units(table: Table, columns: Columns) -> tuple[list[str], Integers]:
    assert columns.unit
    cells = table.text(columns.unit)
    codes = {label: code for code, label in enumerate(dict.fromkeys(cells))}
    if "" in codes:
        raise table.error(cells.index(""), columns.unit, "is empty. Name the unit in every row.")
    return list(codes), _coded(cells, codes)


def _readings(table: Table, columns: Columns) -> tuple[Integers, Array]:
    assert columns.reading
    reading = np.array(table.optional_numbers(columns.reading, [*filter(None, _WORDS)]), dtype=float)
    cells = table.text(columns.reading)
    return _coded(cells, {cell: _WORDS.get(fold(cell), NUMBER) for cell in set(cells)}), reading


def _events(
    table: Table, columns: Columns, methods: Sequence[str] | None, outcome: Integers
) -> tuple[list[str], Integers]:
    if not columns.event:
        if methods is not None and len(methods) != 1:
            words = ", ".join([*methods, *_RENEWALS])
            raise Origin(table.source).error(f"needs a column 'event' that says which of: {words}.")
        return list(methods or [""]), np.zeros(len(table), np.int64)
    cells = table.text(columns.event)
    if methods is None:
        methods = _learn_methods(cells, outcome)
    known = {fold(name): code for code, name in enumerate(methods)} | _RENEWALS
    if len(methods) == 1:
        known[""] = 0
    spellings = dict.fromkeys(cells)
    for cell in spellings:
        if fold(cell) not in known:
            cause = f"{excerpt(cell)} is no known event." if cell else "is empty."
            offer = suggest(cell, [*filter(None, methods), *_RENEWALS])
            raise table.error(cells.index(cell), columns.event, f"{cause} {offer}")
    return list(methods), _coded(cells, {cell: known[fold(cell)] for cell in spellings})


def _learn_methods(cells: Sequence[str], outcome: Integers) -> list[str]:
    """A word is a method's name if some row gives it a reading, and it cannot be meant to begin a life."""
    read = dict.fromkeys(cells[row] for row in np.flatnonzero(outcome != BLANK).tolist())
    names = {fold(cell): cell for cell in reversed(read) if cell and fold(cell) not in _RENEWALS}
    return [names[name] for name in sorted(names) if not name.startswith(_LIKE_RENEWALS)] or [""]


def _times(
    table: Table, columns: Columns, event: Integers, time_unit: str, start: datetime | None
) -> tuple[Array, datetime | None]:
    name = columns.time
    assert name
    if not holds_dates(table, name):
        return np.array(table.numbers(name, at_least=0)), start
    span = _span(time_unit, table.source)
    dates: list[Any] = table.dates(name)
    if None in dates:
        raise table.error(dates.index(None), name, "is empty.")
    start = start or min((dates[row] for row in np.flatnonzero(event == NEW).tolist()), default=None)
    if start is None:
        raise Origin(table.source).error("has dates but no 'new' row. Say when service began, with --start.")
    times = {date: (date - start) / span for date in set(dates)}
    time = np.array([times[date] for date in dates])
    if time.min() < 0:
        row = int(np.argmax(time < 0))
        cause = f"{table.text(name)[row]} is before service began, on {start:%Y-%m-%d}. Check it, or --start."
        raise table.error(row, name, cause)
    return time, start


def _span(time_unit: str, source: str) -> timedelta:
    if (days := days_in(time_unit)) is None:
        given = f", not '{time_unit}'" if time_unit else ""
        raise Origin(source).error(f"dates need units.time to be a unit such as year, month or day{given}.")
    return timedelta(days=days)


def _lost(table: Table, name: str, unit: Integers, reading: Array, is_left: NDArray[np.bool_]) -> Array:
    """What is left, as what is lost. A nominal that is written once serves all the rows of its unit."""
    nominal = np.array(table.optional_numbers(name), dtype=float)
    if np.isnan(nominal).all():
        return reading
    if (nominal <= 0).any():
        raise table.error(int(np.argmax(nominal <= 0)), name, "must be above 0.")
    least, most = np.full((2, unit.max() + 1), np.nan)
    np.fmin.at(least, unit, nominal)
    np.fmax.at(most, unit, nominal)
    nominal = np.where(np.isnan(nominal) & (least == most)[unit], least[unit], nominal)
    if (is_lacking := is_left & np.isnan(nominal)).any():
        raise table.error(int(is_lacking.argmax()), name, "is empty, and no one value holds for this unit.")
    return np.where(is_left, nominal - reading, reading)


def _order(unit: Integers, time: Array, event: Integers, outcome: Integers, reading: Array) -> Integers:
    """Every tie is broken by content, so that the order of the rows changes nothing."""
    earliest = np.full(unit.max() + 1, np.inf)
    np.minimum.at(earliest, unit, time)
    rank = np.where(event < 0, event - FAILURE + 1, 0)
    is_earliest = time == earliest[unit]
    was_there = np.isin(unit, unit[is_earliest & (event < NEW)])
    rank[(event == NEW) & is_earliest & ~was_there] = -1
    return np.lexsort((reading, outcome, event, rank, time, unit)).astype(np.int64)


def _lives(unit: Integers, time: Array, event: Integers) -> Lives:
    is_renewal = event < 0
    is_first = np.diff(unit, prepend=-1) != 0
    renewals, unmarked = np.flatnonzero(is_renewal), np.flatnonzero(is_first & (event != NEW))
    at = np.concatenate([unmarked, renewals])
    order = np.argsort(at, kind="stable")
    at, is_marked = at[order], order >= len(unmarked)
    born, cause = np.where(is_marked, time[at], 0.0), np.where(is_marked, event[at], NEW)
    return Lives(unit[at], born, cause, at + is_marked, np.append(at[1:], len(unit)))


def _doubts(table: Table, labels: list[str], event: Integers, outcome: Integers) -> list[str]:
    doubts = []
    spelling = {fold(label): label for label in labels}
    if alike := next((label for label in labels if spelling[fold(label)] != label), None):
        doubts.append(f"{excerpt(alike)} and {excerpt(spelling[fold(alike)])} are taken as two units.")
    if (is_unused := (event < NEW) & (outcome == NUMBER)).any():
        doubts.append(
            f"{table.source}, row {table.lines[int(is_unused.argmax())]}: a reading on a row of a repair or "
            "failure is not used. Give the inspection a row of its own."
        )
    return doubts
