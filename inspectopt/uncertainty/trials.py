"""What is computed for one draw, and the running of it for all: in order, in parallel and resumably."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.modelkit.whatif import COST, RISK, WhatIf
from inspectopt.uncertainty.block import Values, Written

GROUPS = 16
"""Draws are judged in groups, each on random numbers of its own, whose differences give the errors."""
COMPARING, CLIMBING, REPORTING = 1, 2, 12
"""Efforts."""

_CLIMB, _EXACT_CLIMB = (0.5, 0.2), (0.6, 0.3, 0.15, 0.06, 0.03)
_MOST_BLOCKS = 256


class Stream(IntEnum):
    """Where each stage's streams begin. No stage judges on the random numbers that another chose by."""

    SEARCHING = 1 << 20
    COMPARING = 2 << 20
    CLIMBING = 3 << 20
    REPORTING = 4 << 20
    CONFIRMING = 5 << 20


class Trial(NamedTuple):
    values: Values
    stream: int
    decisions: Array


@dataclass(frozen=True)
class Bench:
    """Each method takes a trial, and is a pure function of it."""

    written: Written
    what_if: WhatIf

    def compare(self, trial: Trial) -> Array:
        return self.what_if.judge(self._scenario(trial), trial.decisions, trial.stream, COMPARING)

    def report(self, trial: Trial) -> Array:
        return self.what_if.judge(self._scenario(trial), trial.decisions, trial.stream, REPORTING)

    def report_plan(self, trial: Trial) -> Array:
        assert self.what_if.recommended is not None
        return self.what_if.recommended.judge(self._scenario(trial), trial.stream, REPORTING)

    def search(self, trial: Trial) -> Array:
        """The draw's best decision, starting from the trial's last."""
        if self._is_as_written(trial):
            return self.what_if.nominal
        scenario = self._scenario(trial)
        try:
            found = self.what_if.optimum(scenario, trial.decisions[-1])
        except Unsolvable:  # The cost has no minimum here, so any gain that is found understates the regret.
            return self.climb(trial)
        return self._best(scenario, np.vstack([trial.decisions, found]), trial.stream + 1, REPORTING)

    def climb(self, trial: Trial) -> Array:
        """The best of the trial's decisions, then of its neighbours, in shrinking steps."""
        if self._is_as_written(trial):
            return self.what_if.nominal
        scenario, nominal = self._scenario(trial), self.what_if.nominal
        best = self._best(scenario, trial.decisions, trial.stream, CLIMBING)
        for reach in _EXACT_CLIMB if self.what_if.is_exact else _CLIMB:
            rivals = np.vstack([best, self.what_if.around(best, reach)])
            best = self._best(scenario, rivals, trial.stream, CLIMBING)
        # Among so many, one wins by luck. It must beat the nominal decision again, on other random numbers.
        return self._best(scenario, np.vstack([nominal, best]), trial.stream + 1, 2 * CLIMBING)

    def _best(self, scenario: Scenario, decisions: Array, stream: int, effort: int) -> Array:
        figures = self.what_if.judge(scenario, decisions, stream, effort)
        return decisions[ranked(figures[:, COST], figures[:, RISK], self.what_if.terms.limit)[0]]

    def _scenario(self, trial: Trial) -> Scenario:
        return self.written.with_values(trial.values)

    def _is_as_written(self, trial: Trial) -> bool:
        return trial.values.items() <= self.written.numbers().items()


def ranked(cost: Array, risk: Array, limit: float | None) -> Any:
    """Those within the limit by cost, then the others by risk. Ties go to the earlier."""
    excess = np.zeros_like(risk) if limit is None else np.where(is_broken(risk, limit), risk, 0)
    return np.lexsort((cost, excess))


def is_broken(risk: Array, limit: float) -> Any:
    return risk > limit * (1 + 1e-9)


def run(runtime: Runtime, task: str, work: Callable[[Trial], Array], trials: Sequence[Trial]) -> Array:
    """[trial, ...]. `task` names the checkpoint."""
    size = -(-len(trials) // _MOST_BLOCKS)
    done: list[Array] = runtime.recall(task, [])
    blocks = (trials[first : first + size] for first in range(len(done) * size, len(trials), size))
    for answers in runtime.map(partial(_work_through, work), blocks):
        done = [*done, answers]
        runtime.keep(task, done)
        runtime.progress(task, min(len(done) * size, len(trials)), len(trials))
    return np.concatenate(done)


def _work_through(work: Callable[[Trial], Array], trials: Sequence[Trial]) -> Array:
    answers = []
    for trial in trials:
        try:
            with np.errstate(all="ignore"):
                answers.append(work(trial))
        except Unsolvable as error:
            drawn = ", ".join(f"{key} = {value:.6g}" for key, value in trial.values.items())
            raise Unsolvable(f"With {drawn}: {error}") from None
    return np.array(answers)
