"""One component of what is believed of a unit: a normal law of its level and its rate.

Its level is its size on the damage scale. Times are in steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline
from inspectopt.compiled.lookups import lookup, tabulate
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import likelihood
from inspectopt.models.degradation.planner.mixture import (
    DELAY,
    DELAY_SPREAD,
    DELAY_VARIANCE,
    END,
    END_VARIANCE,
    Mixture,
)
from inspectopt.models.degradation.unit.growth import Traits, clock, size_of
from inspectopt.models.degradation.unit.observation import Sensor
from inspectopt.models.degradation.unit.process import GAMMA, WIENER, Process

LEVEL, RATE, LEVEL_VARIANCE, COVARIANCE, RATE_VARIANCE, LIKELIHOOD, WEIGHT, SURPRISE, _STATE_FIELDS = range(9)
"""Of a component of one unit. WEIGHT is given the whole group's readings, but not the unit's own survival."""
BIRTH, UPDATED, CRITICAL, FAILED_BY_UPDATE, IS_STALE, _UNIT_FIELDS = range(6)
"""Of a unit. Its components describe it at the time UPDATED. CRITICAL is its own, or NaN."""
_FAR = 7.0
"""Standard deviations. A component so far from its critical size adds nothing to a chance."""
_SHIFT = 3 * _FAR + 2
_NORMAL_TAIL = tabulate(lambda shifted: special.ndtr(_SHIFT - shifted), 16, 32, bits=8)
"""By the score plus a shift, which puts all that are not far within one doubling of the table."""
DEAD, TINY = 1e-20, 1e-300
"""A likelihood that is too small to update; and a number that is safe to divide by."""
_ABOUT = 1.5
"""Standard deviations of a component's initiation. They span the gap to its neighbours'."""
_SYMMETRIC = 1e-3
_LEAST_VARIANCE_KEPT = 0.3
"""Three points cannot tell how far a sharp bound narrows a component."""


class Forecast(NamedTuple):
    """Of a component's level at some time."""

    mean: float
    variance: float
    blur: float
    """A further variance that passes, and so counts as a reading's error does."""
    duration: float
    """From its last update, on its clock."""


class Belief(NamedTuple):
    mixture: Mixture
    states: Array
    """[unit, field, component]."""
    units: Array
    evidence: Array
    """[unit]: its likelihood of F."""
    factors: Array
    by_node: Array
    """Room for a sum."""
    new_nodes: Array
    """The chance of each node for a unit that is put in now, given its group."""
    curves: Array
    """[unit, step]: what `chance_without_credit` has worked out so far, and otherwise NaN."""


def belief_for(mixture: Mixture, units: int, span: int) -> Belief:
    """The arrays in which one thread follows a group. `forget` and `renew` fill them."""
    nodes, factors = mixture.by_node.shape
    return Belief(
        mixture=mixture,
        states=np.zeros((units, _STATE_FIELDS, len(mixture.nodes))),
        units=np.zeros((units, _UNIT_FIELDS)),
        evidence=np.ones((units, factors)),
        factors=np.ones((2, factors)),
        by_node=np.zeros(nodes),
        new_nodes=np.ones(nodes),
        curves=np.zeros((units, span + 1)),
    )


@inline
def forecast(belief: Belief, unit: int, k: int, time: float) -> Forecast:
    process, parts, state = belief.mixture.process, belief.mixture.components, belief.states
    traits, rate = Traits(0.0, 0.0, 0.0, parts[DELAY, k]), state[unit, RATE, k]
    last, age = belief.units[unit, UPDATED] - belief.units[unit, BIRTH], time - belief.units[unit, BIRTH]
    duration = max(clock(process, traits, age) - clock(process, traits, last), 0.0)
    noise = rate**2 / process.shape if process.noise == GAMMA else process.volatility**2
    by_rate = 2 * state[unit, COVARIANCE, k] + duration * state[unit, RATE_VARIANCE, k]
    variance, blur = state[unit, LEVEL_VARIANCE, k] + duration * (by_rate + noise), 0.0
    spread = parts[DELAY_SPREAD, k]
    if spread:
        # Just when growth begins shifts the whole later path. Readings about then cannot yet measure that.
        begins, has_begun = parts[DELAY, k] - _ABOUT * spread, parts[DELAY, k] + _ABOUT * spread
        shift = rate**2 * parts[DELAY_VARIANCE, k]
        if last * process.step <= has_begun < age * process.step:
            variance += shift
        elif begins < age * process.step <= has_begun:
            blur = shift * min((age * process.step - begins) / (_ABOUT * spread), 1.0) ** 2
    return Forecast(state[unit, LEVEL, k] + rate * duration, variance, blur, duration)


