"""Text to a grid: which character parts the cells, and where the quotes end."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, Origin, excerpt
from inspectopt.inputs.tables import words
from inspectopt.inputs.tables.grid import HEAD_ROWS, MOST_ROWS, Grid, Row
from inspectopt.inputs.tables.header import Shape, count_wanted, find_header, is_value
from inspectopt.inputs.tables.numbers import is_number
from inspectopt.inputs.tables.roles import Wanted

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_ALIGNED, _ONE_COLUMN = "  ", "\0"
_MARKS = ("\t", ";", "|", ",")
_SEPARATORS = (*_MARKS, _ALIGNED, " ", _ONE_COLUMN)
"""In order of preference. A comma or a space comes late, since it may stand inside a number or a name."""
_HEAD_CHARACTERS = 200_000


class _Trial(NamedTuple):
    """The top of the file, as one separator splits it."""

    separator: str
    header: Row
    body: list[Row]
    """The rows of data."""
    has_names: bool
    """Whether the header is words, with no lone word below it that would make it a title."""
    written: dict[int, str]
    """Each row's line as written, by the row's number."""


def text_grid(text: str, source: str, wanted: Wanted) -> Grid:
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text[:_HEAD_CHARACTERS], source, wanted)
    grid = Grid(source, separator)
    text = _without_empty_end(text, separator)
    # Counting refuses at once what would fill the memory with empty cells.
    breaks = text.count("\n") + (0 if " " in separator else text.count(separator))
    if breaks > 2 * caps.TABLE_CELLS.most:
        raise Origin(source).error(f"is past {caps.TABLE_CELLS}.")
    _check_quotes(text, grid)
    try:
        for line, cells in islice(_rows(text, separator), MOST_ROWS + 1):
            grid.lines.append(line)
            grid.rows.append(cells)
    except csv.Error as error:
        line = grid.lines[-1] + 1 if grid.lines else 1
        raise grid.error(line, f"cannot be read as a table ({error}). Check its quotes.") from None
    return grid


def _separator(text: str, source: str, wanted: Wanted) -> str:
    """The one under which the header has the wanted names, and a name for each cell of most rows."""
    trials = [trial for separator in _SEPARATORS if (trial := _try(text, separator, wanted))]
    if not trials:
        return ","
    if any(trial.separator in _MARKS and trial.has_names and _fits(trial) for trial in trials):
        # Spaces cut a long name into words, of which several may be wanted.
        trials = [trial for trial in trials if " " not in trial.separator or _fits(trial)]
    most = max(count_wanted(trial.header, wanted) for trial in trials)
    trials = [trial for trial in trials if count_wanted(trial.header, wanted) == most]
    # Rows with too many cells are refused later, unless their only commas are decimal marks.
    splitting = list(filter(_fits, trials)) or list(filter(_is_ragged, trials))
    best = max(splitting, key=_merit, default=trials[-1])
    if most < 2 and _may_be_one_column(best, wanted):
        if best.separator == " " and not wanted:
            return _ONE_COLUMN
        raise _one_column_or_two(best, source)
    return best.separator


def _try(text: str, separator: str, wanted: Wanted) -> _Trial | None:
    head, written, lines, joined = [], {}, text.split("\n"), 0
    if separator in text or separator == _ONE_COLUMN:
        with suppress(csv.Error):
            for line, cells in islice(_rows(text, separator), HEAD_ROWS):
                head.append(Row(line, [cell.strip() for cell in cells]))
                written[line] = lines[min(line + joined, len(lines)) - 1].strip()
                joined += sum(cell.count("\n") for cell in cells)
    if not head:
        return None
    shape = Shape.of(head)
    start = find_header(head, shape, wanted)
    below = [row for row in head[start + 1 :] if not row.is_comment()]
    body = [row for row in below if shape.values_in(row)] or below
    is_title = bool(body) and below[0] is not body[0] and len(below[0].cells) == 1
    # Dates may head the surveys of a wide table, beside the names that are wanted.
    is_data = shape.values_in(head[start]) and (
        shape.is_data(head[start]) or count_wanted(head[start], wanted) < 2
    )
    return _Trial(separator, head[start], body, not (is_title or is_data), written)


def _fits(trial: _Trial) -> bool:
    if len(trial.header.cells) < 2 or 2 * _fitting_rows(trial) <= len(trial.body):
        return False
    return trial.has_names or not _are_numbers_whole(trial)


def _fitting_rows(trial: _Trial) -> int:
    width = len(trial.header.cells)
    least = 2 if trial.separator in _MARKS else width  # Spaces cannot show an empty cell.
    return sum(least <= len(row.cells) and not any(row.cells[width:]) for row in trial.body)


def _is_ragged(trial: _Trial) -> bool:
    is_split = 2 * sum(len(row.cells) > 1 for row in trial.body) > len(trial.body)
    return trial.separator in _MARKS and is_split and not _are_numbers_whole(trial)


def _merit(trial: _Trial) -> tuple[bool, bool, float]:
    """Between two marks, the wrong one cuts numbers in two or leaves them joined to words."""
    if trial.separator not in _MARKS:
        return trial.has_names, False, _fitting_rows(trial) / len(trial.body)
    return trial.has_names, True, sum(len(cell) for row in trial.body for cell in row.cells if is_value(cell))


def _are_numbers_whole(trial: _Trial) -> bool:
    """Whether nearly every split line is one number, with its separator as a decimal or thousands mark."""
    lines = [trial.written[row.line] for row in trial.body if len(row.filled()) > 1]
    return trial.separator in (",", " ") and 10 * sum(map(is_number, lines)) >= 9 * len(lines) > 0


def _may_be_one_column(trial: _Trial, wanted: Wanted) -> bool:
    """As 'Repair time, h' above 1,5: its numbers could be whole, and its header one name."""
    first, last = trial.header.cells[0], trial.header.cells[-1]
    if not _are_numbers_whole(trial):
        return False
    return (
        f"{trial.separator.strip()} {last}" in trial.written[trial.header.line]
        or (words.is_measured_in(first, last) and not count_wanted(Row(0, [last]), wanted))
        or last.count(")") > last.count("(")
        or len({len(row.cells) for row in trial.body}) > 1
    )


def _one_column_or_two(trial: _Trial, source: str) -> InputError:
    row = next(row for row in trial.body if len(row.cells) > 1)
    return InputError(
        f"{source}, row {row.line}: {excerpt(trial.separator.join(row.cells))} is ambiguous: it could be one "
        "number, or a cell for each part of the header. Add a first line 'sep=;' for one number, or "
        f"'sep={trial.separator}' for several cells."
    )


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its number."""
    rows: Iterable[list[str]]
    if separator == _ALIGNED:
        rows = (re.split(r"\s{2,}", line.strip()) for line in io.StringIO(text))
    elif separator == " ":
        rows = csv.reader(
            (line.strip() + "\n" for line in io.StringIO(text)), delimiter=" ", skipinitialspace=True
        )
    else:
        delimiter = "\x1f" if separator == _ONE_COLUMN else separator
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((line, cells) for line, cells in enumerate(rows, start=1) if "".join(cells).strip())


def _without_empty_end(text: str, separator: str) -> str:
    end = text.find("\n", len(text.rstrip(f"{separator} \n")))
    return text if end < 0 else text[: end + 1]


def _check_quotes(text: str, grid: Grid) -> None:
    """The csv module reads on to the end after an open quote, and joins "1"5 into 15."""
    if '"' not in text or grid.separator == _ALIGNED:
        return
    between = re.escape(grid.separator)
    quoted = re.compile(rf'(?<![^\n{between}]) *+"((?:[^"]++|"")*+)("?)([^\n{between}]*)')
    joined_lines = 0
    for match in quoted.finditer(text):
        inside, closing, after = match.groups()
        if not closing or (after.strip() and ("\n" in inside or is_value((inside + after).strip()))):
            line = text.count("\n", 0, match.start()) + 1 - joined_lines
            if closing and "\n" not in inside:
                raise grid.error(
                    line, f"{excerpt(match[0])} goes on after its closing quote. Mend the quotes."
                )
            raise grid.error(line, "a quote opened here swallows the rows after it. Close it.")
        joined_lines += inside.count("\n")
