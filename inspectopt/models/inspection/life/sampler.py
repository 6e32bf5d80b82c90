"""The Python side of the kernels: it allocates, and sizes the blocks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inspectopt.modelkit.montecarlo import Sample
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.inspection.life import kernel
from inspectopt.models.inspection.life.component import Component, component_of
from inspectopt.models.inspection.life.kernel import COST, LIFE_TALLIES, RISK, Books, Orders
from inspectopt.models.inspection.life.pool import Workspace, workspace
from inspectopt.models.inspection.life.rules import ESCALATE, REPAIR, Array
from inspectopt.models.inspection.life.tilts import GENERATION, NO_TILTS, Tilts
from inspectopt.models.inspection.schema import InspectionScenario

Jobs = NDArray[np.int64]
"""A column a life to simulate, with the rows that `kernel` names."""

FIRST_PILOT_LIFE = 2**61
"""Baselines and tilts come from lives that no estimate uses, so that they add no bias."""

# About 10 ms of work, and few enough lives for their figures to stay in the processor's cache.
_READINGS_IN_BLOCK = 1_200_000
_MOST_LIVES_IN_BLOCK = 8192
_TYPICAL_OF = 9
_TO_THE_END = 2**62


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

    def until(self, horizon: float) -> "Lives":
        terms = self.component.terms._replace(horizon=horizon)
        return replace(self, component=self.component._replace(terms=terms))

    def figures(self, rules: Array, first: int, count: int, tallies: int = len(LIFE_TALLIES)) -> Array:
        """[rule, figure, life], for kernel.LIFE_TALLIES."""
        jobs = jobs_for(len(rules), first, count)
        figures = self.weighted(self.run(rules, jobs, tallies), rules, jobs)
        return figures.reshape(tallies, len(rules), count).transpose(1, 0, 2)

    def cost_and_risk(self, rules: Array, first: int, count: int) -> Array:
        return self.figures(rules, first, count, RISK + 1)

    def weighted(self, books: Books, rules: Array, jobs: Jobs) -> Array:
        """[figure, job]. Weights average 1, so only the gap from a typical life needs one.

        A constant then stays exact.
        """
        figures = books.figures
        require_finite(figures[COST])
        if not self.is_tilted:
            return figures
        typical = self.typical(rules).T[: len(figures), jobs[kernel.RULE]]
        weighted: Array = typical + books.weights * (figures - typical)
        return weighted

    def typical(self, rules: Array) -> Array:
        """[rule, figure]: of a few plain lives, the one in the middle by risk, and then by cost."""
        jobs = jobs_for(len(rules), FIRST_PILOT_LIFE, _TYPICAL_OF)
        few = (
            self.tilted(NO_TILTS)
            .run(rules, jobs, len(LIFE_TALLIES))
            .figures.reshape(-1, len(rules), _TYPICAL_OF)
        )
        middle = np.lexsort((few[COST], few[RISK]))[:, _TYPICAL_OF // 2]
        return few[:, np.arange(len(rules)), middle].T

    def decisions(self, rule: Array, first: int, count: int, most: int) -> dict[str, Array]:
        """Up to `most` decisions of these lives, drawn plainly, life by life."""
        jobs = jobs_for(1, first, min(count, 1 + int(2 * most / self.events)))
        calls = self.tilted(NO_TILTS).run(rule[None], jobs, windows=np.full((1, 3), np.inf)).calls
        rows = np.flatnonzero(calls["line"] != REPAIR)
        rows = rows[np.argsort(calls["job"][rows], kind="stable")][:most]
        return {
            "life": calls["job"][rows],
            "age": calls["age"][rows],
            "is_large": calls["line"][rows] != ESCALATE,
            **{name: calls[name][rows] for name in ("estimate", "action", "known_size", "least_total")},
        }

    def generations(self, rule: Array, first: int, count: int) -> tuple[Any, Array]:
        """Records of type GENERATION, life by life; and [COST or RISK, life], not weighted."""
        orders, space, books = self.prepare(rule[None], jobs_for(1, first, count))
        books = books._replace(generations=np.empty(kernel.MOST_GENERATIONS * count, GENERATION))
        kernel.live(self.component, orders, space, books, _TO_THE_END)
        rows = books.generations[: books.counts[kernel.GENERATIONS]]
        return rows.take(np.argsort(rows["job"], kind="stable")), books.figures

    def run(
        self,
        rules: Array,
        jobs: Jobs,
        tallies: int = RISK + 1,
        windows: Array | None = None,
        chance: float = 1.0,
    ) -> Books:
        """The jobs' figures, and a share `chance` of the decisions within windows[rule, line] of a line."""
        room = 0 if windows is None else int(jobs.shape[1] * self.events * chance) + 64
        while True:
            orders, space, books = self.prepare(rules, jobs, tallies)
            if windows is not None:
                orders = orders._replace(windows=windows, chance=chance)
                books = books._replace(calls=np.empty(2 * room, kernel.CLOSE_CALL))
            kernel.live(self.component, orders, space, books, _TO_THE_END)
            if (room := books.counts[kernel.CALLS]) <= len(books.calls):
                return books._replace(calls=books.calls[:room])

    def prepare(self, rules: Array, jobs: Jobs, tallies: int = RISK + 1) -> tuple[Orders, Workspace, Books]:
        """What `kernel.live` takes, to list nothing but figures."""
        count, most = (
            jobs.shape[1],
            max(self.component.initial.number.high, self.component.repaired.number.high),
        )
        orders = Orders(self.seed, jobs, np.ascontiguousarray(rules), np.full((len(rules), 3), -1.0), 0.0)
        lists = np.empty(0, kernel.CLOSE_CALL), np.empty(0, GENERATION)
        books = Books(np.empty((tallies, count)), np.ones(count), *lists, np.zeros(5, np.int64))
        return orders, workspace(count, int(most)), books


def jobs_for(rules: int, first: int, count: int) -> Jobs:
    """Each of so many rules on the same lives, rule by rule."""
    jobs = np.zeros((4, rules, count), np.int64)
    jobs[kernel.RULE], jobs[kernel.NUMBER] = np.arange(rules)[:, None], np.arange(first, first + count)
    return jobs.reshape(4, -1)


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
    if not (values.max(initial=0) < 1e140 and values.min(initial=0) > -1e140):
        raise Unsolvable(
            "Defect sizes or costs overflow: they grow past any finite figure within the horizon. "
            "Check shocks.rate, shocks.growth and their units."
        )
    return values
