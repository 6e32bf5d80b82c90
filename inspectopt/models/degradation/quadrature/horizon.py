"""A horizon in continuous time: one unit's events, integrated at their true ages, summed over all births."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.models.degradation.quadrature.births import Ages, Births, Series, listed_births
from inspectopt.models.degradation.quadrature.panels import median_of
from inspectopt.models.degradation.quadrature.pieces import (
    Pieces,
    at_replacement,
    decay_of,
    life_of,
    pieces_of,
)
from inspectopt.models.degradation.quadrature.visits import SAME_TIME, Visits
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger

# The fewest and the most cells of a search's grid, and of the first grid of a reported figure.
_ROUGH_CELLS, _FINE_CELLS, _MOST_CELLS = (720, 2**13), (2**14, 2**16), 2**18
_CELLS_IN_LIFE, _CELLS_IN_INTERVAL, _CELLS_BEFORE_PEAK = 100, 4, 400
SETTLED = 3e-5
"""Cells are halved until no figure moves by this share. Its error is then smaller still."""
_ROUNDING = 1e-13
_MOST_ALIGNED = 32
"""Ages to fit the grid to. Past so many, no fit is left to be had."""


class _Stops(NamedTuple):
    """[stop]: a unit's visits before the horizon, and then its replacement; with the chance of each event."""

    ages: Array
    looks: Array
    repairs: Array
    sound_repairs: Array


def rough_tally(scenario: DegradationScenario, visits: Visits, replace_at: float) -> ledger.Tally:
    """Good enough to compare rules."""
    wanted = _cells_in(scenario, median_of(life_of(scenario)) / _CELLS_IN_LIFE, _ROUGH_CELLS)
    tally = _tally(scenario, visits, replace_at, _aligned(scenario, visits, replace_at, wanted))
    ages_in_horizon = (scenario.horizon or 0) / replace_at
    if not (scenario.limits.failure_rate and 1 < ages_in_horizon < _ROUGH_CELLS[1]):
        return tally
    # The failure rate peaks just before a replacement. A grid that fits that age exactly gives a peak that is
    # smooth in it, which a search along the limit needs.
    in_age = min(max(_CELLS_BEFORE_PEAK, wanted / ages_in_horizon), _ROUGH_CELLS[1] / ages_in_horizon)
    width = replace_at / math.ceil(in_age)
    count = math.ceil(ages_in_horizon * math.ceil(in_age) * (1 - SAME_TIME))
    fitted = _tally(scenario.model_copy(update={"horizon": count * width}), visits, replace_at, count)
    return fitted._replace(totals=tally.totals)


def fine_tally(
    scenario: DegradationScenario, visits: Visits, replace_at: float
) -> tuple[ledger.Tally, float]:
    """With the largest share by which a figure moved when the cells were last halved."""
    scale = min(median_of(life_of(scenario)), replace_at, 1 / (decay_of(scenario) or 1e-300))
    width = min(scale / _CELLS_IN_LIFE, (visits.interval or math.inf) / _CELLS_IN_INTERVAL)
    count = _aligned(scenario, visits, replace_at, _cells_in(scenario, width, _FINE_CELLS))
    tally = _tally(scenario, visits, replace_at, count, lists_births=True)
    while True:
        count = _aligned(scenario, visits, replace_at, 2 * count)
        before, tally = tally.totals, _tally(scenario, visits, replace_at, count, lists_births=True)
        change = float((abs(tally.totals - before) / (tally.totals + _ROUNDING / SETTLED)).max())
        if change <= SETTLED or count >= _MOST_CELLS:
            return tally, change


def _cells_in(scenario: DegradationScenario, width: float, bounds: Sequence[int]) -> int:
    assert scenario.horizon is not None
    return math.ceil(min(max(scenario.horizon / width, bounds[0]), bounds[1]))


