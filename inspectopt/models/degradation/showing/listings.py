"""The report's tables of units: which figures stand in a row, and how the rows are gathered."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby

from inspectopt.modelkit.dossier import Block, Heading, Listing, Row, Text
from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.register.records import Advice, Code, WorkList
from inspectopt.models.degradation.showing.figures import (
    ENDLESS,
    chance,
    counted,
    figure,
    minimum_of,
    name_of_reading,
    rate_unit,
    reading,
    shortened,
    span_parts,
)
from inspectopt.models.degradation.showing.times import Times

_RATE_DIGITS, _LIFE_DIGITS = 4, 3
"""So that the code's life, worked by hand from its printed rate, comes out as printed."""
_BLANKS = ("", ("", ""))


def listing_of(headings: Sequence[Heading], blocks: Sequence[Block]) -> Listing:
    """Without the columns in which no row has anything."""
    rows = [row for block in blocks for row in block.rows]
    kept = [place for place in range(len(headings)) if any(row.cells[place] not in _BLANKS for row in rows)]
    if any(row.warnings for row in rows) and len(headings) - 1 not in kept:
        kept.append(len(headings) - 1)

    def narrowed(row: Row) -> Row:
        return Row([row.cells[place] for place in kept], row.warnings, row.link)

    return Listing(
        [headings[place] for place in kept],
        [block._replace(rows=list(map(narrowed, block.rows))) for block in blocks],
    )


def in_natural_order(label: str | None) -> tuple[bool, list[str]]:
    """C2 comes before C10, and no label last."""
    pieces = re.split(r"([0-9]+)", (label or "").casefold())
    return label is None, [piece.zfill(20) if piece.isdigit() else piece for piece in pieces]


class Listings:
    def __init__(self, work: WorkList, plots: Mapping[str, str]) -> None:
        """`plots` has the anchors of the groups that have a plot."""
        self._work, self._times, self._plots = work, Times(work), plots
        self._columns = dict(self._all_columns())

    def by_urgency(self, advice: Sequence[Advice]) -> Listing:
        return self._listing([Block(self._rows(advice))])

    def by_group(self, advice: Sequence[Advice], job: str) -> Listing:
        groups: dict[str | None, list[Advice]] = defaultdict(list)
        for one in advice:
            groups[one.group].append(one)
        if list(groups) == [None]:
            return self.by_urgency(advice)
        return self._listing(
            [
                Block(
                    self._rows(groups[group]),
                    f"{shortened(group or 'No group')}: {counted(len(groups[group]), job)}",
                    self._plots.get(group or "", ""),
                )
                for group in sorted(groups, key=in_natural_order)
            ]
        )

    def by_date_of_repair(self, advice: Sequence[Advice]) -> Listing:
        """An outage or a step has a title. Without steps, every unit has a time of its own."""
        ordered = sorted(advice, key=lambda one: (one.repair_due, in_natural_order(one.group)))
        if not self._work.step:
            return self.by_urgency(ordered)
        work, cell, blocks = self._work, self._times.cell, []
        pairs = zip(work.outages, work.outage_times, strict=True)
        outages = {cell(max(start, work.at)): cell(max(time, work.at)) for start, time in pairs}
        for due, run in groupby(ordered, key=lambda one: cell(one.repair_due)):
            rows = self._rows(list(run))
            where = "" if not outages else ", in an outage" if due in outages else ", between outages"
            blocks.append(
                Block(rows, f"Due at {outages.get(due, due)}{where}: {counted(len(rows), 'repair')}")
            )
        return self._listing(blocks)

    def _listing(self, blocks: Sequence[Block]) -> Listing:
        listing = listing_of(list(self._columns), blocks)
        shared = Counter(heading.over for heading in listing.headings)
        # With no figure of the code's beside it, ours needs no name of its own.
        headings = [
            Heading(one.over) if one.name == "Ours" and shared[one.over] == 1 else one
            for one in listing.headings
        ]
        return listing._replace(headings=headings)

    def _rows(self, advice: Sequence[Advice]) -> list[Row]:
        return [Row([cell(one) for cell in self._columns.values()], _warnings(one)) for one in advice]

    def _all_columns(self) -> Iterator[tuple[Heading, Callable[[Advice], Text]]]:
        units, when = self._work.units, self._times.cell
        walls = [one.nominal is not None for one in self._work.advice]
        size = labelled("Wall" if all(walls) else "Wall or defect" if any(walls) else "Defect", units.size)
        size = size if any(one.size or one.thickness for one in self._work.advice) else ""
        rate, life = labelled("Rate", rate_unit(units)), labelled("Life left", units.time)
        due = labelled("Due", units.time if self._times.axis == "number" else "")
        past = "Below minimum" if all(walls) else "Past its limit" if any(walls) else "Past critical"

        def last_reading(one: Advice) -> Text:
            return (
                (reading(one.last_reading), when(one.last_reading.time)) if one.last_reading else "never read"
            )

        def our_date(one: Advice) -> Text:
            return when(one.due), f"{self._times.before_today(one.overdue)} late" if one.overdue else ""

        def by_code(cell: Callable[[Code], str]) -> Callable[[Advice], Text]:
            return lambda one: cell(one.code) if one.code else ""

        # The group is in every row, since its title may be on the page before.
        yield Heading("Unit", kind="label"), lambda one: (shortened(one.unit), shortened(one.group or ""))
        yield Heading("Job", kind="label"), job_of
        yield Heading("Ours", due), our_date
        yield Heading("Code, to inspect", due), by_code(lambda code: when(code.next_inspection))
        yield Heading("Nominal", size), lambda one: figure(one.nominal)
        yield Heading(name_of_reading(self._work), size), last_reading
        yield Heading("Thickness", size), lambda one: span_parts(one.thickness)
        yield Heading("Minimum", size), lambda one: figure(minimum_of(one))
        yield Heading("Size", size), lambda one: "" if one.thickness else span_parts(one.size)
        yield Heading("Critical", size), lambda one: "" if one.thickness else figure(one.critical, 4)
        yield Heading("Ours", rate), lambda one: span_parts(one.rate)
        yield Heading("Code, long", rate), by_code(lambda code: figure(code.long_term_rate, _RATE_DIGITS))
        yield Heading("Code, short", rate), by_code(lambda code: figure(code.short_term_rate, _RATE_DIGITS))
        yield Heading("Ours", life), lambda one: span_parts(one.remaining_life)
        yield (
            Heading("Code", life),
            by_code(lambda code: figure(code.remaining_life, _LIFE_DIGITS) or ENDLESS),
        )
        yield Heading(past, "Chance"), lambda one: chance(one.below_minimum)
        yield Heading("Risk", "Chance"), lambda one: chance(one.risk)
        yield Heading("Why", kind="prose"), lambda one: one.why


def job_of(one: Advice) -> str:
    return shortened(one.method) if one.method else "none" if one.due is None else "repair"


def _warnings(one: Advice) -> list[str]:
    """A unit's reason may be one of its warnings, which then need not be read twice."""
    return [warning for warning in one.warnings if warning not in one.why]
