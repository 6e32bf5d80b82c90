"""An Excel workbook, written a row at a time. Each cell's type is stated, so no text is taken for more."""

import math
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from inspectopt.modelkit.advice import Column, Sheet, Workbook
from inspectopt.modelkit.outcome import Cell
from inspectopt.store.files import atomically

_AUTHOR = "inspectopt"
_LONGEST_TEXT = 32_767
"""Excel's limit, in UTF-16 units. Its limit on rows is above that of the tables that we read."""
_DAY_ZERO, _FIRST_DAY = date(1899, 12, 30), date(1900, 3, 1)
"""Excel counts days from the first, and rightly only from the second."""
_FORMS = {"as typed": "General", "chance": '[<0.000001]"< 1e-6";[<0.001]0E+00;0.000'}
_NARROWEST, _WIDEST, _HEADER_HEIGHT = 11, 100, 48
"""In characters, a date and a sentence; in points, three lines."""
_HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e6e9ec", "bottom": 1}


def is_our_workbook(path: Path) -> bool:
    """Excel keeps the author but names who saved last, so a workbook with someone's notes is not ours."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f"<cp:lastModifiedBy>{_AUTHOR}<".encode() in properties.read(10_000)
    except (OSError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return False


def write_workbook(path: Path, workbook: Workbook) -> None:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    with atomically(path) as file, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"author": _AUTHOR})
        writer = _Writer(book)
        for sheet in workbook.sheets:
            writer.add_table(sheet)
        writer.add_facts(workbook.facts)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **properties: book.add_format(properties))
        # With the prefix, a label stays text even after someone has edited its cell.
        self._text, self._date = self._style(quote_prefix=True), self._style(num_format="yyyy-mm-dd")

    def add_table(self, sheet: Sheet) -> None:
        page = self._book.add_worksheet(sheet.name)
        page.freeze_panes(1, sheet.frozen)
        page.autofilter(0, 0, len(sheet.columns[0].cells), len(sheet.columns) - 1)
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        page.set_landscape()
        page.repeat_rows(0)
        page.set_row(0, _HEADER_HEIGHT)
        for place, column in enumerate(sheet.columns):
            # Frozen columns must leave room on the screen for the others.
            page.set_column(
                place, place, min(_width(column), _WIDEST // 4 if place < sheet.frozen else _WIDEST)
            )
            self._write_text(page, 0, place, column.header, self._style(**_HEADER))
        styles = [self._style(num_format=_form(column)) for column in sheet.columns]
        for row, cells in enumerate(zip(*(column.cells for column in sheet.columns), strict=True), 1):
            for place, cell in enumerate(cells):
                if cell is not None:
                    self._write(page, row, place, cell, styles[place])

    def add_facts(self, facts: Sequence[tuple[str, Cell | date]]) -> None:
        page = self._book.add_worksheet("Run")
        page.set_column(0, 0, 2 + max((len(name) for name, _ in facts), default=0))
        page.set_column(1, 1, _WIDEST)
        for row, (name, fact) in enumerate(facts):
            self._write_text(page, row, 0, name, self._style(bold=True, valign="top"))
            if isinstance(fact, str):
                self._write_text(page, row, 1, fact, self._style(text_wrap=True, quote_prefix=True))
            elif isinstance(fact, date):
                self._write_date(page, row, 1, fact, self._style(num_format="yyyy-mm-dd", align="left"))
            elif fact is not None:
                self._write(page, row, 1, fact, self._style(align="left"))

    def _write(self, page: Any, row: int, place: int, cell: str | float | date, number_style: Any) -> None:
        if isinstance(cell, date):
            self._write_date(page, row, place, cell, self._date)
        elif isinstance(cell, str) or not math.isfinite(cell):
            self._write_text(page, row, place, str(cell), self._text)
        else:
            page.write_number(row, place, cell, number_style)

    def _write_date(self, page: Any, row: int, place: int, day: date, style: Any) -> None:
        if day < _FIRST_DAY:
            page.write_string(row, place, day.isoformat())
        else:
            page.write_number(row, place, (day - _DAY_ZERO).days, style)

    def _write_text(self, page: Any, row: int, place: int, text: str, style: Any) -> None:
        units = text.encode("utf-16-le", errors="replace")[: 2 * _LONGEST_TEXT]
        page.write_string(row, place, units.decode("utf-16-le", errors="ignore"), style)


def _form(column: Column) -> str:
    return _FORMS[column.form] if isinstance(column.form, str) else f"#,##0.{'0' * column.form}".rstrip(".")


def _width(column: Column) -> int:
    """A header may wrap, and shares its cell with the filter's button."""
    texts = [*column.header.split(), *(cell for cell in column.cells if isinstance(cell, str))]
    return max(_NARROWEST, *map(len, texts)) + 2
