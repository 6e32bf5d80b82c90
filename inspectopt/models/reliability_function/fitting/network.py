"""The network operator: an upper-triangular matrix of unary operations on arcs and binary ones on nodes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from inspectopt.models.reliability_function.fitting.evaluator import IDENTITY, SOURCE, SUM
from inspectopt.models.reliability_function.formulas import (
    BINARY,
    TABLES,
    UNARY,
    Term,
    apply,
    build,
    factor,
    operation,
)

_ARC_NUMBERS = {name: number for number, name in enumerate(UNARY, start=1)}
_NODE_NUMBERS = {name: number for number, name in enumerate(BINARY, start=1)}


@dataclass
class Network:
    """The matrix Ψ, stored by columns since nearly all of it is zero."""

    diagonal: list[int] = field(default_factory=list)
    arcs: list[dict[int, int]] = field(default_factory=list)
    """arcs[j][i] is ψ_ij, the operation on the arc from node i to node j."""
    sources: dict[int, Term] = field(default_factory=dict)
    """The variable, constant or factor table at each node that has a zero column."""
    output: int = 0

    @classmethod
    def of(cls, term: Term) -> "Network":
        """The last node only passes the term on, so that the whole formula is an arc's result too."""
        network = cls()
        network.output = network._node(SUM, [network._arc(term)])
        return network

    @classmethod
    def from_matrix(cls, matrix: Sequence[Sequence[int]], sources: Sequence[Term]) -> "Network":
        size = len(matrix)
        diagonal = [matrix[node][node] for node in range(size)]
        arcs = [{i: matrix[i][j] for i in range(j) if matrix[i][j]} for j in range(size)]
        zero_columns = [node for node in range(size) if diagonal[node] == SOURCE]
        return cls(diagonal, arcs, dict(zip(zero_columns, sources, strict=True)), size - 1)

    def copy(self) -> "Network":
        return Network(
            list(self.diagonal), [dict(tails) for tails in self.arcs], dict(self.sources), self.output
        )

    def extend(self, term: Term) -> int:
        """Add nodes for the term, which may refer to existing ones, and return a new node with its value."""
        return self._node(SUM, [self._arc(term)])

    def terms(self) -> dict[int, Term]:
        """The shortest form of each node that the output depends on."""
        uses = Counter(self._tables_below(self.output))
        terms: dict[int, Term] = {}

        def term_at(node: int) -> Term:
            if self.diagonal[node] != SOURCE:
                args = [apply(UNARY[op - 1], term_at(tail)) for tail, op in self.arcs[node].items()]
                terms[node] = build(BINARY[self.diagonal[node] - 1], args)
            elif (source := self.sources[node]).op in TABLES:
                terms[node] = factor(source.column, source.values, TABLES[uses[source.column] > 1])
            else:
                terms[node] = source
            return terms[node]

        term_at(self.output)
        return terms

    def term(self) -> Term:
        return self.terms()[self.output]

    def _tables_below(self, node: int) -> list[int]:
        if self.diagonal[node] == SOURCE:
            return [self.sources[node].column] if self.sources[node].op in TABLES else []
        return [column for tail in self.arcs[node] for column in self._tables_below(tail)]

    def _arc(self, term: Term) -> tuple[int, int]:
        """The tail and the operation of an arc that carries the term."""
        if term.op == "^":
            term = operation("exp", operation("*", operation("ln", term.args[0]), term.args[1]))
        if term.op in _ARC_NUMBERS:
            tail, inner = self._arc(term.args[0])
            return tail if inner == IDENTITY else self._node(SUM, [(tail, inner)]), _ARC_NUMBERS[term.op]
        if term.args:
            return self._node(_NODE_NUMBERS[term.op], [self._arc(arg) for arg in term.args]), IDENTITY
        return term.column if term.op == "node" else self._source(term), IDENTITY

    def _source(self, leaf: Term) -> int:
        if leaf.op != "constant":
            for node, source in self.sources.items():
                if source.shape == leaf.shape:
                    return node
        self.sources[len(self.diagonal)] = leaf
        return self._node(SOURCE, [])

    def _node(self, op: int, arcs: list[tuple[int, int]]) -> int:
        column: dict[int, int] = {}
        for tail, unary in arcs:
            # A matrix has one cell for two nodes, so a second arc between them goes through a third.
            column[self._node(SUM, [(tail, IDENTITY)]) if tail in column else tail] = unary
        self.diagonal.append(op)
        self.arcs.append(column)
        return len(self.diagonal) - 1
