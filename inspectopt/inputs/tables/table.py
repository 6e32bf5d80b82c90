"""Columns of text under a header. Cells stay text until a caller asks for more, so 007 can be a level."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import compress
from typing import TYPE_CHECKING, cast

from inspectopt.inputs.dates import read_dates
from inspectopt.inputs.errors import Doubt, InputError, Origin, excerpt, suggest
from inspectopt.inputs.tables import numbers
from inspectopt.inputs.tables.grid import UNCOMPUTED, Stored, column_letters, name_rows
from inspectopt.inputs.tables.roles import heading_of
from inspectopt.inputs.tables.words import LEGEND
from inspectopt.inputs.text import fold

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

log = logging.getLogger(__name__)

_LIMIT = re.compile(r"(?:(?P<below><=?|≤)|>=?|≥)\s*")
_DURATION = re.compile(r"-?\d+:\d\d(:\d\d(\.\d+)?)?")
_SAMPLED = 2000


@dataclass(frozen=True, repr=False)
class Table:
    """Names match in any letter case."""

    source: str
    digest: str
    columns: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...] = field(compare=False)
    lines: Sequence[int] = field(compare=False)
    """Each row's number in the user's spreadsheet."""
    separator: str
    places: tuple[int, ...]
    """Each column's place there, from 0."""
    first_line: int
    stored: tuple[Stored, ...] | None = field(compare=False)
    """For each column of a workbook, what its cells hold where that is not text."""
    twins: Mapping[str, tuple[str, ...]] = field(compare=False)
    """Columns that share a name, by that name. Each has its letter added, as in 'note (D)'."""
    uncomputed: frozenset[str]
    """Columns with a formula that has no stored value."""
    warnings: tuple[str, ...]
    """What was left out, or may not belong."""
    units: Mapping[str, str] = field(compare=False)
    """By column, its cell in a row of units below the header."""
    shown_as_percent: frozenset[str]
    """A workbook's columns that hold 0.2 and show 20%."""
    _marks: dict[str, str] = field(default_factory=dict, compare=False)

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        return fold(name) in self.twins or fold(name) in map(fold, self.columns)

    def find(self, name: str) -> str:
        """The column's name as the table spells it."""
        for column in self.columns:
            if fold(column) == fold(name):
                return column
        if twins := self.twins.get(fold(name)):
            cause = f"has two columns named '{fold(name)}'. Rename one, or ask for one as '{twins[0]}'."
        else:
            cause = f"has no column '{name}'. {suggest(name, self.columns)}"
        raise Origin(self.source).error(cause)

    def header_of(self, name: str) -> str:
        """The column's name without the letter that tells it from a twin."""
        column = self.find(name)
        return next((shared for shared, twins in self.twins.items() if column in twins), column)

    def unit_of(self, name: str) -> str:
        """The unit of measure in the column's header or below it, in lower case; or ''."""
        below = fold(self.units.get(self.find(name), "")).strip("()[]")
        return heading_of(self.header_of(name)).unit or ("" if LEGEND.fullmatch(below) else below)

    def has_percentages(self, name: str) -> bool:
        """Whether cells show a % sign. As numbers they are shares: 20% is 0.2."""
        cells = set(self.raw(name))
        is_written = any(cell.endswith("%") and numbers.is_number(cell) for cell in cells)
        has_bound = any(cell.endswith("%") and _LIMIT.match(cell) for cell in cells)
        is_all_bounds = has_bound and not any(map(numbers.is_number, cells))
        return is_written or is_all_bounds or self.find(name) in self.shown_as_percent

    def raw(self, name: str) -> tuple[str, ...]:
        """The cells of a column that is only looked at, so that none is refused."""
        return self.cells[self._position(name)]

    def text(self, name: str) -> tuple[str, ...]:
        cells = self.raw(name)
        if self.find(name) in self.uncomputed:
            cause = (
                "is a formula with no stored value. Open the workbook in a spreadsheet, and save it again."
            )
            raise self.error(cells.index(UNCOMPUTED), name, cause)
        return cells

    def numbers(self, name: str, *, above: float | None = None, at_least: float | None = None) -> list[float]:
        """The column as finite numbers, or an error that names the first cell that is none."""
        cells = self.text(name)
        values = self._complete(name, self._read(name, cells))
        for row, value in enumerate(values if (above, at_least) != (None, None) else ()):
            if above is not None and value <= above:
                raise self.error(row, name, f"must be above {above:g}, not {cells[row]}.")
            if at_least is not None and value < at_least:
                raise self.error(row, name, f"must be at least {at_least:g}, not {cells[row]}.")
        return values

    def optional_numbers(
        self, name: str, words: Collection[str] = (), also: Collection[str] = ()
    ) -> list[float | None]:
        """As `numbers`, with None for a blank, `words` or `also`, in any case. An error offers `words`."""
        return self._optional(name, self.text(name), words, also)

    def bounded_numbers(
        self, name: str, words: Collection[str] = (), also: Collection[str] = ()
    ) -> tuple[list[float | None], list[int]]:
        """As `optional_numbers`, and for each a side: -1 for a cell such as <5, 1 for >5, and otherwise 0."""
        cells = self.text(name)
        limits = {cell: limit for cell in dict.fromkeys(cells) if (limit := _LIMIT.match(cell))}
        # A bound is typed, so it need not be spelt like the numbers that a workbook holds.
        exact = ["" if cell in limits else cell for cell in cells]
        values = self._optional(name, exact, words, also)
        if not limits:
            return values, [0] * len(cells)
        marks, is_share = numbers.marks_shown(set(exact)), self.has_percentages(name)
        is_percent = is_share or self.unit_of(name) == "%"
        bounds = {}
        for cell, limit in limits.items():
            try:
                bounds[cell] = numbers.read_bound(cell[limit.end() :], marks, is_share, is_percent)
            except Doubt as doubt:
                raise self.error(cells.index(cell), name, f"{excerpt(cell)} {doubt}") from None
        sides = {cell: -1 if limit["below"] else 1 for cell, limit in limits.items()}
        return list(map(bounds.get, cells, values)), [sides.get(cell, 0) for cell in cells]

    def censored_numbers(self, name: str) -> tuple[list[float], list[int]]:
        """As `numbers`, and for each a side: -1 for a cell such as <5, 1 for >5 or 5+, and otherwise 0."""
        cells = [f">{cell[:-1].rstrip()}" if cell.endswith("+") else cell for cell in self.text(name)]
        limits = list(map(_LIMIT.match, cells))
        bare = [cell[limit.end() :] if limit else cell for cell, limit in zip(cells, limits, strict=True)]
        sides = [0 if not limit else -1 if limit["below"] else 1 for limit in limits]
        return self._complete(name, self._read(name, bare)), sides

    def dates(self, name: str) -> list[datetime | None]:
        """The column as dates, with None for a blank cell."""
        cells = self.text(name)
        try:
            dates = read_dates(filter(None, cells))
        except Doubt as doubt:
            raise self.error(cells.index(doubt.text), name, str(doubt)) from None
        return list(map(dates.get, cells))

    def portable_cells(self) -> Sequence[Sequence[str]]:
        """The columns to write into another file. There 1,200 could lose its meaning, so it is respelt."""
        if not any("," in cell or mark == "," for mark, cell in self._doubtful_read()):
            return self.cells
        return [self._respelt(name, cells) for name, cells in zip(self.columns, self.cells, strict=True)]

    def address(self, name: str) -> str:
        """The column's first cell of data in the user's own sheet, such as C4."""
        return f"{column_letters(self.places[self._position(name)])}{self.first_line}"

    def stored_in(self, name: str) -> Stored | None:
        return None if self.stored is None else self.stored[self._position(name)]

    def error(self, row: int, name: str, cause: str) -> InputError:
        """An error about one cell. `row` counts data rows from 0; the message, like a spreadsheet."""
        return InputError(
            f"{self.source}, row {self.lines[row]}, column '{self.column_at(row, name)}': {cause}"
        )

    def column_at(self, row: int, name: str) -> str:
        """The header above this cell in the user's own sheet."""
        return self.find(name)

    def _optional(
        self, name: str, cells: Sequence[str], words: Collection[str], also: Collection[str]
    ) -> list[float | None]:
        values, absent = self._read(name, cells), {"", *map(fold, [*words, *also])}
        for cell in dict.fromkeys(cell for cell, value in zip(cells, values, strict=True) if value is None):
            if fold(cell) not in absent:
                raise self.error(cells.index(cell), name, _no_number(cell, words))
        return values

    def _position(self, name: str) -> int:
        return self.columns.index(self.find(name))

    def _read(self, name: str, cells: Sequence[str]) -> list[float | None]:
        name, distinct = self.find(name), dict.fromkeys(cells)
        if name not in self._marks:
            column = numbers.Column(self.stored_in(name) or (), self.separator, self._marks_shown)
            try:
                self._marks[name], note = numbers.decimal_mark(distinct, column)
            except Doubt as doubt:
                raise self.error(cells.index(doubt.text), name, str(doubt)) from None
            if note:
                log.warning("Warning: %s, column '%s': %s", self.source, name, note)
        values = {cell: numbers.read_number(cell, self._marks[name]) for cell in distinct}
        return list(map(values.get, cells))

    def _complete(self, name: str, values: list[float | None]) -> list[float]:
        if None in values:
            row = values.index(None)
            raise self.error(row, name, _no_number(self.text(name)[row]))
        return cast(list[float], values)

    def _marks_shown(self) -> dict[str, str]:
        """By the columns of numbers. A remark such as '1,2' among words shows nothing."""
        samples = [[cell for cell in column[:: 1 + len(self) // _SAMPLED] if cell] for column in self.cells]
        numeric = (sample for sample in samples if 2 * sum(map(numbers.is_number, sample)) > len(sample))
        return numbers.marks_shown(cell for sample in numeric for cell in sample)

    def _doubtful_read(self) -> list[tuple[str, str]]:
        """Each cell that has two readings and was read, with its column's decimal mark."""
        columns = ((mark, set(self.text(name))) for name, mark in self._marks.items())
        return [(mark, cell) for mark, cells in columns for cell in cells if numbers.has_two_readings(cell)]

    def _respelt(self, name: str, cells: Sequence[str]) -> Sequence[str]:
        mark = self._marks.get(name) or next(iter(numbers.marks_shown(cells)), None)
        respelt = [numbers.respell(cell, mark) or "" for cell in cells] if mark else []
        return respelt if respelt and all(respelt) else cells


def _no_number(cell: str, words: Collection[str] = ()) -> str:
    if not cell:
        return "is empty."
    if _DURATION.fullmatch(cell):
        return f"{excerpt(cell)} is a duration or a time of day, not a number. Write 1.5 for 1:30, say."
    return f"{excerpt(cell)} is not a number{', nor one of: ' if words else ''}{', '.join(words)}."


def refuse_rows(table: Table, is_bad: "NDArray[np.bool_]", name: str, cause: str) -> None:
    if is_bad.any():
        raise table.error(int(is_bad.argmax()), name, cause)


def rows_where(table: Table, is_marked: "NDArray[np.bool_]") -> str:
    """As 'rows 4, 5'."""
    return name_rows(list(compress(table.lines, is_marked)))
