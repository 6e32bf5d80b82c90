"""A written policy's decisions for a group in one step: the codes' rule, or an interval and a threshold.

Under either, the whole group is inspected in a step in which any of its units is due.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.jobs import ACTION, Group
from inspectopt.models.degradation.planner.logs import (
    BORN,
    IS_FOUND_FAILED,
    LAST_TIME,
    LIFE,
    READING,
    SEEN,
    code_due,
    is_fresh,
)
from inspectopt.models.degradation.planner.site import (
    is_before,
    is_repair_due,
    may_inspect,
    next_chance,
)
from inspectopt.models.degradation.policies.controller import LEAVE, REPLACE
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.problem.calendar import ROUNDING
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.plans.decisions import own_threshold
from inspectopt.models.degradation.unit.model import UnitModel


class Written(NamedTuple):
    """Times are in steps, and infinite where the policy has none."""

    method: int
    """-1 if it never inspects."""
    is_code: bool
    life_share: float
    interval: float
    margin: float
    replace_at: float
    ages: Array
    thresholds: Array
    """By unit, its `repair_above`."""
    initials: Array
    """By unit, its median size when new."""


def written_of(problem: Problem, policy: Policy, units: Sequence[UnitModel], *, is_own: bool) -> Written:
    """`is_own` says whether the user wrote it."""
    step, code = problem.calendar.step or 1, policy.code
    return Written(
        method=problem.unit.number_of(policy.inspection) if policy.inspects else -1,
        is_code=code is not None,
        life_share=float((code or policy).life_share or 0),
        interval=((code or policy).interval or math.inf) / step,
        margin=code.margin / step if code else 0.0,
        replace_at=(policy.replace_at or math.inf) / step,
        ages=np.array(policy.ages or (), dtype=float) / step,
        thresholds=np.array(
            [own_threshold(policy, problem.unit, one, is_written=is_own) for one in units], float
        ),
        initials=np.array([one.median_initial for one in units], float),
    )


@routine
def choose_written_jobs(group: Group, rule: Written, step: int) -> None:
    """Fill the jobs with this step's inspections, and its replacements by age."""
    site, is_any_due = group.site, False
    is_at_hand = rule.method >= 0 and may_inspect(site, rule.method, step)
    later = next_chance(site, rule.method, step) if is_at_hand else step
    for unit, log in enumerate(group.logs):
        group.jobs[unit, ACTION] = LEAVE
        if is_repair_due(group.site, step, _step_of(log[BORN]) + rule.replace_at):
            group.jobs[unit, ACTION] = REPLACE
        elif is_at_hand and not is_fresh(log, step) and is_before(_due(rule, unit, log), later):
            group.jobs[unit, ACTION], is_any_due = rule.method, True
    if is_any_due and not len(rule.ages):
        for unit, log in enumerate(group.logs):
            if group.jobs[unit, ACTION] == LEAVE and not is_fresh(log, step):
                group.jobs[unit, ACTION] = rule.method


@routine
def choose_written_repairs(group: Group, rule: Written, step: int) -> None:
    """Once any readings are in: add the repairs."""
    for unit, log in enumerate(group.logs):
        retires = math.inf
        if rule.is_code:
            retires = log[LAST_TIME] + log[LIFE] - rule.margin
        elif rule.method >= 0 and log[READING] > rule.thresholds[unit]:
            retires = -math.inf
        if is_repair_due(group.site, step, -math.inf if log[IS_FOUND_FAILED] else retires):
            group.jobs[unit, ACTION] = REPLACE


@inline
def _due(rule: Written, unit: int, log: Array) -> float:
    if rule.is_code:
        return code_due(log, rule.life_share, rule.interval)
    born = _step_of(log[BORN])
    # An inspection off the steps stands for the nearest, as in the advice.
    age = max(_step_of(log[SEEN] + 0.5 - 2 * ROUNDING) - born, 0.0) if log[SEEN] > log[BORN] else 0.0
    for later in rule.ages:
        if is_before(age, later):
            return born + later
    wait, grown = rule.interval, log[READING] - rule.initials[unit]
    if rule.life_share and grown > 0:
        wait = min(
            wait, max(_step_of(rule.life_share * (rule.thresholds[unit] - log[READING]) * age / grown), 1.0)
        )
    return born + age + wait


@inline
def _step_of(time: float) -> float:
    return np.floor(time + ROUNDING)
