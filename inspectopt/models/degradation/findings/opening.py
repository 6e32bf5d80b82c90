"""The first inspection of an adaptive plan, and what each reading leads to."""

import math
from typing import Any

from inspectopt.models.degradation.growth.readings import HIT
from inspectopt.models.degradation.result import Branch, Opening
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.plans import LEAVE, REPAIR, REPLACE, Plan


def opening_of(scenario: DegradationScenario, plan: Plan) -> Opening:
    first, move = _doing(scenario, plan, 0, 0), plan.move(0, 0)
    branches: list[tuple[float, dict[str, Any]]] = []
    for cut, target in plan.outcomes(move) if first["action"] == "inspect" else ():
        doing = _doing(scenario, plan, target, int(plan.waits[move]))
        if branches and branches[-1][1] == doing:
            branches.pop()
        branches.append((cut, doing))
    then = [Branch(at_most=None if cut >= HIT else cut, **doing) for cut, doing in branches]
    return Opening(**first, then=then)


def _doing(scenario: DegradationScenario, plan: Plan, state: int, age: int) -> dict[str, Any]:
    move = plan.move(max(state, 0), 0)
    wait, act = int(plan.waits[move]), int(plan.acts[move])
    if state == REPAIR or not wait:
        return {"action": "repair", "method": None, "age": None}
    due = float(f"{(age + wait) * (scenario.step or 0):.12g}")
    if act == LEAVE or due >= (scenario.horizon or math.inf):
        return {"action": "leave", "method": None, "age": None}
    method = None if act == REPLACE else list(scenario.inspections)[act]
    return {"action": "inspect" if method else "replace", "method": method, "age": due}
