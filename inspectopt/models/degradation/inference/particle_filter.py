"""The particle filter: sequential importance sampling with resampling, over one unit's visits.

The hidden state is the unit's traits and its damage. Each of N particles draws its traits from a proposal.
Its weight w takes the factor prior / proposal in equal parts, one at each visit and one at the end. At each
visit k, also:

    move       D_k ~ q(. | D_k-1, y_k)                                      see `transition`
    weigh      w <- w f(D_k | D_k-1) / q(D_k | D_k-1, y_k) g(y_k | D_k)     and 0 if a failure would show
    resample   if the effective sample size is low                         then w <- 1

The evidence p(y_1 ... y_K, and sound throughout) is the product of the mean weights, taken before each
resampling and at the end. Growth without noise leaves nothing to move or to resample, so the filter is then
importance sampling of the traits. Their proposal is first fitted to the posterior, by tempered pilot runs.

Sources: the tutorial "Particle filters in MRPT", for the filter and its proposals; V. Elvira and L. Martino,
"Advances in importance sampling" (2021), for the adaptation. Ages are in steps, and need not be whole.
"""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import (
    AGE,
    FAILURE,
    READ,
    deviance,
    log_constant,
    sensor_of,
)
from inspectopt.models.degradation.inference.particles import (
    DAMAGE,
    DEVIANCE,
    FIELDS,
    LOG_PRIOR_RATIO,
    LOG_WEIGHT,
    log_mean_weight,
    normalize,
    resample,
    traits_of,
)
from inspectopt.models.degradation.inference.prior import TRAITS, Prior
from inspectopt.models.degradation.inference.proposal import draw_traits, log_scale, refit, reset, widen
from inspectopt.models.degradation.inference.transition import move_toward, move_unseen
from inspectopt.models.degradation.unit.growth import Traits, clock, size_of
from inspectopt.models.degradation.unit.observation import HIT, SIGNAL, Sensor
from inspectopt.models.degradation.unit.process import NO_NOISE

_RESAMPLE_UNDER = 3
"""Resample once the effective sample size is under N over this. Each time costs distinct traits."""
_PILOT, _MOST_PILOTS = 256, 16
"""Particles that fit a covariance of five traits; and runs, enough to cross the whole prior."""
_FEWEST_EFFECTIVE, _COOLING, _LEAST_TEMPERING = _PILOT / 6, 2.5, 1e-12
"""A pilot's weights are tempered, by this factor at a time, until so many particles count."""
_MEMORY, _NOISY_MEMORY = 0.01, 0.15
"""The share of the old covariance that a refit keeps. Resampling leaves few traits, so it is trusted less."""


class Workspace(NamedTuple):
    points: Array
    """Those of `proposal.standard_points`, one for each particle."""
    particles: Array
    spares: Array
    proposal: Array
    moments: Array
    seed: int
    """Of the last run's noise. The pilots take 1 and up."""


def workspace_for(points: Array, seed: int = 0) -> Workspace:
    """The arrays in which one thread runs the filter."""
    particles, spares = np.empty((2, len(points), FIELDS))
    proposal, moments = np.empty((2, TRAITS + 1, TRAITS))
    return Workspace(points, particles, spares, proposal, moments, seed)


@routine
def infer(prior: Prior, visits: Array, sound_until: float, work: Workspace) -> tuple[bool, float]:
    """Fill `work.particles` with the posterior of a unit with these visits, which is sound at `sound_until`.

    Returns whether any particle can explain that, and the logarithm of the evidence.
    """
    _fit_proposal(prior, visits, sound_until, work)
    log_evidence = _filter(prior, visits, sound_until, work, work.particles, work.seed)
    is_possible = normalize(work.particles, 1.0) > 0
    log_evidence += log_mean_weight(work.particles) + log_scale(prior, work.proposal)
    for visit in visits:
        log_evidence += log_constant(sensor_of(visit), visit[READ])
    return is_possible, log_evidence


