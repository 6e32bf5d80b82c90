"""A few lives written down event by event, for the report."""

import math

import numpy as np

from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Csv
from inspectopt.models.degradation.growth import units
from inspectopt.models.degradation.growth.process import Traits
from inspectopt.models.degradation.growth.readings import HIT, read, sensor_at
from inspectopt.models.degradation.service.kernel import Service, follow, next_visit
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import LEAVE, REPAIR, REPLACE, Plan

_EVENTS = ("grow", "fail", "inspect", "repair", "replace", "leave")
_GROW, _FAIL, _INSPECT, _REPAIR, _REPLACE, _LEAVE = range(6)
_COLUMNS = ("unit", "age", "size", "event", "method", "reading", "wait")
_UNITS, _DRAWN_UNITS, _POINTS, _MOST_ROWS = 150, 12, 40, 1500


def traces(lives: Lives, plan: Plan) -> Csv:
    """Units that are new at time 0. A row with a method is an inspection, and its event is what follows."""
    rows, scenario = np.empty((_MOST_ROWS + 1, len(_COLUMNS))), lives.scenario
    stride = max(int(np.count_nonzero(lives.survival > 0.2)) // _POINTS, 1)
    count = _trace(lives.traits, lives.service, plan, scenario.seed, stride, rows)
    unit, age, size, event, method, reading, wait = rows[: min(count, _MOST_ROWS)].T
    names, step = list(scenario.inspections), lives.service.process.step
    return {
        "unit": (unit + 1).astype(int).tolist(),
        "age": (age * step).tolist(),
        "size": size.tolist(),
        "event": [_EVENTS[int(one)] for one in event],
        "method": [names[int(one)] if one >= 0 else None for one in method],
        "reading": [_spelled(one) for one in reading.tolist()],
        "wait": [one * step if one > 0 else None for one in wait.tolist()],
    }


def _spelled(reading: float) -> float | str | None:
    if math.isnan(reading):
        return None
    return "hit" if reading >= HIT else "miss" if reading == -math.inf else reading


@kernel
def _trace(traits: Traits, service: Service, plan: Plan, seed: int, stride: int, rows: Array) -> int:
    process, count = service.process, 0
    for number in range(_UNITS):
        key = life_key(life_key(seed, number), 0)
        unit, state, age, gained = units.new_unit(traits, units.keyed_draws(key), False), 0, 0, 0.0
        while state != REPAIR and count < len(rows) - 1:
            move, due, act = next_visit(service, plan, state, 0, age)
            until, size = age, units.size_of(process, unit, gained)
            while age == until < due:
                if number < _DRAWN_UNITS:
                    count = _note(rows, count, (number, age, size, _GROW, -1, math.nan, 0))
                until = min(age + stride, due)
                age, gained = units.grow(process, unit, key, age, until, gained, False)
                size = units.size_of(process, unit, gained if age == until else unit.gap)
            if age < until:
                count = _note(rows, count, (number, age + 1, size, _FAIL, -1, math.nan, 0))
                break
            if act < 0:
                count = _note(rows, count, (number, age, size, _event_of(act), -1, math.nan, 0))
                break
            u = uniform(key, units.READING, age, 0)
            reading = read(sensor_at(service.sensors, act), process.normals, size, u)
            state, event, wait = follow(plan, move, reading), _REPAIR, 0
            if state != REPAIR:
                _, due, then = next_visit(service, plan, state, 0, age)
                event, wait = (_event_of(then), due - age) if due > age else (_REPAIR, 0)
            count = _note(rows, count, (number, age, size, event, act, reading, wait))
            state = REPAIR if event == _REPAIR else state
    return count


@inline
def _event_of(act: int) -> int:
    return _LEAVE if act == LEAVE else _REPLACE if act == REPLACE else _INSPECT


@inline
def _note(rows: Array, count: int, values: tuple[int, int, float, int, int, float, int]) -> int:
    row = rows[min(count, len(rows) - 1)]
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = values
    return count + 1
