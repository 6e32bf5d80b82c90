"""The Kalman filter, for the likelihood of one unit's readings given its rate.

The state x is the true size; under Paris's law, a Box-Cox transform of it, on which growth is linear. Over a
step d of operational time, tau = age^time_exponent, and with a reading y:

    x' = x + rate d + w,    Var w = Q d        y = x' + e,    Var e = R

Q is 0 for steady growth, volatility^2 for a Wiener process, and rate^2 / shape for a gamma process. From the
state's mean m and variance P:

    predict   m- = m + rate d                P- = P + Q d
    update    m = m- + K v                   P = K R = (1 - K) P-
    where     v = y - m-  (innovation)       K = P- / (P- + R)  (Kalman gain)

The log-likelihood is the sum of ln N(v; 0, P- + R), the prediction-error decomposition. That is exact for
steady and Wiener growth. Three cases are approximate:

- A gamma increment is not normal. Its update uses the true law of the increment, and then keeps only the
  state's mean and variance: an assumed-density filter. With no gauge error, no filter is needed.
- Under Paris's law the gauge errs in size, not in x. The reading is linearized: an extended Kalman filter.
- After a reading that is only a bound, the state is not normal. `censoring` keeps its mean and variance.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.growth.censoring import bound_update, gamma_bound_update
from inspectopt.estimation.growth.gamma_normal import gamma_plus_normal
from inspectopt.estimation.likelihood import Array

TIME_STEP, GAMMA_SHAPE, READING, TRANSFORMED, JACOBIAN, SIDE, AGE = ROWS = range(7)
"""The rows of `steps`, which has a column for each reading: the step d that led to it; shape * d; the
reading as a size; its Box-Cox transform; that transform's derivative there; -1 or 1 if the reading is only
known to lie below or above that size; and the age."""

Span = tuple[int, int]
"""A path's first column in `steps`, and the one after its last."""
State = tuple[float, float]
"""The mean and the variance of x."""

_LOG_2PI = math.log(2 * math.pi)


class GrowthParameters(NamedTuple):
    """In the fit's units of age and size. What a model lacks is 0, but for a `power` of 1."""

    log_rate: float
    sigma: float
    """The standard deviation of ln rate between units."""
    shape: float
    volatility: float
    gauge_sd: float
    power: float
    reference_size: float
    """x = reference_size ((size / reference_size)^power - 1) / power."""


@routine
def path_log_likelihood(
    model: GrowthParameters, rate: float, steps: Array, span: Span, start: State, table: Array
) -> float:
    """Of one path, given its rate. The caller adds a gamma process's terms that the rate does not enter."""
    mean, variance = start
    if model.shape and not model.gauge_sd:
        return _gamma_process_log_likelihood(model, rate, steps, span, mean)
    total, process_variance = 0.0, variance_rate(model, rate)
    for step in range(*span):
        predicted_mean = mean + rate * steps[TIME_STEP, step]
        predicted_variance = variance + process_variance * steps[TIME_STEP, step]
        observed, jacobian = steps[TRANSFORMED, step], steps[JACOBIAN, step]
        side, shape = steps[SIDE, step], steps[GAMMA_SHAPE, step]
        if model.power != 1 and not side:
            observed, jacobian, log_jacobian = _linearize(
                model, predicted_mean, predicted_variance, steps[READING, step], observed, jacobian
            )
            total += log_jacobian
        error_variance = (model.gauge_sd * jacobian) ** 2
        if side and shape:
            log_density, mean, variance = gamma_bound_update(
                mean, variance, observed, side, error_variance, shape, rate / model.shape
            )
        elif side:
            log_density, mean, variance = bound_update(
                predicted_mean, predicted_variance, observed, side, error_variance
            )
        elif shape:
            log_density, mean, variance = _gamma_update(
                mean, variance, observed, error_variance, shape, rate / model.shape, table
            )
        else:
            log_density, mean, variance = _kalman_update(
                predicted_mean, predicted_variance, observed, error_variance
            )
        total += log_density
    return total


