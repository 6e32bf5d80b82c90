"""The gradient estimators, behind one signature.

Each gives [rule, COST or RISK, the figure and its six derivatives, life]. `windows[rule, line]` is the
failure rate over which a line's decision is smoothed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.kernel import Array
from inspectopt.models.inspection.sampler import Lives
from inspectopt.models.inspection.schema import Estimator, InspectionScenario


class Gradient(NamedTuple):
    sample: Callable[[Lives, Array, Array, int, int], Array]
    lives: int
    """The lives that one sample counts as, against the budget."""
    work: float
    """About how many plain lives' time one sample takes."""


def gradient_of(scenario: InspectionScenario, estimator: Estimator) -> Gradient:
    if estimator == "finite-difference":
        return Gradient(finite_differences, lives=13, work=13)
    return Gradient(Lives.branches, lives=1, work=2)


def finite_differences(lives: Lives, rules: Array, windows: Array, first: int, count: int) -> Array:
    """Central, on common lives. A slope's step moves its line by one window at the horizon."""
    steps = (windows[:, :, None] * [1, 1 / lives.component.horizon]).reshape(-1, 6)
    shifts = steps[:, :, None] * np.eye(6, 7)
    shifted = rules[:, None] + np.concatenate([np.zeros((len(rules), 1, 7)), shifts, -shifts], axis=1)
    figures = lives.figures(shifted.reshape(-1, 7), first, count)[:, :2].reshape(len(rules), 13, 2, count)
    slopes = (figures[:, 1:7] - figures[:, 7:]) / (2 * steps[:, :, None, None])
    return np.concatenate([figures[:, :1], slopes], axis=1).transpose(0, 2, 1, 3)