@routine
def _filter(
    prior: Prior, visits: Array, sound_until: float, work: Workspace, particles: Array, seed: int
) -> float:
    """One run through the visits. Returns the sum of ln mean(w) over its resamplings."""
    process, stages, age, log_evidence = prior.process, len(visits) + 1, 0.0, 0.0
    draw_traits(prior, work.proposal, work.points, visits, particles)
    for stage in range(stages):
        for number, particle in enumerate(particles):
            # The prior's weight comes in equal parts. All at once, it would have the first resampling
            # discard the traits that the later readings need.
            particle[LOG_WEIGHT] += particle[LOG_PRIOR_RATIO] / stages
            if particle[LOG_WEIGHT] > -math.inf:
                key = life_key(seed, number)
                if stage < len(visits):
                    _move_and_weigh(prior, particle, key, stage, age, visits[stage])
                elif sound_until > age or not len(visits):
                    _survive(prior, particle, key, stage, age, sound_until)
        if stage < len(visits):
            age = visits[stage, AGE]
        may_resample = process.noise != NO_NOISE and stage + 1 < len(visits)
        if may_resample and 0 < normalize(particles, 1.0) < len(particles) / _RESAMPLE_UNDER:
            log_evidence += log_mean_weight(particles)
            resample(particles, work.spares, uniform(life_key(seed, stage), 0, 0, 0))
    return log_evidence


@inline
def _move_and_weigh(prior: Prior, particle: Array, key: Key, event: int, age: float, visit: Array) -> None:
    """Take a particle from `age` to a visit, and weigh it by the reading."""
    process, traits, sensor, reading = prior.process, traits_of(particle), sensor_of(visit), visit[READ]
    is_failure = sensor.kind == FAILURE
    if is_failure:  # As if the particle's own critical size had been read.
        critical = size_of(process, traits, traits.margin)
        sensor, reading = Sensor(SIGNAL, sensor.sd, critical, 0.0), HIT if reading >= HIT else critical
    if is_failure or not prior.is_failure_seen:
        traits = Traits(traits.initial, math.inf, traits.rate, traits.initiation)
    now = clock(process, traits, visit[AGE])
    damage, log_f_over_q, of_growth = traits.rate * now, 0.0, 0.0
    if process.noise != NO_NOISE:
        duration = now - clock(process, traits, age)
        damage, log_f_over_q, of_growth = move_toward(
            process, sensor, reading, traits, key, event, duration, particle[DAMAGE]
        )
    particle[DAMAGE] = damage
    # Under Paris's law a size runs to infinity in a finite time, soon after its failure.
    size = size_of(process, traits, damage)
    if damage < traits.margin and not (is_failure and math.isnan(size)):
        of_reading = deviance(sensor, size, reading)
        particle[LOG_WEIGHT] += log_f_over_q - of_reading / 2
        particle[DEVIANCE] += of_growth + of_reading
    else:
        particle[LOG_WEIGHT] = -math.inf


@inline
def _survive(prior: Prior, particle: Array, key: Key, event: int, age: float, until: float) -> None:
    """Take a particle on from the last visit, knowing only that the unit has not failed."""
    traits = traits_of(particle)
    particle[DAMAGE] = move_unseen(prior.process, traits, key, event, age, until, particle[DAMAGE])
    if prior.is_failure_seen and not particle[DAMAGE] < traits.margin:
        particle[LOG_WEIGHT] = -math.inf


@inline
def _fit_proposal(prior: Prior, visits: Array, sound_until: float, work: Workspace) -> None:
    """Match the proposal's moments to a pilot's, again and again, until the pilot needs no tempering."""
    pilot, has_noise = work.particles[:_PILOT], prior.process.noise != NO_NOISE
    reset(work.proposal, prior)
    for run in range(_MOST_PILOTS):
        _filter(prior, visits, sound_until, work, pilot, run + 1)
        if not normalize(pilot, 1.0):
            widen(work.proposal)
            continue
        tempering = 1.0
        while normalize(pilot, tempering) < _FEWEST_EFFECTIVE and tempering > _LEAST_TEMPERING:
            tempering /= _COOLING
        refit(work.proposal, pilot, _NOISY_MEMORY if has_noise else _MEMORY, work.moments)
        if tempering == 1 and (run > 0 or not has_noise):
            return
