"""What a report says of all the cases together. It takes one pass, and keeps only what the page shows."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from inspectopt.modelkit.exhibits import Exhibit, Grid
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.wording import plus_minus, rounded
from inspectopt.report.sweeps import Point, sweep_charts, text_of
from inspectopt.store.catalogue import Entry
from inspectopt.store.results import front_of

MOST_DETAILED = 6
_MOST_LISTED = 2000
_MOST_CHARTS = 24


@dataclass
class Survey:
    statuses: Counter[str] = field(default_factory=Counter)
    studies: dict[str, None] = field(default_factory=dict)
    detailed: list[Entry] = field(default_factory=list)
    rows: list[tuple[Entry, dict[str, str]]] = field(default_factory=list)
    points: dict[tuple[str, str], list[Point]] = field(default_factory=lambda: defaultdict(list))

    def add(self, entry: Entry) -> None:
        self.statuses[entry.status] += 1
        self.studies[entry.study] = None
        row = dict(self._answers(entry))
        row["Status"] = entry.status
        if entry.result:
            row["Notes"] = entry.result.get("error") or "warned" * bool(entry.result["warnings"])
            if len(self.detailed) < MOST_DETAILED:
                self.detailed.append(entry)
        if len(self.rows) < _MOST_LISTED:
            self.rows.append((entry._replace(result=None), row))

    def name_of(self, study: str, swept: Mapping[str, Any]) -> str:
        """A case by what sets it apart: 'cheap, costs.repair = 5'."""
        parts = [
            text_of(value) if key == "cases" else f"{key} = {text_of(value)}" for key, value in swept.items()
        ]
        return ", ".join([study] * (len(self.studies) > 1 or not swept) + parts)

    def findings(self) -> list[str]:
        """A sentence for each answer: first those that differ between the cases, the decision leading."""
        by_label: dict[str, list[tuple[str, Point]]] = defaultdict(list)
        for (study, label), points in self.points.items():
            by_label[label] += [(study, point) for point in points]
        ranges = [self._range(label, points) for label, points in by_label.items()]
        tally = ", ".join(f"{count:,} {status}" for status, count in self.statuses.items())
        return [text for _, text in sorted(ranges, key=lambda one: one[0])] + [
            f"Status of the {self.statuses.total():,} cases: {tally}."
        ]

    def charts(self) -> Sequence[Exhibit]:
        varied = ((label, points) for (_, label), points in self.points.items() if not _is_level(points))
        return [chart for label, points in varied for chart in sweep_charts(label, points)][:_MOST_CHARTS]

    def table(self) -> Grid:
        rows = [self._identity(entry) | row for entry, row in self.rows]
        names = [name for entry, _ in self.rows for name in self._identity(entry)]
        names += [name for row in rows for name in row if name not in ("Status", "Notes")]
        header = [
            name for name in dict.fromkeys([*names, "Status", "Notes"]) if any(row.get(name) for row in rows)
        ]
        caption = f"The first {_MOST_LISTED:,}; summary.csv has all." * (self.statuses.total() > _MOST_LISTED)
        return Grid("Cases", header, [[row.get(name, "") for name in header] for row in rows], caption)

    def _identity(self, entry: Entry) -> dict[str, str]:
        swept = {"Case" if key == "cases" else key: text_of(value) for key, value in entry.swept.items()}
        return ({"Scenario": entry.study} if len(self.studies) > 1 or not swept else {}) | swept

    def _answers(self, entry: Entry) -> Iterator[tuple[str, str]]:
        if (answer := entry.answer()) is None:
            return
        presenter = front_of(answer.model, answer.command).presenter
        columns: dict[str, Any] = presenter.summarize(answer)
        for name, label in presenter.answers(answer).items():
            value, error = columns.get(name), columns.get(f"{name}_stderr")
            if isinstance(value, str | bool):
                yield label, value if isinstance(value, str) else ("no", "yes")[value]
                continue
            self.points[entry.study, label].append(Point(entry.swept, value, error))
            yield label, _cell(value, error)

    def _range(self, label: str, points: Sequence[tuple[str, Point]]) -> tuple[bool, str]:
        """Whether the answer is the same in all cases, and a sentence on it."""
        known = [(point.value, study, point.swept) for study, point in points if point.value is not None]
        if not known:
            return True, f"{label}: none in every case."
        least, most = (extreme(known, key=lambda one: one[0]) for extreme in (min, max))
        low, high, absent = rounded(least[0]), rounded(most[0]), len(points) - len(known)
        rest = f"; none in {absent:,} of the {len(points):,} cases." if absent else "."
        if low == high:
            return not absent, f"{label}: {low}{rest if absent else ' in every case.'}"
        if len(self.studies) == 1 and len(least[2]) > 1:
            key = _mover([point for _, point in points])
            span = f"{low} to {high}, moved most by {'the case' if key == 'cases' else key}"
        else:
            span = f"{low} ({self.name_of(*least[1:])}) to {high} ({self.name_of(*most[1:])})"
        return False, f"{label}: {span}{rest}"


def _mover(points: Sequence[Point]) -> str:
    """The swept key whose values account for most of the answer's spread. None counts as the highest."""
    highest = max(point.value for point in points if point.value is not None)

    def explained(key: str) -> float:
        groups = defaultdict(list)
        for point in points:
            groups[text_of(point.swept[key])].append(0.0 if point.value is None else point.value - highest)
        return sum(sum(group) ** 2 / len(group) for group in groups.values())

    return max(points[0].swept, key=explained)


def _is_level(points: Sequence[Point]) -> bool:
    return len({point.value for point in points}) < 2


def _cell(value: float | None, error: float | None) -> str:
    if value is None:
        return "none"
    return rounded(value) if error is None else plus_minus(Estimate(mean=value, stderr=error))
