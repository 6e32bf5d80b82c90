"""The last steps for a formula's constants: a refit, a minimax polish, and rounding to few digits."""

import math
from dataclasses import replace

import numpy as np

from inspectopt.models.reliability_function.data import FINEST, Floats, Sample
from inspectopt.models.reliability_function.fitting.fitter import Fit, Fitter
from inspectopt.models.reliability_function.fitting.kelvin import with_offsets_decided
from inspectopt.models.reliability_function.fitting.marquardt import HELD
from inspectopt.models.reliability_function.formulas import (
    ONE,
    Term,
    constant,
    is_defined,
    operation,
    scaled,
    with_leaves,
)

_MOST_DIGITS = 12
_ROOTS = {constant(-1.0): "reciprocal", constant(0.5): "sqrt"}
_LAWSON_ROUNDS = 10
_FOLDS = 4


def refitted(term: Term, sample: Sample) -> Term:
    """Least squares on these rows, unless that would bring a pole into the range."""
    fitter = Fitter.of(term)
    better = fitter.with_constants(term, fitter.fit(sample, steps=_steps(sample), tolerance=1e-6).constants)
    return better if is_defined(better, sample.ranges) else term


def minimax_helps(term: Term, sample: Sample) -> bool:
    """Whether it cuts the largest error on rows that a fit did not see, at little cost to the rest."""
    fitter, folds = Fitter.of(term), np.random.default_rng(0).permutation(len(sample)) % _FOLDS
    plain, polished = [], []
    for fold in range(_FOLDS):
        seen, unseen = sample.take(np.flatnonzero(folds != fold)), sample.take(np.flatnonzero(folds == fold))
        fit = fitter.fit(seen, steps=30, tolerance=1e-5)
        plain.append(fitter.fit(unseen, fit.constants, steps=0).residuals)
        polished.append(fitter.fit(unseen, _lawson(fitter, seen, fit)[1].constants, steps=0).residuals)
    before, after = np.abs(np.concatenate(plain)), np.abs(np.concatenate(polished))
    return bool(after.max() < 0.9 * before.max() and after.mean() < 1.15 * before.mean())


def finished(term: Term, sample: Sample, minimax: bool) -> Term:
    """The term as it will be printed, in the target's own unit."""
    term = _with_lead(_with_references(refitted(term, sample), is_whole=True))
    fitter = Fitter.of(term)
    for slot in fitter.slots.values():
        if slot.stop - slot.start > 1 and fitter.constants[slot.start] == 1:
            fitter.moves[slot.start] = HELD
    fit, moves = fitter.fit(sample, steps=0), fitter.moves.copy()
    decided = with_offsets_decided(fitter, sample, fit)
    if is_defined(fitter.with_constants(term, decided.constants), sample.ranges):
        fit = decided
    else:
        fitter.moves = moves
    if minimax:
        weighted, polished = _lawson(fitter, sample, fit)
        if is_defined(fitter.with_constants(term, polished.constants), sample.ranges):
            sample, fit = weighted, polished
    term = _without_ones(
        fitter.with_constants(term, _Rounder(term, fitter, sample, fit).run()), is_whole=True
    )
    unit = 10.0**sample.decade
    term = scaled(term, unit) or operation("*", constant(unit), term)
    return with_leaves(term, lambda leaf: leaf._replace(values=tuple(_rounded(leaf.values, _MOST_DIGITS))))


