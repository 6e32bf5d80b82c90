"""report.html, from a result folder alone."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.exhibits import Grid, Page
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.wording import amount, plus_minus
from inspectopt.report.prose import blocks_of
from inspectopt.report.sweeps import Point, sweep_charts, text_of
from inspectopt.store.catalogue import Entry, entries
from inspectopt.store.files import write_atomically
from inspectopt.store.results import describe, front_of, is_whole, read_csvs
from inspectopt.version import VERSION

REPORT = "report.html"
_SIGNATURE = b'<meta name="generator" content="inspectopt'
_MOST_DETAILED = 6
_MOST_LISTED = 2000
_MOST_SWEEP_CHARTS = 24


def write_report(out: Path) -> Path:
    refuse_foreign_report(out)
    survey = _Survey()
    for entry in entries(out, verify=False):
        survey.add(entry)
    if not survey.statuses:
        raise InputError(f"{out} holds no results of inspectopt.")
    return _render(out, survey.contents())


def write_page(out: Path, page: Page) -> Path:
    """Write the report of a folder that holds no cases."""
    refuse_foreign_report(out)
    body = {"blocks": blocks_of(list(page.lines)), "warnings": page.warnings, "exhibits": page.exhibits}
    contents = {"title": page.title, "lead": page.lead, "is_single": True}
    return _render(out, {**contents, "details": [{**body, "result": None}]})


def _render(out: Path, contents: dict[str, Any]) -> Path:
    import jinja2

    from inspectopt.report.drawing import draw

    template = resources.files("inspectopt.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["grid"] = lambda exhibit: isinstance(exhibit, Grid)
    page = environment.from_string(template).render(version=VERSION, draw=draw, **contents)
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


@dataclass
class _Survey:
    """One pass over the cases, which keeps only what the page shows."""

    statuses: Counter[str] = field(default_factory=Counter)
    studies: dict[str, None] = field(default_factory=dict)
    detailed: list[Entry] = field(default_factory=list)
    rows: list[dict[str, str]] = field(default_factory=list)
    points: dict[tuple[str, str], list[Point]] = field(default_factory=lambda: defaultdict(list))

    def add(self, entry: Entry) -> None:
        self.statuses[entry.status] += 1
        self.studies[entry.study] = None
        row = {
            "Case": entry.name,
            **{key: text_of(value) for key, value in entry.swept.items() if key != "cases"},
        }
        row["Status"] = entry.status
        if answer := entry.answer():
            presenter = front_of(answer.model, answer.command).presenter
            columns: dict[str, Any] = presenter.summarize(answer)
            for name, label in presenter.answers(answer).items():
                if isinstance(value := columns.get(name), int | float):
                    error = columns.get(f"{name}_stderr")
                    self.points[entry.study, label].append(Point(entry.name, entry.swept, value, error))
                    row[label] = plus_minus(Estimate(mean=value, stderr=error or 0))
        if entry.result:
            row["Notes"] = entry.result.get("error") or "has warnings" * bool(entry.result["warnings"])
            if len(self.detailed) < _MOST_DETAILED:
                self.detailed.append(entry)
        if len(self.rows) < _MOST_LISTED:
            self.rows.append(row)

    def contents(self) -> dict[str, Any]:
        count = self.statuses.total()
        details = [
            _detail(entry) for entry in self.detailed[: _MOST_DETAILED if count <= _MOST_DETAILED else 1]
        ]
        is_single = count == len(details) == 1
        charts = [
            chart for (_, label), points in self.points.items() for chart in sweep_charts(label, points)
        ]
        return {
            "title": details[0]["name"] if is_single else ", ".join(list(self.studies)[:8]),
            "lead": details[0]["answer"] if is_single else self._lead(),
            "is_single": is_single,
            "is_abridged": len(details) < count,
            "sweep": charts[:_MOST_SWEEP_CHARTS],
            "cases": self._table(),
            "details": details,
        }

    def _lead(self) -> str:
        tally = ", ".join(f"{count:,} {status}" for status, count in self.statuses.items())
        cases = f"{self.statuses.total():,} cases ({tally})"
        if not self.points:
            return f"There are {cases}."
        label = next(iter(self.points))[1]
        points = [point for (_, other), group in self.points.items() if other == label for point in group]
        least, most = (extreme(points, key=lambda point: point.value) for extreme in (min, max))
        return (
            f"{label} runs from {amount(least.value)}, in {least.case}, to {amount(most.value)}, "
            f"in {most.case}, over {cases}."
        )

    def _table(self) -> Grid:
        header = list(dict.fromkeys(name for row in self.rows for name, text in row.items() if text))
        caption = f"The first {_MOST_LISTED:,}; summary.csv has all." * (self.statuses.total() > _MOST_LISTED)
        return Grid("Cases", header, [[row.get(name, "") for name in header] for row in self.rows], caption)


def _detail(entry: Entry) -> dict[str, Any]:
    result = entry.result
    assert result is not None
    answer, *lines = describe(result).splitlines()
    warnings, exhibits = list(result["warnings"]), []
    if not is_whole(entry.folder, result):
        warnings.append(
            "Files beside this result are missing or changed, so it has no plots. Run the case again."
        )
    elif typed := entry.answer():
        exhibits = front_of(typed.model, typed.command).illustrator.exhibits(
            typed, read_csvs(entry.folder, result)
        )
    return {
        "name": entry.name,
        "answer": answer,
        "blocks": blocks_of(lines),
        "warnings": warnings,
        "exhibits": exhibits,
        "result": result,
    }
