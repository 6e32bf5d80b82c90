"""From the numbers as written to the size of the damage: what is gone, in the unit that is asked for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.measures import factor_between, is_percent
from inspectopt.inputs.register.events import Integers, is_missing
from inspectopt.inputs.register.lives import Array, Mask
from inspectopt.inputs.register.roles import WHAT_IS_LEFT
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import column_error, option
from inspectopt.inputs.tables.roles import says
from inspectopt.inputs.tables.table import refuse_rows
from inspectopt.inputs.text import fold

_THINNEST, _THICKEST = 0.1, 2.0
"""Over nominal. Walls corrode and fittings come thick, but most readings beyond these are in another unit."""
_ROUNDING = 0.02
"""Of nominal: how far a thickness and a loss may disagree, as they are typed."""


class Sizes(NamedTuple):
    """By row, in `unit`, and NaN where the row has none."""

    size: Array
    nominal: Array
    critical: Array
    """The unit's own, from its minimum wall or its critical size."""
    unit: str


class Owners(NamedTuple):
    """By row."""

    unit: Integers
    life: Integers


class _Measured(NamedTuple):
    column: str
    values: Array
    unit: str
    """Blank where the table does not say."""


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


def read_sizes(
    table: Table, columns: Columns, numbers: Array, is_size: Mask, owners: Owners, unit: str | None
) -> Sizes:
    """`numbers` are the readings as written, and `is_size` marks those that are no signal.

    With no `unit`, the table's own is kept.
    """
    role = "reading" if "reading" in columns.read else "loss"
    read = _measured(table, columns, role, np.where(is_size, numbers, np.nan))
    facts = {
        name: _unit_fact(table, fact, owners, is_size)
        for name in ("nominal", "minimum", "critical")
        if name in columns.read and not np.isnan((fact := _measured(table, columns, name)).values).all()
    }
    nominal = facts.get("nominal")
    is_left = role == "reading" and bool(nominal or says(read.column, WHAT_IS_LEFT))
    scale = _Scale(table, read, nominal, unit)
    if not is_size.any():
        return Sizes(numbers, scale.whole, np.full(len(table), np.nan), scale.unit)
    has_both = role == "reading" and "loss" in columns.read
    if has_both and not nominal:
        raise _which_to_read(table, read.column, columns.read["loss"])
    _check_percentages(table, read, scale, is_share_of_wall=role == "loss" or says(read.column, WHAT_IS_LEFT))
    size = scale.lost(read) if is_left else scale.size(read)
    if nominal:
        cause = "is empty, and no one value holds for this unit."
        refuse_rows(table, is_size & np.isnan(size), nominal.column, cause)
    if is_left:
        _check_walls(table, read.column, 1 - size / scale.whole)
    if has_both:
        _check_loss_agrees(table, read, _measured(table, columns, "loss"), size, scale)
    critical = scale.size(facts["critical"]) if "critical" in facts else np.full(len(table), np.nan)
    if "minimum" in facts:
        critical = np.fmin(critical, scale.lost(facts["minimum"]))
    return Sizes(np.where(is_size, size, numbers), scale.whole, critical, scale.unit)


class _Scale:
    """Brings a table's columns to one unit. A length and a percentage meet through the nominal."""

    def __init__(self, table: Table, read: _Measured, nominal: _Measured | None, unit: str | None) -> None:
        self.table, self.nominal = table, nominal
        stated = [one.unit for one in (read, nominal) if one and one.unit]
        self.unit = next(iter(stated), "") if unit is None else unit
        self.usual_length = next((one for one in stated if not is_percent(one)), "")
        """A column with no unit of its own is in that of its neighbours."""
        self.whole = np.full(len(table), np.nan)
        if is_percent(self.unit) and (nominal or is_percent(read.unit)):
            self.whole = np.full(len(table), 100.0)
        elif nominal:
            self.whole = self._in(nominal, self.unit or self.usual_length)

    def size(self, measured: _Measured) -> Array:
        if is_percent(measured.unit):
            return measured.values if is_percent(self.unit) else measured.values / 100 * self.whole
        if is_percent(self.unit) and self.nominal and not is_percent(self.nominal.unit):
            return 100 * self._in(measured, self.usual_length) / self._in(self.nominal, self.usual_length)
        return self._in(measured, self.unit or self.usual_length)

    def lost(self, left: _Measured) -> Array:
        if np.isnan(self.whole).all():
            raise column_error(
                self.table,
                left.column,
                "is what is left of a wall, which means nothing without the wall when new. Add a column "
                "'nominal', or name it with --column nominal=NAME.",
            )
        return self.whole - self.size(left)

    def _in(self, measured: _Measured, unit: str) -> Array:
        own = measured.unit or self.usual_length
        if (factor := factor_between(own, unit)) is None:
            cause = (
                f"is in {excerpt(own)}, which cannot be turned into {excerpt(unit)}. Use one unit for both."
            )
            raise column_error(self.table, measured.column, cause)
        return measured.values * factor


