"""The first inspection of an adaptive plan, and what each reading leads to."""

import math
from typing import Any

from inspectopt.models.degradation.policies.controller import LEAVE, REPAIR, REPLACE, Controller
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.result import Branch, Opening
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import HIT


def opening_of(problem: Problem, controller: Controller) -> Opening:
    """What the controller does with a unit that is new at time 0."""
    first, move = _doing(problem, controller, 0, 0), controller.move(0, 0)
    branches: list[tuple[float, dict[str, Any]]] = []
    for top, target in controller.edges(move) if first["action"] == "inspect" else ():
        if not problem.unit.can_read_at_most(first["method"], top):
            continue
        doing = _doing(problem, controller, target, int(controller.waits[move]))
        if branches and branches[-1][1] == doing:
            branches.pop()
        branches.append((top, doing))
    if branches and not _can_find(problem.unit, first["method"]):
        branches = [(math.inf, branches[0][1])]
    then = [Branch(at_most=None if top >= HIT else top, **doing) for top, doing in branches]
    return Opening(**first, then=then)


def _can_find(unit: UnitModel, method: str) -> bool:
    """Under the sudden law a sound unit gives a hit only by a false call."""
    return not unit.is_sudden or unit.instrument(method).false_calls > 0


def _doing(problem: Problem, controller: Controller, state: int, age: int) -> dict[str, Any]:
    move = controller.move(max(state, 0), 0)
    wait, action = int(controller.waits[move]), int(controller.actions[move])
    if state == REPAIR or not wait:
        return {"action": "repair", "method": None, "age": None}
    due = float(f"{(age + wait) * (problem.calendar.step or 0):.12g}")
    if action == LEAVE or due >= (problem.calendar.horizon or math.inf):
        return {"action": "leave", "method": None, "age": None}
    method = None if action == REPLACE else list(problem.unit.methods)[action]
    return {"action": "inspect" if method else "replace", "method": method, "age": due}
