"""A register's advice as a summary, a table and a report."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from inspectopt.modelkit.exhibits import Chart, Grid, Page, Series
from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.modelkit.wording import aligned, amount, labelled
from inspectopt.models.degradation.growth.readings import HIT
from inspectopt.models.degradation.register.counsel import Advice, Counsel, Span
from inspectopt.models.degradation.register.forecasts import Forecaster
from inspectopt.models.degradation.register.histories import History

_LISTED, _DRAWN, _PERIODS, _TIMES = 15, 6, 12, 12
_ROUGHLY = 1000
"""A picture needs no more particles than a unit gets in a register of this size."""


def table_of(advice: Sequence[Advice], *, is_dated: bool) -> Csv:
    keys = ("unit", "action", "method", "due", *["due_date"] * is_dated, "overdue")
    columns: dict[str, list[Cell]] = {key: [getattr(one, key) for one in advice] for key in keys}
    for key in ("size", "remaining_life"):
        for part in Span.model_fields:
            columns[f"{key}_{part}"] = [getattr(getattr(one, key), part, None) for one in advice]
    columns["risk"] = [one.risk for one in advice]
    return columns | {"warnings": [" ".join(one.warnings) for one in advice]}


def summary_of(counsel: Counsel, advice: Sequence[Advice]) -> list[str]:
    """The counts, and then the most urgent units."""
    units, counts = counsel.scenario.units, Counter(one.action for one in advice)
    lead = (
        f"At {_when(counsel, counsel.at)}, of {len(advice):,} units: repair {counts['repair']:,}, "
        f"inspect {counts['inspect']:,}, and let {counts['wait']:,} wait."
    )
    header = [
        "Unit",
        "Action",
        "Method",
        "Due",
        labelled("Size", units.size),
        labelled("Life left", units.time),
        "Risk",
    ]
    rows = [
        [
            " ".join(one.unit.split()) + " (!)" * bool(one.warnings),
            one.action,
            one.method or "-",
            "-" if one.due is None else one.due_date or amount(one.due),
            _spanned(one.size),
            _spanned(one.remaining_life),
            f"{one.risk:.2g}",
        ]
        for one in advice[:_LISTED]
    ]
    step = amount(counsel.scenario.step or 1, units.time)
    note = f"Brackets hold 90 % intervals. The risk is that of a failure within {step}, if nothing is done."
    rest = f"{len(advice) - _LISTED:,} more are in the CSV, which --out or a redirection gives."
    return [lead, "", *aligned([header, *rows]), "", note, *[rest] * (len(advice) > _LISTED)]


def doubts_of(advice: Sequence[Advice]) -> list[str]:
    doubts = [f"{' '.join(one.unit.split())}: {' '.join(one.warnings)}" for one in advice if one.warnings]
    more = f"{len(doubts) - _DRAWN:,} more units have warnings, in their rows."
    return doubts if len(doubts) <= _DRAWN + 1 else [*doubts[:_DRAWN], more]


def page_of(counsel: Counsel, advice: Sequence[Advice], histories: Mapping[str, History]) -> Page:
    lead, *lines = summary_of(counsel, advice)
    urgent = [histories[one.unit] for one in advice if not histories[one.unit].has_failed][:_DRAWN]
    charts = [] if counsel.scenario.is_sudden else [_forecast(counsel, history) for history in urgent]
    return Page(
        f"Advice for {counsel.scenario.name}", lead, lines, exhibits=[*_workload(counsel, advice), *charts]
    )


def _workload(counsel: Counsel, advice: Sequence[Advice]) -> Iterator[Grid]:
    work = [(one.due, one.method or "") for one in advice if one.due is not None]
    if not work:
        return
    first, last, step = min(work)[0], max(work)[0], counsel.scenario.step
    width = (
        step * math.ceil((last - first + step) / step / _PERIODS - 1e-6)
        if step
        else (last - first) / 11.99 or 1
    )
    counts = Counter((math.floor((due - first) / width + 1e-6), method) for due, method in work)
    kinds = {"": "Repairs"} | {name: f"Inspections by {name}" for name in counsel.scenario.inspections}
    rows = [
        [
            _when(counsel, first + period * width).replace(" ", "\N{NO-BREAK SPACE}"),
            *(f"{counts[period, kind]:,}" for kind in kinds),
        ]
        for period in range(max(counts)[0] + 1)
    ]
    caption = "The next job of each unit only. Those that follow depend on its readings."
    yield Grid("Workload", ["From", *kinds.values()], rows, caption)


def _forecast(counsel: Counsel, history: History) -> Chart:
    forecaster, units = Forecaster(counsel.scenario, _ROUGHLY, 1), counsel.scenario.units
    read = [visit for visit in history.visits if abs(visit.reading) < HIT]
    start = history.visits[-1].time if history.visits else history.born
    (then,) = forecaster.block([history], [start], True)
    caption = "From its last inspection on, with no repair."
    if then.oddness > 1 and (found := forecaster.explanations(history, start)):
        (odd, history, then), *_ = found
        caption += f" The reading in row {odd.row} is left out."
    ahead = min(1.3 * then.life[0], max(start - history.born, 5 * (counsel.scenario.step or 1)) * 2)
    times = np.linspace(start, max(start + ahead, counsel.at + (counsel.scenario.step or 1)), _TIMES).tolist()
    sizes = [
        one.size if one.oddness < math.inf else (math.nan,) * 3
        for one in forecaster.block([history] * _TIMES, times, True)
    ]
    median, low, high = zip(*sizes, strict=True)
    series = [
        Series("Forecast", times, median),
        Series("90 % band", [*times, math.nan, *times], [*low, math.nan, *high], "dashed"),
        Series("Readings", [visit.time for visit in read], [visit.reading for visit in read], "events"),
        Series("Median critical size", [history.born, times[-1]], [forecaster.critical] * 2, "faint"),
    ]
    axes = labelled("Service time", units.time), labelled("Size", units.size)
    return Chart(history.label, *axes, series, caption)


def _when(counsel: Counsel, time: float) -> str:
    return (counsel.register.start and counsel.date(time)) or amount(
        time, counsel.scenario.units.time, digits=6
    )


def _spanned(span: Span | None) -> str:
    if span is None:
        return "-"
    median, low, high = ("no end" if one is None else amount(one, digits=3) for _, one in span)
    return f"{median} [{low}, {high}]"
