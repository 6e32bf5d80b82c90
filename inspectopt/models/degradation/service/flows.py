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
# The totals: the costs, the counts, the chance of a failure, and what costs and counts are divided by.
COST, COUNT, RISK, COST_BASE, COUNT_BASE = slice(4), slice(4, 7), 7, 8, 9
# Then the time spent failed, which over the counts' base is the unavailability; and the failures never found.
DOWN, UNFOUND, TOTALS = 10, 11, 12

FEW_SOUND = 1e-3
"""A rate among sound units is taken over at least this share of all, since fewer would make it noise."""
_NEVER_FOUND = 1e-6
"""A smaller share of the failures that stays hidden for ever is taken for rounding."""


class Tally(NamedTuple):
    """All that a plan's figures need, linear in its flows: of the service, or of a unit if unending."""

    totals: Array
    """[..., TOTALS]"""
    failing: Array
    sound: Array
    """[..., step]: the failures a unit of time, and the share of units that begin the step sound. In unending
    service there is one column, with a unit's failures and its time sound."""

    def rates(self) -> Array:
        """[..., step]: the failure rate among sound units."""
        return self.failing / np.maximum(self.sound, FEW_SOUND * self.totals[..., COUNT_BASE, None])

    def worst_step(self) -> "Tally":
        worst = [self.rates().argmax()]
        return Tally(self.totals, self.failing[worst], self.sound[worst])


def tally_of(scenario: DegradationScenario, flows: Array) -> Tally:
    assert scenario.step is not None
    costs, step = scenario.costs, scenario.step
    decay = math.log1p(scenario.discount_rate) * step
    worth = np.exp(-decay * np.arange(flows.shape[-1]))
    if scenario.horizon:
        flows, worth = flows[..., :-1], worth[:-1]
    worth_late = worth * math.exp(-decay)
    failed, repaired, looks = flows[..., FAILED, :], flows[..., REPAIRED, :], flows[..., INSPECTED:, :]
    prices = np.array([method.cost for method in scenario.inspections.values()])
    totals = np.zeros((*flows.shape[:-2], TOTALS))
    totals[..., 0] = costs.failure * (failed * worth_late).sum(axis=-1)
    totals[..., 2] = ((looks * worth).sum(axis=-1) * prices).sum(axis=-1)
    totals[..., 3] = costs.repair * (repaired * worth).sum(axis=-1)
    totals[..., COUNT] = np.stack([failed.sum(-1), looks.sum((-1, -2)), repaired.sum(-1)], axis=-1)
    totals[..., RISK] = flows[..., FIRST_FAILED, :].sum(axis=-1)
    dead = np.zeros(failed.shape)  # At the start of each step, after its repairs.
    if scenario.after_failure == "hidden":
        dead = np.maximum(np.cumsum(failed - flows[..., FOUND, :], axis=-1) - failed, 0)
        down, unfound = dead + failed / 2, dead[..., -1] + failed[..., -1]
        steps_down = (down * worth_late).sum(axis=-1)
        if decay and not scenario.horizon:  # A failure that is never found is paid for ever.
            steps_down += unfound * worth_late[-1] / math.expm1(decay)
        totals[..., 1], totals[..., UNFOUND] = costs.downtime_rate * step * steps_down, unfound
        totals[..., DOWN] = step * down.sum(axis=-1) / (scenario.horizon or 1)
    if scenario.horizon:
        totals[..., COST_BASE] = totals[..., COUNT_BASE] = 1
        ended = np.cumsum(flows[..., LOST, :], axis=-1) if scenario.after_failure == "end" else 0.0
        return Tally(totals, failed / step, 1 - dead - ended)
    present = 1 - np.cumsum(repaired + flows[..., LOST, :], axis=-1)
    totals[..., COST_BASE] = totals[..., COUNT_BASE] = step * present[..., :-1].sum(axis=-1)
    if decay:
        totals[..., COST_BASE] = 1 - (_renewing(scenario, flows) * worth).sum(axis=-1)
    uptime = step * (present - dead)[..., :-1].sum(axis=-1, keepdims=True)
    return Tally(totals, failed.sum(axis=-1, keepdims=True), uptime)


def long_run(scenario: DegradationScenario, totals: Array) -> Array:
    """If a failure can stay hidden for ever, one will; the long run is then all downtime."""
    if scenario.horizon or scenario.after_failure != "hidden":
        return totals
    stuck = totals.copy()
    stuck[..., COUNT], stuck[..., DOWN] = 0, totals[..., COUNT_BASE]
    if not scenario.discount_rate:
        stuck[..., COST] = totals[..., COST_BASE, None] * [0, scenario.costs.downtime_rate, 0, 0]
    return np.where(totals[..., UNFOUND, None] > _NEVER_FOUND * totals[..., RISK, None], stuck, totals)


def objective(scenario: DegradationScenario, totals: Array) -> Array:
    return long_run(scenario, totals)[..., COST].sum(axis=-1) / totals[..., COST_BASE]


def hazards(scenario: DegradationScenario, unit: Array) -> Array:
    """By age: the chance that a sound unit fails within the step, while any number of units are left."""
    failed = unit[FAILED]
    leaving = unit[REPAIRED] - unit[FOUND] * (scenario.after_failure == "hidden")
    sound = 1 - np.cumsum(leaving + failed) + failed
    return np.where(sound > FEW_SOUND, failed / np.maximum(sound, FEW_SOUND), 0.0)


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
    # Damping keeps what wraps round the transform to 1e-12, which is then taken off as noise.
    size, damping = 1 << (4 * length - 1).bit_length(), 1e-3 ** (np.arange(length) / length)
    spectrum = np.fft.rfft(unit * damping, size)
    service = spectrum / (1 - _renewing(scenario, spectrum))[..., None, :]
    sound = spectrum[..., REPAIRED, :] - spectrum[..., FOUND, :] * (scenario.after_failure == "hidden")
    service[..., FIRST_FAILED, :] = spectrum[..., FAILED, :] / (1 - sound)
    flows = np.fft.irfft(service, size)[..., :length] / damping
    return np.where(flows > 2e-12 * unit.max(axis=-1, keepdims=True), flows, 0.0)


def _renewing(scenario: DegradationScenario, flows: NDArray[Any]) -> NDArray[Any]:
    return flows[..., REPAIRED, :] + flows[..., LOST, :] * (scenario.after_failure == "renew")
