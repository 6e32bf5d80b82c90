"""The best of many plans, by successive halving: the worse ones drop out, and the rest get more services."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.plant.running import Followed
from inspectopt.models.degradation.plant.search.rehearsal import Rehearsal

WITHIN_LIMIT = 0.9
"""The share of a limit on risk at which a search aims, so that its plan still meets it on fresh services."""

_KEPT = 1 / 3
_PENALTY, _LAST_PENALTY = 3, 300
"""A risk that is twice too high multiplies the cost by 2 to this power. So the last heat allows none."""


class Race(NamedTuple):
    name: str
    """For its checkpoint and its progress."""
    first_turn: int
    time: float
    """In microseconds."""


def winner(rehearsal: Rehearsal, stage: Stage, plans: Sequence[Followed], race: Race) -> int:
    """Its place among the plans."""
    runtime, key = rehearsal.runtime, f"{race.name} {race.first_turn}"
    heats = max(math.ceil(math.log(len(plans)) / -math.log(_KEPT) - 0.2), 1)
    heat, left = runtime.recall(key, (0, list(range(len(plans)))))
    while len(left) > 1:
        is_last, runners = heat + 1 >= heats, [plans[number] for number in left]
        batches = rehearsal.batches_in(race.time / heats / len(left), runners[0])
        scores = _scores(rehearsal, stage, runners, race.first_turn + heat, batches, is_last=is_last)
        kept = np.argsort(scores, kind="stable")[: 1 if is_last else math.ceil(_KEPT * len(left))]
        heat, left = heat + 1, [left[place] for place in kept]
        runtime.keep(key, (heat, left))
        runtime.progress(race.name, heat, heats)
    return int(left[0])


def _scores(
    rehearsal: Rehearsal, stage: Stage, plans: list[Followed], turn: int, batches: int, *, is_last: bool
) -> Array:
    if not stage.problem.economics.limits.any:
        return rehearsal.costs(stage, plans, turn, batches)
    found = rehearsal.outturns(stage, plans, turn, batches)
    excess = np.array([one.excess(-1 if is_last else 0, WITHIN_LIMIT) for one in found])
    costs = np.array([one.cost for one in found])
    log_costs = np.log(np.maximum(costs, 1e-300))
    return log_costs + (_LAST_PENALTY if is_last else _PENALTY) * excess
