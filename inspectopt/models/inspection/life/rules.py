"""The decision rule. The sampler, the gradients and `advise` all call this one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline

# An action's number is also that of the line that triggers it.
STOP, REPAIR, ESCALATE, CONTINUE = range(4)
ACTIONS = ("stop", "repair", "escalate", "continue")


class Rule(NamedTuple):
    """A policy and its interval. Outside kernels it is a row of these seven numbers."""

    stop_intercept: float
    stop_slope: float
    repair_intercept: float
    repair_slope: float
    escalate_intercept: float
    escalate_slope: float
    interval: float


@inline
def rule_of(row: NDArray[np.float64]) -> Rule:
    return Rule(row[0], row[1], row[2], row[3], row[4], row[5], row[6])


@inline
def estimated_rate(base: float, ageing: float, per_size: float, age: float, measured: float) -> float:
    """The failure rate that the known defects' total `measured` size implies."""
    return base + ageing * age + per_size * measured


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
