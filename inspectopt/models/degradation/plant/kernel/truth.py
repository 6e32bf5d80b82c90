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

ORIGIN, DAMAGE, FAILED_IN, GENERATION, VISITS, SINCE, SINCE_AGE, SINCE_DAMAGE, TRUTH_FIELDS = range(
    2 * TRAITS, 2 * TRAITS + 9
)
"""A unit's row begins with the value of each trait, and then the normal score of each. Its age is
`World.ages` less ORIGIN. FAILED_IN is a step, or infinite. Its failures are counted up to the step SINCE. It
was last seen to be sound at SINCE_AGE."""

_ROUNDING = 1e-9
"""A life of whole steps ends in the last of them."""
_LIVES_IN_PLACE = 2**16
"""More than the steps of any service."""


class World(NamedTuple):
    process: Process
    tables: Array
    """As in `Prior`."""
    shared: int
    pull: float
    """The trait that a group shares, or -1; and the mean of its score, over the group's factor."""
    spreads: Array
    """By trait, the standard deviation of its score, given that factor."""
    way: Array
    """In which `hazard` moves the scores."""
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
            own = normal(world.process.normals, uniform(key, TRAIT, 0, trait))
            score = mean_score(world, trait, factor) + world.spreads[trait] * own
        set_trait(world, place, truth, trait, score)
    truth[ORIGIN], truth[DAMAGE], truth[FAILED_IN], truth[VISITS] = world.ages[step], 0.0, math.inf, 0.0
    truth[SINCE], truth[SINCE_AGE], truth[SINCE_DAMAGE] = step, 0.0, 0.0


@inline
def mean_score(world: World, trait: int, factor: float) -> float:
    return world.pull * factor if trait == world.shared else 0.0


@inline
def set_trait(world: World, place: Array, truth: Array, trait: int, score: float) -> None:
    truth[trait], truth[TRAITS + trait] = _value(world, place, trait, score), score


@inline
def traits_of(truth: Array) -> Traits:
    margin = max(truth[CRITICAL] - truth[INITIAL], 0.0)
    return Traits(truth[INITIAL], margin, truth[RATE] * truth[LOADING], truth[INITIATION])


@inline
def traits_along(world: World, place: Array, truth: Array, distance: float) -> Traits:
    """Those that the unit would have, were its scores so much further along `World.way`."""
    initial, critical = (
        _moved(world, place, truth, INITIAL, distance),
        _moved(world, place, truth, CRITICAL, distance),
    )
    rate = _moved(world, place, truth, RATE, distance) * _moved(world, place, truth, LOADING, distance)
    return Traits(
        initial, max(critical - initial, 0.0), rate, _moved(world, place, truth, INITIATION, distance)
    )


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
def _moved(world: World, place: Array, truth: Array, trait: int, distance: float) -> float:
    if not world.way[trait]:
        return truth[trait]
    return _value(world, place, trait, truth[TRAITS + trait] + distance * world.way[trait])


@inline
def _value(world: World, place: Array, trait: int, score: float) -> float:
    if trait == CRITICAL and not math.isnan(place[OWN_CRITICAL]):
        return place[OWN_CRITICAL]
    return value_at(world.tables[trait], score) * (place[SCALE] if trait == INITIAL else 1.0)
