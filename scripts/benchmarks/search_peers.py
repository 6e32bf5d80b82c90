"""The peers of the search benchmark. All get the same sampler, coordinates, first guess and clock."""

import time
from collections.abc import Callable, Sequence
from itertools import count, product
from typing import NamedTuple

import numpy as np
from scipy import optimize

from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import Array
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search.space import natural_space
from inspectopt.models.inspection.search.starts import economic_guess


class Over(BaseException):
    """The time is up. Not an Exception, which a library might catch."""


class Run:
    """One search, and the rule that it would have returned at each of `times`, in CPU seconds."""

    def __init__(self, scenario: InspectionScenario, times: Sequence[float]) -> None:
        self.scenario, self.lives, self.times = scenario, lives_of(scenario), times
        space = natural_space(scenario, scenario.costs.failure)
        self.latest = economic_guess(scenario, space)
        self.space = space.stretched_to(self.latest)
        self._guess = self.space.coordinates(self.latest)
        self.low, self.high = (end[space.is_free] for end in self.space.box())
        self.start = np.clip(self._guess[space.is_free], self.low, self.high)
        self.snapshots: list[Array] = []
        self._started = time.process_time()

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    def costs(self, points: Array, first: int, count: int) -> Array:
        """The mean cost at each point, on common lives."""
        self.look_at_clock()
        return self.lives.cost_and_risk(self.rules(np.atleast_2d(points)), first, count)[:, COST].mean(
            axis=-1
        )

    def rules(self, points: Array) -> Array:
        x = np.tile(self._guess, (len(points), 1))
        x[:, self.space.is_free] = points
        return self.space.rules(x)

    def recommend(self, point: Array) -> None:
        self.recommend_rule(self.rules(np.array([point]))[0])

    def recommend_rule(self, rule: Array) -> None:
        self.look_at_clock()
        self.latest = rule

    def look_at_clock(self) -> None:
        while self.seconds > self.times[len(self.snapshots)]:
            self.snapshots.append(self.latest)
            if len(self.snapshots) == len(self.times):
                raise Over


def cma_es(run: Run, lives: float, step: float, growth: float) -> None:
    """New common lives in each generation, and more of them as it goes on. It recommends an averaged mean."""
    import cma

    options = {"seed": run.scenario.seed + 1, "verbose": -9}
    strategy, first, average = cma.CMAEvolutionStrategy(run.start, step, options), 0, run.start
    for generation in count():
        points, batch = np.array(strategy.ask()), int(lives * growth**generation)
        inside = np.clip(points, run.low, run.high)
        costs = run.costs(inside, first, batch)
        # Outside the bounds, the cost is that of the nearest point within, with a slope that leads back.
        strategy.tell(list(points), (costs + costs.std() * np.abs(points - inside).sum(axis=1) / 4).tolist())
        first, average = first + batch, average + (strategy.mean - average) * 10 / (generation + 10)
        run.recommend(average)


def nelder_mead(run: Run, lives: float, step: float) -> None:
    """On a fixed set of lives. When the simplex collapses, it restarts there on three times as many."""
    x, size = run.start, len(run.start)
    for restart in count():
        corners = x + np.where(x + step > run.high, -step, step) * np.eye(size + 1, size, -1)
        x = optimize.minimize(
            lambda x, batch=int(lives * 3**restart): run.costs(x, 0, batch)[0],
            x,
            method="Nelder-Mead",
            callback=lambda best: run.recommend(best),
            options={"initial_simplex": corners, "xatol": 0.1, "fatol": np.inf, "maxfev": 40 * size},
        ).x
        x = np.clip(x, run.low, run.high)


class Peer(NamedTuple):
    search: Callable[..., None]
    settings: dict[str, float]
    """The best of `grid`, by `--tune`."""
    grid: list[dict[str, float]]


def _grid(**values: list[float]) -> list[dict[str, float]]:
    return [dict(zip(values, choice, strict=True)) for choice in product(*values.values())]


PEERS = {
    "CMA-ES": Peer(
        cma_es,
        {"lives": 64, "step": 1.5, "growth": 1.025},
        _grid(lives=[64, 256], step=[0.6, 1.5], growth=[1.025]),
    ),
    "Nelder-Mead": Peer(nelder_mead, {"lives": 256, "step": 1}, _grid(lives=[256, 1024], step=[1, 2.5])),
}
