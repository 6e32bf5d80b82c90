"""The integral over one unit's initiation age T, of the integral over its rate.

It runs over x, the normal score of T, so that neither a narrow law of T nor one with a pole at 0 is hard.
A unit that starts after its last reading has not grown: all such x are one term. Below that, the integrand
may fill the range or be a spike within it. A scan of its height closes in on the window that matters, and
Gauss-Legendre rules cover that, one between each two readings: the integrand has a kink at each.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.growth.effects.conditional import Path
from inspectopt.estimation.growth.effects.groups import Cells
from inspectopt.estimation.growth.effects.rates import peak_of, rate_integral
from inspectopt.estimation.growth.kalman import SIDE
from inspectopt.estimation.likelihood import Array

_LARGEST_SCORE, _PER_UNIT = 7.0, 64
_SCORES = np.arange(-_LARGEST_SCORE * _PER_UNIT, _LARGEST_SCORE * _PER_UNIT + 1) / _PER_UNIT
"""T is tabulated at these, and is linear between them to 1 part in 10,000."""
_LOG_EXPONENTIAL = np.log(-special.log_ndtr(-_SCORES))
_MOST_NODES, _FEWEST_NODES = 16, 6
"""Of a rule. A panel gets the fewest, and its share of the most. That errs by about 1e-3 a unit."""
_NODES, _WEIGHTS = np.stack(
    [
        np.pad(np.polynomial.legendre.leggauss(max(count, 1)), ((0, 0), (0, _MOST_NODES - max(count, 1))))
        for count in range(_MOST_NODES + 1)
    ],
    axis=1,
)
"""Row n has the rule of n nodes."""
_NARROWEST_PANEL = 0.002
"""As a share of the window. A wall that only just began to thin has its peak between two close readings."""
_SCAN = 6
"""Intervals of one scan. It narrows the window to a third, at best."""
_MOST_SCANS = 16
"""Enough for a gauge that errs by 1e-5 of the growth."""
_BISECTIONS = 2
"""At each end of the window. They bring a cliff to the end, where the rule's nodes are closest."""
_DEPTH = 9.0
"""The window ends so far below the peak, in logarithms. A normal law has 2e-5 of its mass beyond."""


class Onset(NamedTuple):
    ages: Array
    """T at each of the scores. Empty where growth starts at once."""
    scores: Array
    """By reading, the x of its age."""
    heights: Array
    """Work space for a scan."""


NO_ONSET = Onset(np.zeros(0), np.zeros(0), np.zeros(0))


def onset_of(log_scale: float, shape: float, reading_ages: Array, *, is_lognormal: bool) -> Onset:
    """Under Weibull's law; or under the lognormal, whose sigma is 1 / shape."""
    ages = np.exp(log_scale + (_SCORES if is_lognormal else _LOG_EXPONENTIAL) / shape)
    return Onset(ages, np.interp(reading_ages, ages, _SCORES), np.zeros(_SCAN + 1))


@routine
def path_integral(path: Path, onset: Onset, cells: Cells) -> tuple[float, float]:
    """A level, and the path's likelihood over exp(level); or that is deposited in the cells, if any."""
    low = high = age = log_prior = 0.0
    level = -math.inf
    if len(onset.ages):
        last_score = onset.scores[path.span[1] - 1]
        low, high, level = _window(path, onset, last_score)
        age, log_prior = math.inf, math.log(math.erfc(last_score / math.sqrt(2)) / 2)
    # The term of no initiation, or of none before the last reading.
    peak = peak_of(path, age)
    level = max(level, peak.height + log_prior)
    total = rate_integral(path, peak, level - log_prior, 1.0, cells)

    left, narrowest = low, _NARROWEST_PANEL * (high - low)
    for step in range(path.span[0], path.span[1] if high > low else 0):
        right = onset.scores[step]
        if step == path.span[1] - 1:
            right = high
        elif path.steps[SIDE, step] or not left + narrowest < right < high - narrowest:
            continue
        count = min(_FEWEST_NODES + int(_MOST_NODES * (right - left) / (high - low)), _MOST_NODES)
        for node in range(count):
            score = left + (right - left) * (1 + _NODES[count, node]) / 2
            weight = _WEIGHTS[count, node] * (right - left) / math.sqrt(8 * math.pi)
            total += rate_integral(
                path, peak_of(path, _age(onset, score)), level + score * score / 2, weight, cells
            )
        left = right
    return level, total


@routine
def _window(path: Path, onset: Onset, last_score: float) -> tuple[float, float, float]:
    """The ends of the x that matter, and the greatest height between them."""
    low, high, heights, peak = -_LARGEST_SCORE, last_score, onset.heights, -math.inf
    heights[0], heights[_SCAN] = _height(path, onset, low), _height(path, onset, high)
    spacing, first, last = 0.0, 0, _SCAN
    for _ in range(_MOST_SCANS):
        spacing, peak = (high - low) / _SCAN, max(heights[0], heights[_SCAN])
        for point in range(1, _SCAN):
            heights[point] = _height(path, onset, low + point * spacing)
            peak = max(peak, heights[point])
        first, last = 0, _SCAN
        while first < _SCAN - 1 and max(heights[first], heights[first + 1]) < peak - _DEPTH:
            first += 1
        while last > first + 1 and max(heights[last], heights[last - 1]) < peak - _DEPTH:
            last -= 1
        low, high = low + first * spacing, low + last * spacing
        heights[0], heights[_SCAN] = heights[first], heights[last]
        if 2 * (last - first) > _SCAN:
            break
    if heights[0] < peak - _DEPTH:
        low = _end(path, onset, low, spacing, peak - _DEPTH)
    if heights[_SCAN] < peak - _DEPTH:
        high = _end(path, onset, high, -spacing, peak - _DEPTH)
    return low, high, peak


@routine
def _end(path: Path, onset: Onset, outside: float, inward: float, floor: float) -> float:
    """A score just outside the window, by bisection of the step `inward` from one that is."""
    for _ in range(_BISECTIONS):
        inward /= 2
        if _height(path, onset, outside + inward) < floor:
            outside += inward
    return outside


@routine
def _height(path: Path, onset: Onset, score: float) -> float:
    return peak_of(path, _age(onset, score)).height - score * score / 2


@inline
def _age(onset: Onset, score: float) -> float:
    position = (score + _LARGEST_SCORE) * _PER_UNIT
    left = min(int(position), len(onset.ages) - 2) if position > 0 else 0
    return onset.ages[left] + (position - left) * (onset.ages[left + 1] - onset.ages[left])
