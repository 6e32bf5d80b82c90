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

GENERATION = np.dtype(
    [
        # The life so far: its tilt, and how many times likelier each tilt makes its generations.
        ("picked", "i8"),
        ("ratios", "f8", MOST_TILTS),
        ("weight", "f8"),
        # This generation: its tilt, its start, and what it has drawn.
        ("tilt", "i8"),
        ("rates", "f8", 4),
        ("born", "f8"),
        ("shocks_before", "i8"),
        ("count_depth", "i8"),
        ("size_depth", "i8"),
        ("draws", "f8", 4),
        ("totals", "f8", 4),
        # Copied from the life, for the pilot.
        *((name, "i8") for name in ("job", "renewals", "defect_count")),
        *((name, "f8") for name in ("total_size", "failure_probability")),
    ]
)
HISTORY = np.dtype([("depth", "i8"), ("gains", "f8")])
"""What one defect has drawn."""

_LAST_UNIFORM = 1 - 2.0**-53
# Ratios are kept within this, so that none is infinite when another is zero.
_LARGEST_LOG = 600.0


@routine
def pick(tilts: Tilts, generation: Any, u: float) -> None:
    generation.picked, generation.rates[GAP] = 0, 1.0
    for k in range(len(tilts)):
        generation.ratios[k] = 1.0
        generation.picked = k if u > 0 else generation.picked
        u -= tilts[k, NEW].chance


@routine
def open_generation(
    tilts: Tilts, shock_rate: float, generation: Any, life: Any, lot: float, u: float
) -> float:
    """Draw lots for the tilt of the new defects, and return `u` as the draw of their count."""
    kind, picked = min(life.renewals, REPAIRED), generation.picked
    generation.tilt = picked if kind == NEW or lot < tilts[picked, REPAIRED].chance else 0
    tilt = tilts[generation.tilt, kind]
    # The wait for a shock has no memory, so what is left of it can be stretched.
    life.next_shock = life.age + (life.next_shock - life.age) * (generation.rates[GAP] / tilt.rates[GAP])
    life.mean_wait = 1 / (shock_rate * tilt.rates[GAP])
    for source in range(4):
        generation.rates[source] = tilt.rates[source]
        generation.draws[source] = generation.totals[source] = 0.0
    generation.born, generation.shocks_before, generation.renewals = life.age, life.shocks, life.renewals
    u = _deepen(tilt.count, u)
    generation.count_depth, generation.size_depth = _depth(u), 0
    return u


@routine
def size_draw(tilts: Tilts, generation: Any, defect: Any, is_first: bool, u: float) -> float:
    """One bad defect is enough, and all are alike, so only the first is tilted."""
    if is_first:
        u = _deepen(tilts[generation.tilt, min(generation.renewals, REPAIRED)].size, u)
    defect.depth, defect.gains = _depth(u), 0.0
    return u


@inline
def gain_draws(generation: Any, defects: Any, gains: Any, count: int) -> None:
    gains[0] /= generation.rates[GAIN]
    for i in range(count):
        defects[i].gains += gains[i]


@routine
def signal_draw(generation: Any, is_large: bool, u: float) -> float:
    """A larger draw reads lower."""
    source = LARGE if is_large else SMALL
    lowness = -math.log1p(-u) / generation.rates[source]
    generation.draws[source] += 1
    generation.totals[source] += lowness
    return min(-math.expm1(-lowness), _LAST_UNIFORM)


@routine
def close_generation(tilts: Tilts, shock_rate: float, generation: Any, life: Any, defects: Any) -> None:
    """Complete the record of what this generation has drawn, and bring the life's weight up to date."""
    shocks = life.shocks - generation.shocks_before
    generation.draws[GAP] = shocks
    generation.totals[GAP] = shock_rate * (life.age - generation.born)
    if life.defect_count:
        generation.draws[GAIN], generation.totals[GAIN] = shocks, defects[0].gains
        generation.size_depth = defects[0].depth
    generation.job, generation.defect_count = life.job, life.defect_count
    generation.total_size, generation.failure_probability = life.total_size, life.failure_probability

    kind, mixture, ratios = min(life.renewals, REPAIRED), 0.0, generation.ratios
    for k in range(len(tilts)):
        chance = 1.0 if kind == NEW else tilts[k, REPAIRED].chance
        if k and chance:
            ratio = 1 - chance + chance * _ratio(tilts[k, kind], generation, defects)
            ratios[k] = min(ratios[k] * ratio, math.exp(_LARGEST_LOG))
        mixture += tilts[k, NEW].chance * ratios[k]
    generation.weight = 1 / mixture


@inline
def _ratio(tilt: Any, generation: Any, defects: Any) -> float:
    """The generation's likelihood ratio. Any defect might have been the first, so it is their mean."""
    draws, count = generation.draws, generation.defect_count
    shared = draws[GAIN] * tilt.log_rates[GAIN]
    for source in (GAP, SMALL, LARGE):
        shared += draws[source] * tilt.log_rates[source] + generation.totals[source] * (
            1 - tilt.rates[source]
        )
    total = 0.0 if count else math.exp(min(shared, _LARGEST_LOG))
    for i in range(count):
        own = shared + defects[i].gains * (1 - tilt.rates[GAIN])
        total += tilt.size[defects[i].depth] * math.exp(min(own, _LARGEST_LOG)) / count
    ratio: float = tilt.count[generation.count_depth] * total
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
