"""The 1991 paper's gradient: a life's cost times the sum of grad P / P over its decisions (equation 36).

P is the chance of the action taken, given the defects known after the inspection. Lemmas 3.1 and 3.2 give its
derivative as an integral over a volume. They are used here in the readings, theta^(1/beta) up to a factor,
where the paper's h is their plain sum and its field rho is 1/nu.
"""

import math

import numpy as np

from inspectopt.compiled.columns import row
from inspectopt.compiled.jit import inline, kernel, routine
from inspectopt.compiled.streams import uniform
from inspectopt.models.inspection.gradients.branch import add_shifts
from inspectopt.models.inspection.life.component import Terms
from inspectopt.models.inspection.life.kernel import RULE, live
from inspectopt.models.inspection.life.pool import INNER_SIGNAL, SCHEDULED, Defects, Life, Workspace
from inspectopt.models.inspection.life.rules import (
    CONTINUE,
    ESCALATE,
    REPAIR,
    RETIRE_AGE,
    STOP,
    Array,
    thresholds,
)
from inspectopt.models.inspection.life.sampler import FIRST_PILOT_LIFE, Lives, jobs_for, require_finite
from inspectopt.models.inspection.life.signals import Method, normal_hazard, read

_PILOT_LIVES = 256
# Columns of the inner draws: their sum, div(g rho) / g, then each known defect's reading.
_TOTAL, _DIVERGENCE, _READINGS = range(3)


def volume(inner: int, lives: Lives, rules: Array, widths: Array, first: int, count: int) -> Array:
    """A baseline is taken off the cost, since the bias of estimating P is in proportion to what remains."""
    baselines = lives.cost_and_risk(rules, FIRST_PILOT_LIFE, min(_PILOT_LIVES, lives.block())).mean(axis=-1)
    jobs, component = jobs_for(len(rules), first, count), lives.component
    orders, space, books = lives.prepare(rules, jobs)
    orders = orders._replace(windows=np.full((len(rules), 3), np.inf), chance=1.0)
    draws, scores = np.empty((inner + 1, space.histories.shape[1] + 2)), np.zeros((jobs.shape[1], RETIRE_AGE))
    while live(component, orders, space, books, 1):
        _add_scores(component.terms, component.large, component.small, space, draws, scores)
    out = np.zeros((2, 1 + rules.shape[1], jobs.shape[1]))
    out[:, 0] = lives.weighted(books, rules, jobs)
    excess = books.weights * (books.figures - baselines[jobs[RULE]].T)
    out[:, 1 : 1 + RETIRE_AGE] = excess[:, None] * scores.T
    add_shifts(lives, rules, widths, jobs, out)
    return require_finite(out).reshape(2, -1, len(rules), count).transpose(2, 0, 1, 3)


@kernel
def _add_scores(
    terms: Terms, large: Method, small: Method, space: Workspace, draws: Array, scores: Array
) -> None:
    """For each life in the pool that has just decided. `draws` has a row an inner draw, and one more."""
    for slot in range(len(space.generations)):
        life = row(space.pool[0], slot)
        if life.needs_attention and life.is_close_call:
            method = large if life.event == SCHEDULED else small
            _add_score(terms, method, life, space.defects, draws, scores[life.job])


@inline
def _add_score(
    terms: Terms, method: Method, life: Life, defects: Defects, draws: Array, score: Array
) -> None:
    """Add grad P / P for the action taken: the measured size lay above one line and not above another."""
    heights = thresholds(life, life.age)
    if life.event != SCHEDULED:
        floor, ceiling = (ESCALATE, -1) if life.action == ESCALATE else (-1, ESCALATE)
    elif life.action == CONTINUE:
        # The paper takes the repair line to be the lower, but at good policies the two cross.
        floor, ceiling = -1, STOP if heights[STOP] < heights[REPAIR] else REPAIR
    else:
        floor, ceiling = life.action, STOP if life.action == REPAIR else -1
    known = _draw_signals(method, life, defects, draws)
    if known == 0 or terms.per_size == 0:
        return
    ageing_line = terms.base + terms.ageing * life.age
    low = (heights[floor] - ageing_line) / terms.per_size if floor >= 0 else -math.inf
    high = (heights[ceiling] - ageing_line) / terms.per_size if ceiling >= 0 else math.inf
    inside = 1  # The life's own readings.
    for k in range(1, len(draws)):
        inside += low < draws[k, _TOTAL] <= high
    for line, size, sign in ((floor, low, -1), (ceiling, high, 1)):
        if line >= 0 and size < math.inf:
            term = sign * _density(method, life, defects, draws, known, size) * len(draws) / inside
            score[2 * line] += term / terms.per_size
            score[2 * line + 1] += term / terms.per_size * life.age


@routine
def _draw_signals(method: Method, life: Life, defects: Defects, draws: Array) -> int:
    """Fill `draws`, and count the known defects. Row 0 is the life's own, so that P never comes to 0."""
    draws[:, :_READINGS] = 0.0
    known, event = 0, life.decisions
    for i in range(life.defect_count):
        if defects.readings[life.place + i] > 0:
            size = defects.sizes[life.place + i]
            for k in range(len(draws)):
                u = uniform(life.key, INNER_SIGNAL, event, (k << 20) + i)
                reading = read(method, size, True, u) if k else defects.readings[life.place + i]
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
        if defects.readings[life.place + i] > 0:
            edge = (math.log(least) - math.log(defects.sizes[life.place + i])) / method.spread
            crossing = 0
            for k in range(count):
                crossing += x < draws[k, _TOTAL] <= x + draws[k, column] - least
            boundary += normal_hazard(edge) / (method.spread * least) * crossing / count
            column += 1
    return (volume + boundary) / known
