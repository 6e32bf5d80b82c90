"""The long run of a system that is restored after each failure.

While the system is down nothing else fails, and it restarts as soon as n units are good. It begins afresh
whenever a repair starts with the system up, so each figure is a ratio of means over one such cycle.
"""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.standby.exact.system import System


class Outages(NamedTuple):
    availability: float
    unavailability: float
    mean_downtime: float
    mean_uptime: float


def outages(system: System, working_units: int) -> Outages:
    rate, law = system.exposed_rate, system.repairs.law
    exposed = system.risk_per_repair / rate
    all_up = (1 - system.risk_per_repair) / (system.call_rate + system.common_rate)
    # After a common cause the crew repairs n units in turn, of which one may be in hand already.
    backlog = system.common_rate * (working_units * all_up + (working_units - 1) * exposed)
    down = law.expect(lambda repair: _overrun(rate * repair)) / rate + backlog * law.mean
    up, failures = exposed + all_up, system.risk_per_cycle
    return Outages(up / (up + down), down / (up + down), down / failures, up / failures)


def _overrun(length: Array) -> Array:
    """E max(length - X, 0) for a unit exponential X, by its series where the closed form cancels."""
    short = np.minimum(length, 1e-3)
    series = short**2 / 2 * (1 - short / 3 * (1 - short / 4 * (1 - short / 5)))
    return np.where(length < 1e-3, series, length + np.expm1(-length))
