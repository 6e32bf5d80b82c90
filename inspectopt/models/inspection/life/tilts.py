"""Rare lives, drawn on purpose and weighted back: importance sampling from a mixture of tilts.

Sizes start afresh at a repair, so what is tilted is a generation, the defects from one repair to the next:
their count, the shocks that they meet, the signals that should reveal them, and the size and growth of one
of them. Each life picks one tilt. Its weight is its chance under the scenario over its chance under the
whole mixture, and since tilt 0 changes nothing, no weight is large.
"""

import math
from typing import Any

import numpy as np

from inspectopt.compiled.jit import inline, routine

MOST_TILTS = 24
DEPTHS = 48
"""A uniform draw has depth d if the chance of a larger one is between 2^-(d + 1) and 2^-d."""
DEPTH_CHANCES = 0.5 ** np.minimum(np.arange(1, DEPTHS + 1), DEPTHS - 1)
NEW, REPAIRED = 0, 1
# The draws that are unit exponentials: the gap between shocks, growth, and how low each method reads.
GAP, GAIN, SMALL, LARGE = range(4)

TILT = np.dtype(
    [
        # For NEW, the chance that a life picks this tilt; for REPAIRED, that a repair in such a life has it.
        ("chance", "f8"),
        # How many times likelier each depth is made.
        ("count", "f8", DEPTHS),
        ("size", "f8", DEPTHS),
        ("rates", "f8", 4),
        ("log_rates", "f8", 4),
    ]
)
Tilts = Any
"""An array [tilt, NEW or REPAIRED] of type TILT. It is empty where lives are drawn as they come."""
NO_TILTS = np.zeros((0, 2), TILT)

LIFE_FIELDS = [
    ("weight", "f8"),
    ("picked", "i8"),
    # How many times likelier each tilt makes the generations so far.
    ("ratios", "f8", MOST_TILTS),
    # This generation: its tilt, its start, and what it has drawn.
    ("tilt", "i8"),
    ("rates", "f8", 4),
    ("born", "f8"),
    ("shocks_before", "i8"),
    ("count_depth", "i8"),
    ("size_depth", "i8"),
    ("draws", "f8", 4),
    ("totals", "f8", 4),
]
DEFECT_FIELDS = [("depth", "i8"), ("gains", "f8")]

_LAST_UNIFORM = 1 - 2.0**-53
# Ratios are kept within this, so that none is infinite when another is zero.
_LARGEST_LOG = 600.0


@routine
def pick(tilts: Tilts, life: Any, u: float) -> None:
    life.picked = 0
    for k in range(len(tilts)):
        life.ratios[k] = 1.0
        life.picked = k if u > 0 else life.picked
        u -= tilts[k, NEW].chance


@routine
def open_generation(tilts: Tilts, life: Any, lot: float, u: float) -> float:
    """Draw lots for the tilt of the new defects, and return `u` as the draw of their count."""
    kind = min(life.renewals, REPAIRED)
    life.tilt = life.picked if kind == NEW or lot < tilts[life.picked, REPAIRED].chance else 0
    tilt = tilts[life.tilt, kind]
    # The wait for a shock has no memory, so what is left of it can be stretched.
    life.next_shock = life.age + (life.next_shock - life.age) * (life.rates[GAP] / tilt.rates[GAP])
    for source in range(4):
        life.rates[source] = tilt.rates[source]
        life.draws[source] = life.totals[source] = 0.0
    life.born, life.shocks_before = life.age, life.shocks
    u = _deepen(tilt.count, u)
    life.count_depth = _depth(u)
    return u


@routine
def size_draw(tilts: Tilts, life: Any, defects: Any, i: int, u: float) -> float:
    """One bad defect is enough, and all are alike, so only the first is tilted."""
    if i == 0:
        u = _deepen(tilts[life.tilt, min(life.renewals, REPAIRED)].size, u)
    defects[i].depth, defects[i].gains = _depth(u), 0.0
    return u


@routine
def signal_draw(life: Any, u: float) -> float:
    """A larger draw reads lower."""
    source = LARGE if life.is_large else SMALL
    lowness = -math.log1p(-u) / life.rates[source]
    life.draws[source] += 1
    life.totals[source] += lowness
    return min(-math.expm1(-lowness), _LAST_UNIFORM)


@inline
def sum_up(shock_rate: float, life: Any, defects: Any) -> None:
    """Complete the record of what this generation has drawn."""
    shocks = life.shocks - life.shocks_before
    # A life that ends as a shock arrives has drawn that gap too.
    life.draws[GAP] = shocks + (life.age >= life.next_shock)
    life.totals[GAP] = shock_rate * (life.age - life.born)
    if life.defect_count:
        life.draws[GAIN], life.totals[GAIN], life.size_depth = shocks, defects[0].gains, defects[0].depth


@routine
def close_generation(tilts: Tilts, shock_rate: float, life: Any, defects: Any) -> None:
    """Bring the life's weight up to date."""
    sum_up(shock_rate, life, defects)
    kind, mixture = min(life.renewals, REPAIRED), 0.0
    for k in range(len(tilts)):
        chance = 1.0 if kind == NEW else tilts[k, REPAIRED].chance
        if k and chance:
            ratio = 1 - chance + chance * _ratio(tilts[k, kind], life, defects)
            life.ratios[k] = min(life.ratios[k] * ratio, math.exp(_LARGEST_LOG))
        mixture += tilts[k, NEW].chance * life.ratios[k]
    life.weight = 1 / mixture


@inline
def weighted(figure: float, weight: float, typical: float) -> float:
    """Weights average 1, so only the gap from a typical life needs one. A constant then stays exact."""
    return typical + weight * (figure - typical)


@inline
def _ratio(tilt: Any, life: Any, defects: Any) -> float:
    """The generation's likelihood ratio. Any defect might have been the first, so it is their mean."""
    shared = life.draws[GAIN] * tilt.log_rates[GAIN]
    for source in (GAP, SMALL, LARGE):
        shared += life.draws[source] * tilt.log_rates[source] + life.totals[source] * (1 - tilt.rates[source])
    total = 0.0 if life.defect_count else math.exp(min(shared, _LARGEST_LOG))
    for i in range(life.defect_count):
        own = shared + defects[i].gains * (1 - tilt.rates[GAIN])
        total += tilt.size[defects[i].depth] * math.exp(min(own, _LARGEST_LOG)) / life.defect_count
    ratio: float = tilt.count[life.count_depth] * total
    return ratio


@inline
def _deepen(ratios: Any, u: float) -> float:
    """Invert the law that has these ratios to the uniform, depth by depth."""
    depth = 0
    while depth < DEPTHS - 1 and u > ratios[depth] * DEPTH_CHANCES[depth]:
        u -= ratios[depth] * DEPTH_CHANCES[depth]
        depth += 1
    deeper: float = 1 - 0.5**depth + u / ratios[depth]
    return min(deeper, _LAST_UNIFORM)


@inline
def _depth(u: float) -> int:
    return min(int(-math.log2(1 - u)), DEPTHS - 1)
