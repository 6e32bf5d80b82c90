"""From a service's course to its ledger: each unit's failures, and the inspections that are late."""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.jobs import Group
from inspectopt.models.degradation.planner.logs import IS_FOUND_FAILED, LAST_TIME, SEEN, job_called_for
from inspectopt.models.degradation.planner.site import FAILURE_COST, Site, is_before
from inspectopt.models.degradation.plant.kernel import ledger as book
from inspectopt.models.degradation.plant.kernel.hazard import fill_chances
from inspectopt.models.degradation.plant.kernel.ledger import Entry
from inspectopt.models.degradation.plant.kernel.state import Service, Truths
from inspectopt.models.degradation.plant.kernel.truth import FAILED_IN, SINCE
from inspectopt.models.degradation.policies.controller import LEAVE

_SURE = 1 - 1e-9


@routine
def count_the_late(entry: Entry, group: Group, step: int) -> None:
    """After the step's work. What was overdue at time 0 is late only once it could have been done.

    An outage may be the first chance to read a unit whose life is short, but never excuses a longest wait.
    """
    site = group.site
    for log in group.logs:
        if _is_late(site, log, step, log[LAST_TIME], site.code_interval, True):
            entry.steps[book.LATE_FOR_CODE, step] += entry.weight
        if _is_late(site, log, step, log[SEEN], site.longest_wait, False):
            entry.steps[book.LATE_FOR_INTERVAL, step] += entry.weight


@inline
def _is_late(site: Site, log: Array, step: int, last: float, longest: float, is_for_code: bool) -> bool:
    is_past_due = last >= 0 and is_before(last + longest, step + 1)
    return is_past_due or job_called_for(site, log, step, 0.0, is_for_code) != LEAVE


@routine
def count_up_to(service: Service, group: Group, unit: int, end: int) -> None:
    """Count the unit's failures in the steps before `end`, as far as that is not yet done."""
    truths, truth, place = service.truths, service.truths.units[unit], group.places[unit]
    start, is_hidden = int(truth[SINCE]), group.site.hides_failure
    if start == end:
        return
    if group.logs[unit, IS_FOUND_FAILED]:
        for step in range(start, end + 1):
            truths.chances[step] = 1.0
    elif not fill_chances(
        service.world, place, truth, truths.visits[unit], service.factor, end, truths.chances
    ):
        truth[SINCE] = end
        return
    first = truths.first_failure[0]
    for other in range(len(truths.units) if is_hidden else 0):
        first = first if other == unit else min(first, moment(truths, other))
    _count_failures(service, place[FAILURE_COST], unit, end, first - unit / len(truths.units), is_hidden)
    truth[SINCE] = end


@inline
def _count_failures(
    service: Service, cost: float, unit: int, end: int, first_until: float, is_hidden: bool
) -> None:
    """From the chances that `hazard` has left. Before the step `first_until` no other unit had failed."""
    entry, truths = service.entry, service.truths
    for step in range(int(truths.units[unit, SINCE]), end):
        before, after = truths.chances[step], truths.chances[step + 1]
        own_class, failing = int(truths.classes[unit, step]), after - before
        if not is_hidden:
            # A failure that shows ends the count, so each later step is counted only if the unit reached it.
            # One that no sibling could have reached is counted plainly.
            has_failed = truths.units[unit, FAILED_IN] == step
            failing = failing / (1 - before) if before < _SURE else 1.0 * has_failed
        failing *= entry.weight
        entry.steps[book.FAILURES, step] += failing
        entry.steps[book.FAILURES_COST, step] += failing * cost
        entry.steps[book.FIRST_FAILURES, step] += failing if step < first_until else 0.0
        entry.units[unit] += failing
        entry.classes[book.FAILING, own_class] += failing
        if is_hidden:
            entry.steps[book.DOWN_AT_START, step] += entry.weight * before
            entry.steps[book.DOWN, step] += entry.weight * (before + after) / 2
            entry.classes[book.EXPOSED, own_class] -= entry.weight * before


@inline
def moment(truths: Truths, unit: int) -> float:
    """Of the unit's failure within the service, or infinity. Within a step, units fail in their order."""
    step = truths.units[unit, FAILED_IN]
    return step + (unit - 0.5) / len(truths.units) if step >= 0 else math.inf
