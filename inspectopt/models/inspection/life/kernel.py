"""Blocks of lives: their figures, their branch gradient, and their decisions one by one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.streams import uniform
from inspectopt.models.inspection.life.component import Component
from inspectopt.models.inspection.life.rules import (
    CONTINUE,
    ESCALATE,
    REPAIR,
    STOP,
    Rule,
    decide,
    estimated_rate,
    rule_of,
    thresholds,
)
from inspectopt.models.inspection.life.tilts import sum_up, weighted
from inspectopt.models.inspection.life.trajectory import (
    ALWAYS_PAUSE,
    BRANCHING,
    NEVER_PAUSE,
    Defects,
    Life,
    Windows,
    begin,
    cost_of,
    inspection_cost,
    live,
    live_inline,
)
from inspectopt.models.inspection.result import TALLIES

Array = NDArray[np.float64]

LIFE_TALLIES = (*TALLIES, "inspection_cost", "escalations", "retirements")
COST, RISK = 0, 1
DECISION = ("life", "age", "is_large", "estimate", "action", "known_size", "least_total")
"""The last two are the known defects' true size, and that size with none below the method's least reading."""
CLOSE_CALL = ("line", "age", "distance above the line", "cost saved by acting", "risk saved by acting")


@kernel
def tally_lives(
    component: Component,
    rules: Array,
    typical: Array,
    seed: int,
    first: int,
    lives: Any,
    defects: Defects,
    out: Array,
) -> None:
    """out[rule, figure, life], for LIFE_TALLIES. Tilted lives are weighted about typical[rule, figure]."""
    life, own = lives[0], defects[0]
    for r in range(out.shape[0]):
        rule = rule_of(rules[r])
        for n in range(out.shape[2]):
            begin(component, rule, seed, first + n, life, own)
            if len(component.tilts):
                live(component, rule, life, own, NEVER_PAUSE)
            else:
                live_inline(component, rule, life, own, NEVER_PAUSE)
            out[r, 0, n] = cost_of(component, life)
            out[r, 1, n] = life.failure_probability
            out[r, 2, n] = life.operating_time
            out[r, 3, n] = life.large_inspections
            out[r, 4, n] = life.small_inspections
            out[r, 5, n] = life.repairs
            out[r, 6, n] = inspection_cost(component, life)
            out[r, 7, n] = life.escalations
            out[r, 8, n] = life.survival * (life.action == STOP)
            if len(component.tilts):
                for f in range(out.shape[1]):
                    out[r, f, n] = weighted(out[r, f, n], life.weight, typical[r, f])


@kernel
def branch_lives(
    component: Component,
    rules: Array,
    typical: Array,
    windows: Array,
    chance: float,
    seed: int,
    first: int,
    lives: Any,
    defects: Defects,
    weights: Array,
    out: Array,
) -> None:
    """out[rule, COST or RISK, :, life]: the figure, then its derivatives by the policy's six numbers.

    Raising a line by dv turns its action into the one below wherever the estimate lies within dv of it. So
    at each close call a twin takes the other action on the same random numbers, and the difference is
    weighted by the window's density. Only a share `chance` of the close calls is followed.
    """
    life, twin = lives[0], lives[1]
    for r in range(out.shape[0]):
        rule, window = rule_of(rules[r]), (windows[r, 0], windows[r, 1], windows[r, 2])
        for n in range(out.shape[3]):
            begin(component, rule, seed, first + n, life, defects[0])
            sums = out[r, :, :, n]
            while live(component, rule, life, defects[0], window):
                for line in range(3):
                    sign = _branch(component, rule, line, window[line], chance, lives, defects)
                    if sign:
                        weight = sign / (2 * window[line] * chance)
                        cost, risk = outcome_of(component, twin, typical[r])
                        for j, w in ((1 + 2 * line, weight), (2 + 2 * line, weight * life.age)):
                            sums[COST, j] += w * cost
                            sums[RISK, j] += w * risk
                            weights[j] += w
            # The life's own outcome, known only now, is the other side of every difference.
            sums[COST, 0], sums[RISK, 0] = outcome_of(component, life, typical[r])
            for j in range(1, 7):
                sums[COST, j] -= weights[j] * sums[COST, 0]
                sums[RISK, j] -= weights[j] * sums[RISK, 0]
                weights[j] = 0.0


@kernel
def list_close_calls(
    component: Component,
    row: Array,
    window: Windows,
    chance: float,
    seed: int,
    first: int,
    count: int,
    lives: Any,
    defects: Defects,
    out: Array,
) -> tuple[int, float, float]:
    """Fill rows of `out` with CLOSE_CALL, as many as fit. Returns how many, and the mean cost and risk."""
    life, twin, rule = lives[0], lives[1], rule_of(row)
    filled, cost, risk = 0, 0.0, 0.0
    for n in range(count):
        begin(component, rule, seed, first + n, life, defects[0])
        start = filled
        while live(component, rule, life, defects[0], window):
            for line in range(3):
                if filled < len(out) and _branch(component, rule, line, window[line], chance, lives, defects):
                    out[filled, 0], out[filled, 1] = line, life.age
                    out[filled, 2] = life.estimate - thresholds(rule, life.age)[line]
                    out[filled, 3], out[filled, 4] = cost_of(component, twin), twin.failure_probability
                    filled += 1
        for call in range(start, filled):
            sign = 1 if out[call, 2] > 0 else -1
            out[call, 3] = sign * (out[call, 3] - cost_of(component, life))
            out[call, 4] = sign * (out[call, 4] - life.failure_probability)
        cost, risk = cost + cost_of(component, life), risk + life.failure_probability
    return filled, cost / count, risk / count


@kernel
def trace_lives(
    component: Component,
    row: Array,
    seed: int,
    first: int,
    count: int,
    lives: Any,
    defects: Defects,
    out: Array,
) -> int:
    """Fill rows of `out` with DECISION, for as many decisions as fit, and return how many."""
    life, rule, filled = lives[0], rule_of(row), 0
    for n in range(count):
        begin(component, rule, seed, first + n, life, defects[0])
        while filled < len(out) and live(component, rule, life, defects[0], ALWAYS_PAUSE):
            out[filled, 0] = n
            out[filled, 1] = life.age
            out[filled, 2] = life.is_large
            out[filled, 3] = life.estimate
            out[filled, 4] = life.action
            least = component.large.least_reading if life.is_large else component.small.least_reading
            out[filled, 5] = out[filled, 6] = 0.0
            for i in range(life.defect_count):
                if defects[0, i].reading > 0:
                    out[filled, 5] += defects[0, i].size
                    out[filled, 6] += max(defects[0, i].size, least)
            filled += 1
    return filled


@kernel
def list_generations(
    component: Component,
    row: Array,
    seed: int,
    first: int,
    lives: Any,
    defects: Defects,
    ends: Any,
    out: Array,
) -> int:
    """out[:, life]: cost, risk, weight, tilt and each tilt's ratio. `ends`: a life as each generation ends.

    Returns how many of those there are. A life of very many repairs gives only the first few.
    """
    life, own, rule, filled = lives[0], defects[0], rule_of(row), 0
    for n in range(out.shape[1]):
        begin(component, rule, seed, first + n, life, own)
        is_alive = True
        while is_alive:
            is_alive = live(component, rule, life, own, ALWAYS_PAUSE)
            if (life.action == REPAIR or not is_alive) and filled < (n + 1) * (len(ends) // out.shape[1]):
                sum_up(component.shock_rate, life, own)
                ends[filled] = life
                filled += 1
        out[0, n], out[1, n] = cost_of(component, life), life.failure_probability
        out[2, n], out[3, n] = life.weight, life.picked
        for k in range(len(component.tilts)):
            out[4 + k, n] = life.ratios[k]
    return filled


@kernel
def judge(
    row: Array, base: float, ageing: float, per_size: float, is_large: bool, age: float, measured: float
) -> tuple[float, tuple[float, float, float], int]:
    """One decision, as a life would take it: the estimate, the thresholds and the action."""
    rule, estimate = rule_of(row), estimated_rate(base, ageing, per_size, age, measured)
    return estimate, thresholds(rule, age), decide(rule, is_large, age, estimate)


@inline
def outcome_of(component: Component, life: Life, typical: Array) -> tuple[float, float]:
    """A finished life's weighted cost and risk."""
    return (
        weighted(cost_of(component, life), life.weight, typical[COST]),
        weighted(life.failure_probability, life.weight, typical[RISK]),
    )


@inline
def _branch(
    component: Component, rule: Rule, line: int, window: float, chance: float, lives: Any, defects: Defects
) -> int:
    """Let the twin, lives[1], live out the action across `line`. Returns its sign, or 0 for no twin."""
    life = lives[0]
    action, sign = _other_action(rule, life, line, window)
    if not sign or uniform(life.key, BRANCHING, life.shocks, life.looks_since_shock) >= chance:
        return 0
    lives[1] = life
    for i in range(life.defect_count):
        defects[1, i] = defects[0, i]
    lives[1].action = action
    live(component, rule, lives[1], defects[1], NEVER_PAUSE)
    return sign


@inline
def _other_action(rule: Rule, life: Life, line: int, window: float) -> tuple[int, int]:
    """The action across `line`, with +1 if raising the line leads to it, -1 if lowering does, else 0."""
    heights = thresholds(rule, life.age)
    if life.is_large == (line == ESCALATE) or abs(life.estimate - heights[line]) >= window:
        return CONTINUE, 0
    if life.action == line:
        return (REPAIR if line == STOP and life.estimate > heights[REPAIR] else CONTINUE), 1
    return line, 0 if life.action == STOP else -1