def _aligned(scenario: DegradationScenario, visits: Visits, replace_at: float, wanted: int) -> int:
    """A few more cells than wanted, so that the ages of repair fall on nodes, or else as near as they can."""
    assert scenario.horizon is not None
    life, ages = life_of(scenario), [replace_at, visits.interval or math.inf, *visits.listed[1:-1]]
    if isinstance(life, Discrete) and scenario.after_failure == "renew":
        ages += life.values[:_MOST_ALIGNED].tolist()
    shares = [age / scenario.horizon for age in ages[:_MOST_ALIGNED] if 0 < age < scenario.horizon]
    common = 1
    for tolerance, most in ((SAME_TIME / 1000, wanted), (math.inf, wanted // 4)):
        for share in shares:
            near = Fraction(share * common).limit_denominator(max(most // common, 1))
            if abs(near - share * common) <= tolerance * share * common:
                common *= near.denominator
    return common * math.ceil(wanted / common)


def _tally(
    scenario: DegradationScenario,
    visits: Visits,
    replace_at: float,
    count: int,
    *,
    lists_births: bool = False,
) -> ledger.Tally:
    assert scenario.horizon is not None
    horizon, costs, decay = scenario.horizon, scenario.costs, decay_of(scenario)
    width, series = horizon / count, Series(count)
    is_renewed, is_discrete = scenario.after_failure == "renew", isinstance(life_of(scenario), Discrete)
    pieces, stops = _unit(scenario, visits, replace_at, width)
    cells = np.minimum(((pieces.starts + pieces.ends) / (2 * width)).astype(np.intp), count - 1)
    lives = pieces.ends - pieces.earliness / np.maximum(pieces.failures, 1e-300)
    passing = Ages(cells, np.clip(lives / width - cells, 0, 1))
    # A failure at the horizon counts, but nothing is done there.
    failing = passing._replace(deadlines=1 + SAME_TIME - lives / horizon) if is_discrete else passing
    cells = np.minimum((stops.ages / width * (1 + SAME_TIME / 2)).astype(np.intp), count - 1)
    stopping = Ages(cells, np.clip(stops.ages / width - cells, 0, 1), 1 - SAME_TIME - stops.ages / horizon)

    by_repair = series.of(stopping.by_node(stops.repairs, count))
    renewing = by_repair + series.of(failing.by_node(pieces.failures, count)) if is_renewed else by_repair
    failures = series.of(failing.by_cell(pieces.failures, count)) / (1 - renewing)
    if is_renewed and not is_discrete:
        births = Births(series.back(1 / (1 - by_repair)), series.back(failures / (1 - by_repair)))
    else:
        births = Births(series.back(1 / (1 - renewing)), np.zeros(count))
    by_sound_repair = series.of(stopping.by_node(stops.sound_repairs, count))
    unfailed = Births(series.back(1 / (1 - by_sound_repair)), np.zeros(count))
    if lists_births:
        ends, chances = stops.ages, stops.repairs
        if is_renewed and is_discrete:
            ends, chances = np.append(ends, lives), np.append(chances, pieces.failures)
        births = births._replace(listed=listed_births(ends / horizon, chances))
        unfailed = unfailed._replace(listed=listed_births(stops.ages / horizon, stops.sound_repairs))

    totals, sound = np.zeros(ledger.TOTALS), np.ones(count)
    worths, worth = births.discounted(decay * horizon), np.exp(-decay * stops.ages)
    totals[ledger.COST] = [
        costs.failure * worths.total(failing, pieces.failures_worth),
        costs.downtime_rate * worths.total(passing, pieces.downtime_worth),
        visits.cost * worths.total(stopping, stops.looks * worth),
        costs.repair * worths.total(stopping, stops.repairs * worth),
    ]
    totals[ledger.COUNT] = [
        births.total(failing, pieces.failures),
        births.total(stopping, stops.looks),
        births.total(stopping, stops.repairs),
    ]
    totals[ledger.RISK] = unfailed.total(failing, pieces.failures)
    totals[ledger.COST_BASE] = totals[ledger.COUNT_BASE] = 1
    if scenario.after_failure == "hidden":
        totals[ledger.DOWN] = births.total(passing, pieces.downtime) / horizon
    if not is_renewed:
        sound = series.back(series.of(passing.by_cell(pieces.uptime, count)) / (1 - by_repair)) / width
    return ledger.Tally(totals, series.back(failures) / width, sound)


def _unit(
    scenario: DegradationScenario, visits: Visits, replace_at: float, width: float
) -> tuple[Pieces, _Stops]:
    """One that is new at time 0. No piece spans two cells of this width."""
    assert scenario.horizon is not None
    end = np.array([min(replace_at, scenario.horizon)])
    end = np.minimum(end, visits.age(visits.before(end, SAME_TIME) + 1))
    nodes = width * np.arange(1, math.ceil(end[0] / width * (1 - SAME_TIME)))
    pieces, tests = pieces_of(scenario, visits, np.append(nodes, end))
    ages, sound, failed = (one[tests.ages < end[0] * (1 - SAME_TIME)] for one in tests)
    is_hidden = scenario.after_failure == "hidden"
    found, false_calls = failed if is_hidden else 0.0, (1 - visits.cleared) * sound
    stops = np.array([ages, sound + found, false_calls + found, false_calls])
    if end[0] < scenario.horizon * (1 - SAME_TIME):
        sound, failed = at_replacement(scenario, visits, end)
        stops = np.hstack([stops, [end, [0], sound + failed if is_hidden else sound, sound]])
    return pieces, _Stops(*stops)
