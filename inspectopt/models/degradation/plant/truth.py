"""The units of a simulated group as they truly are, which no plan sees."""

import math
from typing import NamedTuple

from inspectopt.compiled.draws import normal
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.streams import Key, life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.prior import (
    CRITICAL,
    INITIAL,
    INITIATION,
    LOADING,
    RATE,
    TRAITS,
    value_at,
)
from inspectopt.models.degradation.planner.site import OWN_CRITICAL, SCALE
from inspectopt.models.degradation.unit.growth import TRAIT, Traits, clock, failure_chance, grow
from inspectopt.models.degradation.unit.process import NO_NOISE, Process

# A unit's row begins with the value of each trait.
SCORE, ORIGIN, DAMAGE, FAILED_IN, GENERATION, VISITS, SINCE, SINCE_AGE, SINCE_DAMAGE, TRUTH_FIELDS = range(
    TRAITS, TRAITS + 10
)
"""SCORE is that of its leading trait. Its age is `World.ages` less ORIGIN. FAILED_IN is a step, or infinite.
Its failures are counted up to the step SINCE, when it was last seen to be sound."""

_ROUNDING = 1e-9
"""A life of whole steps ends in the last of them."""
_LIVES_IN_PLACE = 2**16
"""More than the steps of any service."""


class World(NamedTuple):
    process: Process
    tables: Array
    """As in `Prior`."""
    leading: int
    """The trait that `hazard` varies, or -1."""
    shared: int
    correlation: float
    ages: Array
    """By step: how far a unit has aged since time 0. It is the step itself, unless growth is to speed up."""


@inline
def key_of(service: Key, unit: int, truth: Array) -> Key:
    """Whatever the plan, the n-th unit in a place draws the same traits."""
    return life_key(service, unit * _LIVES_IN_PLACE + int(truth[GENERATION]))


@routine
def draw_new(world: World, place: Array, truth: Array, key: Key, factor: float, step: int) -> None:
    """Fill the row of a unit that is new in this step, in a group whose shared factor is `factor`."""
    for trait in range(TRAITS):
        score = 0.0
        if world.tables[trait, 0] < world.tables[trait, -1]:
            mean, spread = prior_of_score(world, trait, factor)
            score = mean + spread * normal(world.process.normals, uniform(key, TRAIT, 0, trait))
        set_trait(world, place, truth, trait, score)
    truth[ORIGIN], truth[DAMAGE], truth[FAILED_IN], truth[VISITS] = world.ages[step], 0.0, math.inf, 0.0
    truth[SINCE], truth[SINCE_AGE], truth[SINCE_DAMAGE] = step, 0.0, 0.0


@inline
def prior_of_score(world: World, trait: int, factor: float) -> tuple[float, float]:
    """The mean and the standard deviation of a trait's normal score, given its group's factor."""
    share = world.correlation if trait == world.shared else 0.0
    return math.sqrt(share) * factor, math.sqrt(1 - share)


@inline
def set_trait(world: World, place: Array, truth: Array, trait: int, score: float) -> None:
    truth[trait] = _value(world, place, trait, score)
    if trait == world.leading:
        truth[SCORE] = score


@inline
def traits_of(truth: Array) -> Traits:
    margin = max(truth[CRITICAL] - truth[INITIAL], 0.0)
    return Traits(truth[INITIAL], margin, truth[RATE] * truth[LOADING], truth[INITIATION])


@inline
def traits_with(world: World, place: Array, truth: Array, score: float) -> Traits:
    """Those that the unit would have, had its leading trait this score."""
    own = truth[world.leading]
    truth[world.leading] = _value(world, place, world.leading, score)
    traits = traits_of(truth)
    truth[world.leading] = own
    return traits


@inline
def advance(process: Process, truth: Array, key: Key, step: int, age: float, until: float) -> bool:
    """Grow a sound unit from one age to another. Returns whether it fails."""
    traits = traits_of(truth)
    now = clock(process, traits, until)
    if process.noise == NO_NOISE:
        truth[DAMAGE] = traits.rate * now
    else:
        truth[DAMAGE] = grow(
            process, traits, key, step, now - clock(process, traits, age), truth[DAMAGE], 0.0
        )
    return truth[DAMAGE] >= traits.margin * (1 - _ROUNDING)


@inline
def fails_by(process: Process, traits: Traits, truth: Array, age: float) -> float:
    """The chance that a unit with these traits has failed by this age, from where this one was last seen."""
    if not age > 0:
        return 0.0
    now = clock(process, traits, age)
    if process.noise == NO_NOISE:
        return 1.0 if traits.rate * now >= traits.margin * (1 - _ROUNDING) else 0.0
    duration = now - clock(process, traits, truth[SINCE_AGE])
    if not duration > 0:
        return 1.0 if age > truth[SINCE_AGE] and truth[SINCE_DAMAGE] >= traits.margin else 0.0
    return failure_chance(process, traits, truth[SINCE_DAMAGE], duration)


@inline
def _value(world: World, place: Array, trait: int, score: float) -> float:
    if trait == CRITICAL and not math.isnan(place[OWN_CRITICAL]):
        return place[OWN_CRITICAL]
    return value_at(world.tables[trait], score) * (place[SCALE] if trait == INITIAL else 1.0)
