"""Where the readings of an inspection lead: neighbouring bins with one target make one edge."""

from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.paths import Singles
from inspectopt.models.degradation.service.plans import REPAIR, Whole
from inspectopt.models.degradation.service.stored import OUTLOOK

RULED_OUT = REPAIR - 1


class Edges(NamedTuple):
    cuts: Array
    targets: Whole
    """As in a `Plan`."""
    chances: Singles
    """That the unit is sound and takes this edge."""
    offsets: Singles
    """[edge, OUTLOOK]: the mean outlook of its readings, less its target's."""


NO_EDGES = Edges(np.empty(0), np.empty(0, np.int32), np.empty(0, "f"), np.empty((0, OUTLOOK), "f"))


def edges_of(
    cuts: Array, targets: Whole, chances: Array, offsets: Singles, sound: Array
) -> tuple[Edges, Whole]:
    """From [inspection, bin], with the number of each inspection's edges. Their chances add up to `sound`.

    A reading that the belief rules out goes where the next higher one goes, or else to a repair.
    """
    count = len(cuts)
    known = np.where(targets == RULED_OUT, count, np.arange(count))
    higher = np.minimum.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    targets = np.take_along_axis(np.pad(targets, ((0, 0), (0, 1)), constant_values=REPAIR), higher, axis=1)
    is_last = np.diff(targets, append=RULED_OUT) != 0
    rows, bins = np.nonzero(is_last)
    starts = np.append(0, (rows * count + bins + 1)[:-1])
    # Where no path is left sound but the law allows it, the last edge takes that chance.
    within = np.add.reduceat(chances.ravel(), starts) + 1e-300 * (bins == count - 1)
    moments = np.add.reduceat((offsets * chances[:, :, None]).reshape(-1, OUTLOOK), starts)
    shares, means = within * (sound / np.bincount(rows, within))[rows], moments / (within[:, None] + 1e-300)
    edges = Edges(cuts[bins], targets[rows, bins], shares.astype("f"), means.astype("f"))
    return edges, is_last.sum(axis=1, dtype=np.int32)
