"""A belief about a unit, summed up in four numbers. Beliefs that are near in these call for the same move.

Three describe the logarithm of the unit's danger: its middle, its spread and its worst tail. The fourth is
the mean size.
"""

import math

import numpy as np

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth.process import Process
from inspectopt.models.degradation.growth.units import Unit, usual_life

MIDDLE, SPREAD, TAIL, SIZE = range(4)
SUMS = 5
"""Of a belief's weights; of weight times danger^0.5, danger^2 and danger^5; and of weight times size."""


@inline
def danger_of(process: Process, unit: Unit, age: float, gained: float, span: int) -> float:
    """The inverse of the steps left, softened at both ends: the next step, and well past the horizon."""
    soon = 1 + age / 50
    left = max(usual_life(process, unit, age, gained) - age, 0.0)
    return 1 / (left + soon) + 1 / (3 * (max(span - age, 0.0) + soon))


@inline
def powers(danger: float) -> tuple[float, float, float]:
    square = danger * danger
    return math.sqrt(danger), square, square * square * danger


def outlooks_of(sums: Array) -> Array:
    """[4, belief] from [SUMS, belief], where a size is a share of the median critical one."""
    bulk, middle, tail = np.log(sums[1:4] / sums[0]) * [[1 / 0.5], [1 / 2], [1 / 5]]
    # Were the logarithm of danger normal, each of these would be its deviation.
    spread, reach = (np.sqrt(np.maximum(gap, 0)) for gap in ((middle - bulk) / 0.75, (tail - bulk) / 2.25))
    return np.array([bulk, 2 * spread, bulk + 2.3 * reach, 2 * sums[4] / sums[0]])
