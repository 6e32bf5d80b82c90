"""A table as inputs and a target, checked cell by cell. No row is ever dropped."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import InputError, Origin, excerpt
from inspectopt.inputs.tables import Table, parse_number
from inspectopt.inputs.text import fold
from inspectopt.models.reliability_function.data import caps

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_FEW_VALUES = 12
_ROWS_A_LEVEL = 4
_LEAK_SPREAD = 0.01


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
    constant = [name for name in names if _is_constant(table.text(name))]
    inputs = [_column(table, name, name in categories) for name in names if name not in constant]
    if not inputs:
        causes = "".join(f"; {_constant(table, name)}" for name in constant[:3])
        raise Origin(table.source).error(f"has no input column that varies beside '{target}'{causes}.")
    labels = [column for column in inputs if _is_label(column, len(table)) and column.name not in categories]
    labels = labels if len(labels) < len(inputs) else []
    inputs = [column for column in inputs if column not in labels]
    _check_size(table, inputs)
    warnings = [
        *(f"In {_constant(table, name)}, so the column is left out." for name in constant),
        *(
            f"Column '{column.name}' names nearly every row differently, so it is left out as a label. "
            "To fit a factor to it, make it a category."
            for column in labels
        ),
        *(warning for column in inputs for warning in _doubts(column, values, target)),
    ]
    return Observations(tuple(inputs), values, tuple(warnings))


def _constant(table: Table, name: str) -> str:
    first = table.text(name)[0]
    state = f"constant at {excerpt(first)}" if first else "empty"
    return f"rows {table.lines[0]} to {table.lines[-1]}, column '{name}' is {state}"


def _is_constant(cells: tuple[str, ...]) -> bool:
    first = parse_number(cells[0])
    return all(cell == cells[0] or (first is not None and parse_number(cell) == first) for cell in cells)


def _column(table: Table, name: str, is_category: bool) -> Column:
    cells = table.text(name)
    if "" in cells:
        raise table.error(
            cells.index(""), name, "is empty. Fill it in, delete the row, or ignore the column."
        )
    some = cells[:: 1 + len(cells) // 5000]
    if is_category or 2 * sum(parse_number(cell) is not None for cell in some) < len(some):
        position = {level: number for number, level in enumerate(dict.fromkeys(cells))}
        return Column(name, None, tuple(position), np.array([position[cell] for cell in cells]))
    try:
        numbers = _bounded(table, name, table.numbers(name))
    except InputError as error:
        raise InputError(f"{error} Mend the cell or, if these are levels, make it a category.") from None
    _, first_rows, codes = np.unique(numbers, return_index=True, return_inverse=True)
    few = len(first_rows) <= min(_FEW_VALUES, len(cells) / _ROWS_A_LEVEL)
    return (
        Column(name, numbers, tuple(cells[row] for row in first_rows), codes)
        if few
        else Column(name, numbers)
    )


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


def _doubts(column: Column, target: Floats, target_name: str) -> Iterator[str]:
    if column.numbers is None:
        spellings = Counter(map(fold, column.levels))
        if twins := [level for level in column.levels if spellings[fold(level)] > 1]:
            yield (
                f"Column '{column.name}' has levels that differ only in letter case or spaces, such as "
                f"{excerpt(twins[0])}; each gets its own factor."
            )
    elif column.numbers.all():
        for how, ratio in (("", column.numbers / target), ("inversely ", column.numbers * target)):
            spread = np.ptp(ratio) / np.abs(ratio).max()
            if spread < _LEAK_SPREAD * min(1.0, np.ptp(target) / target.max()):
                yield (
                    f"Column '{column.name}' is {how}proportional to the target '{target_name}', so it may "
                    "leak it. If it was computed from the target, the formula predicts nothing: ignore it."
                )
