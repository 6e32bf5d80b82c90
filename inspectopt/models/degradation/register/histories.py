"""What a log says of each unit that is in service today."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from inspectopt.inputs import register as log
from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Name, Register
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.models.degradation.growth.process import usual_size
from inspectopt.models.degradation.growth.readings import GAUGE, HIT, MISS, SIGNAL, Sensor, sensors_of
from inspectopt.models.degradation.schema import DegradationScenario

_LEAST_ERROR = 1e-3
"""Of a reading, as a share of the critical size: it stands for rounding, where a gauge is called exact."""
_MOST_APART = 4
"""Standard errors. Two readings of one size differ by more once in 16,000 times."""


class Visit(NamedTuple):
    time: float
    method: int
    reading: float
    """A size, MISS or HIT; or NaN, where it says only that the unit was sound."""
    sensor: Sensor
    """Where readings are pooled, its spread is that of their mean."""
    row: int

    @property
    def is_size(self) -> bool:
        return abs(self.reading) < HIT


class History(NamedTuple):
    name: Name
    born: float
    visits: list[Visit]
    """Since it was new, in order of time, and at one time the most precise first."""
    has_failed: bool = False
    notes: tuple[str, ...] = ()
    """On its rows that are not used."""

    def with_readings(self, readings: dict[int, float]) -> "History":
        """With other readings, by the visit's place."""
        visits = [one._replace(reading=readings.get(n, one.reading)) for n, one in enumerate(self.visits)]
        return self._replace(visits=visits)


def histories_of(
    scenario: DegradationScenario, register: Register, at: float
) -> tuple[list[History], list[str]]:
    """With warnings. Rows later than `at`, and those that tell of no inspection, are passed over."""
    sensors, critical = sensors_for(scenario), usual_size(scenario)
    readings, lines = as_sizes(scenario, register), np.array(register.table.lines)[register.row].tolist()
    is_past = register.time <= at + 1e-9 * abs(at)
    is_failed = register.outcome == log.FAILED
    is_visit = is_past & (is_failed | ~np.isnan(readings))
    times, methods, sizes = register.time.tolist(), register.event.tolist(), readings.tolist()
    latest: dict[int, History] = {}
    for unit, born, cause, first, end in zip(*(column.tolist() for column in register.lives), strict=True):
        if born > at + 1e-9 * abs(at):
            continue
        own = [event for event in range(first, end) if is_visit[event]]
        visits = [Visit(times[n], methods[n], sizes[n], sensors[methods[n]], lines[n]) for n in own]
        visits.sort(key=lambda visit: (visit.time, -precision(visit, critical)))
        # Only under renew does a failure bring a new unit; but a later inspection shows that one came.
        is_unrepaired = cause == log.FAILURE and scenario.after_failure != "renew"
        failures, notes = [event for event in own if is_failed[event]], register.notes.get(unit, [])
        if failures and times[failures[-1]] < visits[-1].time:
            notes = [f"No repair is logged since row {lines[failures[-1]]}. If one was made, add it.", *notes]
        elif is_unrepaired and visits and not failures:
            notes = [
                f"No repair is logged since row {lines[first - 1]}, but it is taken as new then.",
                *notes,
            ]
        has_failed = bool(failures) or (is_unrepaired and not visits)
        latest[unit] = History(register.names[unit], born, visits, has_failed, tuple(notes))

    warnings = []
    is_blank = (register.event >= 0) & ~is_visit & is_past & (register.outcome != log.MISSING)
    if blanks := sorted(lines[event] for event in np.flatnonzero(is_blank)):
        warnings.append(f"A gauge that gives no size has made no inspection: {name_rows(blanks)}.")
    if later := len(is_past) - int(is_past.sum()):
        absent = len(register.names) - len(latest)
        warnings.append(
            f"Rows later than --at are not used: {later:,} of them"
            + (f", and with them {absent:,} units that were not yet in service." if absent else ".")
        )
    return list(latest.values()), warnings


