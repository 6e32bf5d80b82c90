"""The gradient estimators, behind one signature.

Each gives [rule, COST or RISK, the figure and its derivatives by the rule's numbers, life]. `widths`, shaped
like the rules, says how far either way each number is smoothed over, and is 0 where no derivative is wanted.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.gradients.branch import branch
from inspectopt.models.inspection.gradients.volume import volume
from inspectopt.models.inspection.life.rules import RETIRE_AGE, Array
from inspectopt.models.inspection.life.sampler import Lives
from inspectopt.models.inspection.schema import Estimator, InspectionScenario


class Gradient(NamedTuple):
    sample: Callable[[Lives, Array, Array, int, int], Array]
    lives: int
    """The lives that one sample counts as, against the budget."""
    work: float
    """About how many plain lives' time one sample takes."""


def gradient_of(scenario: InspectionScenario, estimator: Estimator, widths: Array) -> Gradient:
    wanted = np.flatnonzero(np.atleast_2d(widths).any(axis=0))
    if estimator == "finite-difference":
        lives = 1 + 2 * len(wanted)
        return Gradient(finite_differences, lives, work=lives)
    lives = 1 + int(np.sum(wanted >= RETIRE_AGE))
    if estimator == "volume":
        inner = scenario.simulation.inner_samples
        return Gradient(partial(volume, inner), lives, work=lives + 1 + inner)
    return Gradient(branch, lives, work=lives + 1)


def finite_differences(lives: Lives, rules: Array, widths: Array, first: int, count: int) -> Array:
    """Central, on common lives."""
    numbers, size = np.flatnonzero(widths.any(axis=0)), rules.shape[1]
    shifts = widths[:, None] * np.eye(size)[numbers]
    shifted = rules[:, None] + np.concatenate([np.zeros((len(rules), 1, size)), shifts, -shifts], axis=1)
    figures = lives.cost_and_risk(shifted.reshape(-1, size), first, count).reshape(len(rules), -1, 2, count)
    above, below = np.split(figures[:, 1:], 2, axis=1)
    out = np.zeros((len(rules), 1 + size, 2, count))
    out[:, 0] = figures[:, 0]
    out[:, 1 + numbers] = (above - below) / np.where(widths, 2 * widths, np.inf)[:, numbers, None, None]
    return out.transpose(0, 2, 1, 3)
