"""The mathematics of each distribution, after truncation.

Built on scipy.special rather than scipy.stats, whose import would add most of a second to every job.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from inspectopt.inputs import distributions as spec

Array = NDArray[np.float64]
Function = Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Discrete:
    """A law on finitely many `values`, which are sorted and distinct."""

    values: Array
    probabilities: Array

    @cached_property
    def cumulative(self) -> Array:
        total = np.cumsum(self.probabilities)
        return total / total[-1]

    @cached_property
    def mean(self) -> float:
        return self.expect(lambda x: x)

    def cdf(self, x: ArrayLike) -> Array:
        return np.append(0.0, self.cumulative)[np.searchsorted(self.values, np.asarray(x), side="right")]

    def sf(self, x: ArrayLike) -> Array:
        return 1 - self.cdf(x)

    def quantile(self, p: ArrayLike) -> Array:
        return self.values[np.searchsorted(self.cumulative, np.asarray(p))]

    def expect(self, function: Function) -> float:
        return float(np.sum(self.probabilities * function(self.values)))


class _Family(NamedTuple):
    """A law before truncation. Both tails are given, so that each is precise where it is small."""

    cdf: Function
    sf: Function
    pdf: Function
    ppf: Function
    isf: Function


@dataclass(frozen=True, eq=False)
class Continuous:
    """A law with a density on [`low`, `high`]. A `clipped` one also has an atom at 0, of mass cdf(0)."""

    family: _Family
    low: float
    high: float
    clipped: bool = False

    @cached_property
    def mean(self) -> float:
        return self.expect(lambda x: x)

    def cdf(self, x: ArrayLike) -> Array:
        inside = self._between(self._start, np.clip(x, self.low, self.high)) / self._mass
        return np.where(np.less(x, self.low), 0.0, inside)

    def sf(self, x: ArrayLike) -> Array:
        inside = self._between(np.clip(x, self.low, self.high), self.high) / self._mass
        return np.where(np.less(x, self.low), 1.0, inside)

    def pdf(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            inside = self.family.pdf(np.clip(x, self.low, self.high)) / self._mass
        return np.where(np.greater(x, self.low) & np.less_equal(x, self.high), inside, 0.0)

    def quantile(self, p: ArrayLike) -> Array:
        return np.clip(self.unclipped_quantile(np.asarray(p), 1 - np.asarray(p)), self.low, self.high)

    def unclipped_quantile(self, below: Array, above: Array) -> Array:
        """The value with these probabilities either side. It is smooth: a clipped law's goes negative."""
        with np.errstate(all="ignore"):
            left = self.family.cdf(self._start) + below * self._mass
            right = self.family.sf(self.high) + above * self._mass
            return np.asarray(np.where(left < right, self.family.ppf(left), self.family.isf(right)))

    def expect(self, function: Function) -> float:
        """E f(X), by the tanh-sinh rule over probability, which copes with heavy tails and poles."""
        steps = np.linspace(-5, 5, 1281)
        logit = np.pi * np.sinh(steps)
        below, above = special.expit(logit), special.expit(-logit)
        weights = below * above * np.cosh(steps)
        atom, rest = float(self.cdf(self.low)), float(self.sf(self.low))
        x = np.clip(self.unclipped_quantile(atom + rest * below, rest * above), self.low, self.high)
        smooth = rest * float(np.sum(weights * function(x)) / weights.sum())
        return smooth + atom * float(function(np.zeros(1))[0]) if atom else smooth

    @property
    def _start(self) -> float:
        return -math.inf if self.clipped else self.low

    @cached_property
    def _mass(self) -> float:
        return float(self._between(self._start, self.high))

    def _between(self, a: Any, b: Any) -> Array:
        cdf, sf = self.family.cdf, self.family.sf
        a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
        with np.errstate(all="ignore"):
            before = cdf(a)
            return np.where(before < 0.5, cdf(b) - before, sf(a) - sf(b))


Law = Discrete | Continuous


