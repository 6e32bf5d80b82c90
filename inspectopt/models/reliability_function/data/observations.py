"""A table as inputs and a target, checked cell by cell."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import InputError, Origin, excerpt
from inspectopt.inputs.tables import Table, is_number, parse_number
from inspectopt.models.reliability_function.data import caps, doubts

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_FEW_VALUES = 12
_ROWS_A_LEVEL = 4


@dataclass(frozen=True, eq=False)
class Column:
    """An input. A numeric column with few values has both numbers and levels."""

    name: str
    numbers: Floats | None
    levels: tuple[str, ...] = ()
    codes: Integers | None = None
    """Each row's position in `levels`."""


@dataclass(frozen=True, eq=False)
class Observations:
    inputs: tuple[Column, ...]
    target: Floats
    warnings: tuple[str, ...]


def read_target(table: Table, name: str) -> Floats:
    for row, cell in enumerate(table.text(name)):
        if cell.startswith((">", "≥")) or cell.endswith("+"):
            raise table.error(row, name, f"{excerpt(cell)} is not a number. {doubts.LIFETIMES}")
    target = _bounded(table, name, table.numbers(name, above=0))
    if target.min() < 1 / caps.MAGNITUDE:
        raise table.error(int(target.argmin()), name, f"is below {1 / caps.MAGNITUDE:g}. Change its unit.")
    return target


def observe(table: Table, target: str, categories: Collection[str], ignored: Collection[str]) -> Observations:
    """What a fit needs. All names are as the table spells them."""
    values = read_target(table, target)
    if len(table) < caps.FEWEST_ROWS:
        cause = f"the table ends after {len(table)} row(s), and a fit needs at least {caps.FEWEST_ROWS} rows."
        raise table.error(len(table) - 1, target, cause)
    if values.min() == values.max():
        raise InputError(f"{table.source}, {_constant(table, target)}, so there is nothing to fit.")
    names = [name for name in table.columns if name != target and name not in ignored]
    remarks = _namesakes(table, names, categories)
    names = [name for name in names if name not in remarks]
    constant = [name for name in names if _is_constant(table.text(name), name in categories)]
    inputs = [_column(table, name, name in categories) for name in names if name not in constant]
    if not inputs:
        causes = "".join(f"; {_constant(table, name)}" for name in constant[:3])
        raise Origin(table.source).error(f"has no input column that varies beside '{target}'{causes}.")
    labels = [column for column in inputs if _is_label(column, len(table)) and column.name not in categories]
    labels = labels if len(labels) < len(inputs) else []
    inputs = [column for column in inputs if column not in labels]
    _check_size(table, inputs)
    warnings = [
        *table.warnings,
        *(f"Column '{name}' shares its name with another, so it is left out." for name in remarks),
        *(f"In {_constant(table, name)}, so the column is left out." for name in constant),
        *(
            f"Column '{column.name}' names nearly every row differently, so it is left out as a label. "
            "To fit a factor to it, make it a category."
            for column in labels
        ),
        *doubts.of_suspensions(table, target, values),
    ]
    for column in inputs:
        if column.numbers is None:
            warnings += doubts.of_levels(column.name, column.levels, column.name in categories)
        else:
            warnings += doubts.of_numbers(table, column.name, column.numbers, target, values)
    return Observations(tuple(inputs), values, tuple(warnings))


def _namesakes(table: Table, names: list[str], categories: Collection[str]) -> list[str]:
    """Inputs that share a name and can only be remarks. Any that could be a real input is refused."""
    remarks = []
    for shared, twins in table.twins.items():
        for name in (name for name in twins if name in names and name not in categories):
            cells = table.text(name)
            if all(map(is_number, cells)) and len(set(cells)) > 1:
                raise Origin(table.source).error(f"has two columns named '{shared}'. Rename or ignore them.")
            remarks.append(name)
    return remarks


def _constant(table: Table, name: str) -> str:
    first = table.text(name)[0]
    state = f"constant at {excerpt(first)}" if first else "empty"
    return f"rows {table.lines[0]} to {table.lines[-1]}, column '{name}' is {state}"


def _is_constant(cells: tuple[str, ...], is_category: bool) -> bool:
    first = None if is_category else parse_number(cells[0])
    return all(cell == cells[0] or (first is not None and parse_number(cell) == first) for cell in cells)


def _column(table: Table, name: str, is_category: bool) -> Column:
    cells = table.text(name)
    if "" in cells:
        raise table.error(
            cells.index(""), name, "is empty. Fill it in, delete the row, or ignore the column."
        )
    some = cells[:: 1 + len(cells) // 5000]
    if is_category or 2 * sum(map(is_number, some)) < len(some):
        position = {level: number for number, level in enumerate(dict.fromkeys(cells))}
        return Column(name, None, tuple(position), np.array([position[cell] for cell in cells]))
    try:
        numbers = _bounded(table, name, table.numbers(name))
    except InputError as error:
        raise InputError(f"{error} Mend the cell or, if these are levels, make it a category.") from None
    _, first_rows, codes = np.unique(numbers, return_index=True, return_inverse=True)
    few = len(first_rows) <= min(_FEW_VALUES, len(cells) / _ROWS_A_LEVEL)
    if not few:
        return Column(name, numbers)
    # A level must give its number without its column, which 20% or 1,200 would not.
    levels = (
        cells[row] if parse_number(cells[row]) == numbers[row] else f"{numbers[row]:.15g}"
        for row in first_rows
    )
    return Column(name, numbers, tuple(levels), codes)


def _bounded(table: Table, name: str, values: list[float]) -> Floats:
    numbers = np.array(values)
    row = int(np.abs(numbers).argmax())
    if abs(numbers[row]) > caps.MAGNITUDE:
        raise table.error(row, name, f"is beyond {caps.MAGNITUDE:g}. Change its unit.")
    return numbers


def _is_label(column: Column, rows: int) -> bool:
    return column.numbers is None and len(column.levels) > 0.8 * rows


def _check_size(table: Table, inputs: list[Column]) -> None:
    if len(inputs) > caps.INPUTS.most:
        raise Origin(table.source).error(f"is past {caps.INPUTS}. Ignore those that cannot matter.")
    counts = {column.name: len(column.levels) for column in inputs if column.numbers is None}
    if sum(counts.values()) > caps.LEVELS.most:
        name = max(counts, key=lambda name: counts[name])
        cause = f"column '{name}' has {counts[name]:,} levels, which takes the table past {caps.LEVELS}."
        raise Origin(table.source).error(f"{cause} Merge levels, or ignore the column.")
