"""A gamma increment seen through a normal error: its density, and what it then says of the increment.

In units of the error, the increment t has a density in proportion to t^(shape - 1) exp(pull t - t^2 / 2),
whose integral is a parabolic cylinder function. Laplace's method, at shape + 1, gives its size. A table holds
the smooth remainder, and those of the mean and the variance.
"""

import math
from functools import cache

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.likelihood import Array

LEAST_SHAPE = math.exp(-12)
_ROWS, _ROW_STEP, _COLUMNS = 100, 0.25, 120
_SPAN = 24.0
"""A column is pull / sqrt(pull^2 + 4 shape + _SPAN), from -1 to 1."""


@routine
def blurred(gap: float, shape: float, scale: float, noise: float, table: Array) -> tuple[float, float, float]:
    """ln of the density at `gap` times Gamma(shape), and the increment's mean and variance given it.

    `noise` is the variance of the error.
    """
    error = math.sqrt(noise)
    pull = gap / error - error / scale
    root = math.sqrt(pull * pull + 4 * (shape + 1))
    mode = (pull + root) / 2 if pull > 0 else 2 * (shape + 1) / (root - pull)
    bend, gain = mode * mode + shape + 1, mode * error
    column = (1 + pull / math.sqrt(pull * pull + 4 * shape + _SPAN)) * _COLUMNS / 2
    row, across = _cell(math.log(shape / LEAST_SHAPE) / _ROW_STEP, _ROWS)
    place, along = _cell(column, _COLUMNS)
    density = mean = variance = 0.0
    for i in range(4):
        for j in range(4):
            weight = across[i] * along[j]
            density += weight * table[row + i, place + j, 0]
            mean += weight * table[row + i, place + j, 1]
            variance += weight * table[row + i, place + j, 2]
    density += shape * math.log(gain / scale) - gain / scale - (gap - gain) ** 2 / (2 * noise)
    return density - math.log(bend * noise) / 2, gain * math.exp(mean), gain**2 / bend * math.exp(variance)


@inline
def _cell(position: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four nodes, and Catmull and Rom's weights. A NaN goes to the first cell."""
    position = min(position, count - 1e-9) if position > 0 else 0.0
    s = position - int(position)
    r = 1 - s
    return int(position), (
        -s * r * r / 2,
        1 + s * s * (1.5 * s - 2.5),
        1 + r * r * (1.5 * r - 2.5),
        -r * s * s / 2,
    )


@cache
def remainders() -> Array:
    """By the trapezoid rule in ln(t / mode), stretched to reach the long left tail of a small shape."""
    column = np.linspace(-1, 1, _COLUMNS + 1).clip(-1 + 1e-7, 1 - 1e-7)[:, None]
    nodes, pace = np.linspace(-19, 3.5, 226, retstep=True)
    rows = []
    for shape in LEAST_SHAPE * np.exp(_ROW_STEP * np.arange(_ROWS + 1)):
        pull = column * np.sqrt((4 * shape + _SPAN) / (1 - column**2))
        root = np.sqrt(pull**2 + 4 * (shape + 1))
        mode = np.where(pull > 0, (pull + root) / 2, 2 * (shape + 1) / (root + np.abs(pull)))
        bend = mode**2 + shape + 1
        log_ratio = np.sinh(nodes) / np.sqrt(bend)
        excess = np.expm1(log_ratio)
        mass = np.exp(shape * log_ratio - (shape + 1) * excess - (mode * excess) ** 2 / 2) * np.cosh(nodes)
        total = mass.sum(axis=1, keepdims=True)
        mean = (mass * (1 + excess)).sum(axis=1, keepdims=True) / total
        variance = (mass * (1 + excess - mean) ** 2).sum(axis=1, keepdims=True) / total
        rows.append(np.log(np.hstack([total * pace / math.sqrt(2 * math.pi), mean, variance * bend])))
    return np.pad(rows, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
