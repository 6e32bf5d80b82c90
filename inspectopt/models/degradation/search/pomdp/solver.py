"""The best choices on the graph for every birth: `bellman` for one unit, inside `renewal_values` for all."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.features import FEATURES
from inspectopt.models.degradation.policies.controller import FOR_EVER, Integers
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.search.pomdp.bands import in_bands
from inspectopt.models.degradation.search.pomdp.bellman import (
    GRADIENT,
    LEAVING,
    VALUE,
    Actions,
    StageCosts,
    backward_induction,
)
from inspectopt.models.degradation.search.pomdp.graph import Graph
from inspectopt.models.degradation.search.renewal_values import Penalties, Prices, least_cost

_MOST_BIRTHS = 80
"""In a longer service, neighbouring births share their choices, which differ little."""
_INDIFFERENCE = 2e-4
"""Of what the service costs over a unit's life: under the graph's own error, so it loses nothing."""


class Solution(NamedTuple):
    births: Integers
    choices: Integers
    """[birth, state]. A row holds until the next of `births`."""
    cost: float
    """On the graph, with the penalties, before the first reading is put in bands."""
    unbanded: Integers
    """The `choices` as they were then."""


@dataclass(frozen=True)
class Solver:
    problem: Problem
    graph: Graph
    may_replace_unseen: bool

    def solve(self, penalties: Penalties, unit_share: float) -> Solution:
        """At the true costs plus `penalties`. A state may risk `unit_share` of `limits.unit_failure_rate`."""
        graph, span = self.graph, int(self.graph.ages[-1])
        prices, actions = Prices(self.problem, span, penalties), self._actions(unit_share)
        choices = np.full(len(graph.epochs), LEAVING, np.int32)
        values = np.zeros((len(graph.epochs), GRADIENT + FEATURES))
        scratch = np.empty((len(graph.ages), len(actions.inspection_costs) + 2))
        found: dict[int, Integers] = {}
        costs: dict[int, StageCosts] = {}

        def value_of(birth: int, later: Array) -> float:
            costs[birth] = self._stage_costs(prices, birth, later)
            backward_induction(graph, actions, costs[birth], choices, values, scratch)
            found[birth] = choices.copy()
            return float(values[0, VALUE])

        cost = least_cost(prices, value_of, math.ceil(span / _MOST_BIRTHS))
        births = sorted(found)
        unbanded = np.array([found[birth] for birth in births])
        # The first birth is solved last, so `values` are still its own.
        first = in_bands(self.problem.unit, graph, actions, costs[0], found[0], values)
        return Solution(np.array(births, np.int32), np.vstack([first, unbanded[1:]]), cost, unbanded)

    def _actions(self, unit_share: float) -> Actions:
        unit, economics, calendar = self.problem
        return Actions(
            inspection_costs=np.array(economics.inspection_costs, dtype=float),
            repair_cost=economics.repair_cost,
            hides_failure=unit.hides_failure,
            may_replace=self.may_replace_unseen,
            may_leave=bool(calendar.horizon) or not unit.hides_failure,
            longest_wait=calendar.steps(calendar.longest_wait) if calendar.longest_wait else FOR_EVER,
            last_epochs=self._last_epochs(unit_share).astype(np.int32),
        )

    def _last_epochs(self, unit_share: float) -> Integers:
        """[state]: the last epoch before its failure rate, given that it is sound, passes its share."""
        graph, last = self.graph, len(self.graph.ages) - 1
        if not (limit := self.problem.economics.limits.unit_failure_rate):
            return np.full(len(graph.epochs), last)
        risks = graph.risks[:, 1:-1]
        sound = 1 - np.cumsum(risks, axis=1) + risks
        allowed = unit_share * limit * (self.problem.calendar.step or 1) * np.diff(graph.ages)
        is_over = risks > allowed * np.maximum(sound, 0)
        epochs = np.where(is_over.any(axis=1), is_over.argmax(axis=1), last)
        epochs[0] = max(epochs[0], 1)  # Nothing can be done with a unit that is new.
        return epochs

    def _stage_costs(self, prices: Prices, birth: int, values: Array) -> StageCosts:
        ages, left = self.graph.ages, prices.span - birth
        within, end = np.minimum(ages, left), int(np.searchsorted(ages, left))
        failing = np.zeros(len(ages))
        failing[1 : end + 1] = (
            np.add.reduceat(prices.failing(birth, values), ages[:end]) / np.diff(ages)[:end]
        )
        renewing, finding = prices.renewing(birth, values)[within], np.zeros(len(ages))
        if self.problem.unit.hides_failure:
            finding = renewing - prices.downtime_from[birth + within]
        over_a_life = float(values[birth + 1] - values[birth + within[-2]])
        return StageCosts(
            left=left,
            discount=prices.discount[birth + within],
            failing=failing,
            finding=finding,
            renewing=renewing,
            surviving=float(values[-1]),
            last_share=float((left - ages[end - 1]) / (ages[end] - ages[end - 1])),
            indifference=_INDIFFERENCE * over_a_life if self.problem.calendar.horizon else 0.0,
        )
