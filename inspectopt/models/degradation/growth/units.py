"""One unit: its draw, its growth and its chance of failure. Ages are in steps.

The simulator, the planner and the register all call these, so each growth law is written once.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.draws import Sampler, draw, normal
from inspectopt.compiled.gammas import gamma_draw, gamma_tail
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import lookup
from inspectopt.compiled.streams import Key, uniform
from inspectopt.models.degradation.growth.process import BROWNIAN, GAMMA_CLOCK, SMOOTH, Process, Traits

NEVER = 2**40
"""An age that no unit reaches."""
# The purposes of a unit's random streams.
TRAIT, NOISE, CROSSING, READING, HURRY = range(5)

Draws = tuple[float, float, float, float, float]
"""A uniform for each trait: initial size, critical size, rate, loading and initiation."""

_TAIL_POWER = 5
_HURRIED_SHARE = 1 / 3


class Unit(NamedTuple):
    start: float
    gap: float
    """From the start to the critical size. Both are on the steady scale, as is all that the unit gains."""
    rate: float
    initiation: float
    weight: float
    """How much likelier such a unit is in truth than it was in its draw."""


@inline
def keyed_draws(key: Key) -> Draws:
    return (
        uniform(key, TRAIT, 0, 0),
        uniform(key, TRAIT, 0, 1),
        uniform(key, TRAIT, 0, 2),
        uniform(key, TRAIT, 0, 3),
        uniform(key, TRAIT, 0, 4),
    )


@inline
def new_unit(traits: Traits, draws: Draws, is_tilted: bool) -> Unit:
    """A tilted unit has each trait from its dangerous tail half the time, and a weight that undoes this."""
    start, first = _trait(traits.initial, draws[0], is_tilted, True)
    critical, second = _trait(traits.critical, draws[1], is_tilted, False)
    rate, third = _trait(traits.rate, draws[2], is_tilted, True)
    loading, fourth = _trait(traits.loading, draws[3], is_tilted, True)
    initiation, fifth = _trait(traits.initiation, draws[4], is_tilted, False)
    gap = critical - start if critical > start else 0.0
    return Unit(start, gap, rate * loading, initiation, first * second * third * fourth * fifth)


@inline
def clock(process: Process, unit: Unit, age: float) -> float:
    time = max(age * process.step - unit.initiation, 0.0)
    return time if process.time_exponent == 1 else time**process.time_exponent


@inline
def size_of(process: Process, unit: Unit, gained: float) -> float:
    level = unit.start + gained
    if process.power == 1:
        return level
    if process.sizes.low < process.power * level < process.sizes.high:
        return lookup(process.sizes, process.power * level)
    return (process.power * level) ** (1 / process.power) if process.power else math.exp(level)


@inline
def usual_life(process: Process, unit: Unit, age: float, gained: float) -> float:
    """The age at which the unit fails if it grows as usual from here. Without noise, that is its life."""
    gap, drift = unit.gap - gained, process.volatility
    if not gap > 0:
        return age
    # Brownian noise brings a unit to the critical size even with no drift.
    needed = (
        (2 * gap / (drift + math.sqrt(drift**2 + 4 * unit.rate * gap))) ** 2 if drift else gap / unit.rate
    )
    time = clock(process, unit, age) + (needed if needed < math.inf else math.inf)
    time = time if process.time_exponent == 1 else time ** (1 / process.time_exponent)
    return (unit.initiation + time) / process.step


@inline
def smooth_failure(process: Process, unit: Unit) -> int:
    """The step in which a unit without noise fails. A life of whole steps ends in the last of them."""
    return max(math.ceil(min(usual_life(process, unit, 0.0, 0.0), NEVER) - 1e-9) - 1, 0)


@inline
def grow(
    process: Process, unit: Unit, key: Key, age: int, until: int, gained: float, is_hurried: bool
) -> tuple[int, float]:
    """The step in which the unit fails, or `until` if it does not; and what it has gained by then."""
    if process.noise == SMOOTH:
        return min(smooth_failure(process, unit), until), unit.rate * clock(process, unit, until)
    return _grow_unevenly(process, unit, key, age, until, gained, is_hurried)


@inline
def advance(
    process: Process, unit: Unit, key: Key, event: int, span: float, gained: float, is_hurried: bool
) -> float:
    """What a unit with noise has gained after `span` more of its clock: its whole gap or more if it fails."""
    if not span > 0:
        return gained
    if process.noise == GAMMA_CLOCK:
        ticks = gamma_draw(process.normals, process.shape * span, key, NOISE, event) / process.shape
        return gained + unit.rate * ticks * (process.haste if is_hurried else 1.0)
    spread = process.volatility * math.sqrt(span)
    after = gained + (unit.rate + process.haste * is_hurried) * span
    after += spread * normal(process.normals, uniform(key, NOISE, event, 0))
    # A Brownian bridge may touch the critical size and come back.
    unlikeliness = 2 * (unit.gap - gained) * (unit.gap - after) / spread**2
    if unlikeliness < 36 and uniform(key, CROSSING, event, 0) < math.exp(-unlikeliness):
        return max(after, unit.gap)
    return after


@routine
def failure_chance(process: Process, unit: Unit, gained: float, span: float) -> float:
    """The chance that a unit with noise fails within `span` more of its clock."""
    gap = unit.gap - gained
    if not gap > 0:
        return 1.0
    if process.noise == GAMMA_CLOCK:
        return gamma_tail(process.shape * span, process.shape * gap / unit.rate)
    # The inverse Gaussian law, with its second term kept from overflowing.
    spread = process.volatility * math.sqrt(2 * span)
    short, mirrored = (gap - unit.rate * span) / spread, (gap + unit.rate * span) / spread
    if not short < 6.5:
        return 0.0
    if mirrored < 25:
        return (math.erfc(short) + math.exp(mirrored**2 - short**2) * math.erfc(mirrored)) / 2
    return (math.erfc(short) + math.exp(-(short**2)) / (mirrored * math.sqrt(math.pi))) / 2


@inline
def is_drawn_hurried(process: Process, key: Key) -> bool:
    return process.noise != SMOOTH and uniform(key, HURRY, 0, 0) < _HURRIED_SHARE


@inline
def haste_weight(process: Process, unit: Unit, age: int, gained: float) -> float:
    """Undoes the hurrying of some units, for a unit that has come this far."""
    if process.noise == SMOOTH or not (unit.rate or process.noise == BROWNIAN):
        return 1.0
    time, haste = clock(process, unit, age), process.haste
    if process.noise == BROWNIAN:
        log_odds = haste * (gained - (unit.rate + haste / 2) * time) / process.volatility**2
    else:
        log_odds = process.shape * (gained / unit.rate * (1 - 1 / haste) - time * math.log(haste))
    return 1 / (1 - _HURRIED_SHARE + _HURRIED_SHARE * math.exp(log_odds))


@routine
def _grow_unevenly(
    process: Process, unit: Unit, key: Key, age: int, until: int, gained: float, is_hurried: bool
) -> tuple[int, float]:
    """Step by step, so that plans which inspect at different ages meet the same growth."""
    before = clock(process, unit, age)
    for step in range(age, until):
        now = clock(process, unit, step + 1)
        gained, before = advance(process, unit, key, step, now - before, gained, is_hurried), now
        if gained >= unit.gap:
            return step, gained
    return until, gained


@inline
def _trait(sampler: Sampler, u: float, is_tilted: bool, high_is_bad: bool) -> tuple[float, float]:
    if sampler.low == sampler.high:
        return sampler.low, 1.0
    weight = 1.0
    if is_tilted:
        tail = max(2 * u if u < 0.5 else (2 * u - 1) ** _TAIL_POWER, 2.0**-52)
        u = min(1 - tail if high_is_bad else tail, 1 - 2.0**-52)
        u, weight = max(u, 2.0**-52), 2 / (1 + tail ** (1 / _TAIL_POWER - 1) / _TAIL_POWER)
    return draw(sampler, u), weight
