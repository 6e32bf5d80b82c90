"""`cases: table.csv` as the mapping that could have been written instead. Every value remembers its cell."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.scenarios.documents import folded_key, tidy
from inspectopt.inputs.scenarios.tree import Key, Node
from inspectopt.inputs.scenarios.yaml_reader import parse_yaml, scalar
from inspectopt.inputs.tables import Table, is_number, read_table

log = logging.getLogger(__name__)

_NAMES = "case"
_YAML_STARTS = ("[", "{", '"', "'")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
_BARE_COMMA = re.compile(r"(?<![\w.])(\d+),(\d+)(?![\d.])")


def read_cases(named: Node) -> Node:
    """By its name, each row's overrides. `named` holds the table's absolute path."""
    path = Path(named.value)
    if not os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it never raises
        mend = "Name a table, or write entries such as 'cheap: {costs.repair: 5}'."
        raise named.origin.error(f"there is no file {path}. {mend}", "cases")
    table = read_table(path, wanted=[_NAMES], names_rows=True)
    names, keys = _names(table), _keys(table)
    cases = {
        name: Node({}, Origin(table.source, line, table.find(_NAMES)))
        for name, line in zip(names, table.lines, strict=True)
    }
    has_decimal_commas = _has_decimal_commas(table, list(keys.values()))
    # `costs.repair` goes inside `costs`, whichever column comes first.
    for key in sorted(keys, key=len):
        for row, value in _values(table, keys[key], has_decimal_commas):
            cases[names[row]].value[".".join(key)] = tidy(value, key, path.parent)
    return Node(cases, named.origin)


def _names(table: Table) -> list[str]:
    if not table.has(_NAMES):
        raise Origin(table.source).error(
            f"has no column '{_NAMES}'. Give that name to the column of the cases' names, such as "
            f"{excerpt(table.columns[0])}, or add one."
        )
    _refuse_twins(table)
    rows: dict[str, int] = {}
    for row, cell in enumerate(table.text(_NAMES)):
        name = " ".join(cell.split())
        if not name:
            raise table.error(row, _NAMES, "is empty. Name the case, or delete the row.")
        if name in rows:
            cause = f"{excerpt(name)} is also the name in row {table.lines[rows[name]]}. Rename one."
            raise table.error(row, _NAMES, cause)
        rows[name] = row
    return list(rows)


def _refuse_twins(table: Table) -> None:
    for name, twins in table.twins.items():
        raise Origin(table.source).error(f"has {len(twins)} columns named '{name}'. Keep one.")


def _keys(table: Table) -> dict[Key, str]:
    """The column that sets each key."""
    keys: dict[Key, str] = {}
    for column in table.columns:
        origin = Origin(table.source, column=column)
        if column == table.find(_NAMES):
            continue
        if not any(table.text(column)):
            log.warning("Warning: %s: is blank throughout, and changes nothing.", origin)
        elif (other := keys.setdefault(folded_key(column, origin), column)) != column:
            raise origin.error(f"sets the same key as the column '{other}'. Keep one.")
    return keys


def _has_decimal_commas(table: Table, columns: list[str]) -> bool:
    cells = (cell for column in columns for cell in table.text(column))
    return table.separator == ";" or any("," in cell and is_number(cell) for cell in cells)


def _values(table: Table, column: str, has_decimal_commas: bool) -> Iterator[tuple[int, Node]]:
    """Each cell that is not blank, with its row."""
    cells = table.text(column)
    for row, (cell, number) in enumerate(zip(cells, table.optional_numbers(column, cells), strict=True)):
        origin = Origin(table.source, table.lines[row], column)
        if number is not None:
            yield row, _number(cell, number, origin)
        elif cell.startswith(_YAML_STARTS):
            yield row, _inline(cell, origin, table.separator, has_decimal_commas)
        elif cell:
            yield row, _word(cell, origin)


def _number(cell: str, number: float, origin: Origin) -> Node:
    value = scalar(cell)
    if not isinstance(value, int):  # A float would round a long seed.
        value = number
    return Node(value, origin, None if cell == str(value) else cell)


def _word(cell: str, origin: Origin) -> Node:
    value = scalar(cell)
    if value is None and cell != "null":  # Databases write NULL for a blank.
        mend = "Leave the cell blank to keep the base's value, or write null to remove the key."
        raise origin.error(f"{cell} is ambiguous. {mend}")
    return Node(value, origin)


def _inline(cell: str, origin: Origin, separator: str, has_decimal_commas: bool) -> Node:
    bare = _QUOTED.sub("", cell)
    if separator and sum(map(bare.count, "[{")) > sum(map(bare.count, "]}")):
        mend = f"Close it, or put the cell in double quotes if it holds a '{separator}'."
        raise origin.error(f"{excerpt(cell)} leaves a bracket open. {mend}")
    if has_decimal_commas and (found := _BARE_COMMA.search(bare)):
        raise origin.error(
            f"{found[0]} is ambiguous. Inside brackets, write {found[1]}.{found[2]} for one number, "
            f"or '{found[1]}, {found[2]}' for two."
        )
    return parse_yaml(cell, origin)
