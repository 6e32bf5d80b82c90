"""What the plan believes of a group: a Gaussian-sum filter for each unit, and their factor F on a grid.

Each component of `mixture` carries a normal law of the unit's level, which is its size on the damage scale,
and of its rate. A size that is read updates it as a Kalman filter does; a hit, a miss or a bound by matching
moments. Given F the units are independent, so a reading changes one unit and its likelihood of F.

It is far quicker than the particle filter, but it is approximate. So it only decides: the figures of a plan
never rest on it. Times are in steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import lookup, tabulate
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import likelihood, on_damage_scale
from inspectopt.models.degradation.planner.mixture import (
    DELAY,
    DELAY_VARIANCE,
    END,
    END_VARIANCE,
    PACE,
    PACE_VARIANCE,
    SHARE,
    START,
    START_VARIANCE,
    Mixture,
)
from inspectopt.models.degradation.unit.growth import Traits, clock, size_of
from inspectopt.models.degradation.unit.observation import GAUGE, Sensor
from inspectopt.models.degradation.unit.process import GAMMA, WIENER, Process

LEVEL, RATE, LEVEL_VARIANCE, COVARIANCE, RATE_VARIANCE, LIKELIHOOD, WEIGHT, _SURPRISE, _STATE_FIELDS = range(
    9
)
"""Of a component of one unit. WEIGHT is given the whole group's readings, but not the unit's own survival."""
BIRTH, UPDATED, CRITICAL, FAILED_BY_UPDATE, IS_STALE, _UNIT_FIELDS = range(6)
"""Of a unit. Its components describe it at the time UPDATED. CRITICAL is its own, or NaN."""
_RETIRED, _POSTERIOR, _SPARE = range(3)
"""The rows of `factors`. The first is the prior of F, given the units that are gone."""

_FAR = 7.0
"""Standard deviations. A component so far from its critical size adds nothing to a chance."""
_SHIFT = 3 * _FAR + 2
_NORMAL_TAIL = tabulate(lambda shifted: special.ndtr(_SHIFT - shifted), 16, 32, bits=8)
"""By the score plus a shift, which puts all that are not far within one doubling of the table."""
_SLIGHT = 1e-12
"""A weight that is not worth a sum; also the floor of a likelihood of F, so that one can divide by it."""
_DEAD, _TINY = 1e-60, 1e-300
"""A likelihood that is too small to update; and a number that is safe to divide by."""
_CLEAR = 3
"""Errors of a gauge. Under Paris's law, a smaller reading is far from normal on the damage scale."""
_LEAST_VARIANCE_KEPT = 0.3
"""Three points cannot tell how far a sharp bound narrows a component."""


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
        factors=np.ones((3, factors)),
        by_node=np.zeros(nodes),
        curves=np.zeros((units, span + 1)),
    )


@inline
def forget(belief: Belief) -> None:
    """The units that are gone."""
    for factor, chance in enumerate(belief.mixture.factors):
        belief.factors[_RETIRED, factor] = chance


@routine
def renew(belief: Belief, unit: int, time: float, scale: float, critical: float) -> None:
    """Put in a new unit, with the last two as `own_traits` gives them."""
    parts, state, own = belief.mixture.components, belief.states[unit], belief.units[unit]
    own[BIRTH], own[UPDATED], own[CRITICAL], own[IS_STALE] = time, time, critical, 1.0
    for k in range(state.shape[1]):
        state[LEVEL, k], state[LEVEL_VARIANCE, k] = (
            scale * parts[START, k],
            scale**2 * parts[START_VARIANCE, k],
        )
        state[RATE, k], state[RATE_VARIANCE, k] = parts[PACE, k], parts[PACE_VARIANCE, k]
        state[COVARIANCE, k], state[LIKELIHOOD, k] = 0.0, parts[SHARE, k]
    for factor in range(belief.evidence.shape[1]):
        belief.evidence[unit, factor] = 1.0


@routine
def observe(belief: Belief, unit: int, time: float, sensor: Sensor, reading: float) -> None:
    """Take in an inspection that found the unit sound. NaN is no reading."""
    process, state = belief.mixture.process, belief.states[unit]
    level, error = on_damage_scale(process, sensor, reading)
    if sensor.kind == GAUGE and process.power != 1 and reading < _CLEAR * sensor.sd:
        error = math.inf
    least = math.inf
    for k in range(state.shape[1]):
        if state[LIKELIHOOD, k] > 0:
            mean, variance, duration = forecast(belief, unit, k, time)
            state[LEVEL, k], state[LEVEL_VARIANCE, k] = mean, variance
            state[COVARIANCE, k] += duration * state[RATE_VARIANCE, k]
            if error < math.inf:
                _take_level(state, k, level, error)
            else:
                _take_outcome(process, state, k, critical_of(belief, unit, k)[0], sensor, reading)
            least = min(least, state[_SURPRISE, k])
    top = 0.0
    for k in range(state.shape[1]):
        if state[LIKELIHOOD, k] > 0:
            if error < math.inf:
                state[LIKELIHOOD, k] *= math.exp((least - state[_SURPRISE, k]) / 2)
            top = max(top, state[LIKELIHOOD, k])
    for k in range(state.shape[1]):
        state[LIKELIHOOD, k] = state[LIKELIHOOD, k] / top if state[LIKELIHOOD, k] > _DEAD * top else 0.0
    belief.units[unit, UPDATED], belief.units[unit, IS_STALE] = time, 1.0
    _weigh_factors(belief, unit, time, math.inf)


