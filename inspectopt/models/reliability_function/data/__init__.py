"""The table as checked arrays, and how well any formula could fit it."""

from inspectopt.models.reliability_function.data import caps
from inspectopt.models.reliability_function.data.columns import columns_read
from inspectopt.models.reliability_function.data.noise import FINEST, Noise, noise_of
from inspectopt.models.reliability_function.data.observations import (
    Floats,
    Integers,
    Observations,
    observe,
    read_target,
)
from inspectopt.models.reliability_function.data.sample import Sample, sample_of, split
from inspectopt.models.reliability_function.data.scatter import scatter_of
from inspectopt.models.reliability_function.data.symbols import symbols_of

__all__ = [
    "FINEST",
    "Floats",
    "Integers",
    "Noise",
    "Observations",
    "Sample",
    "caps",
    "columns_read",
    "noise_of",
    "observe",
    "read_target",
    "sample_of",
    "scatter_of",
    "split",
    "symbols_of",
]
