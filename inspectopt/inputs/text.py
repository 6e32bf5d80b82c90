"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from inspectopt.inputs.caps import Cap
from inspectopt.inputs.errors import Origin

log = logging.getLogger(__name__)

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_ENDING = re.compile(r"\r+\n?")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gbk"]
_OTHER_LATIN = ["cp1250", "cp1254", "cp1257", "mac_roman"]
_SAMPLE_BYTES = 100_000


def read_bytes(path: Path, cap: Cap) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(cap.most + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise Origin(str(path)).error(f"cannot be read: {cause}.") from None
    if len(data) > cap.most:
        raise Origin(str(path)).error(f"is past {cap}.")
    return data


def decode(data: bytes, source: str, expected: Collection[str] = ()) -> str:
    """Text with plain line endings. Words that are `expected` in it help to tell its code page."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise Origin(source).error(f"is damaged or is not {encoding} text. Save it as UTF-8.") from None
        text = _from_code_page(data, source, expected)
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


def _from_code_page(data: bytes, source: str, expected: Collection[str]) -> str:
    """No file marks its code page, so say which was assumed. Numbers are the same in all; names are not."""
    # Rows of numbers would drown the few lines that tell.
    sample = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))[
        :_SAMPLE_BYTES
    ]
    # Bytes that a code page leaves out stay distinct, as escapes.
    page = "utf-8" if _is_mostly_utf8(sample) else _page_with(expected, sample) or _code_page(sample)
    text = data.decode(page, errors="backslashreplace")
    word = re.search(r"\w{0,20}([^\0-\x7f]|\\x[89a-f])\w{0,20}", text[:_SAMPLE_BYTES])
    if word and "\0" not in text:
        origin = Origin(source, text.count("\n", 0, word.start()) + 1)
        mend = "If that is wrong, save it as UTF-8."
        log.warning(
            "Warning: %s: is not valid UTF-8. Read as %s, it says %r. %s", origin, page, word[0], mend
        )
    return text


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    return 4 * text.count("\ufffd") < sum(not character.isascii() for character in text)


def _page_with(expected: Collection[str], data: bytes) -> str | None:
    words = [fold(word) for word in expected if any(map(str.isalpha, re.sub(r"[\0-\x7f]", "", word)))]
    for page in ("cp1252", *_OTHER_SCRIPTS, *_OTHER_LATIN) if words else ():
        text = fold(data.decode(page, errors="replace"))
        if all(word in text for word in words):
            return page
    return None


def _code_page(data: bytes) -> str:
    """Western, unless whole words lie outside ASCII: only then is there enough to detect another by."""
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its letter case and stray spaces, and with its accents stored one way."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()
