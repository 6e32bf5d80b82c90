"""An .xlsx workbook to a grid: the choice of sheet, and what its cells show."""

import io
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import islice
from xml.etree.ElementTree import Element

from inspectopt.inputs.errors import InputError, Origin, suggest
from inspectopt.inputs.tables.grid import HEAD_ROWS, UNCOMPUTED, Grid, Row, name_rows
from inspectopt.inputs.tables.header import Shape, count_wanted, find_header, is_value
from inspectopt.inputs.tables.roles import Wanted
from inspectopt.inputs.tables.xlsx import Book, Sheet, place_of, text_of
from inspectopt.inputs.text import fold


def workbook_grid(data: bytes, source: str, name: str | None, wanted: Wanted) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = Book(archive, source)
            sheet, notes = _choose(book, wanted) if name is None else (_named(book, name), [])
            head = _head(book, sheet)
            above_data = find_header(head, Shape.of(head), wanted) + 1 if head else 0
            grid = _grid(book, sheet.elements(sheet.all_rows(above_data)))
            _fill_merged(grid, sheet.merged())
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip or the XML layer, each its own way.
        raise Origin(source).error(f"cannot be read as an .xlsx workbook ({error}).") from None
    grid.notes += notes
    return grid


def _named(book: Book, name: str) -> Sheet:
    for sheet in book.sheets:
        if fold(sheet.name) == fold(name):
            return sheet
    names = [sheet.name for sheet in book.sheets]
    raise Origin(book.source).error(f"has no sheet '{name}'. {suggest(name, names)}")


def _choose(book: Book, wanted: Wanted) -> tuple[Sheet, list[str]]:
    """The one visible sheet that has the most of the wanted columns; failing that, the one with numbers."""
    visible = [sheet for sheet in book.sheets if sheet.is_visible] or book.sheets
    if len(visible) == 1:
        return visible[0], []
    merits = {}
    for sheet in visible:
        head = _head(book, sheet)
        if len(head) > 1:
            with_numbers = sum(any(map(is_value, row.cells)) for row in head)
            merits[sheet] = max(count_wanted(row, wanted) for row in head), with_numbers > 0
    best = [sheet for sheet, merit in merits.items() if merit == max(merits.values())] or visible[:1]
    if len(best) > 1:
        names = ", ".join(sheet.name for sheet in best)
        raise Origin(book.source).error(
            f"has tables on several sheets ({names}). Name one with --sheet, or in a scenario with 'sheet'; "
            "or save it alone."
        )
    others = ", ".join(f"'{sheet.name}'" for sheet in merits if sheet is not best[0])
    return best[0], [f"Read the sheet '{best[0].name}', and passed over {others}."] if others else []


def _head(book: Book, sheet: Sheet) -> list[Row]:
    return _grid(book, sheet.elements(list(islice(sheet.rows(), HEAD_ROWS)))).head()


def _grid(book: Book, rows: Iterable[Element]) -> Grid:
    grid, hidden, line = Grid(book.source), [], 0
    grid.stored = {}
    for row in rows:
        line, cells = int(row.get("r") or line + 1), list[str]()
        for cell in row:
            text, value = _shown(book, cell)
            place = place_of(cell.get("r", "").rstrip("0123456789"), len(cells))
            if text or "r" not in cell.attrib:
                cells += [""] * (place - len(cells))
                cells.append(text)
            if value is not None:
                grid.stored.setdefault(place, {})[text] = value
                if book.number_styles.get(cell.get("s", "0")) == "percent":
                    grid.percent_places.add(place)
        if "".join(cells).strip():
            grid.lines.append(line)
            grid.rows.append(cells)
            if row.get("hidden") in ("1", "true"):
                hidden.append(line)
    if hidden:
        grid.warnings.append(f"Hidden or filtered rows are read like the others: {name_rows(hidden)}.")
    return grid


def _shown(book: Book, cell: Element) -> tuple[str, float | bool | None]:
    """The cell as text, and what it holds if that is not text."""
    kind, written = cell.get("t", "n"), cell.findtext(book.value_tag)
    if kind == "inlineStr":
        return text_of(cell), None
    # Programs that write formulas without computing them store no value, or a 0.
    is_unset = book.awaits_computing if written == "0" else written is None or (not written and kind != "str")
    if is_unset and cell.find(book.formula_tag) is not None:
        return UNCOMPUTED, None
    if not written:
        return "", None
    if kind == "s":
        return book.strings[int(written)], None
    if kind == "b":
        return str(written == "1"), written == "1"
    if kind != "n":
        return written, None
    number = float(written)
    if (style := book.number_styles.get(cell.get("s", "0"))) in ("date", "duration"):
        return _time(book, number, style), number
    return (written if written.lstrip("-").isdigit() else repr(number)), number


def _time(book: Book, days: float, style: str) -> str:
    from openpyxl.utils.datetime import from_excel

    if style == "duration":
        minutes, seconds = divmod(round(abs(days) * 86400), 60)
        return f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    try:
        return str(from_excel(days, book.epoch))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _fill_merged(grid: Grid, ranges: Iterable[tuple[int, int, int]]) -> None:
    """A cell that is merged down several rows holds for each of them."""
    for place, first, last in ranges:
        start, end = bisect_left(grid.lines, first), bisect_right(grid.lines, last)
        if start < end and grid.lines[start] == first and (text := grid.row(start).at(place)):
            for cells in grid.rows[start + 1 : end]:
                cells += [""] * (place + 1 - len(cells))
                cells[place] = text
