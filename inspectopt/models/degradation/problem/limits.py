"""The limits on risk, which are the constraints of every search."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from inspectopt.models.degradation.problem.keys import CodeInterval

MOST_UNAVAILABILITY = 0.1
"""A failed unit cannot fail again, so one that is left failed would meet any limit on a rate. Such a limit
therefore caps the unavailability too: at the end of SIL 1's band, past which no protection is credited."""
TOLERANCE = 1e-6
"""The share by which a computed figure may pass its limit, so that a constant rate meets its own value."""


class Risks(NamedTuple):
    """A number for each limit on risk, under its key."""

    failure_rate: float
    unit_failure_rate: float
    unavailability: float


@dataclass(frozen=True)
class RiskLimits:
    """As the scenario writes them."""

    failure_rate: float | None
    unit_failure_rate: float | None
    unavailability: float | None
    are_failures_hidden: bool
    code: CodeInterval | None = None

    @property
    def any(self) -> bool:
        """Whether there is a limit on risk at all."""
        return bool(self.failure_rate or self.unit_failure_rate or self.unavailability)

    @property
    def caps(self) -> Risks:
        """Each limit that holds, written or implied. It is infinite where none does."""
        implied = MOST_UNAVAILABILITY if self.any and self.are_failures_hidden else math.inf
        return Risks(
            self.failure_rate or math.inf, self.unit_failure_rate or math.inf, self.unavailability or implied
        )
