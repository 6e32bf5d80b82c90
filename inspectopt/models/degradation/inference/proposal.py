"""The proposal for a unit's traits, which adaptive importance sampling fits to their posterior.

    z = mean + L t

Here z are the traits' normal scores, t are independent Student variables, and L is a Cholesky factor. The
tails of t are heavier than the prior's, so the weight prior(z) / proposal(z) is bounded. The t are a
quasi-random sequence, the same for every unit.

A proposal is an array: L, with the mean in a last row.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import (
    AGE,
    LOG_ROOT_TWO_PI,
    READ,
    on_damage_scale,
    sensor_of,
)
from inspectopt.models.degradation.inference.particles import (
    DAMAGE,
    DEVIANCE,
    LOG_PRIOR_RATIO,
    LOG_WEIGHT,
    OWN_INITIAL,
    OWN_INITIATION,
    OWN_MARGIN,
    OWN_RATE,
    RATE_SCORE,
    WEIGHT,
    traits_of,
)
from inspectopt.models.degradation.inference.prior import (
    CRITICAL,
    INITIAL,
    INITIATION,
    LOADING,
    RATE,
    TRAITS,
    Prior,
    is_random,
    score_of,
    value_at,
)
from inspectopt.models.degradation.unit.growth import clock
from inspectopt.models.degradation.unit.process import NO_NOISE

_MEAN = _LOG_DENSITY = TRAITS
"""The last row of a proposal, and the last column of the points."""
_FREEDOM = 5
"""Of Student's law: fewer would waste points in the tails, and more would guard less against a poor fit."""
_LOG_STUDENT_PEAK = (
    math.lgamma((_FREEDOM + 1) / 2) - math.lgamma(_FREEDOM / 2) - math.log(_FREEDOM * math.pi) / 2
)
_BITS, _PRIMES = 30, (3, 5, 7, 11, 13)
_WIDENING, _WIDEST = 1.5, 4.0
"""The factor on a proposal that found nothing, and its greatest scale, which spans the prior's tables."""
_HIGH_SCORE, _CLEAR_GROWTH = 2.0, 6
"""A reading shows the rate if it lies so many errors above an initial size of this normal score."""


@cache
def standard_points(traits: tuple[int, ...], count: int) -> Array:
    """[particle]: its t, by Sobol's sequence, and then the logarithm of their density over its peak.

    `traits` are those that are random, and `count` is a power of 2.
    """
    from scipy.stats import qmc  # Slow to import, and only advice needs it.

    # A fixed digital shift keeps the points off the edges, and is the same in every version of scipy.
    whole = qmc.Sobol(len(traits), scramble=False).random(count) * 2**_BITS
    shifts = np.sqrt(_PRIMES[: len(traits)]) % 1 * 2**_BITS
    shares = ((whole.astype(np.int64) ^ shifts.astype(np.int64)) + 0.5) / 2**_BITS
    points = np.zeros((count, TRAITS + 1))
    points[:, list(traits)] = special.stdtrit(_FREEDOM, shares)
    points[:, _LOG_DENSITY] = -(_FREEDOM + 1) / 2 * np.log1p(points**2 / _FREEDOM).sum(axis=1)
    return points


@inline
def reset(proposal: Array, prior: Prior) -> None:
    """To the prior's own mean and scale."""
    proposal[:] = 0
    for trait in range(TRAITS):
        proposal[trait, trait] = 1.0 if is_random(prior, trait) else 0.0


@inline
def widen(proposal: Array) -> None:
    for trait in range(TRAITS):
        proposal[trait, trait] = min(_WIDENING * proposal[trait, trait], _WIDEST)


