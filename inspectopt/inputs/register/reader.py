"""A table to a register: its events in order, each once, and the lives between its renewals."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import unread
from inspectopt.inputs.register.clock import Clock
from inspectopt.inputs.register.events import BLANK, FAILURE, NEW, NUMBER, read_events, read_outcomes
from inspectopt.inputs.register.roles import LIMIT_ROLES, ROLES, find_columns
from inspectopt.inputs.register.sizes import Owners, Sizes, read_sizes
from inspectopt.inputs.register.times import Times, read_times
from inspectopt.inputs.register.units import Name, near_namesakes, read_units
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import column_error, passed_over
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.inputs.tables.roles import says

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Expected(NamedTuple):
    """What the scenario and the flags say of a log."""

    clock: Clock
    given: Given = ()
    methods: Sequence[str] | None = None
    """The names allowed, or None to learn them."""
    signals: Collection[str] = ()
    """The methods whose readings are no sizes."""
    size_unit: str | None = None
    """None keeps the table's own."""
    is_for_advice: bool = False
    """Then a unit's own limit and costs would change the answer too."""


class Lives(NamedTuple):
    """One entry a life, in order of unit and time. A unit's last life is the one in service."""

    unit: Integers
    born: Array
    cause: Integers
    """NEW, REPAIR or FAILURE. A unit that no row makes new was NEW at time 0."""
    first: Integers
    end: Integers
    """Its inspections are the events first:end. The event at `end`, if the unit's own, begins the next."""


class _Events(NamedTuple):
    unit: Integers
    time: Array
    event: Integers
    outcome: Integers
    number: Array
    row: Integers

    def at(self, places: Integers | Mask) -> "_Events":
        return _Events._make(column[places] for column in self)


@dataclass(frozen=True)
class Register:
    """At one time a unit's inspections come first, then a failure, then a repair. Its first `new` leads."""

    table: Table
    columns: Columns
    names: list[Name]
    methods: list[str]
    unit: Integers
    time: Array
    event: Integers
    outcome: Integers
    row: Integers
    """Each event's place in the table."""
    sizes: Sizes
    """By event. A signal stands as it was written."""
    lives: Lives
    clock: Clock
    has_dates: bool
    """Or calendar years."""
    repeats: dict[int, list[int]]
    """By unit, the lines that were left out as copies of others."""
    warnings: list[str]

    def error(self, event: int, role: str, cause: str) -> InputError:
        """An error about one event's cell."""
        return self.table.error(int(self.row[event]), self.column(role), cause)

    def refuse(self, is_bad: Mask, role: str, cause: str) -> None:
        if is_bad.any():
            raise self.error(int(is_bad.argmax()), role, cause)

    def column(self, role: str) -> str:
        read = self.columns.read
        return read.get(role) or (role == "reading" and read.get("loss")) or read["unit"]

    def life_of_events(self) -> Integers:
        return _life_of(self.lives, len(self.time))

    def refuse_future(self, is_checked: Mask | bool, mend: str) -> None:
        """Raises for a date after today, with a day's grace for time zones."""
        if self.has_dates:
            is_future = is_checked & (self.time > self.clock.time_of(datetime.now() + timedelta(days=1)))
            if is_future.any():
                event = int(is_future.argmax())
                cell = self.table.text(self.column("time"))[self.row[event]]
                raise self.error(event, "time", f"{cell} is after today. {mend}")


def read_register(table: Table, expected: Expected) -> Register:
    columns = find_columns(table, expected.given, (*ROLES, *LIMIT_ROLES) if expected.is_for_advice else ROLES)
    names, unit = read_units(table, columns)
    outcome, number, missing = read_outcomes(table, columns.read.get("reading") or columns.read["loss"])
    has_time = np.array(table.text(columns.read["time"])) != ""
    methods, event, renamed = read_events(table, columns, expected.methods, outcome, has_time)
    times = read_times(table, columns, event == NEW, expected.clock, "" if expected.is_for_advice else "year")
    time = _with_declared_units(table, columns, times, event, outcome)
    remarks = unread.check_unread(
        table,
        columns,
        passed_over(table, columns, expected.given),
        event,
        unread.COSTS if expected.is_for_advice else {},
    )
    _refuse_ages_across_lives(table, columns, expected.given, time, event)

    rows = _Events(unit, time, event, outcome, number, np.arange(len(table)))
    events = _in_order(_with_installs(table, columns, rows, times.installed))
    life = np.empty(len(table), np.int64)
    is_row = events.row >= 0
    life[events.row[is_row]] = _life_of(_lives(events), len(events.row))[is_row]
    is_size = (outcome == NUMBER) & ~np.isin(event, [methods.index(name) for name in expected.signals])
    sizes = read_sizes(table, columns, number, is_size, Owners(unit, life), expected.size_unit)

    is_repeat = _is_repeat(events)
    repeats: dict[int, list[int]] = {}
    for owner, row in zip(events.unit[is_repeat].tolist(), events.row[is_repeat].tolist(), strict=True):
        repeats.setdefault(owner, []).append(table.lines[row])
    events = events.at(~is_repeat)
    row = np.where(events.row >= 0, events.row, ~events.row)
    size = np.where(events.outcome == NUMBER, sizes.size[row], np.nan)
    sizes = Sizes(size, sizes.nominal[row], sizes.critical[row], sizes.unit)
    warnings = [
        *missing,
        *renamed,
        *near_namesakes(names),
        *_unused_readings(table, event, outcome),
        *remarks,
    ]
    if repeats:
        lines = sorted(line for own in repeats.values() for line in own)
        warnings.append(f"{table.source}, {name_rows(lines)}: left out as a duplicate of another row.")
    return Register(
        table,
        columns,
        names,
        methods,
        *events[:4],
        row,
        sizes,
        _lives(events),
        times.clock,
        times.are_dates,
        repeats,
        warnings,
    )


