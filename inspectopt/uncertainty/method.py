"""Sensitivity analysis of a decision: one input at a time, then probabilistic, with all drawn together.

With C(d, x) the expected cost of decision d under inputs x, and d0 the optimum for the inputs as written:

    spread              the distribution of C(d0, x)
    regret              the distribution of C(d0, x) - min_d C(d, x), the opportunity loss
    robust decision     the d of least E[C(d, x)], by sample average approximation over some candidates
    cautious decision   the same under a chance constraint: the limit on risk holds in 95 % of the draws

The least of many noisy costs is too low. So every decision is chosen on one set of random numbers and
evaluated on another, and the last two are evaluated on held-out draws too.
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
from inspectopt.modelkit.outcome import Estimate, Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import COST, RISK, WhatIf
from inspectopt.uncertainty import Evidence, findings
from inspectopt.uncertainty.distributions import Values
from inspectopt.uncertainty.draws import Draws, draws_of
from inspectopt.uncertainty.evaluation import (
    BATCHES,
    STREAMS_PER_SEARCH,
    Evaluator,
    Stream,
    Trial,
    ranked,
    run,
)
from inspectopt.uncertainty.findings import OneAtATime, Probabilistic
from inspectopt.uncertainty.result import REQUIRED_PROBABILITY, Figures

T = TypeVar("T")

_DRAWS_PER_GLOBAL_SEARCH, _MOST_GLOBAL_SEARCHES = 8, 16
"""A global search is dear, so few draws get one. Their optima show the others which basins there are."""
_REFINING_STEPS = ((0.7,), (0.35,), (0.2, 0.1))
"""By round, the steps from the best candidates to new ones. Each new one costs a pass over all draws."""
_EXACT_REFINING_STEPS = (*_REFINING_STEPS, (0.06, 0.03))
"""Without noise, nearer neighbours can be told apart."""
_SHORTLIST = 3
"""The candidates that a draw's own search starts from. Screening is noisy, so its first may not be best."""
_CONTROL_TOLERANCE = 0.25
"""The largest relative error of a batch's base-case risk. A rougher one would add noise, not remove it."""


def analyse(
    scenario: Scenario, model: Model, runtime: Runtime, evidence: Evidence | None
) -> Outcome[Figures]:
    """Run `sensitivity` on one case.

    Takes a scenario that has passed `draws.check`, its model, the runtime that computes and keeps
    checkpoints, and the field data behind `uncertain.table`, if any. Gives the status, figures and warnings,
    and `draws.csv` where there is an `uncertain` block. Raises Unsolvable if a draw has no finite cost.
    """
    assert model.what_if is not None
    draws, scenario = draws_of(scenario, model.what_if), scenario.certain()
    nominal = model.solver.optimize(scenario, _LocalRuntime(runtime))
    what_if = model.what_if(scenario, nominal.figures)
    experiment = _Experiment(Evaluator(draws.base_case, what_if), runtime)
    # Searches silence their solvers' warnings, which is not safe across threads unless it is undone here.
    with warnings.catch_warnings(action="ignore"):
        ends = _one_at_a_time(experiment, draws)
        sample = _probabilistic(experiment, draws, ends.optima) if draws.groups else None
    as_written = model.result.model_construct(
        command="optimize", status=nominal.status, scenario=scenario, figures=nominal.figures
    )
    figures = findings.figures_of(what_if, draws, ends, sample, model.presenter.assumptions(as_written))
    return Outcome(
        nominal.status if nominal.status in ("infeasible", "budget") else "done",
        figures.model_copy(update={"evidence": evidence.data}) if evidence else figures,
        [
            *(evidence.warnings if evidence else ()),
            *nominal.warnings,
            *what_if.warnings,
            *findings.warnings_on(figures),
        ],
        {"draws": findings.table_of(what_if, draws, sample)} if sample else {},
    )