@routine
def retire(belief: Belief, unit: int, sound_at: float, failed_by: float) -> None:
    """Keep what the unit showed of F. `failed_by` is infinite if it was not seen to fail."""
    _weigh_factors(belief, unit, sound_at, failed_by)
    _multiply(belief.factors[_RETIRED], belief.evidence[unit])


@routine
def refresh(belief: Belief) -> None:
    """Bring the weights up to date. It must follow `renew` and `observe` before any chance is asked for."""
    mixture, posterior, by_node = belief.mixture, belief.factors[_POSTERIOR], belief.by_node
    is_shared = len(posterior) > 1
    for factor in range(len(posterior)):
        posterior[factor] = belief.factors[_RETIRED, factor]
    for evidence in belief.evidence:
        _multiply(posterior, evidence)
    for unit, state in enumerate(belief.states):
        if not (is_shared or belief.units[unit, IS_STALE]):
            continue
        _clear(by_node, _TINY)
        for factor in range(len(posterior)):
            _add(by_node, posterior[factor] / belief.evidence[unit, factor], mixture.by_factor[factor])
        total = 0.0
        for k, node in enumerate(mixture.nodes):
            state[WEIGHT, k] = state[LIKELIHOOD, k] * by_node[node]
            total += state[WEIGHT, k]
        for k in range(state.shape[1]):
            state[WEIGHT, k] /= total
        _clear(belief.curves[unit], math.nan)
        belief.units[unit, FAILED_BY_UPDATE], belief.units[unit, IS_STALE] = math.nan, 0.0


@routine
def chance_by(belief: Belief, unit: int, now: int, until: int, is_sound_now: bool) -> float:
    """That the unit has failed by the start of the step `until`. It was sound when it was last seen."""
    own = belief.units[unit]
    if is_sound_now and now > own[UPDATED]:
        before = chance_without_credit(belief, unit, now)
    else:
        if math.isnan(own[FAILED_BY_UPDATE]):
            # A unit that is drawn past its critical size fails in its first step, not before.
            own[FAILED_BY_UPDATE] = (
                _failed_by(belief, unit, own[UPDATED]) if own[UPDATED] > own[BIRTH] else 0.0
            )
        before = own[FAILED_BY_UPDATE]
    if until <= own[UPDATED]:
        return 0.0
    return (
        max(chance_without_credit(belief, unit, until) - before, 0.0) / (1 - before)
        if before < 1 - 1e-9
        else 1.0
    )


@inline
def chance_without_credit(belief: Belief, unit: int, step: int) -> float:
    """As `chance_by`, but with no credit for having lasted, so it is never the smaller."""
    if math.isnan(belief.curves[unit, step]):
        belief.curves[unit, step] = _failed_by(belief, unit, float(step))
    return belief.curves[unit, step]


@routine
def expected_size(belief: Belief, unit: int, time: float) -> float:
    mean = 0.0
    for k, weight in enumerate(belief.states[unit, WEIGHT]):
        if weight > _SLIGHT:
            level = min(forecast(belief, unit, k, time)[0], critical_of(belief, unit, k)[0])
            mean += weight * size_at(belief.mixture.process, level)
    return mean


@inline
def forecast(belief: Belief, unit: int, k: int, time: float) -> tuple[float, float, float]:
    """The mean and the variance of a component's level at this time; and the way there on its clock."""
    process, parts, state, own = (
        belief.mixture.process,
        belief.mixture.components,
        belief.states,
        belief.units,
    )
    traits, rate = Traits(0.0, 0.0, 0.0, parts[DELAY, k]), state[unit, RATE, k]
    start = clock(process, traits, own[unit, UPDATED] - own[unit, BIRTH])
    duration = max(clock(process, traits, time - own[unit, BIRTH]) - start, 0.0)
    noise = rate**2 / process.shape if process.noise == GAMMA else process.volatility**2
    variance = state[unit, LEVEL_VARIANCE, k] + duration * (
        2 * state[unit, COVARIANCE, k] + duration * state[unit, RATE_VARIANCE, k] + noise
    )
    if duration and not start:  # Growth has begun, and it is not known just when.
        variance += rate**2 * parts[DELAY_VARIANCE, k]
    return state[unit, LEVEL, k] + rate * duration, variance, duration


