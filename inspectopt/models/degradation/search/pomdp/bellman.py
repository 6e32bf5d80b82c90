"""The Bellman backup on the belief graph, and backward induction over one unit's ages.

From the belief s, an action waits until an epoch t and then acts. Let p_k be the chance of a failure just
before epoch k, and P = the sum of p_k up to t. With the stage costs of `StageCosts`, all in money of time 0:

    wait(t)          = sum over k <= t of p_k failing_k  +  P finding_t
    Q(s, replace, t) = wait(t) + (1 - P) renewing_t
    Q(s, inspect, t) = wait(t) + price + sum over readings o of P(o, sound) min(V(s_o), renewing_t)
    Q(s, leave)      = sum over all k of p_k failing_k + (1 - P) surviving
    V(s)             = min over actions of Q

V(s) is the value of going on with the unit. It is repaired now if renewing is less. The belief s_o is seldom
a state of the graph, so its V is extrapolated from the state that it joined, along that state's gradient.

Where failures show, only sound units are inspected, so the price is times 1 - P. For leaving, P ends with the
span. Two devices depart from the plain minimum. V is capped at a repair above renewing, to keep gradients
sane. And the choice of the next birth is kept where it loses less than `StageCosts.indifference`.

A choice is an inspection's number, or LEAVING, or `REPLACING - epoch`.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.features import FEATURES
from inspectopt.models.degradation.policies.controller import LEAVE, REPAIR, REPLACE, Integers
from inspectopt.models.degradation.search.pomdp.graph import Graph

LEAVING, REPLACING = -1, -2
VALUE, GRADIENT = 0, 1
"""In a state's row of values. The gradient has a column for each feature."""


class Actions(NamedTuple):
    """What may be done, and what it costs before discounting."""

    inspection_costs: Array
    repair_cost: float
    hides_failure: bool
    may_replace: bool
    may_leave: bool
    longest_wait: int
    last_epochs: Integers
    """[state]: the last epoch to which its own risk lets it wait."""


class StageCosts(NamedTuple):
    """By epoch: what events cost a unit of one birth, with all that follows them, in money of time 0."""

    left: int
    """The steps to the end of the span."""
    discount: Array
    failing: Array
    """A failure since the epoch before. If hidden, it has all later downtime, less what `finding` refunds."""
    finding: Array
    renewing: Array
    surviving: float
    """Being sound at the end of the span."""
    last_share: float
    """The part of the last stretch between two epochs that lies within the span. `failing` allows for it."""
    indifference: float
    """The choice of the next birth is kept unless another gains this much, which keeps the plan short."""


class _Best(NamedTuple):
    rank: float
    """Its value, less the indifference if it is the choice to keep."""
    value: float
    choice: int


@kernel
def backward_induction(
    graph: Graph, actions: Actions, costs: StageCosts, choices: Integers, values: Array, scratch: Array
) -> None:
    """Fill each state's best choice and its row of `values`, from the oldest to a new unit's.

    `choices` come in as those of the next birth. States past the end of the span keep them.
    `scratch` has the shape of one row of `q` in `action_values`.
    """
    fitted = len(graph.epochs)
    for state in range(len(graph.epochs) - 1, -1, -1):
        epoch, kept = graph.epochs[state], choices[state]
        if graph.ages[epoch] >= costs.left:
            fitted = state
            continue
        while fitted - 1 > state and graph.epochs[fitted - 1] > epoch:
            fitted -= 1
            _fit_gradient(graph, fitted, values)
        best = _bellman_backup(graph, actions, costs, state, kept, values, scratch)
        renewing = costs.renewing[epoch]
        values[state, VALUE] = best.value
        if state:  # A cost far above a repair's says no more, and would spoil its neighbours' gradients.
            values[state, VALUE] = min(best.value, renewing + actions.repair_cost * costs.discount[epoch])
            best = _better(best, renewing, REPLACING - epoch, kept, costs)
        choices[state] = best.choice


@kernel
def action_values(
    graph: Graph, actions: Actions, costs: StageCosts, states: Integers, values: Array, q: Array
) -> None:
    """Fill q[row of `states`, epoch due, action] for what each may do, given the `values` of later states.

    An action is numbered as in a `Controller`, so the last two columns are LEAVE and REPLACE.
    """
    for row, state in enumerate(states):
        _bellman_backup(graph, actions, costs, state, LEAVING, values, q[row])
        q[row, graph.epochs[state], REPLACE] = costs.renewing[graph.epochs[state]]


@inline
def _bellman_backup(
    graph: Graph, actions: Actions, costs: StageCosts, state: int, kept: int, values: Array, q: Array
) -> _Best:
    """The least Q, among the actions that wait at least one epoch. Each is noted in q[epoch due, action]."""
    # The sum widens the number, so that every choice is of one type.
    epoch, inspection = graph.epochs[state], graph.first_inspections[state] + 0
    best, failed, loss = _Best(math.inf, math.inf, REPLACING - epoch), 0.0, 0.0
    for due in range(epoch + 1, actions.last_epochs[state] + 1):
        if min(graph.ages[due], costs.left) - graph.ages[epoch] > actions.longest_wait:
            break
        loss += graph.risks[state, due] * costs.failing[due]
        if graph.ages[due] >= costs.left:
            failed += graph.risks[state, due] * costs.last_share
            leaving = loss + (1 - failed) * costs.surviving
            if actions.may_leave:
                q[due, LEAVE] = leaving
                best = _better(best, leaving, LEAVING, kept, costs)
            return best
        failed += graph.risks[state, due]
        waiting, renewing = loss + failed * costs.finding[due], costs.renewing[due]
        if actions.may_replace:
            q[due, REPLACE] = replacing = waiting + (1 - failed) * renewing
            best = _better(best, replacing, REPLACING - due, kept, costs)
        while inspection < graph.first_inspections[state + 1] and graph.dues[inspection] == due:
            price = actions.inspection_costs[graph.methods[inspection]] * costs.discount[due]
            value = waiting + price * (1 if actions.hides_failure else 1 - failed)
            for edge in range(graph.starts[inspection], graph.stops[inspection]):
                value += graph.edges.chances[edge] * _value_after(graph, edge, renewing, values)
            q[due, graph.methods[inspection]] = value
            best, inspection = _better(best, value, inspection, kept, costs), inspection + 1
    return best


@inline
def _value_after(graph: Graph, edge: int, renewing: float, values: Array) -> float:
    """Not the target's own value: the search would then pick readings that fall just inside a safer state."""
    target = graph.edges.targets[edge]
    if target == REPAIR:
        return renewing
    value = values[target, VALUE]
    for feature in range(FEATURES):
        value += values[target, GRADIENT + feature] * graph.edges.offsets[edge, feature]
    return min(value, renewing)


@inline
def _fit_gradient(graph: Graph, state: int, values: Array) -> None:
    for feature in range(FEATURES):
        slope = 0.0
        for n, other in enumerate(graph.neighbours[state]):
            slope += graph.slope_weights[state, feature, n] * (values[other, VALUE] - values[state, VALUE])
        values[state, GRADIENT + feature] = slope


@inline
def _better(best: _Best, value: float, choice: int, kept: int, costs: StageCosts) -> _Best:
    rank = value - costs.indifference if choice == kept else value
    return _Best(rank, value, choice) if rank < best.rank else best
