"""A log-likelihood over a few coordinates that have no unit, and Newton's method to climb it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Height = Callable[[Array], float]

_TWO_SIDED = 1.959964
_PROBE = 0.02
"""The step of a finite difference, in standard errors."""
_WIDEST = 30.0
"""A flat direction is given this standard error, in strides."""
_WALL = 50.0
_CLIFF = 1e100
_MOST_STEPS = 150


class Parameter(NamedTuple):
    """What a scenario holds under `key`: link(offset + weights @ point), in the user's units."""

    key: str
    weights: Array
    offset: float = 0.0
    link: Callable[[Any], Any] = np.exp
    evidence: float = math.inf
    """The failures or units from which it is estimated together with a scatter, where they may be few."""

    @property
    def score_95(self) -> float:
        """Bartlett's correction for a normal mean, which serves the other laws nearly as well."""
        return _TWO_SIDED * math.sqrt(1 + 1.5 / self.evidence)

    def at(self, points: Array) -> Any:
        return self.link(self.offset + points @ self.weights)


@dataclass(frozen=True)
class Surface:
    log_likelihood: Height
    parameters: Sequence[Parameter]
    """One for each coordinate, which rises with it."""
    low: Array
    high: Array
    """The walls. A coordinate that reaches one has as good as run to the end of its range."""
    stride: Array
    """How far each coordinate may go in one step."""
    log_prior: Height = lambda _point: 0.0
    """What `draw` takes as even odds, where that is not the coordinates themselves."""
    is_costly: bool = False
    """Whether thousands of evaluations would take more than a few seconds."""

    def __call__(self, point: Array) -> float:
        """The log-likelihood, which falls away smoothly beyond the walls."""
        with np.errstate(all="ignore"):
            excess = point - np.minimum(np.maximum(point, self.low), self.high)
            height = self.log_likelihood(point) - _WALL * (excess @ excess)
        return float(height) if math.isfinite(height) else -math.inf

    def holds(self, points: Array) -> Any:
        """For each coordinate, whether it lies between its walls. A climb may stop just short of one."""
        return (self.low + self.stride / 10 < points) & (points < self.high - self.stride / 10)


class Summit(NamedTuple):
    point: Array
    height: float
    axes: Array
    """Columns of one standard error each, so that the covariance is axes @ axes.T."""


def summit(surface: Surface, starts: Sequence[Array]) -> Summit:
    """The maximum above the best of the starts."""
    start = max(starts, key=surface)
    top = climb(surface, start, 0.1 * np.eye(len(start)), surface.stride, tolerance=1e-5)
    # Shorter differences remove the bias of a skewed summit.
    point = climb(surface, top.point, top.axes / 10, surface.stride, tolerance=1e-5).point
    return Summit(point, surface(point), top.axes)


@np.errstate(all="ignore")
def climb(
    height_at: Height, point: Array, axes: Array, stride: Array, tolerance: float, *, is_known: bool = False
) -> Summit:
    """Climb along `axes` until less than `tolerance` is left. If `is_known`, they may be right already."""
    height = height_at(point)
    for count in range(_MOST_STEPS if axes.size and height > -math.inf else 0):
        reach = np.abs(axes / stride[:, None]).max(axis=0)
        probes = _PROBE * axes / np.maximum(reach, 1)
        ahead, behind = (np.array([height_at(point + way * probe) for probe in probes.T]) for way in (1, -1))
        if not np.abs(np.array([ahead, behind]) - height).max() < _CLIFF:
            axes = axes / 10
            continue
        size = _PROBE / np.maximum(reach, 1)
        slope, bend = (ahead - behind) / (2 * size), (2 * height - ahead - behind) / size**2
        if is_known and not count and slope @ slope < 2 * tolerance and np.abs(bend - 1).max() < 0.3:
            return Summit(point + axes @ slope, height + slope @ slope / 2, axes)
        curvature = np.diag(bend)
        for i, j in combinations(range(len(slope)), 2):
            twist = ahead[i] + ahead[j] - height - height_at(point + probes[:, i] + probes[:, j])
            curvature[i, j] = curvature[j, i] = twist / (size[i] * size[j]) if twist < math.inf else 0
        turn = _whitening(curvature, axes / (_WIDEST * stride[:, None]))
        axes, slope = axes @ turn, slope @ turn
        promise = slope @ slope / 2
        point, gain = _advance(height_at, point, height, axes @ slope, stride, promise)
        height += gain
        # Axes that changed much were measured with steps of the wrong length.
        if gain < tolerance and (not gain or promise < tolerance) and np.linalg.cond(turn) < 30:
            break
    return Summit(point, height, axes)


def _whitening(curvature: Array, damping: Array) -> Array:
    """The turn of the axes that makes the curvature 1. A hollow counts as a hump, so steps lead uphill."""
    values, vectors = np.linalg.eigh(curvature)
    values, vectors = np.linalg.eigh(vectors * np.abs(values) @ vectors.T + damping.T @ damping)
    return vectors / np.sqrt(np.maximum(values, 1e-14 * values.max()))


def _advance(
    height_at: Height, point: Array, height: float, step: Array, stride: Array, promise: float
) -> tuple[Array, float]:
    """Newton's step, halved until it gains, or doubled on a plateau, where it gains more than it promised."""
    strides = np.abs(step / stride).max()
    step = step / max(strides, 1)
    gain = height_at(point + step) - height
    if gain > 1.1 * promise:
        while 0 < strides < 1 and (more := height_at(point + 2 * step) - height) > gain:
            step, gain, strides = 2 * step, more, 2 * strides
    for _ in range(20 if promise > 1e-6 else 0):
        if gain > 0:
            break
        step = step / 3
        gain = height_at(point + step) - height
    return (point + step, gain) if gain > 0 else (point, 0.0)
