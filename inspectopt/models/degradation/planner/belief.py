"""What the plan believes of a group: a Gaussian-sum filter for each unit, and their factor F on a grid.

Each component of `mixture` carries a normal law of the unit's level, which is its size on the damage scale,
and of its rate. A size that is read updates it as a Kalman filter does; a hit, a miss or a bound by matching
moments. Given F the units are independent, so a reading changes one unit and its likelihood of F.

It is far quicker than the particle filter, but it is approximate. So it only decides: the figures of a plan
never rest on it. Times are in steps.
"""

import math

from inspectopt.compiled.jit import inline, routine
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.likelihood import on_damage_scale
from inspectopt.models.degradation.planner.components import (
    BIRTH,
    COVARIANCE,
    CRITICAL,
    DEAD,
    FAILED_BY_UPDATE,
    IS_STALE,
    LEVEL,
    LEVEL_VARIANCE,
    LIKELIHOOD,
    RATE,
    RATE_VARIANCE,
    SURPRISE,
    TINY,
    UPDATED,
    WEIGHT,
    Belief,
    allow_for_change,
    critical_of,
    forecast,
    passage,
    size_at,
    take_level,
    take_outcome,
)
from inspectopt.models.degradation.planner.mixture import (
    PACE,
    PACE_VARIANCE,
    SHARE,
    START,
    START_VARIANCE,
)
from inspectopt.models.degradation.unit.observation import GAUGE, Sensor
from inspectopt.models.degradation.unit.process import GAMMA

_RETIRED, _POSTERIOR = range(2)
"""The rows of a belief's `factors`. The first is the prior of F, given the units that are gone."""
_SLIGHT = 1e-12
"""A weight that is not worth a sum; also the floor of a likelihood of F, so that one can divide by it."""
_FAR_WORSE, _LIKELY = 2.5, 0.03
"""Standard deviations, and a share of the top likelihood. Such a reading is taken for a change in the rate.
That costs little where the law holds, and keeps the plan from trusting old readings where it does not."""
_CLEAR = 3
"""Errors of a gauge. Under Paris's law, a smaller reading is far from normal on the damage scale."""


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
    least, has_changed = math.inf, error < math.inf and _is_far_worse(belief, unit, time, level, error)
    for k in range(state.shape[1]):
        if state[LIKELIHOOD, k] > 0:
            mean, variance, blur, duration = forecast(belief, unit, k, time)
            state[LEVEL, k], state[LEVEL_VARIANCE, k] = mean, variance
            state[COVARIANCE, k] += duration * state[RATE_VARIANCE, k]
            if has_changed:
                allow_for_change(state, k, max(level - mean, 0.0), duration)
            if error < math.inf:
                take_level(state, k, level, error**2 + blur)
            else:
                take_outcome(process, state, k, critical_of(belief, unit, k)[0], sensor, reading)
            least = min(least, state[SURPRISE, k])
    top = 0.0
    for k in range(state.shape[1]):
        if state[LIKELIHOOD, k] > 0:
            if error < math.inf:
                state[LIKELIHOOD, k] *= math.exp((least - state[SURPRISE, k]) / 2)
            top = max(top, state[LIKELIHOOD, k])
    for k in range(state.shape[1]):
        state[LIKELIHOOD, k] = state[LIKELIHOOD, k] / top if state[LIKELIHOOD, k] > DEAD * top else 0.0
    belief.units[unit, UPDATED], belief.units[unit, IS_STALE] = time, 1.0
    _weigh_factors(belief, unit, time, math.inf)


@inline
def _is_far_worse(belief: Belief, unit: int, time: float, level: float, error: float) -> bool:
    """Whether a reading lies far beyond the forecast of every component that is still likely."""
    if belief.mixture.process.noise == GAMMA or belief.units[unit, UPDATED] == belief.units[unit, BIRTH]:
        return False  # Jumps are its nature; or there is no earlier reading to differ from.
    for k in range(belief.states.shape[2]):
        if belief.states[unit, LIKELIHOOD, k] > _LIKELY:
            mean, variance, blur, _ = forecast(belief, unit, k, time)
            if level - mean < _FAR_WORSE * math.sqrt(variance + blur + error**2):
                return False
    return True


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
    if is_shared:
        _clear(belief.new_nodes, 0.0)
        whole = 0.0
        for chance in posterior:
            whole += chance
        for factor, chance in enumerate(posterior):
            _add(belief.new_nodes, chance / whole, mixture.by_factor[factor])
    for unit, state in enumerate(belief.states):
        if not (is_shared or belief.units[unit, IS_STALE]):
            continue
        _clear(by_node, TINY)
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
def fill_chances_by_node(belief: Belief, unit: int, chances: Array) -> None:
    """[step, node]: that a unit which is new at time 0 has failed by then, given its node."""
    for step in range(1, len(chances)):
        _clear(chances[step], 0.0)
        for k, node in enumerate(belief.mixture.nodes):
            chances[step, node] += belief.states[unit, LIKELIHOOD, k] * passage(belief, unit, k, float(step))


@routine
def expected_size(belief: Belief, unit: int, time: float) -> float:
    mean = 0.0
    for k, weight in enumerate(belief.states[unit, WEIGHT]):
        if weight > _SLIGHT:
            level = min(forecast(belief, unit, k, time)[0], critical_of(belief, unit, k)[0])
            mean += weight * size_at(belief.mixture.process, level)
    return mean


@routine
def _failed_by(belief: Belief, unit: int, time: float) -> float:
    chance = 0.0
    for k in range(belief.states.shape[2]):
        if belief.states[unit, WEIGHT, k] > _SLIGHT:
            chance += belief.states[unit, WEIGHT, k] * passage(belief, unit, k, time)
    return chance


@routine
def _weigh_factors(belief: Belief, unit: int, sound_at: float, failed_by: float) -> None:
    """Set the unit's likelihood of F."""
    mixture, by_node, evidence = belief.mixture, belief.by_node, belief.evidence[unit]
    if len(evidence) == 1:
        return
    _clear(by_node, 0.0)
    for k, node in enumerate(mixture.nodes):
        if belief.states[unit, LIKELIHOOD, k] > 0:
            chance = 1.0 if failed_by == math.inf else passage(belief, unit, k, failed_by)
            if sound_at > belief.units[unit, BIRTH]:
                chance -= passage(belief, unit, k, sound_at)
            by_node[node] += belief.states[unit, LIKELIHOOD, k] * max(chance, _SLIGHT)
    _clear(evidence, 0.0)
    for node, weight in enumerate(by_node):
        _add(evidence, weight, mixture.by_node[node])
    top = TINY
    for value in evidence:
        top = max(top, value)
    for factor in range(len(evidence)):
        evidence[factor] = max(evidence[factor] / top, _SLIGHT)


@inline
def _multiply(weights: Array, factors: Array) -> None:
    """And scale them to a top of 1."""
    top = TINY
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
