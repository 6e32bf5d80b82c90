"""What an inspector keeps on each unit: its dates, and the line that the codes draw through its readings.

A log is a row of numbers. It is `register.plans.code_rule.Trend` in the form that kernels take.
"""

import math

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.site import (
    LIMIT,
    NEW_SIZE,
    Site,
    is_before,
    is_gauge,
    is_repair_due,
    may_inspect,
    next_chance,
)
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.unit.observation import MISS

BORN, SEEN, READING, IS_FOUND_FAILED, FIRST_TIME, FIRST_SIZE, LAST_TIME, LAST_SIZE, LIFE, LOG_FIELDS = range(
    10
)
"""SEEN and READING are of the last inspection. The rest are of gauges. FIRST_TIME is NaN before any."""


@inline
def start_log(log: Array, place: Array, time: float) -> None:
    """For a unit that is new at this time."""
    log[BORN] = log[SEEN] = log[LAST_TIME] = time
    log[READING], log[IS_FOUND_FAILED], log[FIRST_TIME] = MISS, 0.0, math.nan
    log[LAST_SIZE], log[LIFE] = place[NEW_SIZE], math.inf


@inline
def log_reading(log: Array, place: Array, time: float, reading: float, is_by_gauge: bool) -> None:
    log[SEEN], log[READING] = time, reading
    if not is_by_gauge:
        return
    rate = (reading - log[LAST_SIZE]) / (time - log[LAST_TIME])
    if math.isnan(log[FIRST_TIME]):
        log[FIRST_TIME], log[FIRST_SIZE] = time, reading
    else:
        rate = max(rate, (reading - log[FIRST_SIZE]) / (time - log[FIRST_TIME]))
    left = place[LIMIT] - reading
    log[LAST_TIME], log[LAST_SIZE] = time, reading
    log[LIFE] = 0.0 if left <= 0 else left / rate if rate > 0 else math.inf


@inline
def is_fresh(log: Array, step: int) -> bool:
    """Whether the unit was inspected, or was new, in this step. It is then not inspected again in it."""
    return not is_before(log[SEEN], step)


@inline
def code_due(log: Array, life_share: float, interval: float) -> float:
    """When the codes' rule has the unit read again."""
    return log[LAST_TIME] + min(max(life_share * log[LIFE], 1.0), interval)


@inline
def job_called_for(site: Site, log: Array, step: int, ahead: float, is_for_code: bool) -> int:
    """The cheapest method by which to keep `limits.code`, or else `limits.interval`, now; or LEAVE.

    It cannot wait if it falls due within `ahead` steps, or before the next chance to inspect. With no method
    at all, only a new unit keeps the interval.
    """
    longest, last = (site.code_interval, log[LAST_TIME]) if is_for_code else (site.longest_wait, log[SEEN])
    if longest == math.inf or not is_before(last, step):
        return LEAVE
    due = code_due(log, site.code_share, site.code_interval) if is_for_code else last + longest
    if not len(site.sensors):
        return REPLACE if is_repair_due(site, step, due) and is_before(due, site.span) else LEAVE
    cheapest, later = LEAVE, math.inf
    for method in range(len(site.sensors)):
        if is_gauge(site, method) or not is_for_code:
            later = min(later, next_chance(site, method, step))
            is_cheaper = cheapest < 0 or site.inspection_costs[method] < site.inspection_costs[cheapest]
            if is_cheaper and may_inspect(site, method, step):
                cheapest = method
    return cheapest if is_before(due, min(max(later, step + ahead), site.span)) else LEAVE
