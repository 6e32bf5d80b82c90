"""One unit on the graph: its best moves, from old to young; and where they take it, from young to old.

A choice is an inspection's number, or LEAVING, or `REPLACING - place`.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.graph import Graph
from inspectopt.models.degradation.service.plans import REPAIR, Whole
from inspectopt.models.degradation.service.stored import OUTLOOK

LEAVING, REPLACING = -1, -2


class Rules(NamedTuple):
    prices: Array
    """[method]"""
    repair: float
    is_hidden: bool
    may_replace: bool
    may_leave: bool
    longest_wait: int
    reaches: Whole
    """[state]: the last place to which its own risk lets it wait."""


class Tariff(NamedTuple):
    """By place: what things cost a unit of one birth, with all that follows, in money of time 0."""

    left: int
    """The steps to the end of the span."""
    worth: Array
    failing: Array
    """A failure since the age before. If hidden, it pays all later downtime, less what `finding` refunds."""
    finding: Array
    renewing: Array
    surviving: float
    """Being sound at the end of the span."""
    last_share: float
    """The part of the last stretch between two ages that lies within the span. `failing` allows for it."""
    indifference: float
    """The move of the next birth is kept unless another gains this much, which keeps the plan short."""


@kernel
def sweep(graph: Graph, rules: Rules, tariff: Tariff, choices: Whole, values: Array) -> None:
    """`choices` come in as those of the next birth. States past the end of the span keep them.

    values[state] is the cost of going on with the unit, and then its slope along each number of the outlook.
    """
    fitted = len(graph.places)
    for state in range(len(graph.places) - 1, -1, -1):
        place, kept = graph.places[state], choices[state]
        if graph.ages[place] >= tariff.left:
            fitted = state
            continue
        while fitted - 1 > state and graph.places[fitted - 1] > place:
            fitted -= 1
            _fit_slopes(graph, fitted, values)
        best, renewing = _best_move(graph, rules, tariff, state, kept, values), tariff.renewing[place]
        values[state, 0] = best[1]
        if state:  # A cost far above a repair's says no more, and would spoil its neighbours' slopes.
            values[state, 0] = min(best[1], renewing + rules.repair * tariff.worth[place])
            best = _better(best, renewing, REPLACING - place, kept, tariff)
        choices[state] = best[2]


@inline
def _best_move(
    graph: Graph, rules: Rules, tariff: Tariff, state: int, kept: int, values: Array
) -> tuple[float, float, int]:
    """Among those that wait."""
    place, move = graph.places[state], graph.moves[state]
    best, failed, loss = (math.inf, math.inf, REPLACING - place), 0.0, 0.0
    for due in range(place + 1, rules.reaches[state] + 1):
        if min(graph.ages[due], tariff.left) - graph.ages[place] > rules.longest_wait:
            break
        loss += graph.risks[state, due] * tariff.failing[due]
        if graph.ages[due] >= tariff.left:
            failed += graph.risks[state, due] * tariff.last_share
            value = loss + (1 - failed) * tariff.surviving
            return _better(best, value, LEAVING, kept, tariff) if rules.may_leave else best
        failed += graph.risks[state, due]
        base = loss + failed * tariff.finding[due]
        if rules.may_replace:
            best = _better(best, base + (1 - failed) * tariff.renewing[due], REPLACING - due, kept, tariff)
        while move < graph.moves[state + 1] and graph.dues[move] == due:
            value = rules.prices[graph.methods[move]] * tariff.worth[due]
            value = base + value * (1 if rules.is_hidden else 1 - failed)
            for edge in range(graph.starts[move], graph.stops[move]):
                value += graph.edges.chances[edge] * _edge_value(graph, edge, tariff.renewing[due], values)
            best, move = _better(best, value, move, kept, tariff), move + 1
    return best


@inline
def _edge_value(graph: Graph, edge: int, renewing: float, values: Array) -> float:
    """Not the target's own value: the search would then pick readings that fall just inside a safer state."""
    target = graph.edges.targets[edge]
    if target == REPAIR:
        return renewing
    value = values[target, 0]
    for axis in range(OUTLOOK):
        value += values[target, 1 + axis] * graph.edges.offsets[edge, axis]
    return min(value, renewing)


@inline
def _fit_slopes(graph: Graph, state: int, values: Array) -> None:
    for axis in range(OUTLOOK):
        slope = 0.0
        for n, other in enumerate(graph.neighbours[state]):
            slope += graph.stencils[state, axis, n] * (values[other, 0] - values[state, 0])
        values[state, 1 + axis] = slope


@kernel
def follow(graph: Graph, is_hidden: bool, left: int, choices: Whole, visits: Array, events: Array) -> None:
    """Add the chance of reaching each state; and by place, those of a failure, its finding, and a repair."""
    failed, found, repaired = events[0], events[1], events[2]
    visits[0] = 1
    for state, place in enumerate(graph.places):
        choice, share = choices[state], visits[state]
        if share == 0 or graph.ages[place] >= left:
            continue
        due = (
            len(graph.ages) - 1
            if choice == LEAVING
            else REPLACING - choice
            if choice < 0
            else graph.dues[choice]
        )
        lost = 0.0
        for later in range(place + 1, due + 1):
            failed[later] += share * graph.risks[state, later]
            lost += graph.risks[state, later]
        if choice != LEAVING:
            repaired[due] += share * (lost * is_hidden + (1 - lost) * (choice < 0))
            found[due] += share * lost
        for edge in range(graph.starts[choice], graph.stops[choice]) if choice >= 0 else range(0):
            if graph.edges.targets[edge] == REPAIR:
                repaired[due] += share * graph.edges.chances[edge]
            else:
                visits[graph.edges.targets[edge]] += share * graph.edges.chances[edge]


@inline
def _better(
    best: tuple[float, float, int], value: float, choice: int, kept: int, tariff: Tariff
) -> tuple[float, float, int]:
    merit = value - tariff.indifference * (choice == kept)
    return (merit, value, choice + 0) if merit < best[0] else best
