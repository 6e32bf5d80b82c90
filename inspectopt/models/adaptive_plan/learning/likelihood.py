"""The rate and its confidence limits from inspections at any intervals.

Choosing intervals from earlier outcomes leaves the likelihood as it is, so the plan need not be known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
_DROP = float(special.ndtri(_TAIL)) ** 2 / 2


@dataclass(frozen=True)
class Evidence:
    failed: NDArray[np.float64]
    """The intervals after which the item was found failed."""
    time_working: float
    """The sum of those after which it was found working."""

    def log_likelihood(self, rate: float) -> float:
        return float(np.sum(np.log(-np.expm1(-rate * self.failed)))) - rate * self.time_working

    def likeliest_rate(self) -> float:
        """0 if no item failed, and infinite if all did."""
        if not self.failed.size:
            return 0.0
        if not self.time_working:
            return math.inf
        # The rate if each failure had come just before its inspection is a lower bound.
        return _falling_root(self._score, self.failed.size / (self.time_working + self.failed.sum()))

    def limits(self) -> tuple[float, float | None]:
        """Likelihood-ratio limits, or exact ones where all outcomes are alike and that rule is too narrow."""
        if not self.failed.size:
            return 0.0, -math.log(_TAIL) / self.time_working
        if not self.time_working:
            start = 1 / float(self.failed.min())
            return _falling_root(lambda rate: math.log(_TAIL) - self.log_likelihood(rate), start), None
        likeliest = self.likeliest_rate()
        floor = self.log_likelihood(likeliest) - _DROP
        return (
            _falling_root(lambda rate: floor - self.log_likelihood(rate), likeliest),
            _falling_root(lambda rate: self.log_likelihood(rate) - floor, likeliest),
        )

    def _score(self, rate: float) -> float:
        """The log likelihood's derivative by the logarithm of the rate."""
        return float(np.sum(1 / special.exprel(rate * self.failed))) - rate * self.time_working


def _falling_root(function: Callable[[float], float], start: float) -> float:
    """Where the function falls through 0: above `start` if it is positive there, and otherwise below."""
    positive = function(start) > 0
    near, step = start, 4.0 if positive else 0.25
    while (function(near * step) > 0) == positive:
        near *= step
    return optimize.brentq(function, near, near * step, xtol=1e-13 * near)
