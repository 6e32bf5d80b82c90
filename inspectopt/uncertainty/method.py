"""The method: optimize as written, move each input alone, then draw them all together.

The least of many noisy costs is too low. So every decision is chosen on one set of random numbers and
judged on another, and the robust one is judged on other draws too.
"""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.contract import Model
from inspectopt.modelkit.outcome import Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import COST, RISK, WhatIf
from inspectopt.uncertainty import Evidence, findings
from inspectopt.uncertainty.block import Values
from inspectopt.uncertainty.draws import Draws, draws_of
from inspectopt.uncertainty.findings import Ends, Together
from inspectopt.uncertainty.result import CAUTION, Figures
from inspectopt.uncertainty.trials import GROUPS, Bench, Stream, Trial, ranked, run

T = TypeVar("T")

_MOST_SEARCHED, _DRAWS_TO_A_SEARCH = 16, 8
_REACHES = ((0.7,), (0.35,), (0.2, 0.1))
_FINER_REACHES = ((0.06, 0.03),)
_SHORTLIST = 3


def analyse(
    scenario: Scenario, model: Model, runtime: Runtime, evidence: Evidence | None
) -> Outcome[Figures]:
    assert model.what_if is not None
    draws, scenario = draws_of(scenario, model.what_if), scenario.certain()
    nominal = model.solver.optimize(scenario, _AtHome(runtime))
    lab = _Lab(Bench(draws.written, model.what_if(scenario, nominal.figures)), runtime)
    # Searches silence their solvers' warnings, which is not safe across threads unless it is undone here.
    with warnings.catch_warnings(action="ignore"):
        ends = _one_at_a_time(lab, draws)
        together = _all_together(lab, draws, ends.best) if draws.sources else None
    as_written = model.result.model_construct(
        command="optimize", status=nominal.status, scenario=scenario, figures=nominal.figures
    )
    figures = findings.figures_of(lab.what_if, draws, ends, together, model.presenter.assumptions(as_written))
    return Outcome(
        nominal.status if nominal.status in ("infeasible", "budget") else "done",
        figures.model_copy(update={"evidence": evidence.data}) if evidence else figures,
        [*(evidence.warnings if evidence else ()), *nominal.warnings, *findings.warnings_on(figures)],
        {"draws": findings.table_of(lab.what_if, draws, together)} if together else {},
    )


@dataclass(frozen=True)
class _Lab:
    bench: Bench
    runtime: Runtime

    @property
    def what_if(self) -> WhatIf:
        return self.bench.what_if

    def search(self, task: str, rows: Sequence[Values], starts: Sequence[Array], *, thorough: bool) -> Array:
        """[row]: its best decision, from its starts."""
        work, first = (
            (self.bench.search, Stream.SEARCHING) if thorough else (self.bench.climb, Stream.CLIMBING)
        )
        trials = [Trial(row, first + 2 * i, starts[i]) for i, row in enumerate(rows)]
        return run(self.runtime, task, work, trials)

    def compare(self, task: str, rows: Sequence[Values], decisions: Array) -> Array:
        """[row, decision, figure], roughly. Each row has its own stream, so noise averages out over rows."""
        trials = [Trial(row, Stream.COMPARING + i, decisions) for i, row in enumerate(rows)]
        return run(self.runtime, task, self.bench.compare, trials)

    def report(
        self, task: str, rows: Sequence[Values], rivals: Sequence[Array], first: Stream, groups: int = GROUPS
    ) -> Array:
        """[row, the nominal decision and then the row's rivals, figure], closely."""
        decisions = [np.vstack([self.what_if.nominal, rival]) for rival in rivals]
        return self._anchored(task, self.bench.report, rows, decisions, first, groups, self.what_if.figures)

    def report_plan(self, rows: Sequence[Values]) -> Array | None:
        if (plan := self.what_if.recommended) is None:
            return None
        unused, work = [self.what_if.nominal[None]] * len(rows), self.bench.report_plan
        return self._anchored("judging the plan", work, rows, unused, Stream.REPORTING, GROUPS, plan.figures)

    def _anchored(
        self,
        task: str,
        work: Callable[[Trial], Array],
        rows: Sequence[Values],
        decisions: Sequence[Array],
        first: Stream,
        groups: int,
        known: Sequence[Any],
    ) -> Array:
        """Each group's random numbers also meet the inputs as written, where their error is known."""
        group = np.arange(len(rows)) * groups // len(rows)
        trials = [Trial({}, first + number, decisions[0]) for number in range(groups)]
        trials += [Trial(row, first + int(group[i]), decisions[i]) for i, row in enumerate(rows)]
        anchors, figures = np.split(run(self.runtime, task, work, trials), [groups])
        cost, risk = anchors[group, :1, COST], anchors[group, :1, RISK]
        figures[..., COST] = figures[..., COST] - cost + known[COST].mean
        # A risk must stay above 0, so it is scaled, unless its anchor is too rough to scale by.
        if np.all(np.abs(risk - known[RISK].mean) < 0.25 * risk):
            figures[..., RISK] = figures[..., RISK] / risk * known[RISK].mean
        return figures


