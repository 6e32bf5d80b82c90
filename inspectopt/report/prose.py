"""A terminal summary as paragraphs and tables, which a narrow screen can reflow."""

import re
from itertools import groupby

from inspectopt.modelkit.exhibits import Grid


def blocks_of(lines: list[str]) -> list[str | Grid]:
    """Indented lines that line up become a table; any other line is a paragraph."""
    blocks: list[str | Grid] = []
    for is_indented, group in groupby(lines, key=lambda line: line.startswith("  ")):
        run = list(group)
        blocks += [_table(run)] if is_indented else filter(None, run)
    return blocks


def is_figure(cell: str) -> bool:
    """A number, perhaps with its error, or a range."""
    return len(cell) < 40 and bool(re.fullmatch(r"[-+]?\d([-+\d.,e±% ]|to )*", cell))


def _table(lines: list[str]) -> Grid:
    width = max(map(len, lines))
    columns = zip(*(line.ljust(width) for line in lines), strict=True)
    ink = "".join(" " if set(column) == {" "} else "x" for column in columns)
    spans = [match.span() for match in re.finditer(r"x+( x+)*", ink)]
    first, *rest = [[line[start:end].strip() for start, end in spans] for line in lines]
    has_figures = first[0] and any(map(is_figure, first))
    is_header = len(first) > 1 and rest and not has_figures
    return Grid("", first, rest) if is_header else Grid("", (), [first, *rest])
