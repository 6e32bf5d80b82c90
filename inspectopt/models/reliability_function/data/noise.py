"""How well any formula could do: the rounding of the target, and the scatter among repeated rows."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.models.reliability_function.data.observations import Floats, Integers
from inspectopt.models.reliability_function.data.sample import Sample

FINEST = 1e-8
"""A relative error below this counts as none."""


class Noise(NamedTuple):
    """Standard deviations of the target's logarithm."""

    rounding: float
    scatter: float
    """Among rows with equal inputs; zero if there are none."""
    repeats: int
    """The degrees of freedom behind `scatter`."""

    @property
    def is_scattered(self) -> bool:
        return self.repeats >= 3 and self.scatter > 3 * self.rounding


def noise_of(sample: Sample) -> Noise:
    rounding = math.sqrt(np.mean((last_digits(sample.target) / sample.target) ** 2) / 12)
    groups, logs = groups_of(sample), np.log(sample.target)
    counts = np.bincount(groups)
    squares = np.sum((logs - (np.bincount(groups, logs) / counts)[groups]) ** 2)
    repeats = len(sample) - len(counts)
    return Noise(max(rounding, FINEST), math.sqrt(squares / repeats) if repeats else 0.0, repeats)


def groups_of(sample: Sample) -> Integers:
    """A number for each row, the same where all inputs are."""
    groups = np.zeros(len(sample), dtype=np.int64)
    for column in (*sample.inputs, *sample.levels):
        codes = np.unique(column, return_inverse=True)[1]
        groups = np.unique(groups * len(sample) + codes, return_inverse=True)[1]
    return groups


def last_digits(target: Floats) -> Floats:
    """One unit in each value's last digit, whether the table keeps so many digits or so many decimals."""
    leading = 10.0 ** np.floor(np.log10(target) + 1e-9)

    def coarsest(first_digit: Floats) -> Floats:
        for digits in range(8):
            counted = target / first_digit * 10.0**digits
            if np.all(np.abs(counted - np.round(counted)) < 1e-10 * counted):
                return first_digit / 10.0**digits
        return target * FINEST

    return np.maximum(coarsest(leading), coarsest(np.full_like(target, leading.min())))