def _steps(sample: Sample) -> int:
    return min(300, max(6, 800_000 // len(sample)))


def _lawson(fitter: Fitter, sample: Sample, fit: Fit) -> tuple[Sample, Fit]:
    """Lawson's method: least squares with ever more weight on the worst rows tends to the minimax fit."""
    for _ in range(_LAWSON_ROUNDS):
        squares = sample.weights * np.abs(fit.residuals) + 1e-300
        sample = replace(sample, weights=np.sqrt(squares / squares.mean() + 0.03))
        fit = fitter.fit(sample, fit.constants, steps=6)
    return sample, fit


class _Rounder:
    """Fixes one constant or table after another at the fewest digits that the others can make up for."""

    def __init__(self, term: Term, fitter: Fitter, sample: Sample, fit: Fit) -> None:
        self.term, self.fitter, self.sample, self.fit = term, fitter, sample, fit
        self.first_errors = self._errors(fit)
        # A standard error or two for each constant, so that rounding moves no constant significantly.
        significant = (len(fit.constants) + 4) / len(sample)
        # A share of an error that is already tiny is cheap, and buys the table's own round constants.
        self.allowance = min(max(significant, 0.002), 0.04 if fit.error < 0.005 else 0.01)
        self.loose = [slot for slot in fitter.slots.values() if (fitter.moves[slot] != HELD).any()]

    def run(self) -> Floats:
        for slot in self.loose:
            values = self.fit.constants[slot]
            if len(values) > 1 and values[0] > 0:
                self._try(slice(slot.start, slot.start + 1), slot, values / values[0], share=0.01)
        for digits in range(1, _MOST_DIGITS + 1):
            for slot in self.loose[::-1]:
                share = 1 - (len(self.loose) - 1) / len(self.fitter.slots)
                if self._try(slot, slot, _rounded(self.fit.constants[slot].tolist(), digits), share):
                    self.loose.remove(slot)
        return self.fit.constants

    def _try(self, held: slice, slot: slice, values: Floats | list[float], share: float) -> bool:
        """Keep these values if the refit stays within this share of the allowance."""
        start, moves = self.fit.constants.copy(), self.fitter.moves.copy()
        start[slot], self.fitter.moves[held] = values, HELD
        fit = self.fitter.fit(self.sample, start, steps=min(30, _steps(self.sample)), tolerance=1e-4)
        limits = self.first_errors * (1 + share * self.allowance * np.array([1, 2, 3])) + share * FINEST / 10
        if np.all(self._errors(fit) <= limits) and is_defined(
            self.fitter.with_constants(self.term, fit.constants), self.sample.ranges
        ):
            self.fit = fit
            return True
        self.fitter.moves = moves
        return False

    def _errors(self, fit: Fit) -> Floats:
        plain = np.abs(fit.residuals / self.sample.weights)
        return np.array([fit.error, math.sqrt(np.mean(plain**2)), plain.max()])


def _rounded(values: list[float] | tuple[float, ...], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def _with_lead(term: Term) -> Term:
    """A base rate in front, and factor tables whose first level is 1, as handbooks have it."""
    parts = term.args if term.op == "*" else (term,)
    tables = [part for part in parts if part.op == "factor" and part.values[0]]
    if not tables:
        return term
    lead = math.prod(table.values[0] for table in tables)
    rest = [part for part in parts if part not in tables]
    tables = [
        table._replace(values=tuple(value / table.values[0] for value in table.values)) for table in tables
    ]
    taken_up = scaled(operation("*", *rest), lead)
    return operation("*", *(taken_up.args if taken_up else (constant(lead), *rest)), *tables)


def _with_references(term: Term, is_whole: bool = False) -> Term:
    """1e-40 K^15.7 as (K / 352)^15.7: as short, and its constants have a meaning."""
    if not term.args:
        return term
    args = [_with_references(arg, is_whole and term.op in ("+", "max", "min")) for arg in term.args]
    scale = next((arg for arg in args if arg.op in ("constant", "factor")), None)
    if term.op == "*" and not is_whole and scale and all(0 < value < 1e-5 for value in scale.values):
        rest = [arg for arg in args if arg is not scale]
        for position, arg in enumerate(rest):
            if arg.op == "^" and arg.args[1].op == "constant" and (power := arg.args[1].values[0]) > 1:
                level = scale._replace(values=tuple(value ** (-1 / power) for value in scale.values))
                rest[position] = operation(
                    "^", operation("*", arg.args[0], operation("reciprocal", level)), arg.args[1]
                )
                return rest[0] if len(rest) == 1 else operation("*", *rest)
    return operation(term.op, *args)


def _without_ones(term: Term, is_whole: bool = False) -> Term:
    """Rounding can leave 1 * x or x^-1. The leading constant stays, since it will take the target's unit."""
    if not term.args:
        return term
    args = [_without_ones(arg, is_whole and term.op in ("+", "max", "min")) for arg in term.args]
    if term.op == "^" and args[1] == ONE:
        return args[0]
    if term.op == "^" and args[1] in _ROOTS:
        return operation(_ROOTS[args[1]], args[0])
    if term.op == "*" and not is_whole:
        args = [arg for arg in args if arg != ONE] or [ONE]
        return args[0] if len(args) == 1 else operation("*", *args)
    return operation(term.op, *args)
