"""`predict`: a stored formula on a new table."""

import numpy as np

from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.tables import Columns, Given, Role, Table, match_columns
from inspectopt.inputs.text import fold
from inspectopt.modelkit.outcome import Csv
from inspectopt.models.reliability_function.data import Floats
from inspectopt.models.reliability_function.formulas import Formula, with_columns
from inspectopt.models.reliability_function.result import ReliabilityFunctionResult


def columns_needed(result: ReliabilityFunctionResult) -> list[str]:
    return list(result.figures.inputs)


def find_inputs(result: ReliabilityFunctionResult, table: Table, given: Given) -> Columns:
    """An input's role is its symbol. Only its own name is taken for it: 'T (°F)' is not 'T (°C)'."""
    symbols = {column: one.symbol for column, one in result.figures.inputs.items()}
    by_name = {fold(column): symbol for column, symbol in symbols.items()}
    said = [(by_name.get(fold(role), role), name) for role, name in given]
    taken_roles, taken_names = {fold(role) for role, _ in said}, {fold(name) for _, name in said}
    for column, symbol in symbols.items():
        if fold(symbol) not in taken_roles:
            said.append((symbol, column if table.has(column) and fold(column) not in taken_names else ""))
    return match_columns(table, list(map(Role, symbols.values())), said, needed=symbols.values())


def predict(
    result: ReliabilityFunctionResult, source: str, table: Table, columns: Columns
) -> tuple[Csv, list[str]]:
    """The table with a `prediction` column, and warnings."""
    figures = result.figures
    here = {column: columns.read[one.symbol] for column, one in figures.inputs.items()}
    symbols = {here[column]: one.symbol for column, one in figures.inputs.items()}
    factors = {here[column]: levels for column, levels in figures.factors.items()}
    labelled = set(map(fold, result.scenario.categories))
    categories = [here[column] for column in figures.factors if fold(column) in labelled]
    try:
        formula = Formula.parse(figures.formula, symbols, factors, categories)
    except InputError as error:
        raise Origin(source).error(str(error), "formula") from None
    predictions, warnings = formula.predict(table), []
    for column, one in figures.inputs.items():
        if one.range:
            values, (low, high) = np.array(table.numbers(here[column])), one.range
            if len(outside := np.flatnonzero((values < low) | (values > high))):
                cause = f"{values[outside[0]]:g} is outside the fitted range, {low:g} to {high:g}"
                where = table.error(outside[0], here[column], cause)
                warnings.append(f"{where}{_more(outside)}; this is extrapolation.")
    return with_columns(table, prediction=predictions.tolist()), warnings + sign_warnings(table, predictions)


def sign_warnings(table: Table, predictions: Floats) -> list[str]:
    rows = np.flatnonzero(predictions <= 0)
    return [f"The formula is not positive in row {table.lines[rows[0]]}{_more(rows)}."] if len(rows) else []


def _more(rows: np.ndarray) -> str:
    return f" (and in {len(rows) - 1:,} more)" if len(rows) > 1 else ""
