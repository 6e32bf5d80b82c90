"""Any distribution of the vocabulary, drawn in a kernel from one uniform, by inversion."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline
from inspectopt.compiled.lookups import Lookup, lookup, tabulate
from inspectopt.inputs.laws import Array, Discrete, Law

LEAST_UNIFORM = 2.0**-53

UNIT_EXPONENTIAL = tabulate(lambda u: 2e-10 - np.log(u), LEAST_UNIFORM, 1.0)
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
    quantile = _by_odds(law.unclipped_quantile)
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


def transformed(law: Law, function: Callable[[Array], Array]) -> Sampler:
    """Draws of a smooth, rising function of the law, at no more cost than the law's own."""
    plain = sampler_of(law)
    with np.errstate(divide="ignore"):
        low, high = function(np.array([plain.low, plain.high])).tolist()
        if isinstance(law, Discrete):
            return plain._replace(values=function(law.values), low=low, high=high)
    least = 1e-20 * float(law.quantile(0.5))
    quantile = _by_odds(
        lambda below, above: function(np.maximum(law.unclipped_quantile(below, above), least))
    )
    return plain._replace(quantile=quantile, low=low, high=high)


def shortfall(law: Law, whole: float) -> Sampler:
    """Draws of whole (1 - X), where X has this law."""
    if isinstance(law, Discrete):
        return sampler_of(Discrete(whole * (1 - law.values[::-1]), law.probabilities[::-1]))
    quantile = _by_odds(lambda below, above: whole * (1 - law.unclipped_quantile(above, below)))
    return Sampler(np.empty(0), np.empty(0), quantile, whole * (1 - law.high), whole * (1.0 - law.low))


@cache
def unit_normals() -> Lookup:
    return _by_odds(lambda below, above: np.sign(above - below) * special.ndtri(np.minimum(below, above)))


@inline
def normal(normals: Lookup, u: float) -> float:
    """The standard normal's quantile at `u`, from `unit_normals`."""
    return lookup(normals, u / (1 - u))


def _by_odds(quantile: Callable[[Array, Array], Array]) -> Lookup:
    """`quantile` takes the probabilities on both sides, so that each tail is precise."""
    return tabulate(
        lambda odds: quantile(odds / (1 + odds), 1 / (1 + odds)), LEAST_UNIFORM, 1 / LEAST_UNIFORM, bits=4
    )
