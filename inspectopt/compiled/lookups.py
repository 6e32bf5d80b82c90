"""Smooth functions of a positive number as piecewise cubics, indexed by the number's own bits.

A float's exponent and leading digits are a logarithmic grid for free. So one lookup stands in for a chain
such as log, erfc, inverse normal and exp, and stays precise far into a tail.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import fma, inline

_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))


class Lookup(NamedTuple):
    coefficients: NDArray[np.float64]
    first_cell: int
    shift: int
    low: float
    high: float


def tabulate(
    function: Callable[[NDArray[np.float64]], NDArray[np.float64]], low: float, high: float, bits: int = 5
) -> Lookup:
    """Interpolate on [low, high], at Chebyshev nodes, with 2^bits cells to each doubling."""
    shift = 52 - bits
    first, last = (int(np.float64(end).view(np.int64)) >> shift for end in (low, high))
    edges = (np.arange(first, last + 2, dtype=np.int64) << shift).view(np.float64)
    values = function(edges[:-1, None] + np.diff(edges)[:, None] * _NODES)
    # Working from the first node keeps a constant exactly constant.
    powers = np.einsum("pn,cn->cp", _TO_POWERS, values - values[:, :1])
    powers[:, 0] += values[:, 0]
    return Lookup(np.ravel(powers * 2.0 ** (-shift * np.arange(4))), first, shift, float(low), float(high))


@inline
def lookup(cubics: Lookup, x: float) -> float:
    """The function at `x`, which must lie within [cubics.low, cubics.high]."""
    bits = np.float64(x).view(np.int64)
    cell = bits >> cubics.shift
    t = float(bits - (cell << cubics.shift))
    # Unsigned indices spare numba's test for a negative one.
    at, c = np.uint64(4 * (cell - cubics.first_cell)), cubics.coefficients
    return fma(fma(fma(c[at + np.uint64(3)], t, c[at + np.uint64(2)]), t, c[at + np.uint64(1)]), t, c[at])
