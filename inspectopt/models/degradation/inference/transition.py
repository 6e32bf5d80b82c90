"""One particle's move to the next visit, by a guided proposal.

The bootstrap filter draws an increment x of damage from the growth law's density f. Where a reading is
sharper than that noise, nearly all such draws miss it. So x is drawn from the mixture

    q(x) = b f(x) + (1 - b) Normal(x; the likeliest increment given the reading, the reading's error)

That centre is the increment that the reading implies, except far out in a gamma law's tail. The particle's
weight takes the factor f(x) / q(x). For a Wiener process it also takes the chance that the Brownian bridge
between the two ends stayed under the critical size.
"""

import math

from inspectopt.compiled.draws import normal
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.streams import Key, uniform
from inspectopt.models.degradation.inference.likelihood import on_damage_scale
from inspectopt.models.degradation.unit.growth import NEGLIGIBLE_EXPONENT, READING, Traits, clock, grow
from inspectopt.models.degradation.unit.observation import Sensor
from inspectopt.models.degradation.unit.process import NO_NOISE, WIENER, Process

_VAGUE, _SHARP = 0.7, 0.25
"""A reading's error over the increment's deviation. Above the first b is 1, and under the second least."""
_EVEN_SHARE, _LEAST_SHARE = 0.5, 0.05
"""The values of b under 1. Even the least keeps every weight under 20."""
_NEAR_ZERO = 4
"""Errors of the reading. Within so many of 0, a gamma density's pole may outweigh the reading."""
_JUMP = 2
"""Standard deviations above the expected increment. Few draws of the growth law get so far."""
_TINY, _OVERFLOWING = 1e-300, 500
"""An increment whose logarithm is still finite; and an exponent that is safely under a float's largest."""


@inline
def move_unseen(
    process: Process, traits: Traits, key: Key, event: int, age: float, until: float, damage: float
) -> float:
    """A draw of the damage at `until` from the growth law itself. Under the margin, the unit is sound."""
    now = clock(process, traits, until)
    if process.noise == NO_NOISE:
        return traits.rate * now
    return _grow(process, traits, key, event, now - clock(process, traits, age), damage)


@routine
def _grow(process: Process, traits: Traits, key: Key, event: int, duration: float, damage: float) -> float:
    """Not inlined, so that growth without noise has a short loop."""
    return grow(process, traits, key, event, duration, damage, 0.0)


@routine
def move_toward(
    process: Process,
    sensor: Sensor,
    reading: float,
    traits: Traits,
    key: Key,
    event: int,
    duration: float,
    damage: float,
) -> tuple[float, float, float]:
    """With noise: a draw of the damage after `duration`, ln (f / q), and the increment's deviance."""
    is_wiener, mean = process.noise == WIENER, traits.rate * duration
    shape = process.shape * duration
    sd = process.volatility * math.sqrt(duration) if is_wiener else mean / math.sqrt(shape)
    if not sd > 0:
        return damage, 0.0, 0.0
    level, error = on_damage_scale(process, sensor, reading)
    centre, share = _guide(is_wiener, shape, mean, sd, level - traits.initial - damage, error)

    z = normal(process.normals, uniform(key, READING, event, 1))
    if uniform(key, READING, event, 0) >= share:
        increment = centre + error * z
    elif is_wiener:
        increment = mean + sd * z
    else:
        increment = max(_grow(process, traits, key, event, duration, 0.0), _TINY)

    log_weight = 0.0
    if is_wiener:
        deviance = ((increment - mean) / sd) ** 2
        log_density = -deviance / 2 - math.log(sd * math.sqrt(2 * math.pi))
        left = traits.margin - damage
        exponent = 2 * left * max(left - increment, 0.0) / sd**2
        if exponent < NEGLIGIBLE_EXPONENT:
            log_weight = math.log(-math.expm1(-exponent))
    elif increment > 0:
        ratio = increment / mean
        deviance = 2 * shape * (ratio - 1 - math.log(ratio))
        log_density = shape * (math.log(shape) - 1) - math.lgamma(shape) - deviance / 2 - math.log(increment)
    else:
        return damage, -math.inf, 0.0

    if share < 1:  # q / f = b + (1 - b) Normal / f
        log_normal = -(((increment - centre) / error) ** 2) / 2 - math.log(error * math.sqrt(2 * math.pi))
        log_ratio = log_normal - log_density
        is_huge = log_ratio > _OVERFLOWING
        log_weight -= log_ratio if is_huge else math.log(share + (1 - share) * math.exp(log_ratio))
    return damage + increment, log_weight, deviance


@inline
def _guide(
    is_wiener: bool, shape: float, mean: float, sd: float, implied: float, error: float
) -> tuple[float, float]:
    """The centre of the proposal's normal part, and the share b of the growth law."""
    share = _LEAST_SHARE
    if error > _VAGUE * sd:
        share = 1.0
    elif error > _SHARP * sd or (not is_wiener and implied < _NEAR_ZERO * error):
        share = _EVEN_SHARE
    if not is_wiener and implied - mean > _JUMP * math.hypot(sd, error):
        # Such a jump lies in the gamma law's tail, which pulls the likeliest increment down from the reading.
        return _mode_of_product(shape, mean, implied, error), min(share, _EVEN_SHARE)
    return implied, share


@inline
def _mode_of_product(shape: float, mean: float, implied: float, error: float) -> float:
    """Of a gamma density and a normal one about `implied`. Under a shape of 1, that of the gamma's tail."""
    pulled = implied - error**2 * shape / mean
    return (pulled + math.sqrt(pulled**2 + 4 * max(shape - 1, 0.0) * error**2)) / 2
