"""Likelihood-ratio limits: follow the ridge of a parameter until the likelihood has fallen far enough."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inspectopt.estimation.likelihood.surface import Array, Height, Summit, Surface, climb

NEGLIGIBLE = 0.005
"""Log-likelihoods that differ by less are the same."""

_MOST_STOPS = 60


class Limit(NamedTuple):
    value: float
    is_open: bool
    """The likelihood does not fall far enough before the end of the range, which is then the value."""
    is_flat: bool = False
    """It does not fall at all."""


class Stop(NamedTuple):
    distance: float
    """From the summit, in its standard errors."""
    best: Summit
    depth: float
    """The root of twice the fall, which equals the distance where the likelihood is normal."""


def limits(surface: Surface, top: Summit) -> list[tuple[Limit, Limit]]:
    """Each parameter's 95 % interval."""
    return [
        (limit(surface, top, index, -each.score_95), limit(surface, top, index, each.score_95))
        for index, each in enumerate(surface.parameters)
    ]


def rough_limits(surface: Surface, top: Summit) -> list[tuple[Limit, Limit]]:
    """The same from the curvature at the summit, which costs nothing."""
    ends = []
    for each in surface.parameters:
        reach = each.score_95 * np.linalg.norm(each.weights @ top.axes) * np.array([-1, 1])
        with np.errstate(over="ignore"):
            low, high = each.link(each.offset + each.weights @ top.point + reach).tolist()
        ends.append((Limit(low, False), Limit(high, False)))
    return ends


def limit(surface: Surface, top: Summit, index: int, score: float) -> Limit:
    """Where the signed root of the likelihood ratio equals the normal `score`."""
    parameter, way, depth = surface.parameters[index], math.copysign(1, score), abs(score)
    ridge = Ridge(surface, surface.stride, top, way * parameter.weights)
    inside, outside = ridge.stops[0], None
    for stop in ridge.walk(depth):
        if stop.depth > depth - 0.02:
            outside = stop
            break
        inside = stop
        if not surface.holds(stop.best.point)[index]:
            break
    if outside is None:
        return Limit(float(parameter.link(way * math.inf)), True, inside.depth**2 / 2 < NEGLIGIBLE)
    found = ridge.between(inside, outside, depth)
    point = top.point + found * ridge.heading
    if not surface.holds(ridge.guess(found))[index]:
        return Limit(float(parameter.link(way * math.inf)), True)
    with np.errstate(over="ignore"):
        return Limit(float(parameter.at(point)), False)


class Ridge:
    """The best points at which `weights @ point` is fixed, on the side of the summit where it is greater."""

    def __init__(self, height_at: Height, stride: Array, top: Summit, weights: Array) -> None:
        self._height_at, self._stride, self._top = height_at, stride, top
        turn = np.linalg.qr((weights @ top.axes)[:, None], mode="complete")[0]
        heading = top.axes @ turn[:, 0]
        self.heading = heading * np.sign(heading @ weights)
        self.stops = [Stop(0.0, top._replace(axes=top.axes @ turn[:, 1:]), 0.0)]

    def walk(self, pace: float) -> Iterator[Stop]:
        """Stops ever further out, each about `pace` deeper than the last."""
        last, step = self.stops[0], min(pace, 1 / np.abs(self.heading / self._stride).max())
        for _ in range(_MOST_STOPS):
            stop = self._stop(last.distance + step)
            if not math.isfinite(stop.depth):
                step /= 4
                continue
            yield stop
            step *= min(pace / max(stop.depth - last.depth, 1e-9), 2 if stop.depth > last.depth + 0.01 else 4)
            moved = np.abs((stop.best.point - last.best.point) / self._stride).max() + 1e-12
            step, last = min(step, 3 * (stop.distance - last.distance) / moved), stop

    def between(self, inside: Stop, outside: Stop, depth: float) -> float:
        """The distance at this depth, by false position. Every third try bisects, lest one end stick."""
        for count in range(_MOST_STOPS):
            share = (depth - inside.depth) / (outside.depth - inside.depth)
            gap = outside.distance - inside.distance
            if min(depth - inside.depth, outside.depth - depth) < 0.02 and share:
                break
            stop = self._stop(inside.distance + gap * (share if share and count % 3 < 2 else 0.5))
            inside, outside = (stop, outside) if stop.depth < depth else (inside, stop)
        return inside.distance + gap * share

    def guess(self, distance: float) -> Array:
        """On the line through the two nearest stops."""
        near, *others = sorted(self.stops, key=lambda stop: abs(stop.distance - distance))
        far = next((stop for stop in others if stop.distance != near.distance), None)
        slope = (far.best.point - near.best.point) / (far.distance - near.distance) if far else self.heading
        return near.best.point + (distance - near.distance) * slope

    def _stop(self, distance: float) -> Stop:
        axes = min(self.stops, key=lambda stop: abs(stop.distance - distance)).best.axes
        best = climb(self._height_at, self.guess(distance), axes, self._stride, 0.003, is_known=True)
        stop = Stop(distance, best, math.sqrt(2 * max(self._top.height - best.height, 0)))
        if math.isfinite(stop.depth):
            self.stops.append(stop)
        return stop
