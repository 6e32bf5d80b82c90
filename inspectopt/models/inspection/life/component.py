"""A scenario in the flat form that kernels take."""

import math
from typing import NamedTuple

from inspectopt.compiled.draws import UNIT_EXPONENTIAL, Sampler, sampler_of
from inspectopt.compiled.lookups import Lookup
from inspectopt.inputs.laws import law_of
from inspectopt.models.inspection.life.signals import Method, method_of
from inspectopt.models.inspection.life.tilts import NO_TILTS, Tilts
from inspectopt.models.inspection.schema import InspectionScenario, Population


class Terms(NamedTuple):
    """The plain numbers."""

    horizon: float
    is_exact: bool
    has_small: bool
    interest: float
    """The discount rate, compounded continuously."""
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


class Flaws(NamedTuple):
    number: Sampler
    size: Sampler


class Component(NamedTuple):
    terms: Terms
    large: Method
    small: Method
    initial: Flaws
    repaired: Flaws
    exponential: Lookup
    tilts: Tilts = NO_TILTS


def component_of(scenario: InspectionScenario) -> Component:
    large, small = scenario.inspections.large, scenario.inspections.small
    terms = Terms(
        horizon=scenario.horizon,
        is_exact=scenario.objective == "exact",
        has_small=small is not None,
        interest=math.log1p(scenario.discount_rate),
        shock_rate=scenario.shocks.rate,
        growth=scenario.shocks.growth,
        base=scenario.failure_rate.base,
        ageing=scenario.failure_rate.ageing,
        per_size=scenario.failure_rate.per_size,
        large_cost=large.cost,
        small_cost=small.cost if small else 0.0,
        failure_cost=scenario.costs.failure,
        repair_cost=scenario.costs.repair,
        profit_rate=scenario.costs.profit_rate,
    )
    return Component(
        terms,
        large=method_of(large.signal),
        small=method_of((small or large).signal),
        initial=_flaws_of(scenario.defects.initial),
        repaired=_flaws_of(scenario.defects.after_repair),
        exponential=UNIT_EXPONENTIAL,
    )


def _flaws_of(population: Population) -> Flaws:
    return Flaws(sampler_of(law_of(population.count)), sampler_of(law_of(population.size)))
