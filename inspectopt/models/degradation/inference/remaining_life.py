"""Remaining useful life, size and risk today, as posterior predictive distributions.

Each particle is carried from the last inspection to today by the growth law. It then gives a draw of the
size, a draw of the time of first passage to the critical size, and its exact chance of failing within a step.
Unless failures are hidden, the unit is known to be sound today, and particles that have failed lose their
weight.

A wall may pass its minimum unnoticed. So its chance of being under that comes from the readings alone, and
where that is likely, no figure takes credit for its not having leaked.
"""

import math

from inspectopt.compiled.draws import normal
from inspectopt.compiled.gammas import gamma_tail
from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.features import MOMENTS, inverse_life, powers
from inspectopt.models.degradation.inference.likelihood import AGE, FAILURE, KIND
from inspectopt.models.degradation.inference.particle_filter import Workspace, infer
from inspectopt.models.degradation.inference.particles import (
    DAMAGE,
    DEVIANCE,
    FIELDS,
    LOG_WEIGHT,
    OWN_MARGIN,
    WEIGHT,
    normalize,
    traits_of,
)
from inspectopt.models.degradation.inference.prior import CRITICAL, Prior, chance_between
from inspectopt.models.degradation.inference.transition import move_unseen
from inspectopt.models.degradation.unit.growth import CROSSING, Traits, clock, failure_chance, size_of
from inspectopt.models.degradation.unit.process import NO_NOISE, WIENER, Process

LOG_EVIDENCE, SURPRISE, SURPRISE_TODAY, SURVIVAL, RISK, BELOW_MINIMUM, FIGURES = range(MOMENTS, MOMENTS + 7)
"""A unit's figures begin with the moments of its features. SURVIVAL is its chance to have lasted until today.

SURPRISE is the posterior mean deviance. SURPRISE_TODAY includes its having lasted, where that was unlikely.
"""
BY_READINGS, WEIGHTS, SIZES, LIVES, RATES, DRAWS = range(6)
"""The rows of a unit's draws. The first has a wall's weights before it is taken to be sound."""
MOST_FOR_CREDIT = 0.5
"""A wall that is likelier than this to be under its minimum is not taken to be sound."""

_FEW_SURVIVE = 0.3
"""If a smaller share of the weight lasts until today, the filter is run again, aimed at those that do."""
_EVEN_STRIDE = math.sqrt(2)
"""Its multiples spread evenly over the unit interval, and apart from those that give the traits."""
_SERIES_FROM, _SERIES_REACH = 3, 1.2
"""The series below is used from this level on, and for normal scores above minus so many roots of it."""
_BRACKET_ROOTS, _BRACKET_SPARE, _BISECTIONS = 6, 8, 12
"""Elsewhere, a bracket that holds all but 1e-9 is halved until it is within a thousandth of its width."""


@kernel
def forecast_unit(
    prior: Prior,
    visits: Array,
    today: float,
    may_have_failed: bool,
    span: int,
    work: Workspace,
    figures: Array,
    draws: Array,
    kept: Array,
) -> None:
    """Fill `figures`, from zeros, and `draws`: each particle's weight, size, life and rate `today`.

    `kept` takes as many of the particles as it holds, as they were at the last inspection.
    """
    last = visits[-1, AGE] if len(visits) else 0.0
    has_failed = len(visits) > 0 and visits[-1, KIND] == FAILURE
    may_have_failed = may_have_failed or has_failed
    for age in (last, today):
        is_possible, log_evidence = infer(prior, visits, age, work)
        figures[SURPRISE_TODAY] = _mean_deviance(work.particles) if is_possible else math.inf
        if is_possible and not (prior.is_failure_seen or has_failed):
            figures[BELOW_MINIMUM] = _chance_of_failure(prior, work.particles, age, today)
            for number, row in enumerate(work.particles):
                draws[BY_READINGS, number] = row[WEIGHT]
            if figures[BELOW_MINIMUM] > MOST_FOR_CREDIT:
                may_have_failed = True
            else:
                _keep_the_sound(work.particles)
        # Only what was known at the last inspection makes the features, so advice does not waver.
        if age == last:
            figures[LOG_EVIDENCE], figures[SURPRISE] = log_evidence, figures[SURPRISE_TODAY]
            if span:
                _add_moments(prior.process, work.particles, age, span, figures)
            _copy(work.particles, kept)
        if not is_possible:
            break
        survival, figures[RISK] = _predict(prior, work.particles, age, today, may_have_failed, draws)
        if age == last:
            figures[SURVIVAL] = survival
        if may_have_failed or survival > _FEW_SURVIVE or not prior.is_failure_seen:
            break


