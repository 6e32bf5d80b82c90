"""The Python side of the kernels: it allocates, and sizes the blocks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inspectopt.modelkit.montecarlo import Sample
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.inspection.life import kernel
from inspectopt.models.inspection.life.component import Component, component_of
from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.tilts import NO_TILTS, Tilts
from inspectopt.models.inspection.life.trajectory import DEFECT, LIFE
from inspectopt.models.inspection.schema import LINES, InspectionScenario, Line, Policy

FIRST_PILOT_LIFE = 2**61
"""Baselines and tilts come from lives that no estimate uses, so that they add no bias."""

# About 10 ms of work, and few enough lives for their figures to stay in the processor's cache.
_READINGS_IN_BLOCK = 1_200_000
_MOST_LIVES_IN_BLOCK = 8192
# Each branch costs the rest of a life, so long lives follow only some, to keep the cost linear.
_EVENTS_WITH_FULL_BRANCHING = 60
_TYPICAL_OF = 9
_GENERATIONS_IN_LIFE = 24


@dataclass(frozen=True)
class Lives:
    """One scenario's numbered lives. Every rule meets the same ones."""

    component: Component
    seed: int
    events: float
    readings: float
    """About how much work a life is, in readings of a defect."""
    repeats: int = 1
    """How many lives make one sample of a reported figure: more where even tilted ones vary widely."""
    has_blind_spot: bool = False
    """Whether lives that matter may be too rare even for the tilts."""

    @property
    def is_tilted(self) -> bool:
        return len(self.component.tilts) > 0

    @property
    def work(self) -> int:
        """About how many plain lives' time one sample of a reported figure takes."""
        return 3 * self.repeats if self.is_tilted else 1

    def tilted(self, tilts: Tilts) -> "Lives":
        return replace(self, component=self.component._replace(tilts=tilts))

    def block(self, cost: float = 1) -> int:
        """How many lives make a block, if each is simulated `cost` times."""
        return int(min(max(_READINGS_IN_BLOCK / (self.readings * cost), 1), _MOST_LIVES_IN_BLOCK))

    def figures(self, rules: Array, first: int, count: int) -> Array:
        """[rule, figure, life], for kernel.LIFE_TALLIES."""
        out = self._tally(rules, self.baselines(rules), first, count)
        require_finite(out[:, kernel.COST])
        return out

    def typical(self, rules: Array) -> Array:
        """[rule, figure]: of a few plain lives, the one in the middle by risk, and then by cost."""
        unused = np.zeros((len(rules), len(kernel.LIFE_TALLIES)))
        few = self.tilted(NO_TILTS)._tally(rules, unused, FIRST_PILOT_LIFE, _TYPICAL_OF)
        middle = np.lexsort((few[:, kernel.COST], few[:, kernel.RISK]))[:, _TYPICAL_OF // 2]
        return np.ascontiguousarray(few[np.arange(len(rules)), :, middle])

    def baselines(self, rules: Array) -> Array:
        """What the weights are applied about. Plain lives need none."""
        return self.typical(rules) if self.is_tilted else np.zeros((len(rules), len(kernel.LIFE_TALLIES)))

    def cost_and_risk(self, rules: Array, first: int, count: int) -> Array:
        return self.figures(rules, first, count)[:, : kernel.RISK + 1]

    def branches(self, rules: Array, windows: Array, first: int, count: int) -> Array:
        """[rule, COST or RISK, the figure and its six derivatives, life]."""
        out = np.zeros((len(rules), 2, 7, count))
        kernel.branch_lives(
            self.component,
            rules,
            self.baselines(rules),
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
        """The mean cost and risk, and rows of kernel.CLOSE_CALL. They come from plain lives."""
        out = np.empty((2 * _EVENTS_WITH_FULL_BRANCHING * count, len(kernel.CLOSE_CALL)))
        filled, *figures = kernel.list_close_calls(
            self.tilted(NO_TILTS).component,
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
        """Up to `most` decisions of these lives, drawn plainly, as the columns kernel.DECISION."""
        out = np.empty((most, len(kernel.DECISION)))
        plain = self.tilted(NO_TILTS).component
        filled = kernel.trace_lives(plain, rule, self.seed, first, count, *self.workspace(), out)
        return dict(zip(kernel.DECISION, out[:filled].T, strict=True))

    def generations(self, rule: Array, first: int, count: int) -> tuple[Any, Array]:
        """As kernel.list_generations gives them."""
        ends = np.empty(_GENERATIONS_IN_LIFE * count, LIFE)
        out = np.empty((4 + len(self.component.tilts), count))
        filled = kernel.list_generations(self.component, rule, self.seed, first, *self.workspace(), ends, out)
        return ends[:filled], out

    def workspace(self) -> tuple[Any, Any]:
        """Room for a life and its twin."""
        most = int(max(self.component.initial_count.high, self.component.repaired_count.high))
        return np.zeros(2, LIFE), np.zeros((2, most + 1), DEFECT)

    def _tally(self, rules: Array, typical: Array, first: int, count: int) -> Array:
        out = np.empty((len(rules), len(kernel.LIFE_TALLIES), count))
        kernel.tally_lives(self.component, rules, typical, self.seed, first, *self.workspace(), out)
        return out

    @property
    def _chance(self) -> float:
        return min(1.0, _EVENTS_WITH_FULL_BRANCHING / self.events)


def lives_of(scenario: InspectionScenario) -> Lives:
    events = scenario.events(min(scenario.inspections.large.interval, scenario.intervals[0]))
    return Lives(component_of(scenario), scenario.seed, events, events * (2 + scenario.typical_defects()))


def repeated(sample: Sample, repeats: int, first: int, count: int) -> Array:
    """Each sample as the mean of several lives, numbered far apart."""
    one = sample(first, count)
    if repeats == 1:
        return one
    return one + sum(sample(first + (n << 48), count) - one for n in range(1, repeats)) / repeats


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
