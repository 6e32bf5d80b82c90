"""The maximum-likelihood estimate, by Newton's method with finite differences and a line search.

With gradient g and observed information J, which is minus the Hessian, each iteration moves

    x <- x + t J^-1 g,    for a predicted gain of g' J^-1 g / 2 at t = 1.

J is never inverted. The method carries a matrix of `axes`, A, and rescales it each iteration so that
A' J A = I. Then A A' = J^-1 is the estimate's covariance, and each column of A is one standard error long.
Derivatives are taken along those columns, which makes one difference step suit every problem.

Far from the maximum J need not be positive definite. Its eigenvalues are then taken by their absolute values,
and a little Levenberg-Marquardt damping keeps a flat direction finite.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from inspectopt.estimation.likelihood.log_likelihood import Array, LogLikelihood, Objective

_TOLERANCE = 1e-5
"""Of the log-likelihood. It leaves the estimate within 0.005 standard errors of the maximum."""
_MOST_ITERATIONS = 150
"""Enough to walk to a bound in steps of `max_step`, where the likelihood has no maximum."""
_FIRST_STANDARD_ERROR = 0.1
"""A guess for every coordinate, which the first iteration corrects."""
_LARGEST_STANDARD_ERROR = 30.0
"""In units of `max_step`. The damping gives this to a direction in which the objective is flat."""
_DIFFERENCE_STEP = 0.02
"""In standard errors. A shorter one suffers from rounding, and a longer one from skewness."""
_LARGEST_DIFFERENCE = 1e100
"""A difference beyond this has met an impossible point, and is taken again with a shorter step."""
_SMALLEST_EIGENVALUE = 1e-14
"""As a share of the largest. Anything smaller is rounding."""
_WARM_CURVATURE_ERROR = 0.3
"""A warm start's axes still serve if the curvature along each is so near to 1. That saves the cross terms."""
_SETTLED_CONDITION = 30
"""Axes that were rescaled more unevenly were measured with steps of the wrong length, so measure again."""
_EXPAND_ABOVE = 1.1
"""A step that gains this many times the prediction is on a plateau, where a longer one may gain more."""
_BACKTRACK_FACTOR, _MOST_BACKTRACKS = 3, 20
"""Together they shorten a step a billionfold before it is given up."""
_MOST_STALLS = 2
"""Iterations in a row that gain less than the tolerance. The first may be on axes that were only a guess."""
_LEAST_PREDICTED_GAIN = 1e-6
"""A step that promises less fails by rounding, and is not worth shortening."""


class Maximum(NamedTuple):
    """Where an objective is greatest. For a log-likelihood, the maximum-likelihood estimate (MLE)."""

    point: Array
    value: float
    axes: Array
    """Columns of one standard error each, so that the covariance is axes @ axes.T."""


def maximize_likelihood(likelihood: LogLikelihood, starts: Sequence[Array]) -> Maximum:
    """The maximum-likelihood estimate, sought from whichever of the points in `starts` is likeliest."""
    start = max(starts, key=likelihood)
    first_axes = _FIRST_STANDARD_ERROR * np.eye(len(start))
    found = newton_maximize(likelihood, start, first_axes, likelihood.max_step, _TOLERANCE)
    # Shorter differences remove the bias that a skewed likelihood gives the gradient.
    point = newton_maximize(likelihood, found.point, found.axes / 10, likelihood.max_step, _TOLERANCE).point
    return Maximum(point, likelihood(point), found.axes)


