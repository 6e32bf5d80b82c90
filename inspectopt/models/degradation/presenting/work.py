"""A plant's work in the summary: now, at the next outages and by year; and where its risk lies."""

from collections.abc import Sequence

from inspectopt.modelkit.wording import aligned, amount, labelled, listed, percent, plus_minus
from inspectopt.models.degradation.plant.records import Risk
from inspectopt.models.degradation.presenting.periods import Timeline, expected
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.showing.figures import counted, shortened

_GROUPS, _UNITS, _YEARS, _RISKS, _LONGEST_NAME = 8, 4, 10, 5, 24
"""As many of each, and as many characters, as keep a table within a screen."""


def work_in_brief(result: DegradationResult) -> str:
    """As a clause: today's; or, for new units, that of the whole service."""
    figures = result.figures
    if figures.today is None:
        counts = {"visits": figures.campaigns, "inspections": figures.inspections, "repairs": figures.repairs}
        jobs = [f"{amount(one.mean, digits=3)} {name}" for name, one in counts.items() if one and one.mean]
        return f"expect {listed(jobs)} in all" if jobs else "nothing is inspected or repaired"
    if not figures.today:
        return "nothing is due now"
    due = {job: sum(len(getattr(visit, job)) for visit in figures.today) for job in ("repair", "inspect")}
    clause = listed([f"{job} {counted(count, 'unit')}" for job, count in due.items() if count])
    is_grouped = all(visit.group for visit in figures.today)
    return f"{clause} now" + (f", in {counted(len(figures.today), 'group')}" if is_grouped else "")


def today(result: DegradationResult) -> list[str]:
    if not (visits := result.figures.today):
        return []
    shown, rest = visits[:_GROUPS], visits[_GROUPS:]
    columns = {
        "Group": [_name(one.group or "") for one in shown],
        "Repair now": [_some(one.repair) for one in shown],
        "Inspect now": [_some(one.inspect) for one in shown],
    }
    filled = [[name, *(cell or "-" for cell in cells)] for name, cells in columns.items() if any(cells)]
    more = [f"Work is due in {counted(len(rest), 'more group')}. work.csv has all of it."] if rest else []
    listed_repairs = sum(len(one.repair) for one in visits)
    if any(one.inspect for one in visits) and Timeline(result).steps[0].repairs_high > listed_repairs:
        more.append("These inspections may call for repairs in the same step. Log them, and run `advise`.")
    return [*aligned(list(zip(*filled, strict=True))), *more]


def ahead(result: DegradationResult) -> list[str]:
    """What to expect in the present step, with the repairs that its readings call for, and in two outages."""
    line, steps = Timeline(result), {}
    if result.figures.today is not None:
        steps["This outage" if line.steps[0].is_outage else "This step"] = line.steps[0]
    coming = [step for step in line.outages if step not in steps.values()]
    steps |= dict(zip(("Next outage", "The one after"), coming, strict=False))
    header = ["To expect", "From", "Visits", "Inspections", "Repairs", "90 % range"]
    rows = [
        [
            name,
            line.name(step),
            *map(expected, (step.campaigns, step.inspections, step.repairs)),
            f"{step.repairs_low:,} to {step.repairs_high:,}",
            expected(step.cost.mean),
        ]
        for name, step in steps.items()
    ]
    return aligned([[*header, labelled("Cost", result.units.money)], *rows]) if rows else []


def costs_by_year(result: DegradationResult) -> list[str]:
    line = Timeline(result)
    periods = line.periods()
    costs = [(one.label, one.cost) for one in periods]
    if len(periods) > _YEARS + 1:
        costs[_YEARS:] = [("All later", sum(one.cost for one in periods[_YEARS:]))]
    rows = [
        [line.axis, *(label for label, _ in costs)],
        [labelled("Cost", result.units.money), *(expected(cost) for _, cost in costs)],
    ]
    return [*aligned(rows), "The costs in these tables include failures, and are not discounted."]


def risks(result: DegradationResult) -> list[str]:
    figures, line = result.figures, Timeline(result)
    if not (total := figures.failures.mean):
        return []
    worst = max(line.steps, key=lambda step: step.failures.mean)
    places = [f"{percent(worst.failures.mean / total)} come in the step from {line.name(worst)}"]
    if len(groups := figures.groups or {}) > 1 and any(one.units > 1 for one in groups.values()):
        name, group = max(groups.items(), key=lambda pair: pair[1].failures.mean)
        places.insert(0, f"{percent(group.failures.mean / total)} are in the group {_name(name)}")
    lead = f"Of the failures to expect, {', and '.join(places)}."
    if figures.today is None:  # New units are all alike.
        return [lead]
    rows = [
        [place_of(one), plus_minus(one.failures), percent(one.failures.mean / total)]
        for one in (figures.risks or [])[:_RISKS]
    ]
    return [lead, *aligned([["Unit", "Failures", "Share"], *rows])]


def place_of(risk: Risk) -> str:
    return " / ".join(map(_name, filter(None, (risk.group, risk.unit))))


def _name(label: str) -> str:
    """Two spaces in a row would end its column."""
    return " ".join(shortened(label, _LONGEST_NAME).split())


def _some(labels: Sequence[str]) -> str:
    more = f" and {len(labels) - _UNITS:,} more" if labels[_UNITS:] else ""
    return ", ".join(map(_name, labels[:_UNITS])) + more
