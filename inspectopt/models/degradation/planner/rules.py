"""The adaptive plan's decisions in one step: whether to visit a group, what to inspect, and what to repair.

Each is a threshold on a unit's chance of failure. The thresholds are for a unit with the scenario's costs. A
dearer failure lowers them in proportion, and a dearer repair raises the one for a repair.
"""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.belief import chance_without_credit
from inspectopt.models.degradation.planner.ceilings import look_under_ceilings, repair_under_ceilings
from inspectopt.models.degradation.planner.jobs import (
    ACTION,
    BY_CHANCE,
    DUE_AHEAD,
    FOR_CODE,
    FOR_INTERVAL,
    HAS_FAILED,
    INSPECT,
    INSPECT_AHEAD,
    LAST_REPAIR,
    PAST_LIMIT,
    REASON,
    REPAIR,
    REPAIR_AHEAD,
    UNSEEN,
    VISIT,
    Group,
    Rules,
    chance_of,
    chance_when_new,
    may_be_repaired,
    method_for,
    mode,
    order,
)
from inspectopt.models.degradation.planner.logs import IS_FOUND_FAILED, READING, job_called_for
from inspectopt.models.degradation.planner.site import (
    LIMIT,
    PRICE,
    STAKE,
    Site,
    may_repair,
    usual_wait_end,
)
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.unit.observation import HIT

_BOUND_AHEAD = 4
"""Steps, where there are no outages. Further ahead the bound would seldom be low enough to help."""


@routine
def choose_jobs(group: Group, rules: Rules, step: int) -> bool:
    """Fill the jobs with this step's inspections, and the repairs that need none. Returns if it visits."""
    site, jobs, thresholds = group.site, group.jobs, rules.thresholds[mode(group.site, step)]
    has_interval_limits, is_called_for = min(site.longest_wait, site.code_interval) < math.inf, False
    for unit in range(len(jobs)):
        jobs[unit, ACTION] = LEAVE
        if not _repair_what_is_spent(group, unit, step) and has_interval_limits:
            _keep_interval_limits(group, unit, step, 0.0)
        is_called_for = is_called_for or jobs[unit, ACTION] != LEAVE
    if look_under_ceilings(group, rules, step):
        is_called_for = True
    if not (is_called_for or _is_worth_a_visit(group, thresholds[VISIT], step)):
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
    site, jobs, thresholds = group.site, group.jobs, rules.thresholds[mode(group.site, step)]
    if not may_repair(site, step):
        return
    until = _repair_end(site, thresholds, step)
    for unit in range(len(jobs)):
        if jobs[unit, ACTION] == REPLACE or _repair_what_is_spent(group, unit, step):
            continue
        chance = chance_of(group, unit, step, until)
        threshold = _repair_threshold(group, thresholds, unit, step)
        if chance > threshold and may_be_repaired(group, thresholds, unit, step):
            order(jobs[unit], REPLACE, BY_CHANCE, chance, threshold, until)
    if min(rules.most_for_group, rules.most_for_unit) < math.inf:
        repair_under_ceilings(group, rules, step)


@inline
def _is_worth_a_visit(group: Group, threshold: float, step: int) -> bool:
    site, stakes = group.site, group.places[:, STAKE]
    if not may_repair(site, step):
        return False
    until = min(usual_wait_end(site, step), site.span)
    # A bound from further ahead is at hand for several steps, and settles most of them.
    later = site.next_outage[step] if site.has_outages else until + _BOUND_AHEAD - until % _BOUND_AHEAD
    bound, total = 0.0, 0.0
    for unit, stake in enumerate(stakes):
        bound += stake * chance_without_credit(group.belief, unit, min(later, site.span))
    for unit in range(len(stakes) if bound > threshold else 0):
        total += stakes[unit] * chance_of(group, unit, step, until)
    return total > threshold


@inline
def _repair_end(site: Site, thresholds: Array, step: int) -> int:
    """The step up to which a unit must last, if it is not to be repaired now."""
    end = min(step + int(thresholds[REPAIR_AHEAD]), site.span)
    end = site.next_outage[end - 1] if site.is_outage[step] else min(end, site.next_outage[step])
    return min(end, site.span)


@routine
def _repair_threshold(group: Group, thresholds: Array, unit: int, step: int) -> float:
    until, place = _repair_end(group.site, thresholds, step), group.places[unit]
    threshold = thresholds[LAST_REPAIR if until == group.site.span else REPAIR]
    return chance_when_new(group, unit, until - step) + threshold * place[PRICE] / place[STAKE]


@inline
def _repair_what_is_spent(group: Group, unit: int, step: int) -> bool:
    """Whatever is believed: a unit that was found failed, or was read at or past its critical size."""
    log = group.logs[unit]
    is_spent = log[IS_FOUND_FAILED] > 0 or group.places[unit, LIMIT] <= log[READING] < HIT
    if is_spent and may_repair(group.site, step):
        order(group.jobs[unit], REPLACE, HAS_FAILED if log[IS_FOUND_FAILED] else PAST_LIMIT, 1.0, 0.0, step)
        return True
    return False


@routine
def _keep_interval_limits(group: Group, unit: int, step: int, ahead: float) -> None:
    for reason in (FOR_CODE, FOR_INTERVAL):
        action = job_called_for(group.site, group.logs[unit], step, ahead, reason == FOR_CODE)
        if action != LEAVE:
            order(group.jobs[unit], action, reason, 0.0, 0.0, step)
            return


@routine
def _choose_by_chance(group: Group, thresholds: Array, unit: int, step: int) -> None:
    site, job, stake = group.site, group.jobs[unit], group.places[unit, STAKE]
    end = _repair_end(site, thresholds, step)
    chance, threshold = chance_of(group, unit, step, end), _repair_threshold(group, thresholds, unit, step)
    needs_repair = chance > threshold and may_repair(site, step)
    if needs_repair and chance > thresholds[UNSEEN]:
        order(job, REPLACE, BY_CHANCE, chance, threshold, end)
        return
    if job[ACTION] != LEAVE and job[REASON] == FOR_CODE:
        return
    until = min(end + int(thresholds[INSPECT_AHEAD]), site.span)
    later = chance_of(group, unit, step, until)
    method = method_for(group, thresholds, unit, step, math.inf if needs_repair else stake * later)
    if method >= 0 and job[ACTION] == LEAVE and stake * later > thresholds[INSPECT + method]:
        order(job, method, BY_CHANCE, later, thresholds[INSPECT + method] / stake, until)
    elif needs_repair and job[ACTION] == LEAVE and (method >= 0 or thresholds[UNSEEN] < math.inf):
        order(job, method if method >= 0 else REPLACE, BY_CHANCE, chance, threshold, end)
