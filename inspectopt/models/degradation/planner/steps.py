"""A group's course as its planner sees it: its past taken in, a step's work noted, and the steps ahead."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import by_reference, inline, kernel, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import AGE, READ, VISIT_FIELDS, sensor_of
from inspectopt.models.degradation.planner.belief import (
    expected_size,
    fill_chances_by_node,
    forget,
    observe,
    refresh,
    renew,
    retire,
)
from inspectopt.models.degradation.planner.components import UPDATED, belief_for
from inspectopt.models.degradation.planner.jobs import ACTION, JOB_FIELDS, Group, Rules
from inspectopt.models.degradation.planner.logs import (
    BORN,
    IS_FOUND_FAILED,
    LOG_FIELDS,
    SEEN,
    is_fresh,
    log_reading,
    start_log,
)
from inspectopt.models.degradation.planner.mixture import Mixture
from inspectopt.models.degradation.planner.rules import choose_jobs, choose_repairs
from inspectopt.models.degradation.planner.site import OWN_CRITICAL, SCALE, Site, is_gauge
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.unit.observation import GAUGE, MISS, SIGNAL

UNIT, HAPPENING, FIRST, SECOND, EVENT_FIELDS = range(VISIT_FIELDS, VISIT_FIELDS + 5)
"""An event begins as a visit does, but with the time in place of the age."""
INSTALLED, INSPECTED, RETIRED = range(3)
"""What happens. FIRST and SECOND are the arguments of `renew`, or of `retire`."""


class Past(NamedTuple):
    """What is known of a group: as the present step began, and today."""

    step: int
    earlier: Array
    since: Array
    """The events before this step, and in it. Each unit's are in order."""
    earlier_logs: Array
    logs: Array


def group_for(site: Site, mixture: Mixture, places: Array) -> Group:
    """The arrays in which one thread follows a group. `prepare` and `open_step` fill them."""
    count = len(places)
    return Group(
        site=site,
        belief=belief_for(mixture, count, site.span),
        places=places,
        logs=np.zeros((count, LOG_FIELDS)),
        jobs=np.zeros((count, JOB_FIELDS)),
        when_new=np.zeros((count, site.span + 1, len(mixture.by_node))),
    )


@routine
def prepare(group: Group) -> None:
    """Work out what a new unit risks."""
    _start_afresh(group, 0)
    for unit, chances in enumerate(group.when_new):
        fill_chances_by_node(group.belief, unit, chances)


@routine
def open_step(group: Group, rules: Rules, past: Past) -> bool:
    """Take in the past, and fill the jobs with what is left to do in its step. Returns whether it is a visit.

    The jobs are chosen as the step began, so a list that is half done does not change under its user's hands.
    """
    _start_afresh(group, past.step)
    _replay(group, past.earlier, past.earlier_logs)
    is_visit = choose_jobs(group, rules, past.step)
    if len(past.since):
        _replay(group, past.since, past.logs)
    for unit, log in enumerate(past.logs):
        if is_fresh(log, past.step):
            group.jobs[unit, ACTION] = LEAVE
            is_visit = is_visit or log[SEEN] > log[BORN]
    return is_visit


@inline
def copy_logs(group: Group, logs: Array) -> None:
    for unit, log in enumerate(logs):
        for field in range(LOG_FIELDS):
            group.logs[unit, field] = log[field]


@inline
def note_reading(group: Group, unit: int, step: int, method: int, reading: float, is_believing: bool) -> None:
    """`is_believing` is false where only the logs are kept."""
    log_reading(group.logs[unit], group.places[unit], float(step), reading, is_gauge(group.site, method))
    if is_believing:
        observe(group.belief, unit, float(step), sensor_of(group.site.sensors[method]), reading)


@inline
def note_found_failed(group: Group, unit: int, step: int) -> None:
    group.logs[unit, IS_FOUND_FAILED], group.logs[unit, SEEN] = 1.0, step


@routine
def note_new_unit(group: Group, unit: int, step: int, has_just_failed: bool, is_believing: bool) -> None:
    """The unit is replaced at the start of this step."""
    belief, log, place, time = group.belief, group.logs[unit], group.places[unit], float(step)
    if is_believing:
        if group.site.hides_failure or log[IS_FOUND_FAILED]:
            retire(belief, unit, belief.units[unit, UPDATED], log[SEEN] if log[IS_FOUND_FAILED] else math.inf)
        else:
            retire(belief, unit, time - 1 if has_just_failed else time, time if has_just_failed else math.inf)
        renew(belief, unit, time, place[SCALE], place[OWN_CRITICAL])
    start_log(log, place, time)


@kernel
def foresee(group: Group, rules: Rules, past: Past, inspections: Array, repairs: Array) -> None:
    """Fill both with the jobs [step, unit] from the present step on, if each unit reads as expected."""
    _foresee(by_reference(group), by_reference(rules), by_reference(past), inspections, repairs)


@routine
def _foresee(group: Group, rules: Rules, past: Past, inspections: Array, repairs: Array) -> None:
    prepare(group)
    for step in range(past.step, group.site.span):
        is_visit = open_step(group, rules, past) if step == past.step else choose_jobs(group, rules, step)
        if not is_visit:
            continue
        for unit, job in enumerate(group.jobs):
            if job[ACTION] >= 0:
                _keep(job, inspections[step, unit])
                note_reading(group, unit, step, int(job[ACTION]), _expected_reading(group, unit, step), True)
        refresh(group.belief)
        choose_repairs(group, rules, step)
        for unit, job in enumerate(group.jobs):
            if job[ACTION] == REPLACE:
                _keep(job, repairs[step, unit])
                note_new_unit(group, unit, step, False, True)
        refresh(group.belief)


@inline
def _start_afresh(group: Group, step: int) -> None:
    forget(group.belief)
    for unit, place in enumerate(group.places):
        renew(group.belief, unit, float(step), place[SCALE], place[OWN_CRITICAL])


@routine
def _replay(group: Group, events: Array, logs: Array) -> None:
    for event in events:
        unit = int(event[UNIT])
        if event[HAPPENING] == INSTALLED:
            renew(group.belief, unit, event[AGE], event[FIRST], event[SECOND])
        elif event[HAPPENING] == INSPECTED:
            observe(group.belief, unit, event[AGE], sensor_of(event), event[READ])
        else:
            retire(group.belief, unit, event[FIRST], event[SECOND])
    copy_logs(group, logs)
    refresh(group.belief)


@inline
def _expected_reading(group: Group, unit: int, step: int) -> float:
    sensor = sensor_of(group.site.sensors[int(group.jobs[unit, ACTION])])
    size = expected_size(group.belief, unit, float(step))
    return size if sensor.kind == GAUGE or (sensor.kind == SIGNAL and size >= sensor.scale) else MISS


@inline
def _keep(job: Array, copy: Array) -> None:
    for field in range(JOB_FIELDS):
        copy[field] = job[field]
