"""A written policy's figures under the sudden law, which need no sampling."""

import math
from collections.abc import Sequence

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.quadrature.cycle import cycle_tally
from inspectopt.models.degradation.quadrature.hazard import largest_hazard
from inspectopt.models.degradation.quadrature.horizon import fine_tally, rough_tally
from inspectopt.models.degradation.quadrature.panels import failed_by
from inspectopt.models.degradation.quadrature.pieces import life_of
from inspectopt.models.degradation.quadrature.visits import visits_of
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.flows import (
    FAILED,
    FIRST_FAILED,
    FOUND,
    INSPECTED,
    LOST,
    REPAIRED,
    Tally,
)
from inspectopt.models.degradation.service.keys import Policy


def sudden_tally(scenario: DegradationScenario, policy: Policy) -> tuple[Tally, float]:
    """[1, ...], to be reported; with the share by which a finer grid of time still moved it."""
    age = policy.replace_at or math.inf
    if scenario.step or not scenario.horizon:
        return tally_by_age(scenario, policy, [age]), 0.0
    tally, change = fine_tally(scenario, visits_of(scenario, policy), age)
    return Tally(*(part[None] for part in tally)), change


def tally_by_age(scenario: DegradationScenario, policy: Policy, ages: Sequence[float]) -> Tally:
    """[age, ...], to be compared: the policy with each age of replacement for its own. Infinity is none."""
    visits = visits_of(scenario, policy)
    if not scenario.horizon:
        return cycle_tally(scenario, visits, np.array(ages))
    if scenario.step:
        units = ledger.replaced_at(unit_flows(scenario, policy), np.round(np.array(ages) / scenario.step))
        return ledger.tally_of(scenario, ledger.renewed(scenario, units))
    # Each age has a grid of its own, so only its worst cell is kept.
    tallies = [rough_tally(scenario, visits, age).worst_step() for age in ages]
    return Tally(*map(np.array, zip(*tallies, strict=True)))


def unit_rates(scenario: DegradationScenario, policy: Policy, ages: Sequence[float]) -> Array:
    """By age of replacement: a sound unit's largest failure rate, or 0 where that is not limited."""
    if not scenario.limits.unit_failure_rate:
        return np.zeros(len(ages))
    visits = visits_of(scenario, policy)
    return np.array([largest_hazard(scenario, visits, age) for age in ages])


def unit_flows(scenario: DegradationScenario, policy: Policy) -> Array:
    """One unit's flows in each step of the horizon, if it is never replaced unseen."""
    assert scenario.step is not None and scenario.horizon is not None
    visits, ages = visits_of(scenario, policy), np.arange(scenario.steps(scenario.horizon) + 1.0)
    failed, made = failed_by(life_of(scenario), ages * scenario.step), visits.before(ages + 1)
    there = visits.cleared**made  # No false call so far.
    flows = np.zeros((INSPECTED + len(scenario.inspections), len(ages)))
    flows[FAILED, :-1] = flows[FIRST_FAILED, :-1] = there[:-1] * np.diff(failed)
    seen = np.flatnonzero(np.diff(made)) + 1
    if scenario.after_failure == "hidden":
        flows[FOUND, seen] = there[seen - 1] * np.diff(failed[seen], prepend=0)
    else:
        flows[LOST, 1:] = flows[FAILED, :-1]
    if policy.inspects:
        sound, method = there[seen - 1] * (1 - failed[seen]), scenario.method_of(policy)
        flows[INSPECTED + list(scenario.inspections).index(method), seen] = sound + flows[FOUND, seen]
        flows[REPAIRED, seen] = (1 - visits.cleared) * sound + flows[FOUND, seen]
    return flows


def longest_life(scenario: DegradationScenario, outliving: float) -> float:
    return float(life_of(scenario).quantile(1 - outliving))


def life_beyond(scenario: DegradationScenario, age: float) -> float:
    """The mean of the part of a life that lies past this age."""
    return life_of(scenario).expect(lambda lives: np.maximum(lives - age, 0))
