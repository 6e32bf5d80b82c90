"""The jobs ahead, counted and priced by period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from inspectopt.modelkit.dossier import Block, Heading, Part, Row
from inspectopt.modelkit.wording import amount, labelled
from inspectopt.models.degradation.register.records import Advice, WorkList
from inspectopt.models.degradation.showing.figures import figure, shortened
from inspectopt.models.degradation.showing.listings import listing_of
from inspectopt.models.degradation.showing.times import Times

_PERIODS = 20
"""Rows that fit a page with room to spare."""
_HAIR = 1e-6
"""Of a period: a time this near to its start lies in it, however it was rounded."""


def cost_of(work: WorkList, jobs: Sequence[Advice]) -> str:
    """With a set-up for each visit to a group. Empty unless every job has a price."""
    if not jobs or any(one.cost is None for one in jobs):
        return ""
    return figure(sum(one.cost or 0 for one in jobs) + work.setup_cost * _visits(work, jobs))


def workload_of(work: WorkList) -> Iterator[Part]:
    jobs = [one for one in work.advice if one.due is not None]
    if not jobs:
        return
    has_groups, times = any(one.group for one in jobs), Times(work)
    methods = list(dict.fromkeys([*work.methods, *(one.method for one in jobs if one.method)]))
    headings = [
        Heading(labelled("From", work.units.time if times.axis == "number" else ""), kind="label"),
        Heading("Outage", kind="label"),
        Heading("Repairs"),
        *(Heading(shortened(method), "Inspections") for method in methods),
        Heading("Visits to groups"),
        Heading(labelled("Cost", work.units.money)),
    ]

    def row(label: str, outages: Sequence[float], own: Sequence[Advice]) -> Row:
        kinds = Counter(one.method for one in own)
        counts = [kinds[None], *(kinds[method] for method in methods), has_groups * _visits(work, own)]
        cells = [f"{count:,}" if count else "" for count in counts]
        return Row([label, ", ".join(map(times.cell, outages)), *cells, cost_of(work, own)])

    rows = [
        row(
            "Now",
            [start for start, time in zip(work.outages, work.outage_times, strict=True) if time <= work.at],
            [one for one in jobs if work.is_due_today(one)],
        ),
        *(row(times.cell(start), outages, own) for start, outages, own in _periods(work, jobs)),
        row("In all", [], jobs),
    ]
    note = "The next job of each unit only. Those that follow depend on its readings."
    if work.setup_cost:
        note += f" Each visit to a group adds a set-up of {amount(work.setup_cost, work.units.money)}."
    yield Part("workload", "Workload", [note], listing_of(headings, [Block(rows)]))


def _visits(work: WorkList, jobs: Sequence[Advice]) -> int:
    return len({(one.group or one.name, None if work.is_due_today(one) else one.due) for one in jobs})


def _periods(work: WorkList, jobs: Sequence[Advice]) -> Iterator[tuple[float, list[float], list[Advice]]]:
    """Each one's start, its outages and its jobs. A period is a whole number of steps, or a round time."""
    later = [(one.due, one) for one in jobs if one.due is not None and not work.is_due_today(one)]
    if work.outages:  # One that awaits the present step's outage is dated today, but counts in that step.
        later = [(work.outages[0] if due <= work.at else due, one) for due, one in later]
    if not later:
        return
    first, last = min(due for due, _ in later), max(due for due, _ in later)
    if work.step:
        width = work.step * math.ceil((last - first + work.step) / work.step / _PERIODS - _HAIR)
    else:
        width = _round_width((last - first) / _PERIODS or 1)
        first = width * math.floor(first / width + _HAIR)

    def period_of(time: float) -> int:
        return math.floor((time - first) / width + _HAIR)

    periods = defaultdict(list)
    for due, one in later:
        periods[period_of(due)].append(one)
    for period in range(period_of(last) + 1):
        outages = [time for time in work.outage_times if time > work.at and period_of(time) == period]
        yield max(first + period * width, work.at), outages, periods[period]


def _round_width(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next((power * factor for factor in (1, 2, 5) if power * factor >= least), 10 * power)
