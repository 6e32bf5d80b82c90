"""Outlooks gathered round a few centres, by k-means."""

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.beliefs import nearest
from inspectopt.models.degradation.adaptive.paths import Singles
from inspectopt.models.degradation.service.plans import Whole

NEIGHBOURS = 16
_RIDGE = 0.3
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


def stencils_of(points: Singles) -> tuple[Whole, Array]:
    """For each of points[n, 4]: its neighbours, and what fits slopes to their values less its own."""
    offsets = (points[None] - points[:, None]).astype(float)
    order = np.argsort(np.square(offsets).sum(axis=2), axis=1, kind="stable")
    neighbours = order[:, np.arange(1, NEIGHBOURS + 1) * (np.arange(1, NEIGHBOURS + 1) < len(points))]
    offsets = np.take_along_axis(offsets, neighbours[:, :, None], axis=1)
    squares = np.square(offsets).sum(axis=2, keepdims=True)
    weighted = offsets / (squares + squares[:, :4].mean(axis=1, keepdims=True) + _ALIKE**2)
    normal = np.einsum("nki,nkj->nij", weighted, offsets) + _RIDGE * np.eye(points.shape[1])
    return neighbours.astype(np.int32), np.linalg.solve(normal, weighted.transpose(0, 2, 1))


def _seeds(points: Singles, weights: Array, draws: Array) -> list[int]:
    """Each is drawn in proportion to its squared distance from those before, as in k-means++."""
    seeds, apart = [], np.full(len(weights), 1e6, np.float32)
    for draw in draws:
        totals = np.cumsum(weights * apart * (apart > _ALIKE**2))
        if not totals[-1]:
            break
        seeds.append(int(np.searchsorted(totals, draw * totals[-1], side="right")))
        apart = np.minimum(apart, np.square(points - points[:, seeds[-1], None]).sum(axis=0))
    return seeds
