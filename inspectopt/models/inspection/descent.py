"""The two moves of the search, racing and descending, on one budget of numbered lives."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from inspectopt import sqg
from inspectopt.models.inspection.gradients import gradient_of
from inspectopt.models.inspection.kernel import COST, RISK, Array
from inspectopt.models.inspection.sampler import Lives
from inspectopt.models.inspection.schema import LINES, InspectionScenario
from inspectopt.models.inspection.space import Space
from inspectopt.models.runtime import Runtime

HISTORY = (
    "stage",
    "lives",
    "searches",
    "objective",
    "failure_probability",
    "Q_s",
    *(f"{line}_{part}" for line in LINES for part in ("intercept", "slope")),
    "interval",
)

# The search's lives are numbered from here, far from those of the reported figures.
_FIRST_LIFE = 2**62
# Below this many readings, handing work to another thread costs more than it saves.
_READINGS_IN_PIECE = 60_000
_READINGS_AT_FULL_EFFORT = 3_000


class Schedule(NamedTuple):
    """How one descent runs. Steps and windows are in the units of the space."""

    stage: str
    iterations: int
    batch: int
    step: float
    window: float
    last_window: float
    tolerance: float = 0.0


class Descent(NamedTuple):
    rules: Array
    has_settled: bool


@dataclass
class Searcher:
    """Each move is a resumable loop under the next number, so a resumed search replays to where it was."""

    scenario: InspectionScenario
    lives: Lives
    runtime: Runtime
    spent: int = 0
    is_exhausted: bool = False
    history: list[list[Any]] = field(default_factory=list)
    _moves: int = 0

    def measure(self, rules: Array, count: int) -> Array | None:
        """[rule, COST or RISK]: means over `count` new, common lives. None once the budget is spent."""
        count = self.scaled(count)
        if not self._can_afford(self.spent, len(rules) * count):
            return None
        sample = partial(self._mean, _cost_and_risk, rules, (), 1, self.spent, count)
        means = self.runtime.once(self._next_move(), sample)
        self.spent += len(rules) * count
        self.runtime.progress("searching, lives", self.spent, None)
        return means

    def race(self, rules: Array, count: int, keep: int = 1) -> Array:
        """The best `keep`, best first, by successive halving. Ties go to the earlier rule."""
        while len(rules) > 1 and (means := self.measure(rules, count)) is not None:
            rules = rules[np.argsort(means[:, COST], kind="stable")[: max(keep, (len(rules) + 1) // 2)]]
            count *= 2
            if len(rules) <= keep:
                break
        return rules[:keep]

    def descend(self, space: Space, starts: Array, schedule: Schedule) -> Descent:
        """Quasi-gradient searches from all `starts` at once, on common lives."""
        gradient = gradient_of(self.scenario, self.scenario.optimizer.gradient)
        step_rule = _step_rule(self.scenario, schedule.step)
        project, intervals = sqg.box(*space.box()), starts[:, 6]
        batch = self.scaled(schedule.batch)
        cost = len(starts) * batch * gradient.lives
        key = self._next_move()
        first = sqg.start(space.coordinates(starts), step_rule)
        history: list[list[Any]] = []
        state, history = self.runtime.recall(key, (first, history))
        while state["iteration"] < schedule.iterations and not sqg.has_settled(state, schedule.tolerance):
            spent = self.spent + cost * state["iteration"]
            if not self._can_afford(spent, cost):
                break
            windows = np.tile(_window(schedule, state["iteration"]) * space.units, (len(starts), 1))
            rules = space.rules(state["x"], intervals)
            means = self._mean(gradient.sample, rules, (windows,), gradient.work, spent, batch)
            state = sqg.advance(state, space.gradient(means[:, COST, 1:]), step_rule, project)
            lead = int(np.argmin(means[:, COST, 0]))
            figures = [*means[lead, :, 0].tolist(), float(state["q"][lead])]
            average = space.rules(state["average"][lead], intervals[lead]).tolist()
            history = [*history, [schedule.stage, spent + cost, len(starts), *figures, *average]]
            self.runtime.keep(key, (state, history))
            self.runtime.progress("searching, lives", spent + cost, None)
        self.spent += cost * state["iteration"]
        self.history += history
        found = space.rules(state["average"], intervals) if state["iteration"] else starts
        return Descent(found, sqg.has_settled(state, schedule.tolerance))

    def scaled(self, count: int) -> int:
        """Fewer lives where each is long, since it then averages over more decisions."""
        return max(2, round(count * min(1, _READINGS_AT_FULL_EFFORT / self.lives.readings)))

    def _mean(self, sample: Any, rules: Array, extra: Any, work: float, spent: int, count: int) -> Array:
        """The mean over lives, in pieces whose sizes do not depend on the number of workers."""
        piece = max(1, int(_READINGS_IN_PIECE / (self.lives.readings * work * len(rules))), min(count, 16))

        def total(first: int) -> Array:
            size = min(piece, count - first)
            return sample(self.lives, rules, *extra, _FIRST_LIFE + spent + first, size).sum(axis=-1)

        firsts = range(0, count, piece)
        return (
            np.sum(list(self.runtime.map(total, firsts)), axis=0) / count
            if len(firsts) > 1
            else total(0) / count
        )

    def _can_afford(self, spent: int, cost: int) -> bool:
        self.is_exhausted |= spent + cost > self.scenario.optimizer.budget
        return not self.is_exhausted

    def _next_move(self) -> str:
        self._moves += 1
        return f"search {self._moves}"


def _cost_and_risk(lives: Lives, rules: Array, first: int, count: int) -> Array:
    return lives.figures(rules, first, count)[:, : RISK + 1]


def _step_rule(scenario: InspectionScenario, step: float) -> sqg.StepRule:
    return sqg.Uryasev(step, 2.5 * step) if scenario.optimizer.step == "uryasev" else sqg.Adam(step)


def _window(schedule: Schedule, iteration: int) -> float:
    """Wide at first, to feel distant decisions; narrower as the search settles, to shed the bias."""
    return schedule.last_window + (schedule.window - schedule.last_window) / (1 + iteration / 10)
