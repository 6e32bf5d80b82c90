"""What the summary, the workbook and the report all say of a work list, in the same words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from inspectopt.inputs.register import Name
from inspectopt.modelkit.wording import amount
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.showing.figures import counted
from inspectopt.models.degradation.showing.times import Times

_NAMED = 6
"""Units that one screen of warnings can name."""


def lead_of(work: WorkList) -> str:
    counts = Counter(one.action for one in work.advice)
    lead = (
        f"At {Times(work).phrase(work.at)}, of {len(work.advice):,} units: repair {counts['repair']:,}, "
        f"inspect {counts['inspect']:,}, and let {counts['wait']:,} wait."
    )
    if later := sum(one.action != "wait" and not work.is_due_today(one) for one in work.advice):
        when = "an outage, or for the next step" if work.awaiting_outage else "the next step"
        lead += f" Of those jobs, {later:,} {'is' if later == 1 else 'are'} not for today but for {when}."
    endangered = sum(one.in_danger for one in work.advice)
    return f"{lead} But {_waiting(endangered)}." if endangered else lead


def plan_of(work: WorkList) -> Iterator[str]:
    """What is followed, and when the plant next stands."""
    yield work.plan.partition("\n")[0]
    if not work.outages:
        return
    phrase = Times(work).phrase
    coming = [
        (start, time) for start, time in zip(work.outages, work.outage_times, strict=True) if time > work.at
    ]
    if len(coming) < len(work.outages):
        yield "The present step is an outage." + ("" if coming else " It is the last before the horizon.")
    for start, time in coming[:1]:
        dated = f" Its work is dated by its step, from {phrase(max(start, work.at))}." if time > start else ""
        yield f"The next outage begins at {phrase(time)}.{dated}"


def rules_of(work: WorkList) -> list[str]:
    """Those of an adaptive plan for groups, numbered."""
    return work.plan.split("\n")[1:]


def key_of(work: WorkList, intervals: str = "Brackets hold") -> str:
    step = amount(work.step or 1, work.units.time)
    return f"{intervals} 90 % intervals. The risk is that of a failure within {step}, if nothing is done."


def horizon_of(work: WorkList) -> Iterator[str]:
    undated = sum(one.action == "wait" and one.due is None for one in work.advice)
    if work.end is not None and undated:
        yield (
            f"The plan ends at {Times(work).phrase(work.end)}, its horizon, and has no job before then for "
            f"{undated:,} of the units. To keep them longer, plan with a later horizon."
        )


def warnings_of(work: WorkList) -> list[str]:
    """The units in danger, what concerns the whole register, and then the first units' own."""
    own = [f"{one.name}: {' '.join(one.warnings)}" for one in work.advice if one.warnings]
    if len(own) > _NAMED + 1:
        own[_NAMED:] = [f"{len(own) - _NAMED:,} more units have warnings, in their rows."]
    return [*dangers_of(work), *work.warnings, *own]


def dangers_of(work: WorkList) -> Iterator[str]:
    if names := [one.name for one in work.advice if one.in_danger]:
        yield f"{_waiting(len(names))}, by the plan as it stands: {_some(names)}."
    yield from outage_misses_of(work)


def outage_misses_of(work: WorkList) -> Iterator[str]:
    if names := work.may_miss_outage:
        units = counted(len(names), "unit")
        yield f"{units} may not reach the next outage, and no repair comes before it: {_some(names)}."


def _some(names: Sequence[Name]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(map(str, names[:_NAMED])) + more


def _waiting(count: int) -> str:
    return "1 unit waits in danger" if count == 1 else f"{count:,} units wait in danger"
