"""The Python side of the kernels: it allocates, and sizes the blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.inspection.life import kernel
from inspectopt.models.inspection.life.component import Component, component_of
from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.trajectory import DEFECT, LIFE
from inspectopt.models.inspection.schema import LINES, InspectionScenario, Line, Policy

# About 10 ms of work, and few enough lives for their figures to stay in the processor's cache.
_READINGS_IN_BLOCK = 1_200_000
_MOST_LIVES_IN_BLOCK = 8192
# Each branch costs the rest of a life, so long lives follow only some, to keep the cost linear.
_EVENTS_WITH_FULL_BRANCHING = 60


@dataclass(frozen=True)
class Lives:
    """One scenario's numbered lives. Every rule meets the same ones."""

    component: Component
    seed: int
    events: float
    readings: float
    """About how much work a life is, in readings of a defect."""

    def block(self, cost: float = 1) -> int:
        """How many lives make a block, if each is simulated `cost` times."""
        return int(min(max(_READINGS_IN_BLOCK / (self.readings * cost), 1), _MOST_LIVES_IN_BLOCK))

    def figures(self, rules: Array, first: int, count: int) -> Array:
        """[rule, figure, life], for kernel.LIFE_TALLIES."""
        out = np.empty((len(rules), len(kernel.LIFE_TALLIES), count))
        kernel.tally_lives(self.component, rules, self.seed, first, *self.workspace(), out)
        require_finite(out[:, kernel.COST])
        return out

    def cost_and_risk(self, rules: Array, first: int, count: int) -> Array:
        return self.figures(rules, first, count)[:, : kernel.RISK + 1]

    def branches(self, rules: Array, windows: Array, first: int, count: int) -> Array:
        """[rule, COST or RISK, the figure and its six derivatives, life]."""
        out = np.zeros((len(rules), 2, 7, count))
        kernel.branch_lives(
            self.component,
            rules,
            windows,
            self._chance,
            self.seed,
            first,
            *self.workspace(),
            np.zeros(7),
            out,
        )
        return require_finite(out)

    def close_calls(self, rule: Array, windows: Array, first: int, count: int) -> tuple[Array, Array]:
        """The mean cost and risk, and rows of kernel.CLOSE_CALL."""
        out = np.empty((2 * _EVENTS_WITH_FULL_BRANCHING * count, len(kernel.CLOSE_CALL)))
        filled, *figures = kernel.list_close_calls(
            self.component,
            rule,
            tuple(windows.tolist()),
            self._chance,
            self.seed,
            first,
            count,
            *self.workspace(),
            out,
        )
        require_finite(np.append(out[:filled], figures))
        return np.array(figures), out[:filled]

    def decisions(self, rule: Array, first: int, count: int, most: int) -> dict[str, Array]:
        """Up to `most` decisions of these lives, as the columns kernel.DECISION."""
        out = np.empty((most, len(kernel.DECISION)))
        filled = kernel.trace_lives(self.component, rule, self.seed, first, count, *self.workspace(), out)
        return dict(zip(kernel.DECISION, out[:filled].T, strict=True))

    def workspace(self) -> tuple[Any, Any]:
        """Room for a life and its twin."""
        most = int(max(self.component.initial_count.high, self.component.repaired_count.high))
        return np.zeros(2, LIFE), np.zeros((2, most + 1), DEFECT)

    @property
    def _chance(self) -> float:
        return min(1.0, _EVENTS_WITH_FULL_BRANCHING / self.events)


def lives_of(scenario: InspectionScenario) -> Lives:
    events = scenario.events(min(scenario.inspections.large.interval, scenario.intervals[0]))
    return Lives(component_of(scenario), scenario.seed, events, events * (2 + scenario.typical_defects()))


def require_finite(values: Array) -> Array:
    # The margin leaves room to square a value for its standard error.
    if not (values.max() < 1e140 and values.min() > -1e140):
        raise Unsolvable(
            "Defect sizes or costs overflow: they grow past any finite figure within the horizon. "
            "Check shocks.rate, shocks.growth and their units."
        )
    return values


def row_of(policy: Policy, interval: float) -> Array:
    lines = (getattr(policy, name) for name in LINES)
    return np.array([*(number for line in lines for number in (line.intercept, line.slope)), interval])


def policy_of(row: Array) -> Policy:
    return Policy(**{name: Line(intercept=row[2 * i], slope=row[2 * i + 1]) for i, name in enumerate(LINES)})
