"""A file to a table: its grid, then the header, then the rows of data."""

import gc
import hashlib
import logging
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from inspectopt.inputs import caps
from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.tables import words
from inspectopt.inputs.tables.body import Body, check_cells_in_place, keep_data
from inspectopt.inputs.tables.delimited import text_grid
from inspectopt.inputs.tables.grid import MOST_ROWS, UNCOMPUTED, Grid, Row, column_letters, name_rows
from inspectopt.inputs.tables.header import Shape, count_wanted, find_header, is_value
from inspectopt.inputs.tables.numbers import resembles_number
from inspectopt.inputs.tables.roles import Wanted
from inspectopt.inputs.tables.table import Table
from inspectopt.inputs.tables.workbook import workbook_grid
from inspectopt.inputs.text import decode, fold, read_bytes

log = logging.getLogger(__name__)

_GUARDED = re.compile(r"^'(?= *[-+=@])")
"""Programs, this one too, put an apostrophe before text that a spreadsheet would run as a formula."""


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    wanted: Wanted = (),
    warn: bool = True,
    names_rows: bool = False,
) -> Table:
    """The table in a file. The names of the `wanted` columns help to find it; it may still lack them.

    What is passed over is logged. A caller that reports `Table.warnings` itself turns `warn` off.
    Where a column `names_rows`, and blank cells are usual, a row is a summary only if it is called a total.
    """
    try:
        status = path.stat()
    except (OSError, ValueError):
        version = None
    else:
        version = path.absolute(), status.st_mtime_ns, status.st_size
    return _read(path, sheet, tuple(wanted), warn, names_rows, version)


def table_from_records(records: Sequence[Mapping[str, Any]], source: str) -> Table:
    """A table written in a scenario, as a list of mappings. Every row is data."""
    header = list({fold(name): name for record in reversed(records) for name in record}.values())
    header.sort(key=lambda name: list(records[0]).index(name) if name in records[0] else len(records[0]))
    rows = [{fold(name): value for name, value in record.items()} for record in records]
    values = [[row.get(fold(name)) for row in rows] for name in header]
    columns = [tuple("" if value is None else str(value).strip() for value in column) for column in values]
    stored = {
        place: {str(value): value for value in column if isinstance(value, int | float)}
        for place, column in enumerate(values)
    }
    body = Body(Row(0, header), Shape(len(header), ()), list(range(1, len(rows) + 1)), columns)
    digest = hashlib.sha256(repr((header, columns)).encode()).hexdigest()
    return _table(body, Grid(source, stored=stored), digest)


@lru_cache(maxsize=4)
def _read(
    path: Path, sheet: str | None, wanted: Wanted, warn: bool, names_rows: bool, _version: object
) -> Table:
    """Every case of a sweep names the same file; it is read once."""
    data = read_bytes(path, caps.TABLE_BYTES)
    with _without_collector():
        grid = _grid(data, str(path), sheet, wanted)
        body = _below_header(grid, wanted)
        keep_data(body, grid, names_rows)
        check_cells_in_place(body, grid)
        table = _table(body, grid, hashlib.sha256(data).hexdigest())
    for sentence in (*grid.notes, *(table.warnings if warn else ())):
        log.warning("Warning: %s: %s", path, sentence)
    return table


@contextmanager
def _without_collector() -> Iterator[None]:
    """Searching a million new lists for cycles would double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _grid(data: bytes, source: str, sheet: str | None, wanted: Wanted) -> Grid:
    origin = Origin(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise origin.error("is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        grid = workbook_grid(data, source, sheet, wanted)
    elif sheet is not None:
        raise origin.error(f"is no workbook, so it has no sheet '{sheet}'.")
    else:
        text = decode(data, source, [name for name in wanted if isinstance(name, str)])
        grid = text_grid(unicodedata.normalize("NFC", text), source, wanted)
    if not grid.rows:
        raise origin.error("is empty.")
    if len(grid.rows) > MOST_ROWS:
        raise origin.error(f"is past {caps.TABLE_ROWS}.")
    return grid


def _below_header(grid: Grid, wanted: Wanted) -> Body:
    head = grid.head()
    if max(len(row.filled()) for row in head) > caps.TABLE_COLUMNS.most:
        raise Origin(grid.source).error(f"is past {caps.TABLE_COLUMNS}.")
    shape = Shape.of(head)
    start = find_header(head, shape, wanted)
    header, rows = head[start], grid.rows[start + 1 :]
    names = header.filled()
    is_value_alone = len(names) == 1 and (resembles_number(names[0]) or words.MISSING.fullmatch(names[0]))
    if all(map(is_value, names)) or (is_value_alone and not count_wanted(header, wanted)):
        raise grid.error(header.line, "has no header. Add a first row that names the columns.")
    if start:
        above = name_rows([row.line for row in head[:start]])
        grid.notes.append(f"Passed over {above} ({excerpt(head[0].filled()[0])}), above the header.")
    width = max(map(len, rows), default=0)
    if len(rows) * width > 2 * caps.TABLE_CELLS.most:
        raise Origin(grid.source).error(f"is past {caps.TABLE_CELLS}.")
    columns = [_tidy(column, grid) for column in zip_longest(*rows, fillvalue="")]
    columns += [("",) * len(rows)] * (len(header.cells) - width)
    header = Row(header.line, _tidy(header.cells, grid))
    return Body(header, shape, grid.lines[start + 1 :], columns)


def _tidy(cells: Sequence[str], grid: Grid) -> tuple[str, ...]:
    stripped = tuple(map(str.strip, cells))
    if grid.separator and "'" in "".join(stripped):
        return tuple(_GUARDED.sub("", cell).strip() for cell in stripped)
    return stripped


def _table(body: Body, grid: Grid, digest: str) -> Table:
    origin = Origin(grid.source)
    names = {place: " ".join(name.split()) for place, name in enumerate(body.header.cells) if name}
    if not body.lines or not names:
        raise origin.error("has a header but no rows." if names else "has no header.")
    for count, cap in (
        (len(body.lines), caps.TABLE_ROWS),
        (len(names), caps.TABLE_COLUMNS),
        (len(body.lines) * len(names), caps.TABLE_CELLS),
    ):
        if count > cap.most:
            raise origin.error(f"is past {cap}.")
    grid.warnings += [
        f"Left out column {column_letters(place)} ({excerpt(next(filter(None, column)))}), which has no name."
        for place, column in enumerate(body.columns)
        if place not in names and any(column)
    ]
    namesakes: dict[str, list[int]] = {}
    for place, name in names.items():
        namesakes.setdefault(fold(name), []).append(place)
    twins = {name: places for name, places in namesakes.items() if len(places) > 1}
    for place in (place for places in twins.values() for place in places):
        names[place] += f" ({column_letters(place)})"
    return Table(
        source=grid.source,
        digest=digest,
        columns=tuple(names.values()),
        cells=tuple(body.columns[place] for place in names),
        lines=body.lines,
        separator=grid.separator,
        places=tuple(names),
        first_line=body.lines[0] if body.header.line else 2,
        stored=None if grid.stored is None else tuple(grid.stored.get(place, {}) for place in names),
        twins={name: tuple(names[place] for place in places) for name, places in twins.items()},
        uncomputed=frozenset(name for place, name in names.items() if UNCOMPUTED in body.columns[place]),
        warnings=tuple(grid.warnings),
        units={name: grid.units[place] for place, name in names.items() if place < len(grid.units)},
        shown_as_percent=frozenset(name for place, name in names.items() if place in grid.percent_places),
    )
