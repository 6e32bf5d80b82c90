"""Weighted particles as the rows of an array: their fields, their weights, and systematic resampling."""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.unit.growth import Traits

# A particle begins with its point in the proposal's space, a number for each trait. Then come its `Traits`,
OWN_INITIAL, OWN_MARGIN, OWN_RATE, OWN_INITIATION = range(TRAITS, TRAITS + 4)
# and its own figures. LOG_PRIOR_RATIO is ln (prior / proposal). DEVIANCE adds those of its traits, increments
# and readings: under the model it is about chi-squared, so it tells how surprising the history is.
# RATE_SCORE is the normal score of its rate. That of any other trait is its point.
DAMAGE, LOG_WEIGHT, WEIGHT, LOG_PRIOR_RATIO, DEVIANCE, RATE_SCORE, FIELDS = range(TRAITS + 4, TRAITS + 11)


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
