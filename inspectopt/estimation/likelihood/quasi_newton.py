"""The maximum of a slow objective whose curvature is roughly known, by the BFGS method.

`axes` from a neighbouring problem make the curvature about 1 along each. So one forward difference an axis
gives the gradient, and an iteration takes k + 1 evaluations where Newton's takes k^2 / 2. Each step's change
of gradient corrects the axes. Where that goes badly, Newton's method takes over.
"""

import numpy as np

from inspectopt.estimation.likelihood.log_likelihood import Array, Objective
from inspectopt.estimation.likelihood.newton import Maximum, newton_maximize

_MOST_ITERATIONS = 14
"""Axes that need more were not roughly right."""
_LENGTHS = (1, 1 / 3, 1 / 10)
"""Of a step, in the order in which they are tried."""
_LEAST_CURVATURE = 0.1
"""Along a step. Less is taken as this, so that no axis grows more than threefold at once."""


@np.errstate(all="ignore")
def quasi_newton_maximize(
    objective: Objective, point: Array, axes: Array, max_step: Array, tolerance: float, step: float
) -> Maximum:
    """As `newton_maximize`, with `step` as its `rough_step`. The axes it returns are rough."""
    value = objective(point)
    moved = earlier = np.zeros(axes.shape[1])
    for _ in range(_MOST_ITERATIONS if axes.size and np.isfinite(value) else 0):
        # Half the step, since a forward difference errs by as much as the curvature does.
        lengths = step / 2 / np.maximum(np.abs(axes / max_step[:, None]).max(axis=0), 1)
        ahead = np.array([objective(point + offset) for offset in (axes * lengths).T])
        gradient = (ahead - value) / lengths + lengths / 2
        if not np.isfinite(gradient).all():
            break
        if moved.any():
            correction = _correction(moved, earlier - gradient)
            axes, gradient = axes @ correction, gradient @ correction
        if gradient @ gradient < 2 * tolerance:
            return Maximum(point, value, axes)
        direction = gradient / max(np.abs(axes @ gradient / max_step).max(), 1)
        for length in _LENGTHS:
            if (reached := objective(point + axes @ direction * length)) > value:
                break
        else:
            break
        moved, earlier = direction * length, gradient
        point, value = point + axes @ moved, reached
    return newton_maximize(objective, point, axes, max_step, tolerance, rough_step=step)


def _correction(moved: Array, fall: Array) -> Array:
    """The BFGS update in product form, from a step and the gradient's fall over it, both along the axes."""
    fall = fall + max(_LEAST_CURVATURE - float(moved @ fall / (moved @ moved)), 0) * moved
    curvature = moved @ fall
    return (
        np.eye(len(moved)) + np.outer(moved, moved * np.sqrt(curvature / (moved @ moved)) - fall) / curvature
    )
