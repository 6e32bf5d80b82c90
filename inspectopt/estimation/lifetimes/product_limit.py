"""The share failed by each age, with no law assumed: Kaplan and Meier's estimate, or Turnbull's."""

from typing import Any

import numpy as np

from inspectopt.estimation.lifetimes.records import Lives
from inspectopt.estimation.likelihood import Array

_MOST_ROUNDS = 300


def product_limit(lives: Lives, since: float = 0.0) -> tuple[Array, Array]:
    """Ages, and the chance that a unit working at `since` outlives each.

    A failure between two inspections is shared among the ages there in proportion to the last round's
    estimate. Where every failure was seen, the first round is already Kaplan and Meier's.
    """
    lower, upper, entry, units = (column[lives.lower >= since] for column in lives)
    has_failed = np.isfinite(upper)
    ages = np.unique(upper[has_failed])

    def spread(first: Any, end: Any, amounts: Array) -> Any:
        """At each age, the sum of the amounts whose positions first:end hold it."""
        starts, stops = (np.bincount(at.astype(int), amounts, len(ages) + 1) for at in (first, end))
        return np.cumsum(starts - stops)[:-1]

    entered, passed, end = (np.searchsorted(ages, age, side="right") for age in (entry, lower, upper))
    first = (passed - (lower == upper))[has_failed]
    # A unit is at risk from its entry to the last age that it surely passed, and then by its share.
    surely = spread(entered, np.maximum(entered, passed - (lower == upper)), units)
    end, units = end[has_failed], units[has_failed]
    survival = np.linspace(1, 0.5, len(ages) + 1)
    for _ in range(_MOST_ROUNDS if (end - first > 1).any() else 1):
        weight = units / np.maximum(survival[first] - survival[end], 1e-12)
        density = spread(first, end, weight)
        failing = density * -np.diff(survival)
        at_risk = surely + density * survival[:-1] - spread(first, end, weight * survival[end])
        survival = np.append(1, np.cumprod(1 - np.clip(failing / np.maximum(at_risk, 1e-12), 0, 1)))
    return ages, survival[1:]