def _measured(table: Table, columns: Columns, role: str, values: Array | None = None) -> _Measured:
    column = columns.read[role]
    if values is None:
        absent = list(filter(is_missing, set(table.text(column))))
        values = np.array(table.optional_numbers(column, also=absent), dtype=float)
    if table.has_percentages(column):
        return _Measured(column, (100 * values).round(10), "%")
    if (unit := table.unit_of(column)) or "measure" not in columns.read:
        return _Measured(column, values, unit)
    units = table.text(columns.read["measure"])
    unit = next(filter(None, units), "")
    factors = {own: factor_between(own, unit) if own or len(set(units)) < 3 else None for own in set(units)}
    factor = np.array([factors[own] for own in units], dtype=float)
    cause = f"must be {excerpt(unit)}, or another length."
    refuse_rows(table, np.isnan(factor) & ~np.isnan(values), columns.read["measure"], cause)
    return _Measured(column, values * factor, unit)


def _unit_fact(table: Table, fact: _Measured, owners: Owners, is_size: Mask) -> _Measured:
    """A fact that is written once serves all the rows of its life, or else of its unit."""
    values = fact.values
    refuse_rows(table, values <= 0, fact.column, "must be above 0.")
    least, _ = _extremes(np.where(is_size, values, np.nan), owners.life)
    # Converting from another unit may round a value by this much.
    is_other = is_size & (values > 1.005 * least)
    cause = "differs from another row of this unit, with no repair between them. Mend one, or add the repair."
    refuse_rows(table, is_other, fact.column, cause)
    for owner in (owners.life, owners.unit):
        least, most = _extremes(fact.values, owner)
        values = np.where(np.isnan(values) & (least == most), least, values)
    return fact._replace(values=values)


def _extremes(values: Array, owner: Integers) -> tuple[Array, Array]:
    """By row, the least and the greatest value of its owner."""
    least, most = np.full((2, owner.max() + 1), np.nan)
    np.fmin.at(least, owner, values)
    np.fmax.at(most, owner, values)
    return least[owner], most[owner]


def _check_percentages(table: Table, read: _Measured, scale: _Scale, *, is_share_of_wall: bool) -> None:
    row = int(np.argmax(~np.isnan(read.values)))
    if is_percent(read.unit) and not is_percent(scale.unit) and not (scale.nominal and is_share_of_wall):
        stated = f"is {excerpt(scale.unit)}" if scale.unit else "is not given"
        cause = f"is in percent, but units.size {stated}. Make that %, or give the loss beside a nominal."
        raise table.error(row, read.column, cause)
    is_fraction = (read.values % 1 > 0).any() and not (abs(read.values) > 1).any()
    if is_percent(read.unit) and scale.nominal and is_fraction and not table.has_percentages(read.column):
        cause = "could be a share, since no reading is above 1. Write each with a % sign."
        raise table.error(row, read.column, cause)
    is_loss = is_share_of_wall and not says(read.column, WHAT_IS_LEFT)
    if is_percent(scale.unit) and is_loss and scale.nominal and not read.unit:
        cause = (
            "could be a length or a percentage of the nominal. Put its unit in its header, as in 'depth (%)'."
        )
        raise column_error(table, read.column, cause)


def _check_walls(table: Table, column: str, shares: Array) -> None:
    """`shares` are what is left, over nominal."""
    cause = "is a wall below 0. Leave it blank if it was not read, or write 'failed'."
    refuse_rows(table, shares < 0, column, cause)
    read = shares[~np.isnan(shares)]
    is_thick, is_thin = np.median(read) > _THICKEST, np.median(read) < _THINNEST and len(read) > 1
    if is_thick or is_thin:
        raise column_error(
            table,
            column,
            f"is typically {np.median(read):.2g} times the nominal. Put each column's unit in its header, "
            f"as in 'thickness (in)'; or, if it is what is gone, add {option('loss', column)}.",
        )


def _check_loss_agrees(table: Table, left: _Measured, loss: _Measured, size: Array, scale: _Scale) -> None:
    """In a pig's listing the thickness is the nominal, and only the loss is a reading."""
    lost = scale.size(loss)
    is_lost_alone = np.isnan(size) & ~np.isnan(loss.values)
    if (is_lost_alone | (abs(lost - size) > _ROUNDING * scale.whole)).any():
        raise _which_to_read(table, left.column, loss.column)


def _which_to_read(table: Table, left: str, lost: str) -> Exception:
    return Origin(table.source).error(
        f"has both {excerpt(left)} and {excerpt(lost)}, which do not add up to a nominal. Say which to read, "
        f"with {option('reading', left)} or {option('loss', lost)}. If the first is the wall when new, "
        f"add {option('nominal', left)}."
    )
