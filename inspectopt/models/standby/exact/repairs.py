"""The Laplace transform of a repair's survival function, K(z) = (1 - E exp(-z R)) / z.

It is integrated as exp(-z u) P(R > u), which is bounded and positive: nothing cancels when repairs are short,
and a density's poles and a table's atoms need no special case.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.inputs.laws import Array, Discrete, Law

Complex = NDArray[np.complex128]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LOG_ODDS = np.arange(-37.0, 38.0)
_TAYLOR_TERMS = 20


@dataclass(frozen=True)
class Tail:
    """A quadrature rule for integrals against P(R > u) du."""

    ages: Array
    weights: Array

    def transform(self, decay: float) -> float:
        """K at a real point."""
        return float(np.sum(self.weights * np.exp(-decay * self.ages)))

    def harmonics(self, decay: float, period: float, count: int) -> Complex:
        """K(decay + 2 pi i k / period) for k below `count`.

        Each age is a grid point plus an offset. A Taylor series in the offset leaves one FFT for each power,
        so ages off the grid lose nothing.
        """
        cells = 2 * count
        position = self.ages * (cells / period)
        nearest = np.rint(position).astype(np.int64)
        offset = position - nearest
        turn = -2j * np.pi * np.arange(count) / cells
        moment = self.weights * np.exp(-decay * self.ages)
        factor, total = np.ones(count, dtype=complex), np.zeros(count, dtype=complex)
        for power in range(1, _TAYLOR_TERMS + 1):
            total += factor * np.fft.rfft(np.bincount(nearest, moment), cells)[:count]
            moment *= offset
            factor *= turn / power
        return total


@dataclass(frozen=True)
class Repairs:
    law: Law

    @cached_property
    def lasting(self) -> float:
        """The share of repairs that take any time at all."""
        return float(self.law.sf(0.0))

    @cached_property
    def typical(self) -> float:
        """A middling length among those repairs."""
        return float(np.median(self._landmarks))

    @cached_property
    def _landmarks(self) -> Array:
        """Ages between which P(R > u) is smooth and changes little."""
        law = self.law
        if isinstance(law, Discrete):
            return law.values[law.values > 0]
        below, above = special.expit(_LOG_ODDS), special.expit(-_LOG_ODDS)
        quantiles = law.unclipped_quantile(law.cdf(0.0) + self.lasting * below, self.lasting * above)
        ages = np.append(np.clip(quantiles, law.low, law.high), [law.low, law.high])
        return ages[(ages > 0) & np.isfinite(ages)]

    def tail(self, horizon: float, fastest_decay: float, cells: int = 1) -> Tail:
        """A rule on [0, `horizon`] that also resolves half a wave in each of `cells` equal parts."""
        shortest = min(self.typical, 1 / fastest_decay, horizon)
        halvings = np.arange(np.log2(horizon) - np.log2(shortest) + 40)
        breaks = (np.linspace(0, horizon, cells + 1), horizon * 0.5**halvings, self._landmarks)
        edges = np.unique(np.minimum(np.concatenate(breaks), horizon))
        # Where repairs are short, most of the horizon holds nothing to integrate.
        edges = edges[: np.count_nonzero(self.law.sf(edges)) + 1]
        radius = np.diff(edges)[:, None] / 2
        ages = edges[:-1, None] + radius * (1 + _NODES)
        return Tail(ages.ravel(), np.ravel(radius * _WEIGHTS * self.law.sf(ages)))
