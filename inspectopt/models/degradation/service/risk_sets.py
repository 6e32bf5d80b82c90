"""A unit's failure rate given its readings, in each step of each wait, as a life table estimates it.

A state of a plan stands for what is known of a unit. Its risk set in a step holds the units that came to
that state, are still waiting, and are still sound. Their failures in the step, over that set, are the rate.
"""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate
from inspectopt.models.degradation.service.plans import Plan, Whole, whole

AT_RISK, FAILING = range(2)
"""The rows of a life table, which has a column for each risk set."""
_NOTABLE = 1e-3
"""A risk set counts if this share of the units come into it. The rates of smaller ones are mostly noise."""
_MOST_SETS = 2**19
"""Each block of lives has a table of its own, which must stay within some megabytes."""


class RiskSets(NamedTuple):
    starts: Whole
    """[state]: the column of the first step of its wait; and at the end, the number of columns."""
    pooling: int
    """2 to this power steps share a column. It is 0 unless both states and steps are very many."""


NO_RISK_SETS = RiskSets(whole([0]), 0)


def risk_sets_of(plan: Plan, span: int) -> RiskSets:
    left = span - np.arange(plan.choices.shape[1])
    waits, pooling = np.minimum(plan.waits[plan.choices], left).max(axis=1).astype(np.int64), 0
    while (columns := -(-waits >> pooling)).sum() > max(_MOST_SETS, len(waits)):
        pooling += 1
    return RiskSets(whole(np.append(0, np.cumsum(columns))), pooling)


def chances_of(table: Array) -> Array:
    """By risk set: the chance of a failure in a step, or 0 where the set is too small to count."""
    at_risk = table[AT_RISK]
    return np.where(at_risk >= _NOTABLE * at_risk.max(), table[FAILING] / np.maximum(at_risk, 1e-300), 0.0)


def largest_by_age(sets: RiskSets, table: Array, ages: Whole, span: int) -> Array:
    """The greatest chance of a failure in the step from each age. `ages` are those of the states."""
    chances, by_age = chances_of(table), np.zeros(span + 1)
    columns = np.flatnonzero(chances)
    states = np.searchsorted(sets.starts, columns, side="right") - 1
    np.maximum.at(by_age, ages[states] + ((columns - sets.starts[states]) << sets.pooling), chances[columns])
    return by_age


def with_products(table: Array) -> Array:
    """A block's table with three more rows. Summed over blocks, they give the errors of the rates."""
    return np.vstack([table, table**2, table[AT_RISK] * table[FAILING]])


def rates_of(sums: Array, step: float) -> tuple[Array, Array]:
    """The rates and their errors, by the delta method, in the risk sets that count and saw a failure."""
    chances = chances_of(sums)
    at_risk, _, at_risk_squared, failing_squared, products = sums[:, chances > 0]
    chances = chances[chances > 0]
    scatter = failing_squared - 2 * chances * products + chances**2 * at_risk_squared
    return chances / step, np.sqrt(np.maximum(scatter, 0)) / (at_risk * step)


def largest_of(rates: Array, errors: Array, least_error: float) -> Estimate:
    """The rate that is highest beyond doubt. Of so many, the highest as sampled is the luckiest."""
    if not rates.any():
        return Estimate(mean=0, stderr=least_error)
    worst = int(np.argmax(np.where(rates > 0, rates - 3 * errors, -np.inf)))
    return Estimate(mean=rates[worst], stderr=errors[worst])
