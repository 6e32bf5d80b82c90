"""Sizes sorted into cells and readings into bins, with the chance of each bin in each cell."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.jit import kernel
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.adaptive.paths import Paths
from inspectopt.models.degradation.growth.process import usual_size
from inspectopt.models.degradation.growth.readings import GAUGE, SIGNAL, Sensor, chance_at_most, sensor_at
from inspectopt.models.degradation.service.lives import Lives
from inspectopt.models.degradation.service.plans import Whole

_CELLS, _CELLS_IN_BIN = 180, 3
_NARROWEST = 0.3
"""A bin narrower than this, in deviations of the reading's error, tells nothing more."""
_UNLIKELY = 1e-10
_POOLED_PATHS = 4096


class Sight(NamedTuple):
    cells: NDArray[np.uint8]
    """[age, path]. A path that has failed is in one past the last cell."""
    shares: Array
    """[cell]: its size over the median critical one."""
    chances: Array
    """[cell, bin], with the bins of all methods in a row."""
    bands: Whole
    """[cell, method]: the first bin that has a chance, and the one past the last."""
    cuts: Array
    """[bin]: its greatest reading."""
    firsts: Whole
    """[method]: its first bin; and at the end, the number of bins."""


def sight_of(lives: Lives, paths: Paths) -> Sight:
    is_sound, sensors, critical = paths.dangers > 0, lives.service.sensors, usual_size(lives.scenario)
    edges = _edges(paths, critical)
    cells = np.where(is_sound, np.searchsorted(edges, paths.sizes), len(edges) + 1).astype(np.uint8)
    counts, totals = (
        np.bincount(cells[is_sound], values, len(edges) + 1) for values in (None, paths.sizes[is_sound])
    )
    # The mean, not the middle, so that a size that many units share is read as it is.
    sizes = np.where(counts > 0, totals / np.maximum(counts, 1), np.append(edges, edges[-1]))
    cuts = [_cuts(Sensor(*row), edges) for row in sensors]
    firsts = np.cumsum([0, *map(len, cuts)], dtype=np.int32)
    chances, bands = np.empty((len(sizes), firsts[-1])), np.empty((len(sizes), len(cuts), 2), np.int32)
    for method, own in enumerate(cuts):
        below = np.empty((len(sizes), len(own)))
        _chances_at_most(sensors, method, sizes, own, below)
        within = np.diff(below, prepend=0)
        chances[:, firsts[method] : firsts[method + 1]] = np.where(is_likely := within > _UNLIKELY, within, 0)
        bands[:, method, 0] = firsts[method] + is_likely.argmax(axis=1)
        bands[:, method, 1] = firsts[method + 1] - is_likely[:, ::-1].argmax(axis=1)
    shares = np.clip(sizes / critical, -1, 2)
    return Sight(cells, shares, chances, bands, np.concatenate([[], *cuts]), firsts)


def _edges(paths: Paths, critical: float) -> Array:
    """Half the cells share out the range of sizes evenly, and half the sizes that sound units have."""
    some = np.s_[1:, :: 1 + len(paths.ends) // _POOLED_PATHS]
    sizes = np.sort(paths.sizes[some][paths.dangers[some] > 0]).astype(float)
    sizes = np.append(sizes[np.isfinite(sizes)], [] if len(sizes) else [critical])
    low, high = sizes[len(sizes) // 1000], sizes[-1 - len(sizes) // 2000]
    places = np.linspace(0, 1, len(sizes)) + np.clip((sizes - low) / ((high - low) or 1), 0, 1)
    edges = np.interp(np.linspace(0, 2, _CELLS + 1)[1:-1], places, sizes)
    return np.unique(_rounded(edges))


def _cuts(sensor: Sensor, edges: Array) -> Array:
    if sensor.kind > SIGNAL:
        return np.array([0, math.inf])
    # On this scale the reading's error is the same at every size.
    is_gauge, least = sensor.kind == GAUGE, sensor.scale
    marks = edges[::_CELLS_IN_BIN] if is_gauge else np.log(np.append(edges[edges > least], edges[-1] + least))
    marks = marks if is_gauge else marks[::_CELLS_IN_BIN]
    beyond = sensor.spread * np.array([0.5, 1, 1.5, 2.2])
    kept: list[float] = []
    for mark in np.unique([*(marks[0] - beyond), *marks, *(marks[-1] + beyond)]):
        kept += [mark] * bool(not kept or mark - kept[-1] >= _NARROWEST * sensor.spread)
    cuts = np.unique(_rounded(np.array(kept) if is_gauge else np.exp(kept)))
    return np.array([*(cuts if is_gauge else (0, *cuts[cuts > least])), math.inf])


def _rounded(sizes: Array) -> Array:
    """To digits that a procedure can state."""
    return np.array([float(f"{size:.3g}") for size in sizes])


@kernel
def _chances_at_most(sensors: Array, method: int, sizes: Array, cuts: Array, chances: Array) -> None:
    for cell in range(len(sizes)):
        for cut in range(len(cuts)):
            chances[cell, cut] = chance_at_most(sensor_at(sensors, method), sizes[cell], cuts[cut])
