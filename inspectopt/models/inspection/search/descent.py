"""The moves of the search, measuring, racing and descending, on one budget of numbered lives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt import sqg
from inspectopt.modelkit.montecarlo import Sample
from inspectopt.modelkit.outcome import Csv
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.gradients.estimators import gradient_of
from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.sampler import Lives
from inspectopt.models.inspection.schema import LINES, InspectionScenario
from inspectopt.models.inspection.search import newton
from inspectopt.models.inspection.search.goals import Goal
from inspectopt.models.inspection.search.space import Space

_HISTORY = (
    *("stage", "lives", "searches", "objective", "failure_probability", "Q_s"),
    *(f"{line}_{part}" for line in LINES for part in ("intercept", "slope")),
    "interval",
)

# The search's lives are numbered from here, far from those of the reported figures.
_FIRST_LIFE = 2**62
# Below this many readings, handing work to another thread costs more than it saves.
_READINGS_IN_PIECE = 150_000
_READINGS_AT_FULL_EFFORT = 1_000
_FEWEST_LIVES = 16

Probe = Callable[[Array, Array, int, Array], tuple[Array, Array, Array]]
"""From rules, windows, lives spent and boosts: the first rule's cost and risk, the gradient, the boosts."""


class Schedule(NamedTuple):
    """How one descent runs. Steps and windows are in the units of the space."""

    stage: str
    iterations: int
    batch: int
    step: float
    window: float
    last_window: float
    tolerance: float = 0.0
    holds_stop: bool = False


class Descent(NamedTuple):
    rules: Array
    boosts: Array
    has_settled: bool


