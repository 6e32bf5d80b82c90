"""The prior of a unit's traits, in normal scores: trait = F^-1(Phi(z)), with independent standard normals z.

Any law becomes a table of its values by score. So a proposal can be a shifted and scaled bell, whatever the
laws are; and a prior that is conditional on something that a group shares is only another table.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.draws import draw
from inspectopt.compiled.jit import inline, kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.process import Process, TraitLaws, power_of, process_of

INITIAL, CRITICAL, RATE, LOADING, INITIATION, TRAITS = range(6)
"""In the order of `TraitLaws`."""

TRAIT_OF = {
    **dict.fromkeys(("initial", "as_built"), INITIAL),
    **dict.fromkeys(("critical", "life"), CRITICAL),
    **dict.fromkeys(("rate", "coefficient"), RATE),
    "stress_range": LOADING,
    "initiation": INITIATION,
}
"""By the last word of its key."""
DANGER = (1, -1, 1, 1, -1)
"""By trait: whether a higher or a lower value shortens a life."""

_REACH, _SCORES = 8.0, 4097
"""The tables run to a tail of 1e-15, where a uniform ends, at 256 points to a standard deviation."""
SCORES = np.linspace(-_REACH, _REACH, _SCORES)
_IN_THE_TAIL, _TURNS = 2.5, 4
"""The normal score about which failures come from; and the half steps that find the way there."""


class Prior(NamedTuple):
    process: Process
    tables: Array
    """[trait]: its values at evenly spaced normal scores."""
    is_failure_seen: bool = True
    """Whether an inspection shows that the unit is sound. A wall may pass its minimum unnoticed."""

    def random_traits(self) -> tuple[int, ...]:
        """Those that differ between units."""
        return tuple(np.flatnonzero(self.tables[:, 0] < self.tables[:, -1]).tolist())


def prior_of(unit: UnitModel, step: float) -> Prior:
    """That of a new unit, for ages in steps of `step`."""
    process, laws = process_of(unit, step)
    tables = np.empty((TRAITS, _SCORES))
    _tabulate(laws, np.minimum(special.ndtr(SCORES), 1 - 2.0**-52), tables)
    return Prior(process, np.maximum.accumulate(tables, axis=1))


def own_prior(prior: Prior, usual: UnitModel, own: UnitModel) -> Prior:
    """That of a unit with its `own` wall or critical size, from that of the `usual` unit."""
    tables, (scale, critical) = prior.tables.copy(), own_traits(usual, own)
    tables[INITIAL] *= scale
    if not math.isnan(critical):
        tables[CRITICAL] = critical
    return Prior(prior.process, tables, own.limit.minimum is None)


def own_traits(usual: UnitModel, own: UnitModel) -> tuple[float, float]:
    """The factor on the usual unit's initial size; and its own critical size on the damage scale, or NaN."""
    nominal, _, critical = own.limit
    scale, power = (
        nominal / (usual.limit.nominal or 1) if usual.wall and nominal else 1.0,
        power_of(own.growth),
    )
    if not critical:
        return scale, math.nan
    return scale, critical**power / power if power else math.log(critical)


def way_to_failure(prior: Prior, spreads: Array) -> Array:
    """The direction in which a life shortens fastest, out in the tail where failures come from.

    `spreads` are the standard deviations of the traits' normal scores, with 0 for one that is to stay. A step
    of the result along it is one standard deviation long. It is all zeros if no trait matters.
    """

    def log_life(scores: Array) -> float:
        initial, critical, rate, loading, initiation = map(np.interp, scores, [SCORES] * TRAITS, prior.tables)
        growing = (max(critical - initial, 0) / max(rate * loading, 1e-30)) ** (
            1 / prior.process.time_exponent
        )
        return math.log(min(prior.process.step + initiation + growing, 1e300))

    way = np.zeros(TRAITS)
    for _ in range(_TURNS):
        point = _IN_THE_TAIL * way * spreads
        with np.errstate(over="ignore"):
            slopes = np.array([log_life(point - move) - log_life(point + move) for move in np.diag(spreads)])
        way = way + slopes / (np.linalg.norm(slopes) or 1)
        way /= np.linalg.norm(way) or 1
    return way * spreads


def with_scores(prior: Prior, trait: int, scores: Array) -> Prior:
    """The prior in which a trait's old normal score has these quantiles, at the normal scores `SCORES`."""
    tables = prior.tables.copy()
    tables[trait] = np.interp(scores, SCORES, tables[trait])
    return prior._replace(tables=tables)


@inline
def is_random(prior: Prior, trait: int) -> bool:
    return prior.tables[trait, 0] < prior.tables[trait, -1]


@inline
def value_at(table: Array, score: float) -> float:
    """A trait's value at a normal score."""
    if table[0] == table[-1]:
        return table[0]
    place = min(max((score / _REACH + 1) / 2, 0.0), 1 - 1e-12) * (len(table) - 1)
    low = int(place)
    return table[low] + (place - low) * (table[low + 1] - table[low])


@inline
def score_of(table: Array, value: float) -> float:
    """The inverse of `value_at`."""
    low, high = 0, len(table) - 1
    if not table[low] < value < table[high]:
        return _REACH if value >= table[high] else -_REACH
    while high > 1:  # The table has 2^k intervals, so the halves are even and nothing need branch.
        high >>= 1
        low += high * (table[low + high] < value)
    return ((low + (value - table[low]) / (table[low + 1] - table[low])) / (len(table) - 1) * 2 - 1) * _REACH


@inline
def chance_between(table: Array, low: float, high: float) -> float:
    """That a trait is at most `high`, given that it is above `low`."""
    if not table[0] < high < table[-1]:
        return 1.0 if high >= table[-1] else 0.0
    start, end = score_of(table, low) / math.sqrt(2), score_of(table, high) / math.sqrt(2)
    if start < 0:  # Each form is precise in its own tail.
        return (math.erfc(-end) - math.erfc(-start)) / math.erfc(start)
    return 1 - math.erfc(end) / math.erfc(start)


@kernel
def _tabulate(laws: TraitLaws, shares: Array, tables: Array) -> None:
    for trait, law in enumerate(laws):
        for place, share in enumerate(shares):
            tables[trait, place] = draw(law, share)
