"""The best moves on the graph for every birth, and the service that they make."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.graph import LEAPS, Graph, Habits
from inspectopt.models.degradation.adaptive.sweeps import LEAVING, Rules, Tariff, follow, sweep
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service import flows as ledger
from inspectopt.models.degradation.service.flows import FAILED, FOUND, INSPECTED, LOST, REPAIRED
from inspectopt.models.degradation.service.plans import FOR_EVER, Whole
from inspectopt.models.degradation.service.stored import OUTLOOK

_MOST_BIRTHS = 80
_INDIFFERENCE = 2e-4


class Solution(NamedTuple):
    births: Whole
    choices: Whole
    """[birth, state]. A row holds until the next of `births`."""
    cost: float


class Forecast(NamedTuple):
    """What a solution does on the graph."""

    rates: Array
    """Of failure among sound units: by step, or in the long run."""
    unavailability: float
    visits: Array
    """[birth, state]"""


class Surcharges(NamedTuple):
    """The Lagrange multipliers of the limits, which make failure dearer than it is."""

    failure: Array | float = 0.0
    """By step."""
    downtime: float = 0.0
    """A unit of time."""


class Accounts:
    """A scenario's money by step of service time."""

    def __init__(self, scenario: DegradationScenario, span: int, surcharges: Surcharges) -> None:
        assert scenario.step is not None
        self.scenario, self.span = scenario, span
        decay = math.log1p(scenario.discount_rate) * scenario.step
        # Money of the far future still counts for a little, so that its choices stay sensible.
        self.worth = np.exp(-np.minimum(decay * np.arange(span + 1), 500))
        # Unavailability is not discounted. In unending service its price must be, to have a sum.
        price = surcharges.downtime * (1 if scenario.horizon else self.worth[1:])
        down = (scenario.costs.downtime_rate * self.worth[1:] + price) * scenario.step
        self.down_after = np.append(np.cumsum(down[::-1])[::-1], 0)
        self.failure = (
            (scenario.costs.failure + surcharges.failure) * self.worth[1:] + self.down_after[:-1] - down / 2
        )

    def solve(self, value_of: Callable[[int, Array], float], stride: int) -> float:
        """The objective. value_of(birth, values) is a new unit's, given those of units born later.

        It is asked at every `stride`-th birth, from the last. Between them, values follow the money.
        """
        scenario, span, values = self.scenario, self.span, np.zeros(self.span + 1)
        if not scenario.horizon:
            shape = self.worth if scenario.discount_rate else np.linspace(1, 0, span + 1)
            total = _fixed_point(lambda guess: value_of(0, guess * shape), scenario.costs.repair or 1.0)
            return total if scenario.discount_rate else total / (span * (scenario.step or 1))
        for birth in reversed(range(0, span, stride)):
            end = min(birth + stride, span)
            shape = np.cumsum(self.worth[birth:end][::-1])[::-1]

            def value_given(guess: float, birth: int = birth, end: int = end, shape: Array = shape) -> float:
                values[birth:end] = values[end] + (guess - values[end]) * shape / shape[0]
                return value_of(birth, values)

            values[birth] = _fixed_point(value_given, values[end]) if stride > 1 else value_of(birth, values)
        return float(values[0])

    def failing(self, birth: int, values: Array) -> Array:
        """By age: the cost of a failure, with all the downtime to the end of the span or the next unit."""
        return self.failure[birth:] + values[birth + 1 :] * (self.scenario.after_failure == "renew")

    def renewing(self, birth: int, values: Array) -> Array:
        return self.scenario.costs.repair * self.worth[birth:] + values[birth:]


