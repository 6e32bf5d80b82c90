"""A sweep's answers against each swept value."""

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from inspectopt.modelkit.exhibits import Bars, Chart, Series

_MOST_LABELLED_LINES = 6
_MOST_FAINT_LINES = 40
_MOST_BARS = 14


class Point(NamedTuple):
    """One case's value of one answer."""

    swept: dict[str, Any]
    value: float | None
    """None where the case has none, such as a retirement age."""
    stderr: float | None

    @property
    def height(self) -> float:
        return math.nan if self.value is None else self.value


def sweep_charts(answer: str, points: Sequence[Point]) -> Iterator[Chart | Bars]:
    for key in points[0].swept:
        if len({text_of(point.swept[key]) for point in points}) > 1:
            is_numeric = all(type(point.swept[key]) in (int, float) for point in points)
            yield (_lines if is_numeric else _bars)(answer, key, points)


def text_of(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _lines(answer: str, key: str, points: Sequence[Point]) -> Chart:
    """A line for each setting of the other keys; where those are many, their median on top."""
    lines: dict[str, list[Point]] = defaultdict(list)
    for point in sorted(points, key=lambda point: point.swept[key]):
        others = (
            text_of(value) if other == "cases" else f"{other.rpartition('.')[2]} = {text_of(value)}"
            for other, value in point.swept.items()
            if other != key
        )
        lines[", ".join(others)].append(point)
    xs = sorted({point.swept[key] for point in points})
    if len(lines) <= _MOST_LABELLED_LINES:
        series = [
            Series(
                label,
                [point.swept[key] for point in line],
                [point.height for point in line],
                "marked" if len(line) <= 40 else "line",
                [point.stderr or 0 for point in line],
            )
            for label, line in lines.items()
        ]
        caption = "With 95 % intervals." if any(point.stderr for point in points) else ""
    else:
        shown = list(lines.values())[:: 1 + len(lines) // _MOST_FAINT_LINES]
        series = [
            Series("", [p.swept[key] for p in line], [p.height for p in line], "faint") for line in shown
        ]
        medians = _medians(key, points, float)
        series.append(Series("Median", xs, [medians.get(x, math.nan) for x in xs], "marked"))
        caption = f"Grey: {len(shown)} of the {len(lines)} settings of the other swept keys."
    if any(point.value is None for point in points):
        caption += " Where a point is missing, there is none."
    return Chart(f"{answer} against {key}", key, answer, series, caption, log_x=0 < 30 * xs[0] <= xs[-1])


def _bars(answer: str, key: str, points: Sequence[Point]) -> Bars:
    medians = _medians(key, points, text_of)
    notes = ["Medians over the other swept keys."] if len(points[0].swept) > 1 else []
    notes += ["Cases that have none are left out."] if any(point.value is None for point in points) else []
    notes += [f"The first {_MOST_BARS} of {len(medians)}."] if len(medians) > _MOST_BARS else []
    labels = list(medians)[:_MOST_BARS]
    title = f"{answer} by {'case' if key == 'cases' else key}"
    return Bars(title, answer, labels, [medians[label] for label in labels], " ".join(notes))


def _medians(key: str, points: Sequence[Point], kind: Any) -> dict[Any, float]:
    groups = defaultdict(list)
    for point in points:
        if point.value is not None:
            groups[kind(point.swept[key])].append(point.value)
    return {value: statistics.median(group) for value, group in groups.items()}
