"""`simulate` and `optimize` for the inspection model."""

from typing import Any

import numpy as np

from inspectopt.modelkit.outcome import Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.findings import cautions
from inspectopt.models.inspection.findings.csvs import csvs_of
from inspectopt.models.inspection.life.evaluation import Evaluation, evaluate, evaluate_gradient
from inspectopt.models.inspection.life.rules import Array, Rule, row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.result import Figures
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search import Answer, search
from inspectopt.models.inspection.search.space import bounds_of


def simulate(scenario: InspectionScenario, runtime: Runtime) -> Outcome[Figures]:
    rules, samples = _written(scenario), scenario.simulation.samples
    (written,) = evaluate(scenario, rules, (0, samples), runtime)
    warnings = list(cautions.on_figures(scenario, written, samples))
    warnings += cautions.on_written_risk(written, scenario.risk_limit)
    if scenario.simulation.gradient == "volume":
        warnings += cautions.on_volume(scenario, written.performance.policy)
    figures = _figures(scenario, rules[0], written, runtime)
    return Outcome("done", figures, warnings, csvs_of(scenario, rules[0], runtime))


def optimize(scenario: InspectionScenario, runtime: Runtime) -> Outcome[Figures]:
    written, limit = _written(scenario), scenario.risk_limit
    found = search(scenario, lives_of(scenario), runtime, written)
    rules = np.vstack([found.rule, written, *[found.cheapest] * (limit is not None)])
    best, *others = evaluate(scenario, rules, found.span, runtime)
    if len(written) and _is_no_worse(scenario, written[0], others[0], found):
        rules[0], status = written[0], "converged" if found.status == "infeasible" else found.status
        found = found._replace(rule=written[0], status=status)
        best, *others = evaluate(scenario, rules, found.span, runtime, "simulating the written policy")
    is_priced = limit is not None and found.status != "infeasible"
    extras: dict[str, Any] = {"search_lives": found.lives_spent}
    if len(written):
        extras |= {"as_written": others[0].performance, "saving": others[0].extra_cost}
    if is_priced:
        extras["limit_price"] = others[-1].extra_cost.times(-1)

    warnings = list(cautions.on_figures(scenario, best, found.span[1]))
    if limit is not None and found.status == "infeasible":
        warnings += cautions.on_unmet_limit(best, limit, found.was_cut_short)
    if found.status in ("converged", "budget"):
        warnings += cautions.on_optimum(scenario, best)
    if "volume" in (scenario.optimizer.gradient, scenario.simulation.gradient):
        warnings += cautions.on_volume(scenario, best.performance.policy)
    csvs = {"history": found.history, **csvs_of(scenario, found.rule, runtime)}
    return Outcome(found.status, _figures(scenario, found.rule, best, runtime, **extras), warnings, csvs)


def _is_no_worse(scenario: InspectionScenario, rule: Array, evaluation: Evaluation, found: Answer) -> bool:
    """Whether the written rule meets the bounds and the limit, and the search's does not beat it."""
    (low, high), limit = bounds_of(scenario), scenario.risk_limit
    if (rule < low).any() or (rule > high).any() or (limit is not None and not evaluation.confirms(limit)):
        return False
    return found.status == "infeasible" or evaluation.extra_cost.mean < 0


def _written(scenario: InspectionScenario) -> Array:
    """The written policy as one rule, or none."""
    policy, interval = scenario.written, scenario.inspections.large.interval
    return np.array([row_of(policy, interval)] if policy else []).reshape(-1, len(Rule._fields))


def _figures(
    scenario: InspectionScenario, rule: Array, evaluation: Evaluation, runtime: Runtime, **extras: Any
) -> Figures:
    if estimator := scenario.simulation.gradient:
        extras["gradient"] = evaluate_gradient(scenario, rule, estimator, runtime)
    return Figures(**dict(evaluation.performance), **extras)
