"""Numbers as people write them. Whether 1,200 is above a thousand is settled for its whole column."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal
from typing import NamedTuple

from inspectopt.inputs.errors import Doubt

MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
# Full-width forms, typeset minus signs and apostrophes, and spaces that do not break.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\u2019\xa0\u2009\u202f", "--'   "
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
# Digits are grouped in threes or, in India, in twos before the last three.
_SPELLINGS = {
    mark: re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:{re.escape(other)}[0-9]{{2}})+[{other}][0-9]{{3}}(?=[{mark}]|$))"
        rf"(?:[{mark}](?P<decimals>[0-9]*))?(?P<exponent>[eE][-+]?[0-9]+)?(?P<percent> ?%)?"
    )
    for mark, other in _OTHER.items()
}
_TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} ?%?")
_UNGROUPED = re.compile(r"[-+]?[0-9]{4}")
_RESEMBLES = re.compile(
    r"(?:(?:about|approx|ca|under|over|less than|more than|usd|eur|gbp|chf)\b)?[^\w#]{0,3}\d", re.IGNORECASE
)


class Column(NamedTuple):
    """What is known of a column's numbers besides their text."""

    stored: Collection[str]
    """The cells that a workbook or a scenario holds as numbers, which are written with a point."""
    separator: str
    shown_elsewhere: Callable[[], dict[str, str]]
    """The decimal marks of the table's other columns, each with a cell that proves it."""


