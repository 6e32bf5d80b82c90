"""A formula's errors on a table, and the result keys and sheets that follow from the formula alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from inspectopt.inputs.tables import Table
from inspectopt.inputs.text import fold
from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.models.reliability_function.data import Floats, symbols_of
from inspectopt.models.reliability_function.formulas.formula import Formula, size_of
from inspectopt.models.reliability_function.formulas.notation import (
    as_latex,
    as_python,
    as_spreadsheet,
    as_text,
)
from inspectopt.models.reliability_function.result import Errors, Input


def relative_errors(predictions: Floats, target: Floats) -> Floats:
    return (predictions - target) / target


def errors_of(predictions: Floats, target: Floats) -> Errors:
    """The paper's J1, its mean fractional error, and its J2."""
    relative = np.abs(relative_errors(predictions, target))
    return Errors(
        max_relative_error=float(relative.max()),
        mean_relative_error=float(relative.mean()),
        rmse=float(np.hypot.reduce(predictions - target, initial=0.0) / np.sqrt(len(target))),
    )


def scored(formula: Formula, predictions: Floats, target: Floats) -> dict[str, Any]:
    """The keys of figures.Scored."""
    return {
        "formula": as_text(formula.expression),
        "factors": {column: dict(levels) for column, levels in formula.factors.items()},
        "size": size_of(formula.expression),
        **dict(errors_of(predictions, target)),
    }


def described(formula: Formula, table: Table, target: str) -> dict[str, Any]:
    """The keys that let others use the formula without the table."""
    values, inputs = formula.read(table), {}
    for symbol, column in formula.columns.items():
        ends = {"range": (values[symbol].min(), values[symbol].max())}
        inputs[column] = Input(symbol=symbol, **({} if column in formula.factors else ends))
    return {
        "target": target,
        "inputs": inputs,
        "latex": as_latex(formula),
        "python": as_python(formula, symbols_of(table.columns)[target]),
        "spreadsheet": as_spreadsheet(formula, table),
        "rows": len(table),
    }


def factor_csv(formula: Formula) -> Csv:
    rows = [(column, *pair) for column, levels in formula.factors.items() for pair in levels.items()]
    return {name: [row[place] for row in rows] for place, name in enumerate(("column", "level", "factor"))}


def prediction_csv(table: Table, predictions: Floats, target: Floats, **more: Sequence[Cell]) -> Csv:
    return with_columns(
        table,
        prediction=predictions.tolist(),
        residual=(target - predictions).tolist(),
        relative_error=relative_errors(predictions, target).tolist(),
        **more,
    )


def with_columns(table: Table, **added: Sequence[Cell]) -> Csv:
    """The table and more columns. One of its own that has such a name gets `_given` after it."""
    taken = {*map(fold, table.columns), *added}
    csv: dict[str, Sequence[Cell]] = {}
    for name, cells in zip(table.columns, table.portable_cells(), strict=True):
        clashes = fold(name) in added
        while clashes and fold(name) in taken:
            name += "_given"
        csv[name] = cells
    return csv | added