@kernel
def chance_of_failure(prior: Prior, particles: Array, age: float, until: float) -> float:
    """That a unit, which these particles describe at `age`, has failed by `until` if nothing is done."""
    return _chance_of_failure(prior, particles, age, until)


@kernel
def weigh_by_survival(prior: Prior, particles: Array, age: float, until: float) -> None:
    """Multiply each weight by the chance to last from `age` to `until`."""
    for row in particles:
        if row[WEIGHT] > 0:
            row[WEIGHT] *= 1 - _chance(prior, traits_of(row), age, until, row[DAMAGE])


@kernel
def draw_sizes(prior: Prior, particles: Array, age: float, ages: Array, sizes: Array) -> None:
    """Fill sizes[age, particle], with no repair. Only growth without noise goes back from `age`."""
    for number, row in enumerate(particles):
        traits, key = traits_of(row), life_key(-1, number)
        for place, until in enumerate(ages):
            damage = move_unseen(prior.process, traits, key, 0, age, until, row[DAMAGE])
            sizes[place, number] = _size(prior, traits, damage)


@inline
def _size(prior: Prior, traits: Traits, damage: float) -> float:
    """A crack ends at its critical size, but a wall goes on thinning."""
    return size_of(prior.process, traits, min(damage, traits.margin) if prior.is_failure_seen else damage)


@inline
def _chance_of_failure(prior: Prior, particles: Array, age: float, until: float) -> float:
    failing, total = 0.0, 0.0
    for row in particles:
        if row[WEIGHT] > 0:
            failing += row[WEIGHT] * _chance(prior, traits_of(row), age, until, row[DAMAGE])
            total += row[WEIGHT]
    return failing / total if total > 0 else 1.0


@inline
def _keep_the_sound(particles: Array) -> None:
    for row in particles:
        if not row[DAMAGE] < row[OWN_MARGIN]:
            row[LOG_WEIGHT] = -math.inf
    normalize(particles, 1.0)


@inline
def _predict(
    prior: Prior, particles: Array, age: float, today: float, may_have_failed: bool, draws: Array
) -> tuple[float, float]:
    """Fill the draws. Returns the chance to have lasted from `age` until today, and the risk."""
    process, survival, risk, at_risk = prior.process, 0.0, 0.0, 0.0
    for number, row in enumerate(particles):
        traits, key, weight = traits_of(row), life_key(-1, number), row[WEIGHT]
        draws[WEIGHTS, number] = draws[SIZES, number] = draws[LIVES, number] = draws[RATES, number] = 0
        if not weight > 0:
            continue
        damage = move_unseen(process, traits, key, 0, age, today, row[DAMAGE])
        is_sound = damage < traits.margin
        draws[WEIGHTS, number] = weight if is_sound or may_have_failed else 0.0
        size = _size(prior, traits, damage)
        draws[SIZES, number], draws[RATES, number] = size, _pace(process, traits, today, size)
        if is_sound:
            draws[LIVES, number] = _draw_life(process, traits, number, today, damage) - today
            survival += weight
        if may_have_failed:
            risk += weight * _chance(prior, traits, age, today + 1, row[DAMAGE])
        elif process.noise != NO_NOISE:  # Few draws of today's damage would lie in the tail that fails.
            before = _chance(prior, traits, age, today, row[DAMAGE])
            risk += weight * (_chance(prior, traits, age, today + 1, row[DAMAGE]) - before)
            at_risk += weight * (1 - before)
        elif is_sound:
            risk += weight * _chance(prior, traits, today, today + 1, damage)
            at_risk += weight
    return survival, risk if may_have_failed else risk / at_risk


