"""A term as an engineer would write it, with differences and quotients."""

from collections.abc import Sequence
from functools import reduce

from inspectopt.inputs.formulas import Expression, Operation
from inspectopt.models.reliability_function.formulas.terms import TABLES, Term

_POWERS = {"square": 2.0, "cube": 3.0}
_PLACES = {"constant": 0, "factor": 1, "shared": 1, "variable": 2, "exp": 4}


def written(term: Term, symbols: Sequence[str]) -> Expression:
    """`symbols` is by column number."""
    if term.op == "constant":
        return term.values[0]
    if term.op == "variable" or term.op in TABLES:
        return symbols[term.column]
    if term.op == "+":
        return _sum(term.args, symbols)
    if term.op in ("*", "reciprocal"):
        return _product(term.args if term.op == "*" else (term,), symbols)
    operands = [written(arg, symbols) for arg in term.args]
    if term.op in ("max", "min"):
        return _chain(term.op, operands[::-1])
    if term.op in _POWERS:
        return Operation("^", (operands[0], _POWERS[term.op]))
    return Operation(term.op, tuple(operands))


def _chain(name: str, operands: Sequence[Expression]) -> Expression:
    return reduce(lambda left, right: Operation(name, (left, right)), operands)


def _sum(addends: Sequence[Term], symbols: Sequence[str]) -> Expression:
    parts = [written(addend, symbols) for addend in sorted(addends, key=_trails)]
    signed = sorted([(part, _opposite(part)) for part in parts], key=lambda pair: pair[1] is not None)
    total = signed[0][0]
    for part, opposite in signed[1:]:
        total = Operation("+", (total, part)) if opposite is None else Operation("-", (total, opposite))
    return total


def _trails(addend: Term) -> bool:
    """T + 273, but 1 + S."""
    return addend.op == "constant" and addend.values[0] != 1


def _opposite(part: Expression) -> Expression | None:
    """The part without its leading minus, if it has one."""
    if isinstance(part, Operation):
        if part.name in ("*", "/") and (first := _opposite(part.operands[0])) is not None:
            return Operation(part.name, (first, part.operands[1]))
        return part.operands[0] if part.name == "neg" else None
    return -part if isinstance(part, float) and part < 0 else None


def _product(factors: Sequence[Term], symbols: Sequence[str]) -> Expression:
    ordered = sorted(factors, key=lambda term: _PLACES.get(term.op, 3))
    above = [written(term, symbols) for term in ordered if term.op != "reciprocal"]
    below = [written(term.args[0], symbols) for term in ordered if term.op == "reciprocal"]
    numerator = _chain("*", above or [1.0])
    return Operation("/", (numerator, _chain("*", below))) if below else numerator
