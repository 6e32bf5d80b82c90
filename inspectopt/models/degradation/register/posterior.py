"""What a unit's readings say of it, as weighted particles. Ages are in steps, and need not be whole.

The traits are drawn as normal scores, from a proposal that is fitted to the posterior over a few small
passes. Where growth has noise, each pass also filters the path through the readings.
"""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth.process import SMOOTH, Process
from inspectopt.models.degradation.growth.units import Unit, clock
from inspectopt.models.degradation.register.evidence import AGE, Evidence, anchor_of, observe, survive

REACH = 8.0
"""Of the tables of traits, in normal scores."""
INITIAL, CRITICAL, RATE, LOADING, INITIATION, TRAITS = range(6)
START, GAP, PACE, DELAY, GAINED, LOG_WEIGHT, WEIGHT, PRIOR, SURPRISE, FIELDS = range(TRAITS, TRAITS + 10)
"""A particle: where it lies in the proposal's space, its `Unit`, and then its own figures."""
_PILOT, _MOST_PASSES = 256, 16


class Prior(NamedTuple):
    process: Process
    tables: Array
    """[trait]: its values at evenly spaced normal scores."""
    points: Array
    """[particle]: an evenly spread point of a standard proposal, and the logarithm of its density."""


class Work(NamedTuple):
    particles: Array
    spares: Array
    proposal: Array
    """The lower factor of its covariance; and in the last row, its mean."""
    moments: Array


def new_work(count: int) -> Work:
    particles, spares = np.empty((2, count, FIELDS))
    proposal, moments = np.empty((2, TRAITS + 1, TRAITS))
    return Work(particles, spares, proposal, moments)


@routine
def infer(prior: Prior, evidence: Evidence, work: Work) -> bool:
    """Fill the particles as they are at `evidence.sound_until`. False if none can explain the readings."""
    proposal, pilot = work.proposal, work.particles[:_PILOT]
    is_smooth = prior.process.noise == SMOOTH
    proposal[:] = 0
    for trait in range(TRAITS):
        proposal[trait, trait] = _is_random(prior, trait)
    for number in range(_MOST_PASSES):
        _sample(prior, evidence, proposal, pilot, work.spares, number + 1)
        if not weigh(pilot, 1.0):
            for trait in range(TRAITS):
                proposal[trait, trait] = min(1.5 * proposal[trait, trait], 4.0)
            continue
        power = 1.0
        while weigh(pilot, power) < _PILOT / 6 and power > 1e-12:
            power /= 2.5
        # A filter leaves few distinct traits, so their scatter is trusted less.
        _refit(pilot, work, 0.01 if is_smooth else 0.15)
        if power == 1 and (is_smooth or number > 0):
            break
    _sample(prior, evidence, proposal, work.particles, work.spares, 0)
    return weigh(work.particles, 1.0) > 0


@routine
def weigh(particles: Array, power: float) -> float:
    """Set weights that add up to 1, from this power of the true ones. Returns how many particles count."""
    top, total, squares = -math.inf, 0.0, 0.0
    for row in particles:
        top = row[LOG_WEIGHT] if row[LOG_WEIGHT] > top else top
    for row in particles:
        row[WEIGHT] = math.exp(power * (row[LOG_WEIGHT] - top)) if row[LOG_WEIGHT] > -math.inf else 0.0
        total, squares = total + row[WEIGHT], squares + row[WEIGHT] ** 2
    if not total > 0:
        return 0.0
    for row in particles:
        row[WEIGHT] /= total
    return total**2 / squares


@inline
def unit_of(row: Array) -> Unit:
    return Unit(row[START], row[GAP], row[PACE], row[DELAY], 1.0)


@inline
def score_of(table: Array, value: float) -> float:
    """The inverse of a table of a trait."""
    low, high = 0, len(table) - 1
    if not table[low] < value < table[high]:
        return REACH if value >= table[high] else -REACH
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if table[middle] < value else (low, middle)
    return ((low + (value - table[low]) / (table[high] - table[low])) / (len(table) - 1) * 2 - 1) * REACH


@inline
def _value_at(table: Array, score: float) -> float:
    place = min(max((score / REACH + 1) / 2, 0.0), 1 - 1e-12) * (len(table) - 1)
    low = int(place)
    return table[low] + (place - low) * (table[low + 1] - table[low])


@inline
def _is_random(prior: Prior, trait: int) -> bool:
    return prior.tables[trait, 0] < prior.tables[trait, -1]


