"""Rows that look mistyped: a fit either misses such a row by far, or bends itself round it."""

import numpy as np

from inspectopt.models.reliability_function.fitter import Fitter
from inspectopt.models.reliability_function.observations import Floats
from inspectopt.models.reliability_function.sample import Sample
from inspectopt.models.reliability_function.terms import Term

_FAR = 12
"""In median residuals: about eight standard deviations."""
_LEAST_MISS = 0.02
_ROWS_A_CONSTANT = 6
_MOST_CELLS = 2_000_000


def suspect_row(term: Term, sample: Sample, log_residuals: Floats) -> tuple[int, str] | None:
    """The most doubtful row, and what is odd about it."""
    sizes = np.abs(log_residuals)
    row = int(sizes.argmax())
    if sizes[row] > max(_FAR * np.median(sizes), _LEAST_MISS):
        return row, "lies much further from the formula than most rows"
    leaned_on = _leaned_on_row(term, sample)
    return None if leaned_on is None else (leaned_on, "alone fixes a part of the formula")


def _leaned_on_row(term: Term, sample: Sample) -> int | None:
    """A row that alone fixes a part of the formula, though the table and its levels have rows to spare."""
    fitter = Fitter.of(term)
    count = len(fitter.constants)
    if len(sample) < _ROWS_A_CONSTANT * count or len(sample) * count > _MOST_CELLS:
        return None
    leverages = (fitter.linearize(sample).directions() ** 2).sum(axis=0)
    for column in sample.categories():
        codes = sample.levels[column]
        leverages[np.bincount(codes)[codes] < 4] = 0.0
    return int(leverages.argmax()) if leverages.max() > 0.99 else None
