"""Rows of the table as arrays for the fitter, and which of them are held out."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from inspectopt.models.reliability_function.data.observations import Column, Floats, Integers, Observations

_ROWS_A_LEVEL = 4
_MANTISSA = 2.0**36


@dataclass(frozen=True, eq=False)
class Sample:
    columns: tuple[Column, ...]
    inputs: Floats
    """A row for each column; a category's is zero."""
    levels: Integers
    """Likewise each row's level, and a last row of zeros."""
    target: Floats
    """In multiples of 10^decade."""
    weights: Floats
    decade: int
    ranges: tuple[tuple[float, float], ...]
    """Of each input, over the whole table: where the formula must have no pole."""

    def __len__(self) -> int:
        return len(self.target)

    def take(self, rows: Integers) -> "Sample":
        return replace(
            self,
            inputs=self.inputs.take(rows, axis=1),
            levels=self.levels.take(rows, axis=1),
            target=self.target[rows],
            weights=self.weights[rows],
        )

    def thinned(self, most: int) -> "Sample":
        """About `most` rows, always the same ones, among them some of every level and each input's ends."""
        if len(self) <= most:
            return self
        order = np.array(_shuffled(len(self)))
        kept = [order[:most], self.inputs.argmin(axis=1), self.inputs.argmax(axis=1)]
        for column, codes in zip(self.columns, self.levels[:, order], strict=False):
            kept += [order[codes == level][:_ROWS_A_LEVEL] for level in range(len(column.levels))]
        return self.take(np.unique(np.concatenate(kept)))

    def numeric(self) -> list[int]:
        return [number for number, column in enumerate(self.columns) if column.numbers is not None]

    def categories(self) -> list[int]:
        return [number for number, column in enumerate(self.columns) if column.numbers is None]

    def tabulable(self) -> list[int]:
        """The columns that can have a factor table: these rows show each of their levels."""
        counts = (len(np.unique(codes)) for codes in self.levels)
        return [number for number, column in enumerate(self.columns) if len(column.levels) == next(counts)]


def split(observations: Observations) -> tuple[Integers, Integers]:
    """The rows to search on, and those held out: a fixed quarter, but never a level's last row."""
    rows = len(observations.target)
    categories = [
        column.codes for column in observations.inputs if column.codes is not None and column.numbers is None
    ]
    remaining = [np.bincount(codes) for codes in categories]
    is_held = np.zeros(rows, dtype=bool)
    for row in _shuffled(rows)[: rows // 4]:
        if all(counts[codes[row]] > 1 for codes, counts in zip(categories, remaining, strict=True)):
            is_held[row] = True
            for codes, counts in zip(categories, remaining, strict=True):
                counts[codes[row]] -= 1
    return np.flatnonzero(~is_held), np.flatnonzero(is_held)


def sample_of(observations: Observations, training: Integers) -> Sample:
    """All rows. The target's unit is taken out to the last bit, so that it cannot steer the search."""
    columns, rows = observations.inputs, len(observations.target)
    middle = np.sort(observations.target[training])[len(training) // 2]
    decade = math.floor(math.log10(middle) + 0.5)
    mantissas, exponents = np.frexp(observations.target / 10.0**decade)
    target = np.ldexp(np.round(mantissas * _MANTISSA) / _MANTISSA, exponents)
    inputs = np.array([np.zeros(rows) if column.numbers is None else column.numbers for column in columns])
    zeros = np.zeros(rows, dtype=np.int64)
    levels = np.array([*(zeros if column.codes is None else column.codes for column in columns), zeros])
    ranges = tuple((float(values.min()), float(values.max())) for values in inputs)
    return Sample(columns, inputs, levels, target, np.ones(rows), decade, ranges)


def _shuffled(rows: int) -> list[int]:
    order = list(range(rows))
    random.Random(0).shuffle(order)
    return order
