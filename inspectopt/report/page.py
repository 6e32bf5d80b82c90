"""report.html, from a result folder alone."""

from importlib import resources
from pathlib import Path

from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.exhibits import Grid, Page
from inspectopt.report.cases import Section, abridged, section_of
from inspectopt.report.prose import blocks_of, is_figure
from inspectopt.report.survey import MOST_DETAILED, Survey
from inspectopt.store.catalogue import entries
from inspectopt.store.files import write_atomically
from inspectopt.version import VERSION

REPORT = "report.html"
_SIGNATURE = b'<meta name="generator" content="inspectopt'


def write_report(out: Path) -> Path:
    refuse_foreign_report(out)
    survey = Survey()
    for entry in entries(out, verify=False):
        survey.add(entry)
    if not (count := survey.statuses.total()):
        raise InputError(f"{out} holds no results of inspectopt.")
    if count == len(survey.detailed) == 1:
        (entry,) = survey.detailed
        return _render(out, entry.name, [section_of(entry, out, entry.name)])
    shown = survey.detailed[: MOST_DETAILED if count <= MOST_DETAILED else 1]
    sections = [section_of(entry, out, survey.name_of(entry.study, entry.swept)) for entry in shown]
    sections[1:] = [abridged(section, sections[0]) for section in sections[1:]]
    return _render(out, ", ".join(list(survey.studies)[:8]), sections, survey)


def write_page(out: Path, page: Page) -> Path:
    """Write the report of a folder that holds no cases."""
    refuse_foreign_report(out)
    section = Section(
        page.title,
        page.lead,
        blocks=blocks_of(list(page.lines)),
        exhibits=page.exhibits,
        files=page.files,
        assumptions=page.assumptions,
        warnings=page.warnings,
        command=page.command,
    )
    return _render(out, page.title, [section])


def _render(out: Path, title: str, sections: list[Section], survey: Survey | None = None) -> Path:
    import jinja2

    from inspectopt.report.drawing import draw

    template = resources.files("inspectopt.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["grid"] = lambda exhibit: isinstance(exhibit, Grid)
    environment.tests["figure"] = is_figure
    page = environment.from_string(template).render(
        version=VERSION, draw=draw, title=title, sections=sections, survey=survey
    )
    write_atomically(out / REPORT, page.encode(errors="replace"))
    return out / REPORT


def refuse_foreign_report(out: Path) -> None:
    if _is_foreign(out / REPORT):
        raise InputError(f"{out / REPORT} was not written by inspectopt. Move it, or choose another folder.")


def discard_report(out: Path) -> None:
    """Remove our report, once it no longer shows the results beside it."""
    if not _is_foreign(out / REPORT):
        (out / REPORT).unlink(missing_ok=True)


def _is_foreign(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(1000)
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)
    return bool(head) and _SIGNATURE not in head
