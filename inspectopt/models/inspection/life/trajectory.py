"""One step of every life in the pool, to its next event and the decision there. Every estimator calls this.

A lone life is slow because the processor cannot foresee its next event, or how many defects it has. Here
each stage is one loop with no such branch: over the lives, or over a list of all the defects concerned.
"""

import numpy as np

from inspectopt.compiled.columns import row
from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import Lookup, lookup
from inspectopt.compiled.streams import substream, uniform
from inspectopt.models.inspection.life import survival, tilts
from inspectopt.models.inspection.life.component import Component, Terms
from inspectopt.models.inspection.life.pool import (
    CHUNK,
    END,
    GROWTH,
    IDLE,
    NOTHING,
    PLACE_BITS,
    SCHEDULED,
    SHOCK,
    SHOCK_TIME,
    SIGNAL,
    Life,
    Places,
    Pool,
    Workspace,
)
from inspectopt.models.inspection.life.rules import (
    CONTINUE,
    ESCALATE,
    REPAIR,
    STOP,
    Array,
    decide,
    failure_rate,
    retirement,
    thresholds,
)
from inspectopt.models.inspection.life.signals import Method, detection_chance, read
from inspectopt.models.inspection.schema import LAST_MOMENT

LARGEST_SIZE = 1e100
"""A total size past this has overflowed, and the life is reported as NaN."""


@inline
def step(component: Component, space: Workspace) -> None:
    """Repairs, endings and close calls are few, so they are only marked, as needing attention."""
    terms, pool, slots = component.terms, space.pool[0], len(space.defects)
    is_tilted = len(component.tilts) > 0
    _age(terms, pool, slots)
    _arrive(terms, pool, slots)
    shocked, scheduled = _list_defects(component.exponential, pool, slots, space.shocked, space.scheduled)
    _key(pool, shocked, space.streams)
    _grow(terms.growth, component.exponential, is_tilted, shocked, space)
    if terms.has_small:
        _inspect(terms, component.small, is_tilted, shocked, space)
    _key(pool, scheduled, space.streams)
    _inspect(terms, component.large, is_tilted, scheduled, space)
    _decide(terms, pool, slots)


@inline
def _age(terms: Terms, pool: Pool, slots: int) -> None:
    for slot in range(slots):
        _choose_event(terms, row(pool, slot))
    if terms.interest:
        for slot in range(slots):
            survival.discount(terms, row(pool, slot))
    if terms.is_exact:
        for slot in range(slots):
            survival.survive(terms, row(pool, slot))
    else:
        for slot in range(slots):
            survival.survive_linearized(terms, row(pool, slot))


@inline
def _choose_event(terms: Terms, life: Life) -> None:
    shock, large, end = life.next_shock, life.next_large, life.end
    due, event = (large, SCHEDULED) if large <= shock else (shock, SHOCK)
    due, event = (end, END) if due >= end * LAST_MOMENT else (due, event)
    span, longest = due - life.age, survival.longest_span(terms, life)
    life.span, life.event = (longest, NOTHING) if terms.is_exact & (span > longest) else (span, event)
    life.due = due


@inline
def _arrive(terms: Terms, pool: Pool, slots: int) -> None:
    """Count the event, pay for its inspection, and key its random numbers."""
    for slot in range(slots):
        life = row(pool, slot)
        due, short_of_it, event, alive = life.due, life.age + life.span, life.event, life.survival
        life.age = short_of_it if event == NOTHING else due
        life.event = event = event if alive > survival.NEGLIGIBLE else END
        large = alive if event == SCHEDULED else 0.0
        small = alive if (event == SHOCK) & terms.has_small else 0.0
        life.large_inspections += large
        life.small_inspections += small
        life.inspection_cost += life.discount * (terms.large_cost * large + terms.small_cost * small)
        looks = life.looks_since_shock + (event == SCHEDULED)
        life.looks_since_shock = 0 if event == SHOCK else looks
        life.shocks += event == SHOCK
        life.stream = substream(life.key, life.looks_since_shock, life.shocks, 0)
        life.wait = uniform(life.stream, SHOCK_TIME, 0, 0)
        life.measured = 0.0


@inline
def _list_defects(
    exponential: Lookup, pool: Pool, slots: int, shocked: Places, scheduled: Places
) -> tuple[Places, Places]:
    """The defects that meet a shock, and those that meet a large inspection. Also the next shock's wait."""
    in_shocked = in_scheduled = 0
    for slot in range(slots):
        life = row(pool, slot)
        life.wait = lookup(exponential, life.wait)
        _write_chunk(shocked, in_shocked, slot << PLACE_BITS)
        _write_chunk(scheduled, in_scheduled, slot << PLACE_BITS)
        for i in range(CHUNK, life.defect_count, CHUNK):
            _write_chunk(shocked, in_shocked + i, (slot << PLACE_BITS) + i)
            _write_chunk(scheduled, in_scheduled + i, (slot << PLACE_BITS) + i)
        in_shocked += life.defect_count * (life.event == SHOCK)
        in_scheduled += life.defect_count * (life.event == SCHEDULED)
    return shocked[:in_shocked], scheduled[:in_scheduled]


