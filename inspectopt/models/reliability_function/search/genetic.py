"""The genetic search on small variations of a basic solution.

An epoch takes one basic solution from the population, by Pareto rank. Its first generation is short lists of
variations of that matrix; its second crosses and mutates the best of those lists. What they find joins the
population, from which the next epoch takes its basic solution. A population that has stalled starts afresh.
"""

import math
import time
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.reliability_function.data import Noise, Sample
from inspectopt.models.reliability_function.fitting import HELD, Fitter, Network, with_offsets_decided
from inspectopt.models.reliability_function.formulas import (
    ONE,
    UNDEFINED,
    Term,
    constant,
    has_margin,
    is_defined,
    leaves,
    multiply,
    restored,
)
from inspectopt.models.reliability_function.search.candidates import Candidate, measure
from inspectopt.models.reliability_function.search.families import try_families
from inspectopt.models.reliability_function.search.motifs import draw_library
from inspectopt.models.reliability_function.search.population import by_rank, front_of, select, survivors
from inspectopt.models.reliability_function.search.proposals import Proposer
from inspectopt.models.reliability_function.search.variations import Chromosome, varied

HISTORY = ("epoch", "evaluations", "size", "rms_log_error", "Q_s")

_FIRST_GENERATION, _SECOND_GENERATION, _PARENTS = 20, 5, 4
_TRIES_A_SHAPE = 3
_BRITTLE = 1.5
"""The charge, in nodes, for a pole or a negative value near the data: less than a clip would cost."""
_LAWFUL = 3.0
"""The credit, in nodes, for a law of the field: of thousands of other shapes, some fit better by luck."""
_GAIN = 0.01
"""The least fall of the best score that counts as progress."""
_STALLED = 400
"""Evaluations without progress after which a population starts afresh, or more if it has come a long way."""
_SETTLED_EXACT, _SETTLED = 2500, 4000
"""Evaluations without progress that end the search: if the error is down to the rounding, and if not."""


class Budget(NamedTuple):
    evaluations: float
    seconds: float


class Ending(NamedTuple):
    is_settled: bool
    is_exact: bool
    """Whether the best formula's error is down to the table's rounding."""
    evaluations: int
    variations: int
    """The evaluations that came after those of the basic solutions."""


@dataclass
class State:
    """All that a resumed search needs. Moments are counts of evaluations."""

    population: list[Candidate] = field(default_factory=list)
    front: list[Candidate] = field(default_factory=list)
    """The best of all populations so far."""
    tried: list[int] = field(default_factory=list)
    """A checksum of the shape of each formula that this population has fitted."""
    laws: list[str] = field(default_factory=list)
    """The shapes of the built-in families and of the user's start."""
    history: list[list[float | None]] = field(default_factory=list)
    evaluations: int = 0
    populations: int = 0
    founded: int = 0
    last_gain: int = 0
    last_record: int = 0
    seconds: float = 0.0

    def plain(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, list) else value for key, value in vars(self).items()}

    @classmethod
    def restore(cls, plain: dict[str, Any]) -> "State":
        state = cls(**cls(**plain).plain())
        state.population, state.front = (
            [Candidate(restored(one[0]), *one[1:]) for one in plain[key]] for key in ("population", "front")
        )
        return state


