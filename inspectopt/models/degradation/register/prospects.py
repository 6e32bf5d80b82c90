"""From a unit's particles at its last inspection to today: its size, its remaining life and its risk."""

import math

from inspectopt.compiled.draws import normal
from inspectopt.compiled.gammas import gamma_tail
from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth import units
from inspectopt.models.degradation.growth.outlook import SUMS, danger_of, powers
from inspectopt.models.degradation.growth.process import BROWNIAN, SMOOTH, Process
from inspectopt.models.degradation.growth.units import Unit
from inspectopt.models.degradation.register import posterior
from inspectopt.models.degradation.register.evidence import AGE, Evidence, survive
from inspectopt.models.degradation.register.posterior import GAINED, WEIGHT, Prior, Work, score_of, unit_of

FIRST, END, TODAY = range(3)
"""A question: its stretch of the visits, and the unit's age today."""
SURPRISE, SURPRISE_TODAY, SOUND, RISK, FIGURES = range(SUMS, SUMS + 5)
"""A unit's figures begin with the sums of its outlook. SOUND is its chance to have lasted until today.

SURPRISE is that of its readings. SURPRISE_TODAY includes its having lasted, where that was unlikely.
"""
WEIGHTS, SIZES, LIVES = range(3)
_FEW_LEFT = 0.3


@kernel
def look_ahead(
    prior: Prior,
    visits: Array,
    questions: Array,
    is_hidden: bool,
    span: int,
    work: Work,
    figures: Array,
    draws: Array,
    kept: Array,
) -> None:
    """Fill figures[question], from zeros, and draws[question]: each particle's weight, size and life.

    kept[question] takes as many of the particles as it holds, as they were at the last inspection.
    """
    for number, question in enumerate(questions):
        own, today = visits[int(question[FIRST]) : int(question[END])], question[TODAY]
        last = own[-1, AGE] if len(own) else 0.0
        # Only what was known at the last inspection makes the outlook, so advice does not waver after it.
        for age in (last, today):
            is_possible = posterior.infer(prior, Evidence(own, age), work)
            figures[number, SURPRISE_TODAY] = _mean_surprise(work.particles) if is_possible else math.inf
            if age == last:
                figures[number, SURPRISE] = figures[number, SURPRISE_TODAY]
                _sum_up(prior.process, work.particles, age, span, figures[number])
                _copy(work.particles, kept[number])
            if not is_possible:
                break
            sound = _carry_on(prior, work.particles, age, today, is_hidden, figures[number], draws[number])
            if age == last:
                figures[number, SOUND] = sound
            if is_hidden or sound > _FEW_LEFT:
                break


@kernel
def chance_of_failure(prior: Prior, particles: Array, age: float, until: float) -> float:
    """That a unit, which these particles describe at `age`, fails by `until` if nothing is done."""
    failing, total = 0.0, 0.0
    for row in particles:
        if row[WEIGHT] > 0:
            failing += row[WEIGHT] * _chance(prior, unit_of(row), age, until, row[GAINED])
            total += row[WEIGHT]
    return failing / total if total > 0 else 1.0


@inline
def _mean_surprise(particles: Array) -> float:
    total = 0.0
    for row in particles:
        if row[WEIGHT] > 0:
            total += row[WEIGHT] * row[posterior.SURPRISE]
    return total


@inline
def _sum_up(process: Process, particles: Array, age: float, span: int, figures: Array) -> None:
    """The sums of the outlook."""
    for row in particles:
        if row[WEIGHT] > 0:
            root, square, fifth = powers(danger_of(process, unit_of(row), age, row[GAINED], span))
            terms = (1.0, root, square, fifth, units.size_of(process, unit_of(row), row[GAINED]))
            for kind in range(SUMS):
                figures[kind] += row[WEIGHT] * terms[kind]


@inline
def _copy(particles: Array, kept: Array) -> None:
    for number in range(len(kept)):
        for field in range(posterior.FIELDS):
            kept[number, field] = particles[number, field]


@inline
def _carry_on(
    prior: Prior, particles: Array, age: float, today: float, is_hidden: bool, figures: Array, draws: Array
) -> float:
    """Sets the risk and the draws. Returns the chance to have lasted from `age` until today."""
    process, sound, risk = prior.process, 0.0, 0.0
    for number, row in enumerate(particles):
        unit, key, weight = unit_of(row), life_key(-1, number), row[WEIGHT]
        draws[WEIGHTS, number] = draws[SIZES, number] = draws[LIVES, number] = 0
        if weight > 0:
            gained, is_sound = survive(process, unit, key, 0, age, today, row[GAINED])
            draws[WEIGHTS, number] = weight * (is_sound or is_hidden)
            draws[SIZES, number] = units.size_of(process, unit, gained if is_sound else unit.gap)
            if is_sound:
                draws[LIVES, number], sound = _life(process, unit, key, today, gained) - today, sound + weight
            if is_hidden:
                risk += weight * _chance(prior, unit, age, today + 1, row[GAINED])
            elif is_sound:
                risk += weight * _chance(prior, unit, today, today + 1, gained)
    figures[RISK] = risk if is_hidden else risk / sound
    return sound


@routine
def _chance(prior: Prior, unit: Unit, age: float, until: float, gained: float) -> float:
    """That a unit sound at `age` fails by `until`. Without noise it is over all the critical sizes left."""
    process, criticals = prior.process, prior.tables[posterior.CRITICAL]
    span = units.clock(process, unit, until) - units.clock(process, unit, age)
    if process.noise != SMOOTH:
        return units.failure_chance(process, unit, gained, span) if span > 0 else 0.0
    level = unit.start + gained
    if not criticals[0] < level + unit.rate * span < criticals[-1]:
        return 1.0 * (level + unit.rate * span >= criticals[-1])
    now, then = (
        score_of(criticals, level) / math.sqrt(2),
        score_of(criticals, level + unit.rate * span) / math.sqrt(2),
    )
    return (
        (math.erfc(-then) - math.erfc(-now)) / math.erfc(now)
        if now < 0
        else 1 - math.erfc(then) / math.erfc(now)
    )


@routine
def _life(process: Process, unit: Unit, key: Key, age: float, gained: float) -> float:
    """A draw of the age at failure."""
    gap, u = unit.gap - gained, uniform(key, units.CROSSING, 1, 0)
    needed, z = gap / unit.rate, normal(process.normals, u)
    if process.noise == BROWNIAN:  # The inverse Gaussian law, by Michael, Schucany and Haas.
        noise = (process.volatility * z) ** 2 / (2 * gap)
        early = gap / (unit.rate + noise + math.sqrt(noise * (noise + 2 * unit.rate)))
        is_early = uniform(key, units.CROSSING, 1, 1) * (1 + early / needed) <= 1
        needed = early if is_early else needed**2 / early
    elif process.noise != SMOOTH and needed < math.inf:
        needed = _gamma_passage(process.shape * needed, u, z) / process.shape
    time = (units.clock(process, unit, age) + needed) ** (1 / process.time_exponent)
    return (unit.initiation + time) / process.step


@inline
def _gamma_passage(level: float, u: float, z: float) -> float:
    """The shape at which a gamma draw exceeds `level` with the chance `u`, whose normal score is `z`."""
    root = math.sqrt(level)
    if level > 3 and z > -1.2 * root:  # The Cornish-Fisher series of a Poisson quantile.
        return level + root * z + (2 + z * z) / 6 - z * (2 + z * z) / (72 * root)
    low, high = 0.0, level + 6 * root + 8
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if gamma_tail(middle, level) < u else (low, middle)
    return (low + high) / 2
