"""The names that columns have in a formula, where a heading such as 'T (°C)' cannot stand."""

import keyword
import unicodedata
from collections.abc import Sequence
from itertools import count

from inspectopt.inputs.formulas import FUNCTIONS

_RESERVED = {*FUNCTIONS, "log", "math", "str", "FACTORS", "__debug__"}


def symbols_of(columns: Sequence[str]) -> dict[str, str]:
    """Each column's symbol: its own name if that is an identifier. Their order makes no difference."""
    symbols: dict[str, str] = {}
    taken: set[str] = set()
    for column in sorted(columns, key=lambda column: (_identifier(column) != column, column)):
        stem = _identifier(column)
        numbered = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        symbols[column] = next(symbol for symbol in numbered if symbol.casefold() not in taken)
        taken.add(symbols[column].casefold())
    return {column: symbols[column] for column in columns}


def _identifier(column: str) -> str:
    # Python's parser normalizes names this way, so a symbol must already be so.
    name = unicodedata.normalize("NFKC", column)
    if not name.isidentifier():
        name = "_".join("".join(mark if f"x{mark}".isidentifier() else " " for mark in name).split())
    if not name.isidentifier():
        name = f"x_{name}".rstrip("_")
    name = name[:60]
    return f"{name}_" if keyword.iskeyword(name) or name in _RESERVED else name
