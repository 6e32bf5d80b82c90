"""The adaptive plan's decisions in one step: whether to visit a group, what to inspect, and what to repair.

Each is a threshold on a unit's chance of failure. The thresholds are for a unit with the scenario's costs. A
dearer failure lowers them in proportion, and a dearer repair raises the one for a repair.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.belief import Belief, chance_by, chance_without_credit
from inspectopt.models.degradation.planner.logs import IS_FOUND_FAILED, READING, is_fresh, method_called_for
from inspectopt.models.degradation.planner.site import LIMIT, PRICE, STAKE, Site, may_inspect, may_repair
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.policies.thresholds import GroupPlan, Thresholds
from inspectopt.models.degradation.unit.observation import HIT

VISIT, REPAIR, LAST_REPAIR, UNSEEN, REPAIR_AHEAD, INSPECT_AHEAD, DUE_AHEAD, INSPECT = range(8)
"""A row of thresholds, which ends with one for each method. Times are in steps."""
ACTION, REASON, CHANCE, THRESHOLD, UNTIL, JOB_FIELDS = range(6)
"""A unit's job: a method's number, REPLACE or LEAVE; and the chance by the step UNTIL that called for it."""
BY_CHANCE, HAS_FAILED, PAST_LIMIT, FOR_CODE, FOR_INTERVAL, FOR_UNIT_RATE, FOR_RATE, FOR_UNAVAILABILITY = (
    range(8)
)
"""The reasons."""

_BOUND_AHEAD = 4
"""Steps, where there are no outages. Further ahead the bound would seldom be low enough to help."""
_WORSE_THAN_NEW = 1.1
"""A ceiling has a unit repaired only if its failure rate is so many times a new unit's, or more."""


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
    """[unit, wait]: the chance that a new unit in its place fails within so many steps."""


def rules_of(plan: GroupPlan, methods: Iterable[str], step: float) -> Rules:
    """`methods` are the names of the inspection methods, in order."""
    names, ceilings = list(methods), plan.ceilings

    def row(own: Thresholds) -> Array:
        unseen = math.inf if own.unseen_above is None else own.unseen_above
        waits = [
            max(round(own.repair_ahead / step), 1),
            round(own.inspect_ahead / step),
            own.due_ahead / step,
        ]
        inspect = [own.inspect_above.get(name, math.inf) for name in names]
        return np.array([own.visit_above, own.repair_above, own.last_repair_above, unseen, *waits, *inspect])

    return Rules(
        thresholds=np.array([row(plan.running), row(plan.outage or plan.running)]),
        most_for_group=(ceilings.failure_rate or math.inf) * step,
        most_for_unit=(ceilings.unit_failure_rate or math.inf) * step,
        most_down=ceilings.unavailability or math.inf,
    )


@routine
def choose_jobs(group: Group, rules: Rules, step: int) -> bool:
    """Fill the jobs with this step's inspections, and the repairs that need none. Returns if it visits."""
    site, jobs, thresholds = group.site, group.jobs, rules.thresholds[_mode(group.site, step)]
    has_interval_limits, is_called_for = min(site.longest_wait, site.code_interval) < math.inf, False
    for unit in range(len(jobs)):
        jobs[unit, ACTION] = LEAVE
        if _repair_what_is_spent(group, unit, step) or (
            has_interval_limits and _keep_interval_limits(group, unit, step, 0.0)
        ):
            is_called_for = True
    if not (
        _look_under_ceilings(group, rules, step)
        or is_called_for
        or _is_worth_a_visit(group, thresholds[VISIT], step)
    ):
        return False
    for unit in range(len(jobs)):
        if jobs[unit, ACTION] != REPLACE:
            _choose_by_chance(group, thresholds, unit, step)
        if jobs[unit, ACTION] == LEAVE:
            _keep_interval_limits(group, unit, step, thresholds[DUE_AHEAD])
    return True


@routine
def choose_repairs(group: Group, rules: Rules, step: int) -> None:
    """On a visit, once the readings are in: add the repairs that they call for."""
    site, jobs, thresholds = group.site, group.jobs, rules.thresholds[_mode(group.site, step)]
    if not may_repair(site, step):
        return
    until = _repair_end(site, thresholds, step)
    for unit in range(len(jobs)):
        if jobs[unit, ACTION] == REPLACE or _repair_what_is_spent(group, unit, step):
            continue
        chance, threshold = (
            chance_of(group, unit, step, until),
            _repair_threshold(group, thresholds, unit, step),
        )
        if chance > threshold and _may_be_repaired(group, thresholds, unit, step):
            _order(jobs[unit], REPLACE, BY_CHANCE, chance, threshold, until)
    if min(rules.most_for_group, rules.most_for_unit) < math.inf:
        _repair_under_ceilings(group, rules, step)


