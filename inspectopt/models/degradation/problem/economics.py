"""What things cost, and what risk may be taken to save on them."""

import math
from dataclasses import dataclass

from inspectopt.models.degradation.problem.limits import RiskLimits


@dataclass(frozen=True)
class Economics:
    failure_cost: float
    repair_cost: float
    downtime_rate: float
    inspection_costs: tuple[float, ...]
    """By the method's number."""
    discount_rate: float
    limits: RiskLimits
    repair_cost_between_outages: float | None = None
    """None where there is no repair between them."""
    methods_in_outages: tuple[int, ...] = ()
    """The numbers of those that need the equipment open."""
    setup_cost: float = 0.0
    """Paid once in each step in which any of a group's units is inspected or repaired."""

    @property
    def force_of_interest(self) -> float:
        """The continuous rate of discount: a cost at time t weighs exp(-force t)."""
        return math.log1p(self.discount_rate)
