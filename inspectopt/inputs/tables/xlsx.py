"""The parts of an .xlsx file.

openpyxl's streaming reader drops merged cells and hidden rows, cannot tell an empty cell from a formula that
was never computed, and parses every empty row. Here rows are sifted and counted as bytes, before parsing.
"""

import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache, cached_property
from xml.etree.ElementTree import Element, fromstring

from inspectopt.inputs import caps
from inspectopt.inputs.errors import Origin

_CHUNK_BYTES = 2**21
_BATCH_ROWS = 2000
_MOST_SIFTED = 10 * caps.TABLE_BYTES.most
"""Empty rows count toward this alone."""
_ROWS_BEGIN = re.compile(rb"<(\w+:|)sheetData\b[^>]*>")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]+(\d+)""")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_ASIAN_DATE_FORMATS = (*range(27, 37), *range(50, 59), *range(71, 79), 81)
"""Built into the Chinese, Japanese, Korean and Thai editions, so that no file spells them out."""
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Book:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive, self.source = archive, source
        others = (member for member in archive.infolist() if "worksheets/" not in member.filename)
        if sum(member.file_size for member in others) > caps.TABLE_BYTES.most:
            raise Origin(source).error(f"unpacks past {caps.TABLE_BYTES}.")
        path = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        root, self._parts = self._parse(path), self._links(path)
        namespace = root.tag.removesuffix("workbook")
        self.value_tag, self.formula_tag = f"{namespace}v", f"{namespace}f"
        self.epoch = (
            datetime(1904, 1, 1) if _is_set(root, "workbookPr", "date1904") else datetime(1899, 12, 30)
        )
        self.awaits_computing = _is_set(root, "calcPr", "fullCalcOnLoad")
        self.sheets = []
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            kind, path = self._parts[next(link for key, link in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                self.sheets.append(Sheet(self, sheet.get("name", ""), path, sheet.get("state", "visible")))

    @cached_property
    def strings(self) -> list[str]:
        return list(map(text_of, self._part("sharedStrings")))

    @cached_property
    def number_styles(self) -> dict[str, str]:
        """'date', 'duration' or 'percent', for each style that shows a number as one."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        styles = self._part("styles")
        formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        formats |= {str(number): "yyyy-mm-dd" for number in _ASIAN_DATE_FORMATS}
        formats |= {one.get("numFmtId", ""): one.get("formatCode") for one in styles.iterfind("{*}numFmts/*")}
        codes = (formats.get(style.get("numFmtId", "0")) for style in styles.iterfind("{*}cellXfs/*"))
        return {str(number): kind for number, code in enumerate(codes) if (kind := _kind_of_format(code))}

    def _part(self, kind: str) -> Element:
        return next((self._parse(path) for its, path in self._parts.values() if its == kind), Element(kind))

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one names, by its id."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._parse(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _parse(self, path: str) -> Element:
        if self.archive.getinfo(path).file_size > caps.TABLE_BYTES.most:
            raise Origin(self.source).error(f"unpacks past {caps.TABLE_BYTES}.")
        return fromstring(self.archive.read(path))


class Sheet:
    def __init__(self, book: Book, name: str, path: str, state: str) -> None:
        self.book, self.name, self.path, self.is_visible = book, name, path, state == "visible"
        self._opening = self._prefix = self._rest = b""

    def rows(self) -> Iterator[bytes]:
        """The XML of each row that holds something, without its closing tag."""
        too_large = Origin(self.book.source).error(f"unpacks past {caps.TABLE_BYTES}.")
        if self.book.archive.getinfo(self.path).file_size > _MOST_SIFTED:
            raise too_large
        with self.book.archive.open(self.path) as file:
            first = file.read(_CHUNK_BYTES)
            if not (begin := _ROWS_BEGIN.search(first)):
                raise ValueError(f"the sheet '{self.name}' has no cells")
            self._opening, self._prefix, chunk = first[: begin.end()], begin[1], first[begin.end() :]
            bare_row = re.compile(rb"<%srow\b[^>]*+(?<=/)>" % self._prefix)
            has_content = re.compile(rb"</%sv>|</%sis>|<%sf\b" % ((self._prefix,) * 3)).search
            self._rest = b""
            while chunk:
                *rows, self._rest = bare_row.sub(b"", self._rest + chunk).split(b"</%srow>" % self._prefix)
                if len(self._rest) > caps.TABLE_BYTES.most:
                    raise too_large
                yield from filter(has_content, rows)
                chunk = file.read(_CHUNK_BYTES)

    def all_rows(self, above_data: int) -> list[bytes]:
        """Refuses a sheet that is past a limit, though this many of its rows are no data."""
        origin, most = Origin(self.book.source), caps.TABLE_ROWS.most + above_data
        rows, size = [], 0
        for row in self.rows():
            rows.append(row)
            size += len(row)
            if len(rows) > most:
                raise origin.error(f"is past {caps.TABLE_ROWS}.")
            if size > caps.TABLE_BYTES.most:
                raise origin.error(f"unpacks past {caps.TABLE_BYTES}.")
        return rows

    def elements(self, rows: Sequence[bytes]) -> Iterator[Element]:
        row_end, closing = b"</%srow>" % self._prefix, b"</%ssheetData></%sworksheet>" % ((self._prefix,) * 2)
        for start in range(0, len(rows), _BATCH_ROWS):
            batch = row_end.join(rows[start : start + _BATCH_ROWS]) + row_end
            yield from fromstring(self._opening + batch + closing).iterfind("{*}sheetData/*")

    def merged(self) -> list[tuple[int, int, int]]:
        """The column's place and the first and last row of each merged range, once all rows are read."""
        ranges = _MERGED.findall(self._rest)
        return [(place_of(letters.decode(), 0), int(first), int(last)) for letters, first, last in ranges]


def _kind_of_format(code: str | None) -> str | None:
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    if is_date_format(code):
        return "duration" if is_timedelta_format(code) else "date"
    return "percent" if "%" in _LITERAL.sub("", code or "") else None


def text_of(element: Element) -> str:
    return unicodedata.normalize("NFC", _ESCAPE.sub(lambda code: chr(int(code[1], 16)), _runs(element)))


def _runs(element: Element) -> str:
    """Without the phonetic guides that stand beside them."""
    if element.tag.endswith("}t"):
        return element.text or ""
    return "".join([_runs(child) for child in element if not child.tag.endswith("}rPh")])


@cache
def place_of(letters: str, default: int) -> int:
    """Column A is at place 0."""
    place = 0
    for letter in letters[:3]:
        place = 26 * place + ord(letter) - ord("A") + 1
    return place - 1 if letters else default


def _is_set(root: Element, tag: str, flag: str) -> bool:
    return any(element.get(flag) in ("1", "true") for element in root.iterfind(f"{{*}}{tag}"))
