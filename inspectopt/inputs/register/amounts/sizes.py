"""From the numbers as written to the size of the damage: what is gone, in the unit that is asked for."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.measures import is_percent
from inspectopt.inputs.register.amounts.by_life import Owners, by_life
from inspectopt.inputs.register.amounts.inches import (
    check_losses,
    check_nominals,
    check_readings,
    check_whole_column,
)
from inspectopt.inputs.register.amounts.scale import Measured, Scale, measured
from inspectopt.inputs.register.events import Integers, is_missing
from inspectopt.inputs.register.expected import Expected
from inspectopt.inputs.register.lives import Array, Mask
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.register.roles import WHAT_IS_LEFT
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import column_error, option
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.tables.table import refuse_rows
from inspectopt.inputs.text import fold

_THINNEST, _THICKEST = 0.1, 2.0
"""Over nominal. Walls corrode and fittings come thick, but most readings beyond these are in another unit."""
_ROUNDING = 0.02
"""Of nominal: how far a thickness and a loss may disagree, as they are typed."""


class Sizes(NamedTuple):
    """By event, in `unit`, and NaN where there is none."""

    size: Array
    nominal: Array
    critical: Array
    """The unit's own, from its minimum wall or its critical size."""
    unit: str
    bound: Integers
    """-1 where the true reading is below `size`, 1 where above, and 0 where it is exact."""
    is_left: bool
    """Whether the table has what is left of a wall, so that `size` is the nominal less that."""


class Readings(NamedTuple):
    """By row, as written."""

    number: Array
    bound: Integers
    is_size: Mask
    """A number that is no signal."""


def with_size_as_loss(columns: Columns, given: Given, readings: Array) -> tuple[Columns, list[str]]:
    """With warnings. Beside 'nominal', 'size' is what is left; beside 'Nominal WT', only if it falls.

    `readings` has a row for each: its life, time and number.
    """
    size, nominal = columns.read.get("reading", ""), columns.read.get("nominal", "nominal")
    is_said = {"reading", "size", "nominal"} & {fold(role) for role, _ in given}
    if is_said or "loss" in columns.read or not says(size, "size") or says(nominal, "nominal"):
        return columns, []
    steps = np.diff(np.unique(readings, axis=0), axis=0)
    if steps[(steps[:, 0] == 0) & (steps[:, 1] > 0), 2].sum() < 0:
        return columns, []
    read = {"loss" if role == "reading" else role: column for role, column in columns.read.items()}
    mend = f"If it is the wall that is left, add {option('reading', size)}."
    return replace(columns, read=read), [f"{excerpt(size)} is read as the damage. {mend}"]


def read_scale(notes: Notes, columns: Columns, owners: Owners, group: Integers, expected: Expected) -> Scale:
    """The unit of size, and each life's nominal in it. `group` is by life."""
    table, unit = notes.table, owners.lives.unit
    reading_unit = measured(table, columns, _role_read(columns), np.full(len(table), np.nan)).unit
    fact = by_life(notes, measured(table, columns, "nominal"), owners) if "nominal" in columns.read else None
    has_own = np.isin(unit, unit[~np.isnan(fact.measured.values)] if fact else [])
    usual = np.where(has_own, np.nan, expected.nominal or np.nan)
    nominal = fact.measured if fact and has_own.any() else None
    scale = Scale(table, reading_unit, nominal, usual, expected.size_unit)
    scale.has_nominal |= expected.is_wall  # In percent it is 100, and need not be written.
    if fact and nominal:
        own_unit = nominal.unit or scale.usual_length or scale.unit
        check_nominals(notes, fact, own_unit, group, "measure" in columns.read)
        if "measure" not in columns.read:
            check_whole_column(notes, fact, own_unit, is_refused=expected.is_wall)
    if fact and expected.nominal:
        taken = f"{expected.nominal:g} {scale.unit}".strip()
        sentence = f"{excerpt(fact.measured.column)} is empty for this unit, so wall.nominal holds: {taken}."
        notes.add(owners.row[~has_own & (np.diff(unit, prepend=-1) != 0)], lambda _: sentence)
    if expected.is_wall and (is_lacking := np.isnan(scale.whole) & ~has_own).any():
        cause = (
            "is empty in every row of this unit. Fill it in, or give the scenario wall.nominal."
            if fact
            else "has no nominal. Add a column 'nominal', or name it with --column nominal=NAME; or give "
            "the scenario wall.nominal."
        )
        raise table.error(int(owners.row[is_lacking][0]), columns.read["nominal" if fact else "unit"], cause)
    return scale


