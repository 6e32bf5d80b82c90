"""Linear regression by maximum likelihood, with responses censored at a floor and a ceiling."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]


class NoMaximum(ArithmeticError):
    """The likelihood grows without bound: the data cannot fix the parameters."""


class Fit(NamedTuple):
    """In Olsen's parameters, (coefficients / sigma, 1 / sigma), in which the likelihood is concave."""

    parameters: Array
    covariance: Array
    log_likelihood: float
    residuals: Array
    """In units of sigma."""


def fit_censored(design: Array, response: Array, side: Array) -> Fit:
    """`side` is -1 where the true response is at most the one given, +1 where at least, and 0 where equal."""
    columns = np.column_stack([-design, response])
    parameters = np.append(np.zeros(design.shape[1]), 1.0)
    value, gradient, information = _log_likelihood(parameters, columns, side)
    for _ in range(100):
        if np.linalg.cond(information) > 1e13:
            break
        step = np.linalg.solve(information, gradient)
        if gradient @ step < 1e-14:
            return Fit(parameters, np.linalg.inv(information).astype(float), value, columns @ parameters)
        # Newton's step, halved until it keeps sigma positive and loses nothing but rounding.
        least = value - 1e-7
        while step[-1] <= -parameters[-1] or _log_likelihood(parameters + step, columns, side)[0] < least:
            step /= 2
        parameters = parameters + step
        value, gradient, information = _log_likelihood(parameters, columns, side)
    raise NoMaximum


def _log_likelihood(parameters: Array, columns: Array, side: Array) -> tuple[float, Array, Array]:
    """The value, the gradient and the observed information."""
    z, is_exact, precision = columns @ parameters, side == 0, parameters[-1]
    w = -side * z
    log_tail = special.log_ndtr(w)
    mills = np.sqrt(2 / np.pi) / special.erfcx(-w / np.sqrt(2))
    value = np.where(is_exact, np.log(precision) - z * z / 2, log_tail).sum()
    gradient = np.where(is_exact, -z, -side * mills) @ columns
    information = columns.T @ (np.where(is_exact, 1, mills * (mills + w))[:, None] * columns)
    gradient[-1] += is_exact.sum() / precision
    information[-1, -1] += is_exact.sum() / precision**2
    return float(value), gradient, information
