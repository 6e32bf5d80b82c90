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
        if not _can_read_at_most(scenario, first["method"], cut):
            continue
        doing = _doing(scenario, plan, target, int(plan.waits[move]))
        if branches and branches[-1][1] == doing:
            branches.pop()
        branches.append((cut, doing))
    if branches and not _can_find(scenario, first["method"]):
        branches = [(math.inf, branches[0][1])]
    then = [Branch(at_most=None if cut >= HIT else cut, **doing) for cut, doing in branches]
    return Opening(**first, then=then)


def _can_read_at_most(scenario: DegradationScenario, method: str, cut: float) -> bool:
    """A gauge's normal error reaches below 0, where no instrument reads. The planner rules out the rest."""
    gauge = scenario.inspections[method].gauge if scenario.reads_size(method) else None
    return not gauge or cut > 0 or (cut == 0 and not gauge.sd)


def _can_find(scenario: DegradationScenario, method: str) -> bool:
    """Under the sudden law a sound unit gives a hit only by a false call."""
    detection = scenario.inspections[method].detection
    return not scenario.is_sudden or bool(detection and detection.false_calls)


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
