"""Which row names the columns: the last row of names above the data."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from inspectopt.inputs.tables import words
from inspectopt.inputs.tables.grid import UNCOMPUTED, Row
from inspectopt.inputs.tables.numbers import is_number, resembles_number
from inspectopt.inputs.tables.roles import Wanted
from inspectopt.inputs.text import fold

_DATE_OR_TIME = re.compile(r"\d+[-/.:]\d+[-/.:]\d+.*|\d+:\d\d")


class Shape(NamedTuple):
    """What a row of data looks like."""

    width: int
    """How many cells are usually filled."""
    numeric: tuple[int, ...]
    """The places of the columns that mostly hold numbers or dates."""

    @classmethod
    def of(cls, head: Sequence[Row]) -> "Shape":
        rows = [row for row in head if any(map(is_value, row.cells))] or list(head)
        rows = rows[len(rows) // 3 :]  # The first may be details of an export.
        counts = Counter(place for row in rows for place, cell in enumerate(row.cells) if is_value(cell))
        width = Counter(len(row.filled()) for row in rows).most_common(1)[0][0]
        return cls(width, tuple(sorted(place for place, count in counts.items() if 2 * count > len(rows))))

    def values_in(self, row: Row) -> int:
        return sum(is_value(row.at(place)) for place in self.numeric)

    def is_data(self, row: Row) -> bool:
        return bool(self.numeric) and self.values_in(row) == len(self.numeric)

    def is_units(self, row: Row) -> bool:
        cells = row.filled()
        units = [cell for cell in cells if not words.LEGEND.fullmatch(cell)]
        return bool(units) and not self.values_in(row) and all(map(words.is_unit, units))


def is_value(cell: str) -> bool:
    return cell == UNCOMPUTED or (
        resembles_number(cell) and (is_number(cell) or bool(_DATE_OR_TIME.fullmatch(cell)))
    )


def count_wanted(row: Row, wanted: Wanted) -> int:
    names = {fold(name) for name in wanted if isinstance(name, str)}
    roles = [role for role in wanted if not isinstance(role, str)]
    others = [cell for cell in row.cells if cell and fold(cell) not in names and not resembles_number(cell)]
    return len(names & {*map(fold, row.cells)}) + sum(any(map(role.fits, others)) for role in roles)


def find_header(head: Sequence[Row], shape: Shape, wanted: Wanted) -> int:
    """The header's position. Where no row will do, the row that should have been it."""
    names_only = [name for name in wanted if isinstance(name, str)]
    counts = [
        count_wanted(row, wanted if _may_name_roles(head, position, shape) else names_only)
        for position, row in enumerate(head)
    ]
    if most := max(counts):
        named = [position for position, count in enumerate(counts) if count == most]
        # A title, or a detail of an export, may hold a column's name too.
        named = [position for position in named if _is_names(head, position, shape)] or named
        end = _first_data(head, shape, named[0] + 1) if shape.numeric else named[0] + 1
        return _without_comments(head, [position for position in named if position < end])[-1]
    end = _first_data(head, shape, 0)
    names = _without_comments(head, [position for position in range(end) if _is_names(head, position, shape)])
    if not names and shape.width > 1 and shape.numeric:
        # A detail of an export, such as 'Lot,12', may pass for data.
        later = (position for position in range(end, len(head) // 2 + 1) if _is_names(head, position, shape))
        if (first := next(later, None)) is not None:
            return first + find_header(head[first:], shape, ())
    if not names:
        wide = (position for position, row in enumerate(head) if len(row.filled()) >= min(shape.width, 2))
        return next((position for position in wide if not head[position].is_comment()), 0)
    if not shape.numeric:
        return names[0]
    while len(names) > 1 and _belongs_below(head[names[-1]], head[names[-2]], shape):
        names.pop()
    return names[-1]


def _may_name_roles(head: Sequence[Row], position: int, shape: Shape) -> bool:
    """'Failed' in a row of data, or 'hours' in a row of units, fits a role as well as a header does."""
    row = head[position]
    if position and shape.is_units(row) and _is_names(head, position - 1, shape):
        return not _belongs_below(row, head[position - 1], shape)
    return not shape.is_data(row) or not position


def _without_comments(head: Sequence[Row], positions: list[int]) -> list[int]:
    """A header may begin with #, where no other row will do."""
    return [position for position in positions if not head[position].is_comment()] or positions


def _first_data(head: Sequence[Row], shape: Shape, start: int) -> int:
    rows = enumerate(head[start:], start)
    return next(
        (position for position, row in rows if shape.is_data(row) and not row.is_comment()), len(head)
    )


def _is_names(head: Sequence[Row], position: int, shape: Shape) -> bool:
    """Whether the row names the numeric columns, and has no cell that only data would have."""
    row = head[position]
    # A first column of row numbers often has no name.
    named = [row.at(place) for place in shape.numeric if place or row.at(0) or shape.width == 1]
    if not all(named) or shape.values_in(row) or len(row.filled()) < min(shape.width, 2):
        return False
    if any(map(words.MISSING.fullmatch, named)) or (named and all(map(resembles_number, named))):
        return False
    if not shape.numeric:
        return len(row.cells) >= shape.width
    below = filter(shape.values_in, head[position + 1 :])
    return not any(
        cell and cell == other.at(place) for other in below for place, cell in enumerate(row.cells)
    )


def _belongs_below(row: Row, above: Row, shape: Shape) -> bool:
    """Whether the lower of two rows of words is rather units, or data, than a header under a title."""
    if row.line > above.line + 1:
        return False
    if shape.width > 1:
        return shape.is_units(row) and not shape.is_units(above)
    name, title = " ".join(row.filled()), " ".join(above.filled())
    has_digit = any(map(str.isdigit, re.sub(r"[(\[].*", "", name)))
    is_title = " " in title and (words.names_a_quantity(name) or not words.names_a_quantity(title))
    return has_digit or not is_title
