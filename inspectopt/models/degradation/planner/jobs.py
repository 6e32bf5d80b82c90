"""What a group's planner works on: the plan's numbers, what it knows of each unit, and each unit's job."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.belief import chance_by
from inspectopt.models.degradation.planner.components import Belief
from inspectopt.models.degradation.planner.logs import IS_FOUND_FAILED, is_fresh
from inspectopt.models.degradation.planner.site import (
    Site,
    may_inspect,
)
from inspectopt.models.degradation.policies.thresholds import GroupPlan, Thresholds
from inspectopt.models.degradation.problem.calendar import STEPS

VISIT, REPAIR, LAST_REPAIR, UNSEEN, REPAIR_AHEAD, INSPECT_AHEAD, DUE_AHEAD, INSPECT = range(8)
"""A row of thresholds, which ends with one for each method. Times are in steps."""
ACTION, REASON, CHANCE, THRESHOLD, UNTIL, JOB_FIELDS = range(6)
"""A unit's job: a method's number, REPLACE or LEAVE; and the chance by the step UNTIL that called for it."""
BY_CHANCE, HAS_FAILED, PAST_LIMIT = range(3)
FOR_CODE, FOR_INTERVAL, FOR_UNIT_RATE, FOR_RATE, FOR_UNAVAILABILITY = range(3, 8)
"""The reasons."""


class Rules(NamedTuple):
    thresholds: Array
    """A row for while the plant runs, and one for an outage."""
    most_for_group: float
    most_for_unit: float
    """The ceilings on the chance of a failure in a step."""
    most_down: float


class Group(NamedTuple):
    """A group as its planner sees it. The arrays are by unit."""

    site: Site
    belief: Belief
    places: Array
    logs: Array
    jobs: Array
    when_new: Array
    """[unit, wait, node]: the chance that a new unit in its place fails within so many steps."""


def rules_of(plan: GroupPlan, methods: Iterable[str], step: float) -> Rules:
    """`methods` are the names of the inspection methods, in order."""
    names, ceilings = list(methods), plan.ceilings

    def row(own: Thresholds) -> Array:
        unseen = math.inf if own.unseen_above is None else own.unseen_above
        repair, inspect, due = (
            np.minimum([own.repair_ahead, own.inspect_ahead, own.due_ahead], STEPS.most * step) / step
        )
        waits = [max(round(repair), 1), round(inspect), due]
        methods = [own.inspect_above.get(name, math.inf) for name in names]
        return np.array([own.visit_above, own.repair_above, own.last_repair_above, unseen, *waits, *methods])

    return Rules(
        thresholds=np.array([row(plan.running), row(plan.outage or plan.running)]),
        most_for_group=(ceilings.failure_rate or math.inf) * step,
        most_for_unit=(ceilings.unit_failure_rate or math.inf) * step,
        most_down=ceilings.unavailability or math.inf,
    )


@inline
def chance_of(group: Group, unit: int, step: int, until: int) -> float:
    """That the unit has failed by the start of the step `until`, as it is believed in this step."""
    if group.logs[unit, IS_FOUND_FAILED]:
        return 1.0
    return chance_by(group.belief, unit, step, until, not group.site.hides_failure)


@inline
def chance_when_new(group: Group, unit: int, wait: int) -> float:
    """That a unit put in its place now fails within so many steps. A fast group wears a new one out too."""
    chance = 0.0
    for node, share in enumerate(group.belief.new_nodes):
        chance += share * group.when_new[unit, wait, node]
    return chance


@routine
def rate_of(group: Group, unit: int, step: int, later: int) -> float:
    """The chance that the unit fails in the step `later`, if it is sound at its start."""
    before = chance_of(group, unit, step, later)
    return max(chance_of(group, unit, step, later + 1) - before, 0.0) / (1 - before) if before < 1 else 1.0


@inline
def mode(site: Site, step: int) -> int:
    """The row of the thresholds."""
    return int(site.has_outages and site.is_outage[step])


@inline
def may_be_repaired(group: Group, thresholds: Array, unit: int, step: int) -> bool:
    return thresholds[UNSEEN] < math.inf or is_fresh(group.logs[unit], step)


@inline
def order(job: Array, action: int, reason: int, chance: float, threshold: float, until: int) -> None:
    job[ACTION], job[REASON] = action, reason
    job[CHANCE], job[THRESHOLD], job[UNTIL] = chance, threshold, until


@inline
def method_for(group: Group, thresholds: Array, unit: int, step: int, chance: float) -> int:
    """The one at hand with the highest threshold under this chance, or -1."""
    chosen, highest = -1, -1.0
    if is_fresh(group.logs[unit], step) or group.logs[unit, IS_FOUND_FAILED]:
        return chosen
    for method in range(len(group.site.sensors)):
        if highest < thresholds[INSPECT + method] < chance and may_inspect(group.site, method, step):
            chosen, highest = method, thresholds[INSPECT + method]
    return chosen
