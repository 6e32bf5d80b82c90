"""Branch and bound over both times, for one size: it finds the right valley among many.

A narrow or stepped repair time gives the cost a valley for each batch saved. But G never rises with the
interval or the gap, so its value at the greatest of both bounds it over a whole cell.
"""

import math

import numpy as np

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.models.buffer.costs.line import Line
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.costs.region import Region

_FIRST_WIDTH = 1.25
_ROUNDING = 1e-9
_CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])
_CORNERS_AND_CENTRE = np.column_stack([_CORNERS, [0.5, 0.5]])


def scan(line: Line, size: float) -> Array | None:
    """The best design met, or None if the cost is nowhere defined. Cells lie in ln x2 and ln(gap)."""
    region = line.region
    cells, width = _first_cells(region)
    # A time that is fixed has no width, and dividing it would only make copies.
    halves = _CORNERS[:, np.all((width > 0) | (_CORNERS == 0), axis=0)]
    finest, most_cells = _resolution(line)
    best, least = None, math.inf
    while True:
        # Most optima have the least gap, so cells on that edge are also tried there.
        on_edge = cells[:, cells[1] == 0] + width * [[1], [0]]
        designs = _designs(region, np.hstack([cells + width, on_edge]), size)
        lost = line.losses.lost(designs)
        costs = line.objective(designs, lost)
        if costs.min() < least:
            best, least = designs[:, costs.argmin()], costs.min()
        least_lost = lost[: cells.shape[1]]
        if region.intervals[0] or region.intervals[1] < math.inf:
            least_lost = line.losses.lost(_most_lenient(region, cells, width, size))
        lowest, sag = _at_best(line, cells, width, size, least_lost)
        # Far out, a steep cost sags by more than its height. That spares a cell, but earns it no rank.
        hopeful = np.flatnonzero(lowest - sag < least)
        hopeful = hopeful[np.argsort(lowest[hopeful], kind="stable")[:most_cells]]
        if width.max() < finest or not hopeful.size:
            return best
        width = width / 2
        cells = (cells[:, hopeful, None] + (width * halves)[:, None]).reshape(2, -1)
        cells = _reachable(region, cells)


def _first_cells(region: Region) -> tuple[Array, Array]:
    """Their near corners, and the two widths that they share."""
    shortest, longest = region.searched
    room = region.intervals[1] - float(region.pace(np.array(shortest)))
    widest_gap = min(max(room, region.min_gap), region.longest)
    spans = np.log([longest, widest_gap]) - np.log([shortest, region.min_gap])
    spans[spans < _ROUNDING] = 0
    counts = np.maximum(np.ceil(spans / _FIRST_WIDTH).astype(int), 1)
    width = (spans / counts)[:, None]
    origin = np.array([[math.log(shortest)], [0.0]])
    return _reachable(region, origin + width * np.indices(tuple(counts)).reshape(2, -1)), width


def _reachable(region: Region, cells: Array) -> Array:
    """Without those that lie wholly past the longest interval."""
    return cells[:, (cells[1] == 0) | (_interval(region, cells) < region.intervals[1])]


def _most_lenient(region: Region, cells: Array, width: Array, size: float) -> Array:
    """Each cell's longest interval and widest gap, which bounds may put at different corners."""
    interval = _designs(region, cells + width, size)[0]
    widest = _designs(region, cells + width * [[0], [1]], size)
    return designs_of(interval, interval - widest[0] + widest[1], size)


def _resolution(line: Line) -> tuple[float, int]:
    """The last width of a cell, well inside any valley, and the most cells to divide at each level."""
    if isinstance(line.repair, Discrete):
        return 1e-7, 1024
    low, high = line.repair.quantile([0.25, 0.75])
    spread = 1 - low / high if high > 0 else 1.0
    # A narrow law has many valleys of nearly equal depth.
    return max(0.01 * spread, 1e-7), 256 if spread > 0.2 else 1024


def _designs(region: Region, points: Array, size: float) -> Array:
    return region.within(designs_of(_interval(region, points), np.exp(points[0]), size))


def _interval(region: Region, points: Array) -> Array:
    return region.pace(np.exp(points[0])) + region.min_gap * np.exp(points[1])


def _at_best(line: Line, cells: Array, width: Array, size: float, least_lost: Array) -> tuple[Array, Array]:
    """With G held at its least, the cost is smooth: its lowest sample, and how far it may sag below."""
    points = cells[:, None] + (width * _CORNERS_AND_CENTRE)[..., None]
    costs = line.objective(_designs(line.region, points, size), np.tile(least_lost, 5)).reshape(5, -1)
    with np.errstate(invalid="ignore", over="ignore"):
        sag = costs[:4].mean(axis=0) - costs[4]
    return costs.min(axis=0), np.where(np.isfinite(sag), np.maximum(sag, 0), 0)