@lru_cache(maxsize=64)
def law_of(written: spec.Quantity | spec.CountDistribution) -> Law:
    if isinstance(written, int | float):
        return _discrete([written], [1], math.inf)
    high = math.inf if written.max is None else written.max
    match written:
        case spec.Fixed() | spec.FixedCount():
            return _discrete([written.value], [1], high)
        case spec.Empirical():
            return _discrete(*np.unique(written.values, return_counts=True), high)
        case spec.CountTable():
            return _discrete(np.arange(len(written.probabilities)), written.probabilities, high)
        case spec.Poisson():
            counts = np.arange(written.most() + 1)
            log_weights = special.xlogy(counts, written.mean) - special.gammaln(counts + 1)
            return _discrete(counts, np.exp(log_weights - log_weights.max()), high)
        case spec.Uniform():
            return Continuous(_uniform(written.low, written.high), written.low, min(written.high, high))
        case spec.Normal():
            return Continuous(_normal(written.mean, written.sd), 0, high, written.negative == "clip")
        case spec.Lognormal():
            return Continuous(_exponentiated(_normal(math.log(written.median), written.sigma)), 0, high)
        case spec.Exponential():
            return Continuous(_weibull(1, written.scale), 0, high)
        case spec.Weibull():
            return Continuous(_weibull(written.shape, written.scale), 0, high)
        case spec.Gamma():
            return Continuous(_gamma(written.shape, written.scale), 0, high)
        case spec.Gompertz():
            return Continuous(_gompertz(written.shape, written.scale), 0, high)


@lru_cache(maxsize=64)
def median_of(written: spec.Quantity) -> float:
    return float(law_of(written).quantile(0.5))


def _discrete(values: ArrayLike, weights: ArrayLike, high: float) -> Discrete:
    x, w = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
    kept = (x <= high) & (w > 0)
    return Discrete(x[kept], w[kept] / w[kept].sum())


def _uniform(low: float, high: float) -> _Family:
    width = high - low
    return _Family(
        cdf=lambda x: (x - low) / width,
        sf=lambda x: (high - x) / width,
        pdf=lambda x: np.full_like(x, 1 / width, dtype=float),
        ppf=lambda p: low + p * width,
        isf=lambda p: high - p * width,
    )


def _normal(mean: float, sd: float) -> _Family:
    return _Family(
        cdf=lambda x: special.ndtr((x - mean) / sd),
        sf=lambda x: special.ndtr((mean - x) / sd),
        pdf=lambda x: np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi)),
        ppf=lambda p: mean + sd * special.ndtri(p),
        isf=lambda p: mean - sd * special.ndtri(p),
    )


def _exponentiated(log: _Family) -> _Family:
    return _Family(
        cdf=lambda x: log.cdf(np.log(x)),
        sf=lambda x: log.sf(np.log(x)),
        pdf=lambda x: log.pdf(np.log(x)) / x,
        ppf=lambda p: np.exp(log.ppf(p)),
        isf=lambda p: np.exp(log.isf(p)),
    )


def _weibull(shape: float, scale: float) -> _Family:
    def hazard(x: Any) -> Any:
        return np.power(x / scale, shape)

    return _Family(
        cdf=lambda x: -np.expm1(-hazard(x)),
        sf=lambda x: np.exp(-hazard(x)),
        pdf=lambda x: shape / scale * np.exp(special.xlogy(shape - 1, x / scale) - hazard(x)),
        ppf=lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
        isf=lambda p: scale * (-np.log(p)) ** (1 / shape),
    )


def _gamma(shape: float, scale: float) -> _Family:
    return _Family(
        cdf=lambda x: special.gammainc(shape, x / scale),
        sf=lambda x: special.gammaincc(shape, x / scale),
        pdf=lambda x: np.exp(special.xlogy(shape - 1, x / scale) - x / scale - math.lgamma(shape)) / scale,
        ppf=lambda p: scale * special.gammaincinv(shape, p),
        isf=lambda p: scale * special.gammainccinv(shape, p),
    )


def _gompertz(shape: float, scale: float) -> _Family:
    def hazard(x: Any) -> Any:
        return shape * np.expm1(x / scale)

    return _Family(
        cdf=lambda x: -np.expm1(-hazard(x)),
        sf=lambda x: np.exp(-hazard(x)),
        pdf=lambda x: shape / scale * np.exp(np.minimum(x / scale, 700) - hazard(x)),
        ppf=lambda p: scale * np.log1p(-np.log1p(-p) / shape),
        isf=lambda p: scale * np.log1p(-np.log(p) / shape),
    )
