"""A unit's chance of failure since it was last seen, which is counted in place of the failure itself.

This is conditional Monte Carlo. Let z be how far the normal scores of the unit's traits lie along the way to
failure. Given everything else, and z only up to a multiple of a spacing h, the unit is one of a row of
siblings, z + j h. The plan cannot tell them apart. Each has the weight

    prior(z + j h) x likelihood(what the unit has shown | z + j h)

and their weighted share that fails is the exact conditional chance of a failure. So its mean is that of the
count, for any h that does not depend on z; and a failure in a million is seen without a million services.

Without noise, what the unit has shown is its readings. With noise, it is its true damage at the last of them,
and each sibling fails from there by the law of first passage.
"""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import AGE, READ, deviance, on_damage_scale, sensor_of
from inspectopt.models.degradation.inference.prior import TRAITS
from inspectopt.models.degradation.plant.kernel.truth import (
    ORIGIN,
    SINCE,
    SINCE_AGE,
    SINCE_DAMAGE,
    VISITS,
    World,
    fails_by,
    mean_score,
    traits_along,
    traits_of,
)
from inspectopt.models.degradation.unit.growth import Traits, clock, size_of
from inspectopt.models.degradation.unit.process import GAMMA, NO_NOISE

_SPACING, _NOISY_SPACING = 0.5, 1.0
"""The h above, in rough posterior standard deviations. With noise, a sibling's chance is smooth in z."""
_NEGLIGIBLE = (-9.0, -23.0)
"""The logarithms of the weights, against the unit's own, at which the row ends: 1e-4 on the safe side, where
they only add to the total, and 1e-10 on the side that fails."""
_SLIGHT = 1e-15
"""A weighted chance that is not worth following back through the steps."""
_STRIDE, _MOST_SIBLINGS = 6, 2000
"""Siblings to a stride, when looking for any that fails; and a bound that no finite weights reach."""


@routine
def fill_chances(
    world: World, place: Array, truth: Array, visits: Array, factor: float, end: int, chances: Array
) -> bool:
    """Set chances[step], from the unit's SINCE to `end`, to its chance to have failed by that step's start.

    Returns False, and sets nothing, where that is none.
    """
    own_z, length = 0.0, 0.0
    for trait, spread in enumerate(world.spreads):
        own_z += world.way[trait] * (truth[TRAITS + trait] - mean_score(world, trait, factor)) / spread**2
        length += abs(world.way[trait])
    spacing = _spacing(world, place, truth, visits, own_z) if length else 0.0
    if (
        spacing
        and world.process.noise == NO_NOISE
        and _is_safe(world, place, truth, visits, own_z, spacing, end)
    ):
        return False
    for step in range(int(truth[SINCE]), end + 1):
        chances[step] = 0.0
    _add(world, traits_of(truth), truth, 1.0, end, chances)
    total = 1.0
    if spacing:
        own = _sibling(world, place, truth, visits, own_z, 0.0)[1]
        for side in (-1, 1):
            for number in range(1, _MOST_SIBLINGS):
                traits, log_weight = _sibling(world, place, truth, visits, own_z, side * number * spacing)
                if not log_weight - own > _NEGLIGIBLE[int(side > 0)]:
                    break
                weight = math.exp(min(log_weight - own, 600.0))
                _add(world, traits, truth, weight, end, chances)
                total += weight
    for step in range(int(truth[SINCE]), end + 1):
        chances[step] /= total
    return chances[end] > 0


@inline
def _add(world: World, traits: Traits, truth: Array, weight: float, end: int, chances: Array) -> None:
    for step in range(end, int(truth[SINCE]) - 1, -1):
        chance = weight * fails_by(world.process, traits, truth, world.ages[step] - truth[ORIGIN])
        if not chance > _SLIGHT:
            break
        chances[step] += chance


@inline
def _is_safe(
    world: World, place: Array, truth: Array, visits: Array, own_z: float, spacing: float, end: int
) -> bool:
    """Whether no sibling with any weight fails by `end`. Most units are far from failing."""
    own, age = 0.0, world.ages[end] - truth[ORIGIN]
    for number in range(0, _MOST_SIBLINGS, _STRIDE):
        traits, log_weight = _sibling(world, place, truth, visits, own_z, number * spacing)
        if fails_by(world.process, traits, truth, age):
            return False
        own = own if number else log_weight
        if not log_weight - own > _NEGLIGIBLE[1]:
            break
    return True


@routine
def _sibling(
    world: World, place: Array, truth: Array, visits: Array, own_z: float, distance: float
) -> tuple[Traits, float]:
    """The traits of the one so far from the unit, and the logarithm of its weight up to a constant."""
    process, traits = world.process, traits_along(world, place, truth, distance)
    log_weight = -((own_z + distance) ** 2) / 2
    time, damage, rate = clock(process, traits, truth[SINCE_AGE]), truth[SINCE_DAMAGE], traits.rate
    if process.noise == NO_NOISE:
        if fails_by(process, traits, truth, truth[SINCE_AGE]):
            return traits, -math.inf
        for number in range(int(truth[VISITS])):
            size = size_of(process, traits, rate * clock(process, traits, visits[number, AGE]))
            log_weight -= deviance(sensor_of(visits[number]), size, visits[number, READ]) / 2
    elif process.noise != GAMMA:
        log_weight += rate * (damage - rate * time / 2) / process.volatility**2
    elif time:
        log_weight -= process.shape * (damage / rate + time * math.log(rate))
    return traits, log_weight


@inline
def _spacing(world: World, place: Array, truth: Array, visits: Array, own_z: float) -> float:
    """It comes from the siblings at z = 0 and z = 2, so it does not depend on the unit's own z."""
    mild, harsh = traits_along(world, place, truth, -own_z), traits_along(world, place, truth, 2 - own_z)
    process, information = world.process, 1.0
    time = clock(process, mild, truth[SINCE_AGE])
    if process.noise == GAMMA:
        information += process.shape * time * math.log(harsh.rate / mild.rate) ** 2 / 4 if mild.rate else 0.0
    elif process.noise != NO_NOISE:
        information += time * ((harsh.rate - mild.rate) / process.volatility) ** 2 / 4
    else:
        for visit in visits[: int(truth[VISITS])]:
            gap = _level(world, harsh, visit[AGE]) - _level(world, mild, visit[AGE])
            information += (gap / on_damage_scale(process, sensor_of(visit), visit[READ])[1]) ** 2 / 4
    return (_SPACING if process.noise == NO_NOISE else _NOISY_SPACING) / math.sqrt(information)


@inline
def _level(world: World, traits: Traits, age: float) -> float:
    return traits.initial + traits.rate * clock(world.process, traits, age)
