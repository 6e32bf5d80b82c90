"""The one table reader. Cells stay text until a caller asks for numbers, so `NA` and `NO` are levels."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from inspectopt.inputs import caps
from inspectopt.inputs.dates import read_dates
from inspectopt.inputs.errors import Doubt, InputError, Origin, excerpt, suggest
from inspectopt.inputs.tables.rows import Row, rows_of
from inspectopt.inputs.text import fold, read_bytes

_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")


@dataclass(frozen=True)
class Table:
    """Columns of text under a header. Names match in any letter case."""

    source: str
    digest: str
    columns: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...] = field(repr=False, compare=False)
    lines: Sequence[int] = field(repr=False, compare=False)
    separator: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self.columns)

    def find(self, name: str) -> str:
        """The column's name as the table spells it."""
        for column in self.columns:
            if fold(column) == fold(name):
                return column
        raise Origin(self.source).error(f"has no column '{name}'. {suggest(name, self.columns)}")

    def text(self, name: str) -> tuple[str, ...]:
        return self.cells[self.columns.index(self.find(name))]

    def numbers(self, name: str, *, above: float | None = None, at_least: float | None = None) -> list[float]:
        """The column as finite numbers, or an error that names the first cell that is none."""
        self._check_decimal_mark(name)
        values = []
        for row, cell in enumerate(self.text(name)):
            value = parse_number(cell)
            if value is None:
                raise self.error(row, name, f"{excerpt(cell)} is not a number." if cell else "is empty.")
            if above is not None and value <= above:
                raise self.error(row, name, f"must be above {above:g}, not {cell}.")
            if at_least is not None and value < at_least:
                raise self.error(row, name, f"must be at least {at_least:g}, not {cell}.")
            values.append(value)
        return values

    def optional_numbers(self, name: str, words: Collection[str] = ()) -> list[float | None]:
        """As `numbers`, with None for a blank cell and for one of `words`, in any letter case."""
        self._check_decimal_mark(name)
        cells, absent = self.text(name), {"", *map(fold, words)}
        values = {cell: parse_number(cell) for cell in dict.fromkeys(cells)}
        for cell, value in values.items():
            if value is None and fold(cell) not in absent:
                others = f", nor one of: {', '.join(words)}" if words else ""
                raise self.error(cells.index(cell), name, f"{excerpt(cell)} is not a number{others}.")
        return [values[cell] for cell in cells]

    def dates(self, name: str) -> list[datetime | None]:
        """The column as dates, with None for a blank cell."""
        cells = self.text(name)
        try:
            dates = read_dates(filter(None, cells))
        except Doubt as doubt:
            raise self.error(cells.index(doubt.text), name, str(doubt)) from None
        return list(map(dates.get, cells))

    def error(self, row: int, name: str, cause: str) -> InputError:
        """An error about one cell. `row` counts data rows from 0; the message, like a spreadsheet."""
        return InputError(f"{self.source}, row {self.lines[row]}, column '{self.find(name)}': {cause}")

    def _check_decimal_mark(self, name: str) -> None:
        """Refuse a column in which a point or comma could as well separate thousands."""
        cells = self.text(name)
        marked = [cell for cell in cells if "," in cell or "." in cell]
        if not marked or (self.separator != ";" and not any("," in cell for cell in marked)):
            return
        marks = {"," if "," in cell else "." for cell in marked if _NUMBER.fullmatch(cell)}
        doubtful = [cell for cell in marked if _GROUPED.fullmatch(cell)]
        if len(marks) > 1:
            cell = next(cell for cell in doubtful + marked if "," in cell or cell in doubtful)
            cause = f"{cell} stands among numbers with the other decimal mark. Use one mark, and no grouping."
            raise self.error(cells.index(cell), name, cause)
        if len(doubtful) == len(marked) and marks != self._proven_marks():
            cause = (
                f"{doubtful[0]} could have a decimal comma or point, or a thousands separator. "
                "Save the numbers without grouping, or with another count of decimals."
            )
            raise self.error(cells.index(doubtful[0]), name, cause)

    def _proven_marks(self) -> set[str]:
        """The marks that some number in the table can only be using for decimals."""
        cells = (cell for column in self.cells for cell in column[:1000])
        sure = [cell for cell in cells if _NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell)]
        marks = {mark for mark in ",." if any(mark in cell for cell in sure)}
        return marks or ({","} if self.separator == ";" else set())


