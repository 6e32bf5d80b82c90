"""A written or periodic rule as a controller, and whether a plan of either form keeps to the calendar."""

import math

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.policies.controller import (
    FOR_EVER,
    LEAVE,
    REPAIR,
    REPLACE,
    Controller,
    integers,
)
from inspectopt.models.degradation.policies.keys import Policy
from inspectopt.models.degradation.problem.calendar import Calendar
from inspectopt.models.degradation.problem.parts import Problem

Plan = Policy | Controller

_CLASS_TOPS = np.array([0.5, 0.7, 0.85, 0.97])
"""Where a unit's failure rate is limited, readings are told apart at these shares of the way to a repair.
They crowd toward the threshold, where the risk rises fastest."""


def controller_of(problem: Problem, plan: Plan, span: int) -> Controller:
    """The plan as a controller, for ages up to `span` steps.

    A rule has a state for each age of `visit_ages` and each class of the reading made there, in that order.
    Each state has the move of its own number.
    """
    if isinstance(plan, Controller):
        return plan
    ages = visit_ages(problem.calendar, plan, span)[:, None]
    thresholds, waits = _waits_by_reading(problem, plan, ages)
    visits, classes = np.arange(len(ages))[:, None], waits.shape[1]
    actions = np.full(waits.shape, problem.unit.number_of(plan.inspection))
    actions[waits >= FOR_EVER] = LEAVE
    if plan.replace_at:
        left = np.maximum(problem.calendar.steps(plan.replace_at) - ages, 0)
        actions, waits = np.where(waits >= left, REPLACE, actions), np.minimum(waits, left)
    # All moves that end at one visit share its edges: one for each class, and then the repair.
    next_visits = np.minimum(np.searchsorted(ages[:, 0], ages + waits), len(ages) - 1)
    states = visits * classes + np.arange(classes)
    return Controller(
        choices=np.arange(waits.size, dtype=np.int32)[:, None].copy(),
        waits=integers(waits),
        actions=integers(actions),
        first_edges=integers(next_visits * (classes + 1)),
        thresholds=np.column_stack([thresholds, np.full(len(ages), math.inf)]).ravel(),
        targets=integers(np.column_stack([states, np.full(len(ages), REPAIR)])),
    )


def visit_ages(calendar: Calendar, rule: Policy, span: int) -> NDArray[np.int64]:
    """In steps: 0, and each age up to `span` at which the rule may inspect."""
    if rule.interval:
        return np.arange(0, span + 1, 1 if rule.life_share else calendar.steps(rule.interval))
    return np.unique([0, *(age for age in map(calendar.steps, rule.ages or ()) if age <= span)])


def keeps_interval(calendar: Calendar, plan: Plan) -> bool:
    """Whether the plan leaves no unit unseen for longer than `limits.interval`."""
    limit, horizon = calendar.longest_wait, calendar.horizon
    if not limit:
        return True
    if isinstance(plan, Controller):
        return plan.longest_wait(calendar.steps(horizon) if horizon else FOR_EVER) <= calendar.steps(limit)
    end = min(plan.replace_at or math.inf, horizon or math.inf)
    visits = [0, *(age for age in plan.ages or () if age < end), end]
    return min(plan.interval or math.inf, float(np.diff(visits).max())) <= limit * (1 + 1e-9)


def _waits_by_reading(
    problem: Problem, rule: Policy, ages: NDArray[np.int64]
) -> tuple[Array, NDArray[np.int64]]:
    """[age, class]: the greatest reading of each class that is not repaired, and the wait that follows."""
    unit, calendar, threshold = problem.unit, problem.calendar, rule.repair_above or 0.0
    waits: NDArray[np.int64]
    if rule.life_share and rule.interval and not unit.is_sudden:
        # wait = life_share (threshold - x) age / (x - new), solved for the reading x.
        waits, reach = np.arange(calendar.steps(rule.interval), 0, -1), rule.life_share * ages
        tops = np.minimum((reach * threshold + waits * unit.median_initial) / (reach + waits), threshold)
        tops[:, -1] = threshold
        return tops, np.tile(waits, (len(ages), 1))
    if rule.interval:
        waits = np.full(ages.shape, calendar.steps(rule.interval))
    else:
        listed = np.array([*map(calendar.steps, rule.ages or ()), 2 * FOR_EVER])
        waits = np.minimum(listed[np.searchsorted(listed, ages, side="right")] - ages, FOR_EVER)
    tops = _classes_of_reading(problem, threshold)
    return np.tile(tops, (len(ages), 1)), np.tile(waits, len(tops))


def _classes_of_reading(problem: Problem, threshold: float) -> Array:
    """The top of each. All are treated alike, but the risk of a high reading must not hide among low ones."""
    unit = problem.unit
    if not (problem.economics.limits.unit_failure_rate and threshold) or unit.is_sudden:
        return np.array([threshold])
    low = unit.median_initial if unit.median_initial < threshold else 0.0
    high = min(threshold, unit.median_critical)
    return np.append(low + _CLASS_TOPS * (high - low), threshold)
