"""A degradation result in the engineer's words."""

import math
from collections.abc import Mapping
from typing import Any

from inspectopt.inputs.spec import Spec
from inspectopt.modelkit.outcome import Cell, Estimate
from inspectopt.modelkit.wording import aligned, amount, labelled, percent, plus_minus
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.findings.procedure import plan_headline, plan_rules
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.result import TALLIES, DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario

UNITS = {
    "horizon": "{time}",
    "*step": "{time}",
    "discount_rate": "per {time}",
    "size.initial": "{size}",
    "size.critical": "{size}",
    "wall.nominal": "{size}",
    "wall.minimum": "{size}",
    "growth.life": "{time}",
    "growth.rate": lambda scenario: _rate_unit(scenario["growth"]),
    "growth.initiation": "{time}",
    "growth.cycles": "per {time}",
    "inspections.*.cost": "{money}",
    "*.gauge.sd": "{size}",
    "*.detection.scale": "{size}",
    "*.detection.a?0": "{size}",
    "costs.downtime_rate": "{money} per {time}",
    "costs.*": "{money}",
    "*.interval": "{time}",
    "policy.ages": "{time}",
    "*.replace_at": "{time}",
    "*.repair_above": "{size}",
    "limits.*_rate": "per {time}",
}
_AFTER_FAILURE = {
    "hidden": "A failure stays hidden until an inspection or a replacement, which always finds it.",
    "renew": "A failure shows at once, and its cost buys a new unit.",
    "end": "A failure ends the service.",
}
_AGES_SHOWN = 8


def headline(result: DegradationResult) -> str:
    figures = result.figures
    if figures.opening:
        return plan_headline(result, figures.opening)
    clause = in_words(result.scenario, followed_rule(result))
    if result.command == "simulate":
        return f"As written: {clause}."
    if result.status == "infeasible":
        return f"No plan found meets the limits. The safest: {clause}."
    if figures.recommended == "written":
        return f"Keep the policy as written, which nothing found beats: {clause}."
    return f"{clause[0].upper()}{clause[1:]}."


def worth(result: DegradationResult) -> str:
    figures, scenario, units = result.figures, result.scenario, result.units
    cost = amount(figures.objective.mean, units.money, digits=3)
    if scenario.horizon:
        span, whose = f"over {amount(scenario.horizon, units.time)}", "a failure in that time"
    else:
        span, whose = "for all time" if scenario.discount_rate else _each(result), "each unit's failing"
    line = f"It costs {cost} {span}{', discounted' if scenario.discount_rate else ''}"
    if figures.as_written and figures.saving and figures.recommended != "written":
        change, before = figures.saving.mean, figures.as_written.objective.mean
        share = f" ({percent(abs(change) / before)})" if before else ""
        line += f": {amount(abs(change), units.money, digits=3)}{share} {'less' if change >= 0 else 'more'}"
        line += " than as written" + ("" if figures.as_written.meets_limits else ", which breaks a limit")
    return f"{line}. The chance of {whose} is {percent(figures.failure_probability.mean)}."


def details(result: DegradationResult) -> list[list[str]]:
    opening, plan = result.figures.opening, followed_plan(result)
    rules = plan_rules(result, opening, plan) if opening and isinstance(plan, StoredPlan) else []
    return [rules, _comparison(result), _notes(result)]


def assumptions(result: DegradationResult) -> list[str]:
    scenario = result.scenario
    service = (
        f"ends after {amount(scenario.horizon, scenario.units.time)}" if scenario.horizon else "never ends"
    )
    rate = f"discounted at {amount(100 * scenario.discount_rate, '%')} {_each(result)}"
    return [
        *_assumed_of_a_unit(scenario, has_minimum=scenario.wall is not None),
        "New units are independent of each other.",
        f"The service {service}. Money is {rate if scenario.discount_rate else 'not discounted'}.",
    ]