@inline
def critical_of(belief: Belief, unit: int, k: int) -> tuple[float, float]:
    """Its mean and its variance, on the damage scale."""
    own, parts = belief.units[unit, CRITICAL], belief.mixture.components
    return (parts[END, k], parts[END_VARIANCE, k]) if math.isnan(own) else (own, 0.0)


@inline
def size_at(process: Process, level: float) -> float:
    return size_of(process, Traits(level, 0.0, 0.0, 0.0), 0.0)


@routine
def _failed_by(belief: Belief, unit: int, time: float) -> float:
    chance = 0.0
    for k in range(belief.states.shape[2]):
        if belief.states[unit, WEIGHT, k] > _SLIGHT:
            chance += belief.states[unit, WEIGHT, k] * _passage(belief, unit, k, time)
    return chance


@inline
def _passage(belief: Belief, unit: int, k: int, time: float) -> float:
    """The chance that a component has reached its critical size by this time."""
    process = belief.mixture.process
    mean, variance, duration = forecast(belief, unit, k, time)
    critical, doubt = critical_of(belief, unit, k)
    gap, variance = critical - mean, max(variance + doubt, _TINY)
    if process.noise != GAMMA and gap * gap > _FAR**2 * variance:
        return 0.0 if gap > 0 else 1.0
    score = gap / math.sqrt(variance)
    if (
        process.noise == GAMMA
    ):  # Its jumps skew the level. The cube root undoes that, after Wilson and Hilferty.
        skew = (
            2
            * belief.states[unit, RATE, k] ** 3
            * duration
            / process.shape**2
            / (variance * math.sqrt(variance))
        )
        if skew > 1e-3:
            score = (np.cbrt(1 + skew * score / 2) - 1 + skew**2 / 36) * 6 / skew
    chance = lookup(_NORMAL_TAIL, max(score, -_FAR) + _SHIFT) if score < _FAR else 0.0
    if process.noise == WIENER and chance:  # A path may have crossed and come back.
        wandering = process.volatility**2 * duration
        drift = 2 * max(belief.states[unit, RATE, k], 0.0) * duration + max(score, 1.0) * math.sqrt(wandering)
        chance += (
            chance * (1 - chance) * max(score, 1.0) * wandering / max(drift * math.sqrt(variance), _TINY)
        )
    return chance


@inline
def _take_level(state: Array, k: int, level: float, error: float) -> None:
    variance, gap = state[LEVEL_VARIANCE, k] + error**2, level - state[LEVEL, k]
    state[_SURPRISE, k], state[LIKELIHOOD, k] = gap**2 / variance, state[LIKELIHOOD, k] / math.sqrt(variance)
    _shift(state, k, gap / variance, 1 / variance)


@inline
def _take_outcome(
    process: Process, state: Array, k: int, critical: float, sensor: Sensor, reading: float
) -> None:
    """By Gauss and Hermite's rule of three points."""
    mean, variance = state[LEVEL, k], state[LEVEL_VARIANCE, k]
    total, first, second = _DEAD, 0.0, 0.0
    for side in range(-1, 2):
        gap = side * math.sqrt(3 * variance)
        weight = likelihood(sensor, size_at(process, min(mean + gap, critical)), reading)
        weight *= 1 / 6 if side else 2 / 3
        total, first, second = total + weight, first + weight * gap, second + weight * gap**2
    state[LIKELIHOOD, k] *= total
    if variance > _TINY:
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


@routine
def _weigh_factors(belief: Belief, unit: int, sound_at: float, failed_by: float) -> None:
    """Set the unit's likelihood of F."""
    mixture, by_node, evidence = belief.mixture, belief.by_node, belief.evidence[unit]
    if len(evidence) == 1:
        return
    _clear(by_node, 0.0)
    for k, node in enumerate(mixture.nodes):
        if belief.states[unit, LIKELIHOOD, k] > 0:
            chance = 1.0 if failed_by == math.inf else _passage(belief, unit, k, failed_by)
            if sound_at > belief.units[unit, BIRTH]:
                chance -= _passage(belief, unit, k, sound_at)
            by_node[node] += belief.states[unit, LIKELIHOOD, k] * max(chance, _SLIGHT)
    _clear(evidence, 0.0)
    for node, weight in enumerate(by_node):
        _add(evidence, weight, mixture.by_node[node])
    top = _TINY
    for value in evidence:
        top = max(top, value)
    for factor in range(len(evidence)):
        evidence[factor] = max(evidence[factor] / top, _SLIGHT)


@inline
def _multiply(weights: Array, factors: Array) -> None:
    """And scale them to a top of 1."""
    top = _TINY
    for n in range(len(weights)):
        weights[n] *= factors[n]
        top = max(top, weights[n])
    for n in range(len(weights)):
        weights[n] = max(weights[n] / top, 1e-200)


@inline
def _add(sums: Array, factor: float, values: Array) -> None:
    if factor > _SLIGHT**2:
        for n in range(len(sums)):
            sums[n] += factor * values[n]


@inline
def _clear(values: Array, value: float) -> None:
    for n in range(len(values)):
        values[n] = value
