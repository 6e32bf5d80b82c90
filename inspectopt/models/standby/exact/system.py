"""The system's rates, and all that has a closed form."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.standby.exact.repairs import Repairs
from inspectopt.models.standby.schema import StandbyScenario


class Chances(NamedTuple):
    """They add up to 1. Both are kept, so that each is precise where it is small."""

    survival: Array
    failure: Array


@dataclass(frozen=True)
class System:
    working_rate: float
    """The total failure rate of the working units (lambda)."""
    spare_rate: float
    repairs: Repairs

    @property
    def call_rate(self) -> float:
        """The rate at which repairs begin while all units are up."""
        return self.working_rate + self.spare_rate

    @cached_property
    def risk_per_repair(self) -> float:
        """The probability that a second unit fails before a repair ends (1 - g)."""
        rate = self.working_rate
        return min(1.0, rate * self.repairs.tail(50 / rate, rate).transform(rate))

    def mean_life(self, risk_per_repair: float) -> float:
        """Equation 10. A risk of 1 is a system without repair."""
        failures = self.call_rate * risk_per_repair
        return 1 / self.working_rate + 1 / failures if failures else math.inf

    @property
    def mttf(self) -> float:
        return self.mean_life(self.risk_per_repair)

    def hastened(self, factor: float) -> "System":
        """The system whose units fail `factor` times as often."""
        return replace(self, working_rate=factor * self.working_rate, spare_rate=factor * self.spare_rate)


def system_of(scenario: StandbyScenario) -> System:
    repairs = Repairs(law_of(scenario.repair_time))
    return System(scenario.working_units * scenario.failure_rate, scenario.standby_failure_rate, repairs)


def two_failures(first: float, second: float, times: Array) -> Chances:
    """The chances of a life that is two exponential stages, at these rates."""
    slow, fast = min(first, second) * times, max(first, second) * times
    in_second = slow * np.exp(-slow) * special.exprel(slow - fast)
    small, large = np.minimum(slow, 1e-4), np.minimum(fast, 1e-4)
    series = small * large * (1 / 2 - (small + large) / 6 + (small**2 + small * large + large**2) / 24)
    return Chances(
        np.minimum(np.exp(-slow) + in_second, 1.0),
        np.where(fast < 1e-4, series, -np.expm1(-slow) - in_second),
    )


def spared_block(scenario: StandbyScenario, units: int, times: Array) -> Chances:
    """B(k) of theorem 1: a block of `units`, with one spare block and no repair."""
    working = units * scenario.failure_rate
    return two_failures(working + units * scenario.standby_failure_rate, working, times)


def spare_per_unit(scenario: StandbyScenario, times: Array) -> Array:
    """B(1) to the power n, which keeps its digits for any n."""
    one = spared_block(scenario, 1, times)
    near_one = np.exp(scenario.working_units * np.log1p(-np.minimum(one.failure, 0.5)))
    return np.where(one.failure < 0.5, near_one, one.survival**scenario.working_units)
