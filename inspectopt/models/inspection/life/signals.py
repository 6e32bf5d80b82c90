"""What an inspection method reads from one defect.

With ln signal = b0 + b1 ln size + noise, the size that the signal implies is the true size times a
lognormal error, and the threshold is a least readable size. So a reading needs no logarithm: one lookup gives
the chance of detection, and another the error.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline, routine
from inspectopt.compiled.lookups import Lookup, lookup, tabulate
from inspectopt.inputs.sensing import Signal

# Beyond this many deviations below the threshold, a known defect's reading is solved for, not looked up.
_FAR_TAIL = 7.0
_LEAST_SPREAD = 1e-10


class Method(NamedTuple):
    least_reading: float
    """The size that a signal at the threshold implies."""
    spread: float
    """The standard deviation of ln(reading / size): sigma / slope."""
    detection: Lookup
    """The chance that a signal reaches the threshold, against the size."""
    error: Lookup
    """reading / size, against the odds of a larger one."""


@lru_cache(maxsize=32)
def method_of(signal: Signal) -> Method:
    spread = max(signal.sigma / signal.slope, _LEAST_SPREAD)
    # Without noise, a signal exactly at the threshold must still reach it.
    least = math.exp(signal.log_least_size - (10 * spread if spread == _LEAST_SPREAD else 0))
    detection = tabulate(
        lambda size: special.ndtr(np.log(size / least) / spread),
        least * math.exp(-_FAR_TAIL * spread),
        least * math.exp(8.5 * spread),
        bits=4 + max(0, math.ceil(-math.log2(spread))),
    )
    return Method(least, spread, detection, _error_curve(spread))


@lru_cache(maxsize=32)
def _error_curve(spread: float) -> Lookup:
    def error(odds: np.ndarray) -> np.ndarray:
        return np.exp(spread * np.sign(odds - 1) * special.ndtri(np.minimum(odds, 1) / (1 + odds)))

    return tabulate(error, 2.0**-94, 2.0**54, bits=4 + max(0, math.ceil(math.log2(spread))))


@inline
def detection_chance(method: Method, size: float) -> float:
    cubics = method.detection
    return min(lookup(cubics, min(max(size, cubics.low), cubics.high)), 1.0)


@inline
def read(method: Method, size: float, known: bool, u: float) -> float:
    """The size that one signal implies, or 0 if an unknown defect stays hidden. Small `u` reads large.

    A known defect's signal is truncated at the threshold, which scales `u` by the chance of detection.
    """
    is_faint = size < method.detection.low
    if is_faint & known:
        return _far_tail_reading(method.least_reading, method.spread, size, u)
    chance = detection_chance(method, size)
    tail = u * (chance if known else 1.0)
    return size * lookup(method.error, tail / (1 - tail)) * ((tail < chance) & (not is_faint))


@routine
def _far_tail_reading(least_reading: float, spread: float, size: float, u: float) -> float:
    """Invert the truncated normal by Newton's method, in a fixed number of steps however far the tail."""
    edge = (math.log(least_reading) - math.log(size)) / spread
    at_edge, target = normal_hazard(edge), -math.log(u)
    excess = target / at_edge
    for _ in range(5):
        hazard = normal_hazard(edge + excess)
        excess -= (excess * (edge + excess / 2) + math.log(hazard / at_edge) - target) / hazard
    return least_reading * math.exp(spread * excess)


@routine
def normal_hazard(z: float) -> float:
    """The standard normal's density over its upper tail; by a continued fraction where both vanish."""
    if z < 6:
        return math.exp(-z * z / 2) / (math.sqrt(math.pi / 2) * math.erfc(z / math.sqrt(2)))
    hazard = z
    for term in range(14, 0, -1):
        hazard = z + term / hazard
    return hazard
