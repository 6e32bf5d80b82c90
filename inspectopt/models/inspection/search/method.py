"""The global search. The cost has plateaus and several basins, so one descent is not enough."""

from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.outcome import Status
from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.search import starts
from inspectopt.models.inspection.search.descent import Schedule, Searcher
from inspectopt.models.inspection.search.goals import Goal
from inspectopt.models.inspection.search.space import Space, natural_space

LEAP = Schedule("newton", iterations=12, batch=64, step=5, window=0.45, last_window=0.3)
OPENING = Schedule("opening", iterations=50, batch=128, step=0.25, window=0.4, last_window=0.15)
EXPLORE = Schedule("explore", iterations=60, batch=64, step=0.4, window=0.8, last_window=0.15)
REFINE = Schedule("refine", iterations=50, batch=256, step=0.15, window=0.25, last_window=0.08)
POLISH = Schedule("polish", iterations=5000, batch=1024, step=0.08, window=0.12, last_window=0.04)

_SCREENED = 32
_ZOOMS = (0.15, 0.04)


class Found(NamedTuple):
    rule: Array
    status: Status


def search(searcher: Searcher, goal: Goal, given: Array) -> Found:
    """`given` holds rules that are worth a try; there may be none."""
    run = _Search(searcher, goal)
    with searcher.share(0.2):
        run.descend(searcher.leap(goal, run.space, run.guess, LEAP)[None], OPENING)
    if run.is_flat():
        return Found(run.space.clip(given[0]) if len(given) else run.best, "flat")
    has_free_interval = np.ptp(searcher.scenario.intervals) > 0
    with searcher.share(0.3 if has_free_interval else 0.6):
        run.challenge(run.space.clip(given), run.guess)
        run.challenge()
        run.scan_stop(starts.retirements(searcher.scenario, run.space, run.best, run.guess))
        run.challenge()
        run.scan_stop(starts.steepenings(run.space, run.best))
    if has_free_interval:
        with searcher.share(0.6):
            run.choose_interval()
    has_settled = run.polish(run.space.clip(given))
    return Found(run.best, "converged" if has_settled and not searcher.was_cut_short else "budget")


class _Search:
    def __init__(self, searcher: Searcher, goal: Goal) -> None:
        self.searcher, self.scenario, self.goal = searcher, searcher.scenario, goal
        self.random = np.random.default_rng(self.scenario.seed)
        self.space, self.guess = self._frame()
        self.best = self.guess

    def descend(self, rules: Array, schedule: Schedule, *, keep: int = 1) -> Array:
        """Descend from each rule, and race where they end. With no budget to race, the first wins."""
        space = self.space if schedule.step > REFINE.step else self.space.stretched_to(rules[0])
        descent = self.searcher.descend(self.goal, space, rules, schedule)
        # A smoothed gradient can walk over a jump in the cost, so the best so far races too.
        rivals = np.vstack([descent.rules, self.best])
        order = self.searcher.race(self.goal, rivals, 8 * schedule.batch, keep)
        self.best = rivals[order[0]]
        if boost := np.append(descent.boosts, 0)[order[0]]:
            self.goal = self.goal.boosted(boost)
            self.space, self.guess = self._frame()
        return rivals[order]

    def is_flat(self) -> bool:
        rules = np.vstack([self.best, starts.extremes(self.scenario, self.space), self._random_rules()])
        if (rough := self.searcher.measure(rules, 16)) is None or self._differ(rough):
            return False
        # A decision may arise in few lives, so look much harder before saying that none matters.
        close = self.searcher.measure(rules, 8192)
        return close is not None and not self._differ(close)

    def challenge(self, *given: Array) -> None:
        """Screen new starts in groups, so that each kind of rival gets a descent, however it began."""
        groups = [self._random_rules() for _ in range(4)]
        for line in range(3):
            group = np.tile(self.best, (_SCREENED, 1))
            group[:, 2 * line : 2 * line + 2] = self._random_rules()[:, 2 * line : 2 * line + 2]
            groups.append(group)
        rivals = [
            group[self.searcher.race(self.goal, group, 32, keep=2 - (n < 4))]
            for n, group in enumerate(groups)
        ]
        champion = self.best
        finalists = self.descend(np.vstack([champion, *given, *rivals]), EXPLORE, keep=2)
        self.descend(np.vstack([champion, finalists]), REFINE)

    def scan_stop(self, rules: Array) -> None:
        """The cost jumps as retirement passes an inspection, so hold each stop line and fit the rest."""
        explore = EXPLORE._replace(stage="retirement", holds_stop=True)
        leaders = self.descend(np.vstack([self.best, rules]), explore, keep=2)
        self.descend(leaders, REFINE._replace(stage="retirement", holds_stop=True))

    def choose_interval(self) -> None:
        """The cost jumps with the interval, so scan it, with the lines fitted anew to each value."""
        leaders = self.descend(_at_intervals(self.best, starts.interval_grid(self.scenario)), EXPLORE, keep=2)
        for reach in _ZOOMS:
            nearby = [_at_intervals(rule, self._intervals_near(rule[6], reach)) for rule in leaders]
            leaders = self.descend(np.vstack(nearby), REFINE._replace(stage="interval", iterations=25))

    def polish(self, given: Array) -> bool:
        """Descend until the Q_s rule fires. A smoothed gradient misses a near jump, so race the result."""
        schedule = POLISH._replace(tolerance=self.scenario.optimizer.tolerance)
        with self.searcher.share(0.8):
            descent = self.searcher.descend(
                self.goal, self.space.stretched_to(self.best), self.best[None], schedule
            )
        rules = np.vstack([descent.rules, self.best, given])
        self.best = rules[self.searcher.race(self.goal, rules, 16_384)[0]]
        return descent.has_settled

    def _frame(self) -> tuple[Space, Array]:
        scales = scales_of(self.scenario, self.goal.failure_cost)
        space = natural_space(self.scenario, scales)
        return space, starts.economic_guess(self.scenario, scales, space)[0]

    def _random_rules(self) -> Array:
        return starts.random_rules(self.scenario, self.space, self.guess, _SCREENED, self.random)

    def _intervals_near(self, interval: float, reach: float) -> Array:
        grid = np.clip(interval * (1 + reach * np.linspace(-1, 1, 7)), *self.scenario.intervals)
        even = starts.even_intervals(self.scenario, grid[0], grid[-1])[:2]
        return np.unique(np.concatenate([grid, even]))

    def _differ(self, means: Array) -> bool:
        merit = self.goal.merit(means)
        return bool(np.ptp(merit) > 1e-9 * np.abs(merit).max())


def _at_intervals(rule: Array, intervals: Array) -> Array:
    """The rule as it is, then at each other interval."""
    others = intervals[intervals != rule[6]]
    return np.vstack([rule, np.column_stack([np.tile(rule[:6], (len(others), 1)), others])])
