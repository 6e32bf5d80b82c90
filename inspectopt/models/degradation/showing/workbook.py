"""A work list as the sheets of advice.xlsx: one for each action, all with the same columns."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from statistics import median
from typing import get_args

from inspectopt.modelkit.advice import Column, Sheet, Workbook
from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.register.records import IF_CLEAN, Action, Span, WorkList
from inspectopt.models.degradation.showing.figures import ENDLESS, minimum_of, name_of_reading, rate_unit
from inspectopt.models.degradation.showing.sentences import (
    dangers_of,
    horizon_of,
    key_of,
    lead_of,
    plan_of,
    rules_of,
)
from inspectopt.models.degradation.showing.times import Times

_PARTS = {"median": "", "low": ", low", "high": ", high"}


def workbook_of(work: WorkList) -> Workbook:
    columns = [
        column
        for column in _columns(work)
        if column.header == "Unit" or any(cell is not None for cell in column.cells)
    ]
    frozen = 1 + [column.header for column in columns].index("Unit")
    sheets = []
    for action in get_args(Action):
        rows = [place for place, one in enumerate(work.advice) if one.action == action]
        own = [column._replace(cells=[column.cells[place] for place in rows]) for column in columns]
        sheets.append(Sheet(action.title(), own, frozen))
    return Workbook(sheets, list(_facts(work)))


def _columns(work: WorkList) -> Iterator[Column]:
    advice, units, times = work.advice, work.units, Times(work)
    rate, codes = rate_unit(units), [one.code for one in advice]
    readings = [one.last_reading for one in advice]

    def dates(name: str, values: Sequence[float | None]) -> Column:
        header = labelled(name, units.time if times.axis == "number" else "")
        return Column(header, [times.day(value) or value for value in values])

    def figures(name: str, unit: str, values: Sequence[float | str | None], digits: int = 3) -> Column:
        return Column(labelled(name, unit), values, _decimals(values, digits))

    def spans(name: str, unit: str, values: Sequence[Span | None]) -> Iterator[Column]:
        decimals = _decimals([span.median for span in values if span], 3)
        for part, suffix in _PARTS.items():
            cells = [_or_endless(getattr(span, part)) if span else None for span in values]
            yield Column(labelled(name + suffix, unit), cells, decimals)

    yield Column("Group", [one.group for one in advice])
    yield Column("Unit", [one.unit for one in advice])
    yield Column("Job", [one.method or (None if one.due is None else "repair") for one in advice])
    yield dates("Due", [one.due for one in advice])
    yield dates("Code's next inspection", [code.next_inspection if code else None for code in codes])
    yield figures("Overdue", units.time, [one.overdue or None for one in advice], 2)
    yield Column("In danger", ["yes" if one.in_danger else None for one in advice])
    yield Column(labelled("Nominal", units.size), [one.nominal for one in advice])
    yield dates("Last read", [last.time if last else None for last in readings])
    yield Column("Bound", [last.bound if last else None for last in readings])
    is_size = any(last and not isinstance(last.value, str) for last in readings)
    yield Column(
        labelled(name_of_reading(work), units.size * is_size),
        [last.value if last else None for last in readings],
    )
    yield from spans("Thickness", units.size, [one.thickness for one in advice])
    yield Column(labelled("Minimum", units.size), list(map(minimum_of, advice)))
    yield from spans("Size", units.size, [None if one.thickness else one.size for one in advice])
    yield Column(
        labelled("Critical size", units.size), [None if one.thickness else one.critical for one in advice]
    )
    yield from spans("Rate", rate, [one.rate for one in advice])
    yield figures("Code's long-term rate", rate, [code.long_term_rate if code else None for code in codes], 4)
    yield figures(
        "Code's short-term rate", rate, [code.short_term_rate if code else None for code in codes], 4
    )
    yield from spans("Life left", units.time, [one.remaining_life for one in advice])
    yield figures(
        "Code's life left", units.time, [_or_endless(code.remaining_life) if code else None for code in codes]
    )
    past = "below minimum" if any(one.thickness for one in advice) else "past critical"
    yield Column(f"Chance {past}", [one.below_minimum for one in advice], "chance")
    yield Column("Risk", [one.risk for one in advice], "chance")
    for place in range(IF_CLEAN):
        later = [one.if_clean[place] if one.if_clean[place:] else None for one in advice]
        yield dates(f"If clean, inspection {place + 1}", later)
    yield dates("Repair to follow", [one.repair_due if one.method else None for one in advice])
    yield Column(labelled("Cost", units.money), [one.cost for one in advice])
    yield Column("Why", [one.why or None for one in advice])
    yield Column("Warnings", [" ".join(one.warnings) or None for one in advice])


def _or_endless(value: float | None) -> float | str:
    return ENDLESS if value is None else value


def _decimals(values: Sequence[float | str | None], digits: int) -> int:
    """As many as give the column's typical number these digits."""
    sizes = [abs(value) for value in values if value and not isinstance(value, str)]
    return max(digits - 1 - math.floor(math.log10(median(sizes))), 0) if sizes else 0


def _facts(work: WorkList) -> Iterator[tuple[str, Cell | date]]:
    yield "Scenario", work.name
    yield "Advice for", Times(work).day(work.at) or work.at
    yield "What to do", lead_of(work)
    yield from (("Plan", sentence) for sentence in (*plan_of(work), *rules_of(work), *horizon_of(work)))
    yield "Key", key_of(work, intervals="Low and high bound")
    yield from (("Warning", warning) for warning in (*dangers_of(work), *work.warnings))
    yield from ((f"Column read as {role}", name) for role, name in work.columns.read.items())
    yield from (("Column not used", name) for name in work.columns.unused)
    yield from (("Assumption", assumption) for assumption in work.assumptions)
    yield from (("Doubtful reading", f"{name}: {sentence}") for name, sentence in work.doubts)
