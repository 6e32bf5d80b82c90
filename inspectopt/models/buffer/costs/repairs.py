"""What the loss formula needs of a continuous repair time, beyond its law."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from inspectopt.inputs import distributions as spec
from inspectopt.inputs.laws import Array, Continuous

_NODES, _WEIGHTS = leggauss(16)
_NEGLIGIBLE = 1e-18


class Tail:
    """The integral of the survival function, tabulated between quantiles so that any shape is resolved."""

    def __init__(self, law: Continuous) -> None:
        self._law = law
        logits = np.arange(-37, 200, 0.5)
        quantiles = law.unclipped_quantile(special.expit(logits), special.expit(-logits))
        quantiles = np.clip(quantiles, law.low, law.high)
        self._knots = np.unique(np.maximum(quantiles, np.finfo(float).tiny))
        panels = self._area(self._knots[:-1], self._knots[1:])
        self._beyond = np.append(np.cumsum(panels[::-1])[::-1], 0.0)
        self.shortest = float(quantiles[0])
        """Every repair takes longer than this, to within rounding."""
        self.longest = float(self._knots[np.argmax(self._beyond <= _NEGLIGIBLE * self._beyond[0])])
        """Longer repairs add nothing to speak of to the mean."""

    def excess(self, time: Array) -> Array:
        """E max(repair time - `time`, 0), for times up to `longest`."""
        following = np.searchsorted(self._knots, time)
        return self._area(time, self._knots[following]) + self._beyond[following]

    def _area(self, start: Array, end: Array) -> Array:
        """Gauss-Legendre in the logarithm of time."""
        half = (np.log(end) - np.log(start)) / 2
        times = end[:, None] * np.exp(half[:, None] * (_NODES - 1))
        return half * (times * self._law.sf(times) * _WEIGHTS).sum(axis=-1)


def log_density_slope(repair: spec.Distribution, time: Array) -> Array:
    """d ln(density) / d time, at positive times within the law's range."""
    match repair:
        case spec.Normal():
            return (repair.mean - time) / repair.sd**2
        case spec.Exponential():
            return np.full_like(time, -1 / repair.scale)
        case spec.Lognormal():
            return -(1 + (np.log(time) - math.log(repair.median)) / repair.sigma**2) / time
        case spec.Weibull():
            return (repair.shape - 1 - repair.shape * (time / repair.scale) ** repair.shape) / time
        case spec.Gamma():
            return (repair.shape - 1) / time - 1 / repair.scale
        case spec.Gompertz():
            return (1 - repair.shape * np.exp(time / repair.scale)) / repair.scale
        case _:
            return np.zeros_like(time)
