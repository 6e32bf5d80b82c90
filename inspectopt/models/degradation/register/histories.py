"""What a log says of each unit that is in service today."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.inputs import register as log
from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.laws import Array
from inspectopt.inputs.register import Integers, Register
from inspectopt.models.degradation.growth.readings import HIT, MISS
from inspectopt.models.degradation.schema import DegradationScenario


class Visit(NamedTuple):
    time: float
    method: int
    reading: float
    """A size, MISS or HIT; or NaN, where it says only that the unit was sound."""
    row: int


class History(NamedTuple):
    label: str
    born: float
    visits: list[Visit]
    """Since it was new, in order of time."""
    has_failed: bool


def histories_of(
    scenario: DegradationScenario, register: Register, at: float
) -> tuple[list[History], list[str]]:
    """With warnings. Rows later than `at` are passed over."""
    _refuse_early_readings(register)
    readings, lines = _as_sizes(scenario, register), np.array(register.table.lines)[register.row]
    visits = list(
        map(Visit, register.time.tolist(), register.event.tolist(), readings.tolist(), lines.tolist())
    )
    is_past = register.time <= at + 1e-9 * abs(at)
    past, failed = (
        np.append(0, np.cumsum(one)) for one in (is_past, is_past & (register.outcome == log.FAILED))
    )
    latest: dict[int, History] = {}
    for unit, born, cause, first, end in zip(*(column.tolist() for column in register.lives), strict=True):
        if born <= at + 1e-9 * abs(at):
            own = visits[first : first + past[end] - past[first]]
            # Only under renew does a failure bring a new unit; but a later inspection shows that one came.
            is_down = cause == log.FAILURE and scenario.after_failure != "renew" and not own
            latest[unit] = History(
                register.labels[unit], born, own, bool(is_down or failed[end] > failed[first])
            )
    warnings = []
    if later := len(is_past) - int(is_past.sum()):
        absent = len(register.labels) - len(latest)
        warnings.append(
            f"Rows later than --at are not used: {later:,} of them"
            + (f", and with them {absent:,} units that were not yet in service." if absent else ".")
        )
    return list(latest.values()), warnings


def _refuse_early_readings(register: Register) -> None:
    news, first_new = np.flatnonzero(register.event == log.NEW), np.full(len(register.labels), -1)
    first_new[register.unit[news[::-1]]] = news[::-1]
    is_early = (register.event >= 0) & (np.arange(len(register.unit)) < first_new[register.unit])
    if is_early.any():
        event = int(is_early.argmax())
        unit = int(register.unit[event])
        line = register.table.lines[int(register.row[first_new[unit]])]
        cause = (
            f"is before {excerpt(register.labels[unit])} was new, in row {line}. Check both. "
            "If that row is a replacement, call it repair."
        )
        raise register.error(event, "time", cause)


def _as_sizes(scenario: DegradationScenario, register: Register) -> Array:
    outcome, sizes = register.outcome, np.full(len(register.outcome), math.nan)
    is_number, is_hit, is_miss = (
        outcome == log.NUMBER,
        outcome == log.HIT,
        np.isin(outcome, [log.MISS, log.BLANK]),
    )
    for number, (name, method) in enumerate(scenario.inspections.items()):
        own = register.event == number
        if method.gauge and not scenario.is_sudden:
            _refuse(
                register, np.flatnonzero(own & is_hit), f"is a hit, but {name} is a gauge. Give the size."
            )
            sizes[own] = register.reading[own]
            continue
        sizes[own & is_hit], sizes[own & is_miss] = HIT, MISS
        signals = register.reading[own & is_number]
        if method.signal and not scenario.is_sudden:
            with np.errstate(all="ignore"):
                found = np.exp((np.log(signals) - method.signal.intercept) / method.signal.slope)
            is_found = (signals >= method.signal.threshold) & (signals > 0)
            sizes[own & is_number] = np.where(is_found, np.minimum(found, HIT / 2), MISS)
        elif not method.reads_size:
            cause = f"is a number, but {name} reads no size. Write hit, miss or failed."
            _refuse(register, np.flatnonzero(own & is_number), cause)
    return sizes


def _refuse(register: Register, events: Integers, cause: str) -> None:
    if len(events):
        raise register.error(int(events[0]), "reading", cause)