@inline
def critical_of(belief: Belief, unit: int, k: int) -> tuple[float, float]:
    """Its mean and its variance, on the damage scale."""
    own, parts = belief.units[unit, CRITICAL], belief.mixture.components
    return (parts[END, k], parts[END_VARIANCE, k]) if math.isnan(own) else (own, 0.0)


@inline
def size_at(process: Process, level: float) -> float:
    return size_of(process, Traits(level, 0.0, 0.0, 0.0), 0.0)


@inline
def passage(belief: Belief, unit: int, k: int, time: float) -> float:
    """The chance that a component has reached its critical size by this time."""
    process = belief.mixture.process
    mean, variance, blur, duration = forecast(belief, unit, k, time)
    critical, doubt = critical_of(belief, unit, k)
    gap, variance = critical - mean, max(variance + blur + doubt, TINY)
    if process.noise != GAMMA and gap * gap > _FAR**2 * variance:
        return 0.0 if gap > 0 else 1.0
    spread, rate = math.sqrt(variance), belief.states[unit, RATE, k]
    score = gap / spread
    if process.noise == GAMMA:
        score = _unskewed(score, 2 * duration / process.shape**2 * (rate / spread) ** 3)
    chance = lookup(_NORMAL_TAIL, max(score, -_FAR) + _SHIFT) if score < _FAR else 0.0
    if process.noise == WIENER and chance:
        # A path may have crossed and come back. With no drift, that about doubles a small chance.
        wandering, far = process.volatility**2 * duration, max(score, 1.0)
        drift = 2 * max(rate, 0.0) * duration + far * math.sqrt(wandering)
        chance += chance * (1 - chance) * far * wandering / max(drift * spread, TINY)
    return chance


@inline
def _unskewed(score: float, skewness: float) -> float:
    """The normal score in a gamma law of this skewness, by Wilson and Hilferty's cube root."""
    if not skewness > _SYMMETRIC:
        return score
    # As in `growth.clock`, ldexp keeps LLVM from taking the root for every law.
    root: float = np.cbrt(math.ldexp(1 + skewness * score / 2, 0))
    return (root - 1 + skewness**2 / 36) * 6 / skewness


@inline
def take_level(state: Array, k: int, level: float, error_variance: float) -> None:
    variance, gap = state[LEVEL_VARIANCE, k] + error_variance, level - state[LEVEL, k]
    state[SURPRISE, k], state[LIKELIHOOD, k] = gap**2 / variance, state[LIKELIHOOD, k] / math.sqrt(variance)
    _shift(state, k, gap / variance, 1 / variance)


@inline
def allow_for_change(state: Array, k: int, gap: float, duration: float) -> None:
    """Widen a component, as if its rate might have changed by enough to open this gap within the duration."""
    state[LEVEL_VARIANCE, k] += gap**2
    if duration > 0:
        state[COVARIANCE, k] += gap**2 / duration
        state[RATE_VARIANCE, k] += (gap / duration) ** 2


@inline
def take_outcome(
    process: Process, state: Array, k: int, critical: float, sensor: Sensor, reading: float
) -> None:
    """By Gauss and Hermite's rule of three points."""
    mean, variance = state[LEVEL, k], state[LEVEL_VARIANCE, k]
    total, first, second = DEAD, 0.0, 0.0
    for side in range(-1, 2):
        gap = side * math.sqrt(3 * variance)
        weight = likelihood(sensor, size_at(process, min(mean + gap, critical)), reading)
        weight *= 1 / 6 if side else 2 / 3
        total, first, second = total + weight, first + weight * gap, second + weight * gap**2
    state[LIKELIHOOD, k] *= total
    if variance > TINY:
        kept = max((second / total - (first / total) ** 2) / variance, _LEAST_VARIANCE_KEPT)
        _shift(state, k, first / total / variance, (1 - kept) / variance)


@inline
def _shift(state: Array, k: int, pull: float, narrowing: float) -> None:
    """The Kalman update: the level gains `pull` times its variance, and the rate follows it."""
    variance, covariance = state[LEVEL_VARIANCE, k], state[COVARIANCE, k]
    state[LEVEL, k] += pull * variance
    state[RATE, k] += pull * covariance
    state[LEVEL_VARIANCE, k] = max(variance - narrowing * variance**2, 0.0)
    state[COVARIANCE, k] -= narrowing * variance * covariance
    state[RATE_VARIANCE, k] = max(state[RATE_VARIANCE, k] - narrowing * covariance**2, 0.0)
