"""Which variations of a basic solution to try.

A blind variation nearly always ruins a formula. Most of these leave its values as they are, or nearly so, and
so the fitter starts from a good place; and the basic solution's derivatives say where a new term would help.
"""

from collections.abc import Callable
from functools import cached_property
from random import Random
from typing import NamedTuple

import numpy as np

from inspectopt.models.reliability_function.data import Floats, Sample
from inspectopt.models.reliability_function.fitting import Fitter, evaluator
from inspectopt.models.reliability_function.formulas import (
    BINARY,
    TABLES,
    UNARY,
    UNDEFINED,
    Term,
    constant,
    factor,
    operation,
    reference,
    variable,
)
from inspectopt.models.reliability_function.search.motifs import (
    FUNCTIONS,
    Library,
    draw_motif,
    rough_size,
    values_of,
)
from inspectopt.models.reliability_function.search.variations import (
    AddArc,
    ChangeArc,
    ChangeNode,
    Chromosome,
    RemoveArc,
    Reroute,
    Substitute,
    Variation,
)

_MOTIFS_SCREENED = 110
_ZERO, _ONE = constant(0.0), constant(1.0)


class Site(NamedTuple):
    """An arc's argument or its result: a place where a variation can act."""

    tail: int
    head: int
    after: int
    """The operation that is still to be applied on this arc."""
    term: Term
    values: Floats
    slopes: Floats
    """The derivative of each residual by the value here."""

    def put(self, term: Term) -> Chromosome:
        return (Reroute(self.tail, self.head, self.after, term),)

    @property
    def varies(self) -> bool:
        return bool((self.values != self.values[0]).any())

    def mean(self) -> float:
        weights = self.slopes**2
        return float(weights @ self.values / (weights.sum() or 1.0))


