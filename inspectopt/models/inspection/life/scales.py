"""A scenario's natural scales, so that nothing depends on its units of time, size or money."""

import math
from typing import NamedTuple

from inspectopt.inputs.laws import law_of
from inspectopt.models.inspection.schema import InspectionScenario, Population


class Scales(NamedTuple):
    """`span` is a time; the rest, but for the last, are failure rates."""

    span: float
    """About how long a well-run component lives."""
    defects: float
    """What typical defects add to the rate."""
    after_repair: float
    """What the defects left by a repair add."""
    repair_pays: float
    """The cut in the rate, over the whole span, that pays for one repair."""
    break_even: float
    """The rate at which expected failures eat the profit."""
    least_reading: float
    """What the smallest defect that a large inspection can find adds. Below it, all heights are alike."""
    per_size: float

    def size_of(self, rate: float) -> float:
        """The total size that adds this much to the rate. Where size adds nothing, any unit will do."""
        return rate / self.per_size if self.per_size else 1.0


def scales_of(scenario: InspectionScenario, failure_cost: float) -> Scales:
    rate, costs, shocks = scenario.failure_rate, scenario.costs, scenario.shocks
    after_repair = rate.per_size * _typical_total(scenario.defects.after_repair)
    defects = max(rate.per_size * _typical_total(one) / _share_flawed(one) for _, one in scenario.defects)
    break_even = costs.profit_rate / failure_cost if failure_cost else math.inf

    lives = [scenario.horizon]
    if rate.ageing and (scenario.allows("stop") or scenario.allows("retire")):
        lives.append(1.25 * (break_even - rate.base) / rate.ageing)
    if scenario.objective == "exact" and (floor := rate.base + math.sqrt(rate.ageing) + after_repair):
        lives.append(3 / floor)
    if scenario.discount_rate:
        lives.append(4 / math.log1p(scenario.discount_rate))
    soonest_end = scenario.horizon / 50 if scenario.allows("retire") else scenario.intervals[0]
    span = min(max(min(lives), 2 * min(soonest_end, scenario.intervals[0])), scenario.horizon)

    # Without defects the estimate is the ageing line, and only the age at which a line crosses it matters.
    defects = defects or rate.ageing * span / 10 or rate.base or 1 / span
    grown = defects * math.exp(min(shocks.rate * shocks.growth * span, 7))
    repair_pays = costs.repair / (failure_cost * span) if failure_cost else math.inf
    return Scales(
        span,
        defects,
        after_repair,
        min(repair_pays, grown),
        min(break_even, rate.base + rate.ageing * span + 1000 * grown),
        min(rate.per_size * math.exp(scenario.inspections.large.signal.log_least_size), 10 * grown),
        rate.per_size,
    )


def _share_flawed(population: Population) -> float:
    """1, unless few have any defect: the lines matter to those few, so theirs is the scale."""
    return min(4 * float(law_of(population.count).sf(0)), 1) or 1


def _typical_total(population: Population) -> float:
    """The mean total size, but not led astray by a heavy tail."""
    size = law_of(population.size)
    return law_of(population.count).mean * min(size.mean, float(size.quantile(0.95)) or math.inf)
