"""Rows that look mistyped: a fit either misses such a row by far, or bends itself round it."""

from collections.abc import Iterator, Sequence

import numpy as np

from inspectopt.inputs.formulas import Expression, Operation, evaluate
from inspectopt.inputs.tables import Table
from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.formulas import Formula, Term

_FAR = 12
"""In median residuals: about eight standard deviations."""
_LEAST_MISS = 0.02
_ROWS_A_CONSTANT = 6
_MOST_CELLS = 2_000_000
_MEND = "Check for a typing error."


def typing_warnings(term: Term, sample: Sample, log_residuals: Floats, lines: Sequence[int]) -> list[str]:
    sizes = np.abs(log_residuals)
    if sizes.max() > max(_FAR * np.median(sizes), _LEAST_MISS):
        return [f"The formula misses row {lines[int(sizes.argmax())]} by much more than most rows. {_MEND}"]
    rows = _leaned_on_rows(term, sample)
    return [_rests_on([lines[row] for row in rows])] if rows else []


def corner_warnings(formula: Formula, table: Table) -> Iterator[str]:
    """A floor or ceiling that only one row reaches was fitted to that row alone."""
    values = formula.read(table)
    for corner in _corners(formula.expression):
        chosen = np.broadcast_to(evaluate(corner, values), len(table))
        for side in corner.operands:
            if len(rows := np.flatnonzero(evaluate(side, values) == chosen)) == 1:
                yield _rests_on([table.lines[rows[0]]])


def _corners(expression: Expression) -> Iterator[Operation]:
    if isinstance(expression, Operation):
        if expression.name in ("max", "min"):
            yield expression
        for operand in expression.operands:
            yield from _corners(operand)


def _rests_on(lines: list[int]) -> str:
    return f"A part of the formula rests only on row {', row '.join(map(str, lines))}. {_MEND}"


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