@dataclass(frozen=True)
class _Experiment:
    """Runs the evaluator over rows of input values. Each `task` names a checkpoint and a line of progress."""

    evaluator: Evaluator
    runtime: Runtime

    @property
    def what_if(self) -> WhatIf:
        return self.evaluator.what_if

    def optimize(
        self, task: str, rows: Sequence[Values], starts: Sequence[Array], *, globally: bool
    ) -> Array:
        """[row]: its best decision, from its starts."""
        if globally:
            search, first = self.evaluator.global_search, Stream.GLOBAL_SEARCH
        else:
            search, first = self.evaluator.local_search, Stream.LOCAL_SEARCH
        trials = [Trial(row, first + STREAMS_PER_SEARCH * i, starts[i]) for i, row in enumerate(rows)]
        return run(self.runtime, task, search, trials)

    def screen(self, task: str, rows: Sequence[Values], decisions: Array) -> Array:
        """[row, decision, figure], roughly. Each row has its own stream, so noise averages out over rows."""
        trials = [Trial(row, Stream.SCREENING + i, decisions) for i, row in enumerate(rows)]
        return run(self.runtime, task, self.evaluator.screen, trials)

    def evaluate(
        self,
        task: str,
        rows: Sequence[Values],
        alternatives: Sequence[Array],
        first: Stream,
        batches: int = BATCHES,
    ) -> Array:
        """[row, the nominal decision and then the row's alternatives, figure], closely."""
        decisions = [np.vstack([self.what_if.nominal, others]) for others in alternatives]
        return self._with_control_variate(
            task, self.evaluator.evaluate, rows, decisions, first, batches, self.what_if.figures
        )

    def evaluate_recommended(self, rows: Sequence[Values]) -> Array | None:
        """[row, 1, figure] of the recommended plan, where that is not the nominal decision."""
        if (plan := self.what_if.recommended) is None:
            return None
        unused, work = [self.what_if.nominal[None]] * len(rows), self.evaluator.evaluate_recommended
        return self._with_control_variate(
            "judging the plan", work, rows, unused, Stream.EVALUATION, BATCHES, plan.figures
        )

    def _with_control_variate(
        self,
        task: str,
        work: Callable[[Trial], Array],
        rows: Sequence[Values],
        decisions: Sequence[Array],
        first: Stream,
        batches: int,
        known: tuple[Estimate, Estimate],
    ) -> Array:
        """Each batch's random numbers also meet the base case, whose `known` figures show their error."""
        batch = np.arange(len(rows)) * batches // len(rows)
        trials = [Trial({}, first + number, decisions[0]) for number in range(batches)]
        trials += [Trial(row, first + int(batch[i]), decisions[i]) for i, row in enumerate(rows)]
        controls, figures = np.split(run(self.runtime, task, work, trials), [batches])
        cost, risk = controls[batch, :1, COST], controls[batch, :1, RISK]
        figures[..., COST] = figures[..., COST] - cost + known[COST].mean
        # A risk must stay above 0, so it is corrected by a ratio and not by a difference.
        if np.all(np.abs(risk - known[RISK].mean) < _CONTROL_TOLERANCE * risk):
            figures[..., RISK] = figures[..., RISK] / risk * known[RISK].mean
        return figures


def _one_at_a_time(experiment: _Experiment, draws: Draws) -> OneAtATime:
    rows = [end for pair in draws.ends.values() for end in pair]
    starts = [experiment.what_if.nominal[None]] * len(rows)
    optima = experiment.optimize("moving each input", rows, starts, globally=True)
    # All on one stream, so that an input that changes nothing shows no change.
    figures = experiment.evaluate("judging each input", rows, list(optima), Stream.EVALUATION, batches=1)
    return OneAtATime(optima, figures)


def _probabilistic(experiment: _Experiment, draws: Draws, optima_at_ends: Array) -> Probabilistic:
    what_if, rows = experiment.what_if, draws.rows(draws.values)
    nominal, limit = what_if.nominal, what_if.terms.limit

    few = rows[: min(_MOST_GLOBAL_SEARCHES, len(rows) // _DRAWS_PER_GLOBAL_SEARCH)]
    searched = experiment.optimize("searching", few, [nominal[None]] * len(few), globally=True)
    candidates, screened = _candidates(experiment, rows, np.vstack([nominal, optima_at_ends, searched]))

    starts = []
    for row in screened:
        shortlist = ranked(row[:, COST], row[:, RISK], limit)[:_SHORTLIST]
        # The best stands last, where a global search starts.
        starts.append(np.vstack([nominal, candidates[shortlist[::-1]]]))
    optima = experiment.optimize("deciding for each draw", rows, starts, globally=what_if.is_quick)
    figures = experiment.evaluate("judging each draw", rows, list(optima), Stream.EVALUATION)

    alternatives = candidates[_robust_and_cautious(screened, limit)]
    held_out = draws.rows(draws.held_out)
    validated = experiment.evaluate("confirming", held_out, [alternatives] * len(held_out), Stream.VALIDATION)
    recommended = experiment.evaluate_recommended(rows)
    return Probabilistic(optima, figures, screened, alternatives, validated, recommended)


def _candidates(experiment: _Experiment, rows: Sequence[Values], initial: Array) -> tuple[Array, Array]:
    """Decisions with their figures on every draw: the initial, then ever nearer neighbours of the best."""
    what_if = experiment.what_if
    candidates = _distinct(initial)
    screened = experiment.screen("comparing decisions", rows, candidates)
    for number, steps in enumerate(_EXACT_REFINING_STEPS if what_if.is_exact else _REFINING_STEPS, start=2):
        incumbents = candidates[_robust_and_cautious(screened, what_if.terms.limit)]
        neighbours = [what_if.around(incumbent, step) for incumbent in incumbents for step in steps]
        known, candidates = len(candidates), _distinct(np.vstack([candidates, *neighbours]))
        if len(candidates) > known:
            more = experiment.screen(f"comparing decisions ({number})", rows, candidates[known:])
            screened = np.concatenate([screened, more], axis=1)
    is_nominal = np.arange(len(candidates)) == 0
    is_kept = np.isfinite(screened).all(axis=(0, 2)) | is_nominal
    return candidates[is_kept], screened[:, is_kept]


def _robust_and_cautious(screened: Array, limit: float | None) -> list[int]:
    """The index of the robust candidate and, under a limit, that of the cautious one."""
    mean_cost, risks = screened[..., COST].mean(axis=0), screened[..., RISK]
    risk_measures = [risks.mean(axis=0)]
    if limit is not None:
        risk_measures.append(np.quantile(risks, REQUIRED_PROBABILITY, axis=0))
    return [int(ranked(mean_cost, risk, limit)[0]) for risk in risk_measures]


def _distinct(decisions: Array) -> Array:
    return np.array(list(dict.fromkeys(map(tuple, decisions.tolist()))))


class _LocalRuntime(Runtime):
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
