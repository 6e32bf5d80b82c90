"""A formula during the search: a tree whose sums and products have any number of operands."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

UNARY = ("identity", "neg", "exp", "sin", "reciprocal", "ln", "sqrt", "square", "cube")
"""The operations on arcs, in the order of their numbers in the matrix, from 1."""
BINARY = ("+", "*", "max", "min")
"""The operations on nodes, likewise."""
TABLES = ("factor", "shared")
"""A factor table that stands once in a formula can take up a constant; a shared one cannot."""


class Term(NamedTuple):
    op: str
    """One of UNARY, BINARY or TABLES, or ^, constant, variable, or node: a reference into a network."""
    args: tuple["Term", ...]
    shape: str
    """Equal for terms that differ only in their constants."""
    column: int = -1
    values: tuple[float, ...] = ()
    """A constant's value, or a table's for each level."""


def constant(value: float) -> Term:
    return Term("constant", (), "#", -1, (value,))


def variable(column: int) -> Term:
    return Term("variable", (), f"x{column};", column)


def factor(column: int, values: Sequence[float], op: str = "factor") -> Term:
    """A column below -1 makes a named constant: a table of one level, the same wherever it stands."""
    return Term(op, (), f"t{column};", column, tuple(values))


def reference(node: int) -> Term:
    return Term("node", (), f"n{node};", node)


def operation(op: str, *args: Term) -> Term:
    """The operation just as given. algebra.py builds the shortest form."""
    return Term(op, args, f"{op}({''.join([arg.shape for arg in args])})")


def leaves(term: Term) -> Iterator[Term]:
    if not term.args:
        yield term
    for arg in term.args:
        yield from leaves(arg)


def with_leaves(term: Term, change: Callable[[Term], Term]) -> Term:
    return operation(term.op, *[with_leaves(arg, change) for arg in term.args]) if term.args else change(term)


def restored(plain: Sequence[Any]) -> Term:
    """A term from the lists that a checkpoint made of it."""
    op, args, shape, column, values = plain
    return Term(op, tuple(map(restored, args)), shape, column, tuple(values))
