"""A variant's likelihood, over coordinates in the paths' own units of age and size."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation.growth import blur, kernel
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.variants import Variant, is_smooth
from inspectopt.estimation.likelihood import Array, Parameter, Surface

Values = Mapping[str, float]
"""Coordinates by name. The exponents stand as they are, and the others as logarithms."""

GAUGE_KEY = "gauge.sd"
LEAST_GAUGE = 1e-5
_WALLS = {
    "rate": (-40, 40, 1),
    "sigma": (-9, math.log(5), 1),
    "shape": (-8, 16, 2),
    "volatility": (-9, 8, 1),
    "exponent": (0, 20, 1),
    "time_exponent": (0.05, 10, 0.3),
    "gauge": (math.log(LEAST_GAUGE), 8, 1),
}
"""The lowest, the highest and the stride."""
_SCATTERS = ("sigma", "shape", "volatility", "gauge")
_NODES, _FEWER_NODES = 15, 7
_MOST_CHEAP_WORK = 20_000


class Scaled(NamedTuple):
    """Paths in units of a typical last age and a typical growth, so that no step depends on the user's."""

    paths: Paths
    age_unit: float
    size_unit: float
    pivot: float
    """A typical size, if all paths start above 0. The rate under Paris's law is that at this size."""
    rounding: float
    """The error that rounding makes, if it has made two readings in a row the same."""

    @classmethod
    def of(cls, paths: Paths) -> "Scaled":
        age_unit = float(np.exp(np.log(paths.age[paths.last]).mean()))
        size_unit = float(np.abs(paths.size[paths.last] - paths.start).mean())
        size, start = paths.size / size_unit, paths.start / size_unit
        pivot = np.exp(np.log(np.maximum(size, start.min())).mean()) if start.min() > 0 else 0
        has_ties = (paths.gains(size, start) == 0).any()
        grain = np.diff(np.unique(np.append(size, start))).min() if has_ties else 0
        rounding = max(grain / math.sqrt(12), LEAST_GAUGE * has_ties)
        scaled = paths._replace(age=paths.age / age_unit, size=size, start=start)
        return cls(scaled, age_unit, size_unit, float(pivot), float(rounding))

    def steady(self, size: Array, power: float) -> tuple[Array, Array]:
        """The position on the steady scale, and its slope. Far below every start it goes on straight."""
        if power == 1:
            return size, np.ones(len(size))
        near = np.maximum(size, self.paths.start.min() / 2)
        log_ratio = np.log(near / self.pivot)
        stretch = np.exp((power - 1) * log_ratio)
        return self.pivot * np.expm1(power * log_ratio) / power + (size - near) * stretch, stretch


def names_of(variant: Variant) -> list[str]:
    """Of the coordinates, in their order."""
    return [name for name in _WALLS if name == "rate" or name in variant]


def power_of(exponent: float) -> float:
    """Never quite 0, where the steady scale is a logarithm."""
    return 1 - exponent / 2 if abs(exponent - 2) > 1e-9 else 1e-9


def surface_of(variant: Variant, data: Scaled, gauge: float) -> Surface:
    """`gauge` is the known error, in the scaled unit. A fitted one comes on top of it."""
    names, paths = names_of(variant), data.paths
    is_blurred = "shape" in variant and bool(gauge or "gauge" in variant)
    is_many = len(paths.size) > 1000 or is_blurred
    rule = _rule(_FEWER_NODES if is_many else _NODES)
    table = blur.remainders() if is_blurred else np.zeros((1, 1, 3))
    steps, starts = np.zeros((5, len(paths.size))), np.zeros((2, len(paths.start)))
    steps[kernel.SIZE] = paths.size

    def log_likelihood(point: Array) -> float:
        at = dict(zip(names, point.tolist(), strict=True))
        sigma, shape, volatility, error = np.exp([at.get(name, -np.inf) for name in _SCATTERS]).tolist()
        power, error = power_of(at.get("exponent", 0)), math.hypot(error, gauge)
        steps[kernel.CLOCK] = clock = paths.gains(paths.age ** at.get("time_exponent", 1))
        steps[kernel.POSITION], steps[kernel.STRETCH] = data.steady(paths.size, power)
        starts[0], stretch = data.steady(paths.start, power)
        starts[1] = (error * stretch * paths.is_read) ** 2
        total = -len(clock) * math.log(data.size_unit)
        if shape:
            steps[kernel.SHAPE] = shapes = np.maximum(shape * clock, blur.LEAST_SHAPE * (clock > 0))
            total -= special.gammaln(shapes[clock > 0]).sum()
            if not error:
                total += (shapes - 1) @ np.log(paths.gains(steps[kernel.POSITION], starts[0]))
                total += np.log(steps[kernel.STRETCH]).sum()
        law = kernel.Law(at["rate"], sigma, shape, volatility, error, power, data.pivot)
        return total + kernel.log_likelihood(law, steps, paths.bounds, starts, rule, table)

    low, high, stride = np.array([_WALLS[name] for name in names], float).T
    work = len(paths.size) * (rule.shape[1] if "sigma" in variant else 1) * (8 if is_blurred else 2)
    parameters = list(_parameters(names, data, gauge))
    return Surface(log_likelihood, parameters, low, high, stride, is_costly=work > _MOST_CHEAP_WORK)


