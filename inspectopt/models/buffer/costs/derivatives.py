"""The exact gradient of a cost formula, by the chain rule over its parsed tree."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inspectopt.inputs.formulas import Expression, Operation, evaluate
from inspectopt.inputs.laws import Array
from inspectopt.models.buffer.schema import VARIABLES

# Each operation's derivatives by its operands.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "+": lambda a, b: (1, 1),
    "-": lambda a, b: (1, -1),
    "*": lambda a, b: (b, a),
    "/": lambda a, b: (1 / b, -a / b**2),
    "^": lambda a, b: (b * a ** (b - 1), np.where(a == 0, 0, a**b * np.log(a))),
    "neg": lambda a: (-1,),
    "exp": lambda a: (np.exp(a),),
    "ln": lambda a: (1 / a,),
    "sqrt": lambda a: (0.5 / np.sqrt(a),),
    "sin": lambda a: (np.cos(a),),
    "cos": lambda a: (-np.sin(a),),
    "abs": lambda a: (np.sign(a),),
    "min": lambda a, b: (a <= b, a > b),
    "max": lambda a, b: (a >= b, a < b),
}


def differentiate(expression: Expression, designs: Array) -> tuple[Array, Array]:
    """The value at each design, and its derivatives by the arrival interval and the processing time."""
    level = np.zeros_like(designs[:2])

    def walk(part: Expression) -> tuple[Array, Array]:
        if isinstance(part, str):
            row = VARIABLES.index(part)
            return designs[row], level + (np.arange(2) == row)[:, None]
        if not isinstance(part, Operation):
            return level[0] + part, level
        values, slopes = zip(*map(walk, part.operands), strict=True)
        operands = dict(zip("ab", values, strict=False))
        # An operand that does not vary adds nothing, even where its partial is undefined, as in (-2)^2.
        chain = zip(_PARTIALS[part.name](*values), slopes, strict=True)
        slope = sum((np.where(inner == 0, 0, outer * inner) for outer, inner in chain), level)
        return evaluate(Operation(part.name, tuple(operands)), operands), slope

    with np.errstate(all="ignore"):
        return walk(expression)