def sensors_for(scenario: DegradationScenario) -> list[Sensor]:
    """By method. None reads a size with no error at all."""
    least = {GAUGE: _LEAST_ERROR * usual_size(scenario), SIGNAL: 2 * _LEAST_ERROR}
    rows = sensors_of(scenario).tolist()
    return [Sensor(int(kind), max(spread, least.get(kind, 0.0)), *rest) for kind, spread, *rest in rows]


def precision(visit: Visit, critical: float) -> float:
    """The inverse variance of the method's readings near the critical size; 0 for hits and misses."""
    errors = {GAUGE: visit.sensor.spread, SIGNAL: visit.sensor.spread * critical}
    return errors.get(visit.sensor.kind, math.inf) ** -2


def pooled(history: History) -> tuple[History, list[str]]:
    """With the sizes that were read at one time as one, by their precision; and warnings."""
    if len({visit.time for visit in history.visits}) == len(history.visits):
        return history, []
    visits, warnings = [], []
    for _, same_time in groupby(history.visits, key=lambda visit: visit.time):
        own = list(same_time)
        visits += [visit for visit in own if not visit.is_size]
        for kind in (SIGNAL, GAUGE):
            if alike := [visit for visit in own if visit.is_size and visit.sensor.kind == kind]:
                visit, is_at_odds = _mean_of(alike)
                visits.append(visit)
                if is_at_odds:
                    rows = name_rows(sorted(one.row for one in alike))
                    warnings.append(f"The readings in {rows} disagree, so the worse counts for more.")
    return history._replace(visits=visits), warnings


def _mean_of(visits: list[Visit]) -> tuple[Visit, bool]:
    """And whether a reading was too far below another to be believed. It counts as if it were nearer."""
    first = visits[0]
    if len(visits) == 1:
        return first, False
    is_signal = first.sensor.kind == SIGNAL
    spreads, read = np.array([(visit.sensor.spread, visit.reading) for visit in visits]).T
    read = np.log(read) if is_signal else read
    floors = (read - _MOST_APART * np.hypot(spreads[:, None], spreads)).max(axis=1)
    mean = float(np.average(np.maximum(read, floors), weights=spreads**-2))
    sensor = first.sensor._replace(spread=float((spreads**-2).sum() ** -0.5))
    visit = first._replace(reading=math.exp(mean) if is_signal else mean, sensor=sensor)
    return visit, bool((read < floors).any())


def as_sizes(scenario: DegradationScenario, register: Register) -> Array:
    """By event: a size, MISS or HIT; or NaN where nothing was read."""
    outcome, read = register.outcome, register.sizes.size
    sizes = np.full(len(outcome), math.nan)
    is_number, is_hit = outcome == log.NUMBER, outcome == log.HIT
    for number, (name, method) in enumerate(scenario.inspections.items()):
        own = register.event == number
        if method.gauge and not scenario.is_sudden:
            register.refuse(own & is_hit, "reading", f"is a hit, but {name} is a gauge. Give the size.")
            sizes[own] = read[own]
            continue
        sizes[own & is_hit], sizes[own & np.isin(outcome, [log.MISS, log.BLANK])] = HIT, MISS
        if method.signal and not scenario.is_sudden:
            signals = read[own & is_number]
            with np.errstate(all="ignore"):
                found = np.exp((np.log(signals) - method.signal.intercept) / method.signal.slope)
            is_found = (signals >= method.signal.threshold) & (signals > 0)
            sizes[own & is_number] = np.where(is_found, np.minimum(found, HIT / 2), MISS)
        elif method.reads_size:
            sizes[own & is_number] = MISS  # Under the sudden law it shows only that the unit was sound.
        else:
            cause = f"is a number, but {name} reads no size. Write hit, miss or failed."
            register.refuse(own & is_number, "reading", cause)
    return sizes
