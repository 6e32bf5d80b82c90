"""A network laid out for the compiled routines, and the fit of its constants."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.fitting import evaluator, marquardt
from inspectopt.models.reliability_function.fitting.network import Network
from inspectopt.models.reliability_function.formulas import TABLES, Term, with_leaves

KELVIN = (273.0, 273.15)
"""From degrees Celsius, as handbooks have it and exactly. A fit leaves such an offset as it is."""


class Fit(NamedTuple):
    constants: Floats
    error: float
    """The root mean square of the weighted log residuals; infinite where the formula is undefined."""
    residuals: Floats

    @property
    def largest(self) -> float:
        """The largest log residual, which ranks formulas as the paper's J1 does."""
        return float(np.abs(self.residuals).max())


class Linearization(NamedTuple):
    """Rows as evaluator.py lays them out, and the residuals' derivative by each constant."""

    values: Floats
    slopes: Floats
    residuals: Floats
    jacobian: Floats

    def directions(self) -> Floats:
        """Orthonormal rows that span what the constants can do to the residuals."""
        jacobian = np.nan_to_num(self.jacobian, posinf=0.0, neginf=0.0)
        jacobian /= np.abs(jacobian).max(axis=1, keepdims=True) + 1e-300
        strengths, axes = np.linalg.eigh(jacobian @ jacobian.T)
        kept = strengths > 1e-13 * strengths[-1]
        return (axes[:, kept] / np.sqrt(strengths[kept])).T @ jacobian


class Fitter:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.slots: dict[int, slice] = {}
        """Where each source's constants are. The longest table is first, which keeps the solver sparse."""
        nodes = [(op, -1, -1) for op in network.diagonal]
        constants: list[float] = []
        for node, source in sorted(network.sources.items(), key=lambda item: -len(item[1].values)):
            nodes[node] = (evaluator.SOURCE, max(source.column, -1), len(constants) if source.values else -1)
            if source.values:
                self.slots[node] = slice(len(constants), len(constants) + len(source.values))
                constants += source.values
        arcs = [(tail, head, op) for head, tails in enumerate(network.arcs) for tail, op in tails.items()]
        self.nodes, self.arcs = np.array(nodes), np.array(arcs)
        self.constants = np.array(constants, dtype=float)
        self.moves = np.full(len(constants), marquardt.ADDED)
        for node in self._prefactors():
            self.moves[self.slots[node]] = marquardt.MULTIPLIED
        self.offsets = self._offsets()
        for slot in self.offsets:
            if constants[slot] in KELVIN:
                self.moves[slot] = marquardt.HELD

    @classmethod
    def of(cls, term: Term) -> "Fitter":
        return cls(Network.of(term))

    def fit(
        self, sample: Sample, start: Floats | None = None, steps: int = 300, tolerance: float = 1e-9
    ) -> Fit:
        """Levenberg-Marquardt, until two steps in a row gain less than this share of the sum of squares."""
        return self._descend(sample, self.constants if start is None else start, steps, tolerance)[0]

    def predict(self, sample: Sample) -> Floats:
        return self._descend(sample, self.constants, 0, 0.0)[1][self.network.output]

    def linearize(self, sample: Sample) -> Linearization:
        fit, values, slopes = self._descend(sample, self.constants, 0, 0.0)
        jacobian, rows = np.zeros((len(self.constants), len(sample))), np.arange(len(sample))
        for node, slot in self.slots.items():
            jacobian[slot.start + sample.levels[self.nodes[node, 1]], rows] = slopes[node]
        return Linearization(values, slopes, fit.residuals, jacobian)

    def with_constants(self, term: Term, constants: Floats) -> Term:
        """The term that this fitter was made of, with other constants."""
        sources = self.network.sources
        values = {node: tuple(constants[slot].tolist()) for node, slot in self.slots.items()}
        tables = {sources[node].column: values[node] for node in values if sources[node].op in TABLES}
        plain = (values[node] for node in sources if sources[node].op == "constant")

        def refitted(leaf: Term) -> Term:
            if not leaf.values:
                return leaf
            return leaf._replace(values=next(plain) if leaf.op == "constant" else tables[leaf.column])

        return with_leaves(term, refitted)

    def _descend(
        self, sample: Sample, start: Floats, steps: int, tolerance: float
    ) -> tuple[Fit, Floats, Floats]:
        constants = np.array(start)
        rows, size, parts = len(sample), len(constants), len(self.nodes) + len(self.arcs)
        values, slopes = np.empty((parts, rows)), np.empty((parts + len(self.arcs), rows))
        residuals = np.full((2, rows), np.inf)
        total = marquardt.descend(
            self.nodes,
            self.arcs,
            sample.inputs,
            sample.levels,
            sample.target,
            sample.weights,
            constants,
            self.moves,
            values,
            slopes,
            residuals,
            np.empty((2, size, size)),
            np.empty((marquardt.VECTORS, size)),
            steps,
            tolerance,
        )
        return Fit(constants, math.sqrt(total / rows), residuals[0]), values, slopes

    def _offsets(self) -> dict[int, int]:
        """The slot of each constant that is added to a variable, with that variable's column."""
        network, slots = self.network, {}
        for head, tails in enumerate(network.arcs):
            if network.diagonal[head] == evaluator.SUM and len(tails) > 1:
                plain = (tail for tail, op in tails.items() if op == evaluator.IDENTITY)
                kinds = {network.sources[tail].op: tail for tail in plain if tail in network.sources}
                if "variable" in kinds and "constant" in kinds:
                    slots[self.slots[kinds["constant"]].start] = network.sources[kinds["variable"]].column
        return slots

    def _prefactors(self) -> list[int]:
        """Sources that only scale a product: the whole formula, an exponential, or another such source."""
        network, found = self.network, []
        uses = Counter(tail for tails in network.arcs for tail in tails)
        for head, tails in enumerate(network.arcs):
            if network.diagonal[head] == evaluator.PRODUCT:
                scales = [
                    tail for tail, op in tails.items() if op == evaluator.IDENTITY and tail in self.slots
                ]
                is_whole = network.arcs[network.output].get(head) == evaluator.IDENTITY
                if is_whole or len(scales) > 1 or evaluator.EXP in tails.values():
                    found += [tail for tail in scales if uses[tail] == 1]
        return found
