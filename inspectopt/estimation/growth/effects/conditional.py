"""One path's log-likelihood, given its initiation age and its rate.

Under steady and Wiener growth the filter's mean is linear in the rate r, and its variance is free of it. So
one pass gives the log-likelihood of the exact readings at every rate, as a parabola:

    constant + cross_product r - information r^2 / 2

Under steady growth, the bounds then add their terms, given all of those. Any other path takes the whole
filter at each rate, and the parabola only shows where to look.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.growth.censoring import bound_update
from inspectopt.estimation.growth.gamma_normal import LEAST_SHAPE
from inspectopt.estimation.growth.kalman import (
    AGE,
    GAMMA_SHAPE,
    JACOBIAN,
    SIDE,
    TIME_STEP,
    TRANSFORMED,
    GrowthParameters,
    Span,
    State,
    path_log_likelihood,
    variance_rate,
)
from inspectopt.estimation.likelihood import Array

_SAFE_PRODUCT = 1e100
"""Precisions are multiplied, which saves a logarithm each, until they are this far from 1."""


class Path(NamedTuple):
    """What every integral needs of one path."""

    model: GrowthParameters
    time_exponent: float
    steps: Array
    table: Array
    span: Span
    start: State
    has_bounds: bool


class Parabola(NamedTuple):
    constant: float
    cross_product: float
    information: float
    intercept: float
    coefficient: float
    variance: float
    """The size at the last reading has the mean intercept + coefficient r, and this variance."""


@routine
def set_clock(path: Path, initiation: float) -> float:
    """Fill the path's time steps. Returns the terms that the filter leaves to its caller."""
    steps, before, total = path.steps, 0.0, 0.0
    for step in range(*path.span):
        clock = max(steps[AGE, step] - initiation, 0.0)
        if clock and path.time_exponent != 1:
            clock **= path.time_exponent
        steps[TIME_STEP, step], steps[GAMMA_SHAPE, step] = clock - before, 0.0
        if path.model.shape and clock > before:
            steps[GAMMA_SHAPE, step] = shape = max(path.model.shape * (clock - before), LEAST_SHAPE)
            if not steps[SIDE, step]:
                total -= math.lgamma(shape)
        before = clock
    return total


@routine
def parabola_of(path: Path, rate: float, with_bounds: bool) -> Parabola:
    """Of the exact readings; `with_bounds`, also of the bounds that `rate` breaks, as if they were exact.

    Every increment is taken as normal, with the variance that it has at `rate`.
    """
    steps, (intercept, variance) = path.steps, path.start
    process_variance, product = variance_rate(path.model, rate), 1.0
    constant = cross_product = information = coefficient = 0.0
    for step in range(*path.span):
        coefficient += steps[TIME_STEP, step]
        variance += process_variance * steps[TIME_STEP, step]
        side, residual = steps[SIDE, step], steps[TRANSFORMED, step] - intercept
        if side and not (with_bounds and side * (residual - coefficient * rate) > 0):
            continue
        error_variance = (path.model.gauge_sd * steps[JACOBIAN, step]) ** 2
        precision = 1 / (variance + error_variance)
        information += precision * coefficient * coefficient
        cross_product += precision * coefficient * residual
        constant -= precision * residual * residual / 2
        product *= precision / (2 * math.pi)
        if not 1 / _SAFE_PRODUCT < product < _SAFE_PRODUCT:
            constant, product = constant + math.log(product) / 2, 1.0
        gain = precision * variance
        intercept += gain * residual
        coefficient *= 1 - gain
        variance = gain * error_variance
    if product != 1 and not with_bounds:
        constant += math.log(product) / 2
    return Parabola(constant, cross_product, information, intercept, coefficient, variance)


@inline
def log_likelihood_at(path: Path, exact: Parabola, rate: float) -> float:
    """Less what `set_clock` returned. `exact` is the parabola of the exact readings."""
    model, steps = path.model, path.steps
    if model.shape or model.power != 1 or (model.volatility and path.has_bounds):
        return path_log_likelihood(model, rate, steps, path.span, path.start, path.table)
    total = exact.constant + rate * (exact.cross_product - exact.information * rate / 2)
    if path.has_bounds:
        # Backward, since the last of several bounds such as <10 says most, and the first update is exact.
        mean, variance = exact.intercept + exact.coefficient * rate, exact.variance
        for step in range(path.span[1] - 1, path.span[0] - 1, -1):
            if steps[SIDE, step]:
                log_chance, mean, variance = bound_update(
                    mean, variance, steps[TRANSFORMED, step], steps[SIDE, step], model.gauge_sd**2
                )
                total += log_chance
            mean -= rate * steps[TIME_STEP, step]
    return total
