"""What the report shows of a result for groups. No table grows with the size of the plant."""

from collections.abc import Iterator, Sequence

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.exhibits import Bars, Chart, Columns, Csvs, Exhibit, Grid, Series, floats
from inspectopt.modelkit.wording import labelled, plus_minus
from inspectopt.models.degradation.presenting.labels import cost_label
from inspectopt.models.degradation.presenting.periods import Timeline, expected
from inspectopt.models.degradation.presenting.work import place_of
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.showing.figures import counted, shortened

_ROWS, _PERIODS, _OUTAGES, _LONGEST_NAME = 30, 30, 4, 24
"""As many groups, years, outages and characters as fit a printed page."""
_BARS = 60
"""More would be too thin to tell apart."""
_TRACE = 0.05
"""Fewer repairs round to none at one decimal."""


def plant_exhibits(result: DegradationResult, csvs: Csvs) -> Iterator[Exhibit]:
    line, figures = Timeline(result), result.figures
    if "calendar" in csvs and any(step.campaigns for step in line.steps):
        yield _calendar(line, csvs["calendar"])
    if "outages" in csvs and line.outages:
        yield _spools(line, csvs["outages"])
    yield _costs(result, line)
    if figures.today is not None and figures.risks:
        yield Bars(
            "Where the risk lies",
            "Failures to expect",
            [place_of(one) for one in figures.risks],
            [one.failures.mean for one in figures.risks],
            "The places with the most, up to the horizon, under the plan.",
        )


def groups_table(result: DegradationResult) -> Iterator[Grid]:
    groups = sorted((result.figures.groups or {}).items(), key=lambda pair: -pair[1].failures.mean)
    if len(groups) < 2:
        return
    header = ["Group", "Units", cost_label(result), "Failures"]
    is_compared = result.figures.as_written and result.figures.recommended != "written"
    rows = []
    for name, own in groups[:_ROWS]:
        figures = [own.objective, own.failures]
        if is_compared and own.as_written:
            figures += [own.as_written.objective, own.as_written.failures]
        rows.append([shortened(name, _LONGEST_NAME), f"{own.units:,}", *map(plus_minus, figures)])
    header += ["Cost as written", "Failures as written"] if is_compared else []
    more = f" result.json has all {len(groups):,}." if groups[_ROWS:] else ""
    yield Grid("The groups", header, rows, f"Those with the most failures come first.{more}", is_broad=True)


def _calendar(line: Timeline, table: Columns) -> Grid:
    periods, count = line.periods(_PERIODS), len(line.steps)
    starts = np.cumsum([0, *(len(one.steps) for one in periods[:-1])])
    visits, repairs, costs = (
        np.add.reduceat(np.reshape(floats(table[key]), (-1, count)), starts, axis=1)
        for key in ("campaigns", "repairs", "cost")
    )
    rows = _rows(table["group"][::count], costs.sum(axis=1))
    cells = [[name, *map(_repairs, repairs[own].sum(axis=0))] for name, own in rows]
    shades = [[0.0, *np.minimum(visits[own], 1).mean(axis=0).tolist()] for _, own in rows]
    if line.outages:
        cells.insert(0, ["Outage", *("●" * any(step.is_outage for step in one.steps) for one in periods)])
        shades.insert(0, [0.0] * len(cells[0]))
    caption = (
        "The darker a cell, the likelier a visit. A number is the repairs to expect. A column runs from its "
        "heading to the next."
    )
    if len(costs) > _ROWS:
        caption += f" The {_ROWS} groups that cost most are shown; calendar.csv has all."
    return Grid(
        "The calendar", [line.axis, *(one.label for one in periods)], cells, caption, shades, is_broad=True
    )


def _rows(names: Sequence[str], weights: Array) -> list[tuple[str, list[int]]]:
    """Each row's name and its groups: the weightiest in their own order, the rest together, and all."""
    order = np.argsort(-weights, kind="stable").tolist()
    rows = [(shortened(names[number], _LONGEST_NAME), [number]) for number in sorted(order[:_ROWS])]
    if rest := order[_ROWS:]:
        rows.append((counted(len(rest), "other"), rest))
    return [*rows, ("All groups", order)] if len(names) > 1 else rows


def _repairs(mean: float) -> str:
    return "" if mean < _TRACE else f"{mean:.1f}" if mean < 10 else f"{mean:,.0f}"


def _spools(line: Timeline, table: Columns) -> Grid:
    outages, count = line.outages[:_OUTAGES], len(table["group"]) // len(line.outages)
    means, lows, highs = (
        np.reshape(floats(table[key]), (-1, count))[:_OUTAGES].T
        for key in ("repairs", "repairs_low", "repairs_high")
    )
    # The next outage's spools are ordered first, so it decides which groups are shown.
    order = [n for n in np.lexsort(-means.T[::-1]).tolist() if count > 1 and means[n].max() >= _TRACE]
    rows = [
        [shortened(table["group"][n], _LONGEST_NAME), *map(_ranged, means[n], lows[n], highs[n])]
        for n in order[:_ROWS]
    ]
    rows.append(["In all", *(_ranged(one.repairs, one.repairs_low, one.repairs_high) for one in outages)])
    caption = "The repairs to expect, with a 90 % range. outages.csv has every group and every outage."
    return Grid(
        "Spools to order, by outage", ["Group", *map(line.name, outages)], rows, caption, is_broad=True
    )


def _ranged(mean: float, low: float, high: float) -> str:
    return f"{expected(mean)} ({low:,.0f} to {high:,.0f})" if high else expected(mean)


def _costs(result: DegradationResult, line: Timeline) -> Chart:
    periods = line.periods(_BARS)
    kinds = {"With an outage": True, "Without": False} if line.outages else {"": False}
    series = [
        Series(
            label,
            [one.start for one in periods],
            [one.cost if any(step.is_outage for step in one.steps) == kind else np.nan for one in periods],
            "bars",
        )
        for label, kind in kinds.items()
    ]
    caption = "What to expect under the plan, with failures, and not discounted."
    title = "Cost by year" if line.is_yearly(periods) else "Cost by period"
    return Chart(
        title, line.axis, labelled("Cost", result.units.money), series, caption, x_is_year=line.has_dates
    )
