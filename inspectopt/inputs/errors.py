"""The one error that bad input raises, and the words to explain it."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class InputError(ValueError):
    """Bad input. The message names the file, line, key and cause, as far as they are known."""


class Doubt(ValueError):
    """A text that is not what it must be, or could be two things. Whoever knows its place reports it."""

    def __init__(self, text: str, cause: str) -> None:
        super().__init__(cause)
        self.text = text


class Origin(NamedTuple):
    """Where a value was written: a file and line, a table's row and column, or a command-line flag."""

    source: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        if self.column is not None:
            return f"{self.source}{f', row {self.line}' if self.line else ''}, column '{self.column}'"
        return self.source if self.line is None else f"{self.source}, line {self.line}"

    def error(self, cause: str, key: str = "") -> InputError:
        return InputError(f"{self}: {key}: {cause}" if key and key != self.column else f"{self}: {cause}")


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def excerpt(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
