"""The groups that stand for a plant, in one stream of random numbers."""

from collections.abc import Sequence

import numpy as np

from inspectopt.models.degradation.plant.records import GroupFigures

WHOLE = 100
"""A plant of no more units is taken whole: a sample would save little, and add its own noise."""


def sample_of(
    groups: Sequence[GroupFigures], units: int, generator: np.random.Generator, *, with_riskiest: bool
) -> dict[int, float]:
    """Groups of about so many units in all: by its number, how many each stands for.

    Every group is as likely to be drawn, so totals have no bias. They are drawn evenly from the cheapest to
    the dearest, which steadies those totals. A limit binds in the riskiest, which few samples would hold.
    """
    total = sum(one.units for one in groups)
    count = max(units * len(groups) // total, 1)
    if total <= WHOLE or count >= len(groups):
        return dict.fromkeys(range(len(groups)), 1.0)
    order, sample = sorted(range(len(groups)), key=lambda number: groups[number].objective.mean), {}
    if with_riskiest:
        riskiest = max(order, key=lambda number: (groups[number].periodic or groups[number]).failures.mean)
        order.remove(riskiest)
        sample[riskiest] = 1.0
    weight = len(order) / count
    return sample | {order[int(weight * place)]: weight for place in np.arange(count) + generator.random()}
