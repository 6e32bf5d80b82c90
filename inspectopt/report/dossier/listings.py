"""A long table, laid out for the template. Rows are marked up and escaped here, for speed."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from inspectopt.modelkit.dossier import Block, Heading, Listing, Row, Text

_ROWS_IN_PIECE = 150
"""A browser lays out a table whole, but skips one that is out of sight. So a long one goes in pieces."""
_FEW_COLUMNS = 5
"""Beside more than these, a sentence would be a narrow strip. It goes under its row instead."""
_SHORT_IN_FEW, _SHORT_IN_MANY = 40, 16
"""A label of up to so many characters stays on one line: no more than the other columns leave room for."""


def pieces_of(listing: Listing) -> Iterator[tuple[list[Block], int]]:
    """Each with its number of rows. A block is cut only if it is longer than a piece."""
    piece: list[Block] = []
    count = 0
    for block in listing.blocks:
        for first in range(0, len(block.rows), _ROWS_IN_PIECE):
            rows = block.rows[first : first + _ROWS_IN_PIECE]
            if count + len(rows) > _ROWS_IN_PIECE:
                yield piece, count
                piece, count = [], 0
            title = f"{block.title}, continued" if first and block.title else block.title
            piece.append(Block(rows, title, block.link))
            count += len(rows)
    if piece:
        yield piece, count


def in_columns(headings: Sequence[Heading]) -> Sequence[Heading]:
    return headings[:-1] if len(headings) > _FEW_COLUMNS and headings[-1].kind == "prose" else headings


def runs_of(headings: Sequence[Heading]) -> list[tuple[str, int]]:
    """The upper row of a header, with the columns that each cell spans. Empty if it would say nothing."""
    runs = [(over, len(list(run))) for over, run in groupby(heading.over for heading in headings)]
    return runs if any(over for over, _ in runs) else []


def linked(text: str, anchor: str) -> str:
    return f'<a href="#{escape(anchor)}">{escape(text)}</a>' if anchor else escape(text)


def row_markup(row: Row, headings: Sequence[Heading]) -> str:
    """End tags of cells are left out, as HTML allows: they would be a sixth of a long report."""
    short = _SHORT_IN_MANY if len(headings) > _FEW_COLUMNS else _SHORT_IN_FEW
    parts, link = ["<tr>"], row.link
    for cell, heading in zip(row.cells, headings, strict=False):
        if heading.kind == "figure":
            parts.append("<td>")
        else:
            longest = len(cell) if isinstance(cell, str) else max(map(len, cell))
            parts.append(f'<td class="{"short" if longest <= short else heading.kind}">')
        parts.append(_content(cell, link))
        link = ""
    for cell in row.cells[len(headings) :]:
        parts.append(f'</tr><tr><td class="prose" colspan="{len(headings)}">{_content(cell, "")}')
    parts += [f"<strong>{escape(warning)}</strong>" for warning in row.warnings]
    return "".join([*parts, "</tr>"])


def _content(cell: Text, link: str) -> str:
    text, under = (cell, "") if isinstance(cell, str) else cell
    return f"{linked(text, link)}<small>{escape(under)}</small>" if under else linked(text, link)
