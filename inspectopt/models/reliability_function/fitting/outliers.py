"""Rows that look mistyped: a fit either misses such a row by far, or bends itself round it."""

from collections.abc import Sequence

import numpy as np

from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.formulas import Term

_FAR = 12
"""In median residuals: about eight standard deviations."""
_LEAST_MISS = 0.02
_ROWS_A_CONSTANT = 6
_MOST_CELLS = 2_000_000


def typing_warnings(term: Term, sample: Sample, log_residuals: Floats, lines: Sequence[int]) -> list[str]:
    sizes = np.abs(log_residuals)
    if sizes.max() > max(_FAR * np.median(sizes), _LEAST_MISS):
        cause = f"The formula misses row {lines[int(sizes.argmax())]} by much more than most rows."
    elif rows := _leaned_on_rows(term, sample):
        cause = f"A part of the formula rests only on row {', row '.join(str(lines[row]) for row in rows)}."
    else:
        return []
    return [f"{cause} Check for a typing error."]


def _leaned_on_rows(term: Term, sample: Sample) -> list[int]:
    """Rows that each fix a constant of the formula, though the table and its levels have rows to spare."""
    fitter = Fitter.of(term)
    count = len(fitter.constants)
    if len(sample) < _ROWS_A_CONSTANT * count or len(sample) * count > _MOST_CELLS:
        return []
    leverages = (fitter.linearize(sample).directions() ** 2).sum(axis=0)
    for column in sample.categories():
        codes = sample.levels[column]
        leverages[np.bincount(codes)[codes] < 4] = 0.0
    return np.flatnonzero(leverages > 0.99).tolist()