@inline
def draw_traits(prior: Prior, proposal: Array, points: Array, visits: Array, particles: Array) -> None:
    """Make the particles new units, with LOG_PRIOR_RATIO set to ln (prior / proposal) less `log_scale`.

    A particle's first fields take its point z = mean + L t. Those are its traits' normal scores; except that
    the rate's is counted from `_fitting_score`, which depends only on the other traits.
    """
    tables = prior.tables
    sharp_age, sharp_level = _last_sharp_reading(prior, visits)
    for number, row in enumerate(particles):
        point, squares = points[number], 0.0
        for trait in range(TRAITS):
            row[trait] = proposal[_MEAN, trait]
            for other in range(trait + 1):
                row[trait] += proposal[trait, other] * point[other]
            if trait != RATE:
                squares += row[trait] ** 2
        row[OWN_INITIAL] = value_at(tables[INITIAL], row[INITIAL])
        row[OWN_MARGIN] = value_at(tables[CRITICAL], row[CRITICAL]) - row[OWN_INITIAL]
        row[OWN_INITIATION] = value_at(tables[INITIATION], row[INITIATION])
        loading = value_at(tables[LOADING], row[LOADING])
        rate_score = row[RATE_SCORE] = row[RATE] + _fitting_score(prior, row, loading, sharp_age, sharp_level)
        row[OWN_RATE] = loading * value_at(tables[RATE], rate_score)
        row[DAMAGE], row[LOG_WEIGHT], row[DEVIANCE] = 0.0, 0.0, squares + rate_score**2
        row[LOG_PRIOR_RATIO] = -row[DEVIANCE] / 2 - point[_LOG_DENSITY]


@inline
def log_scale(prior: Prior, proposal: Array) -> float:
    """The part of ln (prior / proposal) that all particles share: det L, and the two densities' peaks."""
    total = 0.0
    for trait in range(TRAITS):
        if is_random(prior, trait):
            total += math.log(proposal[trait, trait]) - _LOG_STUDENT_PEAK - LOG_ROOT_TWO_PI
    return total


@inline
def refit(proposal: Array, particles: Array, memory: float, moments: Array) -> None:
    """To the particles' mean and covariance, plus `memory` times the old one, so that it cannot collapse."""
    moments[:] = 0
    for row in particles:
        for one in range(TRAITS):
            moments[_MEAN, one] += row[WEIGHT] * row[one]
    for one in range(TRAITS):
        for other in range(one + 1):
            total = 0.0
            for row in particles:
                total += row[WEIGHT] * (row[one] - moments[_MEAN, one]) * (row[other] - moments[_MEAN, other])
            for shared in range(other + 1):
                total += memory * proposal[one, shared] * proposal[other, shared]
            moments[one, other] = total
    for one in range(TRAITS):  # Cholesky's factorization
        proposal[_MEAN, one] = moments[_MEAN, one]
        for other in range(one + 1):
            rest = moments[one, other]
            for shared in range(other):
                rest -= proposal[one, shared] * proposal[other, shared]
            if other == one:
                proposal[one, one] = math.sqrt(max(rest, 0.0))
            else:
                proposal[one, other] = rest / proposal[other, other] if proposal[other, other] > 0 else 0.0


@inline
def _last_sharp_reading(prior: Prior, visits: Array) -> tuple[float, float]:
    """Its age and its level on the damage scale. The age is 0 if there is none, or if growth has noise."""
    age, level, high_initial = 0.0, 0.0, value_at(prior.tables[INITIAL], _HIGH_SCORE)
    for visit in visits:
        own, error = on_damage_scale(prior.process, sensor_of(visit), visit[READ])
        if prior.process.noise == NO_NOISE and own - high_initial > _CLEAR_GROWTH * error:
            age, level = visit[AGE], own
    return age, level


@inline
def _fitting_score(prior: Prior, particle: Array, loading: float, age: float, level: float) -> float:
    """The normal score of the rate that takes this particle to a sharp reading's `level`; 0 without one.

    Such a reading bends the posterior along those rates. Counting from them straightens it again. That is a
    shear, so it leaves the proposal's density as it is.
    """
    if not (age > 0 and is_random(prior, RATE)):
        return 0.0
    rate = (level - particle[OWN_INITIAL]) / (loading * clock(prior.process, traits_of(particle), age))
    return score_of(prior.tables[RATE], rate)
