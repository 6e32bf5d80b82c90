"""A solution on the graph as a plan: quickly for a trial, or made short for keeping."""

import math
from itertools import pairwise

import numpy as np

from inspectopt.models.degradation.adaptive.graph import Graph
from inspectopt.models.degradation.adaptive.sweeps import LEAVING, REPLACING
from inspectopt.models.degradation.adaptive.values import Solution
from inspectopt.models.degradation.service.plans import FOR_EVER, LEAVE, REPAIR, REPLACE, Plan, Whole, whole
from inspectopt.models.degradation.service.stored import Adaptive

Move = tuple[int, int, tuple[tuple[float, int], ...]]
"""A wait, an act, and the cut and target of each edge."""


def adaptive_of(graph: Graph, solution: Solution) -> Adaptive:
    """A move for each choice that a state makes. `choices` has a column for each of the solution's births."""
    states = np.broadcast_to(np.arange(len(graph.places))[:, None], solution.choices.T.shape)
    kinds = len(graph.dues) + len(graph.ages) + 2
    keys, moves = np.unique(states * kinds + solution.choices.T % kinds, return_inverse=True)
    states, choices = np.divmod(keys, kinds)
    choices = np.where(choices < len(graph.dues), choices, choices - kinds)

    # A move that inspects nothing has one edge, the spare one at the end.
    dues, acts = REPLACING - choices, np.full(len(keys), REPLACE)
    starts, lengths = np.full(len(keys), -1), np.ones_like(keys)
    inspects, own = choices >= 0, choices[choices >= 0]
    dues[inspects], acts[inspects], starts[inspects] = graph.dues[own], graph.methods[own], graph.starts[own]
    lengths[inspects] = graph.stops[own] - graph.starts[own]
    waits = graph.ages[dues] - graph.ages[graph.places[states]]
    waits[choices == LEAVING], acts[choices == LEAVING] = FOR_EVER, LEAVE
    firsts = np.cumsum(lengths) - lengths
    edges = np.repeat(starts - firsts, lengths) + np.arange(lengths.sum())
    targets = np.append(graph.edges.targets, REPAIR)[edges]
    is_repaired = (solution.choices == REPLACING - graph.places).all(axis=0)
    plan = Plan(
        choices=moves.reshape(len(graph.places), -1).astype(np.int32),
        waits=whole(waits),
        acts=whole(acts),
        edges=whole(firsts),
        cuts=np.append(graph.edges.cuts, math.inf)[edges],
        targets=whole(np.where(is_repaired[targets], REPAIR, targets)),
    )
    return Adaptive(plan, graph.ages[graph.places], graph.outlooks.astype(float))


def by_step(plan: Plan, births: Whole) -> Plan:
    """With a column of choices for every step up to the last of the births."""
    columns = np.searchsorted(births, np.arange(births[-1] + 1), side="right") - 1
    return plan._replace(choices=np.ascontiguousarray(plan.choices[:, columns]))


def shortened(adaptive: Adaptive, *, joins_states: bool) -> Adaptive:
    """The same behaviour. Edges to states that act alike are joined, and moves that are alike kept once."""
    plan = adaptive.plan
    numbers: dict[Move, int] = {(0, REPLACE, ((math.inf, REPAIR),)): 0}
    first_alike = {(0,) * plan.choices.shape[1]: REPAIR}
    alike, choices = {REPAIR: REPAIR}, np.empty_like(plan.choices)
    for state in reversed(range(len(choices))):
        renumbered = {}
        for move in dict.fromkeys(row := plan.choices[state].tolist()):
            edges = [(cut, alike[target]) for cut, target in plan.outcomes(move)]
            joined = (*(one for one, after in pairwise(edges) if one[1] != after[1]), edges[-1])
            key = (int(plan.waits[move]), int(plan.acts[move]), joined)
            renumbered[move] = numbers.setdefault(key, len(numbers))
        choices[state] = habit = tuple(renumbered[move] for move in row)
        alike[state] = first_alike.setdefault(habit, state) if joins_states else first_alike.get(habit, state)
    waits, acts, outcomes = zip(*numbers, strict=True)
    cuts, targets = zip(*(edge for edges in outcomes for edge in edges), strict=True)
    firsts = np.cumsum([0, *map(len, outcomes)])[:-1]
    plan = Plan(choices, whole(waits), whole(acts), whole(firsts), np.array(cuts), whole(targets))
    return adaptive._replace(plan=plan)
