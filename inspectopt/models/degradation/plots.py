"""What the report shows of a degradation result."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from inspectopt.modelkit.exhibits import Bars, Chart, Columns, Csvs, Exhibit, Grid, Series, floats
from inspectopt.modelkit.wording import amount, labelled, plus_minus
from inspectopt.models.degradation.accounting.performance import CostSplit
from inspectopt.models.degradation.presenting.labels import cost_label
from inspectopt.models.degradation.presenting.periods import Timeline
from inspectopt.models.degradation.presenting.plans import compared, followed_rule, plan_names
from inspectopt.models.degradation.presenting.plant_exhibits import groups_table, plant_exhibits
from inspectopt.models.degradation.result import DegradationResult

_ENDS = {"repair": "Repair", "replace": "Replace later", "leave": "Leave in service"}
_WAIT_CLASSES = 3
"""With the three ends, as many marks as a legend can tell apart."""
_RATE_RANGE = 1000
"""Of the axis. The steps before anything can fail would stretch it over many more decades."""


class _Row(NamedTuple):
    unit: str
    age: float
    size: float
    event: str
    method: str
    reading: str
    wait: float


def exhibits(result: DegradationResult, csvs: Csvs) -> list[Exhibit]:
    shown = list(plant_exhibits(result, csvs)) if result.scenario.is_plant else []
    if "lives" in csvs:
        columns = (floats(c) if n in ("age", "size", "wait") else c for n, c in csvs["lives"].items())
        rows = [_Row(*row) for row in zip(*columns, strict=True)]
        shown += [*_plan(result, [row for row in rows if row.method]), _lives(result, rows)]
    if "replacement" in csvs:
        shown.append(_replacement(result, csvs["replacement"]))
    if "failure_rate" in csvs:
        shown.append(_failure_rate(result, csvs["failure_rate"]))
    return [*shown, *_costs(result), *groups_table(result)]


def _plan(result: DegradationResult, visits: list[_Row]) -> Iterator[Chart]:
    """For each way of reading, the inspections of sample units, sorted by what follows."""
    waits = sorted(row.wait for row in visits if row.event == "inspect")
    tops = sorted(
        {waits[(len(waits) * n - 1) // _WAIT_CLASSES] for n in range(1, _WAIT_CLASSES + 1) if waits}
    )
    sizes: dict[str, list[tuple[float, float]]] = defaultdict(list)
    hits: dict[str, list[tuple[float, float]]] = defaultdict(list)
    found: dict[str, int] = defaultdict(int)
    for row in visits:
        top = next((one for one in tops if one >= row.wait), 0)
        label = _ENDS.get(row.event) or f"Inspect within {amount(top, result.units.time)}"
        found[row.unit] += row.reading == "hit"
        if result.scenario.inspections[row.method].reads_size:
            sizes[label].append((row.age, 0.0 if row.reading == "miss" else float(row.reading)))
        else:
            hits[label].append((row.age, found[row.unit]))
    order = [*(f"Inspect within {amount(top, result.units.time)}" for top in tops), *reversed(_ENDS.values())]
    caption = "Each point is an inspection of a sample unit that was new at time 0, marked by what follows."
    for points, axis in ((sizes, labelled("Reading", result.units.size)), (hits, "Hits since new")):
        series = [
            Series(label, [x for x, _ in points[label]], [y for _, y in points[label]], "points")
            for label in order
            if label in points
        ]
        if series:
            yield Chart("The plan", labelled("Age", result.units.time), axis, series, caption)


def _lives(result: DegradationResult, rows: list[_Row]) -> Chart:
    drawn = {row.unit for row in rows if row.event == "grow"}
    rows, x, y = [row for row in rows if row.unit in drawn], [], []
    for row, before in zip(rows, [rows[0], *rows], strict=False):
        gap = [] if row.unit == before.unit else [math.nan]  # It lifts the pen between two units.
        x += [*gap, row.age]
        y += [*gap, row.size]
    marks = {
        "Inspected": [row for row in rows if row.method],
        "Repaired": [
            row for row in rows if row.event == "repair" or (row.event == "replace" and not row.method)
        ],
        "Failed": [row for row in rows if row.event == "fail"],
    }
    series = [Series("", x, y, "faint")]
    for label, marked in marks.items():
        ages, sizes = [row.age for row in marked], [row.size for row in marked]
        if marked:
            series.append(Series(label, ages, sizes, "points" if label == "Inspected" else "events"))
    axes = labelled("Age", result.units.time), labelled("True size", result.units.size)
    return Chart("Sample lives", *axes, series, f"{len(drawn)} units under the plan, each from new.")


def _replacement(result: DegradationResult, table: Columns) -> Chart:
    series, best = (
        [Series("", floats(table["age"]), floats(table["objective"]))],
        result.figures.objective.mean,
    )
    if age := followed_rule(result).replace_at:
        series.append(Series("This plan", [age], [best], "highlight"))
    top = max(2 * best, 1.1 * series[0].y[-1])
    axes = labelled("Age of replacement", result.units.time), cost_label(result)
    return Chart("Cost by age of replacement", *axes, series, y_range=(0, top) if top else None)


def _failure_rate(result: DegradationResult, table: Columns) -> Chart:
    times, limit = floats(table["time"]), result.scenario.limits.failure_rate
    axis, caption, has_dates = labelled("Service time", result.units.time), "", False
    if result.scenario.is_plant:
        timeline = Timeline(result)
        times, axis, has_dates = list(map(timeline.on_axis, times)), timeline.axis, timeline.has_dates
        caption = "Of the worst group in each step." if len(result.figures.groups or ()) > 1 else ""
    # A plant's rate drops out of range after each outage, and a line would not show a lone step.
    style: Literal["line", "marked"] = "marked" if result.scenario.is_plant else "line"
    rates = {label: floats(table[name]) for name, label in plan_names(result).items() if name in table}
    floor = min(limit or math.inf, *(max(line) for line in rates.values())) / _RATE_RANGE
    series = [
        Series(label, times, [rate if rate > floor else math.nan for rate in line], style)
        for label, line in rates.items()
    ]
    if limit:
        series.append(Series("Limit", [times[0], times[-1]], [limit, limit], "dashed"))
    axes = axis, f"Failures per {result.units.time or 'unit of time'}"
    return Chart("Failure rate", *axes, series, caption, log_y=floor > 0, x_is_year=has_dates)


def _costs(result: DegradationResult) -> Iterator[Exhibit]:
    plans = compared(result)
    if len(plans) > 1:
        means = [plan.objective.mean for plan in plans.values()]
        yield Bars("The plans side by side", cost_label(result), list(plans), means)
    rows = [
        [
            "Set-ups" if part == "setups" else part.capitalize(),
            *(plus_minus(getattr(plan.cost_split, part)) for plan in plans.values()),
        ]
        for part in CostSplit.model_fields
        if getattr(result.figures.cost_split, part)
    ]
    yield Grid("Where the money goes", [cost_label(result), *plans], rows)
