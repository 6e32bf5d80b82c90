"""An adaptive plan as a few rules that a procedure could hold. Each is read from the stored plan."""

import math
from collections.abc import Sequence
from itertools import pairwise

from inspectopt.modelkit.wording import aligned, amount
from inspectopt.models.degradation.findings.later import LaterInspection, later_inspections, sure_repair
from inspectopt.models.degradation.policies.keys import StoredPlan
from inspectopt.models.degradation.policies.stored import read_plan
from inspectopt.models.degradation.problem.calendar import STEPS
from inspectopt.models.degradation.result import Branch, DegradationResult, Opening

_MOST_ROWS = 10
"""The planner makes fewer. A plan from an earlier release may have dozens, which no procedure could hold."""


def plan_headline(result: DegradationResult, opening: Opening) -> str:
    """The first thing to do with a new unit."""
    lead = "No plan found meets the limits. The safest is" if result.status == "infeasible" else "Follow"
    first = f"{lead} the adaptive plan: {_doing(result, opening)}"
    if not opening.then:
        return f"{first}. For a unit that is new later, `inspectopt advise` gives the age."
    return f"{first}, and go on by its reading."


def plan_rules(result: DegradationResult, opening: Opening, plan: StoredPlan) -> list[str]:
    """What follows the first inspection, as lines."""
    if not opening.then:
        return []
    try:
        controller = read_plan(plan, tuple(result.scenario.inspections)).controller
    except ValueError as error:
        return [f"The stored plan {error}"]
    span = round(plan.horizon / plan.step) if plan.horizon else STEPS.most
    later = list(later_inspections(controller, span))
    steps = "each later step" + (", and the steps of a unit that is new later" if plan.horizon else "")
    return [
        *_first_reading(result, opening),
        *_waits(result, later, plan.step),
        *_repairs(result, later, plan.step),
        f"Repair a failure that is found. `inspectopt advise` gives {steps}.",
    ]


def _first_reading(result: DegradationResult, opening: Opening) -> list[str]:
    if len(opening.then) > _MOST_ROWS or not _is_in_order(opening.then):
        return [
            "This plan's first readings do not fall in a few ordered bands. Take the next step from "
            "`inspectopt advise`, or optimize again."
        ]
    if len(opening.then) == 1:
        rows = [["Any reading", _doing(result, opening.then[0])]]
    else:
        rows = [[_reading(result, opening, n), _doing(result, one)] for n, one in enumerate(opening.then)]
    return aligned([["Loss from nominal" if result.scenario.wall else "Reading", "Then"], *rows])


def _is_in_order(branches: Sequence[Branch]) -> bool:
    """`advise` puts other branches in order, so it would not follow their table."""
    ages = [math.inf if one.action == "leave" else one.age or 0 for one in branches]
    renews = [one.action in ("replace", "repair") for one in branches]
    return all(age >= after for age, after in pairwise(ages)) and renews == sorted(renews)


def _waits(result: DegradationResult, later: Sequence[LaterInspection], step: float) -> list[str]:
    if not later:
        return []
    shortest, longest = (step * pick(one.wait for one in later) for pick in (min, max))
    waits = ("" if shortest == longest else f"{amount(shortest)} to ") + amount(longest, result.units.time)
    return [f"From then on, go by the age and all the readings. Any inspection comes {waits} after the last."]


def _repairs(result: DegradationResult, later: Sequence[LaterInspection], step: float) -> list[str]:
    scenario, clauses = result.scenario, []
    for number, (name, method) in enumerate(() if scenario.is_sudden else scenario.inspections.items()):
        if not (sure := sure_repair([one for one in later if one.method == number])):
            continue
        clause = "any find"
        if method.gauge or sure.above:
            reading = "loss from nominal" if scenario.wall else "reading"
            clause = f"any {reading} above {amount(sure.above, result.units.size)}"
        clause += f" by {name}" if len(scenario.inspections) > 1 else ""
        clause += f" before age {amount(sure.before * step, result.units.time)}" if sure.before else ""
        clauses.append(clause)
    if not clauses:
        return []
    return [f"At a later inspection, repair on {', or '.join(clauses)}. Less may call for it too."]


def _doing(result: DegradationResult, step: Opening | Branch) -> str:
    age = amount(step.age or 0, result.units.time)
    return {
        "inspect": f"inspect by {step.method} at age {age}",
        "replace": f"replace at age {age}",
        "repair": "repair now",
        "leave": "leave it in service",
    }[step.action]


def _reading(result: DegradationResult, opening: Opening, number: int) -> str:
    method, size = result.scenario.inspections[opening.method or ""], result.units.size
    if result.scenario.is_sudden or not method.reads_size:
        return "Hit" if number else "Miss"
    cut = opening.then[number].at_most
    if cut is None:
        below = opening.then[number - 1].at_most or 0
        return "Any find" if method.signal and not below else f"Above {amount(below, size)}"
    if method.signal and not number:
        return f"No find, or up to {amount(cut, size)}" if cut else "No find"
    return f"Up to {amount(cut, size)}"