def _one_at_a_time(lab: _Lab, draws: Draws) -> Ends:
    rows = [end for pair in draws.ends.values() for end in pair]
    best = lab.search("moving each input", rows, [lab.what_if.nominal[None]] * len(rows), thorough=True)
    # All on one stream, so that an input that changes nothing shows no change.
    return Ends(best, lab.report("judging each input", rows, list(best), Stream.REPORTING, groups=1))


def _all_together(lab: _Lab, draws: Draws, at_ends: Array) -> Together:
    rows, nominal, limit = draws.rows(draws.values), lab.what_if.nominal, lab.what_if.terms.limit
    few = rows[: min(_MOST_SEARCHED, len(rows) // _DRAWS_TO_A_SEARCH)]
    searched = lab.search("searching", few, [nominal[None]] * len(few), thorough=True)
    shared, compared = _shared_decisions(lab, rows, np.vstack([nominal, at_ends, searched]))

    shortlists = [shared[ranked(row[:, COST], row[:, RISK], limit)[:_SHORTLIST][::-1]] for row in compared]
    starts = [np.vstack([nominal, shortlist]) for shortlist in shortlists]
    best = lab.search("deciding for each draw", rows, starts, thorough=lab.what_if.is_quick)
    figures = lab.report("judging each draw", rows, list(best), Stream.REPORTING)

    hedges = shared[_hedges(compared, limit)]
    fresh = draws.rows(draws.fresh)
    confirmed = lab.report("confirming", fresh, [hedges] * len(fresh), Stream.CONFIRMING)
    return Together(best, figures, compared, hedges, confirmed, lab.report_plan(rows))


def _shared_decisions(lab: _Lab, rows: Sequence[Values], seeds: Array) -> tuple[Array, Array]:
    """Decisions with their figures on every draw: the seeds, then ever nearer neighbours of the best."""
    what_if = lab.what_if
    shared = _distinct(seeds)
    compared = lab.compare("comparing decisions", rows, shared)
    for number, reaches in enumerate(_REACHES + _FINER_REACHES * what_if.is_exact, start=2):
        leaders = shared[_hedges(compared, what_if.terms.limit)]
        near = [what_if.around(leader, reach) for leader in leaders for reach in reaches]
        known, shared = len(shared), _distinct(np.vstack([shared, *near]))
        if len(shared) > known:
            more = lab.compare(f"comparing decisions ({number})", rows, shared[known:])
            compared = np.concatenate([compared, more], axis=1)
    is_defined = np.isfinite(compared).all(axis=(0, 2)) | (np.arange(len(shared)) == 0)
    return shared[is_defined], compared[:, is_defined]


def _hedges(compared: Array, limit: float | None) -> list[int]:
    """The robust decision, whose mean risk meets the limit; and if there is one, the cautious decision."""
    cost, risks = compared[..., COST].mean(axis=0), compared[..., RISK]
    measures = [risks.mean(axis=0)] + [np.quantile(risks, CAUTION, axis=0)] * (limit is not None)
    return [int(ranked(cost, risk, limit)[0]) for risk in measures]


def _distinct(decisions: Array) -> Array:
    return np.array(list(dict.fromkeys(map(tuple, decisions.tolist()))))


class _AtHome(Runtime):
    """Keeps states in another runtime, but computes here: a search's blocks are too small for a cluster."""

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(min(runtime.workers, os.cpu_count() or 1))
        self._runtime = runtime

    def recall(self, key: str, initial: T) -> T:
        return self._runtime.recall(f"as written: {key}", initial)

    def keep(self, key: str, state: Any) -> None:
        self._runtime.keep(f"as written: {key}", state)

    def progress(self, task: str, done: float, total: float | None) -> None:
        self._runtime.progress(task, done, total)