@inline
def _pace(process: Process, traits: Traits, age: float, size: float) -> float:
    """The mean growth of the size in a unit of time."""
    time, pace = age * process.step - traits.initiation, traits.rate
    if process.time_exponent != 1:
        pace *= process.time_exponent * max(time, 0.0) ** (process.time_exponent - 1)
    if process.power != 1:
        pace *= size ** (1 - process.power)
    return pace if time >= 0 else 0.0


@inline
def _chance(prior: Prior, traits: Traits, age: float, until: float, damage: float) -> float:
    """That a unit with this damage at `age` has failed by `until`."""
    process = prior.process
    if not damage < traits.margin:
        return 1.0
    duration = clock(process, traits, until) - clock(process, traits, age)
    if process.noise != NO_NOISE:
        return failure_chance(process, traits, damage, duration) if duration > 0 else 0.0
    # Rao-Blackwellization: over all the critical sizes that are left, and not the particle's own.
    level = traits.initial + damage
    return chance_between(prior.tables[CRITICAL], level, level + traits.rate * duration)


@inline
def _draw_life(process: Process, traits: Traits, number: int, age: float, damage: float) -> float:
    """A draw of the age at failure, for the particle of this number."""
    left = traits.margin - damage
    duration = (
        left / traits.rate if process.noise == NO_NOISE else _draw_passage(process, traits, number, left)
    )
    time = clock(process, traits, age) + duration
    return (
        traits.initiation + (time if process.time_exponent == 1 else time ** (1 / process.time_exponent))
    ) / process.step


@routine
def _draw_passage(process: Process, traits: Traits, number: int, left: float) -> float:
    """A draw of the duration on the clock in which noisy growth adds so much damage."""
    u = (0.5 + number * _EVEN_STRIDE) % 1
    duration, z = left / traits.rate, normal(process.normals, u)
    if process.noise == WIENER:  # The inverse Gaussian law, by Michael, Schucany and Haas's method.
        noise = (process.volatility * z) ** 2 / (2 * left)
        early = left / (traits.rate + noise + math.sqrt(noise * (noise + 2 * traits.rate)))
        is_early = uniform(life_key(-1, number), CROSSING, 1, 1) * (1 + early / duration) <= 1
        duration = early if is_early else duration**2 / early
    elif duration < math.inf:
        duration = _gamma_passage(process.shape * duration, u, z) / process.shape
    return duration


@inline
def _gamma_passage(level: float, u: float, z: float) -> float:
    """The shape at which a gamma draw exceeds `level` with the chance `u`, whose normal score is `z`."""
    root = math.sqrt(level)
    if level > _SERIES_FROM and z > -_SERIES_REACH * root:  # The Cornish-Fisher series of a Poisson quantile.
        return level + root * z + (2 + z * z) / 6 - z * (2 + z * z) / (72 * root)
    low, high = 0.0, level + _BRACKET_ROOTS * root + _BRACKET_SPARE
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if gamma_tail(middle, level) < u else (low, middle)
    return (low + high) / 2


@inline
def _mean_deviance(particles: Array) -> float:
    total = 0.0
    for row in particles:
        if row[WEIGHT] > 0:
            total += row[WEIGHT] * row[DEVIANCE]
    return total


@inline
def _add_moments(process: Process, particles: Array, age: float, span: int, figures: Array) -> None:
    for row in particles:
        if row[WEIGHT] > 0:
            root, square, fifth = powers(inverse_life(process, traits_of(row), age, row[DAMAGE], span))
            terms = (1.0, root, square, fifth, size_of(process, traits_of(row), row[DAMAGE]))
            for moment in range(MOMENTS):
                figures[moment] += row[WEIGHT] * terms[moment]


@inline
def _copy(particles: Array, kept: Array) -> None:
    for number in range(len(kept)):
        for field in range(FIELDS):
            kept[number, field] = particles[number, field]
