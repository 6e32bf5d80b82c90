"""One fit from end to end: split the rows, search, choose, and score each formula from its printed text."""

import math
import time
from random import Random
from typing import Any, NamedTuple

import numpy as np

from inspectopt.inputs.errors import nearest
from inspectopt.inputs.formulas import Expression
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.reliability_function.data import Floats, Sample, noise_of, sample_of, split, symbols_of
from inspectopt.models.reliability_function.fitting import Fitter, Start, finished, minimax_helps, substituted
from inspectopt.models.reliability_function.formulas import (
    ONE,
    TABLES,
    Formula,
    Term,
    as_text,
    errors_of,
    is_defined,
    leaves,
    scored,
    written,
)
from inspectopt.models.reliability_function.result import FittedStart, FrontEntry
from inspectopt.models.reliability_function.schema import ReliabilityFunctionScenario
from inspectopt.models.reliability_function.search.genetic import Budget, Ending, Search
from inspectopt.models.reliability_function.search.recommendation import choose

_BUDGET, _MANY_LEVELS = 8000, 180
"""With more levels the default budget falls, since the time of a fit grows as their square."""
_FEWEST_VARIATIONS = 1000
"""With fewer, a search is starved. The benchmark tables need up to 500 to come near their best error."""
_SEARCH_ROWS, _JUDGING_ROWS, _REFIT_ROWS = 400, 3000, 100_000


class Answer(NamedTuple):
    formula: Formula
    term: Term
    """Its shape, as fitted without the held-out rows."""
    front: list[FrontEntry]
    is_settled: bool
    history: list[list[float | None]]
    start: FittedStart | None