@inline
def _write_chunk(places: Places, start: int, first: int) -> None:
    for i in range(CHUNK):
        places[np.uint64(start + i)] = first + i


@inline
def _slot_and_number(place: int) -> tuple[np.uint64, np.uint64]:
    """Unsigned, which spares numba's test for a negative index."""
    return np.uint64(place >> PLACE_BITS), np.uint64(place & ((1 << PLACE_BITS) - 1))


@inline
def _key(pool: Pool, places: Places, streams: np.ndarray) -> None:
    for k in range(len(places)):
        slot, i = _slot_and_number(places[k])
        streams[k] = substream(row(pool, slot).stream, 0, 0, int(i))


@inline
def _draw(streams: np.ndarray, purpose: int, count: int, draws: Array) -> None:
    for k in range(count):
        draws[k] = uniform(streams[k], purpose, 0, 0)


@inline
def _grow(growth: float, exponential: Lookup, is_tilted: bool, places: Places, space: Workspace) -> None:
    pool, draws, total = space.pool[0], space.draws, 0.0
    _draw(space.streams, GROWTH, len(places), draws)
    for k in range(len(places)):
        slot, i = _slot_and_number(places[k])
        defect, gain = space.defects[slot, i], lookup(exponential, draws[k])
        if is_tilted:
            gain = tilts.gain_draw(space.generations[slot], defect, i == 0, gain)
        defect.size *= 1 + growth * gain
        row(pool, slot).total_size = total = total * (i > 0) + defect.size


@routine
def _inspect(terms: Terms, method: Method, is_tilted: bool, places: Places, space: Workspace) -> None:
    """Sets each life's total measured size, of the defects that are known after this inspection."""
    pool, draws, total = space.pool[0], space.draws, 0.0
    _draw(space.streams, SIGNAL, len(places), draws)
    for k in range(len(places) * is_tilted):
        slot, i = _slot_and_number(places[k])
        life = row(pool, slot)
        if detection_chance(method, space.defects[slot, i].size) > 0.5 and _may_miss(terms, life):
            draws[k] = tilts.signal_draw(space.generations[slot], life.event == SCHEDULED, draws[k])
    for k in range(len(places)):
        slot, i = _slot_and_number(places[k])
        defect = space.defects[slot, i]
        defect.reading = read(method, defect.size, defect.reading > 0, draws[k])
        row(pool, slot).measured = total = total * (i > 0) + defect.reading


@inline
def _may_miss(terms: Terms, life: Life) -> bool:
    """Signals are tilted only where it matters: where the true sizes, if seen, would change what is done."""
    age, size, is_large = life.age, life.total_size, life.event == SCHEDULED
    seen = decide(life, is_large, age, failure_rate(terms.base, terms.ageing, terms.per_size, age, size))
    blind = decide(life, is_large, age, failure_rate(terms.base, terms.ageing, terms.per_size, age, 0.0))
    return seen != blind or retirement(life, seen, age, size) <= age < retirement(life, blind, age, 0.0)


@inline
def _decide(terms: Terms, pool: Pool, slots: int) -> None:
    for slot in range(slots):
        life = row(pool, slot)
        age, event, twin_action = life.age, life.event, life.twin_action
        is_large = event == SCHEDULED
        is_inspected = is_large | ((event == SHOCK) & terms.has_small)
        life.estimate = failure_rate(terms.base, terms.ageing, terms.per_size, age, life.measured)
        life.decisions += is_inspected
        action = decide(life, is_large, age, life.estimate)
        action = twin_action if life.decisions == life.twin_decision else action
        life.action = action = action if is_inspected else CONTINUE
        _plan(terms, life, is_inspected)
        life.is_close_call = is_inspected & _is_close(life, is_large)
        is_due = life.is_close_call | (action == REPAIR) | is_over(life)
        life.needs_attention = is_due & (life.job != IDLE)


@inline
def _plan(terms: Terms, life: Life, is_inspected: bool) -> None:
    """When the next shock, the next large inspection and the end are due."""
    age, action, wait, alive = life.age, life.action, life.wait / life.shock_rate, life.survival
    life.next_shock += wait if life.event == SHOCK else 0.0
    as_planned, afresh = life.next_large, age + life.interval
    next_large = afresh if life.event == SCHEDULED else as_planned
    life.next_large = age if action == ESCALATE else next_large
    life.escalations += alive if action == ESCALATE else 0.0
    end, new_end = life.end, min(retirement(life, action, age, life.measured), terms.horizon)
    life.end = new_end if is_inspected else end


@inline
def _is_close(life: Life, is_large: bool) -> bool:
    stop, repair, escalate = thresholds(life, life.age)
    at_stop = abs(life.estimate - stop) <= life.stop_window
    at_repair = abs(life.estimate - repair) <= life.repair_window
    at_escalate = abs(life.estimate - escalate) <= life.escalate_window
    is_close: bool = at_stop | at_repair if is_large else at_escalate
    return is_close


@inline
def is_over(life: Life) -> bool:
    has_ended: bool = (life.event == END) | (life.action == STOP) | (life.total_size >= LARGEST_SIZE)
    return has_ended
