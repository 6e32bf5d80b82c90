"""What one inspection tells of the rate (theorem 5). An exposure is the rate times the interval."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _best_exposure() -> float:
    """The root of u = 2 (1 - exp(-u)), equation 25. Each pass gains more than a bit."""
    exposure = 2.0
    for _ in range(60):
        exposure = -2 * math.expm1(-exposure)
    return exposure


BEST_EXPOSURE = _best_exposure()
"""u."""
BEST_SURVIVAL = math.exp(-BEST_EXPOSURE)
"""p: the chance of finding the item working after the best interval."""
PEAK_INFORMATION = BEST_EXPOSURE**2 / math.expm1(BEST_EXPOSURE)
"""The most Fisher information that an inspection can give about the logarithm of the rate."""


def efficiency(exposure: ArrayLike) -> NDArray[np.float64]:
    """An inspection's information, as a share of the most that is possible."""
    x = np.asarray(exposure, dtype=float)
    return x * x * np.exp(-x) / -np.expm1(-x) / PEAK_INFORMATION


def least_rate_error(inspections: int) -> float:
    """The Cramer-Rao bound on the relative error of an unbiased estimate, under any plan."""
    return 1 / math.sqrt(inspections * PEAK_INFORMATION)
