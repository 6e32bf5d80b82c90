"""Euclidean projections onto feasible sets, along the last axis."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Projection = Callable[[Array], Array]


def box(low: ArrayLike, high: ArrayLike) -> Projection:
    return lambda x: np.minimum(np.maximum(x, low), high)


def simplex(x: Array) -> Array:
    """The nearest non-negative weights that add up to 1."""
    largest_first = -np.sort(-x, axis=-1)
    levels = (np.cumsum(largest_first, axis=-1) - 1) / np.arange(1, x.shape[-1] + 1)
    return np.maximum(x - levels.max(axis=-1, keepdims=True), 0)
