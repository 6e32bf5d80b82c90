"""Any distribution of the vocabulary, drawn in a kernel from one uniform, by inversion."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline
from inspectopt.compiled.lookups import Lookup, lookup, tabulate
from inspectopt.inputs.laws import Array, Discrete, Law

_LEAST_UNIFORM = 2.0**-53

UNIT_EXPONENTIAL = tabulate(lambda u: 2e-10 - np.log(u), _LEAST_UNIFORM, 1.0)
"""-ln u, to within 2e-9. The offset outweighs the table's error near 1, so that a draw is always positive."""


class Sampler(NamedTuple):
    """A discrete law has `values`. A continuous one has none, and its quantile against the odds."""

    values: Array
    cumulative: Array
    quantile: Lookup
    low: float
    high: float


@lru_cache(maxsize=64)
def sampler_of(law: Law) -> Sampler:
    if isinstance(law, Discrete):
        unused = tabulate(np.zeros_like, 1.0, 1.0)
        return Sampler(law.values, law.cumulative, unused, float(law.values[0]), float(law.values[-1]))
    quantile = tabulate(
        lambda odds: law.unclipped_quantile(odds / (1 + odds), 1 / (1 + odds)),
        _LEAST_UNIFORM,
        1 / _LEAST_UNIFORM,
        bits=4,
    )
    return Sampler(np.empty(0), np.empty(0), quantile, float(law.low), float(law.high))


@inline
def draw(sampler: Sampler, u: float) -> float:
    """The law's quantile at `u`, a draw from `streams.uniform`."""
    if sampler.values.size == 0:
        return min(max(lookup(sampler.quantile, u / (1 - u)), sampler.low), sampler.high)
    first, span = 0, sampler.values.size
    while span > 1:
        half = span >> 1
        first += half * (sampler.cumulative[first + half - 1] < u)
        span -= half
    return sampler.values[first]