class Search:
    def __init__(self, sample: Sample, noise: Noise, seed: int, budget: Budget, runtime: Runtime) -> None:
        self.sample, self.noise, self.seed, self.budget, self.runtime = sample, noise, seed, budget, runtime
        self.state = State.restore(runtime.recall("search", State().plain()))
        self.started = time.perf_counter() - self.state.seconds
        self.tries = Counter(self.state.tried)
        self.tabulable = sample.tabulable()
        self.longest = max(56, 8 * min(len(sample.columns), 12))
        self.library = draw_library(sample, Random(seed))

    def run(self, starts: Sequence[Term], families: bool) -> Ending:
        """Search until the budget is spent or the front has settled."""
        state = self.state
        while not state.front or not (self._is_settled() or self._spent() >= 1):
            random = Random(f"{self.seed}/{len(state.history)}")
            patience = max(_STALLED, 0.7 * (state.last_gain - state.founded))
            if not state.population or state.evaluations - state.last_gain > patience:
                self._start_afresh(starts, families, random)
            else:
                self._epoch(random)
            best = min(state.front, key=lambda one: one.score)
            state.history.append([len(state.history), state.evaluations, best.size, best.error, None])
            state.seconds = time.perf_counter() - self.started
            self.runtime.keep("search", state.plain())
            self.runtime.progress("fitting formulas", state.evaluations, None)
        basic_solutions = int(state.history[0][HISTORY.index("evaluations")] or 0)
        variations = state.evaluations - basic_solutions
        ending = Ending(self._is_settled(), self._is_exact(), state.evaluations, variations)
        self._prune_best()
        return ending

    def _is_exact(self) -> bool:
        best = min(self.state.front, key=lambda one: one.score)
        return best.error < 1.1 * self.noise.rounding and not best.is_lookup

    def _is_settled(self) -> bool:
        best = min(self.state.front, key=lambda one: one.score)
        # A long exact formula may hide a short one; and who grants more than the default wants a longer look.
        patience = max(_SETTLED, self.budget.evaluations / 2)
        if self._is_exact():
            patience = min(patience, _SETTLED_EXACT * max(1, best.size / 15) ** 2)
        idle = self.state.evaluations - self.state.last_record
        return idle > patience or (idle > _SETTLED and self._spent() >= 1)

    def _spent(self) -> float:
        elapsed = time.perf_counter() - self.started
        return max(self.state.evaluations / self.budget.evaluations, elapsed / self.budget.seconds)

    def _start_afresh(self, starts: Sequence[Term], families: bool, random: Random) -> None:
        """Populations start in turn from the basic solutions, a bare constant, and the front so far."""
        state, turn = self.state, self.state.populations % 3
        state.population, state.tried, self.tries = [], [], Counter()
        level = constant(float(np.exp(np.log(self.sample.target).mean())))
        self._evaluate([Network.of(level)], at_any_cost=True)
        if turn == 0 and starts:
            self._try_laws(starts, at_any_cost=True)
        if state.populations == 0 and families:
            try_families(self.sample, self.tabulable, self._try_laws, random)
        if turn == 2:
            self._admit([one._replace(visits=0) for one in state.front])
        state.populations += 1
        state.founded = state.last_gain = state.evaluations

    def _try_laws(self, terms: Sequence[Term], at_any_cost: bool = False) -> list[Candidate | None]:
        networks = [Network.of(term) for term in terms]
        self.state.laws += [one.term.shape for one in map(self._prepared, networks) if one]
        return self._evaluate(networks, at_any_cost)

    def _prune_best(self) -> None:
        """Chance can leave an idle part in the best formula, so try it without each part in turn."""
        state, pruned = self.state, set()
        while (best := min(state.front, key=lambda one: one.score)).term.shape not in pruned:
            pruned.add(best.term.shape)
            state.population, self.tries = [best], Counter()
            proposer = Proposer(best.term, self.sample, self.tabulable, self.library, Random(0))
            self._evaluate((varied(proposer.network, one) for one in proposer.prunings()), at_any_cost=True)

    def _epoch(self, random: Random) -> None:
        population = self.state.population
        place = select(population, self.noise.is_scattered, random)
        population[place] = basic = population[place]._replace(visits=population[place].visits + 1)
        proposer = Proposer(basic.term, self.sample, self.tabulable, self.library, random)
        # At the table's rounding nothing is left to explain, and a formula can only get shorter.
        may_grow = basic.error > 1.1 * self.noise.rounding
        first = [proposer.draw(may_grow) for _ in range(_FIRST_GENERATION)]
        parents = self._generation(proposer.network, first)[:_PARENTS]
        if len(parents) > 1:
            children = [proposer.cross(*random.sample(parents, 2)) for _ in range(_SECOND_GENERATION)]
            self._generation(proposer.network, children)

    def _generation(self, basic: Network, chromosomes: list[Chromosome]) -> list[Chromosome]:
        """The lists of variations that gave a usable formula, best first."""
        found = self._evaluate(varied(basic, chromosome) for chromosome in chromosomes)
        viable = [chromosome for one, chromosome in zip(found, chromosomes, strict=True) if one]
        return [viable[place] for place in by_rank([one for one in found if one], self.noise.is_scattered)]

    def _evaluate(self, networks: Iterable[Network], at_any_cost: bool = False) -> list[Candidate | None]:
        """Fit each formula that is new and short enough, while the budget lasts, and admit the results."""
        state, before = self.state, self.state.evaluations
        unfitted: list[Candidate | None] = []
        for network in networks:
            one = self._prepared(network) if at_any_cost or self._spent() < 1 else None
            checksum = zlib.crc32(one.term.shape.encode()) if one else 0
            is_wanted = one and one not in unfitted and self.tries[checksum] < _TRIES_A_SHAPE
            unfitted.append(one if one and is_wanted and (at_any_cost or one.size <= self.longest) else None)
            if unfitted[-1]:
                self.tries[checksum] += 1
                state.tried.append(checksum)
                state.evaluations += 1
        # A generation with nothing new counts too, so that a search with nothing left to try ends.
        if state.evaluations == before and self._spent() < 1:
            state.evaluations = int(min(before + len(unfitted), self.budget.evaluations))
        # A fit takes less time than handing it to another worker would.
        found = [self._fitted(one) if one else None for one in unfitted]
        self._admit([one for one in found if one])
        return found

    def _prepared(self, network: Network) -> Candidate | None:
        try:
            term = multiply(ONE, network.term())  # Every formula has a scale to fit.
        except UNDEFINED:
            return None
        columns = self.sample.columns
        lookups = [
            one for one in self.tabulable if columns[one].numbers is not None and f"t{one};" in term.shape
        ]
        if any(f"x{column};" in term.shape for column in lookups):
            return None  # In print, a column's name can mean its number or its factor, but not both.
        size, oddness = measure(term)
        length = size + oddness + 1.5 * sum(len(columns[column].levels) for column in lookups)
        return Candidate(term, size, length, 0, bool(lookups), math.inf, math.inf)

    def _fitted(self, unfitted: Candidate) -> Candidate | None:
        """A short fit for all, and a long one for those that come near a rival of their length."""
        fitter = Fitter.of(unfitted.term)
        fit = fitter.fit(self.sample, steps=20, tolerance=3e-3)
        rivals = [
            one.error
            for one in self.state.population
            if one.length <= unfitted.length and one.is_lookup <= unfitted.is_lookup
        ]
        rival = min(rivals, default=math.inf) + 1e-12
        if fit.error < 2 * rival:
            fit = fitter.fit(self.sample, fit.constants, steps=80, tolerance=3e-4)
        if fit.error < 1.2 * rival:
            fit = with_offsets_decided(fitter, self.sample, fit)
        if not fit.error < 10 * rival:
            return None
        term = fitter.with_constants(unfitted.term, fit.constants)
        is_brittle = not has_margin(term, self.sample.ranges)
        if is_brittle and not is_defined(term, self.sample.ranges):
            return None
        # Oddness depends on the constants: an offset may have become 273.
        length = unfitted.length + measure(term)[1] - measure(unfitted.term)[1] + _BRITTLE * is_brittle
        if term.shape in self.state.laws and all(fitter.moves[slot] == HELD for slot in fitter.offsets):
            # Polynomials in a table are long only because a column cannot have several tables.
            is_tied = sum(leaf.op == "shared" for leaf in leaves(term)) > 2
            length = length / 2 if is_tied else max(length - _LAWFUL, length / 2)
        # The tables of one product share one scale.
        tables = [arg.op for arg in term.args].count("factor") if term.op == "*" else 0
        constants = int(np.sum(fitter.moves != HELD)) - max(tables - 1, 0)
        found = Candidate(term, unfitted.size, length, constants, unfitted.is_lookup, fit.error, fit.largest)
        return found.scored(len(self.sample), self.noise)

    def _admit(self, newcomers: list[Candidate]) -> None:
        state = self.state
        if not newcomers:
            return
        best = min(one.score for one in newcomers)
        if all(best < one.score - _GAIN for one in state.population):
            state.last_gain = state.evaluations
        if all(best < one.score - _GAIN for one in state.front):
            state.last_record = state.evaluations
        state.population = survivors([*state.population, *newcomers], self.noise.is_scattered)
        state.front = front_of([*state.front, *newcomers])
