"""A belief about a unit, summed up in four numbers. Beliefs that are near in these call for the same move.

Three are logarithms of power means of the unit's danger, from the bulk of the belief to its worst tail. The
fourth is the mean size.
"""

import math

import numpy as np

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.growth.process import Process
from inspectopt.models.degradation.growth.units import Unit, usual_life

SUMS = 5
"""Of a belief's weights; of weight times danger^0.5, danger^2 and danger^5; and of weight times size."""
_SIZE_WEIGHT = 2.0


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
    means = sums[1:] / sums[0]
    means[:3] = np.log(means[:3]) * [[1 / 0.5], [1 / 2], [1 / 5]]
    means[3] *= _SIZE_WEIGHT
    return means
