"""The services on which plans are tuned: of every group in a small plant, and of a sample in a large one."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import fmean

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.plant.figures import Outturn
from inspectopt.models.degradation.plant.groups import Members, Plant, Stage
from inspectopt.models.degradation.plant.kernel.state import Services
from inspectopt.models.degradation.plant.running import IDLE, Followed, costs_of, followed, microseconds, run
from inspectopt.models.degradation.plant.starts import BATCH, services_of
from inspectopt.models.degradation.plant.tallies import tally_of

_MOST_GROUPS, _BATCHES, _FEWEST_BATCHES = 256, 256, 2
"""That are drawn once, in all and for each group. Each turn gives them new readings and new successors."""
_FEWEST_GROUPS = 4
"""In a turn. Groups differ, so a plan must not drop out on one of them alone."""
_BATCH_TIME, _FEWEST_SERVICES = 10_000, 4
"""Microseconds under an adaptive plan. Slow groups get smaller batches, to keep within the budget."""
_STREAM = 2**20
"""Apart from those of any judgement."""
_SERVICES_IN_TURN = 2**24
_LARGE_PLANT = 5
"""The most by which a plant's size multiplies the time of its searches. More is at stake there."""

_Share = list[tuple[Members, Services]]


class Rehearsal:
    def __init__(self, plant: Plant, runtime: Runtime) -> None:
        self.stage, self.runtime, count = plant.stage, runtime, len(plant.groups)
        chosen = np.random.default_rng([plant.stage.seed, _STREAM]).permutation(count)[:_MOST_GROUPS].tolist()
        self._groups, self._count = [plant.groups[number] for number in chosen], count
        idle = followed(plant.stage, IDLE)
        each = fmean(microseconds(plant.stage, members, idle) for members in self._groups)
        self._size = min(max(round(_BATCH_TIME / each), _FEWEST_SERVICES), BATCH)
        draw = partial(_draw, plant.stage, self._size, max(_BATCHES // len(chosen), _FEWEST_BATCHES))
        self._pools = list(runtime.map(draw, zip(chosen, self._groups, strict=True)))
        self.is_whole = len(chosen) == count
        self.scale = min(math.sqrt(1 + (count - 1) / 8), _LARGE_PLANT)
        """The factor on the time of a search."""

    def batches_in(self, time: float, plan: Followed) -> int:
        """How many take about so many microseconds, under such a plan."""
        each = self._size * fmean(microseconds(self.stage, one, plan) for one in self._groups)
        return max(round(time / each), 1)

    def costs(self, stage: Stage, plans: Sequence[Followed], turn: int, batches: int) -> Array:
        """Of the whole plant under each plan, from about so many batches. `stage` may have other limits."""
        share = self._share(turn, batches, 1)
        return np.array(list(self.runtime.map(partial(_cost, stage, share), plans))) * self._count

    def outturns(self, stage: Stage, plans: Sequence[Followed], turn: int, batches: int) -> list[Outturn]:
        """The same with every figure, of the groups that this turn meets."""
        return list(
            self.runtime.map(partial(_outturn, stage, self._share(turn, batches, _FEWEST_BATCHES)), plans)
        )

    def groups_met(self, batches: int, fewest: int = _FEWEST_BATCHES) -> int:
        return min(max(batches // fewest, _FEWEST_GROUPS), len(self._groups))

    def _share(self, turn: int, batches: int, fewest: int) -> _Share:
        count = self.groups_met(batches, fewest)
        each, share = max(round(batches / count), fewest), []
        for place in range(turn * count, (turn + 1) * count):
            lap, number = divmod(place, len(self._groups))
            pool = self._pools[number]
            rows = (lap * each + np.arange(each)) % len(pool.factors)
            services = pool._replace(
                first=turn * _SERVICES_IN_TURN, factors=pool.factors[rows], starts=pool.starts[rows]
            )
            share.append((self._groups[number], services))
        return share


def _draw(stage: Stage, size: int, batches: int, group: tuple[int, Members]) -> Services:
    return services_of(stage, group[1], (_STREAM, group[0], 0), batches, size)


def _cost(stage: Stage, share: _Share, plan: Followed) -> float:
    return fmean(
        costs_of(stage, run(stage, members, plan, own)).sum() / len(own.factors) for members, own in share
    )


def _outturn(stage: Stage, share: _Share, plan: Followed) -> Outturn:
    tallies = [tally_of(stage, [run(stage, members, plan, own)]) for members, own in share]
    return Outturn(stage, tallies, 0, len(share[0][1].weights))