def _with_declared_units(
    table: Table, columns: Columns, times: Times, event: Integers, outcome: Integers
) -> Array:
    """A row with no time and no reading only says when its unit was installed."""
    time = np.where(np.isnan(times.time) & (event == NEW) & (outcome == BLANK), times.installed, times.time)
    if np.isnan(time).any():
        raise table.error(int(np.isnan(time).argmax()), columns.read["time"], "is empty.")
    return time


def _refuse_ages_across_lives(
    table: Table, columns: Columns, given: Given, time: Array, event: Integers
) -> None:
    column = columns.read["time"]
    has_births = "installed" in columns.read or ((event < 0) & (time > 0)).any()
    if says(column, "age|.* in service") and has_births and "time" not in dict(given):
        cause = (
            "holds ages, which begin again with each new unit, but a log needs one clock. Give "
            "dates; or, if these are on one clock, name the column with --column time=NAME."
        )
        raise column_error(table, column, cause)


def _with_installs(table: Table, columns: Columns, rows: _Events, installed: Array) -> _Events:
    """A `new` event for each install date that no row marks. Its `row` is ~ that of a row with the date."""
    stated = np.flatnonzero(~np.isnan(installed))
    if not len(stated):
        return rows
    column, is_renewal = columns.read["installed"], rows.event < 0
    if (is_early := rows.time < installed).any():
        cause = "is after the row's own time. Check both; for a replaced unit, give the date that held then."
        raise table.error(int(is_early.argmax()), column, cause)
    if (is_lacking := ~np.isin(rows.unit, [*rows.unit[stated], *rows.unit[rows.event == NEW]])).any():
        raise table.error(int(is_lacking.argmax()), column, "is empty in every row of this unit. Fill it in.")
    births: dict[int, dict[float, int]] = {}
    for row in stated.tolist():
        births.setdefault(int(rows.unit[row]), {}).setdefault(float(installed[row]), row)
    for row in stated.tolist():
        if any(installed[row] < other < rows.time[row] for other in births[int(rows.unit[row])]):
            raise table.error(row, column, "differs from another row of this unit. Mend one of them.")
    marked = set(zip(rows.unit[is_renewal].tolist(), rows.time[is_renewal].tolist(), strict=True))
    firsts = np.array(
        [row for unit, own in births.items() for time, row in own.items() if (unit, time) not in marked],
        np.int64,
    )
    same = np.ones(len(firsts), np.int64)
    news = _Events(
        rows.unit[firsts], installed[firsts], NEW * same, BLANK * same, np.full(len(firsts), np.nan), ~firsts
    )
    return _Events._make(map(np.concatenate, zip(rows, news, strict=True)))


def _in_order(events: _Events) -> _Events:
    """Every tie is broken by content, so that the order of the rows changes nothing."""
    unit, time, event, outcome, number, _ = events
    earliest = np.full(unit.max() + 1, np.inf)
    np.minimum.at(earliest, unit, time)
    rank = np.where(event < 0, event - FAILURE + 1, 0)
    is_earliest = time == earliest[unit]
    was_there = np.isin(unit, unit[is_earliest & (event < NEW)])
    rank[(event == NEW) & is_earliest & ~was_there] = -1
    return events.at(np.lexsort((number, outcome, event, rank, time, unit)))


def _is_repeat(events: _Events) -> Mask:
    rows = np.column_stack([*events[:4], np.nan_to_num(events.number)])
    return np.append(False, (rows[1:] == rows[:-1]).all(axis=1))


def _lives(events: _Events) -> Lives:
    unit, time, event = events[:3]
    is_first = np.diff(unit, prepend=-1) != 0
    renewals, unmarked = np.flatnonzero(event < 0), np.flatnonzero(is_first & (event != NEW))
    at = np.concatenate([unmarked, renewals])
    order = np.argsort(at, kind="stable")
    at, is_marked = at[order], order >= len(unmarked)
    born, cause = np.where(is_marked, time[at], 0.0), np.where(is_marked, event[at], NEW)
    return Lives(unit[at], born, cause, at + is_marked, np.append(at[1:], len(unit)))


def _life_of(lives: Lives, events: int) -> Integers:
    """A renewal belongs to the life that it begins."""
    return np.minimum(np.searchsorted(lives.end, np.arange(events), side="right"), len(lives.end) - 1)


def _unused_readings(table: Table, event: Integers, outcome: Integers) -> list[str]:
    if not (is_unused := (event < NEW) & (outcome == NUMBER)).any():
        return []
    return [
        f"{table.source}, row {table.lines[int(is_unused.argmax())]}: a reading on a row of a repair or "
        "failure is not used. Give the inspection a row of its own."
    ]
