"""The jobs that keep a group's forecasts under the plan's ceilings, and so keep the limits on risk."""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.models.degradation.planner.jobs import (
    ACTION,
    FOR_RATE,
    FOR_UNAVAILABILITY,
    FOR_UNIT_RATE,
    UNSEEN,
    Group,
    Rules,
    chance_of,
    chance_when_new,
    may_be_repaired,
    method_for,
    mode,
    order,
    rate_of,
)
from inspectopt.models.degradation.planner.logs import is_fresh
from inspectopt.models.degradation.planner.site import (
    Site,
    may_repair,
)
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE

_WORSE_THAN_NEW = 1.1
"""A ceiling has a unit repaired only if its failure rate is so many times a new unit's, or more."""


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


@routine
def _rate_when_new(group: Group, unit: int, age: int) -> float:
    """The worse of those in its first step and at this age."""
    first = chance_when_new(group, unit, 1)
    if not age:
        return first
    before, after = chance_when_new(group, unit, age), chance_when_new(group, unit, age + 1)
    return max(first, (after - before) / max(1 - before, 1e-9))


@routine
def look_under_ceilings(group: Group, rules: Rules, step: int) -> bool:
    """Inspect the units that put the group over a ceiling. Returns whether it is over one."""
    site, jobs, count = group.site, group.jobs, len(group.jobs)
    has_ceiling = min(rules.most_for_group, rules.most_for_unit, rules.most_down) < math.inf
    if not (has_ceiling and may_repair(site, step)):
        return False
    until, thresholds = _last_unattended(site, step) + 1, rules.thresholds[mode(site, step)]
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
        is_over, method = True, method_for(group, thresholds, unit, step, math.inf)
        is_blind = method < 0 and reason == FOR_UNAVAILABILITY and not is_fresh(group.logs[unit], step)
        if jobs[unit, ACTION] == LEAVE and (method >= 0 or (is_blind and thresholds[UNSEEN] < math.inf)):
            order(jobs[unit], REPLACE if is_blind else method, reason, chance, 0.0, until)
    return is_over


@routine
def repair_under_ceilings(group: Group, rules: Rules, step: int) -> None:
    """Repair the riskiest unit, again and again, while that helps to keep a ceiling."""
    jobs, last = group.jobs, _last_unattended(group.site, step)
    thresholds = rules.thresholds[mode(group.site, step)]
    while True:
        total, worst, highest = 0.0, -1, 0.0
        for unit in range(len(jobs)):
            rate = _worst_rate(group, unit, step)
            total += rate
            is_worth_it = rate > max(highest, _WORSE_THAN_NEW * _rate_when_new(group, unit, last - step))
            if is_worth_it and may_be_repaired(group, thresholds, unit, step):
                worst, highest = unit, rate
        if worst < 0 or not (highest > rules.most_for_unit or total > rules.most_for_group):
            return
        reason = FOR_UNIT_RATE if highest > rules.most_for_unit else FOR_RATE
        order(jobs[worst], REPLACE, reason, chance_of(group, worst, step, last + 1), 0.0, last + 1)
