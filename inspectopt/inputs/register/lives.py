"""A log's events in order of unit and time, each once, and the lives between a unit's renewals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.register.events import BLANK, FAILURE, NEW, Integers
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.table import refuse_rows

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

NO_INSTALL = "is empty in every row of this unit. Fill it in."


class Lives(NamedTuple):
    """One entry a life, in order of unit and time. A unit's last life is the one in service."""

    unit: Integers
    born: Array
    cause: Integers
    """NEW, REPAIR or FAILURE. A unit that no row makes new was NEW at time 0."""
    first: Integers
    end: Integers
    """Its inspections are the events first:end. The event at `end`, if the unit's own, begins the next."""


class Events(NamedTuple):
    unit: Integers
    time: Array
    event: Integers
    outcome: Integers
    number: Array
    row: Integers
    """Its place in the table. An install date's event has the complement, ~, of a row that gives the date."""
    bound: Integers
    """-1 for a number written as <5, 1 for >5, and otherwise 0."""

    def at(self, places: Integers | Mask) -> "Events":
        return Events._make(column[places] for column in self)


def with_installs(table: Table, columns: Columns, rows: Events, installed: Array) -> Events:
    """A `new` event for each install date that no row marks."""
    stated = np.flatnonzero(~np.isnan(installed))
    if not len(stated):
        return rows
    column, is_renewal = columns.read["installed"], rows.event < 0
    if (is_early := rows.time < installed).any():
        row, time = int(is_early.argmax()), columns.read["time"]
        cause = (
            f"{table.text(column)[row]} is after the row's own time, {table.text(time)[row]} under "
            f"'{table.column_at(row, time)}'. Check both; for a replaced unit, give the date that held then."
        )
        raise table.error(row, column, cause)
    _refuse_readings_before(table, columns, rows, installed)
    is_lacking = ~np.isin(rows.unit, [*rows.unit[stated], *rows.unit[rows.event == NEW]])
    refuse_rows(table, is_lacking, column, NO_INSTALL)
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
    news = Events(
        rows.unit[firsts],
        installed[firsts],
        NEW * same,
        BLANK * same,
        np.full(len(firsts), np.nan),
        ~firsts,
        0 * same,
    )
    return Events._make(map(np.concatenate, zip(rows, news, strict=True)))


def _refuse_readings_before(table: Table, columns: Columns, rows: Events, installed: Array) -> None:
    """The install date may stand on another of the unit's rows."""
    first = np.full(rows.unit.max() + 1, np.inf)
    np.fmin.at(first, rows.unit, np.fmin(installed, np.where(rows.event < 0, rows.time, np.nan)))
    is_stated = np.isin(rows.unit, rows.unit[~np.isnan(installed)])
    if (is_early := is_stated & (rows.time < first[rows.unit])).any():
        row, time = int(is_early.argmax()), columns.read["time"]
        other = int(np.nanargmin(np.where(rows.unit == rows.unit[row], installed, np.nan)))
        cause = (
            f"{table.text(time)[row]} is before this unit was new, on "
            f"{table.text(columns.read['installed'])[other]} in row {table.lines[other]}. Check both; if it "
            "was replaced then, give this row the install date that held before."
        )
        raise table.error(row, time, cause)


def in_order(events: Events) -> Events:
    """Every tie is broken by content, so that the order of the rows changes nothing."""
    unit, time, event, outcome, number, _, bound = events
    earliest = np.full(unit.max() + 1, np.inf)
    np.minimum.at(earliest, unit, time)
    rank = np.where(event < 0, event - FAILURE + 1, 0)
    is_earliest = time == earliest[unit]
    was_there = np.isin(unit, unit[is_earliest & (event < NEW)])
    rank[(event == NEW) & is_earliest & ~was_there] = -1
    return events.at(np.lexsort((bound, number, outcome, event, rank, time, unit)))


def are_repeats(events: Events) -> Mask:
    rows = np.column_stack([*events[:4], np.nan_to_num(events.number), events.bound])
    return np.append(False, (rows[1:] == rows[:-1]).all(axis=1))


def lives_of(events: Events) -> Lives:
    unit, time, event = events[:3]
    is_first = np.diff(unit, prepend=-1) != 0
    renewals, unmarked = np.flatnonzero(event < 0), np.flatnonzero(is_first & (event != NEW))
    at = np.concatenate([unmarked, renewals])
    order = np.argsort(at, kind="stable")
    at, is_marked = at[order], order >= len(unmarked)
    born, cause = np.where(is_marked, time[at], 0.0), np.where(is_marked, event[at], NEW)
    return Lives(unit[at], born, cause, at + is_marked, np.append(at[1:], len(unit)))


def life_of(lives: Lives, events: int) -> Integers:
    """A renewal belongs to the life that it begins."""
    return np.minimum(np.searchsorted(lives.end, np.arange(events), side="right"), len(lives.end) - 1)