def assumed_in_advice(scenario: DegradationScenario, code: CodeInterval, *, has_minimum: bool) -> list[str]:
    """`code` is the rule by which the codes' next inspection is given."""
    units, growth = scenario.units, scenario.growth
    inputs = {f"growth.{key}": value for key, value in growth if value is not None and key != "law"}
    inputs |= {f"size.{key}": value for key, value in scenario.size or ()}
    inputs |= {"wall.as_built": scenario.wall.as_built} if scenario.wall else {}
    for name, method in scenario.inspections.items():
        inputs |= {f"{name}.{way}": getattr(method, way) for way in method.ways}
    sentences = _assumed_of_a_unit(scenario, has_minimum=has_minimum)
    if has_minimum:
        sentences.append(
            "A wall that has not leaked may still be under its minimum. Only readings show that."
        )
    for word, share in ((scenario.group and scenario.group.correlation) or {}).items():
        sentences.append(
            f"Within a group, the units' {word} has a correlation of {share:.2g}, which outlasts repairs."
        )
    if any(method.gauge for method in scenario.inspections.values()) and not scenario.is_sudden:
        longest = f", and at most {amount(code.interval, units.time)}" if code.interval < math.inf else ""
        sentences.append(
            "The code's life is what was left at the last reading over the larger of its two rates, less the "
            f"time since. Its next inspection comes {percent(code.life_share)} of that life after the "
            f"reading{longest}."
        )
    stated = "; ".join(f"{key} {_stated(value)}" for key, value in inputs.items())
    return [
        *sentences,
        f"The forecasts take these inputs as known, so doubt about them is not in the intervals: {stated}.",
        "Only the places in the register are judged. A defect that lies between them is not.",
    ]


def _stated(value: Spec | float) -> str:
    if not isinstance(value, Spec):
        return amount(value)
    parts = value.model_dump(exclude_defaults=True).items()
    said = [
        one if isinstance(one, str) else f"{key} {amount(one)}"
        for key, one in parts
        if isinstance(one, str | float)
    ]
    return f"({', '.join(said)})"


def _assumed_of_a_unit(scenario: DegradationScenario, *, has_minimum: bool) -> list[str]:
    law = scenario.growth.law
    sentences = [f"A unit has one defect, which grows by the {law} law until its critical size."]
    if scenario.is_sudden:
        sentences = ["A unit fails without warning, at an age drawn from its life law."]
    elif has_minimum:
        sentences = [
            f"A wall thins by the {law} law. Its size, or loss, is its nominal less its thickness.",
            "A wall at its minimum is priced as a failure. That is cautious, since a real one leaks later.",
        ]
    sentences += [
        _AFTER_FAILURE[scenario.after_failure],
        "A repair takes no time, and makes the unit as good as new.",
    ]
    if scenario.inspections:
        sentences.append("Inspections take no time and do no harm, and each errs independently of the last.")
    if scenario.step:
        sentences.append(f"Anything can be done only once in {amount(scenario.step, scenario.units.time)}.")
    return sentences


