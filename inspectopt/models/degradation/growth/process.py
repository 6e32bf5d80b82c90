"""A scenario's growth law in the one flat form that serves all five.

Every law is steady on some scale: a unit gains `rate` on it for each unit of its clock, with or without
noise. That scale is the size itself, except under Paris's law. A sudden failure is steady growth that no
method sees, up to a critical size that is the life.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.draws import Sampler, sampler_of, transformed, unit_normals
from inspectopt.compiled.lookups import Lookup, tabulate
from inspectopt.inputs.distributions import Quantity
from inspectopt.inputs.laws import Array, law_of
from inspectopt.models.degradation.growth.keys import Growth, Size
from inspectopt.models.degradation.schema import DegradationScenario

SMOOTH, GAMMA_CLOCK, BROWNIAN = range(3)


class Process(NamedTuple):
    step: float
    time_exponent: float
    power: float
    """The steady scale is size^power / power, or ln size for a power of 0."""
    noise: int
    shape: float
    volatility: float
    haste: float
    """How much faster a hurried unit grows: a factor on a gamma clock, or a drift added to a Brownian one."""
    normals: Lookup
    sizes: Lookup
    """The size by size^power, where that is usual and smooth. It is quicker than taking the root."""


class Traits(NamedTuple):
    """What is drawn for each new unit."""

    initial: Sampler
    critical: Sampler
    """Both on the steady scale."""
    rate: Sampler
    loading: Sampler
    """A factor on the rate."""
    initiation: Sampler


def growth_of(scenario: DegradationScenario) -> tuple[Process, Traits]:
    assert scenario.step is not None
    if life := scenario.growth.life:
        return _flattened(Growth(law="steady", rate=1), Size(critical=life), scenario.step, scenario.horizon)
    assert scenario.size is not None
    return _flattened(scenario.growth, scenario.size, scenario.step, scenario.horizon)


def usual_size(scenario: DegradationScenario) -> float:
    """The median critical size, or the median life where that stands in for it."""
    critical = scenario.size.critical if scenario.size else scenario.growth.life
    assert critical is not None
    return float(law_of(critical).quantile(0.5))


@lru_cache(maxsize=8)
def _flattened(growth: Growth, size: Size, step: float, horizon: float | None) -> tuple[Process, Traits]:
    exponent, time_exponent = growth.exponent or 0.0, growth.time_exponent or 1.0
    power = 1 - exponent / 2 if abs(exponent - 2) > 1e-6 else 0.0

    def steady(sizes: Array) -> Array:
        return sizes**power / power if power else np.log(sizes)

    def loading(stresses: Array) -> Array:
        return (growth.cycles or 1) * ((growth.geometry or 1) * stresses * math.sqrt(math.pi)) ** exponent

    traits = [
        _trait(size.initial, steady if exponent else None),
        _trait(size.critical, steady if exponent else None),
        _trait(growth.rate or growth.coefficient or 0.0),
        _trait(1.0) if growth.stress_range is None else _trait(growth.stress_range, loading),
        _trait(growth.initiation or 0.0),
    ]
    initial, critical, rate, factor, _ = (median for _, median in traits)
    life = (critical - initial) / (rate * factor) if rate * factor else math.inf
    clock = min(life, (horizon or 1000 * step) ** time_exponent)
    shape, volatility = growth.shape or 0.0, growth.volatility or 0.0
    process = Process(
        step=float(step),
        time_exponent=float(time_exponent),
        power=float(power),
        noise=GAMMA_CLOCK if shape else BROWNIAN if volatility else SMOOTH,
        shape=float(shape),
        volatility=float(volatility),
        # Three deviations ahead by the end of a typical life, or by the horizon.
        haste=1 + 3 / math.sqrt(shape * clock) if shape else 3 * volatility / math.sqrt(clock),
        normals=unit_normals(),
        sizes=_sizes(power, initial, critical),
    )
    return process, Traits(*(sampler for sampler, _ in traits))


def _sizes(power: float, *levels: float) -> Lookup:
    low, high = sorted(power * level for level in levels)
    if power == 1 or abs(power) < 0.2 or not 1e-30 < 1e-9 * high < low < 1e30:
        return tabulate(np.zeros_like, 1.0, 1.0)
    return tabulate(lambda powered: powered ** (1 / power), low / 256, high * 256, bits=6)


def _trait(quantity: Quantity, function: Callable[[Array], Array] | None = None) -> tuple[Sampler, float]:
    """The sampler and the median of a quantity, or of a rising function of it."""
    law = law_of(quantity)
    median = law.quantile(0.5)
    return (
        (transformed(law, function), float(function(median)))
        if function
        else (sampler_of(law), float(median))
    )
