"""The global search: a quick descent from an economic guess, rivals from many starts, then a polish."""

from typing import NamedTuple

import numpy as np

from inspectopt.models.inspection.descent import Schedule, Searcher
from inspectopt.models.inspection.kernel import Array
from inspectopt.models.inspection.scales import scales_of
from inspectopt.models.inspection.space import natural_space
from inspectopt.models.outcome import Status


class Found(NamedTuple):
    rule: Array
    status: Status


def search(searcher: Searcher, written: Array | None) -> Found:
    scenario = searcher.scenario
    space = natural_space(scenario, scales_of(scenario, scenario.costs.failure))
    heights = np.exp(np.random.default_rng(scenario.seed).normal(0.5, 1, (64, 3, 2)))
    starts = space.from_heights(heights, np.full(64, scenario.intervals[0]))
    if written is not None:
        starts = np.vstack([space.clip(written), starts])
    rivals = searcher.descend(
        space, searcher.race(starts, 64, keep=8), Schedule("explore", 80, 64, 0.3, 0.6, 0.2)
    )
    polish = Schedule("polish", 5000, 1024, 0.1, 0.2, 0.05, scenario.optimizer.tolerance)
    best = searcher.descend(space, searcher.race(rivals.rules, 1024), polish)
    return Found(best.rules[0], "converged" if best.has_settled else "budget")