def moments(variant: Variant, data: Scaled, exponent: float, time_exponent: float) -> Values:
    """A start, from the paths' mean slopes and the scatter about them."""
    paths, power = data.paths, power_of(exponent)
    (position, stretch), (start, _) = data.steady(paths.size, power), data.steady(paths.start, power)
    clock = paths.age**time_exponent
    rates = (position[paths.last] - start) / clock[paths.last]
    rate = abs((position[paths.last] - start).sum() / clock[paths.last].sum())
    log_rates = np.log(np.maximum(rates, rate / 20))
    is_own = "sigma" in variant and len(clock) > 1.5 * len(rates)
    expected = np.repeat(rates, np.diff(paths.bounds)) if is_own else rate
    residual = paths.gains(position, start) - expected * paths.gains(clock)
    share = 0.5 if "gauge" in variant and not is_smooth(variant) else 1
    scatter = share * (residual @ residual) / clock[paths.last].sum() + 1e-12
    return {
        "rate": log_rates.mean() if "sigma" in variant else np.log(rate),
        "sigma": np.log(log_rates.std() + 0.01),
        "shape": np.log(rate**2 / scatter),
        "volatility": np.log(scatter) / 2,
        "exponent": exponent,
        "time_exponent": time_exponent,
        "gauge": np.log(share * np.mean((residual / stretch) ** 2) / 2 + 1e-12) / 2,
    }


def _parameters(names: list[str], data: Scaled, gauge: float) -> Iterator[Parameter]:
    """In the user's units, the rate and the noise depend on both exponents."""
    log_age, log_size = math.log(data.age_unit), math.log(data.size_unit)

    def parameter(name: str, key: str, size: float = 0, clock: float = 0, **more: float) -> Parameter:
        weights = {name: 1, "time_exponent": clock * log_age, **more}
        offset = size * log_size + ("time_exponent" not in names) * clock * log_age
        return Parameter(key, np.array([weights.get(each, 0) for each in names], float), offset)

    def plain(value: Any) -> Any:
        return np.maximum(value, 0)

    def with_rounding(log_error: Any) -> Any:
        return np.hypot(np.exp(log_error), gauge * data.size_unit)

    rate_key = "growth.rate.median" if "sigma" in names else "growth.rate"
    every = {
        "rate": parameter("rate", rate_key, 1, -1, exponent=-(math.log(data.pivot or 1) + log_size) / 2),
        "sigma": parameter("sigma", "growth.rate.sigma"),
        "shape": parameter("shape", "growth.shape", 0, -1),
        "volatility": parameter("volatility", "growth.volatility", 1, -0.5),
        "exponent": parameter("exponent", "growth.exponent")._replace(link=plain),
        "time_exponent": parameter("", "growth.time_exponent", time_exponent=1)._replace(link=plain),
        "gauge": parameter("gauge", GAUGE_KEY, 1)._replace(link=with_rounding),
    }
    for name in ("rate", "sigma") if "sigma" in names else ():
        every[name] = every[name]._replace(evidence=len(data.paths.start))
    return (every[name] for name in names)


@cache
def _rule(count: int) -> Array:
    """Gauss and Hermite's, for an integrand that brings its own normal density."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return np.array([nodes, np.log(weights / weights.sum()) + nodes**2 / 2])
