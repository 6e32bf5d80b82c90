"""The 1991 paper's gradient: a life's cost times the sum of grad P / P over its decisions (equation 36).

P is the chance of the action taken, given the defects known after the inspection. Lemmas 3.1 and 3.2 give its
derivative as an integral over a volume. They are used here in the readings, theta^(1/beta) up to a factor,
where the paper's h is their plain sum and its field rho is 1/nu.
"""

import math
from typing import Any

from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.compiled.streams import uniform
from inspectopt.models.inspection.life.component import Component
from inspectopt.models.inspection.life.kernel import COST, RISK, Array, outcome_of
from inspectopt.models.inspection.life.rules import CONTINUE, ESCALATE, REPAIR, STOP, rule_of, thresholds
from inspectopt.models.inspection.life.signals import Method, normal_hazard, read
from inspectopt.models.inspection.life.trajectory import (
    ALWAYS_PAUSE,
    INNER_SIGNAL,
    Defects,
    Life,
    begin,
    cost_of,
    live,
)

# Columns of the inner draws: their sum, div(g rho) / g, then each known defect's reading.
_TOTAL, _DIVERGENCE, _READINGS = range(3)


@kernel
def volume_lives(
    component: Component,
    rules: Array,
    typical: Array,
    baselines: Array,
    seed: int,
    first: int,
    lives: Any,
    defects: Defects,
    draws: Array,
    out: Array,
) -> None:
    """out[rule, COST or RISK, :, life], as for branches. `draws` has a row an inner draw, and one more."""
    life, own = lives[0], defects[0]
    for r in range(out.shape[0]):
        rule = rule_of(rules[r])
        for n in range(out.shape[3]):
            begin(component, rule, seed, first + n, life, own)
            sums = out[r, :, :, n]
            while live(component, rule, life, own, ALWAYS_PAUSE):
                _add_score(component, thresholds(rule, life.age), life, own, draws, sums[COST])
            sums[COST, 0], sums[RISK, 0] = outcome_of(component, life, typical[r])
            for j in range(1, 7):
                score = sums[COST, j] * life.weight
                sums[COST, j] = score * (cost_of(component, life) - baselines[r, COST])
                sums[RISK, j] = score * (life.failure_probability - baselines[r, RISK])


@inline
def _add_score(
    component: Component,
    heights: tuple[float, float, float],
    life: Life,
    defects: Defects,
    draws: Array,
    score: Array,
) -> None:
    """Add grad P / P for the action taken: the measured size lay above one line and not above another."""
    if not life.is_large:
        floor, ceiling = (ESCALATE, -1) if life.action == ESCALATE else (-1, ESCALATE)
    elif life.action == CONTINUE:
        # The paper takes the repair line to be the lower, but at good policies the two cross.
        floor, ceiling = -1, STOP if heights[STOP] < heights[REPAIR] else REPAIR
    else:
        floor, ceiling = life.action, STOP if life.action == REPAIR else -1
    method = component.large if life.is_large else component.small
    known = _draw_signals(method, life, defects, draws)
    if known == 0 or component.per_size == 0:
        return
    ageing_line = component.base + component.ageing * life.age
    low = (heights[floor] - ageing_line) / component.per_size if floor >= 0 else -math.inf
    high = (heights[ceiling] - ageing_line) / component.per_size if ceiling >= 0 else math.inf
    inside = 1  # The life's own readings.
    for k in range(1, len(draws)):
        inside += low < draws[k, _TOTAL] <= high
    for line, size, sign in ((floor, low, -1), (ceiling, high, 1)):
        if line >= 0:
            term = sign * _density(method, life, defects, draws, known, size) * len(draws) / inside
            score[1 + 2 * line] += term / component.per_size
            score[2 + 2 * line] += term / component.per_size * life.age


@routine
def _draw_signals(method: Method, life: Life, defects: Defects, draws: Array) -> int:
    """Fill `draws`, and count the known defects. Row 0 is the life's own, so that P never comes to 0."""
    draws[:, :_READINGS] = 0.0
    known, event = 0, (life.shocks << 20) + life.looks_since_shock
    for i in range(life.defect_count):
        if defects[i].reading > 0:
            size = defects[i].size
            for k in range(len(draws)):
                u = uniform(life.key, INNER_SIGNAL, event, (k << 20) + i)
                reading = read(method, size, True, u) if k else defects[i].reading
                draws[k, _READINGS + known] = reading
                draws[k, _TOTAL] += reading
                draws[k, _DIVERGENCE] -= (1 + math.log(reading / size) / method.spread**2) / reading
            known += 1
    return known


@routine
def _density(method: Method, life: Life, defects: Defects, draws: Array, known: int, x: float) -> float:
    """dZ/dx, the density of the total reading at `x`.

    Lemma 3.1 integrates below x and lemma 3.2 above. Each is weighted by the chance of the other side, so
    that the smaller volume, whose integral is the less noisy, counts most.
    """
    count = len(draws)
    below, below_divergence, divergence = 0, 0.0, 0.0
    for k in range(count):
        divergence += draws[k, _DIVERGENCE]
        if draws[k, _TOTAL] <= x:
            below += 1
            below_divergence += draws[k, _DIVERGENCE]
    volume = (below_divergence - divergence * below / count) / (count - 1)

    # The boundary terms, 22 and 29: one signal rests on the threshold, with a density of its own.
    boundary, column, least = 0.0, _READINGS, method.least_reading
    for i in range(life.defect_count):
        if defects[i].reading > 0:
            edge = (math.log(least) - math.log(defects[i].size)) / method.spread
            crossing = 0
            for k in range(count):
                crossing += x < draws[k, _TOTAL] <= x + draws[k, column] - least
            boundary += normal_hazard(edge) / (method.spread * least) * crossing / count
            column += 1
    return (volume + boundary) / known