def read_sizes(
    notes: Notes, columns: Columns, readings: Readings, owners: Owners, scale: Scale
) -> tuple[Array, Integers, bool]:
    """By row, the size and its bound, with a signal as written; and whether the table has what is left."""
    table, role, life = notes.table, _role_read(columns), owners.life
    read = measured(table, columns, role, np.where(readings.is_size, readings.number, np.nan))
    header = table.header_of(read.column)
    is_left = role == "reading" and (scale.has_nominal or says(header, WHAT_IS_LEFT))
    if not readings.is_size.any():
        return readings.number, readings.bound, is_left
    has_both = role == "reading" and "loss" in columns.read
    if has_both and not scale.has_nominal:
        raise _which_to_read(table, read.column, columns.read["loss"])
    is_exact = readings.bound == 0
    _check_percentages(
        table, read, is_exact, scale, is_share_of_wall=role == "loss" or says(header, WHAT_IS_LEFT)
    )
    size = scale.lost(read, life) if is_left else scale.size(read, life)
    if scale.nominal:
        cause = "is empty, and no one value holds for this unit. Fill it in."
        refuse_rows(table, readings.is_size & np.isnan(size), scale.nominal.column, cause)
    lost = size / scale.whole[life]
    if is_left:
        _check_walls(table, read.column, 1 - lost, is_exact)
        check_readings(notes, read.column, np.where(is_exact, 1 - lost, np.nan), owners)
    elif re.search("loss|depth|wear", heading_of(header).words) and scale.has_nominal:
        check_losses(notes, read.column, np.where(is_exact, lost, np.nan))
    bound = np.where(readings.is_size & is_left, -readings.bound, readings.bound)
    if has_both:
        _check_loss_agrees(table, columns, size, bound, scale, life)
    return np.where(readings.is_size, size, readings.number), bound, is_left


def _role_read(columns: Columns) -> str:
    return "reading" if "reading" in columns.read else "loss"


def _check_percentages(
    table: Table, read: Measured, is_exact: Mask, scale: Scale, *, is_share_of_wall: bool
) -> None:
    row = int(np.argmax(~np.isnan(read.values)))
    if is_percent(read.unit) and not is_percent(scale.unit) and not (scale.has_nominal and is_share_of_wall):
        stated = f"is {excerpt(scale.unit)}" if scale.unit else "is not given"
        cause = f"is in percent, but units.size {stated}. Make that %, or give the loss beside a nominal."
        raise table.error(row, read.column, cause)
    exact = read.values[is_exact]
    is_fraction = (exact % 1 > 0).any() and not (abs(exact) > 1).any()
    if is_percent(read.unit) and scale.has_nominal and is_fraction and not table.has_percentages(read.column):
        cause = "could be a share, since no reading is above 1. Write each with a % sign."
        raise table.error(row, read.column, cause)
    is_loss = is_share_of_wall and not says(table.header_of(read.column), WHAT_IS_LEFT)
    if is_percent(scale.unit) and is_loss and scale.nominal and not read.unit:
        cause = (
            "could be a length or a percentage of the nominal. Put its unit in its header, as in 'depth (%)'."
        )
        raise column_error(table, read.column, cause)


def _check_walls(table: Table, column: str, shares: Array, is_exact: Mask) -> None:
    """`shares` are what is left, over nominal."""
    cause = "is a wall below 0. Leave it blank if it was not read, or write 'failed'."
    refuse_rows(table, shares < 0, column, cause)
    if not len(read := shares[is_exact & ~np.isnan(shares)]):
        return
    is_thick, is_thin = np.median(read) > _THICKEST, np.median(read) < _THINNEST and len(read) > 1
    if is_thick or is_thin:
        raise column_error(
            table,
            column,
            f"is typically {np.median(read):.2g} times the nominal. Put each column's unit in its header, "
            f"as in 'thickness (in)'; or, if it is what is gone, add {option('loss', column)}.",
        )


def _check_loss_agrees(
    table: Table, columns: Columns, size: Array, bound: Integers, scale: Scale, life: Integers
) -> None:
    """In a pig's listing the thickness is the nominal, and only the loss is a reading."""
    column = columns.read["loss"]
    numbers, sides = table.bounded_numbers(column, also=list(filter(is_missing, set(table.text(column)))))
    loss = measured(table, columns, "loss", np.array(numbers, dtype=float))
    is_lost_alone = np.isnan(size) & ~np.isnan(loss.values)
    gap = scale.size(loss, life) - size
    # A bound allows any gap on its own side.
    is_allowed = (gap * bound > 0) | (gap * np.array(sides) < 0)
    is_apart = (abs(gap) > _ROUNDING * scale.whole[life]) & ~is_allowed
    is_only_nominal = any(sides) and not np.nan_to_num(size).any()
    if is_only_nominal or (is_lost_alone | is_apart).any():
        raise _which_to_read(table, columns.read["reading"], column)


def _which_to_read(table: Table, left: str, lost: str) -> Exception:
    return Origin(table.source).error(
        f"has both {excerpt(left)} and {excerpt(lost)}, which do not add up to a nominal. Say which to read, "
        f"with {option('reading', left)} or {option('loss', lost)}. If the first is the wall when new, "
        f"add {option('nominal', left)}."
    )
