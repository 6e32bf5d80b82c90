"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path

from inspectopt.inputs.errors import Origin
from inspectopt.inputs.limits import Limit

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_ENDING = re.compile(r"\r+\n?")


def read_bytes(path: Path, limit: Limit) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit.most + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise Origin(str(path)).error(f"cannot be read: {cause}.") from None
    if len(data) > limit.most:
        raise Origin(str(path)).error(f"is past {limit}.")
    return data


def decode(data: bytes, source: str) -> str:
    """Text with plain line endings. What is neither UTF-8 nor UTF-16 is read as Windows-1252."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise Origin(source).error(f"is damaged or is not {encoding} text. Save it as UTF-8.") from None
        # The five bytes that this code page leaves out stay distinct, as escapes.
        text = data.decode("cp1252", errors="backslashreplace")
    if "\0" in text:
        raise Origin(source).error("is not a text file. Save it as UTF-8 text.")
    if "\r" in text:
        text = _LINE_ENDING.sub(lambda end: "\n" if end[0][-1] == "\n" else "\n" * len(end[0]), text)
    return text.rstrip("\x1a").replace("\ufeff", "")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def fold(name: str) -> str:
    """A name without its letter case and stray spaces."""
    return " ".join(name.split()).casefold()