def parse_number(cell: str) -> float | None:
    """A finite number that stands alone, with a decimal point or comma and no grouping; or None."""
    text = _in_ascii(cell)
    return _finite(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def is_number(cell: str) -> bool:
    """Whether some column could hold this as a number."""
    return any(respell(cell, mark) for mark in MARKS)


def resembles_number(cell: str) -> bool:
    """Also true of <0.5, 1:30, 20 h and a date, which are values and not names."""
    return bool(_RESEMBLES.match(cell))


def respell(cell: str, mark: str) -> str | None:
    """The number with a point and no grouping, if `mark` is its decimal mark."""
    match = _SPELLINGS[mark].fullmatch(_in_ascii(cell))
    if not match:
        return None
    whole = match["whole"] if match["whole"].isdigit() else re.sub("[^0-9]", "", match["whole"])
    decimals = f".{match['decimals']}" if match["decimals"] else ""
    text = f"{match['sign']}{whole}{decimals}{match['exponent'] or ''}"
    return str(Decimal(text).scaleb(-2)) if match["percent"] and _finite(text) else text


def read_number(cell: str, mark: str) -> float | None:
    if cell.isascii() and cell.replace(mark, "", 1).isdigit():
        return _finite(cell.replace(",", "."))
    text = respell(cell, mark)
    return _finite(text) if text else None


def read_bound(text: str, marks: Collection[str], is_share: bool, is_percent: bool) -> float:
    """What follows < or >, on the scale of its column, whose numbers show `marks`. Raises Doubt.

    A column that `is_percent` has 20 for 20 %, unless it `is_share` and has 0.2.
    """
    bare = text.removesuffix("%").rstrip()
    values = {read_number(bare, mark) for mark in (marks if has_two_readings(bare) and marks else MARKS)}
    if not (found := [value for value in values if value is not None]):
        raise Doubt(text, "is no bound. Write one such as <10.")
    if len(found) > 1:
        raise Doubt(text, "has a mark that could be decimal or group thousands. Write it another way.")
    if bare != text and not is_percent:
        raise Doubt(text, "stands among plain numbers. Write it in their unit, or put (%) in the header.")
    if is_share and bare == text and 0 < found[0] < 1:
        raise Doubt(text, "could be a share or a percentage. Write it with a % sign.")
    return found[0] / 100 if is_share else found[0]


def has_two_readings(cell: str) -> bool:
    return bool(_TWO_WAYS.fullmatch(_in_ascii(cell)))


def marks_shown(cells: Iterable[str]) -> dict[str, str]:
    """Each mark that is decimal in the only reading of some cell, with the first such cell."""
    shown: dict[str, str] = {}
    for cell in cells:
        if len(shown) == 1 and read_number(cell, next(iter(shown))) is not None:
            continue
        marks = [] if cell.isdigit() else [mark for mark in MARKS if respell(cell, mark)]
        if len(marks) == 1:
            shown.setdefault(marks[0], cell)
    return shown


def decimal_mark(cells: Collection[str], column: Column) -> tuple[str, str]:
    """The mark of these distinct cells, and what to tell the user of it, if anything. Raises Doubt."""
    _check_percentages(cells)
    shown = marks_shown(cells)
    doubtful = list(filter(has_two_readings, cells))
    for cell in doubtful:
        if cell in column.stored:
            shown.setdefault(".", cell)
    if len(shown) > 1:
        raise _mixed(shown[","])
    if not shown:
        return _by_the_table(doubtful, cells, column) if doubtful else (".", "")
    (mark,) = shown
    grouped = [cell for cell in doubtful if mark not in _in_ascii(cell)]
    if not grouped or any(_OTHER[mark] in cell and not has_two_readings(cell) for cell in cells):
        return mark, ""
    # Beside 0,5 a lone 1.200 is as likely pasted from a program. And who groups would not leave 2400 bare.
    if (mark == "," and len(grouped) == 1) or any(map(_UNGROUPED.match, cells)):
        raise _mixed(grouped[0])
    return mark, _proof(grouped[0], mark, shown[mark])


def _proof(cell: str, mark: str, witness: str) -> str:
    proof = f"{witness} shows that the decimal mark is a {MARKS[mark]}"
    return f"{cell} is read as {respell(cell, mark)}, since {proof}."


def _by_the_table(doubtful: list[str], cells: Collection[str], column: Column) -> tuple[str, str]:
    """No cell of the column shows its mark, so the other columns must, or else the separator."""
    first = doubtful[0]
    mark = "," if "," in _in_ascii(first) else "."
    if odd := [cell for cell in doubtful if mark not in _in_ascii(cell)]:
        raise _mixed(odd[0])
    shown = column.shown_elsewhere()
    digits = max((len(cell) for cell in cells if cell.isdigit()), default=0)
    if set(shown) == {mark}:
        return mark, ""
    is_from_text = column.separator not in ("", _OTHER[mark])
    if set(shown) == {_OTHER[mark]} and digits <= 3 and is_from_text:
        return _OTHER[mark], _proof(first, _OTHER[mark], shown[_OTHER[mark]])
    # Beside 850, or beside 40 with a last 0 that 40 lacks, 1.200 looks too much like a larger whole number.
    looks_grouped = digits == 3 or (digits == 2 and any(cell.endswith("0") for cell in doubtful))
    if not shown and not looks_grouped and mark == ("," if column.separator == ";" else "."):
        note = f"{first} is read with a decimal {MARKS[mark]}. If it means thousands, remove the grouping."
        return mark, note
    raise Doubt(
        first,
        f"{first} is ambiguous: its {MARKS[mark]} could be a decimal mark or a thousands separator. "
        "Save the numbers without grouping, or with another count of decimals.",
    )


def _check_percentages(cells: Collection[str]) -> None:
    """Beside 20%, a bare 40 could be 40 or 0.4."""
    if any(cell.endswith("%") and is_number(cell) for cell in cells):
        for cell in cells:
            if not cell.endswith("%") and is_number(cell) and parse_number(cell) != 0:
                raise Doubt(cell, f"{cell} stands among percentages. Give every number a % sign, or none.")


def _mixed(cell: str) -> Doubt:
    return Doubt(
        cell, f"{cell} stands among numbers with the other decimal mark. Use one mark, and no grouping."
    )


def _in_ascii(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TO_ASCII)


def _finite(text: str) -> float | None:
    value = float(text)
    return value if math.isfinite(value) else None