@np.errstate(all="ignore")
def newton_maximize(
    objective: Objective,
    point: Array,
    axes: Array,
    max_step: Array,
    tolerance: float,
    *,
    is_warm_start: bool = False,
    rough_step: float | None = None,
) -> Maximum:
    """Maximize from `point`, within the span of `axes`, until less than `tolerance` is left to gain.

    With fewer axes than coordinates, this is a constrained maximum. In a warm start the point and the axes
    come from a neighbouring problem, and may be right already.

    An objective with a `rough_step` is slow, and has small jumps. So its cross terms are skipped whenever the
    axes still serve, and no gain under the tolerance is sought.
    """
    step, least_gain = (rough_step, tolerance) if rough_step else (_DIFFERENCE_STEP, _LEAST_PREDICTED_GAIN)
    is_trusted, stalls = is_warm_start, 0
    value = objective(point)
    if not (axes.size and value > -math.inf):
        return Maximum(point, value, axes)
    for _ in range(_MOST_ITERATIONS):
        shortening = np.maximum(np.abs(axes / max_step[:, None]).max(axis=0), 1)
        offsets, lengths = step * axes / shortening, step / shortening
        ahead = np.array([objective(point + offset) for offset in offsets.T])
        behind = np.array([objective(point - offset) for offset in offsets.T])
        if not np.abs(np.array([ahead, behind]) - value).max() < _LARGEST_DIFFERENCE:
            axes = axes / 10
            continue
        gradient = (ahead - behind) / (2 * lengths)
        curvature = (2 * value - ahead - behind) / lengths**2
        are_axes_right = is_trusted and np.abs(curvature - 1).max() < _WARM_CURVATURE_ERROR
        if are_axes_right and gradient @ gradient < 2 * tolerance:
            return Maximum(point + axes @ gradient, value + gradient @ gradient / 2, axes)

        information = np.diag(curvature)
        for i, j in combinations(range(0 if rough_step and are_axes_right else len(gradient)), 2):
            mixed = ahead[i] + ahead[j] - value - objective(point + offsets[:, i] + offsets[:, j])
            cross_term = mixed / (lengths[i] * lengths[j]) if mixed < math.inf else 0
            information[i, j] = information[j, i] = cross_term
        whitening = _whitening(information, axes / (_LARGEST_STANDARD_ERROR * max_step[:, None]))
        axes, gradient = axes @ whitening, gradient @ whitening

        predicted_gain = gradient @ gradient / 2
        point, gain = _line_search(
            objective, point, value, axes @ gradient, max_step, predicted_gain, least_gain
        )
        value += gain
        is_trusted = bool(rough_step) and abs(gain - predicted_gain) < _WARM_CURVATURE_ERROR * predicted_gain
        has_converged = gain < tolerance and (not gain or predicted_gain < tolerance)
        if has_converged and np.linalg.cond(whitening) < _SETTLED_CONDITION:
            break
        # Along a flat direction, jumps pass for slope and for curvature, and the axes never settle.
        stalls = stalls + 1 if gain < tolerance else 0
        if rough_step and stalls == _MOST_STALLS:
            break
    return Maximum(point, value, axes)


def _whitening(information: Array, damping: Array) -> Array:
    """W such that W' (|J| + D' D) W = I. |J| has J's absolute eigenvalues, so every step leads uphill."""
    values, vectors = np.linalg.eigh(information)
    values, vectors = np.linalg.eigh(vectors * np.abs(values) @ vectors.T + damping.T @ damping)
    return vectors / np.sqrt(np.maximum(values, _SMALLEST_EIGENVALUE * values.max()))


def _line_search(
    objective: Objective,
    point: Array,
    value: float,
    step: Array,
    max_step: Array,
    predicted_gain: float,
    least_gain: float,
) -> tuple[Array, float]:
    """The new point and its gain. Newton's step is doubled on a plateau, and shortened until it gains."""
    length = np.abs(step / max_step).max()
    step = step / max(length, 1)
    gain = objective(point + step) - value
    if gain > _EXPAND_ABOVE * predicted_gain:
        while 0 < length < 1 and (doubled_gain := objective(point + 2 * step) - value) > gain:
            step, gain, length = 2 * step, doubled_gain, 2 * length
    if predicted_gain > least_gain:
        for _ in range(_MOST_BACKTRACKS):
            if gain > 0 or (least_gain > _LEAST_PREDICTED_GAIN and predicted_gain < least_gain):
                break
            step, predicted_gain = step / _BACKTRACK_FACTOR, predicted_gain / _BACKTRACK_FACTOR
            gain = objective(point + step) - value
    return (point + step, gain) if gain > 0 else (point, 0.0)
