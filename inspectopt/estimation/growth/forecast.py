"""When new units first reach a size, under a fitted law."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.surfaces import power_of
from inspectopt.estimation.likelihood import Array

_SCORES = np.linspace(-5, 5, 501)
_STARTS = special.ndtri((np.arange(15) + 0.5) / 15)


class Initial(NamedTuple):
    keys: dict[str, Any]
    """For a scenario."""
    sizes: Array
    """Equally likely."""


def initial_size(paths: Paths, gauge: float) -> Initial:
    """A number, unless the starts differ by more than the gauge's error explains: then a lognormal law."""
    start, count = paths.start, len(paths.start)
    mean, noise = max(float(start.mean()), 0.0), gauge**2 * paths.is_read.mean()
    if not np.ptp(start) or not mean or count * start.var() <= noise * special.chdtri(count - 1, 0.05):
        size = mean if np.ptp(start) else max(float(start[0]), 0.0)
        return Initial({"size.initial": size}, np.array([size]))
    sigma = math.sqrt(math.log1p((start.var(ddof=1) - noise) / mean**2))
    median = mean * math.exp(-(sigma**2) / 2)
    law = {"distribution": "lognormal", "median": median, "sigma": sigma}
    return Initial({f"size.initial.{key}": law[key] for key in law}, median * np.exp(sigma * _STARTS))


class Forecast:
    def __init__(self, growth: Mapping[str, float], initial: Array) -> None:
        """`growth` is by dotted key."""
        self._growth, self._initial = growth, initial[:, None]
        sigma = growth.get("growth.rate.sigma")
        scores = _SCORES if sigma else np.zeros(1)
        median = growth.get("growth.rate") or growth["growth.rate.median"]
        self._rates = median * np.exp((sigma or 0) * scores)
        self._weights = special.softmax(-(scores**2) / 2)

    def ages(self, size: float, shares: Sequence[float]) -> dict[float, float]:
        """By which each share of the units has reached `size`."""
        power = power_of(self._growth.get("growth.exponent", 0))
        way = size - self._initial
        if power != 1:
            way = -(size**power) * np.expm1(power * np.log(self._initial / size)) / power
        if way.max() <= 0:
            return dict.fromkeys(shares, 0.0)
        typical = way.max() / np.median(self._rates)

        def age(share: float) -> float:
            def excess(log_clock: float) -> float:
                return self._reached(np.maximum(way, 0), typical * math.exp(log_clock)) - share

            if excess(-40) >= 0:
                return 0.0
            clock = typical * math.exp(optimize.brentq(excess, -40, 40, xtol=1e-5))
            return float(clock ** (1 / self._growth.get("growth.time_exponent", 1)))

        with np.errstate(all="ignore"):
            return {share: age(share) for share in shares}

    def _reached(self, way: Array, clock: float) -> float:
        rates, shape, volatility = self._rates, *map(self._growth.get, ("growth.shape", "growth.volatility"))
        if shape:
            share = special.gammaincc(shape * clock, shape * way / rates)
        elif volatility:
            spread = volatility * math.sqrt(clock)
            turned_back = 2 * rates * way / volatility**2 + special.log_ndtr(-(way + rates * clock) / spread)
            share = special.ndtr((rates * clock - way) / spread) + np.exp(np.minimum(turned_back, 0))
        elif sigma := self._growth.get("growth.rate.sigma"):
            return special.ndtr(np.log(np.median(rates) * clock / way) / sigma).mean()
        else:
            share = rates * clock >= way
        return (share @ self._weights).mean()
