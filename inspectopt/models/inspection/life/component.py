"""A scenario in the flat form that kernels take."""

from typing import NamedTuple

from inspectopt.compiled.draws import UNIT_EXPONENTIAL, Sampler, sampler_of
from inspectopt.compiled.lookups import Lookup
from inspectopt.inputs.laws import law_of
from inspectopt.models.inspection.life.signals import Method, method_of
from inspectopt.models.inspection.life.tilts import NO_TILTS, Tilts
from inspectopt.models.inspection.schema import InspectionScenario


class Component(NamedTuple):
    horizon: float
    is_exact: bool
    shock_rate: float
    growth: float
    base: float
    ageing: float
    per_size: float
    large_cost: float
    small_cost: float
    failure_cost: float
    repair_cost: float
    profit_rate: float
    large: Method
    small: Method
    initial_count: Sampler
    initial_size: Sampler
    repaired_count: Sampler
    repaired_size: Sampler
    exponential: Lookup
    tilts: Tilts = NO_TILTS


def component_of(scenario: InspectionScenario) -> Component:
    initial, repaired = scenario.defects.initial, scenario.defects.after_repair
    return Component(
        horizon=scenario.horizon,
        is_exact=scenario.objective == "exact",
        shock_rate=scenario.shocks.rate,
        growth=scenario.shocks.growth,
        base=scenario.failure_rate.base,
        ageing=scenario.failure_rate.ageing,
        per_size=scenario.failure_rate.per_size,
        large_cost=scenario.inspections.large.cost,
        small_cost=scenario.inspections.small.cost,
        failure_cost=scenario.costs.failure,
        repair_cost=scenario.costs.repair,
        profit_rate=scenario.costs.profit_rate,
        large=method_of(scenario.inspections.large.signal),
        small=method_of(scenario.inspections.small.signal),
        initial_count=sampler_of(law_of(initial.count)),
        initial_size=sampler_of(law_of(initial.size)),
        repaired_count=sampler_of(law_of(repaired.count)),
        repaired_size=sampler_of(law_of(repaired.size)),
        exponential=UNIT_EXPONENTIAL,
    )
