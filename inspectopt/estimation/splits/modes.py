"""`estimate lifetimes --mode`: competing risks.

If the modes act independently, the likelihood is a product with a factor for each, in which a failure by
another mode counts as a survival to that age. So each mode is fitted as if it were the only one.
"""

from dataclasses import replace
from itertools import groupby

import numpy as np

from inspectopt.estimation.cells import is_named
from inspectopt.estimation.lifetimes.estimate import analyze_lifetimes, hazard
from inspectopt.estimation.lifetimes.reading.columns import find_columns
from inspectopt.estimation.lifetimes.reading.events import says_survivor, word_means
from inspectopt.estimation.lifetimes.records import LifetimeData, Records
from inspectopt.estimation.results import Analysis, Mode
from inspectopt.estimation.splits.labels import Labels, is_blank
from inspectopt.estimation.splits.levels import Part, fit_levels, table_of, with_parts
from inspectopt.estimation.splits.lifetimes import life_figures
from inspectopt.inputs.date_columns import is_absent
from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.tables import Given, Table
from inspectopt.inputs.tables.columns import IGNORE, find_column
from inspectopt.inputs.text import fold
from inspectopt.modelkit.wording import amount

_AGES = 2000
"""At which the modes' rates are compared. They place a crossing to the three digits that are shown."""

Span = tuple[int, float, float]
"""A mode's place, and the ages from and to which it has the highest rate."""


def with_events(table: Table, given: Given, column: str) -> tuple[Table, Given]:
    """What to read the lives from. Where no column has events, one of modes may name the survivors too."""
    given = [(role, name) for role, name in given if not name or find_column(table, name) != column]
    without = [*given, (IGNORE, column)]
    has_events = is_named(given, "event", "censored") or (
        {"event", "censored", "upper"} & find_columns(table, without).read.keys()
    )
    if has_events or not any(map(says_survivor, set(table.text(column)))):
        return table, without
    events = tuple("suspended" if says_survivor(cell) else "failed" for cell in table.text(column))
    cells = tuple(
        events if name == column else own for name, own in zip(table.columns, table.cells, strict=True)
    )
    return replace(table, cells=cells), [*given, ("event", column)]


def read_modes(table: Table, records: Records, column: str) -> Labels:
    """Each failure's mode. A survivor has none, whatever its cell says."""
    cells, failures = table.text(column), records.row[records.data.has_failed].tolist()
    has_events = any(
        records.columns.read.get(role, column) != column for role in ("event", "censored", "upper")
    )
    for cell in dict.fromkeys(cells[row] for row in failures):
        # Beside a column of events, C and S may well be modes.
        could_survive = not has_events and (word_means(fold(cell)) is False or cell == "0")
        if is_blank(cell) or is_absent(cell) or says_survivor(cell) or could_survive:
            first = next(row for row in failures if cells[row] == cell)
            cause = f"{excerpt(cell)} may be no mode" if cell else "is empty"
            mend = "Give its mode, or 'unknown'. If the unit did not fail, say so in a column 'event'."
            raise table.error(first, column, f"{cause}, but the row counts as a failure. {mend}")
    labelled = zip(records.row.tolist(), records.data.has_failed, strict=True)
    labels = Labels.of(column, [cells[row] if has_failed else "" for row, has_failed in labelled])
    labels.check_count(table, "--mode", fewest=1)
    return labels


def analyze_modes(records: Records, labels: Labels, law: str | None, seed: int) -> Analysis:
    """As `analyze_lifetimes`, with a fit for each mode too."""
    pooled = analyze_lifetimes(records, law, seed)
    own = [
        records._replace(data=_of_one_mode(records.data, labels, place), warnings=[])
        for place in range(len(labels.names))
    ]
    parts = fit_levels(
        labels,
        "modes",
        records.source,
        lambda place: analyze_lifetimes(own[place], law, seed),
        lambda place: own[place].data.tally(),
    )
    spans = _dominance(parts, records.data)
    lines = [
        _describe(labels, spans, records.time_unit),
        "Each law below is of one mode, as if the others were cured. They are taken as independent.",
        "",
        *table_of(labels.column, parts, ("failures",), life_figures),
    ]
    warnings = []
    if records.data.tally()["between_inspections"] and len(parts) > 1:
        warnings.append(
            "A failure between two inspections counts as surviving the other modes to halfway. That is "
            "rough where a large share of the units fails in one interval."
        )
    modes = [
        Mode(**dict(part.level), dominates=[(low, high) for at, low, high in spans if at == place])
        for place, part in enumerate(parts)
    ]
    return replace(with_parts(pooled, "mode", labels, parts, lines, warnings), modes=modes)


def _of_one_mode(data: LifetimeData, labels: Labels, place: int) -> LifetimeData:
    is_other = data.has_failed & (labels.level != place)
    lower = np.where(is_other, (data.lower + data.upper) / 2, data.lower)
    return data._replace(lower=lower, upper=np.where(is_other, np.inf, data.upper))


def _dominance(parts: list[Part], data: LifetimeData) -> list[Span]:
    """From the first failure to the oldest unit: outside those ages the laws only extrapolate."""
    fitted = {place: part.analysis.result.candidates[0] for place, part in enumerate(parts) if part.analysis}
    if not fitted:
        return []
    ages = np.geomspace(((data.lower + data.upper) / 2).min(), data.oldest_age, _AGES)
    leader = np.array(list(fitted))[np.argmax([hazard(each, ages) for each in fitted.values()], axis=0)]
    firsts = [next(run) for _, run in groupby(range(_AGES), leader.__getitem__)]
    ends = zip(firsts, [*firsts[1:], -1], strict=True)
    return [(int(leader[first]), float(ages[first]), float(ages[end])) for first, end in ends]


def _describe(labels: Labels, spans: list[Span], unit: str) -> str:
    if not spans:
        return f"No mode under {excerpt(labels.column)} has enough failures for a law."
    turns = [
        f"{excerpt(labels.names[place])} from {amount(low, digits=3)} to {amount(high, unit, digits=3)}"
        for place, low, high in spans
    ]
    return f"By age, the mode with the highest failure rate is {', then '.join(turns)}."
