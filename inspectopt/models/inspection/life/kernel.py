"""The one kernel: it keeps the pool full, steps it, and writes down what each life comes to."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.columns import row
from inspectopt.compiled.draws import Sampler, draw
from inspectopt.compiled.jit import inline, kernel
from inspectopt.compiled.lookups import Lookup, lookup
from inspectopt.compiled.streams import life_key, uniform
from inspectopt.models.inspection.life import tilts
from inspectopt.models.inspection.life.component import Component, Terms
from inspectopt.models.inspection.life.pool import (
    BRANCHING,
    DEFECT_COUNT,
    DEFECT_SIZE,
    END,
    IDLE,
    NEW_PART,
    SCHEDULED,
    SHOCK_TIME,
    Defects,
    Life,
    Workspace,
)
from inspectopt.models.inspection.life.rules import CONTINUE, ESCALATE, REPAIR, STOP, Array, thresholds
from inspectopt.models.inspection.life.survival import NEGLIGIBLE
from inspectopt.models.inspection.life.trajectory import LARGEST_SIZE, is_over, step
from inspectopt.models.inspection.result import TALLIES
from inspectopt.models.inspection.schema import LAST_MOMENT

LIFE_TALLIES = (
    *TALLIES,
    *("failure_cost", "inspection_cost", "repair_cost", "profit"),
    *("escalations", "stops", "retirements"),
)
"""`retirements` counts those by the stop line and those by age."""
COST, RISK = 0, 1
RULE, NUMBER, TWIN_DECISION, TWIN_ACTION = range(4)
"""The rows of a table of jobs. Decisions count from 1, so a twin at decision 0 is the life itself."""
CLOSE_CALL = np.dtype(
    [
        *((name, "i8") for name in ("job", "decision", "line", "action")),
        # The action across the line; +1 if raising the line leads to it, -1 if lowering does, else 0.
        *((name, "i8") for name in ("other_action", "sign")),
        *((name, "f8") for name in ("age", "estimate", "distance")),
        # The known defects' true size, and that size with none below the method's least reading.
        *((name, "f8") for name in ("known_size", "least_total")),
    ]
)
STEPS, STARTED, FINISHED, CALLS, GENERATIONS = range(5)
"""What a run has counted. Rows that found no room in their table count too."""
MOST_GENERATIONS = 24
"""Of a life with more, only the first few and the last are listed."""

# Lots for tilts are further draws of the purpose DEFECT_COUNT.
_LIFE_LOT, _GENERATION_LOT = 1, 2


class Orders(NamedTuple):
    seed: int
    jobs: NDArray[np.int64]
    rules: Array
    windows: Array
    """[rule, line]: a decision this near the line is a close call. Negative for none."""
    chance: float
    """The share of the close calls to list. With 0, none is looked for."""


class Books(NamedTuple):
    figures: Array
    """[figure, job]: all of LIFE_TALLIES, or only COST and RISK. They are not yet weighted."""
    weights: Array
    calls: Any
    """An array of type CLOSE_CALL."""
    generations: Any
    """An array of type tilts.GENERATION, each as it ends."""
    counts: NDArray[np.int64]


@kernel
def live(component: Component, orders: Orders, space: Workspace, books: Books, steps: int) -> bool:
    """Take up to so many steps, and say whether any job is left. A further call goes on from there."""
    pool, counts, jobs = space.pool[0], books.counts, orders.jobs.shape[1]
    terms, mixture, marked = component.terms, component.tilts, space.marked
    for _ in range(steps):
        count = renewed = 0
        for slot in range(len(marked)):
            marked[np.uint64(count)] = slot
            count += (counts[STEPS] == 0) | row(pool, slot).needs_attention
        for n in range(count):
            slot = marked[n]
            life = row(pool, slot)
            if life.is_close_call:
                least = (
                    component.large.least_reading
                    if life.event == SCHEDULED
                    else component.small.least_reading
                )
                _list_call(life, space.defects, least, orders.chance, books.calls, counts)
            if _attend(terms, mixture, orders, books, life, space.generations[slot], space.histories[slot]):
                marked[renewed], renewed = slot, renewed + 1
        if counts[FINISHED] == jobs:
            return False
        # New defects are drawn in loops of their own, so that the processor works on several lives at once.
        for n in range(renewed):
            life, generation = row(pool, marked[n]), space.generations[marked[n]]
            law = component.repaired.number if life.renewals else component.initial.number
            _draw_count(law, component.exponential, mixture, terms.shock_rate, generation, life)
        for n in range(renewed):
            slot = marked[n]
            life = row(pool, slot)
            law = component.repaired.size if life.renewals else component.initial.size
            life.place = NEW_PART * space.defects.part + slot * space.defects.stretch
            _draw_sizes(law, mixture, space.generations[slot], space.histories[slot], life, space.defects)
        step(
            terms,
            component.large,
            component.small,
            component.exponential,
            len(mixture) > 0,
            space,
            counts[STEPS],
            orders.chance > 0,
        )
        counts[STEPS] += 1
    return True


@inline
def _attend(
    terms: Terms,
    mixture: tilts.Tilts,
    orders: Orders,
    books: Books,
    life: Life,
    generation: Any,
    histories: Any,
) -> bool:
    """Repair, or end a life and begin the next. Says whether new defects are due."""
    counts = books.counts
    if counts[STEPS]:  # Before the first step, the slots are empty.
        has_ended = is_over(life)
        if not (has_ended or life.action == REPAIR):
            return False
        if life.total_size >= LARGEST_SIZE:
            # A tilt may drive sizes where no plain life goes. Such a life just ends, with next to no weight.
            life.survival = 0.0 if len(mixture) and generation.picked else math.nan
            life.failure_probability += life.survival
            life.inspection_cost += life.survival
        if len(mixture):
            tilts.close_generation(mixture, terms.shock_rate, generation, life, histories)
            books.weights[life.job] = generation.weight
            if len(books.generations) and (has_ended or life.renewals < MOST_GENERATIONS - 1):
                books.generations[counts[GENERATIONS]] = generation
                counts[GENERATIONS] += 1
        if not has_ended:
            life.repairs += life.survival
            life.repair_cost += life.survival * life.discount * terms.repair_cost
            life.renewals += 1
            return True
        _write_figures(terms, life, books.figures)
        counts[FINISHED] += 1
    if counts[STARTED] == orders.jobs.shape[1]:
        life.job, life.end, life.defect_count = IDLE, life.age, 0
        life.next_shock = life.next_large = math.inf
        return False
    _begin(terms, orders, counts[STARTED], life)
    counts[STARTED] += 1
    return True


@inline
def _begin(terms: Terms, orders: Orders, job: int, life: Life) -> None:
    rule, windows = orders.rules[orders.jobs[RULE, job]], orders.windows[orders.jobs[RULE, job]]
    life.job, life.key = job, life_key(orders.seed, orders.jobs[NUMBER, job])
    life.twin_decision, life.twin_action = orders.jobs[TWIN_DECISION, job], orders.jobs[TWIN_ACTION, job]
    life.stop_intercept, life.stop_slope, life.stop_window = rule[0], rule[1], windows[STOP]
    life.repair_intercept, life.repair_slope, life.repair_window = rule[2], rule[3], windows[REPAIR]
    life.escalate_intercept, life.escalate_slope, life.escalate_window = rule[4], rule[5], windows[ESCALATE]
    life.retire_age, life.retire_per_size, life.interval = rule[6], rule[7], rule[8]
    life.age = life.failure_probability = life.operating_time = 0.0
    life.large_inspections = life.small_inspections = life.repairs = life.escalations = 0.0
    life.discounted_failures = life.discounted_time = life.inspection_cost = life.repair_cost = 0.0
    life.stream = life.shock_stream = life.key
    life.shocks = life.renewals = life.decisions = 0
    life.survival = life.discount = 1.0
    life.mean_wait, life.next_large = 1 / terms.shock_rate, life.interval
    life.end = min(max(life.retire_age, 0.0), terms.horizon)


@inline
def _draw_count(
    law: Sampler, exponential: Lookup, mixture: tilts.Tilts, shock_rate: float, generation: Any, life: Life
) -> None:
    """Keyed by the repair's number, so that policies which repair at different ages get the same defects."""
    is_new = life.renewals == 0
    if is_new:
        life.next_shock = lookup(exponential, uniform(life.key, SHOCK_TIME, 0, 0)) * life.mean_wait
    u = uniform(life.key, DEFECT_COUNT, life.renewals, 0)
    if len(mixture):
        if is_new:
            tilts.pick(mixture, generation, uniform(life.key, DEFECT_COUNT, 0, _LIFE_LOT))
        lot = uniform(life.key, DEFECT_COUNT, life.renewals, _GENERATION_LOT)
        u = tilts.open_generation(mixture, shock_rate, generation, life, lot, u)
    life.defect_count = int(draw(law, u))


