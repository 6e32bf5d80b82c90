"""One timed run of any search: the same sampler, coordinates, start and judge for all."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import Array, row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.search.space import natural_space
from inspectopt.models.inspection.search.starts import economic_guess
from scripts.checks import reference

TARGET = 0.995
_JUDGING_LIVES = (1_000, 4_000, 16_000, 64_000, 256_000)


class Over(BaseException):
    """The run has hit the target or its cap. Not an Exception, which a library might catch."""


class Run:
    """The clock counts processor time, and stops while a recommendation is judged."""

    def __init__(self, name: str, seed: int, start: str, cap: float) -> None:
        self.name, self.seed, self.cap = name, seed, cap
        self.scenario = scenario = reference.scenario(name, {"seed": seed})
        self.lives = lives_of(scenario)
        self.space = natural_space(scenario, scenario.costs.failure)
        self.interval = scenario.inspections.large.interval
        assert scenario.policy is not None
        guess, written = economic_guess(scenario, self.space), row_of(scenario.policy, self.interval)
        self.start = self.space.coordinates(guess if start == "guess" else written)
        self.seconds = math.inf
        self._started = self._judged = 0.0

    def time(self, search: Callable[..., object], settings: Mapping[str, float]) -> float:
        """Seconds until the search first recommends a rule within the target; infinite for a miss."""
        self.lives.figures(self.space.rules(self.start[None], np.array([self.interval])), 0, 1)
        self.restart_clock()
        with contextlib.suppress(Over):
            search(self, **settings)
        return self.seconds

    def restart_clock(self) -> None:
        self._started = time.process_time()

    def costs(self, points: Array, first: int, count: int) -> Array:
        """The mean cost at each point, on common lives."""
        if time.process_time() - self._started > self.cap:
            raise Over
        points = np.atleast_2d(points)
        rules = self.space.rules(points, np.full(len(points), self.interval))
        return self.lives.figures(rules, first, count)[:, COST].mean(axis=-1)

    def recommend(self, point: Array) -> None:
        self.recommend_rule(lambda: self.space.rules(np.asarray(point), np.array(self.interval)))

    def recommend_rule(self, rule: Callable[[], Array]) -> None:
        now = time.process_time()
        elapsed = now - self._started
        if elapsed > self.cap:
            raise Over
        if elapsed >= 1.08 * self._judged:
            self._judged = elapsed
            if hits_target(self.name, rule()):
                self.seconds = elapsed
                raise Over
            self._started += time.process_time() - now


def hits_target(name: str, rule: Array) -> bool:
    """Compare with the best known rule on common lives, adding lives until the verdict is clear."""
    allowed, excess = (1 - TARGET) * reference.distance(name), np.empty(0)
    for count in _JUDGING_LIVES:
        lives, best = _judge(name)
        more = reference.costs(lives, rule, len(excess), count - len(excess)) - best[len(excess) : count]
        excess = np.concatenate([excess, more])
        if abs(excess.mean() - allowed) > 3 * excess.std() / math.sqrt(count):
            break
    return bool(excess.mean() <= allowed)


@cache
def _judge(name: str) -> tuple[reference.Lives, Array]:
    lives, best = (
        reference.judging_lives(name),
        reference.rule_in(reference.ANSWERS[name]["best_known"], name),
    )
    return lives, reference.costs(lives, best, 0, _JUDGING_LIVES[-1])