def parse_number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    text = cell if cell.isascii() else cell.translate(_MINUS_SIGNS)
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def read_table(path: Path, *, sheet: str | None = None, wanted: Collection[str] = ()) -> Table:
    """The table in a file. The names of the `wanted` columns help to find it; it may still lack them."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return _read(path, sheet, wanted)
    return _read_unchanged(
        path.absolute(), str(path), status.st_mtime_ns, status.st_size, sheet, tuple(wanted)
    )


def table_from_records(records: Sequence[Mapping[str, Any]], source: str) -> Table:
    """A table written in a scenario, as a list of mappings."""
    header = list({fold(name): name for record in reversed(records) for name in record}.values())
    header.sort(key=lambda name: list(records[0]).index(name) if name in records[0] else len(records[0]))
    body = []
    for number, record in enumerate(records, start=1):
        cells = {fold(name): "" if value is None else str(value).strip() for name, value in record.items()}
        body.append((number, [cells.get(fold(name), "") for name in header]))
    digest = hashlib.sha256(repr((header, body)).encode()).hexdigest()
    return _assemble((0, header), iter(body), source, digest, "")


@lru_cache(maxsize=4)
def _read_unchanged(
    _absolute: Path, written: str, _modified: int, _size: int, sheet: str | None, wanted: tuple[str, ...]
) -> Table:
    """Every case of a sweep names the same file; read it once."""
    return _read(Path(written), sheet, wanted)


def _read(path: Path, sheet: str | None, wanted: Collection[str]) -> Table:
    data = read_bytes(path, caps.TABLE_BYTES)
    rows, separator = rows_of(data, str(path), sheet, wanted)
    filled = _filled(rows)
    head = list(islice(filled, 60))
    if not head:
        raise Origin(str(path)).error("is empty.")
    start = _header_position(head)
    body = chain(head[start + 1 :], filled)
    return _assemble(head[start], body, str(path), hashlib.sha256(data).hexdigest(), separator)


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    """Rows without stray spaces and trailing separators. Empty rows are passed over."""
    for line, raw in rows:
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _header_position(head: list[Row]) -> int:
    """The first row as wide as the data; what stands above it is a title. No row of numbers is skipped."""
    counts = [sum(map(bool, cells)) for _, cells in head]
    has_number = [any(parse_number(cell) is not None for cell in cells) for _, cells in head]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0]
    if usual == 1 and True in has_number and max(counts[has_number.index(True) :]) == 1:
        first = has_number.index(True)
        # In one column, a title looks like a header; a blank line or a second title word tells them apart.
        titled = first > 1 and (" " in head[0][1][0] or head[1][0] > head[0][0] + 1)
        return first - 1 if titled else 0
    for position, (_, cells) in enumerate(head):
        is_comment = cells[0].startswith("#") and counts[position] != usual
        if not is_comment and (counts[position] >= usual or (len(cells) >= usual > 2 and not cells[0])):
            # Under a row of names, one with numbers is data, split too finely or lacking a name.
            is_data = has_number[position] and position and counts[position - 1] > 1
            return has_number.index(True) - 1 if is_data and not has_number[0] else position
        if has_number[position] and counts[position] > 2:
            break
    return 0


def _assemble(header: Row, body: Iterator[Row], source: str, digest: str, separator: str) -> Table:
    origin, names = Origin(source, header[0] or None), header[1]
    if len(names) > caps.TABLE_COLUMNS.most:
        raise origin.error(f"is past {caps.TABLE_COLUMNS}.")
    if all(parse_number(name) is not None for name in names if name):
        raise origin.error("has no header. Add a first row that names the columns.")
    for name, count in Counter(fold(name) for name in names if name).items():
        if count > 1:
            raise origin.error(f"has two columns named '{name}'. Rename one.")
    columns: list[list[str]] = [[] for _ in names]
    lines = []
    for line, cells in body:
        if len(cells) > len(names):
            mend = " A decimal comma needs quotes, or semicolons between cells." if separator == "," else ""
            raise InputError(f"{source}, row {line}: has {len(cells)} cells under {len(names)} names.{mend}")
        lines.append(line)
        if len(lines) * len(names) > caps.TABLE_CELLS.most:
            raise Origin(source).error(f"is past {caps.TABLE_CELLS}.")
        cells += [""] * (len(names) - len(cells))
        for column, cell in zip(columns, cells, strict=True):
            column.append(cell)
    if not lines:
        raise origin.error("has a header but no rows.")
    for position, (name, column) in enumerate(zip(names, columns, strict=True), start=1):
        if not name and any(column):
            raise origin.error(f"column {position} has values but no name. Name it, or delete it.")
    named = {" ".join(name.split()): tuple(cells) for name, cells in zip(names, columns, strict=True) if name}
    return Table(source, digest, tuple(named), tuple(named.values()), lines, separator)
