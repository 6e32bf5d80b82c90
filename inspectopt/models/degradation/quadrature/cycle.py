"""Unending service, by the renewal-reward theorem: what one unit costs, over how long it serves."""

import math

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.quadrature.panels import landmarks
from inspectopt.models.degradation.quadrature.pieces import (
    Pieces,
    at_replacement,
    decay_of,
    interest_of,
    life_of,
    pieces_of,
)
from inspectopt.models.degradation.quadrature.visits import SAME_TIME, Visits
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger

_WORTHLESS = 30
"""After this many e-folds of discounting, downtime adds nothing more."""


def cycle_tally(scenario: DegradationScenario, visits: Visits, ages: Array) -> ledger.Tally:
    """[age of replacement, ...]. An infinite age is none."""
    costs, unit, decay = scenario.costs, scenario.step or 1, decay_of(scenario)
    is_hidden, is_replaced = scenario.after_failure == "hidden", np.isfinite(ages)
    ends = _ends(scenario, visits, ages)
    pieces, tests = pieces_of(scenario, visits, np.unique(ends))

    running = np.cumsum(np.pad(np.array(pieces), ((0, 0), (1, 0))), axis=1)
    middles = (pieces.starts + pieces.ends) / 2
    sums = Pieces(*running[:, np.searchsorted(middles, ends)])
    # A failure that nothing will find has no end; `long_run` allows for it, so its time is left out here.
    unfound_from = np.where(is_replaced, ends, ends if visits.interval else visits.listed[-2])
    found = Pieces(*running[:, np.searchsorted(middles, np.minimum(unfound_from, ends))])

    made = np.searchsorted(tests.ages, ends * np.where(is_replaced, 1 - SAME_TIME, 1 + SAME_TIME))
    failed = tests.failed if is_hidden else 0.0
    events = np.array([tests.sound + failed, (1 - visits.cleared) * tests.sound + failed])
    events = np.pad(np.vstack([events, events * np.exp(-decay * tests.ages)]), ((0, 0), (1, 0)))
    looks, repairs, looks_worth, repairs_worth = np.cumsum(events, axis=1)[:, made]
    left_sound, left_failed = at_replacement(scenario, visits, ends)
    replaced = np.where(is_replaced, left_sound + left_failed if is_hidden else left_sound, 0.0)

    totals = np.zeros((len(ages), ledger.TOTALS))
    totals[:, ledger.COST] = np.column_stack(
        [
            costs.failure * sums.failures_worth,
            costs.downtime_rate * unit * (sums if decay else found).downtime_worth,
            visits.cost * looks_worth,
            costs.repair * (repairs_worth + replaced * np.exp(-decay * ends)),
        ]
    )
    totals[:, ledger.COUNT] = np.column_stack([sums.failures, looks, repairs + replaced])
    totals[:, ledger.RISK], totals[:, ledger.COUNT_BASE] = sums.failures, unit * sums.uptime
    if is_hidden:
        totals[:, ledger.COUNT_BASE] += unit * found.lost_time
        totals[:, ledger.DOWN] = unit * found.downtime
        totals[:, ledger.UNFOUND] = sums.failures - found.failures
    totals[:, ledger.COST_BASE] = _lost_worth(scenario, sums) if decay else totals[:, ledger.COUNT_BASE]
    return ledger.Tally(totals, sums.failures[:, None], unit * sums.uptime[:, None])


def _ends(scenario: DegradationScenario, visits: Visits, ages: Array) -> Array:
    """The age to which the unit is followed: its replacement, or else until nothing more is paid."""
    oldest, decay = float(landmarks(life_of(scenario))[-1]), decay_of(scenario)
    if scenario.step:
        ages, oldest = np.round(ages / scenario.step), float(math.ceil(oldest / scenario.step))
    last = float(visits.age(visits.before(np.array(oldest)) + 1))
    if last == math.inf:
        last = max(oldest, visits.listed[-2] + math.ceil(_WORTHLESS / decay)) if decay else oldest
    ends = np.where(np.isfinite(ages), ages, last)
    return np.minimum(ends, visits.age(visits.before(ends, SAME_TIME) + 1))


def _lost_worth(scenario: DegradationScenario, sums: Pieces) -> Array:
    """1 less the worth of the next unit's start, summed so that no digits cancel."""
    if scenario.after_failure == "hidden":
        return interest_of(scenario) * (sums.uptime_worth + sums.lost_time_worth)
    lost = interest_of(scenario) * sums.uptime_worth
    return lost + sums.failures_worth if scenario.after_failure == "end" else lost
