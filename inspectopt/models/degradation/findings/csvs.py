"""The CSV files beside a result."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.models.degradation.findings.traces import traces
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.figures import Evaluation
from inspectopt.models.degradation.service.flows import objective
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.lives import lives_of
from inspectopt.models.degradation.service.plans import Plan, plan_of
from inspectopt.models.degradation.service.sudden import longest_life, tally_by_age

_MOST_TIMES, _AGES = 240, 40


def csvs_of(
    scenario: DegradationScenario, plan: Policy | Plan, evaluations: Mapping[str, Evaluation]
) -> dict[str, Csv]:
    csvs = {"failure_rate": _failure_rates(scenario, evaluations)} if scenario.horizon else {}
    if not scenario.is_sudden:
        lives = lives_of(scenario)
        csvs["lives"] = traces(
            lives, plan_of(scenario, plan, lives.span) if isinstance(plan, Policy) else plan
        )
    elif isinstance(plan, Policy):
        csvs["replacement"] = _costs_by_age(scenario, plan)
    return csvs


def history(rounds: Sequence[tuple[str, float, bool]]) -> Csv:
    """A row a round of either search. Q_s is what the round gained."""
    stages, costs, meets = zip(*rounds, strict=True)
    return {
        "iteration": list(range(1, len(rounds) + 1)),
        "search": stages,
        "objective": costs,
        "meets_limits": meets,
        "Q_s": [None, *(-np.diff(costs)).tolist()],
    }


def _failure_rates(scenario: DegradationScenario, evaluations: Mapping[str, Evaluation]) -> Csv:
    """By the end of each step. Where steps are many, a row holds the worst of several."""
    assert scenario.horizon is not None
    count = min(_MOST_TIMES, *(len(one.rates) for one in evaluations.values()))
    columns: dict[str, list[Cell]] = {"time": np.linspace(0, scenario.horizon, count + 1)[1:].tolist()}
    for name, one in evaluations.items():
        rates, errors = one.curve
        edges = np.linspace(0, len(rates), count + 1).round().astype(int)
        worst = [low + rates[low:high].argmax() for low, high in pairwise(edges)]
        columns |= {name: rates[worst].tolist(), f"{name}_stderr": errors[worst].tolist()}
    return columns


def _costs_by_age(scenario: DegradationScenario, policy: Policy) -> Csv:
    last = min(scenario.horizon or np.inf, max(longest_life(scenario, 0.05), 1.5 * (policy.replace_at or 0)))
    ages = np.linspace(0, last, _AGES + 1)[1:]
    if scenario.step:
        ages = np.unique(np.ceil(ages / scenario.step)) * scenario.step
    costs = objective(scenario, tally_by_age(scenario, policy, ages.tolist()).totals)
    return {"age": ages.tolist(), "objective": costs.tolist()}
