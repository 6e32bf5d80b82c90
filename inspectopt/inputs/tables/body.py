"""Which rows below the header are data. Each row that is not is named to the user."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from statistics import fmean, median

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.tables import words
from inspectopt.inputs.tables.grid import Grid, Row, name_rows
from inspectopt.inputs.tables.header import Shape, is_value
from inspectopt.inputs.tables.numbers import MARKS, marks_shown, read_number, resembles_number, respell

_MOST_CHECKED = 20_000
"""Sums are checked over this many rows at most; nobody totals a longer table by hand."""


@dataclass
class Body:
    """The rows below a header, by column. Unnamed columns are among them."""

    header: Row
    shape: Shape
    lines: list[int]
    columns: list[tuple[str, ...]]

    def row(self, position: int) -> Row:
        return Row(self.lines[position], [column[position] for column in self.columns])

    def drop(self, positions: Sequence[int]) -> None:
        if gone := set(positions):
            kept = [position for position in range(len(self.lines)) if position not in gone]
            self.lines = [self.lines[position] for position in kept]
            self.columns = [tuple(map(column.__getitem__, kept)) for column in self.columns]


def keep_data(body: Body, grid: Grid, names_rows: bool) -> None:
    """Drop every other row from the body, and tell the grid of it."""
    for find, what, record in (
        (_repeated_headers, "a repeat of the header", grid.notes),
        (_comments, "a comment", grid.notes),
        (_units, "units", grid.notes),
        (_footnotes, "a note below the table", grid.warnings),
        (_named_totals if names_rows else _summaries, "a summary of other rows", grid.warnings),
        *([] if names_rows else [(_bare_total, "a total of the rows above", grid.warnings)]),
    ):
        if body.lines and (positions := sorted(find(body))):
            rows = name_rows([body.lines[position] for position in positions])
            record.append(f"Left out {rows} ({excerpt(body.row(positions[0]).filled()[0])}) as {what}.")
            if find is _units:
                grid.units = body.row(0).cells
            body.drop(positions)
    if not names_rows and len(body.lines) > 5 and _ends_in_a_sum(body):
        doubt = "is read as data, but holds the sum of the rows above. Delete it if it is a total."
        grid.warnings.append(f"Row {body.lines[-1]} {doubt}")


def check_cells_in_place(body: Body, grid: Grid) -> None:
    """In a text file, one separator too many or too few moves the cells after it under other names."""
    if not grid.separator or not body.lines:
        return
    width = len(body.header.cells)
    named = max(place for place, name in enumerate(body.header.cells) if name) + 1
    for place, column in enumerate(body.columns[named:], named):
        for position in (position for position, cell in enumerate(column) if cell):
            row = body.row(position)
            if place >= width or (grid.separator == "," and _has_split_number(row, place, named, body.shape)):
                mend = " A decimal comma needs quotes, or semicolons between cells." * (grid.separator == ",")
                raise grid.error(row.line, f"has {place + 1} cells under {named} names.{mend}")
    if " " in grid.separator and "" in (last := body.columns[named - 1]):
        cause = "has too few cells, and spaces cannot show which is empty. Fill it in, or use commas."
        raise grid.error(body.lines[last.index("")], cause)
    for column in (column for column in body.columns if "\n" in "".join(column)):
        for row in (body.row(position) for position, cell in enumerate(column) if "\n" in cell):
            lines = grid.separator.join(row.cells).split("\n")
            parts = (Row(0, [cell.strip() for cell in line.split(grid.separator)]) for line in lines)
            if sum(body.shape.is_data(part) and len(part.cells) >= named for part in parts) > 1:
                raise grid.error(row.line, "a quote opened here swallows the next row. Close it.")


def _has_split_number(row: Row, place: int, named: int, shape: Shape) -> bool:
    """Whether a cell under no name was rather pushed there by a decimal comma, than typed as a remark."""
    pairs = pairwise(row.cells[: place + 1])
    has_pair = any(left.lstrip("-").isdigit() and right[:1].isdigit() for left, right in pairs)
    is_pushed = is_value(row.cells[place]) or (
        is_value(row.cells[named - 1]) and named - 1 not in shape.numeric
    )
    return has_pair and is_pushed


def _repeated_headers(body: Body) -> Iterator[int]:
    place, name = next((place, name) for place, name in enumerate(body.header.cells) if name)
    for position, cell in enumerate(body.columns[place]):
        if cell == name and body.shape.numeric and body.row(position).filled() == body.header.filled():
            yield position


def _comments(body: Body) -> Iterator[int]:
    for position, cell in enumerate(body.columns[0]):
        if cell.startswith("#"):
            row = body.row(position)
            is_remark = cell.startswith("# ") and not body.shape.is_data(row)
            if row.is_comment() and (is_remark or (body.shape.numeric and not body.shape.values_in(row))):
                yield position


def _units(body: Body) -> Iterator[int]:
    row = body.row(0)
    # A level such as 'A' or 'M' is no unit, so a numeric column must have one.
    if body.shape.is_units(row) and any(row.at(place) not in ("", "-") for place in body.shape.numeric):
        yield 0


def _footnotes(body: Body) -> Sequence[int]:
    """The rows of words at the end, from the first that cannot be a row of data with gaps."""
    shape, count = body.shape, len(body.lines)
    start = count
    for position in range(count - 1, max(0, count - 50), -1):
        row = body.row(position)
        if shape.is_data(row) or (shape.values_in(row) > 1 and not words.NOTE.match(row.filled()[0])):
            break
        place, text = next((place, cell) for place, cell in enumerate(row.cells) if cell)
        is_prose = " " in text and not resembles_number(text) and not words.MISSING.fullmatch(text)
        is_apart = row.line > body.lines[position - 1] + 1
        is_alone = len(row.filled()) < shape.width and not shape.values_in(row)
        # Words could be a label, with the row's values missing; but not where a number belongs.
        signs = is_apart + is_alone + (place in shape.numeric)
        if words.NOTE.match(text) or (is_prose and signs > 1 and body.columns[place].count(text) == 1):
            start = position
        elif shape.values_in(row) and start < count:
            break
    return range(start, count)


def _summaries(body: Body) -> set[int]:
    """Rows with a label such as Total. It could be a level, so its place or its numbers must bear it out."""
    labels = _summary_labels(body)
    last_data = len(body.lines) - 1
    while last_data in labels:
        last_data -= 1
    found, uses = set(), Counter(label for _, label in labels.values())
    for position, (place, label) in labels.items():
        if words.SUMMARY.fullmatch(label) and not any(body.row(position).cells[:place]):
            is_closing = position > last_data >= len(body.lines) // 2 and uses[label] == 1
            if is_closing or place in body.shape.numeric or label.casefold().startswith("sub"):
                found.add(position)
    if len(body.lines) <= _MOST_CHECKED:
        for label in uses:
            its_rows = [position for position, (_, other) in labels.items() if other == label]
            if all(_sums_up(body, position, labels) for position in its_rows):
                found.update(its_rows)
    closing = [
        position for position, (_, label) in labels.items() if position > last_data and uses[label] == 1
    ]
    return found.union(closing) if found.intersection(closing) else found


def _named_totals(body: Body) -> set[int]:
    """Beside 'low' and 'high', 'mean' is as good a name for a row."""
    return {row for row in _summaries(body) if any(map(words.TOTAL.search, body.row(row).cells))}


def _summary_labels(body: Body) -> dict[int, tuple[int, str]]:
    """The place and the label, for each row that has such a label and a number."""
    labels: dict[int, tuple[int, str]] = {}
    for place, column in enumerate(body.columns):
        known = {
            cell for cell in set(column) if not cell[-1:].isdigit() and words.MAYBE_SUMMARY.fullmatch(cell)
        }
        for position, cell in enumerate(column if known else ()):
            if cell in known and any(is_value(other[position]) for other in body.columns):
                labels.setdefault(position, (place, cell))
    return labels if len(labels) < len(body.lines) else {}


def _sums_up(body: Body, position: int, labels: dict[int, tuple[int, str]]) -> bool:
    """Whether each of the row's numbers is a statistic of its group above, or of all rows."""
    end = position
    while end - 1 in labels:
        end -= 1
    start = end
    while start and start - 1 not in labels:
        start -= 1
    if _are_statistics(body, position, range(start, end)):
        return True
    is_closing = all(row in labels for row in range(position, len(body.lines)))
    return is_closing and _are_statistics(body, position, [row for row in range(end) if row not in labels])


