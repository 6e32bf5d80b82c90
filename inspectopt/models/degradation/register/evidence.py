"""One particle meeting one reading: where it has grown to, how likely that makes it, and how surprised.

A surprise is a squared normal score, or what stands in for one.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.draws import normal
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.streams import Key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth import units
from inspectopt.models.degradation.growth.process import BROWNIAN, SMOOTH, Process
from inspectopt.models.degradation.growth.readings import (
    GAUGE,
    HIT,
    SIGNAL,
    Sensor,
    chance_at_most,
)
from inspectopt.models.degradation.growth.units import READING, Unit

AGE, SIZE, KIND, SPREAD, SCALE, FALSE_CALLS = range(6)
_JUMP = 2
"""Standard deviations above the expected gain. Few particles that grow freely get so far."""


class Evidence(NamedTuple):
    visits: Array
    """Rows of AGE, SIZE and a `Sensor`, which has some error. At each the unit was sound."""
    sound_until: float


@inline
def observe(
    process: Process, evidence: Evidence, unit: Unit, key: Key, visit: int, age: float, gained: float
) -> tuple[float, float, float]:
    """From `age` to this visit: what the unit has gained by then, its log weight, and its surprise."""
    until, reading = evidence.visits[visit, AGE], evidence.visits[visit, SIZE]
    sensor, now = _sensor_of(evidence.visits[visit]), units.clock(process, unit, until)
    after, log_weight, surprise = unit.rate * now, 0.0, 0.0
    if process.noise != SMOOTH:
        span = now - units.clock(process, unit, age)
        after, log_weight, surprise = _grow_toward(process, sensor, reading, unit, key, visit, span, gained)
    if not after < unit.gap:
        return after, -math.inf, 0.0
    misfit = _misfit(sensor, units.size_of(process, unit, after), reading)
    return after, log_weight - misfit / 2, surprise + misfit


@routine
def survive(
    process: Process, unit: Unit, key: Key, event: int, age: float, until: float, gained: float
) -> tuple[float, bool]:
    """What the unit has gained by `until`, unseen, and whether it is still sound."""
    now = units.clock(process, unit, until)
    if process.noise == SMOOTH:
        return unit.rate * now, unit.rate * now < unit.gap
    after = units.advance(process, unit, key, event, now - units.clock(process, unit, age), gained, False)
    return after, after < unit.gap


@inline
def anchor_of(process: Process, evidence: Evidence, highest_start: float) -> tuple[float, float]:
    """The age and the steady level of the last sharp reading of growth without noise; or an age of 0."""
    age, level = 0.0, 0.0
    for visit in evidence.visits:
        own, error = _on_steady_scale(process, _sensor_of(visit), visit[SIZE])
        if process.noise == SMOOTH and own - highest_start > 6 * error:
            age, level = visit[AGE], own
    return age, level


@inline
def _sensor_of(visit: Array) -> Sensor:
    return Sensor(int(visit[KIND]), visit[SPREAD], visit[SCALE], visit[FALSE_CALLS])


@inline
def _on_steady_scale(process: Process, sensor: Sensor, reading: float) -> tuple[float, float]:
    """A reading and its error. That is infinite if it gives no size."""
    if sensor.kind > SIGNAL or not abs(reading) < HIT or (process.power != 1 and reading <= 0):
        return 0.0, math.inf
    error = sensor.spread if sensor.kind == GAUGE else sensor.spread * reading
    if process.power == 1:
        return reading, error
    powered = reading**process.power
    return (powered / process.power if process.power else math.log(reading)), error * powered / reading


@inline
def _misfit(sensor: Sensor, size: float, reading: float) -> float:
    """Twice the negative log likelihood, but for a constant."""
    if math.isnan(reading):
        return 0.0
    if not abs(reading) < HIT:
        missed = chance_at_most(sensor, size, 0.0)
        return -2 * math.log(max(missed if reading < 0 else 1 - missed, 1e-300))
    error = reading - size if sensor.kind == GAUGE else math.log(reading / max(size, 1e-300))
    return min((error / sensor.spread) ** 2, 1e200)


@inline
def _likeliest_gain(shape: float, mean: float, read: float, error: float) -> float:
    """The mode of a gamma density times a normal one about `read`. Under a shape of 1, that of its tail."""
    pulled = read - error**2 * shape / mean
    return (pulled + math.sqrt(pulled**2 + 4 * max(shape - 1, 0.0) * error**2)) / 2


@routine
def _grow_toward(
    process: Process,
    sensor: Sensor,
    reading: float,
    unit: Unit,
    key: Key,
    event: int,
    span: float,
    gained: float,
) -> tuple[float, float, float]:
    """Where the reading is sharper than the noise, most particles are drawn around it and weighted back."""
    is_brownian, mean = process.noise == BROWNIAN, unit.rate * span
    spread = process.volatility * math.sqrt(span) if is_brownian else mean / math.sqrt(process.shape * span)
    if not spread > 0:
        return gained, 0.0, 0.0
    level, error = _on_steady_scale(process, sensor, reading)
    aim = level - unit.start - gained
    is_near_none = not is_brownian and aim < 4 * error
    free = 1.0 if error > 0.7 * spread else 0.5 if is_near_none or error > 0.25 * spread else 0.05
    if not is_brownian and aim - mean > _JUMP * math.hypot(spread, error):
        # Such a jump lies in the gamma law's tail, which pulls the likeliest gain down from the reading.
        aim, free = _likeliest_gain(process.shape * span, mean, aim, error), min(free, 0.5)
    z = normal(process.normals, uniform(key, READING, event, 1))
    if uniform(key, READING, event, 0) >= free:
        gain = aim + error * z
    elif is_brownian:
        gain = mean + spread * z
    else:
        gain = max(units.advance(process, unit, key, event, span, 0.0, False), 1e-300)
    if is_brownian:
        surprise = ((gain - mean) / spread) ** 2
        log_density = -surprise / 2 - math.log(spread * math.sqrt(2 * math.pi))
        crossing = 2 * (unit.gap - gained) * max(unit.gap - gained - gain, 0.0) / spread**2
        log_weight = math.log(-math.expm1(-crossing)) if crossing < 36 else 0.0
    elif gain > 0:
        shape, ratio = process.shape * span, gain / mean
        surprise, log_weight = 2 * shape * (ratio - 1 - math.log(ratio)), 0.0
        log_density = shape * (math.log(shape) - 1) - math.lgamma(shape) - surprise / 2 - math.log(gain)
    else:
        return gained, -math.inf, 0.0
    if free < 1:
        log_odds = -(((gain - aim) / error) ** 2) / 2 - math.log(error * math.sqrt(2 * math.pi)) - log_density
        log_weight -= log_odds if log_odds > 500 else math.log(free + (1 - free) * math.exp(log_odds))
    return gained + gain, log_weight, surprise
