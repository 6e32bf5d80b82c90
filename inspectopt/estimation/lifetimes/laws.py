"""The laws of life, over coordinates of which the first is the spread, with ages in a unit of their own."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation.likelihood import Array

Curve = Callable[[Any, Array], Array]
"""From coordinates and ages."""


class Coordinate(NamedTuple):
    key: str
    """The scenario's parameter, whose logarithm is `weights` @ coordinates."""
    weights: tuple[float, ...]
    is_age: bool
    low: float
    high: float
    stride: float


class Law(NamedTuple):
    coordinates: tuple[Coordinate, ...]
    hazard: Curve
    """The cumulative hazard, -ln S."""
    log_density: Curve
    through: Callable[[float, float], tuple[float, ...]]
    """Coordinates about as steep as a given Weibull shape, with a given cumulative hazard at age 1."""
    log_prior: Callable[[Array], float] = lambda _x: 0.0


def _age(key: str, *weights: float) -> Coordinate:
    return Coordinate(key, weights, True, -60, 60, 5)


def _spread(key: str, least: float, most: float) -> Coordinate:
    return Coordinate(key, (1, 0), False, np.log(least), np.log(most), 1)


def _weibull_hazard(x: Any, age: Array) -> Array:
    return np.exp(np.exp(x[0]) * (np.log(age) - x[1]))


def _weibull_density(x: Any, age: Array) -> Array:
    log_age = np.log(age)
    log_hazard = np.exp(x[0]) * (log_age - x[1])
    return x[0] - log_age + log_hazard - np.exp(log_hazard)


def _lognormal_density(x: Any, age: Array) -> Array:
    log_age = np.log(age)
    return -(((log_age - x[1]) / np.exp(x[0])) ** 2 + np.log(2 * np.pi)) / 2 - x[0] - log_age


def _gamma_hazard(x: Any, age: Array) -> Array:
    """Each tail by its own function, which keeps its digits."""
    shape, scaled = np.broadcast_arrays(np.exp(x[0]), age * np.exp(x[0] - x[1]))
    hazard, is_early = np.empty(scaled.shape), scaled < shape + 1
    hazard[is_early] = -np.log1p(-special.gammainc(shape[is_early], scaled[is_early]))
    hazard[~is_early] = -np.log(special.gammaincc(shape[~is_early], scaled[~is_early]))
    return hazard


def _gamma_density(x: Any, age: Array) -> Array:
    shape, scaled = np.exp(x[0]), age * np.exp(x[0] - x[1])
    return shape * np.log(scaled) - scaled - np.log(age) - special.gammaln(shape)


def _gompertz_hazard(x: Any, age: Array) -> Array:
    scaled = age * np.exp(-x[0])
    return -np.exp(x[1] + scaled) * np.expm1(-scaled)


LAWS = {
    "exponential": Law(
        (_age("scale", 1),),
        hazard=lambda x, age: age * np.exp(-x[0]),
        log_density=lambda x, age: -x[0] - age * np.exp(-x[0]),
        through=lambda _steep, hazard: (-np.log(hazard),),
    ),
    "weibull": Law(
        (_spread("shape", 0.05, 1e4), _age("scale", 0, 1)),
        hazard=_weibull_hazard,
        log_density=_weibull_density,
        through=lambda steep, hazard: (np.log(steep), -np.log(hazard) / steep),
    ),
    "lognormal": Law(
        (_spread("sigma", 1e-4, 10), _age("median", 0, 1)),
        hazard=lambda x, age: -special.log_ndtr((x[1] - np.log(age)) / np.exp(x[0])),
        log_density=_lognormal_density,
        through=lambda steep, hazard: (-np.log(steep), special.ndtri(np.exp(-hazard)) / steep),
    ),
    # The second coordinate is the mean, which the data fix whatever the shape.
    "gamma": Law(
        (_spread("shape", 0.05, 1e6), _age("scale", -1, 1)),
        hazard=_gamma_hazard,
        log_density=_gamma_density,
        through=lambda steep, hazard: (
            2 * np.log(steep),
            np.log(steep**2 / special.gammainccinv(steep**2, np.exp(-hazard))),
        ),
    ),
    "gompertz": Law(
        (Coordinate("scale", (1, 0), True, -8, 40, 1), Coordinate("shape", (0, 1), False, -228, 12, 30)),
        hazard=_gompertz_hazard,
        log_density=lambda x, age: x[1] - x[0] + age * np.exp(-x[0]) - _gompertz_hazard(x, age),
        through=lambda steep, hazard: (-np.log(steep), np.log(hazard / np.expm1(steep))),
        # Every great scale is the same exponential law, so there the odds are even in 1 / scale.
        log_prior=lambda x: -np.logaddexp(0, 2 * x[0]) / 2,
    ),
}
