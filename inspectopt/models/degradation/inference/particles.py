"""Weighted particles as the rows of an array: their fields, their weights, resampling, and quantiles."""

import math

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.unit.growth import Traits

# A particle begins with its point in the proposal's space, a number for each trait. Then come its `Traits`,
OWN_INITIAL, OWN_MARGIN, OWN_RATE, OWN_INITIATION = range(TRAITS, TRAITS + 4)
# and its own figures. LOG_PRIOR_RATIO is ln (prior / proposal). DEVIANCE adds those of its traits, increments
# and readings: under the model it is about chi-squared, so it tells how surprising the history is.
# RATE_SCORE is the normal score of its rate. That of any other trait is its point.
DAMAGE, LOG_WEIGHT, WEIGHT, LOG_PRIOR_RATIO, DEVIANCE, RATE_SCORE, FIELDS = range(TRAITS + 4, TRAITS + 11)

_SHARES = np.array([0.5, 0.05, 0.95])
_WINDOW = 0.01
"""A quantile is the mean over so much of the weight on each side. That takes a third off its noise, and moves
a normal's 5th percentile by only 0.003 standard deviations."""


@inline
def traits_of(particle: Array) -> Traits:
    return Traits(particle[OWN_INITIAL], particle[OWN_MARGIN], particle[OWN_RATE], particle[OWN_INITIATION])


@routine
def normalize(particles: Array, tempering: float) -> float:
    """Set WEIGHT to w^tempering, scaled to add up to 1. Returns the effective sample size, 1 / sum(WEIGHT^2).

    That is 0 if no particle has any weight.
    """
    top, total, squares = -math.inf, 0.0, 0.0
    for row in particles:
        top = row[LOG_WEIGHT] if row[LOG_WEIGHT] > top else top
    for row in particles:
        row[WEIGHT] = math.exp(tempering * (row[LOG_WEIGHT] - top)) if row[LOG_WEIGHT] > -math.inf else 0.0
        total, squares = total + row[WEIGHT], squares + row[WEIGHT] ** 2
    if not total > 0:
        return 0.0
    for row in particles:
        row[WEIGHT] /= total
    return total**2 / squares


@inline
def log_mean_weight(particles: Array) -> float:
    """ln mean(w), after `normalize` with a tempering of 1. As WEIGHT is w / sum(w), one particle tells."""
    for row in particles:
        if row[WEIGHT] * len(particles) >= 0.5:  # At least one has, and its digits are all there.
            return row[LOG_WEIGHT] - math.log(row[WEIGHT] * len(particles))
    return -math.inf


@inline
def resample(particles: Array, spares: Array, u: float) -> None:
    """Systematic resampling: new particle n is the old one at the quantile (n + u) / N of the weights."""
    source, below = 0, particles[0, WEIGHT]
    for number in range(len(particles)):
        while below <= (number + u) / len(particles) and source + 1 < len(particles):
            source += 1
            below += particles[source, WEIGHT]
        for field in range(FIELDS):
            spares[number, field] = particles[source, field]
    for number, row in enumerate(particles):
        for field in range(FIELDS):
            row[field] = spares[number, field]
        row[LOG_WEIGHT] = 0.0 if row[WEIGHT] > 0 else -math.inf


def quantiles_of(rows: Array, weights: Array) -> list[tuple[float, ...]]:
    """The median, the 5th and the 95th percentile of each row of the particles' values."""
    quantiles = np.empty((len(rows), len(_SHARES)))
    _fill_quantiles(rows, rows.argsort(axis=1), np.ascontiguousarray(weights), _SHARES, quantiles)
    return list(map(tuple, quantiles.tolist()))


@kernel
def _fill_quantiles(
    rows: Array, orders: NDArray[np.intp], weights: Array, shares: Array, quantiles: Array
) -> None:
    total = 0.0
    for weight in weights:
        total += weight
    for row, order in enumerate(orders):
        for column, share in enumerate(shares):
            quantiles[row, column] = _quantile(rows[row], order, weights, share * total, _WINDOW * total)


@inline
def _quantile(values: Array, order: NDArray[np.intp], weights: Array, middle: float, reach: float) -> float:
    """The value with the weight `middle` below it. No mean is taken with an atom at 0, or with infinity."""
    below, mean, plain, is_smooth = 0.0, 0.0, values[order[0]], True
    for place in order:
        value, weight = values[place], weights[place]
        if below < middle:
            plain = value
        if weight > 0 and below + weight > middle - reach:
            within = min(below + weight, middle + reach) - max(below, middle - reach)
            mean += within / (2 * reach) * value
            if value == 0 or math.isinf(value):
                is_smooth = False
        below += weight
        if below >= middle + reach:
            break
    return mean if is_smooth and reach > 0 else plain
