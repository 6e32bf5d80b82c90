"""The decision rule. The sampler, the gradients and `advise` all call this one."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline, kernel
from inspectopt.models.inspection.schema import LINES, FailureRate, Line, Policy, Retirement

Array = NDArray[np.float64]

# An action's number is also that of the line that triggers it.
STOP, REPAIR, ESCALATE, CONTINUE = range(4)
ACTIONS = ("stop", "repair", "escalate", "continue")
RETIRE_AGE, RETIRE_PER_SIZE, INTERVAL = 6, 7, 8
"""Positions in a rule, after the lines' intercepts and slopes."""
INTERCEPTS, SLOPES, RETIRE = slice(0, RETIRE_AGE, 2), slice(1, RETIRE_AGE, 2), slice(RETIRE_AGE, INTERVAL)
NEVER = (math.inf, 0.0)
"""The two numbers of a line, or of a retirement, that is left out."""


class Rule(NamedTuple):
    """A policy and its interval. Outside kernels it is a row of these nine numbers."""

    stop_intercept: float
    stop_slope: float
    repair_intercept: float
    repair_slope: float
    escalate_intercept: float
    escalate_slope: float
    retire_age: float
    retire_per_size: float
    interval: float


def row_of(policy: Policy, interval: float) -> Array:
    """From a policy whose lines are failure rates."""
    lines = [(line.intercept, line.slope) if (line := getattr(policy, name)) else NEVER for name in LINES]
    retire = (policy.retire.age, policy.retire.per_size) if policy.retire else NEVER
    return np.append([*lines, retire], interval)


def policy_of(row: Array) -> Policy:
    *lines, (age, per_size) = row[:INTERVAL].reshape(-1, 2).tolist()
    parts: dict[str, Any] = {
        name: Line(intercept=intercept, slope=slope)
        for name, (intercept, slope) in zip(LINES, lines, strict=True)
        if intercept < math.inf
    }
    return Policy(**parts, retire=Retirement(age=age, per_size=per_size) if age < math.inf else None)


def judge(
    row: Array, rate: FailureRate, is_large: bool, age: float, measured: float
) -> tuple[float, tuple[float, float, float], int, float]:
    """One decision, as a life would take it: the estimate, the thresholds, the action and the retirement."""
    return _judge(Rule(*row.tolist()), rate.base, rate.ageing, rate.per_size, is_large, age, measured)


@kernel
def _judge(
    rule: Rule, base: float, ageing: float, per_size: float, is_large: bool, age: float, measured: float
) -> tuple[float, tuple[float, float, float], int, float]:
    estimate = failure_rate(base, ageing, per_size, age, measured)
    action = decide(rule, is_large, age, estimate)
    return estimate, thresholds(rule, age), action, retirement(rule, action, age, measured)


@inline
def failure_rate(base: float, ageing: float, per_size: float, age: float, size: float) -> float:
    """At a true total size, or, as its estimate, at the known defects' measured one."""
    return (base + per_size * size) + ageing * age


@inline
def thresholds(rule: Rule, age: float) -> tuple[float, float, float]:
    return (
        rule.stop_intercept + rule.stop_slope * age,
        rule.repair_intercept + rule.repair_slope * age,
        rule.escalate_intercept + rule.escalate_slope * age,
    )


@inline
def decide(rule: Rule, is_large: bool, age: float, estimate: float) -> int:
    """Stopping is checked first, so the two lines may cross."""
    stop, repair, escalate = thresholds(rule, age)
    if not is_large:
        return ESCALATE if estimate > escalate else CONTINUE
    if estimate > stop:
        return STOP
    return REPAIR if estimate > repair else CONTINUE


@inline
def retirement(rule: Rule, action: int, age: float, measured: float) -> float:
    """The age at which to retire, unless an inspection comes first. The action is carried out before."""
    planned = rule.retire_age - rule.retire_per_size * (0.0 if action == REPAIR else measured)
    if action == ESCALATE:
        return math.inf
    return age if (action == STOP) | (planned < age) else planned