@routine
def _sample(
    prior: Prior, evidence: Evidence, proposal: Array, particles: Array, spares: Array, seed: int
) -> None:
    process, visits, age = prior.process, evidence.visits, 0.0
    _draw_traits(prior, evidence, proposal, particles)
    for visit in range(len(visits) + 1):
        for number, row in enumerate(particles):
            # The prior comes in by parts, so that the filter keeps the traits that the end will need.
            row[LOG_WEIGHT] += row[PRIOR] / (len(visits) + 1)
            if row[LOG_WEIGHT] > -math.inf:
                unit, key = unit_of(row), life_key(seed, number)
                if visit < len(visits):
                    gained, log_weight, surprise = observe(
                        process, evidence, unit, key, visit, age, row[GAINED]
                    )
                else:
                    gained, is_sound = survive(
                        process, unit, key, visit, age, evidence.sound_until, row[GAINED]
                    )
                    log_weight, surprise = 0.0 if is_sound else -math.inf, 0.0
                row[GAINED], row[SURPRISE] = gained, row[SURPRISE] + surprise
                row[LOG_WEIGHT] += log_weight
        if visit < len(visits):
            age = visits[visit, AGE]
            if (
                process.noise != SMOOTH
                and visit + 1 < len(visits)
                and 0 < weigh(particles, 1.0) < len(particles) / 3
            ):
                _resample(particles, spares, uniform(life_key(seed, visit), 0, 0, 0))


@inline
def _draw_traits(prior: Prior, evidence: Evidence, proposal: Array, particles: Array) -> None:
    process, tables = prior.process, prior.tables
    anchor_age, anchor_level = anchor_of(process, evidence, _value_at(tables[INITIAL], 2.0))
    for number, row in enumerate(particles):
        point, squares = prior.points[number], 0.0
        for trait in range(TRAITS):
            score = proposal[TRAITS, trait]
            for other in range(trait + 1):
                score += proposal[trait, other] * point[other]
            row[trait], squares = score, squares + score**2 * (trait != RATE)
        row[START], row[DELAY] = (
            _value_at(tables[INITIAL], row[INITIAL]),
            _value_at(tables[INITIATION], row[INITIATION]),
        )
        row[GAP], row[PACE] = (
            _value_at(tables[CRITICAL], row[CRITICAL]) - row[START],
            _value_at(tables[LOADING], row[LOADING]),
        )
        score = row[RATE]
        if anchor_age > 0 and _is_random(prior, RATE):
            # A sharp reading bends the posterior along the rates that fit it. A shear straightens it again.
            needed = (anchor_level - row[START]) / (row[PACE] * clock(process, unit_of(row), anchor_age))
            score += score_of(tables[RATE], needed)
        row[PACE] *= _value_at(tables[RATE], score)
        row[GAINED], row[LOG_WEIGHT], row[SURPRISE] = 0.0, 0.0, squares + score**2
        row[PRIOR] = -row[SURPRISE] / 2 - point[TRAITS]


@inline
def _resample(particles: Array, spares: Array, offset: float) -> None:
    source, below = 0, particles[0, WEIGHT]
    for number in range(len(particles)):
        while below <= (number + offset) / len(particles) and source + 1 < len(particles):
            source += 1
            below += particles[source, WEIGHT]
        for field in range(FIELDS):
            spares[number, field] = particles[source, field]
    for number, row in enumerate(particles):
        for field in range(FIELDS):
            row[field] = spares[number, field]
        row[LOG_WEIGHT] = 0.0 if row[WEIGHT] > 0 else -math.inf


@inline
def _refit(particles: Array, work: Work, memory: float) -> None:
    """The particles' mean and covariance, with a share of the old covariance so that it cannot collapse."""
    proposal, moments = work.proposal, work.moments
    moments[:] = 0
    for row in particles:
        for one in range(TRAITS):
            moments[TRAITS, one] += row[WEIGHT] * row[one]
    for one in range(TRAITS):
        for other in range(one + 1):
            total = 0.0
            for row in particles:
                total += (
                    row[WEIGHT] * (row[one] - moments[TRAITS, one]) * (row[other] - moments[TRAITS, other])
                )
            for shared in range(other + 1):
                total += memory * proposal[one, shared] * proposal[other, shared]
            moments[one, other] = total
    for one in range(TRAITS):  # Cholesky
        proposal[TRAITS, one] = moments[TRAITS, one]
        for other in range(one + 1):
            rest = moments[one, other]
            for shared in range(other):
                rest -= proposal[one, shared] * proposal[other, shared]
            if other == one:
                proposal[one, one] = math.sqrt(max(rest, 0.0))
            else:
                proposal[one, other] = rest / proposal[other, other] if proposal[other, other] > 0 else 0.0
