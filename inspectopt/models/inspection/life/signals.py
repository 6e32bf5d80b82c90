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
from inspectopt.compiled.lanes import look_up_each
from inspectopt.compiled.lookups import Lookup, lookup, tabulate
from inspectopt.inputs.sensing import Signal
from inspectopt.models.inspection.life.rules import Array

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
def read(method: Method, size: float, known: bool, u: float) -> float:
    """The size that one signal implies, or 0 if an unknown defect stays hidden. Small `u` reads large."""
    chance = lookup(method.detection, _within(method.detection, size))
    odds, seen = _signal(method.detection.low, size, known, chance, u)
    if seen < 0:
        return _far_tail_reading(method.least_reading, method.spread, size, u)
    return seen * lookup(method.error, odds)


@routine
def read_each(
    method: Method, sizes: Array, readings: Array, draws: Array, scratch: Array, count: int
) -> None:
    """`read`, stage by stage, for so many defects. Those with a reading are known, and all get a new one."""
    for k in range(count):
        scratch[k] = _within(method.detection, sizes[k])
    look_up_each(method.detection, scratch, count)
    far_out = 0
    for k in range(count):
        scratch[k], readings[k] = _signal(
            method.detection.low, sizes[k], readings[k] > 0, scratch[k], draws[k]
        )
        far_out += readings[k] < 0
    look_up_each(method.error, scratch, count)
    for k in range(count if far_out else 0):
        if readings[k] < 0:
            readings[k] = _far_tail_reading(method.least_reading, method.spread, sizes[k], draws[k])
            scratch[k] = 1.0
    for k in range(count):
        readings[k] *= scratch[k]


@inline
def _within(cubics: Lookup, size: float) -> float:
    size = size if size > cubics.low else cubics.low
    return size if size < cubics.high else cubics.high


@inline
def _signal(faintest: float, size: float, known: bool, chance: float, u: float) -> tuple[float, float]:
    """The odds of a larger error; and the size, or 0 if it stays hidden, or -1 if it is too faint to look up.

    A known defect's signal is truncated at the threshold, which scales `u` by the chance of detection.
    """
    tail = u * chance if known & (chance < 1) else u
    seen = size if tail < chance else 0.0
    return tail / (1 - tail), (-1.0 if known else 0.0) if size < faintest else seen


@routine
def _far_tail_reading(least_reading: float, spread: float, size: float, u: float) -> float:
    """Invert the truncated normal as if its hazard rose at a slope of 1, and then by one step of Newton's."""
    edge = (math.log(least_reading) - math.log(size)) / spread
    at_edge, target = normal_hazard(edge), -math.log(u)
    excess = 2 * target / (at_edge + math.sqrt(at_edge * at_edge + 2 * target))
    hazard = normal_hazard(edge + excess)
    excess -= (excess * (edge + excess / 2) + math.log(hazard / at_edge) - target) / hazard
    return least_reading * math.exp(spread * excess)


@routine
def normal_hazard(z: float) -> float:
    """The standard normal's density over its upper tail; by a continued fraction where both vanish."""
    if z < 6:
        return math.exp(-z * z / 2) / (math.sqrt(math.pi / 2) * math.erfc(z / math.sqrt(2)))
    hazard = z
    for term in range(7, 0, -1):
        hazard = z + term / hazard
    return hazard
