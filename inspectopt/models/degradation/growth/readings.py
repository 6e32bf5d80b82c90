"""What a method reads. A reading is a size; a miss is minus infinity, and a bare hit the largest number."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.draws import normal
from inspectopt.compiled.jit import inline
from inspectopt.compiled.lookups import Lookup
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth.keys import Method
from inspectopt.models.degradation.schema import DegradationScenario

GAUGE, SIGNAL, EXPONENTIAL, LOGIT, PROBIT, BLIND = range(6)
MISS, HIT = -math.inf, 1e308


class Sensor(NamedTuple):
    """Outside kernels, a row of these numbers."""

    kind: int
    spread: float
    """Of a gauge's reading, of the logarithm of a signal's, or of the logarithm of the least size seen."""
    scale: float
    """The least size that a signal reads, or the size that sets a detection curve."""
    false_calls: float


def sensors_of(scenario: DegradationScenario) -> Array:
    rows = [_sensor(method, scenario.is_sudden) for method in scenario.inspections.values()]
    return np.array(rows, dtype=float).reshape(-1, len(Sensor._fields))


@inline
def sensor_at(sensors: Array, method: int) -> Sensor:
    return Sensor(int(sensors[method, 0]), sensors[method, 1], sensors[method, 2], sensors[method, 3])


@inline
def read(sensor: Sensor, normals: Lookup, size: float, u: float) -> float:
    """The reading's quantile at `u`."""
    if sensor.kind == GAUGE:
        return size + sensor.spread * normal(normals, u)
    if sensor.kind == SIGNAL:
        reading = size * math.exp(sensor.spread * normal(normals, u))
        return reading if reading >= sensor.scale else MISS
    if sensor.kind == EXPONENTIAL and u < (1 - max(size, 0.0) / sensor.scale) * (1 - sensor.false_calls):
        return MISS  # By the curve's tangent, which spares most inspections the exponential.
    return HIT if u > _miss_chance(sensor, size) else MISS


@inline
def chance_at_most(sensor: Sensor, size: float, cut: float) -> float:
    """The chance of a reading that does not exceed `cut`."""
    if cut >= HIT:
        return 1.0
    if sensor.kind > SIGNAL:
        return _miss_chance(sensor, size)
    if sensor.kind == SIGNAL:
        margin = math.log(max(cut, sensor.scale) / size) if size > 0 else math.inf
    else:
        margin = cut - size
    return math.erfc(-margin / (sensor.spread * math.sqrt(2))) / 2 if sensor.spread else 1.0 * (margin >= 0)


@inline
def _miss_chance(sensor: Sensor, size: float) -> float:
    unseen = 1.0
    if sensor.kind == EXPONENTIAL:
        unseen = math.exp(-max(size, 0.0) / sensor.scale)
    elif sensor.kind != BLIND and size > 0:
        score = math.log(size / sensor.scale) / sensor.spread
        unseen = 1 / (1 + math.exp(score)) if sensor.kind == LOGIT else math.erfc(score / math.sqrt(2)) / 2
    return unseen * (1 - sensor.false_calls)


def _sensor(method: Method, is_sudden: bool) -> Sensor:
    detection = method.detection
    if is_sudden:
        return Sensor(BLIND, 0, 0, detection.false_calls if detection else 0)
    if method.gauge:
        return Sensor(GAUGE, method.gauge.sd, 0, 0)
    if signal := method.signal:
        return Sensor(SIGNAL, signal.sigma / signal.slope, math.exp(signal.log_least_size), 0)
    assert detection is not None
    if not (detection.a50 and detection.a90):
        return Sensor(EXPONENTIAL, 0, detection.scale or 0, detection.false_calls)
    kind, score = (LOGIT, math.log(9)) if detection.curve == "logit" else (PROBIT, special.ndtri(0.9))
    return Sensor(kind, math.log(detection.a90 / detection.a50) / score, detection.a50, detection.false_calls)
