"""Folder names for cases: readable, safe everywhere, and distinct even where letter case is ignored."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

SEPARATOR = "__"
_LONGEST = 120
_SAFE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.=+-]*[A-Za-z0-9])?")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|summary\.csv|report\.html", re.IGNORECASE)


def safe_labels(labels: Sequence[str]) -> list[str]:
    """One safe spelling for each of these distinct labels, which no join of several can imitate."""
    spellings = Counter(label.casefold() for label in labels)
    return [
        _hashed(label) if spellings[label.casefold()] > 1 or SEPARATOR in label else safe_name(label)
        for label in labels
    ]


def safe_name(name: str) -> str:
    return name if _SAFE.fullmatch(name) and not _RESERVED.fullmatch(name) else _hashed(name)


def folder_name(parts: Sequence[str]) -> str:
    name = SEPARATOR.join(parts)
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 17]}~{_digest(name)[:16]}"


def _hashed(text: str) -> str:
    ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^A-Za-z0-9=]+", "-", ascii_text)[:48].strip("-=")
    return f"{slug or 'case'}~{_digest(text)[:10]}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