@dataclass(frozen=True)
class Problem:
    scenario: DegradationScenario
    graph: Graph

    def solve(self, surcharges: Surcharges, unit_share: float) -> Solution:
        """`unit_share` of `limits.unit_failure_rate` is what a state may risk."""
        graph, span = self.graph, int(self.graph.ages[-1])
        accounts, rules = Accounts(self.scenario, span, surcharges), self._rules(unit_share)
        choices, values = (
            np.full(len(graph.places), LEAVING, np.int32),
            np.zeros((len(graph.places), 1 + OUTLOOK)),
        )
        found: dict[int, Whole] = {}

        def value_of(birth: int, later: Array) -> float:
            sweep(graph, rules, self._tariff(accounts, birth, later), choices, values)
            found[birth] = choices.copy()
            return float(values[0, 0])

        cost = accounts.solve(value_of, math.ceil(span / _MOST_BIRTHS))
        births = sorted(found)
        return Solution(np.array(births, np.int32), np.array([found[birth] for birth in births]), cost)

    def service(self, solution: Solution) -> Forecast:
        scenario, span = self.scenario, int(self.graph.ages[-1])
        flows = np.zeros((INSPECTED + len(scenario.inspections), span + 1))
        born, visits = np.zeros(span + 1), np.zeros(solution.choices.shape)
        born[0] = 1
        for row, (first, end) in enumerate(zip(solution.births, [*solution.births[1:], span], strict=True)):
            unit = self._unit(span - first, solution.choices[row], visits[row])
            if not scenario.horizon:
                flows[:INSPECTED] = unit
                break
            ended = unit[REPAIRED] + unit[LOST] if scenario.after_failure == "renew" else unit[REPAIRED]
            for birth in range(first, end):
                flows[:INSPECTED, birth:] += born[birth] * unit[:, : span + 1 - birth]
                born[birth + 1 :] += born[birth] * ended[1 : span + 1 - birth]
            visits[row] *= born[first:end].sum()
        tally = ledger.tally_of(scenario, flows)
        return Forecast(
            tally.rates(), float(tally.totals[ledger.DOWN] / tally.totals[ledger.COUNT_BASE]), visits
        )

    def _unit(self, left: int, choices: Whole, visits: Array) -> Array:
        """One unit's flows, but for its inspections. Failures fall evenly between two ages of the grid."""
        ages, is_hidden = self.graph.ages, self.scenario.after_failure == "hidden"
        events, unit = np.zeros((3, len(ages))), np.zeros((INSPECTED, ages[-1] + 1))
        follow(self.graph, is_hidden, left, choices, visits, events)
        failed, unit[FOUND, ages], unit[REPAIRED, ages] = events
        unit[FAILED, :-1] = np.repeat(failed[1:] / np.diff(ages), np.diff(ages))
        if not is_hidden:
            unit[LOST, 1:] = unit[FAILED, :-1]
        return unit

    def habits(self, solution: Solution) -> Habits:
        graph, visits = self.graph, self.service(solution).visits
        # A state that is never reached keeps the habits of the first unit.
        visits[0] += 1e-20
        visits *= graph.ages[graph.places] < graph.ages[-1] - solution.births[:, None]
        births, states = np.nonzero(solution.choices >= 0)
        moves = solution.choices[births, states]
        shares = np.zeros((len(graph.places), LEAPS, len(self.scenario.inspections)), np.float32)
        chosen = (states, graph.dues[moves] - graph.places[states], graph.methods[moves])
        np.add.at(shares, chosen, (visits / visits.sum(axis=0))[births, states])
        return Habits(graph.places, graph.outlooks, shares)

    def _rules(self, unit_share: float) -> Rules:
        scenario, graph = self.scenario, self.graph
        limits, last = scenario.limits, len(graph.ages) - 1
        reaches = np.full(len(graph.places), last)
        if limits.unit_failure_rate:
            risks = graph.risks[:, 1:-1]
            sound = 1 - np.cumsum(risks, axis=1) + risks
            allowed = unit_share * limits.unit_failure_rate * (scenario.step or 1) * np.diff(graph.ages)
            is_over = risks > allowed * np.maximum(sound, 0)
            reaches = np.where(is_over.any(axis=1), is_over.argmax(axis=1), last)
            reaches[0] = max(reaches[0], 1)
        return Rules(
            prices=np.array([method.cost for method in scenario.inspections.values()], dtype=float),
            repair=scenario.costs.repair,
            is_hidden=scenario.after_failure == "hidden",
            may_replace=scenario.bounds.replace_at != "never",
            may_leave=bool(scenario.horizon) or scenario.after_failure != "hidden",
            longest_wait=scenario.steps(limits.interval) if limits.interval else FOR_EVER,
            reaches=reaches.astype(np.int32),
        )

    def _tariff(self, accounts: Accounts, birth: int, values: Array) -> Tariff:
        ages, left = self.graph.ages, accounts.span - birth
        cut, end = np.minimum(ages, left), int(np.searchsorted(ages, left))
        failing = np.zeros(len(ages))
        failing[1 : end + 1] = (
            np.add.reduceat(accounts.failing(birth, values), ages[:end]) / np.diff(ages)[:end]
        )
        renewing = accounts.renewing(birth, values)[cut]
        is_hidden = self.scenario.after_failure == "hidden"
        return Tariff(
            left=left,
            worth=accounts.worth[birth + cut],
            failing=failing,
            finding=(renewing - accounts.down_after[birth + cut]) * is_hidden,
            renewing=renewing,
            surviving=float(values[-1]),
            last_share=float((left - ages[end - 1]) / (ages[end] - ages[end - 1])),
            indifference=_INDIFFERENCE * float(values[birth + 1] - values[birth + cut[-2]])
            if self.scenario.horizon
            else 0.0,
        )


def _fixed_point(function: Callable[[float], float], guess: float) -> float:
    """By secants. The function is concave and piecewise linear, and is last called at about the answer."""
    before, gap_before = guess, function(guess) - guess
    guess += gap_before
    for _ in range(30):
        gap = function(guess) - guess
        if abs(gap) <= 1e-5 * abs(gap_before) + 1e-9 * abs(guess) or gap == gap_before:
            break
        move = gap * (guess - before) / (gap_before - gap)
        if abs(move) <= 1e-5 * abs(guess):
            break
        before, gap_before, guess = guess, gap, guess + move
    return guess
