"""report.html for a document that is signed: long tables and small plots, on a screen and on paper."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from inspectopt.modelkit.dossier import Block, Dossier, Heading, Listing
from inspectopt.report import trends
from inspectopt.report.page import REPORT, refuse_foreign_report
from inspectopt.store.files import write_atomically
from inspectopt.version import VERSION

_ROWS_IN_PIECE = 150
"""A browser lays out a table whole, but skips one that is out of sight. So a long one goes in pieces."""
_UNSEEN = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""Control characters, and those that would turn round the text after them."""


def write_dossier(out: Path, dossier: Dossier, run: Sequence[tuple[str, str]]) -> Path:
    """`run` identifies what is signed: the files, the command and the version."""
    import jinja2

    refuse_foreign_report(out)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inspectopt.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(pieces_of=_pieces_of, runs_of=_runs_of, trends=trends)
    page = environment.get_template("dossier.html").render(
        version=VERSION, dossier=dossier, run=run, footer=_css_text(f"{dossier.title}. {dossier.lead}")
    )
    write_atomically(out / REPORT, _UNSEEN.sub("\ufffd", page).encode(errors="replace"))
    return out / REPORT


def _pieces_of(listing: Listing) -> Iterator[tuple[list[Block], int]]:
    """Each with its number of rows. A block is cut only if it is longer than a piece."""
    piece: list[Block] = []
    count = 0
    for block in listing.blocks:
        for first in range(0, len(block.rows), _ROWS_IN_PIECE):
            rows = block.rows[first : first + _ROWS_IN_PIECE]
            if count + len(rows) > _ROWS_IN_PIECE:
                yield piece, count
                piece, count = [], 0
            piece.append(
                Block(rows, f"{block.title}, continued" if first and block.title else block.title, block.link)
            )
            count += len(rows)
    if piece:
        yield piece, count


def _runs_of(headings: Sequence[Heading]) -> list[tuple[str, int]]:
    """The upper row of a header, with the columns that each cell spans. Empty if it would say nothing."""
    runs = [(over, len(list(run))) for over, run in groupby(heading.over for heading in headings)]
    return runs if any(over for over, _ in runs) else []


def _css_text(text: str) -> str:
    """HTML's escapes mean nothing in a style sheet."""
    return "".join(one if one.isalnum() else f"\\{ord(one):x} " for one in text)