def summarize(result: DegradationResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {"recommended": figures.recommended} if figures.recommended else {}
    if rule := figures.policy:
        keys = ("inspection", "interval", "repair_above", "life_share", "replace_at")
        columns |= {key: getattr(rule, key) for key in keys}
    if opening := figures.opening:
        columns |= {"first_action": opening.method or opening.action, "first_age": opening.age}
    for key in TALLIES:
        columns |= getattr(figures, key).columns(key)
    others = {
        "unavailability": figures.unavailability,
        "periodic_objective": figures.periodic and figures.periodic.objective,
    }
    for key, figure in (others | {"adaptive_gain": figures.adaptive_gain, "saving": figures.saving}).items():
        columns |= figure.columns(key) if figure else {}
    return columns


def answers(result: DegradationResult) -> dict[str, str]:
    decision = decision_labels(result.scenario) if result.command == "optimize" else {}
    return decision | {"objective": cost_label(result), "largest_failure_rate": rate_label(result)}


def decision_labels(scenario: DegradationScenario) -> dict[str, str]:
    """The parts of the periodic rule that this scenario leaves open."""
    time, methods = scenario.units.time, scenario.inspections.values()
    labels = {"interval": labelled("Inspection interval", time)} if methods else {}
    if not scenario.is_sudden and any(method.reads_size for method in methods):
        labels["repair_above"] = labelled("Reading to repair above", scenario.units.size)
    if scenario.bounds.replace_at != "never":
        labels["replace_at"] = labelled("Replacement age", time)
    return labels | ({"inspection": "Method"} if len(methods) > 1 else {})


def adopt(result: DegradationResult) -> dict[str, Any]:
    if plan := followed_plan(result):
        return {"policy": None, "plan": plan.model_dump(mode="json", exclude_none=True)}
    return {"plan": None, "policy": followed_rule(result).model_dump(mode="json", exclude_none=True)}


def followed_plan(result: DegradationResult) -> StoredPlan | GroupPlan | None:
    """The recommended plan, where it is adaptive."""
    figures = result.figures
    return figures.plan or (result.scenario.plan if figures.recommended in (None, "written") else None)


def followed_rule(result: DegradationResult) -> Policy:
    """The recommended plan, where it is not adaptive."""
    is_written = result.figures.recommended == "written"
    return (result.scenario.policy if is_written else result.figures.policy) or Policy()


def compared(result: DegradationResult) -> dict[str, Performance]:
    figures = result.figures
    if result.command == "simulate":
        return {"As written": figures}
    plans = {"As written": figures.as_written, "Periodic": figures.periodic, "Adaptive": figures.adaptive}
    return {name: plan for name, plan in plans.items() if plan}


def cost_label(result: DegradationResult) -> str:
    scenario, units = result.scenario, result.units
    if scenario.discount_rate or scenario.horizon:
        return labelled("Present cost" if scenario.discount_rate else "Cost", units.money)
    return labelled(f"Cost {_each(result)}", units.money)


def rate_label(result: DegradationResult) -> str:
    return f"{'Largest' if result.scenario.horizon else 'Long-run'} failure rate {_each(result)}"


def in_words(scenario: DegradationScenario, rule: Policy, *, has_walls: bool = False) -> str:
    """A rule as a clause. Beside a register that `has_walls`, a reading would be taken for a thickness."""
    time, size = scenario.units.time, scenario.units.size
    replacing = f"replace at age {amount(rule.replace_at, time)}" if rule.replace_at else ""
    if not rule.inspects:
        return replacing or "never replace or inspect: run each unit to failure"
    if code := rule.code:
        return (
            f"read by {scenario.method_of(rule)} after {percent(code.life_share)} of the code's life, "
            f"and at least every {amount(code.interval, time)}, a group at a time; repair "
            + (f"{amount(code.margin, time)} before" if code.margin else "by the time")
            + f" that life ends; {replacing or 'never replace unseen'}"
        )
    ages = ", ".join(amount(age) for age in (rule.ages or ())[:_AGES_SHOWN])
    if len(rule.ages or ()) > _AGES_SHOWN:
        ages += ", ..."
    when = f"every {amount(rule.interval, time)}" if rule.interval else f"at ages {ages} {time}".rstrip()
    if rule.life_share:
        when += f", or sooner, after {percent(rule.life_share)} of the time left to the threshold"
    name = scenario.method_of(rule)
    repairing = "repair on any find"
    if scenario.is_sudden:
        repairing = "repair what has failed"
    elif rule.repair_above and scenario.inspections[name].reads_size:
        reading = "loss from nominal" if scenario.wall or has_walls else "reading"
        repairing = f"repair on a {reading} above {amount(rule.repair_above, size)}"
    return f"inspect by {name} {when}; {repairing}; {replacing or 'never replace unseen'}"


def _comparison(result: DegradationResult) -> list[str]:
    plans, scenario = compared(result), result.scenario
    each = "" if scenario.horizon else f" {_each(result)}"
    labels = {
        "objective": cost_label(result),
        "failure_probability": "Chance of a failure" if scenario.horizon else "Chance that a unit fails",
        "largest_failure_rate": rate_label(result),
        "largest_conditional_failure_rate": "The same, among sound units",
        "largest_unit_failure_rate": "The same, given a unit's readings",
        "unavailability": "Unavailability (PFDavg)",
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


def _notes(result: DegradationResult) -> list[str]:
    figures, money, lines = result.figures, result.units.money, []
    if figures.policy and figures.recommended in ("adaptive", "written"):
        lines.append(f"The best periodic rule: {in_words(result.scenario, figures.policy)}.")
    if figures.adaptive_gain and figures.recommended == "adaptive":
        lines.append(f"The adaptive plan gains {plus_minus(figures.adaptive_gain, money)} on that rule.")
    elif figures.adaptive and figures.recommended == "periodic":
        lines.append("No adaptive plan was found that is worth its trouble.")
    if figures.lower_bound is not None:
        bound = plus_minus(Estimate(mean=figures.lower_bound, stderr=figures.lower_bound_stderr or 0), money)
        which = " without blind replacement" if result.scenario.bounds.replace_at == "never" else ""
        lines.append(f"No plan{which} can cost less than {bound}, the cost if every unit's life were known.")
    samples = f"Errors are one standard error, from {figures.samples:,} fresh lives."
    return [*lines, samples if figures.samples else "The figures are computed, not sampled."]


def _rate_unit(growth: Mapping[str, Any]) -> str:
    size, time = (
        f"{{{kind}}}" + ("" if power == 1 else f"^{power:g}")
        for kind, power in (
            ("size", 1 - growth.get("exponent", 0) / 2),
            ("time", growth.get("time_exponent", 1)),
        )
    )
    return f"{size} per {time}"


def _each(result: DegradationResult) -> str:
    return f"per {result.units.time or 'unit of time'}"
