"""report.html for a document that is signed: long tables and small plots, on a screen and on paper."""

import re
from collections.abc import Sequence
from pathlib import Path

from inspectopt.modelkit.dossier import Dossier
from inspectopt.report.dossier import listings, trends
from inspectopt.report.page import REPORT, refuse_foreign_report
from inspectopt.store.files import write_atomically
from inspectopt.version import VERSION

_UNSEEN = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""Control characters, and those that would turn round the text after them."""


def write_dossier(out: Path, dossier: Dossier, run: Sequence[tuple[str, str]]) -> Path:
    """`run` identifies what is signed: the files, the command and the version."""
    import jinja2

    refuse_foreign_report(out)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inspectopt.report.dossier", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(listings=listings, trends=trends)
    page = environment.get_template("page.html").render(
        version=VERSION, dossier=dossier, run=run, footer=_css_text(f"{dossier.title}. {dossier.lead}")
    )
    write_atomically(out / REPORT, _UNSEEN.sub("\ufffd", page).encode(errors="replace"))
    return out / REPORT


def _css_text(text: str) -> str:
    """HTML's escapes mean nothing in a style sheet."""
    return "".join(one if one.isalnum() else f"\\{ord(one):x} " for one in text)
