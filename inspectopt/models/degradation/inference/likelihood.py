"""The likelihood g(y | size) of one reading, under the observation model of `unit.observation`.

    ln g = -deviance / 2 + a constant that does not depend on the size

The filter needs only the deviance. The constant is added once, to the evidence. A bound, such as <10, is a
miss or a hit by a sensor whose `scale` is the bound.
"""

import math

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.unit.observation import BLIND, GAUGE, HIT, SIGNAL, Sensor, chance_at_most
from inspectopt.models.degradation.unit.process import Process

AGE, READ, KIND, SD, SCALE, FALSE_CALLS, VISIT_FIELDS = range(7)
"""A visit as kernels take it: the unit's age in steps, the reading, and a `Sensor` that has some error."""
FAILURE = BLIND + 1
"""The kind of a visit that tells of a failure: at that time or, if its reading is a hit, by then."""
LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2

_TINY, _HUGE = 1e-300, 1e200
"""They keep the deviance of an impossible reading finite, so that the least bad particle is still found."""


@inline
def sensor_of(visit: Array) -> Sensor:
    return Sensor(int(visit[KIND]), visit[SD], visit[SCALE], visit[FALSE_CALLS])


@inline
def deviance(sensor: Sensor, size: float, reading: float) -> float:
    """For a size that was read, the squared normal score of its error. NaN is no reading."""
    if math.isnan(reading):
        return 0.0
    if not abs(reading) < HIT:
        missed = chance_at_most(sensor, size, sensor.scale)
        return -2 * math.log(max(missed if reading < 0 else 1 - missed, _TINY))
    error = reading - size if sensor.kind == GAUGE else math.log(reading / max(size, _TINY))
    return min((error / sensor.sd) ** 2, _HUGE)


@inline
def likelihood(sensor: Sensor, size: float, reading: float) -> float:
    """exp(-deviance / 2), which for a hit or a miss needs no logarithm."""
    if not abs(reading) >= HIT:
        return math.exp(-deviance(sensor, size, reading) / 2)
    missed = chance_at_most(sensor, size, sensor.scale)
    return missed if reading < 0 else 1 - missed


@inline
def log_constant(sensor: Sensor, reading: float) -> float:
    """What makes the likelihood of a size a density, in the units of size. A hit or a miss needs none."""
    if not abs(reading) < HIT:
        return 0.0
    return -LOG_ROOT_TWO_PI - math.log(sensor.sd if sensor.kind == GAUGE else sensor.sd * reading)


@inline
def on_damage_scale(process: Process, sensor: Sensor, reading: float) -> tuple[float, float]:
    """A reading and its error there, by the delta method. The error is infinite if no size was read."""
    if sensor.kind > SIGNAL or not abs(reading) < HIT or (process.power != 1 and reading <= 0):
        return 0.0, math.inf
    error = sensor.sd if sensor.kind == GAUGE else sensor.sd * reading
    if process.power == 1:
        return reading, error
    powered = reading**process.power
    return (powered / process.power if process.power else math.log(reading)), error * powered / reading