@inline
def chance_of(group: Group, unit: int, step: int, until: int) -> float:
    """That the unit has failed by the start of the step `until`, as it is believed in this step."""
    if group.logs[unit, IS_FOUND_FAILED]:
        return 1.0
    return chance_by(group.belief, unit, step, until, not group.site.hides_failure)


@routine
def rate_of(group: Group, unit: int, step: int, later: int) -> float:
    """The chance that the unit fails in the step `later`, if it is sound at its start."""
    before = chance_of(group, unit, step, later)
    return max(chance_of(group, unit, step, later + 1) - before, 0.0) / (1 - before) if before < 1 else 1.0


@inline
def _mode(site: Site, step: int) -> int:
    return int(site.has_outages and site.is_outage[step])


@inline
def _is_worth_a_visit(group: Group, threshold: float, step: int) -> bool:
    site, stakes = group.site, group.places[:, STAKE]
    if not may_repair(site, step):
        return False
    until = min(site.next_outage[step] if site.is_outage[step] else step + 1, site.span)
    # A bound from further ahead is at hand for several steps, and settles most of them.
    later = min(
        site.next_outage[step] if site.has_outages else until + _BOUND_AHEAD - until % _BOUND_AHEAD, site.span
    )
    bound, total = 0.0, 0.0
    for unit, stake in enumerate(stakes):
        bound += stake * chance_without_credit(group.belief, unit, later)
    for unit in range(len(stakes) if bound > threshold else 0):
        total += stakes[unit] * chance_of(group, unit, step, until)
    return total > threshold


@inline
def _repair_end(site: Site, thresholds: Array, step: int) -> int:
    """The step up to which a unit must last, if it is not to be repaired now."""
    end = min(step + int(thresholds[REPAIR_AHEAD]), site.span)
    return min(
        site.next_outage[end - 1] if site.is_outage[step] else min(end, site.next_outage[step]), site.span
    )


@routine
def _repair_threshold(group: Group, thresholds: Array, unit: int, step: int) -> float:
    until, place = _repair_end(group.site, thresholds, step), group.places[unit]
    threshold = thresholds[LAST_REPAIR if until == group.site.span else REPAIR]
    return group.when_new[unit, until - step] + threshold * place[PRICE] / place[STAKE]


@inline
def _may_be_repaired(group: Group, thresholds: Array, unit: int, step: int) -> bool:
    return thresholds[UNSEEN] < math.inf or is_fresh(group.logs[unit], step)


@inline
def _order(job: Array, action: int, reason: int, chance: float, threshold: float, until: int) -> None:
    job[ACTION], job[REASON], job[CHANCE], job[THRESHOLD], job[UNTIL] = (
        action,
        reason,
        chance,
        threshold,
        until,
    )


@inline
def _repair_what_is_spent(group: Group, unit: int, step: int) -> bool:
    """Whatever is believed: a unit that was found failed, or was read at or past its critical size."""
    log = group.logs[unit]
    is_spent = log[IS_FOUND_FAILED] > 0 or group.places[unit, LIMIT] <= log[READING] < HIT
    if is_spent and may_repair(group.site, step):
        _order(group.jobs[unit], REPLACE, HAS_FAILED if log[IS_FOUND_FAILED] else PAST_LIMIT, 1.0, 0.0, step)
        return True
    return False


@routine
def _keep_interval_limits(group: Group, unit: int, step: int, ahead: float) -> bool:
    for reason in (FOR_CODE, FOR_INTERVAL):
        method = method_called_for(group.site, group.logs[unit], step, ahead, reason == FOR_CODE)
        if method >= 0:
            _order(group.jobs[unit], method, reason, 0.0, 0.0, step)
            return True
    return False


@routine
def _choose_by_chance(group: Group, thresholds: Array, unit: int, step: int) -> None:
    site, job, stake = group.site, group.jobs[unit], group.places[unit, STAKE]
    end = _repair_end(site, thresholds, step)
    chance, threshold = chance_of(group, unit, step, end), _repair_threshold(group, thresholds, unit, step)
    needs_repair = chance > threshold and may_repair(site, step)
    if needs_repair and chance > thresholds[UNSEEN]:
        _order(job, REPLACE, BY_CHANCE, chance, threshold, end)
        return
    if job[ACTION] != LEAVE and job[REASON] == FOR_CODE:
        return
    until = min(end + int(thresholds[INSPECT_AHEAD]), site.span)
    later = chance_of(group, unit, step, until)
    method = _method_for(group, thresholds, unit, step, math.inf if needs_repair else stake * later)
    if method >= 0 and job[ACTION] == LEAVE and stake * later > thresholds[INSPECT + method]:
        _order(job, method, BY_CHANCE, later, thresholds[INSPECT + method] / stake, until)
    elif needs_repair and job[ACTION] == LEAVE and (method >= 0 or thresholds[UNSEEN] < math.inf):
        _order(job, method if method >= 0 else REPLACE, BY_CHANCE, chance, threshold, end)


