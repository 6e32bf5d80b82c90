"""What a log says of each unit that is in service today, and of those that stood in its place before."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from inspectopt.inputs import register as log
from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Register
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.models.degradation.inference.history import History, Visit, precision, sensors_for
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.economics import Economics
from inspectopt.models.degradation.register.log.limits import limits_of
from inspectopt.models.degradation.unit.model import Limit, UnitModel
from inspectopt.models.degradation.unit.observation import HIT, MISS, Sensor


class Life(NamedTuple):
    """One unit from when it was new, as evidence on its group."""

    history: History
    """If it failed, its last visit says so."""
    model: UnitModel
    until: float
    """Its repair, its failure, or today."""


class Entry(NamedTuple):
    """A place in the register, and the unit that stands there today."""

    history: History
    model: UnitModel
    """With its own limit."""
    failure_cost: float | None
    repair_cost: float | None
    """Its own, if it has them."""
    lives: list[Life]
    """All that were lived there, its own last."""

    def costs(self, economics: Economics) -> Economics:
        """The scenario's, with its own in their place. Its price between outages changes in proportion."""
        if self.failure_cost is not None:
            economics = replace(economics, failure_cost=self.failure_cost)
        if self.repair_cost is None:
            return economics
        usual, between = economics.repair_cost, economics.repair_cost_between_outages
        if between is not None:
            between = between * self.repair_cost / usual if usual else between + self.repair_cost
        return replace(economics, repair_cost=self.repair_cost, repair_cost_between_outages=between)


def entries_of(
    model: UnitModel, register: Register, at: float, key: str = "--at"
) -> tuple[list[Entry], list[str]]:
    """Each unit's, and warnings. Rows after `at`, which `key` gave, or of no inspection, are left out."""
    rows = _Rows(model, register, at)
    limits, limit_notes = limits_of(model, register)
    costs = np.column_stack([register.facts.failure_cost, register.facts.repair_cost]).tolist()

    @cache
    def kind_of(limit: Limit) -> tuple[UnitModel, list[Sensor]]:
        own = replace(model, own=limit)
        return own, sensors_for(own)

    entries: dict[int, Entry] = {}
    lives = zip(*(column.tolist() for column in register.lives), strict=True)
    for number, (unit, born, cause, first, end) in enumerate(lives):
        if not is_by(born, at):
            continue
        own, sensors = kind_of(limits[number])
        visits = sorted(
            rows.visits(range(first, end), sensors),
            key=lambda visit: (visit.time, -precision(visit, own.median_critical)),
        )
        failures = [event for event in range(first, end) if rows.is_failure[event]]
        # Only under renew does a failure bring a new unit; but a later inspection shows that one came.
        is_unrepaired = cause == log.FAILURE and not model.renews_on_failure
        notes = [*register.notes.get(unit, []), *limit_notes.get(number, [])]
        if failures and rows.times[failures[-1]] < visits[-1].time:
            notes.insert(
                0, f"No repair is logged since row {rows.lines[failures[-1]]}. If one was made, add it."
            )
        elif is_unrepaired and visits and not failures:
            notes.insert(
                0, f"No repair is logged since row {rows.lines[first - 1]}, but it is taken as new then."
            )
        has_failed = bool(failures) or (is_unrepaired and not visits)
        history = History(register.names[unit], born, visits, has_failed, tuple(notes))

        life = Life(history, own, at)
        if failures:
            found = rows.times[failures[0]]
            life = Life(history.with_failure(found, is_then=False), own, found)
        earlier = _ended(entries[unit].lives, born, cause) if unit in entries else []
        failure_cost, repair_cost = (None if math.isnan(cost) else cost for cost in costs[number])
        entries[unit] = Entry(history, own, failure_cost, repair_cost, [*earlier, life])
    return list(entries.values()), list(rows.warnings(len(register.names) - len(entries), key))


def _ended(lives: list[Life], time: float, cause: int) -> list[Life]:
    """With the last ended at this time, by a repair or a failure. One that never began is left out."""
    *earlier, (history, model, until) = lives
    if history.ends_in_failure:
        return lives
    if history.has_failed or time <= history.born:
        return earlier
    if cause == log.FAILURE:
        history = history.with_failure(time, is_then=not model.hides_failure)
    return [*earlier, Life(history, model, min(time, until))]


class _Rows:
    """A register's events as plain lists, which are quicker to go through one by one."""

    def __init__(self, model: UnitModel, register: Register, at: float) -> None:
        self.register, readings = register, _as_sizes(model, register)
        self.is_past = register.time <= at + 1e-9 * abs(at)
        is_failure = self.is_past & (register.outcome == log.FAILED)
        self.is_failure = is_failure.tolist()
        self.is_visit = (is_failure | (self.is_past & ~np.isnan(readings))).tolist()
        self.lines = np.array(register.table.lines)[register.row].tolist()
        self.times, self.methods, self.sizes = (
            register.time.tolist(),
            register.event.tolist(),
            readings.tolist(),
        )
        self.sides = np.where(abs(readings) < HIT, register.sizes.bound, 0).tolist()

    def visits(self, events: range, sensors: list[Sensor]) -> Iterator[Visit]:
        for event in filter(self.is_visit.__getitem__, events):
            method, size, side = self.methods[event], self.sizes[event], self.sides[event]
            visit = Visit(self.times[event], method, size, sensors[method], self.lines[event])
            if side:
                sensor = visit.sensor._replace(scale=size)
                visit = visit._replace(reading=HIT if side > 0 else MISS, sensor=sensor, bound=size)
            yield visit

    def warnings(self, absent: int, key: str) -> Iterator[str]:
        register, is_used = self.register, np.array(self.is_visit, dtype=bool)
        is_blank = (register.event >= 0) & ~is_used & self.is_past & (register.outcome != log.MISSING)
        if blanks := sorted(self.lines[event] for event in np.flatnonzero(is_blank)):
            yield f"A gauge that gives no size has made no inspection: {name_rows(blanks)}."
        if later := len(self.is_past) - int(self.is_past.sum()):
            units = f", and with them {absent:,} units that were not yet in service" if absent else ""
            yield f"Rows later than {key} are not used: {later:,} of them{units}."


def _as_sizes(model: UnitModel, register: Register) -> Array:
    """By event: a size, MISS or HIT; or NaN where nothing was read."""
    outcome, read = register.outcome, register.sizes.size
    sizes = np.full(len(outcome), math.nan)
    is_number, is_hit = outcome == log.NUMBER, outcome == log.HIT
    for number, (name, method) in enumerate(model.methods.items()):
        own = register.event == number
        if method.gauge and not model.is_sudden:
            register.refuse(own & is_hit, "reading", f"is a hit, but {name} is a gauge. Give the size.")
            sizes[own] = read[own]
            continue
        sizes[own & is_hit], sizes[own & np.isin(outcome, [log.MISS, log.BLANK])] = HIT, MISS
        if method.signal and not model.is_sudden:
            signals = read[own & is_number]
            with np.errstate(all="ignore"):
                found = np.exp((np.log(signals) - method.signal.intercept) / method.signal.slope)
            is_found = (signals >= method.signal.threshold) & (signals > 0)
            sizes[own & is_number] = np.where(is_found, np.minimum(found, HIT / 2), MISS)
        elif method.gauge or method.signal:
            sizes[own & is_number] = MISS  # Under the sudden law it shows only that the unit was sound.
        else:
            cause = f"is a number, but {name} reads no size. Write hit, miss or failed."
            register.refuse(own & is_number, "reading", cause)
    return sizes
