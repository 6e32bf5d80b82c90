"""A table file's rows as text, one at a time: delimited text or an .xlsx workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, Origin, suggest
from inspectopt.inputs.text import decode, fold

Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""

_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


def rows_of(
    data: bytes, source: str, sheet: str | None, wanted: Collection[str]
) -> tuple[Iterator[Row], str]:
    """The rows, and the separator between their cells, which is empty for a workbook."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(data, source, sheet, wanted), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Origin(source).error("is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text = decode(data, source)
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = _separator(text)
    # Counting refuses an oversized table at once, where parsing up to the limit would take seconds.
    if text.count("\n") > caps.TABLE_ROWS.most + 1:
        raise Origin(source).error(f"is past {caps.TABLE_ROWS}.")
    below_first = text.find("\n") + 1
    if text.count(separator, below_first) + text.count("\n", below_first) > caps.TABLE_CELLS.most:
        raise Origin(source).error(f"is past {caps.TABLE_CELLS}.")
    return _text_rows(text, separator, source), separator


def _separator(text: str) -> str:
    """The one that splits most lines alike. A comma loses ties, since it may be a decimal mark."""
    lines = [line for line in text[:200_000].split("\n")[:200] if line.strip() and line[0] != "#"]

    def agreement(separator: str) -> int:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in lines)
        return max((count for width, count in widths.items() if width), default=0)

    best = max("\t;|,", key=agreement)
    if (
        best == ","
        and lines
        and "," not in lines[0]
        and all(re.fullmatch(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line) for line in lines[1:])
    ):
        return ";"  # One column of numbers with decimal commas.
    return best if 2 * agreement(best) >= len(lines) or "," not in text else ","


def _text_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(cell.count("\n") and separator in cell for cell in cells):
                raise Origin(source, line).error("a quote opened here swallows the next row. Close it.")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise Origin(source, line).error(f"cannot be read as a table ({error}). Check its quotes.") from None


def _workbook_rows(data: bytes, source: str, name: str | None, wanted: Collection[str]) -> Iterator[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > caps.TABLE_BYTES.most:
                raise Origin(source).error(f"unpacks past {caps.TABLE_BYTES}.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _only_sheet(book, source, wanted) if name is None else _named_sheet(book, source, name)
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            if line > caps.TABLE_ROWS.most + 1:
                raise Origin(source).error(f"is past {caps.TABLE_ROWS}.")
            yield line, ["" if value is None else str(value) for value in values]
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or openpyxl layer, each its own way.
        raise Origin(source).error(f"cannot be read as an .xlsx workbook ({error}).") from None


def _named_sheet(book: Any, source: str, name: str) -> Any:
    for sheet in book.worksheets:
        if fold(sheet.title) == fold(name):
            sheet.reset_dimensions()
            return sheet
    raise Origin(source).error(f"has no sheet '{name}'. {suggest(name, book.sheetnames)}")


def _only_sheet(book: Any, source: str, wanted: Collection[str]) -> Any:
    """The one visible sheet that holds a table: at least two rows."""

    def filled_rows(sheet: Any) -> int:
        sheet.reset_dimensions()  # Some programs state the wrong extent, which would drop rows.
        rows = islice(sheet.iter_rows(values_only=True), 100)
        return sum(any(value is not None for value in row) for row in rows)

    def has_wanted(sheet: Any) -> bool:
        rows = islice(sheet.iter_rows(values_only=True), 100)
        return any({*map(fold, wanted)} <= {fold(str(value)) for value in row} for row in rows)

    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and filled_rows(sheet) > 1]
    sheets = list(filter(has_wanted, sheets)) or sheets
    if len(sheets) > 1:
        names = ", ".join(sheet.title for sheet in sheets)
        raise Origin(source).error(f"has tables on several sheets ({names}). Save the one to use by itself.")
    return sheets[0] if sheets else book.worksheets[0]
