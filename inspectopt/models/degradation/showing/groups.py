"""Each group by its governing unit: a line in a table, and a plot."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from inspectopt.inputs.register import Name
from inspectopt.modelkit.dossier import Block, Heading, Mark, Part, Row, Text, Trend
from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.register.records import Advice, Band, Reading, WorkList, governing_of
from inspectopt.models.degradation.showing.figures import figure, minimum_of, shortened, spanned
from inspectopt.models.degradation.showing.listings import in_natural_order, job_of, listing_of
from inspectopt.models.degradation.showing.times import Times

_MOST_PLOTS = 1000
"""They take about 2 s, and 2 MB."""
_MOST_LONE_PLOTS, _MOST_LONE_LINES = 24, 200
"""Where no unit has a group: two pages of plots and five of lines. The workbook has every unit."""
_BOUNDS: dict[str | None, Mark] = {"<": "under", ">": "over", None: "reading"}


class Group(NamedTuple):
    name: str | None
    """None for a unit that stands alone."""
    members: Sequence[Advice]
    governing: Advice
    anchor: str
    """Of its plot, or empty."""


def groups_of(work: WorkList) -> list[Group]:
    """In the order of their most urgent units."""
    members: dict[str | Name, list[Advice]] = defaultdict(list)
    for one in work.advice:
        members[one.group or one.name].append(one)
    most = _MOST_PLOTS if any(one.group for one in work.advice) else _MOST_LONE_PLOTS
    return [
        Group(
            units[0].group,
            units,
            governing_of(units),
            f"plot-{place}" if work.band and place < most else "",
        )
        for place, units in enumerate(members.values())
    ]


def parts_on(work: WorkList, groups: Sequence[Group]) -> Iterator[Part]:
    if not groups:
        return
    times, has_groups = Times(work), any(group.name for group in groups)
    if has_groups:
        groups = sorted(groups, key=lambda group: in_natural_order(group.name))
        note = "The governing unit is the one with the least life left, at the low end of its interval."
        yield _lines(work, times, groups, f"Groups: {len(groups):,}", note)
    else:
        note = _only(_MOST_LONE_LINES, len(groups), "units", "are listed") or "The most urgent is first."
        yield _lines(work, times, groups[:_MOST_LONE_LINES], "Units", note)
    if work.band:
        trends = [_trend(work, times, group, work.band) for group in groups if group.anchor]
        notes = [
            "Each forecast is from all the readings so far, and supposes no repair.",
            f"{labelled('Time', work.units.time)} runs across." if times.axis == "number" else "",
            _only(len(trends), len(groups), "groups" if has_groups else "units", "are plotted"),
        ]
        title = "Governing units" if has_groups else "Forecasts"
        yield Part("plots", title, [" ".join(filter(None, notes))], trends=trends)


def _only(shown: int, count: int, things: str, verb: str) -> str:
    if count <= shown:
        return ""
    return f"Only the {shown:,} most urgent of the {count:,} {things} {verb}. advice.xlsx has every unit."


def _lines(work: WorkList, times: Times, groups: Sequence[Group], title: str, note: str) -> Part:
    has_groups, units = any(group.name for group in groups), work.units
    over = "Governing unit" if has_groups else ""
    headings = [
        Heading("Group", kind="label"),
        *(Heading(name, "Units") for name in ("All", "Repair now", "Inspect now", "In danger")),
        Heading("Unit", over, "label"),
        *(Heading(labelled(name, units.size), over) for name in ("Thickness", "Minimum", "Size", "Critical")),
        Heading(labelled("Life left", units.time), over),
        Heading("Due", "Next job"),
        Heading("What", "Next job", "label"),
    ]

    def row(group: Group) -> Row:
        one, actions = (
            group.governing,
            Counter(unit.action for unit in group.members if work.is_due_today(unit)),
        )
        endangered = sum(member.in_danger for member in group.members)
        counts = len(group.members), actions["repair"], actions["inspect"], endangered
        cells: list[Text] = [
            shortened(group.name or "No group") if has_groups else "",
            *(f"{count:,}" if count and has_groups else "" for count in counts),
            shortened(one.unit),
            spanned(one.thickness),
            figure(minimum_of(one)),
            *(["", ""] if one.thickness else [spanned(one.size), figure(one.critical, 4)]),
            spanned(one.remaining_life),
            *_next_job(times, group.members),
        ]
        return Row(cells, link=group.anchor)

    return Part("groups", title, [note], listing_of(headings, [Block(list(map(row, groups)))]))


def _next_job(times: Times, members: Sequence[Advice]) -> tuple[str, str]:
    first = min((one.due for one in members if one.due is not None), default=None)
    if first is None:
        return "", "none"
    jobs = Counter(job_of(one) for one in members if one.due == first)
    words = [f"{job} ({count:,})" if members[1:] else job for job, count in jobs.items()]
    return times.cell(first), ", ".join(words)


def _trend(work: WorkList, times: Times, group: Group, band_of: Callable[[Name], Band]) -> Trend:
    one = group.governing
    band, is_wall = band_of(one.name), one.nominal is not None
    job = "No job is planned" if one.due is None else f"Next: {job_of(one)}, at {times.cell(one.due)}"
    return Trend(
        title=shortened(str(one.name)),
        caption=f"{labelled('Life left', work.units.time)}: {spanned(one.remaining_life)}\n{job}",
        anchor=group.anchor,
        quantity=labelled("Thickness" if is_wall else "Size", work.units.size),
        axis=times.axis,
        start=times.on_axis(band.installed),
        today=times.on_axis(work.at),
        times=list(map(times.on_axis, band.times)),
        median=band.median,
        low=band.low,
        high=band.high,
        marks=[_mark(times, reading) for reading in band.readings],
        limit=minimum_of(one) if is_wall else one.critical,
        limit_name="Minimum" if is_wall else "Critical size",
        falls=is_wall,
    )


def _mark(times: Times, reading: Reading) -> tuple[Mark, float, float | None]:
    if isinstance(reading.value, str):
        return reading.value, times.on_axis(reading.time), None
    return _BOUNDS[reading.bound], times.on_axis(reading.time), reading.value