class Searcher:
    """Each move is kept under the next number, so a resumed search replays at once to where it was."""

    def __init__(self, scenario: InspectionScenario, lives: Lives, runtime: Runtime) -> None:
        self.scenario, self.lives, self.runtime = scenario, lives, runtime
        self.spent = 0
        self.was_cut_short = False
        self.effort = 1.0
        """A factor on the lives of every move."""
        self.visited = np.empty((0, 7))
        """Where each descent ended."""
        self._ceiling = scenario.optimizer.budget
        self._history: list[list[Any]] = []
        self._moves = 0

    def measure(self, rules: Array, count: int, *, may_shrink: bool = False) -> Array | None:
        """[rule, COST or RISK]: means over about `count` new, common lives. None if the budget forbids."""
        count = self.scaled(count)
        if may_shrink and not self._can_afford(self.spent, len(rules) * count):
            count = max((self._ceiling - self.spent) // (3 * len(rules)), _FEWEST_LIVES)
        if not self._can_afford(self.spent, len(rules) * count):
            return None
        sample = partial(self.lives.cost_and_risk, rules)
        means = self.runtime.once(
            self._next_move(), lambda: self._mean(sample, len(rules), self.spent, count)
        )
        self.spent += len(rules) * count
        self.runtime.progress("searching, lives", self.spent, None)
        return means

    def race(self, goal: Goal, rules: Array, count: int, keep: int = 1) -> NDArray[np.intp]:
        """The positions of the best `keep`, best first, by successive halving. Ties go to the earlier."""
        left = np.arange(len(rules))
        while len(left) > keep and (means := self.measure(rules[left], count)) is not None:
            left = left[np.argsort(goal.merit(means), kind="stable")[: max(keep, (len(left) + 1) // 2)]]
            count *= 2
        return left[:keep]

    def descend(self, goal: Goal, space: Space, starts: Array, schedule: Schedule) -> Descent:
        """Quasi-gradient searches from all `starts` at once, on common lives."""
        estimator = gradient_of(self.scenario, self.scenario.optimizer.gradient)
        batch = self.scaled(schedule.batch, estimator.work / 2)

        def probe(rules: Array, windows: Array, spent: int, boosts: Array) -> tuple[Array, Array, Array]:
            sample = partial(estimator.sample, self.lives, rules, windows)
            means = self._mean(sample, estimator.work * len(starts), spent, batch)
            gradient, boosts = goal.gradient(means, boosts)
            if schedule.holds_stop:
                gradient[:, :2] = 0
            return means[0, :, 0], space.gradient(gradient), boosts

        step_rule, cost = _step_rule(self.scenario, schedule.step), len(starts) * batch * estimator.lives
        return self._iterate(space, starts, schedule, step_rule, probe, cost)

    def leap(self, goal: Goal, space: Space, start: Array, schedule: Schedule) -> Array:
        """A few Newton steps from one rule."""
        batch, risk_price = self.scaled(schedule.batch), goal.failure_cost - self.scenario.costs.failure

        def probe(rules: Array, windows: Array, spent: int, boosts: Array) -> tuple[Array, Array, Array]:
            wide = windows[0] * newton.reach(space.coordinates(rules[0]))
            figures, calls = self.lives.close_calls(rules[0], wide, _FIRST_LIFE + spent, batch)
            return figures, newton.cross_products(space, calls, risk_price), boosts

        descent = self._iterate(space, start[None], schedule, newton.Newton(schedule.step), probe, batch)
        return descent.rules[0]

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Let the moves inside spend only this much of what is left, so that later ones are not starved."""
        ceiling, self._ceiling = self._ceiling, self.spent + int(fraction * (self._ceiling - self.spent))
        yield
        self._ceiling = ceiling

    def scaled(self, count: int, work: float = 1) -> int:
        """Fewer lives where each is long, since it then averages over more readings."""
        return max(
            2, round(count * min(self.effort, _READINGS_AT_FULL_EFFORT / (self.lives.readings * work)))
        )

    def history(self) -> Csv:
        columns = {name: [row[column] for row in self._history] for column, name in enumerate(_HISTORY)}
        return {"iteration": range(1, len(self._history) + 1), **columns}

    def _iterate(
        self,
        space: Space,
        starts: Array,
        schedule: Schedule,
        step_rule: sqg.StepRule,
        probe: Probe,
        cost: int,
    ) -> Descent:
        """`cost` is the lives that one probe takes."""
        project, intervals = sqg.box(*space.box()), starts[:, 6]
        units, key = np.tile(space.units, (len(starts), 1)), self._next_move()
        history: list[list[Any]] = []
        initial = sqg.start(space.coordinates(starts), step_rule), np.zeros(len(starts)), history
        state, boosts, history = self.runtime.recall(key, initial)
        while state["iteration"] < schedule.iterations and not sqg.has_settled(state, schedule.tolerance):
            spent = self.spent + cost * state["iteration"]
            if not self._can_afford(spent, cost):
                break
            rules, windows = space.rules(state["x"], intervals), _window(schedule, state["iteration"]) * units
            figures, gradient, boosts = probe(rules, windows, spent, boosts)
            state = sqg.advance(state, gradient, step_rule, project)
            # The history follows the first search, which starts from the best so far.
            row = [
                *figures.tolist(),
                float(state["q"][0]),
                *space.rules(state["average"], intervals)[0].tolist(),
            ]
            history = [*history, [schedule.stage, spent + cost, len(starts), *row]]
            self.runtime.keep(key, (state, boosts, history))
            self.runtime.progress("searching, lives", spent + cost, None)
        self.spent += cost * state["iteration"]
        self._history += history
        found = space.rules(state["average"], intervals) if state["iteration"] else starts
        self.visited = np.vstack([self.visited, found])
        return Descent(found, boosts, sqg.has_settled(state, schedule.tolerance))

    def _mean(self, sample: Sample, work: float, spent: int, count: int) -> Array:
        """The mean over lives, in pieces whose sizes do not depend on the number of workers."""
        piece = max(1, int(_READINGS_IN_PIECE / (self.lives.readings * work)))

        def total(first: int) -> Array:
            return sample(_FIRST_LIFE + spent + first, min(piece, count - first)).sum(axis=-1)

        if count <= piece:
            return total(0) / count
        return np.sum(list(self.runtime.map(total, range(0, count, piece))), axis=0) / count

    def _can_afford(self, spent: int, cost: int) -> bool:
        self.was_cut_short |= spent + cost > self._ceiling
        return spent + cost <= self._ceiling

    def _next_move(self) -> str:
        self._moves += 1
        return f"search {self._moves}"


def _step_rule(scenario: InspectionScenario, step: float) -> sqg.StepRule:
    return sqg.Uryasev(step, 2.5 * step) if scenario.optimizer.step == "uryasev" else sqg.Adam(step)


def _window(schedule: Schedule, iteration: int) -> float:
    """Wide at first, to feel distant decisions; narrower as the search settles, to shed the bias."""
    return schedule.last_window + (schedule.window - schedule.last_window) / (1 + iteration / 10)
