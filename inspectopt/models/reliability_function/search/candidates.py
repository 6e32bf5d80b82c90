"""Fitted formulas, and what each costs to write and to read."""

import math
from typing import NamedTuple

from inspectopt.models.reliability_function.data import FINEST, Noise
from inspectopt.models.reliability_function.formulas import Term

_GAIN_A_NODE = 0.012
"""However many the rows, each operator, variable or constant must cut the error by this share."""
_GAIN_A_LOOKUP = 0.4
"""A table in place of a numeric column cannot interpolate, so it must cut the error by a third."""
_BELOW_ROUNDING = 0.15
"""A gain below the table's rounding counts only this much: unless it is huge, it just follows the digits."""
_CURVED = ("exp", "ln", "^", "sin")
_ODDNESS = {"sin": 3.0, "shared": 1.0}
_VARYING_EXPONENT = 2.0


class Candidate(NamedTuple):
    term: Term
    size: int
    length: float
    """The size, with charges for what is hard to read, and for each value of a lookup."""
    constants: int
    is_lookup: bool
    """Whether it treats a numeric column as a category."""
    error: float
    """The root mean square log residual, in place of the paper's J2."""
    largest: float
    """The largest log residual, in place of J1."""
    score: float = 0.0
    visits: int = 0
    """How often it has been the basic solution."""

    def scored(self, rows: int, noise: Noise) -> "Candidate":
        """Less is better: Schwarz's criterion for each row, with a charge for length as well as constants."""
        spare = rows - self.constants
        if spare < 1:
            return self._replace(score=1e3 + self.length)
        error, rounding = max(self.error * math.sqrt(rows / spare), FINEST), min(noise.rounding, 0.05)
        if error < rounding:
            error = rounding * (error / rounding) ** _BELOW_ROUNDING
        price = math.log(rows + 2) / (2 * max(spare - 1, 0.5))
        charges = max(_GAIN_A_NODE, 0.3 * price) * self.length + price * self.constants
        return self._replace(score=math.log(error) + charges + _GAIN_A_LOOKUP * self.is_lookup)


def measure(term: Term, depth: int = 0) -> tuple[int, float]:
    """The term's size when written out, and its oddness.

    Of formulas that fit alike, Arrhenius's law should beat a shorter exp(ln(T)^3.5). So a curve inside
    another is charged for, and a temperature in kelvin counts as one variable.
    """
    op, args = term.op, term.args
    if not args:
        return 1, _ODDNESS.get(op, 0.0)
    if term.shape.startswith("+(#x") and len(args) == 2 and 272 < args[0].values[0] < 274:
        return 3, -2.0
    is_curved = op in _CURVED
    size, oddness = max(len(args) - 1, 1), _ODDNESS.get(op, 0.0) + 1.5 * depth * is_curved
    if op == "^" and args[1].op != "constant":
        oddness += _VARYING_EXPONENT
    for arg in args:
        more, odder = measure(arg, depth + is_curved)
        size, oddness = size + more, oddness + odder
    if op in ("reciprocal", "square", "cube"):
        size += 1
    elif op in ("+", "*"):
        # A difference needs no negation, and a quotient no 1 above it, unless all operands are inverted.
        inverted = [arg.op for arg in args].count("neg" if op == "+" else "reciprocal")
        size -= min(inverted, len(args) - 1) * (1 if op == "+" else 2)
    return size, oddness
