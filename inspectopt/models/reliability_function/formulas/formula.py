"""A printed formula with its factor tables. Every prediction and stated error is evaluated from this text."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from inspectopt.inputs.errors import excerpt, suggest
from inspectopt.inputs.formulas import Expression, Operation, evaluate, names_in, parse_formula
from inspectopt.inputs.tables import Table, is_number, parse_number
from inspectopt.inputs.text import fold
from inspectopt.models.reliability_function.data import Floats

Factors = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Formula:
    expression: Expression
    columns: Mapping[str, str]
    """The column of each symbol in the expression."""
    factors: Factors
    """A column that has a table here stands for its level's value."""
    categories: Collection[str] = ()
    """Columns whose levels are labels, though they look like numbers."""

    @classmethod
    def parse(
        cls, text: str, symbols: Mapping[str, str], factors: Factors, categories: Collection[str] = ()
    ) -> "Formula":
        """`symbols` is by column."""
        columns = {symbol: column for column, symbol in symbols.items()}
        expression = with_signed_constants(parse_formula(text, columns))
        used = {symbol: columns[symbol] for symbol in names_in(expression)}
        tables = {name: factors[name] for name in used.values() if name in factors}
        return cls(expression, used, tables, [name for name in tables if fold(name) in map(fold, categories)])

    def read(self, table: Table) -> dict[str, Floats]:
        """Each symbol's value in each row."""
        return {
            symbol: _looked_up(table, name, self.factors[name], name in self.categories)
            if name in self.factors
            else np.array(table.numbers(name))
            for symbol, name in self.columns.items()
        }

    def at(self, values: Mapping[str, Any], rows: int) -> Floats:
        return np.broadcast_to(evaluate(self.expression, values), rows).astype(float)

    def predict(self, table: Table) -> Floats:
        """A finite value for each row, or an error that names the first row without one."""
        values = self.read(table)
        predictions = self.at(values, len(table))
        for row in np.flatnonzero(~np.isfinite(predictions))[:1]:
            name = next(iter(self.columns.values()), table.columns[0])
            where = ", ".join(f"{name} = {table.text(name)[row]}" for name in self.columns.values())
            raise table.error(row, name, f"the formula has no finite value at {where or 'any row'}.")
        return predictions


def size_of(expression: Expression) -> int:
    """Operators, variables and constants as written out. A table or a signed constant counts one."""
    return 1 + sum(map(size_of, expression.operands)) if isinstance(expression, Operation) else 1


def with_signed_constants(expression: Expression) -> Expression:
    """The parser reads -2 as an operation on 2."""
    if not isinstance(expression, Operation):
        return expression
    operands = tuple(map(with_signed_constants, expression.operands))
    if expression.name == "neg" and isinstance(operands[0], float):
        return -operands[0]
    return Operation(expression.name, operands)


def _looked_up(table: Table, name: str, factor: Mapping[str, float], are_labels: bool) -> Floats:
    cells = table.text(name)
    known = dict(factor)
    if unknown := [cell for cell in dict.fromkeys(cells) if cell not in known]:
        numbers = {level: parse_number(level) for level in factor}
        if are_labels or None in numbers.values() or not all(map(is_number, cells)):
            meaning: Mapping[str, object] = {text: _label(text) for text in (*factor, *unknown)}
        else:
            meaning = dict(zip(cells, table.numbers(name), strict=True)) | numbers
    for cell in unknown:
        alike = [level for level in factor if meaning[level] == meaning[cell]]
        if len(alike) != 1:
            cause = f"{excerpt(cell)} is a level that the formula has no factor for." if cell else "is empty."
            mend = suggest("" if is_number(cell) else cell, factor)
            raise table.error(cells.index(cell), name, f"{cause} {mend}")
        known[cell] = factor[alike[0]]
    return np.array([known[cell] for cell in cells])


def _label(level: str) -> str:
    """'gb' is the level 'GB', 1.0 the level 1 and 0,5 the level 0.5; but 1.10 is not 1.1, nor 007 7."""
    if parse_number(level) is None:
        return fold(level).removesuffix(" 00:00:00")
    return re.sub(r"\.0*$", "", level.replace(",", "."))