@inline
def _method_for(group: Group, thresholds: Array, unit: int, step: int, chance: float) -> int:
    """The one at hand with the highest threshold under this chance, or -1."""
    chosen, highest = -1, -1.0
    if is_fresh(group.logs[unit], step) or group.logs[unit, IS_FOUND_FAILED]:
        return chosen
    for method in range(len(group.site.sensors)):
        if highest < thresholds[INSPECT + method] < chance and may_inspect(group.site, method, step):
            chosen, highest = method, thresholds[INSPECT + method]
    return chosen


@inline
def _last_unattended(site: Site, step: int) -> int:
    """The last step before the next chance of a repair."""
    return step if site.may_repair_between else min(site.next_outage[step], site.span) - 1


@routine
def _worst_rate(group: Group, unit: int, step: int) -> float:
    """Before the next chance of a repair. A unit that is to be repaired counts as new."""
    last = _last_unattended(group.site, step)
    if group.jobs[unit, ACTION] == REPLACE:
        return _rate_when_new(group, unit, last - step)
    return max(rate_of(group, unit, step, step), rate_of(group, unit, step, last))


@inline
def _rate_when_new(group: Group, unit: int, age: int) -> float:
    """The worse of those in its first step and at this age."""
    chances = group.when_new[unit]
    return max(chances[1], (chances[age + 1] - chances[age]) / max(1 - chances[age], 1e-9))


@routine
def _look_under_ceilings(group: Group, rules: Rules, step: int) -> bool:
    """Inspect the units that put the group over a ceiling. Returns whether it is over one."""
    site, jobs, count = group.site, group.jobs, len(group.jobs)
    if min(rules.most_for_group, rules.most_for_unit, rules.most_down) == math.inf or not may_repair(
        site, step
    ):
        return False
    until, thresholds = _last_unattended(site, step) + 1, rules.thresholds[_mode(site, step)]
    total, down, is_over = 0.0, 0.0, False
    for unit in range(count):
        total += _worst_rate(group, unit, step)
        down += 0.0 if jobs[unit, ACTION] == REPLACE else chance_of(group, unit, step, until) / count
    for unit in range(count):
        if jobs[unit, ACTION] == REPLACE:
            continue
        rate, chance = _worst_rate(group, unit, step), chance_of(group, unit, step, until)
        # The units under half their even share of a ceiling cannot fill more than half of it.
        if rate > rules.most_for_unit:
            reason = FOR_UNIT_RATE
        elif total > rules.most_for_group and rate > rules.most_for_group / count / 2:
            reason = FOR_RATE
        elif down > rules.most_down and chance > rules.most_down / 2:
            reason = FOR_UNAVAILABILITY
        else:
            continue
        is_over, method = True, _method_for(group, thresholds, unit, step, math.inf)
        is_blind = method < 0 and reason == FOR_UNAVAILABILITY and not is_fresh(group.logs[unit], step)
        if jobs[unit, ACTION] == LEAVE and (method >= 0 or (is_blind and thresholds[UNSEEN] < math.inf)):
            _order(jobs[unit], REPLACE if is_blind else method, reason, chance, 0.0, until)
    return is_over


@routine
def _repair_under_ceilings(group: Group, rules: Rules, step: int) -> None:
    """Repair the riskiest unit, again and again, while that helps to keep a ceiling."""
    jobs, last = group.jobs, _last_unattended(group.site, step)
    thresholds = rules.thresholds[_mode(group.site, step)]
    while True:
        total, worst, highest = 0.0, -1, 0.0
        for unit in range(len(jobs)):
            rate = _worst_rate(group, unit, step)
            total += rate
            is_worth_it = rate > max(highest, _WORSE_THAN_NEW * _rate_when_new(group, unit, last - step))
            if is_worth_it and _may_be_repaired(group, thresholds, unit, step):
                worst, highest = unit, rate
        if worst < 0 or not (highest > rules.most_for_unit or total > rules.most_for_group):
            return
        reason = FOR_UNIT_RATE if highest > rules.most_for_unit else FOR_RATE
        _order(jobs[worst], REPLACE, reason, chance_of(group, worst, step, last + 1), 0.0, last + 1)
