"""The best times for one size, by the loss formula (the paper's section 4.1)."""

import math
import warnings

import numpy as np
from scipy.optimize import minimize

from inspectopt.inputs.laws import Array, Discrete
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.buffer.costs.line import Line
from inspectopt.models.buffer.costs.losses import arrivals_during
from inspectopt.models.buffer.costs.region import Region
from inspectopt.models.buffer.search.scan import scan

_NEAREST_BREAKPOINTS = 32


def best_design(line: Line, size: float) -> Array:
    start = scan(line, size)
    if start is None:
        raise Unsolvable(
            f"The search met no finite cost at size {size:.0f}. Define the formula over a wider range."
        )
    designs = np.column_stack([start, polish(line, start)])
    return designs[:, line.objective(designs).argmin()]


def polish(line: Line, start: Array) -> Array:
    """Descend the analytic gradient, within the region and any breakpoint that would lose a batch."""
    unit, size = start[:2], start[2]
    q, floors = _edges(line, start)
    normals = np.column_stack([q, -np.ones_like(q)]) * unit / (q * unit[0])[:, None]
    offsets = floors / (q * unit[0])
    # Within its breakpoints a stepped G is at most this, and the solver never meets a jump.
    held = line.losses.lost(start[:, None]) if isinstance(line.repair, Discrete) else None
    base = line.objective(start[:, None])[0]
    scale = abs(base + line.scenario.gain * line.batches(start)) or 1.0
    allowed = np.array([line.region.intervals, line.region.processing]) / unit[:, None]

    def cost_and_gradient(relative: Array) -> tuple[float, Array]:
        design = np.append(relative * unit, size)[:, None]
        design[0] = np.maximum(design[0], design[1])
        lost = line.losses.lost(design) if held is None else held
        gradient = line.gradient(design, lost, line.losses.gradient(design))[:, 0] * unit
        return (line.objective(design, lost)[0] - base) / scale, gradient / scale

    # SLSQP warns of its own trial steps; the caller compares its answer with the start.
    with warnings.catch_warnings(action="ignore"):
        found = minimize(
            cost_and_gradient,
            np.ones(2),
            jac=True,
            method="SLSQP",
            bounds=np.clip(allowed, 0.1, 10),
            constraints={"type": "ineq", "fun": lambda x: normals @ x - offsets, "jac": lambda _: normals},
            options={"ftol": 1e-14, "maxiter": 60},
        )
    interval, processing = found.x * unit if np.isfinite(found.x).all() else unit
    # The margin keeps the design on the right side of every edge, however its times are multiplied out.
    interval = max(interval, ((floors + processing) / q).max() * (1 + 1e-14))
    return line.region.within(np.array([interval, processing, size]))[:, 0]


def _edges(line: Line, design: Array) -> tuple[Array, Array]:
    """Constraints q x1 - x2 >= floor: the least gap, then the nearest breakpoints."""
    if not isinstance(line.repair, Discrete):
        return np.ones(1), np.array([line.min_gap])
    interval, processing, size = design
    repairs = line.repair.values
    q = np.maximum(arrivals_during(repairs, interval, processing), size) + 1
    nearest = np.argsort(-(repairs + processing) / q, kind="stable")[:_NEAREST_BREAKPOINTS]
    return np.append(1, q[nearest]), np.append(line.min_gap, repairs[nearest])


def escape(line: Line, design: Array) -> str | None:
    """If the search's best `design` is no minimum, the way in which the cost goes on falling."""
    interval, processing, size = design
    if _is_at_pole(line, design):
        return f"towards times of {interval:.3g} and {processing:.3g}, where its formula has no finite value"
    ways = _open_ways(line.region, interval, processing)
    cost, *further = line.objective(np.column_stack([design, *((*times, size) for times in ways.values())]))
    rounding = 1e-13 * (abs(cost) + line.scenario.gain * line.batches(design))
    if further and min(further) <= cost + rounding:
        return list(ways)[int(np.argmin(further))]
    if max(processing, interval - processing) > line.region.longest / 10:
        return "as the line slows down without end"
    if processing < line.region.shortest * 10:
        return "as the processing time shrinks to 0"
    return None


def _open_ways(region: Region, interval: float, processing: float) -> dict[str, tuple[float, float]]:
    """A long step in each direction that no bound closes."""
    gap, quicker = interval - processing, processing / 10
    may_wait, may_slow = region.intervals[1] == math.inf, region.processing[1] == math.inf
    may_hasten = region.processing[0] == 0
    ways = {
        "as the line slows down without end": (may_slow, 10 * interval, 10 * processing),
        "as the arrival interval grows without end": (may_wait, 10 * interval, processing),
        "as the processing time shrinks to 0": (may_hasten, interval, quicker),
        "as the line speeds up to a processing time of 0": (
            may_hasten and gap >= region.intervals[0],
            gap + quicker,
            quicker,
        ),
        "as both times grow without end": (may_slow, gap + 10 * processing, 10 * processing),
    }
    return {way: (long, short) for way, (is_open, long, short) in ways.items() if is_open}


def _is_at_pole(line: Line, design: Array) -> bool:
    """A step of a thousandth either way undoes most of a negative outlay."""
    steps = np.array([[1.001, 0.999, 1, 1], [1, 1, 1.001, 0.999], [1, 1, 1, 1]])
    outlay, nearby = line.outlay(design[:, None])[0], line.outlay(design[:, None] * steps)
    return bool(outlay < -line.stake and np.any(np.isfinite(nearby) & (nearby > 0.75 * outlay)))
