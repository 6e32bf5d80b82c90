"""Interval arithmetic: the proof that a formula has no pole or undefined value inside the data's range."""

import math
from collections.abc import Sequence
from functools import reduce

from inspectopt.models.reliability_function.formulas.algebra import EXPONENTS, UNDEFINED
from inspectopt.models.reliability_function.formulas.terms import Term, constant, leaves, with_leaves

Interval = tuple[float, float]

_LARGEST = 1e300
"""A steep law can be vast, and still right, for a level that is never run so hot."""
_MARGIN = 0.2
_LEAST_POWER_OF_ZERO = 0.01


def is_defined(term: Term, ranges: Sequence[Interval], splits: int = 3) -> bool:
    """True only if the term is finite for all levels and all inputs within `ranges`, in any combination.

    Intervals overstate the range where a table or variable stands twice. So in doubt the table is taken level
    by level, and the box is halved a few times.
    """
    try:
        _bounds(term, ranges)
    except UNDEFINED:
        if table := next((leaf for leaf in leaves(term) if leaf.op == "shared"), None):
            return all(is_defined(_at_level(term, table, value), ranges, splits) for value in table.values)
        repeated = [column for column in range(len(ranges)) if term.shape.count(f"x{column};") > 1]
        if not splits or not repeated:
            return False
        column = repeated[splits % len(repeated)]
        low, high = ranges[column]
        halves = ((low, (low + high) / 2), ((low + high) / 2, high))
        return all(
            is_defined(term, [*ranges[:column], half, *ranges[column + 1 :]], splits - 1) for half in halves
        )
    return True


def has_margin(term: Term, ranges: Sequence[Interval]) -> bool:
    """True only if the term stays finite, and not negative, a little way outside the ranges too."""
    try:
        return _bounds(term, [_widened(*ends) for ends in ranges])[0] >= 0
    except UNDEFINED:
        return False


def _at_level(term: Term, table: Term, value: float) -> Term:
    return with_leaves(term, lambda leaf: constant(value) if leaf.shape == table.shape else leaf)


def _widened(low: float, high: float) -> Interval:
    """An input that is never negative stays so."""
    margin = _MARGIN * (high - low)
    return max(low - margin, low / 2) if low >= 0 else low - margin, high + margin


def _bounds(term: Term, ranges: Sequence[Interval]) -> Interval:
    if term.op == "variable":
        return ranges[term.column]
    if term.args:
        low, high = _operate(term.op, [_bounds(arg, ranges) for arg in term.args])
    else:
        low, high = min(term.values), max(term.values)
    if not -_LARGEST < low <= high < _LARGEST:
        raise OverflowError
    return low, high


def _operate(op: str, args: list[Interval]) -> Interval:
    low, high = args[0]
    if op in ("+", "max", "min"):
        lows, highs = zip(*args, strict=True)
        return (
            (sum(lows), sum(highs))
            if op == "+"
            else (max(lows), max(highs))
            if op == "max"
            else (min(lows), min(highs))
        )
    if op == "*":
        return reduce(lambda one, other: _hull([a * b for a in one for b in other]), args)
    if op == "^":
        if low < 0 or (low == 0 and args[1][0] < _LEAST_POWER_OF_ZERO):
            raise ValueError
        return _hull([math.pow(base, exponent) for base in args[0] for exponent in args[1]])
    if op in EXPONENTS:
        ends = [math.pow(end, EXPONENTS[op]) for end in args[0]]
        return _hull([*ends, math.pow(0.0, EXPONENTS[op])] if low < 0 < high else ends)
    if op == "sin":
        first = math.ceil(low / math.pi - 0.5)
        turns = [(turn + 0.5) * math.pi for turn in (first, first + 1)]
        return _hull([math.sin(angle) for angle in (low, high, *turns) if angle <= high])
    if op == "neg":
        return -high, -low
    return (math.exp(low), math.exp(high)) if op == "exp" else (math.log(low), math.log(high))


def _hull(values: list[float]) -> Interval:
    return min(values), max(values)