class Proposer:
    def __init__(
        self, basic: Term, sample: Sample, tabulable: list[int], library: Library, random: Random
    ) -> None:
        self.sample, self.tabulable, self.library, self.random = sample, tabulable, library, random
        fitter = Fitter.of(basic)
        self.network = fitter.network
        try:
            self.parts = self.network.terms()
        except UNDEFINED:  # Fitted constants can overflow when they are gathered anew.
            self.parts = {}
        self.local = fitter.linearize(sample)
        self.sites: list[Site] = []
        values, slopes = self.local.values, self.local.slopes
        for row, (tail, head, op) in enumerate(fitter.arcs.tolist(), start=len(fitter.nodes)):
            carried = reference(tail)
            if op != evaluator.IDENTITY:
                self.sites.append(Site(tail, head, op, carried, values[tail], slopes[row + len(fitter.arcs)]))
                carried = operation(UNARY[op - 1], carried)
            self.sites.append(Site(tail, head, evaluator.IDENTITY, carried, values[row], slopes[row]))
        self.varying = [site for site in self.sites if site.varies] or self.sites

    def draw(self, may_grow: bool) -> Chromosome:
        """A short list of variations. Some end by pruning, since a new part can make an old one idle."""
        kinds: dict[Callable[[], Chromosome], float] = {
            self.grow: 32 if may_grow else 4,
            self.replace: 14,
            self.bend: 18,
            self.loosen: 8,
            self.prune: 14,
            self.blind: 6,
            self.tabulate: 8 if self.tabulable else 0,
        }
        return self._mutated(self.random.choices(list(kinds), list(kinds.values()))[0]())

    def cross(self, mother: Chromosome, father: Chromosome) -> Chromosome:
        """One-point crossover."""
        random = self.random
        return self._mutated(
            mother[: random.randint(1, len(mother))] + father[random.randrange(len(father)) :]
        )

    def blind(self) -> Chromosome:
        """One of the paper's four variations, at random."""
        random, site = self.random, self.random.choice(self.sites)
        unary = random.randint(1, len(UNARY))
        choices: list[Variation] = [
            ChangeArc(site.tail, site.head, unary),
            ChangeNode(site.head, random.randint(1, len(BINARY))),
            AddArc(random.randrange(site.head), site.head, random.choice((evaluator.IDENTITY, unary))),
            RemoveArc(site.tail, site.head),
        ]
        return (random.choice(choices),)

    def prune(self) -> Chromosome:
        """Drop a part, or put its mean in its place."""
        site = self.random.choice(self.sites)
        if not site.varies or self.random.random() < 0.2:
            return (RemoveArc(site.tail, site.head),)
        return site.put(constant(site.mean()))

    def prunings(self) -> list[Chromosome]:
        """Every way to do so."""
        removals: list[Chromosome] = [(RemoveArc(site.tail, site.head),) for site in self.sites]
        return removals + [site.put(constant(site.mean())) for site in self.varying]

    def loosen(self) -> Chromosome:
        """Give a part a constant that changes little at first: an exponent, offset, scale or kink."""
        site, op = (
            self.random.choice(self.varying),
            self.random.choice(("^", "^", "+", "+", "*", "max", "min")),
        )
        if op in ("max", "min"):
            share = self.random.uniform(0.05, 0.5)
            knot = np.sort(site.values)[int(len(site.values) * (share if op == "max" else 1 - share))]
            return site.put(
                operation(op, site.term, constant(float(0.98 * knot + 0.02 * site.values.mean())))
            )
        return site.put(operation(op, site.term, _ZERO if op == "+" else _ONE))

    def bend(self) -> Chromosome:
        """Put in a part's place the likest of a few motifs of that part, or of one inside it."""
        site = self.random.choice(self.varying)
        node, term = site.tail, site.term
        while self.random.random() < 0.55:
            inner = [tail for tail in self.network.arcs[node] if np.ptp(self.local.values[tail]) > 0]
            node = self.random.choice(inner) if inner and term.op == "node" else node
            term = reference(node)
        source = self.network.sources.get(node)
        if source and source.op in TABLES and self.sample.columns[source.column].numbers is not None:
            term = variable(source.column)
        argument = values_of(term, self.sample, self.local.values)
        motifs = [draw_motif(term, argument, self.random) for _ in range(self.random.choice((1, 2, 4)))]
        values = np.array([values_of(motif, self.sample, self.local.values) for motif in motifs])
        return self._likest(site, values, np.zeros(len(motifs)), motifs.__getitem__)

    def replace(self) -> Chromosome:
        """Put in a part's place a motif from the library, or another part, that looks like it."""
        motifs = self._motifs
        return self._likest(
            self.random.choice(self.varying), motifs.values, motifs.sizes, motifs.terms.__getitem__
        )

    def grow(self) -> Chromosome:
        """Add or multiply in the next most promising motif, with a coefficient of zero."""
        if not self._promising:
            return self.loosen()
        site, multiplies, motif = self._promising.pop()
        if motif.op == "constant":
            return site.put(
                operation("*", site.term, _ONE) if multiplies else operation("+", site.term, _ZERO)
            )
        change = operation("*", _ZERO, motif)
        if not multiplies:
            return site.put(operation("+", site.term, change))
        linear = operation("+", _ONE, change)
        forms = [operation("exp", change), linear, operation("reciprocal", linear)]
        return site.put(operation("*", site.term, self.random.choices(forms, (5, 4, 2))[0]))

    def tabulate(self) -> Chromosome:
        """Bring in a column's factor table, or move it to another place."""
        random, sample = self.random, self.sample
        column = random.choices(
            self.tabulable, [4 if sample.columns[one].numbers is None else 1 for one in self.tabulable]
        )[0]
        count, site = len(sample.columns[column].levels), random.choice(self.sites)
        cleared: Chromosome = ()
        for node, source in self.network.sources.items():
            if source.column == column and source.op == "variable" and random.random() < 0.5:
                numbers = np.unique(sample.inputs[column]).tolist()
                return (Substitute(node, factor(column, numbers)),)
            if source.column == column:
                cleared = (Substitute(node, constant(float(np.median(self.local.values[node])))),)
        if not site.varies or random.random() < 0.2:
            weights, codes = site.slopes**2 + 1e-300, sample.levels[column]
            means = np.bincount(codes, weights * site.values) / np.bincount(codes, weights)
            return cleared + site.put(factor(column, means.tolist()))
        op = random.choice(("*", "*", "+", "+", "^"))
        return cleared + site.put(operation(op, site.term, factor(column, [float(op != "+")] * count)))

    def _mutated(self, chromosome: Chromosome) -> Chromosome:
        return chromosome + self.prune() if self.random.random() < 0.2 else chromosome

    @cached_property
    def _motifs(self) -> Library:
        """Some of the library, the plainest for sure, and this formula's own parts under a few operations."""
        library, random = self.library, self.random
        plain = min(len(library.terms), 1 + 4 * len(self.sample.numeric()), _MOTIFS_SCREENED // 2)
        rest = range(plain, len(library.terms))
        rows = [*range(plain), *random.sample(rest, min(len(rest), _MOTIFS_SCREENED - plain))]
        terms, values = [library.terms[row] for row in rows], [library.values[row] for row in rows]
        sizes = library.sizes[rows].tolist()
        for node, part in self.parts.items():
            if (part.args or part.op in TABLES) and node != self.network.output:
                for op in ("identity", *random.sample(("reciprocal", "ln", "sqrt", "square", "exp"), 2)):
                    if np.abs(changed := FUNCTIONS[op](self.local.values[node])).max() < 1e60:
                        terms.append(operation(op, part))
                        values.append(changed)
                        sizes.append(rough_size(part) + 1)
        return Library(terms, np.array(values), np.array(sizes))

    @cached_property
    def _promising(self) -> list[tuple[Site, bool, Term]]:
        """New terms, best last, by the share of the squared error that one Gauss-Newton step would remove."""
        places = [
            (site, multiplies)
            for site in self.sites
            for multiplies in (False, True)
            if self._is_new(site, multiplies)
        ]
        motifs, directions = self._motifs, self.local.directions()
        residuals = self.local.residuals - directions.T @ (directions @ self.local.residuals)
        effects = np.array(
            [site.slopes * site.values if multiplies else site.slopes for site, multiplies in places]
        )
        lengths = effects**2 @ (motifs.values**2).T
        known = np.array([(((directions * effect) @ motifs.values.T) ** 2).sum(axis=0) for effect in effects])
        gains = ((effects * residuals) @ motifs.values.T) ** 2 / (lengths - known) / (residuals @ residuals)
        gains = np.where(lengths - known > 1e-9 * lengths, gains, 0.0)
        merits = (
            np.nan_to_num(3 * np.log(gains / (1.02 - np.minimum(gains, 1))), nan=-np.inf)
            - 0.35 * motifs.sizes
        )
        merits += np.random.default_rng(self.random.getrandbits(64)).gumbel(size=merits.shape)
        # Motifs that are alike have like gains, so a place's later choices yield to other places.
        order = np.argsort(-merits, axis=1, kind="stable")[:, :6]
        best = np.take_along_axis(merits, order, axis=1) - np.arange(order.shape[1])
        chosen = (
            divmod(int(flat), order.shape[1]) for flat in np.argsort(best, axis=None, kind="stable")[-24:]
        )
        return [
            (places[place][0], places[place][1], motifs.terms[order[place, rank]]) for place, rank in chosen
        ]

    def _is_new(self, site: Site, multiplies: bool) -> bool:
        """Adding to one addend is adding to the sum, and likewise for a factor."""
        if multiplies and not site.varies:
            return False
        if site.after != evaluator.IDENTITY or len(self.network.arcs[site.head]) == 1:
            return True
        return self.network.diagonal[site.head] != (evaluator.PRODUCT if multiplies else evaluator.SUM)

    def _likest(self, site: Site, values: Floats, sizes: Floats, motif: Callable[[int], Term]) -> Chromosome:
        """The part as b * motif or a + b * motif, by least squares on its effect on the residuals."""
        weights, has_offset = site.slopes**2, self.random.random() < 0.5
        level = site.mean() if has_offset else 0.0
        centres = values @ weights / weights.sum() if has_offset else np.zeros(len(values))
        centred, wanted = values - centres[:, None], site.values - level
        shared = centred @ (weights * wanted)
        slopes = shared / (centred**2 @ weights)
        unlike = 1 - slopes * shared / (weights @ wanted**2)
        merits = np.where(unlike > 1e-11, -np.log(unlike + 1e-3) - 0.15 * sizes, -np.inf)
        chances = np.exp(1.5 * merits)
        if not chances.sum() > 0:
            return self.prune()
        (row,) = self.random.choices(range(len(values)), chances.tolist())
        term = operation("*", constant(float(slopes[row])), motif(row))
        offset = constant(float(level - slopes[row] * centres[row]))
        return site.put(operation("+", term, offset) if has_offset else term)
