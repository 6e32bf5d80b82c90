"""One life of a component: the one trajectory routine, which every estimator calls.

No failure is sampled. A life carries its survival probability, and weights each cost by it.
"""

import math
from typing import Any

import numpy as np

from inspectopt.compiled.draws import Sampler, draw
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import lookup
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.models.inspection.life import tilts
from inspectopt.models.inspection.life.component import Component
from inspectopt.models.inspection.life.rules import (
    CONTINUE,
    ESCALATE,
    REPAIR,
    STOP,
    Rule,
    decide,
    estimated_rate,
    thresholds,
)
from inspectopt.models.inspection.life.signals import Method, detection_chance, read
from inspectopt.models.inspection.schema import LAST_MOMENT

LIFE = np.dtype(
    [
        ("key", "u8"),
        ("age", "f8"),
        ("next_shock", "f8"),
        ("next_large", "f8"),
        ("defect_count", "i8"),
        ("total_size", "f8"),
        # The latest inspection, and the action that it calls for.
        ("is_large", "?"),
        ("estimate", "f8"),
        ("action", "i8"),
        # Counters that key the random streams.
        ("shocks", "i8"),
        ("looks_since_shock", "i8"),
        ("renewals", "i8"),
        # Tallies, weighted by survival.
        ("survival", "f8"),
        ("failure_probability", "f8"),
        ("operating_time", "f8"),
        ("large_inspections", "f8"),
        ("small_inspections", "f8"),
        ("repairs", "f8"),
        ("escalations", "f8"),
        *tilts.LIFE_FIELDS,
    ],
    align=True,
)
DEFECT = np.dtype([("size", "f8"), ("reading", "f8"), *tilts.DEFECT_FIELDS])
"""`reading` is the size last measured, and 0 while the defect is unknown."""
Life = Any
"""A record of type LIFE."""
Defects = Any
"""An array of type DEFECT."""
Windows = tuple[float, float, float]
"""For each line, how near an estimate must come for `live` to pause."""

NEVER_PAUSE = (0.0, 0.0, 0.0)
ALWAYS_PAUSE = (math.inf, math.inf, math.inf)

# The purposes of random streams. The nth look after a shock has purpose SIGNAL + n.
SHOCK_TIME, GROWTH, DEFECT_COUNT, DEFECT_SIZE, BRANCHING, INNER_SIGNAL, SIGNAL = range(7)
# Lots for tilts are further draws of the purpose DEFECT_COUNT.
_LIFE_LOT, _GENERATION_LOT = 1, 2

LARGEST_SIZE = 1e100
"""A total size past this has overflowed, and the life is reported as NaN."""
_NEGLIGIBLE_SURVIVAL = 1e-18
_SERIES_HAZARD = 1 / 16


@inline
def begin(component: Component, rule: Rule, seed: int, number: int, life: Life, defects: Defects) -> None:
    life.key = life_key(seed, number)
    life.age = life.failure_probability = life.operating_time = 0.0
    life.large_inspections = life.small_inspections = life.repairs = life.escalations = 0.0
    life.shocks = life.looks_since_shock = life.renewals = 0
    life.survival = life.weight = life.rates[tilts.GAP] = life.rates[tilts.GAIN] = 1.0
    life.action = CONTINUE
    life.next_large = rule.interval
    life.next_shock = _time_to_shock(component, life)
    if len(component.tilts):
        tilts.pick(component.tilts, life, uniform(life.key, DEFECT_COUNT, 0, _LIFE_LOT))
    _draw_defects(component, component.initial_count, component.initial_size, life, defects)


@routine
def live(component: Component, rule: Rule, life: Life, defects: Defects, windows: Windows) -> bool:
    """Carry out life.action and go on: to the end (False), or to a decision within a line's window (True)."""
    return live_inline(component, rule, life, defects, windows)


@inline
def live_inline(component: Component, rule: Rule, life: Life, defects: Defects, windows: Windows) -> bool:
    """For the hottest loop, where the compiler can then drop what tilts and pauses need."""
    while life.action != STOP:
        _act(component, life, defects)
        event = min(life.next_shock, life.next_large)
        is_over = event >= component.horizon * LAST_MOMENT
        _survive(component, life, component.horizon if is_over else event)
        if is_over or not life.survival > _NEGLIGIBLE_SURVIVAL:
            break
        life.is_large = life.next_large <= life.next_shock
        if life.is_large:
            life.large_inspections += life.survival
            life.looks_since_shock += 1
            life.next_large = life.age + rule.interval
            measured = _inspect(component.large, life, defects, _may_miss(component, rule, life))
        else:
            _shock(component, life, defects)
            life.small_inspections += life.survival
            measured = _inspect(component.small, life, defects, _may_miss(component, rule, life))
        life.estimate = estimated_rate(
            component.base, component.ageing, component.per_size, life.age, measured
        )
        life.action = decide(rule, life.is_large, life.age, life.estimate)
        if _is_close_call(rule, life, windows):
            return True
    _close_generation(component, life, defects)
    return False


@inline
def cost_of(component: Component, life: Life) -> float:
    """Equation 41 of the 1990 paper, so far."""
    return (
        component.failure_cost * life.failure_probability
        - component.profit_rate * life.operating_time
        + inspection_cost(component, life)
        + component.repair_cost * life.repairs
    )


@inline
def inspection_cost(component: Component, life: Life) -> float:
    return component.large_cost * life.large_inspections + component.small_cost * life.small_inspections


