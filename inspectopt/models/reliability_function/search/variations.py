"""Small variations of a basic matrix. One that does not apply does nothing."""

from collections.abc import Iterable
from typing import NamedTuple

from inspectopt.models.reliability_function.fitting import SOURCE, Network
from inspectopt.models.reliability_function.formulas import Term


class ChangeArc(NamedTuple):
    tail: int
    head: int
    operation: int

    def apply(self, network: Network) -> None:
        if self.tail in network.arcs[self.head]:
            network.arcs[self.head][self.tail] = self.operation


class ChangeNode(NamedTuple):
    node: int
    operation: int

    def apply(self, network: Network) -> None:
        if network.diagonal[self.node] != SOURCE:
            network.diagonal[self.node] = self.operation


class AddArc(NamedTuple):
    tail: int
    head: int
    operation: int

    def apply(self, network: Network) -> None:
        if self.tail < self.head and network.diagonal[self.head] != SOURCE:
            network.arcs[self.head].setdefault(self.tail, self.operation)


class RemoveArc(NamedTuple):
    """The head must keep another arc. A tail that keeps none leaves the formula, which so can shrink."""

    tail: int
    head: int

    def apply(self, network: Network) -> None:
        if len(network.arcs[self.head]) > 1:
            network.arcs[self.head].pop(self.tail, None)


class Reroute(NamedTuple):
    """Lead an arc from new nodes: in a matrix with spare rows, a few added arcs and one removed."""

    tail: int
    head: int
    operation: int
    through: Term
    """It refers only to nodes before the head, so no cycle can form."""

    def apply(self, network: Network) -> None:
        if network.arcs[self.head].pop(self.tail, None):
            network.arcs[self.head][network.extend(self.through)] = self.operation


class Substitute(NamedTuple):
    """Put another variable, constant or table at a source."""

    node: int
    source: Term

    def apply(self, network: Network) -> None:
        if network.diagonal[self.node] == SOURCE:
            network.sources[self.node] = self.source


Variation = ChangeArc | ChangeNode | AddArc | RemoveArc | Reroute | Substitute
Chromosome = tuple[Variation, ...]


def varied(basic: Network, variations: Iterable[Variation]) -> Network:
    network = basic.copy()
    for variation in variations:
        variation.apply(network)
    return network
