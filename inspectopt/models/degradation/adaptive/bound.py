"""A cost that no plan can beat: that of an owner who knows each unit's life when it is new.

This is a perfect-information relaxation. It keeps `bounds.replace_at: never`, and no other bound or limit.
"""

import math
from functools import partial

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.adaptive.values import Accounts, Surcharges
from inspectopt.models.degradation.quadrature.panels import failed_by
from inspectopt.models.degradation.quadrature.pieces import life_of
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.flows import FAILED, LOST
from inspectopt.models.degradation.service.lives import Lives, lives_of
from inspectopt.models.degradation.service.sudden import life_beyond

_BOUND_LIVES, _GROUPS = 2**56, 32
_GROUP_WORK, _FEWEST_LIVES, _MOST_LIVES = 10_000, 128, 16_384
"""Microseconds, and lives, in a group."""
_BIRTHS_FOR_ERROR = 60
"""The groups only give the error, so in a long service they are solved at about this many births."""


def lower_bound(scenario: DegradationScenario, runtime: Runtime) -> Estimate:
    lives = lives_of(scenario)
    span, step = lives.span, lives.service.process.step
    if scenario.is_sudden:
        masses = np.diff(failed_by(life_of(scenario), step * np.arange(span + 1.0)))
        return Estimate(mean=_least_cost(scenario, masses, 1, life_beyond(scenario, span * step)), stderr=0)
    pilot = lives.left_alone(_BOUND_LIVES, _FEWEST_LIVES, has_shadows=False)
    count = min(
        max(round(_GROUP_WORK / lives.single().work(pilot, has_shadows=True)), _FEWEST_LIVES), _MOST_LIVES
    )
    flows = np.array(list(runtime.map(partial(_left_alone, lives, count), range(_GROUPS))))
    groups, counted = flows[:, FAILED, :-1], flows[:, LOST].sum(axis=1, keepdims=True)
    if counted.mean() > 0.5:  # Where most units fail, counting says how many better than weights do.
        groups = groups * counted / groups.sum(axis=1, keepdims=True)
    costs = [_least_cost(scenario, masses, math.ceil(span / _BIRTHS_FOR_ERROR)) for masses in groups]
    error = float(np.std(costs, ddof=1)) / math.sqrt(_GROUPS)
    return Estimate(mean=_least_cost(scenario, groups.mean(axis=0), 1), stderr=error)


def _left_alone(lives: Lives, count: int, group: int) -> Array:
    return lives.left_alone(_BOUND_LIVES + group * count, count, has_shadows=True)


def _least_cost(scenario: DegradationScenario, masses: Array, stride: int, beyond: float = 0.0) -> float:
    """`masses` are the chances of failing in each step of the span. `beyond` is the mean life past it."""
    assert scenario.step is not None
    span, step, downtime_rate = len(masses), scenario.step, scenario.costs.downtime_rate
    accounts, is_hidden = Accounts(scenario, span, Surcharges()), scenario.after_failure == "hidden"
    is_long_run = not (scenario.horizon or scenario.discount_rate)
    # Where blind replacement is forbidden, each repair takes an inspection.
    is_seen = scenario.bounds.replace_at == "never"
    visit = min((method.cost for method in scenario.inspections.values()), default=math.inf) if is_seen else 0
    # What a failure that is never found costs after the span.
    unfound = math.inf if is_long_run else 0.0
    if scenario.discount_rate and not scenario.horizon:
        unfound = downtime_rate * step * accounts.worth[-1] / ((1 + scenario.discount_rate) ** step - 1)

    def value_of(birth: int, values: Array) -> float:
        renewing = accounts.renewing(birth, values)[1:] + visit * accounts.worth[birth + 1 :]
        failing = accounts.failing(birth, values)
        if is_hidden:
            finding = np.minimum.accumulate((renewing - accounts.down_after[birth + 1 :])[::-1])[::-1]
            failing = failing + np.minimum(finding, unfound)
        # By the step of its failure: let it fail, or replace it at the best step before.
        costs = np.minimum(failing, np.minimum.accumulate(np.append(math.inf, renewing[:-1])))
        # A unit that outlives the span costs nothing. In the long run, its further time is a credit.
        credit = values[0] * beyond / (span * step) if is_long_run else 0.0
        return float((masses[: span - birth] * costs).sum() - credit)

    cost = accounts.solve(value_of, stride)
    # Leaving the first failure unfound for ever is a plan too.
    return min(cost, downtime_rate) if is_long_run and is_hidden else cost
