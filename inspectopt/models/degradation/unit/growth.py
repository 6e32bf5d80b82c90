"""The growth of a unit with given traits: its increments, and its first passage to the critical size.

`process` has the equations. The simulator, the planner and the particle filter all call these functions, so
each growth law is written once. Ages are in steps, and a duration is on the unit's clock.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.draws import normal
from inspectopt.compiled.gammas import gamma_draw, gamma_tail
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import lookup
from inspectopt.compiled.streams import Key, uniform
from inspectopt.models.degradation.unit.process import GAMMA, Process

TRAIT, NOISE, CROSSING, READING, TILTING = range(5)
"""The purposes of a unit's random streams."""
NEGLIGIBLE_EXPONENT = 36
"""exp(-36) is the resolution of a uniform draw."""

_NEVER = 2**40
"""An age that no unit reaches."""
_ROUNDING = 1e-9
_ERFC_IS_NIL, _ERFC_IS_ASYMPTOTIC = 6.5, 25
"""Past the first, erfc is under 1e-19. Past the second, exp(x^2) is near overflowing."""


class Traits(NamedTuple):
    """What one unit drew when it was new."""

    initial: float
    margin: float
    """From the initial to the critical size. Both are on the damage scale."""
    rate: float
    initiation: float


@inline
def clock(process: Process, traits: Traits, age: float) -> float:
    """The unit's clock, tau, at an age."""
    time = max(age * process.step - traits.initiation, 0.0)
    # ldexp changes nothing. But without such a call, LLVM takes the slow power ahead of the test.
    return time if process.time_exponent == 1 else math.ldexp(time, 0) ** process.time_exponent


@inline
def size_of(process: Process, traits: Traits, damage: float) -> float:
    """The size of the defect in a unit with this damage."""
    level = traits.initial + damage
    if process.power == 1:
        return level
    if process.sizes.low < process.power * level < process.sizes.high:
        return lookup(process.sizes, process.power * level)
    return (process.power * level) ** (1 / process.power) if process.power else math.exp(level)


@inline
def nominal_life(process: Process, traits: Traits, age: float, damage: float) -> float:
    """The age at which a unit with this damage at `age` fails if it keeps to its mean path."""
    left, volatility = traits.margin - damage, process.volatility
    if not left > 0:
        return age
    if volatility:
        # A Wiener process gets there even with no drift, so solve rate t + volatility sqrt(t) = left.
        needed = (2 * left / (volatility + math.sqrt(volatility**2 + 4 * traits.rate * left))) ** 2
    else:
        needed = left / traits.rate
    time = clock(process, traits, age) + (needed if needed < math.inf else math.inf)
    time = time if process.time_exponent == 1 else time ** (1 / process.time_exponent)
    return (traits.initiation + time) / process.step


@inline
def failure_step(process: Process, traits: Traits) -> int:
    """The step in which a unit without noise fails. A life of whole steps ends in the last of them."""
    return max(math.ceil(min(nominal_life(process, traits, 0.0, 0.0), _NEVER) - _ROUNDING) - 1, 0)


@inline
def grow(
    process: Process, traits: Traits, key: Key, event: int, duration: float, damage: float, tilt: float
) -> float:
    """A draw of the damage of a unit with noise, after a further `duration`: its margin or more if it fails.

    `key` and `event` name the random numbers. A `tilt` of 0 is the true law; see `importance` for others.
    """
    if not duration > 0:
        return damage
    if process.noise == GAMMA:
        ticks = gamma_draw(process.normals, process.shape * duration, key, NOISE, event) / process.shape
        return damage + traits.rate * ticks * (1 + tilt)
    deviation = process.volatility * math.sqrt(duration)
    after = damage + (traits.rate + tilt) * duration
    after += deviation * normal(process.normals, uniform(key, NOISE, event, 0))
    # The Brownian bridge between the two ends touches the margin with the chance exp(-exponent).
    exponent = 2 * (traits.margin - damage) * (traits.margin - after) / deviation**2
    if exponent < NEGLIGIBLE_EXPONENT and uniform(key, CROSSING, event, 0) < math.exp(-exponent):
        return max(after, traits.margin)
    return after


@routine
def failure_chance(process: Process, traits: Traits, damage: float, duration: float) -> float:
    """The first-passage distribution: the chance that a unit with noise fails within a further `duration`."""
    left = traits.margin - damage
    if not left > 0:
        return 1.0
    if process.noise == GAMMA:
        return gamma_tail(process.shape * duration, process.shape * left / traits.rate)
    # The inverse Gaussian law, by the reflection principle.
    scale = process.volatility * math.sqrt(2 * duration)
    direct, reflected = (left - traits.rate * duration) / scale, (left + traits.rate * duration) / scale
    if not direct < _ERFC_IS_NIL:
        return 0.0
    if reflected < _ERFC_IS_ASYMPTOTIC:
        return (math.erfc(direct) + math.exp(reflected**2 - direct**2) * math.erfc(reflected)) / 2
    return (math.erfc(direct) + math.exp(-(direct**2)) / (reflected * math.sqrt(math.pi))) / 2
