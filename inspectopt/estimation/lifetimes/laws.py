"""The lifetime distributions, each by its cumulative hazard H(t) = -ln S(t) and its log density ln f(t).

    Law          H(t)                                   x[0]       x[1]
    exponential  t / scale                              ln scale
    weibull      (t / scale)^shape                      ln shape   ln scale
    lognormal    -ln Phi((ln median - ln t) / sigma)    ln sigma   ln median
    gamma        -ln Q(shape, t / scale)                ln shape   ln mean = ln(shape scale)
    gompertz     shape (exp(t / scale) - 1)             ln scale   ln shape

x is the point over which the likelihood is maximized, and Q the regularized upper incomplete gamma function.
Ages are in units of a typical age at failure.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation.likelihood import Array

FunctionOfAge = Callable[[Any, Array], Array]
"""Of a point x, and ages."""


class Coordinate(NamedTuple):
    """The bounds lie beyond any real life, and short of overflow. A fit that reaches one is not ranked."""

    key: str
    """The scenario's parameter, whose logarithm is `weights` @ x."""
    weights: tuple[float, ...]
    is_age: bool
    """Whether that parameter has the unit of age."""
    low: float
    high: float
    max_step: float


class Law(NamedTuple):
    coordinates: tuple[Coordinate, ...]
    cumulative_hazard: FunctionOfAge
    log_density: FunctionOfAge
    starting_point: Callable[[float, float], tuple[float, ...]]
    """From a Weibull shape and a value of H(1): a point about as steep as that shape, with that H(1)."""
    log_prior: Callable[[Array], float] = lambda _x: 0.0

    def point_of(self, estimates: Mapping[str, float]) -> Array:
        """From parameters by dotted scenario key. Ages are then in the user's unit."""
        logarithms = np.log([estimates[f"growth.life.{each.key}"] for each in self.coordinates])
        return np.linalg.solve([each.weights for each in self.coordinates], logarithms).astype(float)


def _scale_coordinate(key: str, *weights: float) -> Coordinate:
    return Coordinate(key, weights, is_age=True, low=-60, high=60, max_step=5)


def _shape_coordinate(key: str, least: float, most: float) -> Coordinate:
    return Coordinate(key, (1, 0), is_age=False, low=np.log(least), high=np.log(most), max_step=1)


def _weibull_cumulative_hazard(x: Any, age: Array) -> Array:
    return np.exp(np.exp(x[0]) * (np.log(age) - x[1]))


def _weibull_log_density(x: Any, age: Array) -> Array:
    log_age = np.log(age)
    log_cumulative_hazard = np.exp(x[0]) * (log_age - x[1])
    return x[0] - log_age + log_cumulative_hazard - np.exp(log_cumulative_hazard)


def _lognormal_log_density(x: Any, age: Array) -> Array:
    log_age = np.log(age)
    return -(((log_age - x[1]) / np.exp(x[0])) ** 2 + np.log(2 * np.pi)) / 2 - x[0] - log_age


def _gamma_cumulative_hazard(x: Any, age: Array) -> Array:
    """Each tail by its own function, which keeps its digits."""
    shape, scaled = np.broadcast_arrays(np.exp(x[0]), age * np.exp(x[0] - x[1]))
    result, is_early = np.empty(scaled.shape), scaled < shape + 1
    result[is_early] = -np.log1p(-special.gammainc(shape[is_early], scaled[is_early]))
    result[~is_early] = -np.log(special.gammaincc(shape[~is_early], scaled[~is_early]))
    return result


def _gamma_log_density(x: Any, age: Array) -> Array:
    shape, scaled = np.exp(x[0]), age * np.exp(x[0] - x[1])
    return shape * np.log(scaled) - scaled - np.log(age) - special.gammaln(shape)


def _gompertz_cumulative_hazard(x: Any, age: Array) -> Array:
    scaled = age * np.exp(-x[0])
    return -np.exp(x[1] + scaled) * np.expm1(-scaled)


def _gompertz_log_density(x: Any, age: Array) -> Array:
    return x[1] - x[0] + age * np.exp(-x[0]) - _gompertz_cumulative_hazard(x, age)


LAWS = {
    "exponential": Law(
        (_scale_coordinate("scale", 1),),
        cumulative_hazard=lambda x, age: age * np.exp(-x[0]),
        log_density=lambda x, age: -x[0] - age * np.exp(-x[0]),
        starting_point=lambda _shape, h1: (-np.log(h1),),
    ),
    "weibull": Law(
        (_shape_coordinate("shape", least=0.05, most=1e4), _scale_coordinate("scale", 0, 1)),
        cumulative_hazard=_weibull_cumulative_hazard,
        log_density=_weibull_log_density,
        starting_point=lambda shape, h1: (np.log(shape), -np.log(h1) / shape),
    ),
    "lognormal": Law(
        (_shape_coordinate("sigma", least=1e-4, most=10), _scale_coordinate("median", 0, 1)),
        cumulative_hazard=lambda x, age: -special.log_ndtr((x[1] - np.log(age)) / np.exp(x[0])),
        log_density=_lognormal_log_density,
        starting_point=lambda shape, h1: (-np.log(shape), special.ndtri(np.exp(-h1)) / shape),
    ),
    # The second coordinate is the mean, which the data fix whatever the shape.
    "gamma": Law(
        (_shape_coordinate("shape", least=0.05, most=1e6), _scale_coordinate("scale", -1, 1)),
        cumulative_hazard=_gamma_cumulative_hazard,
        log_density=_gamma_log_density,
        starting_point=lambda shape, h1: (
            2 * np.log(shape),
            np.log(shape**2 / special.gammainccinv(shape**2, np.exp(-h1))),
        ),
    ),
    # ln shape is about -1 / scale, so a steep law needs a far wider range and step there.
    "gompertz": Law(
        (
            Coordinate("scale", (1, 0), is_age=True, low=-8, high=40, max_step=1),
            Coordinate("shape", (0, 1), is_age=False, low=-228, high=12, max_step=30),
        ),
        cumulative_hazard=_gompertz_cumulative_hazard,
        log_density=_gompertz_log_density,
        starting_point=lambda shape, h1: (-np.log(shape), np.log(h1 / np.expm1(shape))),
        # Every great scale is the same exponential law, so there the prior is flat in 1 / scale.
        log_prior=lambda x: -np.logaddexp(0, 2 * x[0]) / 2,
    ),
}
