"""A file's cells as text, before the table among them is found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.tables.words import MISSING

HEAD_ROWS = 200
"""The header stands within this many rows that are not empty."""
MOST_ROWS = caps.TABLE_ROWS.most + HEAD_ROWS
"""A grid with more is past the limit, whatever stands above its header."""
UNCOMPUTED = "#FORMULA!"
"""Stands for a workbook's formula that has no stored value."""

Stored = dict[str, float | bool]
"""What a workbook holds in those cells of a column that are not text, by the text that stands for them."""


class Row(NamedTuple):
    line: int
    """Its number in a spreadsheet."""
    cells: Sequence[str]

    def at(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    def is_comment(self) -> bool:
        """Whether it begins with #, other than in #N/A or a label such as #12."""
        first = self.filled()[0]
        return first.startswith("#") and not first[1:2].isdigit() and not MISSING.fullmatch(first)


@dataclass
class Grid:
    source: str
    separator: str = ""
    """Empty for a workbook, and for rows written in a scenario."""
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    """Those that are not empty. Their cells may still have stray spaces."""
    stored: dict[int, Stored] | None = None
    """By the column's place; None for a text file."""
    percent_places: set[int] = field(default_factory=set)
    """The columns of a workbook that show a share as a percentage."""
    units: Sequence[str] = ()
    """The row of units below the header, if there is one."""
    notes: list[str] = field(default_factory=list)
    """What was passed over around the table."""
    warnings: list[str] = field(default_factory=list)
    """What was left out of it, or may not belong in it."""

    def row(self, position: int) -> Row:
        return Row(self.lines[position], [cell.strip() for cell in self.rows[position]])

    def head(self) -> list[Row]:
        return [self.row(position) for position in range(min(len(self.rows), HEAD_ROWS))]

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.source}, row {line}: {cause}")


def column_letters(place: int) -> str:
    """A spreadsheet's name for the column: A for place 0."""
    earlier, last = divmod(place, 26)
    return (column_letters(earlier - 1) if earlier else "") + chr(ord("A") + last)


def name_rows(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"
