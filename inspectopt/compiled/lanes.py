"""Four floats at a time, where LLVM would not find the way by itself.

Each function has a twin in `vectors`, which gives the same bits on every processor. No index is checked:
leave room for a whole last group.
"""

from typing import Any

import numpy as np

from inspectopt.compiled import LANES
from inspectopt.compiled.jit import fma, inline, twinned
from inspectopt.compiled.lookups import Lookup


@inline
def look_up_each(cubics: Lookup, values: Any, count: int) -> None:
    """Replace values[:count] by the function's, exactly as `lookup` gives them."""
    for group in range((count + LANES - 1) // LANES):
        look_up_group(cubics.coefficients, cubics.first_cell, cubics.shift, values, LANES * group)


@twinned
def copy_group(values: Any, start: int, place: int) -> None:
    """values[place : place + 4] = values[start : start + 4], which may overlap."""
    source, goal = values[start:], values[place:]
    goal[0], goal[1], goal[2], goal[3] = source[0], source[1], source[2], source[3]


@twinned
def fill_group(words: Any, place: int, first: Any, stride: Any) -> None:
    """words[place : place + 4] = first + stride * arange(4)."""
    for lane in range(LANES):
        words[np.intp(place) + lane] = np.uint64(first) + np.uint64(stride) * np.uint64(lane)


@twinned
def sum_group(values: Any, start: int, count: int) -> float:
    """The sum of values[start : start + min(count, 4)], added in the order of a vector's halves."""
    group = values[start:]
    even = (group[0] if count > 0 else 0.0) + (group[2] if count > 2 else 0.0)
    odd = (group[1] if count > 1 else 0.0) + (group[3] if count > 3 else 0.0)
    return even + odd


@twinned
def look_up_group(coefficients: Any, first_cell: int, shift: int, values: Any, start: int) -> None:
    """Replace values[start : start + 4] by their lookups."""
    last = len(coefficients) // 4 - 1
    for lane in range(start, start + LANES):
        bits = np.float64(values[lane]).view(np.int64)
        cell, t = (bits >> shift) - first_cell, float(bits & ((1 << shift) - 1))
        # The spare lanes of a last group may hold anything, and must still read within the table.
        cubic = coefficients[4 * (cell if 0 <= cell < last else last) :]
        values[lane] = fma(fma(fma(cubic[3], t, cubic[2]), t, cubic[1]), t, cubic[0])