def _are_statistics(body: Body, position: int, rows: Sequence[int]) -> bool:
    columns = [body.columns[place] for place in body.shape.numeric if is_value(body.columns[place][position])]
    groups = [(column[position], [column[row] for row in rows]) for column in columns]
    if not any(len(set(cells)) > 1 for _, cells in groups):
        return False
    # A group's own temperature, say, stands in its total's row as it is.
    varying = [(cell, cells) for cell, cells in groups if set(cells) != {cell}]
    return any(all(_equals(*group, how) for group in varying) for how in (math.fsum, fmean, median, min, max))


def _bare_total(body: Body) -> Iterator[int]:
    """A last row of sums that lacks what every other row has."""
    if any(not column[-1] and all(column[:-1]) for column in body.columns) and _ends_in_a_sum(body):
        yield len(body.lines) - 1


def _ends_in_a_sum(body: Body) -> bool:
    columns = [body.columns[place] for place in body.shape.numeric if 3 < len(body.lines) <= _MOST_CHECKED]
    return any(
        len(set(column[:-1])) > 2 and _equals(column[-1], column[:-1], math.fsum) for column in columns
    )


def _equals(cell: str, cells: Sequence[str], statistic: Callable[[list[float]], float]) -> bool:
    """Whether the cell is that statistic of the cells, to the digits that it shows."""
    for mark in marks_shown([cell, *cells]) or MARKS:
        claimed, text = read_number(cell, mark), respell(cell, mark)
        values = [
            value for one in cells if (value := read_number(one, mark)) is not None and abs(value) < 1e300
        ]
        if claimed and text and values:
            last_digit = 10.0 ** int(Decimal(text).as_tuple().exponent)
            if math.isclose(statistic(values), claimed, abs_tol=min(last_digit / 2, abs(claimed) / 100)):
                return True
    return False