@inline
def _act(component: Component, life: Life, defects: Defects) -> None:
    if life.action == ESCALATE:
        life.escalations += life.survival
        life.next_large = life.age
    elif life.action == REPAIR:
        life.repairs += life.survival
        _close_generation(component, life, defects)
        life.renewals += 1
        _draw_defects(component, component.repaired_count, component.repaired_size, life, defects)


@inline
def _draw_defects(component: Component, count: Sampler, size: Sampler, life: Life, defects: Defects) -> None:
    """Keyed by the repair's number, so that policies which repair at different ages get the same defects."""
    u = uniform(life.key, DEFECT_COUNT, life.renewals, 0)
    if len(component.tilts):
        lot = uniform(life.key, DEFECT_COUNT, life.renewals, _GENERATION_LOT)
        u = tilts.open_generation(component.tilts, life, lot, u)
    life.defect_count = int(draw(count, u))
    life.total_size = 0.0
    for i in range(life.defect_count):
        u = uniform(life.key, DEFECT_SIZE, life.renewals, i)
        if len(component.tilts):
            u = tilts.size_draw(component.tilts, life, defects, i, u)
        defects[i].size = draw(size, u)
        defects[i].reading = 0.0
        life.total_size += defects[i].size


@inline
def _close_generation(component: Component, life: Life, defects: Defects) -> None:
    if len(component.tilts):
        tilts.close_generation(component.tilts, component.shock_rate, life, defects)


@inline
def _time_to_shock(component: Component, life: Life) -> float:
    rate: float = component.shock_rate * life.rates[tilts.GAP]
    return lookup(component.exponential, uniform(life.key, SHOCK_TIME, life.shocks, 0)) / rate


@inline
def _shock(component: Component, life: Life, defects: Defects) -> None:
    life.shocks += 1
    life.looks_since_shock = 0
    life.next_shock += _time_to_shock(component, life)
    key, shock, total = life.key, life.shocks, 0.0
    for i in range(life.defect_count):
        gain = lookup(component.exponential, uniform(key, GROWTH, shock, i))
        if len(component.tilts):
            gain /= life.rates[tilts.GAIN] if i == 0 else 1.0
            defects[i].gains += gain
        defects[i].size *= 1 + component.growth * gain
        total += defects[i].size
    life.total_size = total
    if not total < LARGEST_SIZE:
        # A tilt may drive sizes where no plain life goes. Such a life just ends, with next to no weight.
        life.survival = 0.0 if life.picked else math.nan
        life.failure_probability += life.survival


@inline
def _inspect(method: Method, life: Life, defects: Defects, may_miss: bool) -> float:
    """The total measured size of the defects that are known after this inspection."""
    key, purpose, shock, measured = life.key, SIGNAL + life.looks_since_shock, life.shocks, 0.0
    for i in range(life.defect_count):
        u = uniform(key, purpose, shock, i)
        if may_miss and detection_chance(method, defects[i].size) > 0.5:
            u = tilts.signal_draw(life, u)
        reading = read(method, defects[i].size, defects[i].reading > 0, u)
        defects[i].reading = reading
        measured += reading
    return measured


@inline
def _may_miss(component: Component, rule: Rule, life: Life) -> bool:
    """Signals are tilted only where it matters: where the true sizes, if seen, would change the action."""
    if not len(component.tilts):
        return False
    blind = estimated_rate(component.base, component.ageing, component.per_size, life.age, 0.0)
    true = blind + component.per_size * life.total_size
    return decide(rule, life.is_large, life.age, true) != decide(rule, life.is_large, life.age, blind)


@inline
def _is_close_call(rule: Rule, life: Life, windows: Windows) -> bool:
    stop, repair, escalate = thresholds(rule, life.age)
    if life.is_large:
        return (abs(life.estimate - stop) < windows[STOP]) | (abs(life.estimate - repair) < windows[REPAIR])
    return abs(life.estimate - escalate) < windows[ESCALATE]


@inline
def _survive(component: Component, life: Life, until: float) -> None:
    """Age to `until`, with no event on the way."""
    ageing, span = component.ageing, until - life.age
    rate = component.base + ageing * life.age + component.per_size * life.total_size
    life.age = until
    if not component.is_exact:
        life.failure_probability += span * (rate + ageing * span / 2)
        life.operating_time += span
        return
    # Each piece takes a share of survival, so even an enormous rate ends the loop in bounded time.
    while span * (rate + ageing * span / 2) > _SERIES_HAZARD and life.survival > _NEGLIGIBLE_SURVIVAL:
        piece = 2 * _SERIES_HAZARD / (rate + math.hypot(rate, math.sqrt(2 * _SERIES_HAZARD * ageing)))
        _survive_briefly(life, rate, ageing, piece)
        rate, span = rate + ageing * piece, span - piece
    if life.survival > _NEGLIGIBLE_SURVIVAL:
        _survive_briefly(life, rate, ageing, span)


@inline
def _survive_briefly(life: Life, rate: float, ageing: float, span: float) -> None:
    """For a small hazard h: 1 - exp(-h) by its series, and the time survived by Hermite's two-point rule."""
    first, bend = rate * span, ageing * span * span
    last, h = first + bend, first + bend / 2
    lost = h * ((1 - h / 2) + h * h * ((1 / 6 - h * (1 / 24)) + h * h * (1 / 120 - h * (1 / 720))))
    start = 1 / 2 - first * (1 / 10) + (first * first - bend) * (1 / 120)
    end = 1 / 2 + last * (1 / 10) + (last * last - bend) * (1 / 120)
    life.operating_time += life.survival * (span * (start + end * (1 - lost)))
    life.failure_probability += life.survival * lost
    life.survival *= 1 - lost