@inline
def _draw_sizes(
    law: Sampler, mixture: tilts.Tilts, generation: Any, histories: Any, life: Life, defects: Defects
) -> None:
    total = 0.0
    for i in range(life.defect_count):
        u = uniform(life.key, DEFECT_SIZE, life.renewals, i)
        if len(mixture):
            u = tilts.size_draw(mixture, generation, histories[i], i == 0, u)
        size = draw(law, u)
        defects.sizes[life.place + i], defects.readings[life.place + i], total = size, 0.0, total + size
    life.total_size = total


@inline
def _write_figures(terms: Terms, life: Life, figures: Array) -> None:
    """The cost is equation 41 of the 1990 paper."""
    job, is_discounted = life.job, terms.interest > 0
    failures = terms.failure_cost * (life.discounted_failures if is_discounted else life.failure_probability)
    profit = terms.profit_rate * (life.discounted_time if is_discounted else life.operating_time)
    figures[COST, job] = failures - profit + life.inspection_cost + life.repair_cost
    figures[RISK, job] = life.failure_probability
    if len(figures) > RISK + 1:
        is_early = life.survival > NEGLIGIBLE and life.end < terms.horizon * LAST_MOMENT
        figures[2, job], figures[3, job] = life.operating_time, life.large_inspections
        figures[4, job], figures[5, job] = life.small_inspections * terms.has_small, life.repairs
        figures[6, job], figures[7, job] = failures, life.inspection_cost
        figures[8, job], figures[9, job] = life.repair_cost, profit
        figures[10, job], figures[11, job] = life.escalations, life.survival * (life.action == STOP)
        figures[12, job] = life.survival * (is_early & ((life.action == STOP) | (life.event == END)))


