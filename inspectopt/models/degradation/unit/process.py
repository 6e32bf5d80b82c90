"""The five growth laws as one degradation process with random effects.

A unit draws its traits when new: initial size, critical size, rate r and initiation age. Its damage D then
grows from 0 on the clock tau = max(age - initiation, 0)^time_exponent:

    general path model   D = r tau
    gamma process        dD ~ r Gamma(shape dtau) / shape
    Wiener process       dD = r dtau + volatility dW

Damage is measured on the scale g on which growth is linear: g(size) = g(initial size) + D. For Paris's law,
da/dtau = r a^(m/2), that is g(a) = a^p / p with p = 1 - m/2, or ln a for m = 2. Otherwise g(a) = a. The unit
fails when D first reaches its margin, g(critical size) - g(initial size).

A sudden failure is growth at rate 1 that no method sees, up to a critical size that is the life.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.draws import Sampler, sampler_of, shortfall, transformed, unit_normals
from inspectopt.compiled.lookups import Lookup, tabulate
from inspectopt.inputs.distributions import Quantity
from inspectopt.inputs.laws import Array, law_of, median_of
from inspectopt.models.degradation.unit.keys import Growth, Size, Wall
from inspectopt.models.degradation.unit.model import UnitModel

NO_NOISE, GAMMA, WIENER = range(3)

_NEARLY_TWO = 1e-6
"""A Paris exponent this close to 2 is integrated as 2, since a^p / p would be all rounding."""
_LEAST_TABULATED_POWER = 0.2
"""Below it the root is too steep for a table of cubics."""
_WIDEST_TABLE, _TABLE_MARGIN = 1e-9, 256
"""The least ratio of a table's ends, which bounds its memory; and its reach beyond the median sizes."""


class Process(NamedTuple):
    step: float
    """The time in a step. Kernels count ages in steps."""
    time_exponent: float
    power: float
    """The p of the damage scale."""
    noise: int
    shape: float
    volatility: float
    median_life: float
    """On the clock, of a unit with median traits and no noise."""
    normals: Lookup
    sizes: Lookup
    """The size by size^power, where that is usual and smooth. It is quicker than taking the root."""


class TraitLaws(NamedTuple):
    """The distributions of the random effects."""

    initial: Sampler
    critical: Sampler
    """Both on the damage scale."""
    rate: Sampler
    loading: Sampler
    """A factor on the rate."""
    initiation: Sampler


def process_of(unit: UnitModel, step: float) -> tuple[Process, TraitLaws]:
    """A unit's growth law and the laws of its traits, as kernels take them, with ages in steps of `step`."""
    growth = Growth(law="steady", rate=1) if unit.is_sudden else unit.growth
    return _process_of(growth, unit.size or Size(critical=unit.critical), unit.wall, step)


def power_of(growth: Growth) -> float:
    """The p of the damage scale."""
    exponent = growth.exponent or 0.0
    return 1 - exponent / 2 if abs(exponent - 2) > _NEARLY_TWO else 0.0


@lru_cache(maxsize=8)
def _process_of(growth: Growth, size: Size, wall: Wall | None, step: float) -> tuple[Process, TraitLaws]:
    exponent, power = growth.exponent or 0.0, power_of(growth)

    def damage_scale(sizes: Array) -> Array:
        return sizes**power / power if power else np.log(sizes)

    def loading(stresses: Array) -> Array:
        return (growth.cycles or 1) * ((growth.geometry or 1) * stresses * math.sqrt(math.pi)) ** exponent

    traits = [
        _loss_when_new(wall) if wall else _trait(size.initial, damage_scale if exponent else None),
        _trait(size.critical, damage_scale if exponent else None),
        _trait(growth.rate or growth.coefficient or 0.0),
        _trait(1.0) if growth.stress_range is None else _trait(growth.stress_range, loading),
        _trait(growth.initiation or 0.0),
    ]
    initial, critical, rate, factor, _ = (median for _, median in traits)
    process = Process(
        step=float(step),
        time_exponent=float(growth.time_exponent or 1),
        power=float(power),
        noise=GAMMA if growth.shape else WIENER if growth.volatility else NO_NOISE,
        shape=float(growth.shape or 0),
        volatility=float(growth.volatility or 0),
        median_life=(critical - initial) / (rate * factor) if rate * factor else math.inf,
        normals=unit_normals(),
        sizes=_table_of_sizes(power, initial, critical),
    )
    return process, TraitLaws(*(sampler for sampler, _ in traits))


def _table_of_sizes(power: float, *levels: float) -> Lookup:
    """An empty one where it would not serve."""
    low, high = sorted(power * level for level in levels)
    is_in_range = 1e-30 < _WIDEST_TABLE * high < low < 1e30
    if power == 1 or abs(power) < _LEAST_TABULATED_POWER or not is_in_range:
        return tabulate(np.zeros_like, 1.0, 1.0)
    return tabulate(lambda powered: powered ** (1 / power), low / _TABLE_MARGIN, high * _TABLE_MARGIN, bits=6)


def _loss_when_new(wall: Wall) -> tuple[Sampler, float]:
    """Its sampler and its median. Where only a register gives the nominal, it is a share of that."""
    nominal = wall.nominal or 1.0
    return shortfall(law_of(wall.as_built), nominal), nominal * (1 - median_of(wall.as_built))


def _trait(quantity: Quantity, function: Callable[[Array], Array] | None = None) -> tuple[Sampler, float]:
    """The sampler and the median of a quantity, or of a rising function of it."""
    law = law_of(quantity)
    median = law.quantile(0.5)
    if function:
        return transformed(law, function), float(function(median))
    return sampler_of(law), float(median)
