"""The user's basic solution: its named constants are fitted from many starts, and its numbers stay."""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.formulas import Expression, Operation, names_in
from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.fitting.fitter import Fitter
from inspectopt.models.reliability_function.fitting.marquardt import HELD
from inspectopt.models.reliability_function.formulas import (
    Term,
    constant,
    factor,
    leaves,
    operation,
    variable,
    with_leaves,
)

_STARTS_A_CONSTANT = 60
_FINALISTS = 8
_ROWS = 300


class Start(NamedTuple):
    term: Term
    """In the sample's unit. Constant number k is a table of one level at column -2 - k."""
    names: list[str]

    @classmethod
    def of(cls, expression: Expression, symbols: Sequence[str], sample: Sample) -> "Start":
        names = [name for name in names_in(expression) if name not in symbols]
        sources = {name: factor(-2 - number, [1.0], "shared") for number, name in enumerate(names)}
        for number, (symbol, column) in enumerate(zip(symbols, sample.columns, strict=True)):
            is_category = column.numbers is None
            sources[symbol] = (
                factor(number, [1.0] * len(column.levels), "shared") if is_category else variable(number)
            )
        return cls(_flat("*", constant(10.0**-sample.decade), _term(expression, sources)), names)

    def searched(self, sample: Sample, random: Random) -> "Start | None":
        """The best of many fits from random constants, or None if the formula is undefined at all of them."""
        fitter, few = self._fitter(), sample.thinned(_ROWS)
        free = [slot for slot in fitter.slots.values() if fitter.moves[slot.start] != HELD]
        starts = (
            _drawn(fitter.constants, free, few, random) for _ in range(_STARTS_A_CONSTANT * min(len(free), 8))
        )
        fits = [fitter.fit(few, start, steps=40, tolerance=1e-3) for start in (fitter.constants, *starts)]
        finalists = sorted(fits, key=lambda fit: fit.error)[:_FINALISTS]
        best = min(
            (fitter.fit(few, fit.constants, steps=800) for fit in finalists), key=lambda fit: fit.error
        )
        found = self._replace(term=fitter.with_constants(self.term, best.constants))
        return found.refitted(sample) if best.error < math.inf else None

    def refitted(self, sample: Sample) -> "Start":
        fitter = self._fitter()
        fit = fitter.fit(sample, steps=max(6, min(800, 1_000_000 // len(sample))), tolerance=1e-14)
        return self._replace(term=fitter.with_constants(self.term, fit.constants))

    def constants(self) -> dict[str, float]:
        values = {leaf.column: leaf.values[0] for leaf in leaves(self.term) if leaf.column < -1}
        return {name: float(f"{values[-2 - number]:.10g}") for number, name in enumerate(self.names)}

    def as_basic_solution(self) -> Term:
        """For the search, in which every constant is free."""
        return with_leaves(self.term, lambda leaf: constant(leaf.values[0]) if leaf.column < -1 else leaf)

    def _fitter(self) -> Fitter:
        fitter = Fitter.of(self.term)
        for node, slot in fitter.slots.items():
            if fitter.network.sources[node].op == "constant":
                fitter.moves[slot] = HELD
        return fitter


def substituted(expression: Expression, constants: dict[str, float]) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.name, tuple(substituted(part, constants) for part in expression.operands))
    return constants.get(expression, expression) if isinstance(expression, str) else expression


def _drawn(constants: Floats, free: list[slice], sample: Sample, random: Random) -> Floats:
    """Constants of either sign, each near 1, the target's unit, or an input's size or its reciprocal."""
    sizes = [max(abs(low), abs(high)) for low, high in sample.ranges if high > low]
    scales = [1.0, 1.0, 10.0**sample.decade, random.choice(sizes or [1.0]), 1 / random.choice(sizes or [1.0])]
    drawn = np.array(constants)
    for slot in free:
        drawn[slot] = random.choice((1, 1, -1)) * random.choice(scales) * 10 ** random.gauss(-0.3, 0.9)
    return drawn


def _flat(op: str, *terms: Term) -> Term:
    return operation(op, *(part for term in terms for part in (term.args if term.op == op else (term,))))


def _term(expression: Expression, sources: dict[str, Term]) -> Term:
    if not isinstance(expression, Operation):
        return sources[expression] if isinstance(expression, str) else constant(expression)
    args = [_term(operand, sources) for operand in expression.operands]
    match expression.name:
        case "+" | "*":
            return _flat(expression.name, *args)
        case "-":
            return _flat("+", args[0], operation("neg", args[1]))
        case "/":
            return _flat("*", args[0], operation("reciprocal", args[1]))
        case "cos":
            return operation("sin", operation("+", args[0], constant(math.pi / 2)))
        case "abs":
            return operation("max", args[0], operation("neg", args[0]))
        case "^" if (
            isinstance(exponent := expression.operands[1], float) and exponent in range(-8, 9) and exponent
        ):
            # A whole power takes a negative base, which exp(p ln x) does not.
            whole = (
                operation("*", *[args[0]] * int(abs(exponent)))
                if abs(exponent) != 2
                else operation("square", args[0])
            )
            return whole if exponent > 0 else operation("reciprocal", whole)
    return operation(expression.name, *args)