@inline
def _list_call(
    life: Life, defects: Defects, least_reading: float, chance: float, calls: Any, counts: Any
) -> None:
    """A row for each line that decides here and is within its window."""
    if chance < 1 and uniform(life.key, BRANCHING, life.decisions, 0) >= chance:
        return
    heights, windows = (
        thresholds(life, life.age),
        (life.stop_window, life.repair_window, life.escalate_window),
    )
    for line in range(STOP, ESCALATE) if life.event == SCHEDULED else range(ESCALATE, CONTINUE):
        if abs(life.estimate - heights[line]) > windows[line]:
            continue
        counts[CALLS] += 1
        if counts[CALLS] > len(calls):
            continue
        call = calls[counts[CALLS] - 1]
        call.job, call.decision, call.line, call.action = life.job, life.decisions, line, life.action
        call.age, call.estimate, call.distance = life.age, life.estimate, life.estimate - heights[line]
        if life.action == line:
            is_repaired = line == STOP and life.estimate > heights[REPAIR]
            call.other_action, call.sign = REPAIR if is_repaired else CONTINUE, 1
        else:
            call.other_action, call.sign = line, 0 if life.action == STOP else -1
        call.known_size = call.least_total = 0.0
        for i in range(life.place, life.place + life.defect_count * (windows[line] == math.inf)):
            if defects.readings[i] > 0:
                call.known_size += defects.sizes[i]
                call.least_total += max(defects.sizes[i], least_reading)
