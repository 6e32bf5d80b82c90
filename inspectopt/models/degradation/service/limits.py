"""The limits on risk: what each one caps, and when a sampled figure meets it."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.flows import COUNT_BASE, DOWN, Tally, long_run

MOST_UNAVAILABILITY = 0.1
"""A failed unit cannot fail again, so one that is left failed would meet any limit on a rate. Such a limit
therefore caps the unavailability too: at the end of SIL 1's band, past which no protection is credited."""
ROUNDING = 1e-6
"""The share by which a computed figure may pass its limit, so that a constant rate meets its own value."""


class Risks(NamedTuple):
    """A number for each limit on risk, under its key."""

    failure_rate: float
    unit_failure_rate: float
    unavailability: float


def caps_of(scenario: DegradationScenario) -> Risks:
    """Infinite where there is none."""
    limits = scenario.limits
    is_implied = limits.on_risk and scenario.after_failure == "hidden"
    return Risks(
        limits.failure_rate or math.inf,
        limits.unit_failure_rate or math.inf,
        limits.unavailability or (MOST_UNAVAILABILITY if is_implied else math.inf),
    )


def risks_of(scenario: DegradationScenario, tally: Tally, unit_rates: Array) -> Array:
    """[plan, limit]: what each limit caps, with no regard to errors. `tally` is [plan, ...]."""
    totals = long_run(scenario, tally.totals)
    return np.column_stack([tally.rates().max(axis=-1), unit_rates, totals[:, DOWN] / totals[:, COUNT_BASE]])


def is_within(figures: Array | float, errors: Array | float, limit: float) -> bool:
    """No figure passes the limit by three errors, and no error that matters is over a tenth of it."""
    is_sharp = np.less(errors, limit / 10) | np.less(figures + 5 * errors, limit)
    return bool(np.all(np.less_equal(figures - 3 * errors, limit * (1 + ROUNDING)) & is_sharp))
