"""Branch and bound over both times, for one size: it finds the right valley among many.

A narrow or stepped repair time gives the cost a valley for each batch saved. But G never rises with the
processing time or the gap, so its value at a cell's far corner bounds it over the whole cell.
"""

import math

import numpy as np

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.models.buffer.costs.line import Line
from inspectopt.models.buffer.costs.losses import designs_of

_FIRST_WIDTH = 1.25
_CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])
_CORNERS_AND_CENTRE = np.column_stack([_CORNERS, [0.5, 0.5]])


def scan(line: Line, size: float) -> Array | None:
    """The best design met, or None if the cost is nowhere defined. Cells lie in ln x2 and ln(gap)."""
    origin = np.array([[math.log(line.shortest)], [0.0]])
    spans = np.log(line.longest) - np.log([line.shortest, line.min_gap])
    counts = np.ceil(spans / _FIRST_WIDTH).astype(int)
    width = (spans / counts)[:, None]
    cells = origin + width * np.indices(tuple(counts)).reshape(2, -1)
    finest, most_cells = _resolution(line)
    best, least = None, math.inf
    while True:
        # Most optima have the least gap, so cells on that edge are also tried there.
        on_edge = cells[:, cells[1] == 0] + width * [[1], [0]]
        designs = _designs(line, np.hstack([cells + width, on_edge]), size)
        lost = line.losses.lost(designs)
        costs = line.objective(designs, lost)
        if costs.min() < least:
            best, least = designs[:, costs.argmin()], costs.min()
        lowest, sag = _at_best(line, cells, width, size, lost[: cells.shape[1]])
        # Far out, a steep cost sags by more than its height. That spares a cell, but earns it no rank.
        hopeful = np.flatnonzero(lowest - sag < least)
        hopeful = hopeful[np.argsort(lowest[hopeful], kind="stable")[:most_cells]]
        if width.max() < finest or not hopeful.size:
            return best
        width = width / 2
        cells = (cells[:, hopeful, None] + (width * _CORNERS)[:, None]).reshape(2, -1)


def _resolution(line: Line) -> tuple[float, int]:
    """The last width of a cell, well inside any valley, and the most cells to divide at each level."""
    if isinstance(line.repair, Discrete):
        return 1e-7, 1024
    low, high = line.repair.quantile([0.25, 0.75])
    spread = 1 - low / high if high > 0 else 1.0
    # A narrow law has many valleys of nearly equal depth.
    return max(0.01 * spread, 1e-7), 256 if spread > 0.2 else 1024


def _designs(line: Line, points: Array, size: float) -> Array:
    processing = np.exp(points[0])
    return designs_of(processing + line.min_gap * np.exp(points[1]), processing, size)


def _at_best(line: Line, cells: Array, width: Array, size: float, least_lost: Array) -> tuple[Array, Array]:
    """With G held at its least, the cost is smooth: its lowest sample, and how far it may sag below."""
    points = cells[:, None] + (width * _CORNERS_AND_CENTRE)[..., None]
    costs = line.objective(_designs(line, points, size), np.tile(least_lost, 5)).reshape(5, -1)
    with np.errstate(invalid="ignore", over="ignore"):
        sag = costs[:4].mean(axis=0) - costs[4]
    return costs.min(axis=0), np.where(np.isfinite(sag), np.maximum(sag, 0), 0)