@inline
def _kalman_update(
    predicted_mean: float, predicted_variance: float, observed: float, error_variance: float
) -> tuple[float, float, float]:
    """The reading's log density, and the state's mean and variance after it."""
    innovation, innovation_variance = observed - predicted_mean, predicted_variance + error_variance
    gain = predicted_variance / innovation_variance
    log_density = (
        -(innovation * innovation / innovation_variance + math.log(innovation_variance) + _LOG_2PI) / 2
    )
    return log_density, predicted_mean + gain * innovation, gain * error_variance


@inline
def _gamma_update(
    mean: float,
    variance: float,
    observed: float,
    error_variance: float,
    shape: float,
    scale: float,
    table: Array,
) -> tuple[float, float, float]:
    """The same for a gamma increment, from the state before it.

    Given the increment this is a Kalman update, so average that over the increment's posterior.
    """
    rise, gain = observed - mean, variance / (variance + error_variance)
    log_density, increment_mean, increment_variance = gamma_plus_normal(
        rise, shape, scale, variance + error_variance, table
    )
    return (
        log_density,
        mean + (gain * rise + (1 - gain) * increment_mean),
        gain * error_variance + (1 - gain) ** 2 * increment_variance,
    )


@inline
def _linearize(
    model: GrowthParameters,
    predicted_mean: float,
    predicted_variance: float,
    reading: float,
    transformed: float,
    jacobian: float,
) -> tuple[float, float, float]:
    """The reading on the transform's tangent at the likeliest state, and the tangent's slope and ln slope."""
    innovation_variance = predicted_variance + (model.gauge_sd * jacobian) ** 2
    likeliest = predicted_mean + (transformed - predicted_mean) * predicted_variance / innovation_variance
    log_base = math.log1p(model.power * likeliest / model.reference_size)
    relative_size = math.exp(log_base / model.power)
    slope = (1 + model.power * likeliest / model.reference_size) / relative_size
    on_tangent = likeliest + (reading - model.reference_size * relative_size) * slope
    return on_tangent, slope, log_base - log_base / model.power


@inline
def _gamma_process_log_likelihood(
    model: GrowthParameters, rate: float, steps: Array, span: Span, start: float
) -> float:
    """Exact increments are independent gamma variables, whose sum is sufficient for the rate."""
    total_shape = 0.0
    for step in range(span[0], span[1]):
        total_shape += steps[GAMMA_SHAPE, step]
    growth = steps[TRANSFORMED, span[1] - 1] - start
    return total_shape * math.log(model.shape / rate) - growth * model.shape / rate


@routine
def rate_normal_equation(
    model: GrowthParameters, rate: float, steps: Array, span: Span, start: State
) -> tuple[float, float]:
    """(A, B) such that A rate = B is the generalized least-squares equation for a path's rate.

    The filter's mean is linear in the rate, intercept + rate * coefficient, so one pass filters both. Every
    increment is taken as normal; `rate` only sets a gamma process's variance.
    """
    intercept, variance = start
    coefficient, process_variance = 0.0, variance_rate(model, rate)
    information = cross_product = 0.0
    for step in range(*span):
        error_variance = (model.gauge_sd * steps[JACOBIAN, step]) ** 2
        coefficient += steps[TIME_STEP, step]
        variance += process_variance * steps[TIME_STEP, step]
        precision, residual = 1 / (variance + error_variance), steps[TRANSFORMED, step] - intercept
        information += precision * coefficient * coefficient
        cross_product += precision * coefficient * residual
        gain = precision * variance
        intercept += gain * residual
        coefficient *= 1 - gain
        variance = gain * error_variance
    return information, cross_product


@routine
def variance_rate(model: GrowthParameters, rate: float) -> float:
    """Q: the variance of the growth in a unit of operational time."""
    return rate * rate / model.shape if model.shape else model.volatility**2
