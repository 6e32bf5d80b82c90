"""Flows: how often each kind of event happens at each step. All of a plan's figures follow from them.

flows[..., kind, t] is by service time, or by age for one unit. A failure stands at the step in which it
happens, and every other event at the step that it begins.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.schema import DegradationScenario

FAILED, FIRST_FAILED, FOUND, REPAIRED, LOST, INSPECTED = range(6)
"""FOUND ends a hidden failure. LOST ends a unit whose failure shows. INSPECTED + n is the nth method."""

COSTS = ("failures", "downtime", "inspections", "repairs")
COUNTS = ("failures", "inspections", "repairs")
# What `add_up` gives: the costs, the counts, the chance of a failure, and what each group is divided by.
COST, COUNT, RISK, COST_BASE, COUNT_BASE, TOTALS = slice(4), slice(4, 7), 7, 8, 9, 10


class Calendar(NamedTuple):
    step: float
    lag: float = 1.0
    """How far into its step a failure is paid: 1, or 1/2 where short steps stand in for continuous time."""


def add_up(scenario: DegradationScenario, calendar: Calendar, flows: Array) -> Array:
    """[..., TOTALS], linear in the flows: of the whole service, or of one unit where that is unending."""
    costs, step = scenario.costs, calendar.step
    decay = math.log1p(scenario.discount_rate) * step
    worth = np.exp(-decay * np.arange(flows.shape[-1]))
    worth_late = worth * math.exp(-decay * calendar.lag)
    if scenario.horizon:
        flows, worth, worth_late = flows[..., :-1], worth[:-1], worth_late[:-1]
    failed, repaired, looks = flows[..., FAILED, :], flows[..., REPAIRED, :], flows[..., INSPECTED:, :]
    prices = np.array([method.cost for method in scenario.inspections.values()])
    totals = np.ones((*flows.shape[:-2], TOTALS))
    totals[..., 0] = costs.failure * (failed * worth_late).sum(axis=-1)
    totals[..., 1] = 0
    if costs.downtime_rate:
        down = np.cumsum(failed - flows[..., FOUND, :], axis=-1)
        steps_down = ((down - failed / 2) * worth_late).sum(axis=-1)
        if decay and not scenario.horizon:  # A failure that is never found is paid for ever.
            steps_down += down[..., -1] * worth_late[-1] / math.expm1(decay)
        totals[..., 1] = costs.downtime_rate * step * np.maximum(steps_down, 0)
    totals[..., 2] = ((looks * worth).sum(axis=-1) * prices).sum(axis=-1)
    totals[..., 3] = costs.repair * (repaired * worth).sum(axis=-1)
    totals[..., COUNT] = np.stack([failed.sum(-1), looks.sum((-1, -2)), repaired.sum(-1)], axis=-1)
    totals[..., RISK] = flows[..., FIRST_FAILED, :].sum(axis=-1)
    if not scenario.horizon:
        present = 1 - np.cumsum(repaired + flows[..., LOST, :], axis=-1)
        totals[..., COST_BASE] = totals[..., COUNT_BASE] = step * present[..., :-1].sum(axis=-1)
        if decay:
            totals[..., COST_BASE] = 1 - (_renewing(scenario, flows) * worth).sum(axis=-1)
        if scenario.after_failure == "hidden":
            _allow_for_lasting_failures(scenario, flows, totals)
    return totals


def objective(totals: Array) -> Array:
    return totals[..., COST].sum(axis=-1) / totals[..., COST_BASE]


def failure_rates(scenario: DegradationScenario, calendar: Calendar, flows: Array, totals: Array) -> Array:
    """[..., t], still to be divided by the counts' base: by step, or the one long-run rate."""
    return flows[..., FAILED, :-1] / calendar.step if scenario.horizon else totals[..., COUNT][..., :1]


def hazards(scenario: DegradationScenario, unit: Array) -> Array:
    """By age: the chance that a sound unit fails within the step, while any number of units are left."""
    failed = unit[FAILED]
    leaving = unit[REPAIRED] - unit[FOUND] * (scenario.after_failure == "hidden")
    sound = 1 - np.cumsum(leaving + failed) + failed
    return np.where(sound > 1e-3, failed / np.maximum(sound, 1e-3), 0.0)


def replaced_at(unit: Array, ages: Array) -> Array:
    """[age, kind, t]: one unit's flows if it is also replaced, unseen, at each of these ages."""
    steps, rows = np.arange(unit.shape[-1]), np.flatnonzero(ages < unit.shape[-1])
    flows = unit * (steps < ages[:, None])[:, None]
    flows[:, LOST] = unit[LOST] * (steps <= ages[:, None])
    at = ages[rows].astype(int)
    flows[rows, FOUND, at] = (flows[rows, FAILED] - flows[rows, FOUND]).sum(axis=-1)
    flows[rows, REPAIRED, at] = 1 - (flows[rows, REPAIRED] + flows[rows, LOST]).sum(axis=-1)
    return flows


def renewed(scenario: DegradationScenario, unit: Array) -> Array:
    """The service's flows from one unit's, where every unit is treated alike: the renewal equation."""
    if not scenario.horizon:
        return unit
    length = unit.shape[-1]
    # Damping keeps what wraps round the transform below 1e-12.
    size, damping = 1 << (4 * length - 1).bit_length(), 1e-3 ** (np.arange(length) / length)
    spectrum = np.fft.rfft(unit * damping, size)
    service = spectrum / (1 - _renewing(scenario, spectrum))[..., None, :]
    sound = spectrum[..., REPAIRED, :] - spectrum[..., FOUND, :] * (scenario.after_failure == "hidden")
    service[..., FIRST_FAILED, :] = spectrum[..., FAILED, :] / (1 - sound)
    flows = np.fft.irfft(service, size)[..., :length] / damping
    return np.where(flows > 1e-13 * unit.max(axis=-1, keepdims=True), flows, 0.0)


def _renewing(scenario: DegradationScenario, flows: NDArray[Any]) -> NDArray[Any]:
    return flows[..., REPAIRED, :] + flows[..., LOST, :] * (scenario.after_failure == "renew")


def _allow_for_lasting_failures(scenario: DegradationScenario, flows: Array, totals: Array) -> None:
    """If a failure can stay hidden for ever, one will; the long run is then all downtime."""
    failed = flows[..., FAILED, :].sum(axis=-1)
    is_stuck = failed - flows[..., FOUND, :].sum(axis=-1) > 1e-6 * failed
    totals[..., COUNT] *= ~is_stuck[..., None]
    if not scenario.discount_rate:
        for_ever = totals[..., COST_BASE, None] * [0, scenario.costs.downtime_rate, 0, 0]
        totals[..., COST] = np.where(is_stuck[..., None], for_ever, totals[..., COST])
