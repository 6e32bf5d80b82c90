"""The first unit's first reading, put in a few bands that a procedure can hold.

Many moves cost nearly the same, so the best one changes erratically from each reading to the next. Here all
readings in a band get one move, and a higher band never a milder one. Dynamic programming over the readings
finds the bands that lose least. Each reading still leads to its own belief, so later moves forget nothing.
"""

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.policies.controller import LEAVE, REPAIR, REPLACE, Integers
from inspectopt.models.degradation.search.pomdp.bellman import (
    LEAVING,
    REPLACING,
    VALUE,
    Actions,
    StageCosts,
    action_values,
)
from inspectopt.models.degradation.search.pomdp.graph import Graph
from inspectopt.models.degradation.unit.model import UnitModel

_WORTH = np.array([2e-4] * 4 + [2e-3] * 3)
"""The share of the cost that each band after the first must save. Up to five need only pass the graph's own
error. Three more are allowed, since on a sized fatigue crack the waits span a factor of 20, and five bands
would cost some per cent."""
_LEAST_CHANCE = 1e-12
"""A reading that is all but ruled out still prefers its own best move, and cannot take a forbidden one."""

_Mask = NDArray[np.bool_]


def in_bands(
    unit: UnitModel, graph: Graph, actions: Actions, costs: StageCosts, choices: Integers, values: Array
) -> Integers:
    """One birth's `choices`, changed in the states that its first inspection leads to.

    It reaches those in no other way. Repairing them all is always allowed, so there is always an answer.
    """
    if (first := choices[0]) < 0:
        return choices
    edges = slice(graph.starts[first], graph.stops[first])
    targets, method = graph.edges.targets[edges], list(unit.methods)[graph.methods[first]]
    is_state, now = targets != REPAIR, graph.dues[first]
    states = targets[is_state]

    q = np.full((len(targets), len(graph.ages), len(unit.methods) - LEAVE), np.inf)
    own = q[is_state]
    action_values(graph, actions, costs, states, values, own)
    q[is_state], q[:, now, REPLACE] = own, costs.renewing[now]
    dues, columns = np.nonzero(np.isfinite(q).any(axis=0))
    acts = np.where(columns < len(unit.methods), columns, columns - q.shape[2])
    regrets = q[:, dues, columns] - q.min(axis=(1, 2))[:, None]
    losses = regrets * np.maximum(graph.edges.chances[edges], _LEAST_CHANCE)[:, None]

    may_cut = _parts_no_state(targets)
    may_cut &= [unit.can_read_at_most(method, top) for top in graph.edges.thresholds[edges]]
    is_harsher = _is_harsher(dues, acts, actions.inspection_costs)
    # A band serves one unit, while a new unit's value may hold a long run of them.
    cost = min(values[0, VALUE], actions.repair_cost + actions.inspection_costs[graph.methods[first]])
    moves = cheapest_bands(losses, may_cut, is_harsher, _WORTH * cost)

    choices = choices.copy()
    for state, move in zip(states, moves[is_state], strict=True):
        choices[state] = _choice(graph, state, dues[move], acts[move])
    return choices


def cheapest_bands(losses: Array, may_cut: _Mask, is_harsher: _Mask, prices: Array) -> Integers:
    """[reading]: its move, such that `losses`[reading, move] and the `prices` of the cuts add up to least.

    A band ends only after a reading that `may_cut`, and the next has a move that `is_harsher`[move, next].
    There are at most as many cuts as prices.
    """
    readings, moves = losses.shape
    # By the number of the last band and its move: the least loss so far, and the move of the reading before.
    least = np.full((len(prices) + 1, moves), np.inf)
    least[0] = losses[0]
    before = np.tile(np.arange(moves, dtype=np.int32), (readings, len(least), 1))
    barred = np.where(is_harsher, prices[:, None, None], np.inf)
    for reading in range(1, readings):
        if may_cut[reading - 1]:
            after_cut = least[:-1, :, None] + barred
            cut = after_cut.min(axis=1)
            np.copyto(before[reading, 1:], after_cut.argmin(axis=1), where=cut < least[1:])
            least[1:] = np.minimum(least[1:], cut)
        least += losses[reading]

    band, move = divmod(int(least.argmin()), moves)
    found = np.empty(readings, np.int32)
    for reading in reversed(range(readings)):
        found[reading], move = move, before[reading, band, move]
        band -= int(move != found[reading])
    return found


def _parts_no_state(targets: Integers) -> _Mask:
    """[edge]: whether no state is reached both up to it and after it. A state has only one move."""
    edges = np.arange(len(targets))
    is_same = (targets[:, None] == targets) & (targets != REPAIR)
    return np.maximum.accumulate(np.where(is_same, edges, 0).max(axis=1)) <= edges


def _is_harsher(dues: NDArray[np.intp], acts: NDArray[np.intp], inspection_costs: Array) -> _Mask:
    """[move, other]: whether the other is sooner, or as soon and dearer. None inspects after a replacement.

    `advise` asks the same order of a plan, so it follows these bands as they are.
    """
    # Indexed by an action: LEAVE and REPLACE are the last two.
    ranks = np.append(np.argsort(np.argsort(inspection_costs, kind="stable")), [-1, len(inspection_costs)])
    is_sooner, is_dearer = dues < dues[:, None], ranks[acts] > ranks[acts][:, None]
    is_allowed = (acts == REPLACE) | (acts != REPLACE)[:, None]
    return np.asarray((is_sooner | ((dues == dues[:, None]) & is_dearer)) & is_allowed)


def _choice(graph: Graph, state: int, due: int, action: int) -> int:
    if action < 0:
        return LEAVING if action == LEAVE else REPLACING - due
    own = np.arange(graph.first_inspections[state], graph.first_inspections[state + 1])
    return int(own[(graph.dues[own] == due) & (graph.methods[own] == action)][0])