class Study:
    def __init__(self, scenario: ReliabilityFunctionScenario) -> None:
        self.scenario, self.observations = scenario, scenario.observations()
        started = time.perf_counter()
        self.warnings = list(self.observations.warnings)
        training, self.held_out = split(self.observations)
        self.whole = sample_of(self.observations, training)
        self.training = self.whole.take(training)
        self.judging = self.training.thinned(_JUDGING_ROWS)
        self.noise = noise_of(self.judging)
        self.symbol_by_column = symbols_of(scenario.rows.columns)
        self.symbols = [self.symbol_by_column[column.name] for column in self.observations.inputs]
        self.deadline = started + (scenario.optimizer.seconds or math.inf) + _compile(self.judging)

    def run(self, runtime: Runtime) -> Answer:
        scenario = self.scenario
        start, fitted_start = self._fit_start()
        search = Search(
            self.training.thinned(_SEARCH_ROWS), self.noise, scenario.seed, self._budget(), runtime
        )
        ending = search.run([start.as_basic_solution()] if start else [], scenario.optimizer.families)
        if self._is_starved(ending):
            self.warnings.append(
                f"The search was starved: time ran out after only {ending.evaluations:,} of the thousands of "
                "formulas that it usually tries, so this one may be far from the best. Raise --seconds "
                "(optimizer.seconds), or leave it out: a busy machine cannot cut the fixed budget short."
            )
        best, *others = choose(search.state.front, self.judging, self.noise)
        minimax = not self.noise.is_scattered and minimax_helps(best.term, self.judging)
        formula, entry = self._finish(best.term, minimax, recommended=True)
        front = [
            entry,
            *(self._finish(one.term)[1] for one in others if time.perf_counter() < self.deadline - 0.5),
        ]
        history = search.state.history
        return Answer(formula, best.term, _undominated(front), ending.is_settled, history, fitted_start)

    def predictions(self, formula: Formula) -> Floats:
        values = {}
        for symbol, column in zip(self.symbols, self.observations.inputs, strict=True):
            table = formula.factors.get(column.name)
            values[symbol] = (
                np.array([table[level] for level in column.levels])[column.codes] if table else column.numbers
            )
        return formula.at(values, len(self.whole))

    def _budget(self) -> Budget:
        optimizer = self.scenario.optimizer
        left = self.deadline - time.perf_counter()
        # Starting up, and the last refits, count against the time too.
        reserve = (
            1.5 + 5e-5 * min(len(self.whole), _REFIT_ROWS) + 1e-3 * min(len(self.whole), _JUDGING_ROWS) / 3
        )
        return Budget(
            optimizer.budget or (math.inf if optimizer.seconds else self._default_budget()),
            max(left - reserve, left / 3, 1e-3),
        )

    def _default_budget(self) -> int:
        levels = sum(len(self.whole.columns[column].levels) for column in self.whole.categories())
        return round(_BUDGET / max(1, levels / _MANY_LEVELS) ** 2)

    def _is_starved(self, ending: Ending) -> bool:
        """Judged by the work done, since the same seconds buy far less of it on a busy machine."""
        if ending.is_settled or ending.is_exact:
            return False
        without_clock = self.scenario.optimizer.budget or self._default_budget()
        return ending.evaluations < without_clock and ending.variations < _FEWEST_VARIATIONS

    def _finish(
        self, term: Term, minimax: bool = False, recommended: bool = False
    ) -> tuple[Formula, FrontEntry]:
        rows = _REFIT_ROWS if recommended else _JUDGING_ROWS
        terms = (finished(term, sample.thinned(rows), minimax) for sample in (self.whole, self.training))
        formula, unseen = (self._formula(written(one, self.symbols), one) for one in terms)
        return formula, FrontEntry(**self._scored(formula, unseen), recommended=recommended)

    def _formula(self, expression: Expression, term: Term) -> Formula:
        """Printed and read again, so that what is scored is what the user gets."""
        columns = self.observations.inputs
        factors = {
            columns[leaf.column].name: dict(zip(columns[leaf.column].levels, leaf.values, strict=True))
            for leaf in leaves(term)
            if leaf.op in TABLES and leaf.column >= 0
        }
        return Formula.parse(as_text(expression), self.symbol_by_column, factors)

    def _scored(self, formula: Formula, unseen: Formula) -> dict[str, Any]:
        """`unseen` is the same shape, fitted without the held-out rows."""
        target, rows = self.observations.target, self.held_out
        held_out = errors_of(self.predictions(unseen)[rows], target[rows]) if len(rows) else None
        return {**scored(formula, self.predictions(formula), target), "held_out": held_out}

    def _fit_start(self) -> tuple[Start | None, FittedStart | None]:
        expression = self.scenario.basic_solution()
        if expression is None:
            return None, None
        unfitted = Start.of(expression, self.symbols, self.whole)
        for name in unfitted.names:
            if len(name) > 3 and (column := nearest(name, self.symbols)):
                self.warnings.append(
                    f"In the start, '{name}' is fitted as a constant. Did you mean '{column}'?"
                )
        start = unfitted.searched(self.training.thinned(_REFIT_ROWS), Random(self.scenario.seed))
        fits = [start.refitted(self.whole.thinned(_REFIT_ROWS)), start] if start else []
        formulas = [self._formula(substituted(expression, one.constants()), one.term) for one in fits]
        if not start or not all(np.isfinite(self.predictions(formula)).all() for formula in formulas):
            self.warnings.append(
                "The start is undefined in some row for all constants tried, so it is not used."
            )
            return None, None
        if not is_defined(start.term, self.whole.ranges):
            self.warnings.append(
                "The fitted start may have a pole inside the data's range, so it is not recommended."
            )
        return start, FittedStart(**self._scored(*formulas), constants=fits[0].constants())


def _compile(sample: Sample) -> float:
    """The seconds that the kernel takes to compile, or to load. They must not starve the search."""
    started = time.perf_counter()
    Fitter.of(ONE).predict(sample)
    return time.perf_counter() - started


def _undominated(front: list[FrontEntry]) -> list[FrontEntry]:
    """Rounding changes sizes a little, and can make two formulas one."""
    kept = [front[0]]
    for entry in sorted(front[1:], key=lambda entry: (entry.size, entry.mean_relative_error)):
        rivals = [one for one in kept if one.size <= entry.size and set(one.factors) <= set(entry.factors)]
        if all(entry.mean_relative_error < one.mean_relative_error for one in rivals):
            kept.append(entry)
    return sorted(kept, key=lambda entry: (entry.size, -entry.mean_relative_error))
