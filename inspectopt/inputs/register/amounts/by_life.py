"""A unit's fact may stand on one of its rows or on all. Each life has one value of it."""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.measures import INCH
from inspectopt.inputs.register.amounts.scale import Measured
from inspectopt.inputs.register.events import FAILURE, Integers
from inspectopt.inputs.register.lives import Array, Lives, Mask
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.tables.table import refuse_rows

_SAME = 0.005
"""Converting from another unit may round a value by this share."""
_ROUNDED_INCHES = 0.05
"""Two decimals of an inch are good to this share of a thin wall."""


class Owners(NamedTuple):
    """Whose each row is."""

    lives: Lives
    life: Integers
    event: Integers
    time: Array
    """These three are by row. A renewal's row is of the life that it begins."""
    row: Integers
    """By life, its first row."""


class Fact(NamedTuple):
    """By life."""

    measured: Measured
    row: Integers
    """Where the value is written; or, with none, the life's first row."""


def by_life(notes: Notes, written: Measured, owners: Owners, *, is_high_cautious: bool = False) -> Fact:
    """Refuses two values in one life. Of two that differ only by rounding, the cautious one holds."""
    table, values = notes.table, written.values
    refuse_rows(table, values <= 0, written.column, "must be above 0. If it is not known, leave it blank.")
    life = _lives_meant(values, owners)
    lowest, highest = _extreme_rows(values, life, len(owners.row))
    if (is_torn := (lowest >= 0) & _differ(values[lowest], values[highest])).any():
        raise _two_values(notes, written, lowest[is_torn][0], highest[is_torn][0])
    row = highest if is_high_cautious else lowest
    unit = owners.lives.unit
    lowest, highest = (rows[unit] for rows in _extreme_rows(values, notes.unit, unit.max() + 1))
    is_one = (lowest >= 0) & ~_differ(values[lowest], values[highest])
    row = np.where((row < 0) & is_one, highest if is_high_cautious else lowest, row)
    row = _from_previous_life(notes, written.column, row, owners)
    return Fact(
        written._replace(values=np.where(row >= 0, values[row], np.nan)), np.where(row >= 0, row, owners.row)
    )


def _lives_meant(values: Array, owners: Owners) -> Integers:
    """A failure's row that repeats the value before it speaks of the unit that failed."""
    is_failure = owners.event == FAILURE
    if not is_failure.any():
        return owners.life
    rows, _ = _extreme_rows(np.where(is_failure, np.nan, values), owners.life, len(owners.row))
    before = rows[owners.life - 1]
    return owners.life - (is_failure & (before >= 0) & ~_differ(values, values[before]))


def _differ(one: Array, other: Array) -> Mask:
    return np.maximum(one, other) > (1 + _SAME) * np.minimum(one, other)


def _extreme_rows(values: Array, owner: Integers, owners: int) -> tuple[Integers, Integers]:
    """By owner, the first row with its least value and the first with its greatest; -1 with none."""
    rows = np.flatnonzero(~np.isnan(values))
    found = np.full((2, owners), -1)
    for extreme, sign in zip(found, (1, -1), strict=True):
        ranked = rows[np.lexsort((sign * values[rows], owner[rows]))]
        firsts = ranked[np.diff(owner[ranked], prepend=-1) != 0]
        extreme[owner[firsts]] = firsts
    return found[0], found[1]


def _two_values(notes: Notes, written: Measured, low: int, high: int) -> Exception:
    table, (first, second) = notes.table, sorted((low, high))
    cells = table.text(written.column)
    cause = (
        f"is {cells[second]}, but row {table.lines[first]} gives this unit {cells[first]}, with no repair "
        "between them. Mend one, or add the repair."
    )
    if abs(written.values[high] / written.values[low] / INCH - 1) < _ROUNDED_INCHES:
        cause += f" {cells[low]} may be inches, and {cells[high]} millimetres."
    return table.error(second, written.column, cause)


def _from_previous_life(notes: Notes, column: str, row: Integers, owners: Owners) -> Integers:
    unit = owners.lives.unit
    source = np.maximum.accumulate(np.where(row >= 0, np.arange(len(row)), 0))
    heirs = np.flatnonzero((row < 0) & (row[source] >= 0) & (unit[source] == unit))
    row = row.copy()
    row[heirs] = row[source[heirs]]

    def say(position: int) -> str:
        at = row[heirs[position]]
        return (
            f"a life begins that has no {excerpt(column)} of its own. It takes the previous one's, "
            f"{notes.table.text(column)[at]} from row {notes.table.lines[at]}."
        )

    notes.add(owners.row[heirs], say)
    return row
