"""What a result's figures are called, with their units."""

from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario


def cost_label(result: DegradationResult) -> str:
    scenario, units = result.scenario, result.units
    if scenario.discount_rate or scenario.horizon:
        return labelled("Present cost" if scenario.discount_rate else "Cost", units.money)
    return labelled(f"Cost {per_time(result)}", units.money)


def rate_label(result: DegradationResult) -> str:
    label = f"{'Largest' if result.scenario.horizon else 'Long-run'} failure rate {per_time(result)}"
    return f"{label}, in any group" if len(result.figures.groups or ()) > 1 else label


def decision_labels(scenario: DegradationScenario) -> dict[str, str]:
    """The parts of the periodic rule that this scenario leaves open."""
    time, methods = scenario.units.time, scenario.inspections.values()
    labels = {"interval": labelled("Inspection interval", time)} if methods else {}
    if not scenario.is_sudden and any(method.reads_size for method in methods):
        labels["repair_above"] = labelled("Reading to repair above", scenario.units.size)
    if scenario.bounds.replace_at != "never":
        labels["replace_at"] = labelled("Replacement age", time)
    return labels | ({"inspection": "Method"} if len(methods) > 1 else {})


def per_time(result: DegradationResult) -> str:
    return f"per {result.units.time or 'unit of time'}"
