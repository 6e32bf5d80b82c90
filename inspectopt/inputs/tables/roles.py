"""What a header says: its words, its unit of measure, and the role that those give its column."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from inspectopt.inputs.tables.words import LEGEND, is_unit
from inspectopt.inputs.text import fold

_ABBREVIATIONS = {
    "date": "dt",
    "equipment": "equip eqpt",
    "inspection": "insp",
    "maximum": "max",
    "measured": "meas",
    "minimum": "min",
    "nominal": "nom",
    "number": "no nr num #",
    "original": "orig",
    "previous": "prev",
    "quantity": "qty",
    "reading": "rdg",
    "required": "req reqd",
    "thickness": "thk thick thkns wt",
    "%": "pct percent percentage",
}
_IN_FULL = {short: word for word, shorts in _ABBREVIATIONS.items() for short in shorts.split()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[%#]|[^\W_]+")
_BARE_UNIT = re.compile(
    r"mm|cm|[uμ]m|in|inch|inches|mils?|thou|h|hrs?|yrs?|(hour|day|week|month|year|cycle|micron|mile)s?|km"
)
"""Units that are plain enough to be known at the end of a name, without brackets."""


class Heading(NamedTuple):
    words: str
    """In lower case and in full, with single spaces, and without a unit in brackets."""
    quantity: str
    """The same, without a unit at its end either."""
    unit: str


@lru_cache(maxsize=4096)
def heading_of(header: str) -> Heading:
    """'Meas. WT (mm)' and 'measured_thickness_mm' are both a 'measured thickness' in 'mm'."""
    unit = ""
    for bracket in _BRACKETS.finditer(header):
        inside = fold(bracket[1])
        if LEGEND.fullmatch(inside):
            header = header.replace(bracket[0], " ")
        elif "%" in inside or is_unit(inside) or _BARE_UNIT.fullmatch(inside):
            header, unit = header.replace(bracket[0], " "), "%" if "%" in inside else inside
    words = [_IN_FULL.get(word, word) for word in _WORD.findall(fold(_CAMEL_HUMP.sub(" ", header)))]
    if "%" in words:
        unit, words = "%", [word for word in words if word != "%"]
    quantity = words
    if words and _BARE_UNIT.fullmatch(words[-1]):
        unit, quantity = unit or words[-1], words[:-1]
        if quantity[-1:] == ["in"]:  # As in 'age in years'.
            quantity = quantity[:-1]
    return Heading(" ".join(words), " ".join(quantity or words), unit)


def says(header: str, pattern: str) -> bool:
    """Whether the header's words, with or without its unit, match this regular expression as a whole."""
    heading = heading_of(header)
    return any(re.fullmatch(pattern, words) for words in (heading.words, heading.quantity))


@dataclass(frozen=True)
class Role:
    """What a command needs a column for, and the names under which people keep it."""

    name: str
    names: str = ""
    """A regular expression for the words of a header that is certain to be this role."""
    like: str = ""
    """One that is found in a header which may be it. Where the role has no column, such a one is refused."""
    is_text: bool = False
    """Otherwise only a column of numbers or dates can look like it."""
    choose: Callable[[Sequence[str]], str | None] | None = None
    """Picks one of several headers that fit. Without it, or if it gives None, they are refused."""
    admits: Callable[[str, Sequence[str]], bool] | None = None
    """Given a header that fits and its cells: whether they can be this role. 'Failed' may head dates."""
    rules_out: Callable[[Sequence[str]], bool] | None = None
    """Given the cells under a header that looks like this role: whether they plainly are something else."""

    def fits(self, header: str) -> bool:
        is_own_name = heading_of(header).quantity == heading_of(self.name).quantity
        return is_own_name or bool(self.names and says(header, self.names))

    def resembles(self, header: str) -> bool:
        return bool(self.like and re.search(self.like, heading_of(header).words))


Wanted = Collection[str | Role]
"""The columns that a caller will ask for, by name or by role. They help to find the sheet and the header."""
