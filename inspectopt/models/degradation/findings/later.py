"""What an adaptive plan may do after its first inspection, with a unit that is new at time 0."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from inspectopt.models.degradation.policies.controller import REPAIR, Controller


class LaterInspection(NamedTuple):
    age: int
    wait: int
    """Both in steps. The wait is since the inspection before."""
    method: int
    repair_above: float
    """Every higher reading is repaired at once. Infinite if the highest is not."""


class SureRepair(NamedTuple):
    above: float
    before: int | None
    """The age, in steps, from which even the highest reading may be left alone."""


def later_inspections(controller: Controller, span: int) -> Iterator[LaterInspection]:
    """All that any readings can lead to, however unlikely, within a service of `span` steps."""
    # States that act alike are joined, so one may be met at several ages.
    pending, seen = [(0, 0)], {(0, 0)}
    while pending:
        state, age = pending.pop()
        move = controller.move(state, 0)
        wait, method = int(controller.waits[move]), int(controller.actions[move])
        if method < 0 or age + wait >= span:
            continue
        kept = [
            (top, target)
            for top, target in controller.edges(move)
            if target != REPAIR and controller.waits[controller.move(target, 0)]
        ]
        if age:
            yield LaterInspection(age + wait, wait, method, kept[-1][0] if kept else -math.inf)
        reached = {(target, age + wait) for _, target in kept} - seen
        pending += reached
        seen |= reached


def sure_repair(inspections: Sequence[LaterInspection]) -> SureRepair | None:
    """The reading above which all these inspections repair, for as long as there is one."""
    before = min((one.age for one in inspections if one.repair_above == math.inf), default=None)
    cuts = [one.repair_above for one in inspections if before is None or one.age < before]
    return SureRepair(max(*cuts, 0.0), before) if cuts else None
