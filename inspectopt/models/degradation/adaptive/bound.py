"""A cost that no plan can beat: that of an owner who knows each unit's life when it is new."""

import math

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.paths import Paths
from inspectopt.models.degradation.adaptive.values import Accounts
from inspectopt.models.degradation.service.lives import Lives


def lower_bound(lives: Lives, paths: Paths) -> float:
    scenario, span, ages = lives.scenario, lives.span, paths.ages
    accounts, is_hidden = Accounts(scenario, span), scenario.after_failure == "hidden"
    masses = np.bincount(paths.ends, paths.weights, len(ages) + 1)
    # Where blind replacement is forbidden, each repair takes an inspection.
    is_seen = scenario.bounds.replace_at == "never"
    visit = min((method.cost for method in scenario.inspections.values()), default=math.inf) if is_seen else 0

    def value_of(birth: int, values: Array) -> float:
        renewing = accounts.renewing(birth, values)[1:] + visit * accounts.worth[birth + 1 :]
        failing = accounts.failing(birth, values)
        if is_hidden:
            finding = np.minimum.accumulate((renewing - accounts.down_after[birth + 1 :])[::-1])[::-1]
            failing = failing + (np.minimum(finding, 0) if scenario.horizon else finding)
        # By the step of its failure; and the best step, where only the stretch between two ages is known.
        costs = np.minimum(failing, np.minimum.accumulate(np.append(math.inf, renewing[:-1])))
        costs = np.append(costs, np.full(birth + 1, min(values[-1], renewing.min())))
        return float((masses[1:] * np.minimum.reduceat(costs, ages)).sum())

    return max(accounts.solve(value_of, math.ceil(span / 500)), 0.0)
