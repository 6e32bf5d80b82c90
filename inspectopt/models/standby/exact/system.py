"""The system's rates, and all that has a closed form."""

import math
from dataclasses import dataclass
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
    """The total rate at which working units fail on their own (lambda)."""
    spare_rate: float
    repairs: Repairs
    common_rate: float = 0.0
    """The rate at which all units fail at once (gamma)."""

    @property
    def call_rate(self) -> float:
        """The rate at which repairs begin while all units are up."""
        return self.working_rate + self.spare_rate

    @property
    def exposed_rate(self) -> float:
        """The rate at which the system fails while it has no spare."""
        return self.working_rate + self.common_rate

    @cached_property
    def risk_per_repair(self) -> float:
        """The probability that the system fails before a repair ends (1 - g)."""
        rate = self.exposed_rate
        return min(1.0, rate * self.repairs.tail(50 / rate, rate).transform(rate))

    @property
    def risk_per_cycle(self) -> float:
        """The probability that it fails between the start of one repair and that of the next."""
        common_first = self.common_rate / (self.call_rate + self.common_rate)
        return self.risk_per_repair + (1 - self.risk_per_repair) * common_first

    def failure_rate(self, risk_per_repair: float) -> float:
        """The system's, if each repair were an instant trial."""
        return self.common_rate + self.call_rate * risk_per_repair

    def mean_life(self, risk_per_repair: float) -> float:
        """Equation 10, with a common cause. A risk of 1 is a system without repair."""
        failures, own_share = self.failure_rate(risk_per_repair), self.working_rate / self.exposed_rate
        return 1 / self.exposed_rate + own_share / failures if failures else math.inf

    @property
    def mttf(self) -> float:
        return self.mean_life(self.risk_per_repair)

    def hastened(self, factor: float) -> "System":
        """The system whose units fail `factor` times as often."""
        return System(
            factor * self.working_rate, factor * self.spare_rate, self.repairs, factor * self.common_rate
        )

    def unrepaired(self, times: Array, lasting: float = 1) -> Chances:
        """The chances if this share of repairs never end, and the others take no time."""
        return struck(
            two_failures(self.call_rate * lasting, self.working_rate, times), self.common_rate, times
        )


def system_of(scenario: StandbyScenario) -> System:
    working, spare, common = _unit_rates(scenario)
    return System(scenario.working_units * working, spare, Repairs(law_of(scenario.repair_time)), common)


def _unit_rates(scenario: StandbyScenario) -> tuple[float, float, float]:
    """The beta-factor model: a working unit's own rate, the spare's own, and the common one."""
    own = 1 - scenario.common_cause
    return (
        own * scenario.failure_rate,
        own * scenario.standby_failure_rate,
        scenario.common_cause * scenario.failure_rate,
    )


def struck(otherwise: Chances, common_rate: float, times: Array) -> Chances:
    """The chances with a common cause too. It strikes at one rate in every state, so survivals multiply."""
    spared = np.exp(-common_rate * times)
    return Chances(spared * otherwise.survival, spared * otherwise.failure - np.expm1(-common_rate * times))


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
    working, spare, common = _unit_rates(scenario)
    return struck(two_failures(units * working + units * spare, units * working, times), common, times)


def spare_per_unit(scenario: StandbyScenario, times: Array) -> Array:
    """B(1) to the power n, which keeps its digits for any n. The common cause counts once."""
    working, spare, common = _unit_rates(scenario)
    one = two_failures(working + spare, working, times)
    near_one = np.exp(scenario.working_units * np.log1p(-np.minimum(one.failure, 0.5)))
    return np.exp(-common * times) * np.where(
        one.failure < 0.5, near_one, one.survival**scenario.working_units
    )
