"""A degradation result in the engineer's words."""

from collections.abc import Mapping
from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import labelled
from inspectopt.models.degradation.presenting import plant, unit
from inspectopt.models.degradation.presenting.assumed import assumed_in_advice, assumptions
from inspectopt.models.degradation.presenting.labels import cost_label, decision_labels, rate_label
from inspectopt.models.degradation.presenting.plans import followed_plan, followed_rule, in_words
from inspectopt.models.degradation.result import TALLIES, DegradationResult

__all__ = [
    "assumed_in_advice",
    "assumptions",
    "decision_labels",
    "followed_plan",
    "followed_rule",
    "in_words",
]
"""What the other files of the model take from here, beside what this one defines."""

UNITS = {
    "horizon": "{time}",
    "*step": "{time}",
    "discount_rate": "per {time}",
    "*size.initial": "{size}",
    "*size.critical": "{size}",
    "wall.nominal": "{size}",
    "wall.minimum": "{size}",
    "*growth.life": "{time}",
    "*growth.rate": lambda scenario: _rate_unit(scenario["growth"]),
    "*growth.initiation": "{time}",
    "*growth.cycles": "per {time}",
    "inspections.*.cost": "{money}",
    "*.gauge.sd": "{size}",
    "*.detection.scale": "{size}",
    "*.detection.a?0": "{size}",
    "costs.downtime_rate": "{money} per {time}",
    "costs.*": "{money}",
    "group.setup_cost": "{money}",
    "outages.every": "{time}",
    "outages.next": "{time}",
    "plan.*_above": "",  # Chances, where a policy's `repair_above` is a size.
    "plan.*_ahead": "{time}",
    "plan.ceilings.*_rate": "per {time}",
    "*.margin": "{time}",
    "*.interval": "{time}",
    "policy.ages": "{time}",
    "*.replace_at": "{time}",
    "*.repair_above": "{size}",
    "limits.*_rate": "per {time}",
}


def headline(result: DegradationResult) -> str:
    return (plant if result.scenario.is_plant else unit).headline(result)


def worth(result: DegradationResult) -> str:
    return (plant if result.scenario.is_plant else unit).worth(result)


def details(result: DegradationResult) -> list[list[str]]:
    return (plant if result.scenario.is_plant else unit).details(result)


def summarize(result: DegradationResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {"recommended": figures.recommended} if figures.recommended else {}
    if rule := figures.policy:
        keys = ("inspection", "interval", "repair_above", "life_share", "replace_at")
        columns |= {key: getattr(rule, key) for key in keys}
        columns |= rule.code.model_dump() if rule.code else {}
    if opening := figures.opening:
        columns |= {"first_action": opening.method or opening.action, "first_age": opening.age}
    for key in TALLIES:
        columns |= getattr(figures, key).columns(key)
    beside = figures.as_written if result.scenario.is_plant else None
    others = {
        "campaigns": figures.campaigns,
        "unavailability": figures.unavailability,
        "periodic_objective": figures.periodic and figures.periodic.objective,
        "adaptive_gain": figures.adaptive_gain,
        "saving": figures.saving,
        "as_written_failures": beside and beside.failures,
        "code_limit_cost": figures.code_limit_cost,
    }
    for key, figure in others.items():
        columns |= figure.columns(key) if figure else {}
    return columns


def answers(result: DegradationResult) -> dict[str, str]:
    rule, time, decision = result.figures.policy, result.units.time, {}
    if result.command == "optimize" and rule and rule.code:
        decision = {
            "life_share": "Share of the code's life",
            "interval": labelled("Longest interval", time),
            "margin": labelled("Margin", time),
        }
    elif result.command == "optimize":
        decision = decision_labels(result.scenario)
    risk = (
        {"failures": "Failures"} if result.scenario.is_plant else {"largest_failure_rate": rate_label(result)}
    )
    return decision | {"objective": cost_label(result)} | risk


def adopt(result: DegradationResult) -> dict[str, Any]:
    if plan := followed_plan(result):
        return {"policy": None, "plan": plan.model_dump(mode="json", exclude_none=True)}
    return {"plan": None, "policy": followed_rule(result).model_dump(mode="json", exclude_none=True)}


def _rate_unit(growth: Mapping[str, Any]) -> str:
    size, time = (
        f"{{{kind}}}" + ("" if power == 1 else f"^{power:g}")
        for kind, power in (
            ("size", 1 - growth.get("exponent", 0) / 2),
            ("time", growth.get("time_exponent", 1)),
        )
    )
    return f"{size} per {time}"
