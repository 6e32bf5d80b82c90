"""The planner's world: a sample of whole lives, left alone, and looked at on a grid of ages."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import kernel
from inspectopt.compiled.streams import life_key
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth import units
from inspectopt.models.degradation.growth.outlook import danger_of
from inspectopt.models.degradation.growth.process import SMOOTH, Process, Traits
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import Whole

Singles = NDArray[np.float32]

_AGES, _MOST_AGES = 56, 400
_PATH_LIVES, _SURPLUS = 2**58, 12
_STRIDES = np.sqrt([2, 3, 5, 7, 11]) % 1
"""Multiples of these fill the cube of the five traits more evenly than random points do."""


class Paths(NamedTuple):
    ages: Whole
    """In steps, from 0. Nothing is done at the last, which is the span."""
    units: Array
    """[path]: the fields of a `Unit`."""
    ends: Whole
    """[path]: the first of the ages by which it has failed, or one past the last."""
    gains: Singles
    sizes: Singles
    dangers: Singles
    """All [age, path]. A path that has failed has a danger of 0."""

    @property
    def weights(self) -> Array:
        return self.units[:, -1] / self.units[:, -1].sum()


def sample_paths(lives: Lives, count: int) -> Paths:
    """About `count`. Early failures are drawn more often than they happen, and weigh less."""
    ages, seed, process = _grid(lives), lives.scenario.seed, lives.service.process
    draws = np.random.default_rng(seed).random(5) + np.arange(_SURPLUS * count)[:, None] * _STRIDES
    drawn, spans = np.empty(draws.shape), np.empty(len(draws))
    _draw_units(lives.traits, process, draws % 1, drawn, spans)
    kept = _evenly_by_life(drawn[np.argsort(spans, kind="stable")], count)
    gains, sizes, dangers = np.zeros((3, len(ages), len(kept)), np.float32)
    paths = Paths(ages, kept, np.empty(len(kept), np.int32), gains, sizes, dangers)
    _grow(process, seed, paths)
    return paths


def _evenly_by_life(drawn: Array, count: int) -> Array:
    """Thin a surplus, so that no age has too many or too few failures by chance: a plan would learn that."""
    weights = drawn[:, -1] / drawn[:, -1].sum()
    merits = weights * (1 + 0.2 * (np.cumsum(weights) + 1e-9) ** -0.8)
    chances = np.minimum(count * merits / merits.sum(), 1)
    is_kept = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    return np.column_stack([drawn[is_kept, :-1], (weights / chances)[is_kept]])


def _grid(lives: Lives) -> Whole:
    """Every step if they are few. Otherwise evenly while units are young, and ever wider after."""
    scenario, span = lives.scenario, lives.span
    young, old = (int(np.count_nonzero(lives.survival > share)) for share in (0.9, 0))
    last = min(span, math.ceil(1.2 * old) + 1)
    widest = scenario.steps(scenario.limits.interval) if scenario.limits.interval else span
    base = max(young, last / 50)
    growth = (1 + last / base) ** (1 / _AGES) - 1 if last > _AGES + _AGES // 8 else 0
    ages = [0]
    while ages[-1] < last and len(ages) < _MOST_AGES:
        ages.append(ages[-1] + min(max(round(growth * (base + ages[-1])), 1), widest))
    return np.array([*(age for age in ages if age < span), span], dtype=np.int32)


@kernel
def _draw_units(traits: Traits, process: Process, draws: Array, drawn: Array, spans: Array) -> None:
    for number, u in enumerate(draws):
        unit, row = units.new_unit(traits, (u[0], u[1], u[2], u[3], u[4]), True), drawn[number]
        row[0], row[1], row[2], row[3], row[4] = unit
        spans[number] = units.usual_life(process, unit, 0.0, 0.0)


@kernel
def _grow(process: Process, seed: int, paths: Paths) -> None:
    ages = paths.ages
    for path, row in enumerate(paths.units):
        unit, key = units.Unit(row[0], row[1], row[2], row[3], 1.0), life_key(seed, _PATH_LIVES + path)
        at, gained = 0, 0.0
        while at < len(ages):
            now = units.clock(process, unit, ages[at])
            if process.noise == SMOOTH:
                gained, has_failed = unit.rate * now, units.smooth_failure(process, unit) < ages[at]
            else:
                span = now - units.clock(process, unit, ages[max(at - 1, 0)])
                gained = units.advance(process, unit, key, at, span, gained, False)
                has_failed = at > 0 and gained >= unit.gap
            if has_failed:
                break
            paths.gains[at, path], paths.sizes[at, path] = gained, units.size_of(process, unit, gained)
            paths.dangers[at, path] = danger_of(process, unit, ages[at], gained, ages[-1])
            at += 1
        paths.ends[path] = at
