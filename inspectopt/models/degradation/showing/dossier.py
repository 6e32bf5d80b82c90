"""A work list as the report that an engineer signs: what to do, then the evidence, then the doubts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from inspectopt.modelkit.dossier import Block, Dossier, Heading, Listing, Part, Row
from inspectopt.models.degradation.register.records import Advice, WorkList
from inspectopt.models.degradation.showing.figures import shortened
from inspectopt.models.degradation.showing.groups import groups_of, parts_on
from inspectopt.models.degradation.showing.listings import Listings, in_natural_order, listing_of
from inspectopt.models.degradation.showing.sentences import (
    horizon_of,
    key_of,
    lead_of,
    outage_misses_of,
    plan_of,
    rules_of,
)
from inspectopt.models.degradation.showing.workload import workload_of

_CODE_KEY = (
    "The code's long-term rate is the loss since the first reading, over the time since; its short-term "
    "rate is the same since the reading before the last. With one reading, both start from the unit when "
    "new. Its life is what the last reading leaves to the limit, over the larger rate, less the time since "
    "that reading."
)


class _Jobs(NamedTuple):
    """The units by what is to be done. The opening counts these lists and the tables show them."""

    repair: list[Advice]
    inspect: list[Advice]
    inspect_next: list[Advice]
    """At the next step."""
    repair_later: list[Advice]
    inspect_later: list[Advice]
    none: list[Advice]

    @property
    def repair_after_inspection(self) -> list[Advice]:
        return [
            one
            for one in (*self.inspect, *self.inspect_next, *self.inspect_later)
            if one.repair_due is not None
        ]


def dossier_of(work: WorkList) -> Dossier:
    jobs, groups = _jobs_of(work), groups_of(work)
    listings = Listings(work, {group.name: group.anchor for group in groups if group.name})
    endangered = [one for one in work.advice if one.in_danger]
    unlisted = [one for one in (*jobs.inspect_later, *jobs.none) if one.warnings and not one.in_danger]
    parts = [
        *_work(listings, jobs, endangered),
        *workload_of(work),
        *parts_on(work, groups),
    ]
    if unlisted:
        note = "These units wait, and are in no table of jobs above."
        parts.append(
            Part(
                "warned",
                f"Other units with warnings: {len(unlisted):,}",
                [note],
                listings.by_urgency(unlisted),
            )
        )
    if rules := rules_of(work):
        parts.append(Part("plan", "The plan's rules", rules))
    parts += [_doubts(work), _columns(work)]
    if work.assumptions:
        parts.append(Part("assumptions", "Assumptions", points=work.assumptions))
    return Dossier(
        title=f"Advice for {shortened(work.name)}",
        lead=lead_of(work),
        notes=[" ".join(plan_of(work)), *horizon_of(work)],
        overview=_overview(jobs, endangered),
        warnings=[*outage_misses_of(work), *work.warnings],
        key=list(_key(work)),
        parts=parts,
    )


def _jobs_of(work: WorkList) -> _Jobs:
    jobs = _Jobs([], [], [], [], [], [])
    for one in work.advice:
        if work.is_due_today(one):
            (jobs.repair if one.action == "repair" else jobs.inspect).append(one)
        elif one.action == "inspect":
            jobs.inspect_next.append(one)
        elif one.due is None:
            jobs.none.append(one)
        else:
            (jobs.inspect_later if one.method else jobs.repair_later).append(one)
    return jobs


def _overview(jobs: _Jobs, endangered: Sequence[Advice]) -> Listing:
    has_groups, following = any(one.group for units in jobs for one in units), jobs.repair_after_inspection

    def row(label: str, units: Sequence[Advice], anchor: str = "") -> Row:
        groups = f"{len({one.group or one.name for one in units}):,}" if has_groups else ""
        return Row([label, f"{len(units):,}", groups], link=anchor if units else "")

    rows = [
        row("Repair now", jobs.repair, "repair"),
        row("Inspect now", jobs.inspect, "inspect"),
        *([row("Inspect at the next step", jobs.inspect_next, "next")] if jobs.inspect_next else []),
        row("Wait for a planned repair", jobs.repair_later, "later"),
        row("Wait for an inspection", jobs.inspect_later, "workload"),
        *([row("Wait, with no job planned", jobs.none)] if jobs.none else []),
        *([row("Of those that wait, in danger", endangered, "danger")] if endangered else []),
        *(
            [row("Of all these, to be repaired after an inspection", following, "following")]
            if following
            else []
        ),
    ]
    return listing_of(
        [Heading("What to do", kind="label"), Heading("Units"), Heading("Groups")], [Block(rows)]
    )


def _work(listings: Listings, jobs: _Jobs, endangered: Sequence[Advice]) -> Iterator[Part]:
    if endangered:
        note = "The plan lets these wait, at too high a risk. Read their warnings, and decide on each."
        title = f"Waiting in danger: {len(endangered):,}"
        yield Part("danger", title, [note], listings.by_urgency(endangered), is_alarming=True)
    if jobs.repair:
        yield Part(
            "repair", f"Repair now: {len(jobs.repair):,}", (), listings.by_group(jobs.repair, "repair")
        )
    if jobs.inspect:
        title = f"Inspect now: {len(jobs.inspect):,}"
        yield Part("inspect", title, (), listings.by_group(jobs.inspect, "inspection"))
    if jobs.inspect_next:
        note = "These are not yet due. A reading that is made early may have to be made again."
        title = f"Inspect at the next step: {len(jobs.inspect_next):,}"
        yield Part("next", title, [note], listings.by_group(jobs.inspect_next, "inspection"))
    if jobs.repair_later:
        note = "Units whose next job is a repair: order their parts in time. A reading may add or move one."
        title = f"Planned repairs: {len(jobs.repair_later):,}"
        yield Part("later", title, [note], listings.by_date_of_repair(jobs.repair_later))
    if following := jobs.repair_after_inspection:
        note = "These are inspected first. Unless that shows otherwise, a repair follows: order their parts."
        title = f"Repairs after an inspection: {len(following):,}"
        yield Part("following", title, [note], listings.by_date_of_repair(following))


def _key(work: WorkList) -> Iterator[str]:
    if not work.advice:
        return
    key = f"Our figures are medians for today. {key_of(work)}"
    if any(one.below_minimum is not None for one in work.advice):
        key += " The chance of being past the limit already is from the readings alone."
    yield key
    if any(one.code for one in work.advice):
        yield _CODE_KEY


def _doubts(work: WorkList) -> Part:
    if not work.doubts:
        return Part("doubts", "Doubtful readings: 0", ["No reading was found doubtful."])
    doubts = sorted(work.doubts, key=lambda doubt: tuple(map(in_natural_order, doubt.name[::-1])))
    rows = [Row([shortened(name.group or ""), shortened(name.label), sentence]) for name, sentence in doubts]
    headings = [
        Heading("Group", kind="label"),
        Heading("Unit", kind="label"),
        Heading("What to check", kind="prose"),
    ]
    return Part("doubts", f"Doubtful readings: {len(rows):,}", (), listing_of(headings, [Block(rows)]))


def _columns(work: WorkList) -> Part:
    rows = [Row([shortened(name), role]) for role, name in work.columns.read.items()]
    unused = ", ".join(f"'{shortened(name)}'" for name in work.columns.unused)
    headings = [Heading("Column", kind="label"), Heading("Read as", kind="label")]
    note = f"Not used: {unused}." if unused else "Every column was used."
    return Part("columns", "Columns read", [note], listing_of(headings, [Block(rows)]))
