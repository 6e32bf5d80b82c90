"""Outlooks gathered round a few centres, by k-means."""

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.beliefs import nearest
from inspectopt.models.degradation.adaptive.paths import Singles
from inspectopt.models.degradation.service.plans import Whole

_SAMPLED, _PASSES = 16, 4
_ALIKE = 0.015
"""Outlooks closer than this need no centres of their own."""


def nearest_of(points: Singles, centres: Singles) -> Whole:
    found = np.zeros(points.shape[1], np.int32)
    nearest(
        np.ascontiguousarray(points), np.ascontiguousarray(centres), found, np.empty(len(found), np.float32)
    )
    return found


def centres_of(points: Singles, weights: Array, most: int, random: np.random.Generator) -> Singles:
    """[centre, 4] from points[4, n]."""
    totals = np.cumsum(weights)
    places = (np.arange(_SAMPLED * most) + random.random()) * (totals[-1] / (_SAMPLED * most))
    chosen, counts = np.unique(np.searchsorted(totals, places).clip(max=len(totals) - 1), return_counts=True)
    sample = points[:, chosen]
    centres = sample[:, _seeds(sample, counts.astype(float), random.random(most))].T
    for _ in range(_PASSES):
        found = nearest_of(sample, centres)
        sums = np.array([np.bincount(found, counts * row) for row in (1, *sample)])
        centres = (sums[1:, sums[0] > 0] / sums[0, sums[0] > 0]).T.astype(np.float32)
    return centres


def _seeds(points: Singles, weights: Array, draws: Array) -> list[int]:
    """Each drawn in proportion to its squared distance from those before: Arthur and Vassilvitskii's start."""
    seeds, apart = [], np.full(len(weights), 1e6, np.float32)
    for draw in draws:
        totals = np.cumsum(weights * apart * (apart > _ALIKE**2))
        if not totals[-1]:
            break
        seeds.append(int(np.searchsorted(totals, draw * totals[-1], side="right")))
        apart = np.minimum(apart, np.square(points - points[:, seeds[-1], None]).sum(axis=0))
    return seeds
