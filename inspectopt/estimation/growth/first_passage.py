"""The first-passage time: when new units first reach a size, under a fitted law.

For a distance D to that size, on the scale on which growth is linear, the chance of reaching it by the
operational time tau = (age - initiation)^time_exponent is

    steady   1 if rate tau >= D, and else 0
    gamma    Q(shape tau, shape D / rate), the regularized upper incomplete gamma function
    Wiener   Phi((rate tau - D) / s) + exp(2 rate D / volatility^2) Phi(-(rate tau + D) / s),
             with s = volatility sqrt(tau): the inverse Gaussian law

That is averaged over the rate and the initial size, and inverted by Brent's method. With a wall as built or
an initiation, a grid of all three would be too large, and the average is over a lattice of units.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from inspectopt.estimation.growth.likelihood import box_cox_power
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.likelihood import Array

_RATE_SCORES = np.linspace(-5, 5, 501)
"""Standard normal scores of ln rate. The grid is fine, since the chance may be nearly a step in the rate."""
_INITIAL_SCORES = special.ndtri((np.arange(15) + 0.5) / 15)
"""The middles of equally likely strata of ln initial size. Few, since each takes the whole grid of rates."""
_LATTICE_POINTS, _LATTICE_STEPS = 2039, (1, 653, 258)
"""Korobov's lattice, with steps that are powers of one number, in the cube of start, initiation and rate."""
_START_SHARES, _INITIATION_SHARES, _RATE_SHARES = (
    np.outer(_LATTICE_STEPS, np.arange(_LATTICE_POINTS)) + np.array([[0], [700], [1400]])
) % _LATTICE_POINTS / _LATTICE_POINTS + 0.5 / _LATTICE_POINTS
_LEAST_TIME = 1e-200
"""Stands for none, which the formulas would divide by."""
_SIGNIFICANCE = 0.05
"""Of the chi-squared test that units begin at different sizes."""
_LOG_TIME_BRACKET, _LOG_TIME_TOLERANCE = 40, 1e-5
"""About a typical life: beyond any real one, and finer than the four digits that are printed."""


class InitialSize(NamedTuple):
    keys: dict[str, Any]
    """For a scenario."""
    sizes: Array
    """Equally likely."""


def initial_size(paths: Paths, gauge_sd: float) -> InitialSize:
    """A number, unless the starts differ by more than the gauge's error explains.

    Then it is a lognormal law with their mean, and with their variance less the gauge's.
    """
    start, count = paths.start, len(paths.start)
    mean, error_variance = max(float(start.mean()), 0.0), gauge_sd**2 * paths.is_start_measured.mean()
    if (
        not np.ptp(start)
        or not mean
        or count * start.var() <= error_variance * special.chdtri(count - 1, _SIGNIFICANCE)
    ):
        size = mean if np.ptp(start) else max(float(start[0]), 0.0)
        return InitialSize({"size.initial": size}, np.array([size]))
    sigma = math.sqrt(math.log1p((start.var(ddof=1) - error_variance) / mean**2))
    median = mean * math.exp(-(sigma**2) / 2)
    law = {"distribution": "lognormal", "median": median, "sigma": sigma}
    keys = {f"size.initial.{key}": value for key, value in law.items()}
    return InitialSize(keys, median * np.exp(sigma * _INITIAL_SCORES))


def as_built_sizes(nominal: float, mean: float, sd: float) -> Array:
    """Equally likely losses from nominal of new walls. One that came thick has a loss below 0."""
    return nominal * (1 - mean + sd * special.ndtri(_START_SHARES))


def share_not_started(growth: Mapping[str, float], age: float) -> float:
    """Of the units, those whose initiation comes after this age."""
    return float((_initiation_ages(growth) > age).mean())


def _initiation_ages(growth: Mapping[str, float]) -> Array:
    """Those of the lattice."""
    if scale := growth.get("growth.initiation.scale"):
        return scale * (-np.log1p(-_INITIATION_SHARES)) ** (1 / growth["growth.initiation.shape"])
    scores = growth.get("growth.initiation.sigma", 0) * special.ndtri(_INITIATION_SHARES)
    return growth.get("growth.initiation.median", 0) * np.exp(scores)


class FirstPassage:
    """The law of the age at which a new unit reaches a size."""

    def __init__(self, growth: Mapping[str, float], initial_sizes: Array) -> None:
        """`growth` has the estimates by dotted key, and the initial sizes are equally likely."""
        self._growth, self._initial = growth, initial_sizes[:, None]
        sigma = growth.get("growth.rate.sigma")
        scores = _RATE_SCORES if sigma else np.zeros(1)
        self._weights = special.softmax(-(scores**2) / 2)
        self._initiation: Array | None = None
        if any(key.startswith(("growth.initiation", "wall.as_built")) for key in growth):
            self._initial = initial_sizes[(_START_SHARES * len(initial_sizes)).astype(int), None]
            self._initiation = _initiation_ages(growth)[:, None]
            scores, self._weights = special.ndtri(_RATE_SHARES)[:, None], np.ones(1)
        self._median = growth.get("growth.rate") or growth["growth.rate.median"]
        self._rates = self._median * np.exp((sigma or 0) * scores)

    def quantiles(self, size: float, probabilities: Sequence[float]) -> dict[float, float]:
        """By probability, the age by which that share of the units has reached `size`."""
        power = box_cox_power(self._growth.get("growth.exponent", 0))
        distance = size - self._initial
        if power != 1:
            distance = -(size**power) * np.expm1(power * np.log(self._initial / size)) / power
        if distance.max() <= 0:
            return dict.fromkeys(probabilities, 0.0)
        typical_time = distance.max() / self._median

        def quantile(probability: float) -> float:
            def excess(log_time: float) -> float:
                return self._cdf(np.maximum(distance, 0), typical_time * math.exp(log_time)) - probability

            if excess(-_LOG_TIME_BRACKET) >= 0:
                return 0.0
            root = optimize.brentq(excess, -_LOG_TIME_BRACKET, _LOG_TIME_BRACKET, xtol=_LOG_TIME_TOLERANCE)
            time = typical_time * math.exp(root)
            return float(time ** (1 / self._growth.get("growth.time_exponent", 1)))

        with np.errstate(all="ignore"):
            return {probability: quantile(probability) for probability in probabilities}

    def _cdf(self, distance: Array, time: Any) -> float:
        """The share that has covered its distance by this age^time_exponent. Rows are initial sizes."""
        rates = self._rates
        if self._initiation is not None:
            exponent = self._growth.get("growth.time_exponent", 1)
            grown = np.maximum(np.power(time, 1 / exponent) - self._initiation, 0)
            time = np.clip(grown**exponent, _LEAST_TIME, 1 / _LEAST_TIME)
        if shape := self._growth.get("growth.shape"):
            chance = special.gammaincc(shape * time, shape * distance / rates)
        elif volatility := self._growth.get("growth.volatility"):
            sd = volatility * np.sqrt(time)
            log_tail = special.log_ndtr(-(distance + rates * time) / sd)
            log_reflected = 2 * rates * distance / volatility**2 + log_tail
            chance = special.ndtr((rates * time - distance) / sd) + np.exp(np.minimum(log_reflected, 0))
        elif sigma := self._growth.get("growth.rate.sigma"):
            return special.ndtr(np.log(self._median * time / distance) / sigma).mean()
        else:
            chance = rates * time >= distance
        return (chance @ self._weights).mean()
