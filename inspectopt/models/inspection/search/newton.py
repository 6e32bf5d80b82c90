"""Newton's step for the three lines, from the same close calls that give the branch gradient.

Each close call shows what acting gains at one age and one distance from the line. A plane through those
gains is zero where the line should lie, however far away that is. So a few steps do the travelling, and
leave the quasi-gradient descents the settling.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inspectopt.models.inspection.life.rules import RETIRE_AGE, Array
from inspectopt.models.inspection.search.space import Space
from inspectopt.sqg.steps import Memory

# The columns of the regression: a line's two coordinates, the estimate's distance above it, and the gain.
_LINE, _PLANE, _DISTANCE, _GAIN = slice(2), slice(3), 2, 3
_RIDGE = np.diag([0.05, 0.05, 1e-3])
_FORGETTING = 0.5
_FEWEST_CALLS = 4


def reach(x: Array) -> Array:
    """For each line, a length that grows with its height, so that a far line feels and moves further."""
    return np.maximum(1, np.abs(x[..., :RETIRE_AGE]).reshape(3, 2).sum(axis=1) / 6)


def cross_products(space: Space, calls: Any, gains: Array) -> Array:
    """[line, column, column], from records of type CLOSE_CALL and what acting gained at each."""
    which, late = calls["line"], calls["age"] / space.span
    columns = np.column_stack(
        [1 - space.shear[which] * late, late, calls["distance"] / space.units[which], gains]
    )
    return np.stack([np.einsum("ni,nj->ij", rows, rows) for rows in (columns[which == n] for n in range(3))])


@dataclass(frozen=True)
class Newton:
    """A step rule for one search. In place of a gradient it takes the cross products."""

    longest_step: float

    def init(self, x: Array) -> Memory:
        return {"x": x, "products": np.zeros((3, 4, 4))}

    def update(self, memory: Memory, gradient: Array, move: Array, iteration: int) -> tuple[Array, Memory]:
        # Earlier calls still count, with their distances measured from where the lines now lie.
        shear = np.tile(np.eye(4), (3, 1, 1))
        shear[:, _DISTANCE, _LINE] = -move[..., :RETIRE_AGE].reshape(3, 2)
        products = gradient + _FORGETTING * np.einsum("lij,ljk,lmk->lim", shear, memory["products"], shear)

        inverse = _inverse(products[:, _PLANE, _PLANE] + _RIDGE)
        plane = (inverse * products[:, None, _PLANE, _GAIN]).sum(axis=-1)
        calls = products[:, _LINE, _LINE].sum(axis=(1, 2))
        unexplained = products[:, _GAIN, _GAIN] - (plane * products[:, _PLANE, _GAIN]).sum(axis=-1)
        variance = np.abs(unexplained) / np.maximum(calls, 1) * np.abs(inverse[:, _DISTANCE, _DISTANCE])
        # One standard error more of curvature keeps a noisy plane from throwing its line far.
        curvature = np.maximum(plane[:, _DISTANCE], 0) + np.sqrt(variance)

        x = memory["x"] + move
        least = np.abs(plane[:, _LINE]).max(axis=1) / (self.longest_step * reach(x))
        divisor = np.maximum(curvature, least)
        divisor[(calls < _FEWEST_CALLS) | ~(divisor > 0)] = np.inf
        step = np.zeros_like(x)
        step[..., :RETIRE_AGE] = (plane[:, _LINE] / divisor[:, None]).ravel()
        return step, {"x": x, "products": products}


def _inverse(matrices: Array) -> Array:
    """Of symmetric 3 by 3 matrices, by cofactors: LAPACK's rounding differs between processors."""
    below, further = matrices[:, [1, 2, 0]], matrices[:, [2, 0, 1]]
    cofactors = (
        below[..., [1, 2, 0]] * further[..., [2, 0, 1]] - below[..., [2, 0, 1]] * further[..., [1, 2, 0]]
    )
    return cofactors / (cofactors[:, 0] * matrices[:, 0]).sum(axis=-1)[:, None, None]
