"""A column's numbers with their unit of measure, and one unit for all of a table's."""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.measures import factor_between, is_percent
from inspectopt.inputs.register.events import Integers, is_missing
from inspectopt.inputs.register.lives import Array
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.columns import column_error
from inspectopt.inputs.tables.table import refuse_rows


class Measured(NamedTuple):
    column: str
    values: Array
    unit: str
    """Blank where the table does not say."""


def numbers_in(table: Table, column: str) -> Array:
    """By row, and NaN for a blank or a cell such as n/a."""
    absent = list(filter(is_missing, set(table.text(column))))
    return np.array(table.optional_numbers(column, also=absent), dtype=float)


def measured(table: Table, columns: Columns, role: str, values: Array | None = None) -> Measured:
    """By row. `values` are the column's numbers, where the caller has read them."""
    column = columns.read[role]
    if values is None:
        values = numbers_in(table, column)
    if table.has_percentages(column):
        return Measured(column, (100 * values).round(10), "%")
    if (unit := table.unit_of(column)) or "measure" not in columns.read:
        return Measured(column, values, unit)
    units = table.text(columns.read["measure"])
    unit, distinct = next(filter(None, units), ""), set(units)
    factors = {own: factor_between(own, unit) if own or len(distinct) < 3 else None for own in distinct}
    factor = np.array([factors[own] for own in units], dtype=float)
    cause = f"must be {excerpt(unit)}, or another length."
    refuse_rows(table, np.isnan(factor) & ~np.isnan(values), columns.read["measure"], cause)
    return Measured(column, values * factor, unit)


class Scale:
    """Brings a table's columns to one unit. A length and a percentage meet through the nominal."""

    def __init__(
        self, table: Table, reading_unit: str, nominal: Measured | None, usual: Array, unit: str | None
    ) -> None:
        """`nominal` is the table's, by life. `usual`, in `unit`, serves the lives for which it has none."""
        self.table, self.nominal = table, nominal
        stated = [one for one in (reading_unit, nominal.unit if nominal else "") if one]
        self.unit = next(iter(stated), "") if unit is None else unit
        self.usual_length = next((one for one in stated if not is_percent(one)), "")
        """A column with no unit of its own is in that of its neighbours."""
        self.has_nominal = bool(nominal) or not np.isnan(usual).all()
        self.whole = usual
        """By life, the wall when new."""
        if is_percent(self.unit) and (nominal or is_percent(reading_unit)):
            self.whole = np.full(len(usual), 100.0)
        elif nominal:
            own = self._in(nominal, self.unit or self.usual_length)
            self.whole = np.where(np.isnan(own), usual, own)

    def size(self, measured: Measured, life: Integers | slice = slice(None)) -> Array:
        """`life` is that of each value, unless they are by life."""
        if is_percent(measured.unit):
            return measured.values if is_percent(self.unit) else measured.values / 100 * self.whole[life]
        if is_percent(self.unit) and self.nominal and not is_percent(self.nominal.unit):
            whole = self._in(self.nominal, self.usual_length)[life]
            return 100 * self._in(measured, self.usual_length) / whole
        return self._in(measured, self.unit or self.usual_length)

    def lost(self, left: Measured, life: Integers | slice = slice(None)) -> Array:
        if np.isnan(self.whole).all():
            raise column_error(
                self.table,
                left.column,
                "is what is left of a wall, which means nothing without the wall when new. Add a column "
                "'nominal', or name it with --column nominal=NAME.",
            )
        return self.whole[life] - self.size(left, life)

    def _in(self, measured: Measured, unit: str) -> Array:
        own = measured.unit or self.usual_length
        if (factor := factor_between(own, unit)) is None:
            cause = (
                f"is in {excerpt(own)}, which cannot be turned into {excerpt(unit)}. Use one unit for both."
            )
            raise column_error(self.table, measured.column, cause)
        return measured.values * factor
