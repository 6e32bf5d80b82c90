"""The gradient estimators, behind one signature.

Each gives [rule, COST or RISK, the figure and its six derivatives, life]. `windows[rule, line]` is the
failure rate over which a line's decision is smoothed.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.gradients.volume import volume_lives
from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.sampler import FIRST_PILOT_LIFE, Lives, require_finite
from inspectopt.models.inspection.schema import Estimator, InspectionScenario

_PILOT_LIVES = 256


class Gradient(NamedTuple):
    sample: Callable[[Lives, Array, Array, int, int], Array]
    lives: int
    """The lives that one sample counts as, against the budget."""
    work: float
    """About how many plain lives' time one sample takes."""


def gradient_of(scenario: InspectionScenario, estimator: Estimator) -> Gradient:
    if estimator == "finite-difference":
        return Gradient(finite_differences, lives=13, work=13)
    if estimator == "volume":
        inner = scenario.simulation.inner_samples
        return Gradient(partial(volumes, inner), lives=1, work=2 + inner / 2)
    return Gradient(Lives.branches, lives=1, work=2)


def finite_differences(lives: Lives, rules: Array, windows: Array, first: int, count: int) -> Array:
    """Central, on common lives. A slope's step moves its line by one window at the horizon."""
    steps = (windows[:, :, None] * [1, 1 / lives.component.horizon]).reshape(-1, 6)
    shifts = steps[:, :, None] * np.eye(6, 7)
    shifted = rules[:, None] + np.concatenate([np.zeros((len(rules), 1, 7)), shifts, -shifts], axis=1)
    figures = lives.cost_and_risk(shifted.reshape(-1, 7), first, count).reshape(len(rules), 13, 2, count)
    slopes = (figures[:, 1:7] - figures[:, 7:]) / (2 * steps[:, :, None, None])
    return np.concatenate([figures[:, :1], slopes], axis=1).transpose(0, 2, 1, 3)


def volumes(inner: int, lives: Lives, rules: Array, _windows: Array, first: int, count: int) -> Array:
    """A baseline is taken off the cost, since the bias of estimating P is in proportion to what remains."""
    baselines = lives.cost_and_risk(rules, FIRST_PILOT_LIFE, min(_PILOT_LIVES, lives.block())).mean(axis=-1)
    states, defects = lives.workspace()
    draws = np.empty((inner + 1, defects.shape[1] + 2))
    out = np.zeros((len(rules), 2, 7, count))
    typical = lives.baselines(rules)
    volume_lives(lives.component, rules, typical, baselines, lives.seed, first, states, defects, draws, out)
    return require_finite(out)
