"""`simulate` and `optimize` for the inspection model."""

from typing import Any

import numpy as np

from inspectopt.models.inspection.descent import HISTORY, Searcher
from inspectopt.models.inspection.evaluation import evaluate, evaluate_gradient
from inspectopt.models.inspection.figures import Figures
from inspectopt.models.inspection.sampler import lives_of, row_of
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search import search
from inspectopt.models.inspection.sheets import sheets_of
from inspectopt.models.outcome import Outcome
from inspectopt.models.runtime import Runtime


def simulate(scenario: InspectionScenario, runtime: Runtime) -> Outcome:
    assert scenario.policy is not None
    lives, rule = lives_of(scenario), row_of(scenario.policy, scenario.inspections.large.interval)
    (written,) = evaluate(scenario, lives, rule[None], runtime)
    extras: dict[str, Any] = {}
    if estimator := scenario.simulation.gradient:
        extras["gradient"] = evaluate_gradient(scenario, lives, rule, estimator, runtime)
    return Outcome(
        "done", Figures(**dict(written.performance), **extras), sheets=sheets_of(scenario, lives, rule)
    )


def optimize(scenario: InspectionScenario, runtime: Runtime) -> Outcome:
    lives = lives_of(scenario)
    written = row_of(scenario.policy, scenario.inspections.large.interval) if scenario.policy else None
    searcher = Searcher(scenario, lives, runtime)
    found = search(searcher, written)
    best, *others = evaluate(
        scenario, lives, np.array([found.rule, *([] if written is None else [written])]), runtime
    )
    extras: dict[str, Any] = (
        {"as_written": others[0].performance, "saving": others[0].extra_cost} if others else {}
    )
    history = dict(zip(HISTORY, zip(*searcher.history, strict=True), strict=False))
    return Outcome(
        found.status,
        Figures(**dict(best.performance), **extras),
        sheets={
            "history": {"iteration": range(1, len(searcher.history) + 1), **history},
            **sheets_of(scenario, lives, found.rule),
        },
    )
