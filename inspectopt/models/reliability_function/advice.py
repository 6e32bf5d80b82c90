"""`predict`: a stored formula on a new table."""

import numpy as np

from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.tables import Table
from inspectopt.modelkit.outcome import Csv
from inspectopt.models.reliability_function.data import Floats
from inspectopt.models.reliability_function.formulas import Formula, with_columns
from inspectopt.models.reliability_function.result import ReliabilityFunctionResult


def columns_needed(result: ReliabilityFunctionResult) -> list[str]:
    return list(result.figures.inputs)


def predict(result: ReliabilityFunctionResult, source: str, table: Table) -> tuple[Csv, list[str]]:
    """The table with a `prediction` column, and warnings."""
    figures = result.figures
    symbols = {column: one.symbol for column, one in figures.inputs.items()}
    try:
        formula = Formula.parse(figures.formula, symbols, figures.factors, result.scenario.categories)
    except InputError as error:
        raise Origin(source).error(str(error), "formula") from None
    predictions, warnings = formula.predict(table), []
    for column, one in figures.inputs.items():
        if one.range:
            values, (low, high) = np.array(table.numbers(column)), one.range
            if len(outside := np.flatnonzero((values < low) | (values > high))):
                cause = f"{values[outside[0]]:g} is outside the fitted range, {low:g} to {high:g}"
                warnings.append(
                    f"{table.error(outside[0], column, cause)}{_more(outside)}; this is extrapolation."
                )
    return with_columns(table, prediction=predictions.tolist()), warnings + sign_warnings(table, predictions)


def sign_warnings(table: Table, predictions: Floats) -> list[str]:
    rows = np.flatnonzero(predictions <= 0)
    return [f"The formula is not positive in row {table.lines[rows[0]]}{_more(rows)}."] if len(rows) else []


def _more(rows: np.ndarray) -> str:
    return f" (and in {len(rows) - 1:,} more)" if len(rows) > 1 else ""
