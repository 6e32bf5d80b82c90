"""The plans of a result, side by side."""

from inspectopt.modelkit.wording import aligned, amount, percent, plus_minus
from inspectopt.models.degradation.presenting.labels import cost_label, per_time, rate_label
from inspectopt.models.degradation.presenting.plans import compared
from inspectopt.models.degradation.result import DegradationResult


def cost_and_saving(result: DegradationResult) -> str:
    """A sentence on the recommended plan."""
    figures, scenario, units = result.figures, result.scenario, result.units
    cost = amount(figures.objective.mean, units.money, digits=3)
    if scenario.horizon:
        span = f"over {amount(scenario.horizon, units.time)}"
    else:
        span = "for all time" if scenario.discount_rate else per_time(result)
    line = f"It costs {cost} {span}{', discounted' if scenario.discount_rate else ''}"
    if figures.as_written and figures.saving and figures.recommended != "written":
        change, before = figures.saving.mean, figures.as_written.objective.mean
        share = f" ({percent(abs(change) / before)})" if before else ""
        line += f": {amount(abs(change), units.money, digits=3)}{share} {'less' if change >= 0 else 'more'}"
        line += " than as written" + ("" if figures.as_written.meets_limits else ", which breaks a limit")
    return f"{line}."


def comparison(result: DegradationResult) -> list[str]:
    plans, scenario = compared(result), result.scenario
    each = "" if scenario.horizon else f" {per_time(result)}"
    labels = {
        "objective": cost_label(result),
        "failure_probability": "Chance of a failure" if scenario.horizon else "Chance that a unit fails",
        **({"failures": "Failures"} if scenario.is_plant else {}),
        "largest_failure_rate": rate_label(result),
        "largest_conditional_failure_rate": "The same, among sound units",
        "largest_unit_failure_rate": "The same, given a unit's readings",
        "unavailability": "Unavailability (PFDavg)",
        "campaigns": "Visits",
        "inspections": f"Inspections{each}",
        "repairs": f"Repairs{each}",
    }
    rows = [
        [label, *(plus_minus(getattr(plan, key)) for plan in plans.values())]
        for key, label in labels.items()
        if getattr(result.figures, key) and (key != "inspections" or scenario.inspections)
    ]
    if any(limit for _, limit in scenario.limits):
        rows.append(["Meets the limits", *("yes" if one.meets_limits else "no" for one in plans.values())])
    return aligned([["", *plans], *rows])
