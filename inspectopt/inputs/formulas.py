"""Users' formulas: arithmetic and nothing else. The text is parsed into a tree, and never executed."""

import ast
import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, excerpt, suggest

FUNCTIONS = {"exp": 1, "ln": 1, "sqrt": 1, "sin": 1, "cos": 1, "abs": 1, "min": 2, "max": 2}
"""The functions that a formula may call, each with its number of arguments."""

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_UFUNCS = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "^": "power",
    "neg": "negative",
    "ln": "log",
    "min": "minimum",
    "max": "maximum",
}


class Operation(NamedTuple):
    """`name` is one of + - * / ^, `neg`, or a key of FUNCTIONS."""

    name: str
    operands: tuple["Expression", ...]


Expression = float | str | Operation
"""A constant, a variable's name, or an operation on expressions."""


def parse_formula(text: str, variables: Collection[str] | None = None) -> Expression:
    """Parse `text`, in which `^` is a power. With `variables`, any other name is refused."""
    if len(text) > caps.FORMULA_LENGTH.most:
        raise InputError(f"the formula is past {caps.FORMULA_LENGTH}.")
    if "#" in text:
        raise InputError("the formula may hold only arithmetic, and '#' is none.")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
    except (RecursionError, MemoryError):
        raise InputError(f"the formula is past {caps.FORMULA_DEPTH}.") from None
    except (SyntaxError, ValueError) as error:
        if "nested" in str(error):
            raise InputError(f"the formula is past {caps.FORMULA_DEPTH}.") from None
        mend = "Check its brackets, and write every product with '*'."
        raise InputError(f"the formula {excerpt(text)} is not arithmetic. {mend}") from None
    return _convert(tree.body, variables, 0)


def names_in(expression: Expression) -> list[str]:
    """The variables, in order of first use."""
    if isinstance(expression, Operation):
        return list(dict.fromkeys(name for operand in expression.operands for name in names_in(operand)))
    return [expression] if isinstance(expression, str) else []


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """Evaluate on numbers or arrays. Where the formula is undefined, the result is NaN or infinite."""
    import numpy as np

    def value_of(part: Expression) -> Any:
        if isinstance(part, Operation):
            return getattr(np, _UFUNCS.get(part.name, part.name))(*map(value_of, part.operands))
        return values[part] * 1.0 if isinstance(part, str) else part

    with np.errstate(all="ignore"):
        return value_of(expression)


def _convert(node: ast.expr, variables: Collection[str] | None, depth: int) -> Expression:
    if depth > caps.FORMULA_DEPTH.most:
        raise InputError(f"the formula is past {caps.FORMULA_DEPTH}.")

    def apply(name: str, *operands: ast.expr) -> Operation:
        return Operation(name, tuple(_convert(operand, variables, depth + 1) for operand in operands))

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if not math.isfinite(value := float(str(number))):
                raise InputError("a number in the formula is too large.")
            return value
        case ast.Name(id=name):
            return _variable(name, variables)
        case ast.UnaryOp(op=ast.UAdd()):
            return _convert(node.operand, variables, depth + 1)
        case ast.UnaryOp(op=ast.USub()):
            return apply("neg", node.operand)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return apply(_OPERATORS[type(node.op)], node.left, node.right)
        case ast.Call(func=ast.Name(id=written), keywords=[]):
            return apply(_function(written, len(node.args)), *node.args)
        case ast.Tuple():
            raise InputError("the formula has a stray comma. For a decimal comma, write a point.")
    raise InputError(
        f"the formula may hold only arithmetic: numbers, names, + - * / ^ and {', '.join(FUNCTIONS)}."
    )


def _variable(name: str, variables: Collection[str] | None) -> str:
    if variables is None or name in variables:
        return name
    for known in variables:
        if known.casefold() == name.casefold():
            return known
    raise InputError(f"the formula has an unknown name, '{name}'. {suggest(name, variables)}")


def _function(written: str, arguments: int) -> str:
    name = written.lower()
    if name == "log":
        raise InputError("'log' could be to base 10 or e. Write ln(x), or ln(x) / ln(10).")
    if name not in FUNCTIONS:
        raise InputError(f"the formula calls an unknown function, '{written}'. {suggest(name, FUNCTIONS)}")
    if arguments != FUNCTIONS[name]:
        raise InputError(f"{name} takes {FUNCTIONS[name]} argument(s), not {arguments}.")
    return name
