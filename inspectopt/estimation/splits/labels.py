"""A column of labels, and a safe folder's name for each."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.register import Integers
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.columns import column_error, find_column
from inspectopt.inputs.tables.words import ERROR_CELL
from inspectopt.inputs.text import fold

MOST_LEVELS = 100
"""Each takes seconds to fit, and has a folder."""
_LONGEST_NAME = 40
"""Windows takes 260 characters for a whole path."""
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
"""Windows has no folders of these names."""


class Labels(NamedTuple):
    column: str
    names: list[str]
    """As typed, in order."""
    level: Integers
    """By path or by record: its place in `names`, or -1 where it has no label."""

    @classmethod
    def of(cls, column: str, cells: Sequence[str]) -> "Labels":
        names = sorted((cell for cell in set(cells) if not is_blank(cell)), key=_in_counting_order)
        places = {name: place for place, name in enumerate(names)}
        return cls(column, names, np.array([places.get(cell, -1) for cell in cells], np.int64))

    def check_count(self, table: Table, flag: str, fewest: int) -> None:
        if not fewest <= (count := len(self.names)) <= MOST_LEVELS:
            cause = f"has {count:,} label{'s' * (count != 1)}, and {flag} takes {fewest} to {MOST_LEVELS}."
            raise column_error(table, self.column, f"{cause} Name a column that sorts the units into kinds.")

    def namesakes(self) -> list[str]:
        """A warning where two labels may be one, typed two ways."""
        spellings: dict[str, str] = {}
        for name in self.names:
            if (first := spellings.setdefault(fold(name), name)) != name:
                return [
                    f"Under {excerpt(self.column)}, {excerpt(first)} and {excerpt(name)} are fitted apart."
                ]
        return []

    def folders(self, parent: str) -> list[str]:
        """Letters and digits only. A name that could be another's too gets its label's checksum."""
        plain = [_plain(name) for name in self.names]
        uses = Counter(plain)
        return [
            f"{parent}/{own}"
            if own and uses[own] == 1 and not _DEVICES.fullmatch(own)
            else f"{parent}/{own or 'label'}_{zlib.crc32(name.encode()):08x}"
            for name, own in zip(self.names, plain, strict=True)
        ]


def is_blank(cell: str) -> bool:
    """'nan' is how pandas hands on an empty cell."""
    return cell in ("", "nan") or bool(ERROR_CELL.fullmatch(cell))


def column_named(table: Table, name: str, flag: str) -> str:
    try:
        return find_column(table, name)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def with_role(columns: Columns, role: str, column: str) -> Columns:
    """The column is no longer unused."""
    return Columns({**columns.read, role: column}, [name for name in columns.unused if name != column])


def _plain(label: str) -> str:
    ascii_only = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", ascii_only))[:_LONGEST_NAME]


def _in_counting_order(label: str) -> tuple[str, str]:
    """C2 comes before C10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(label)), label
