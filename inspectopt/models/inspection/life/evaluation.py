"""The reported figures: a rule simulated on lives 0, 1, 2 and so on, which no search ever sees."""

from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.montecarlo import average, estimate
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.findings.thresholds import retirement_age
from inspectopt.models.inspection.gradients.estimators import Gradient, gradient_of
from inspectopt.models.inspection.life.kernel import COST, LIFE_TALLIES, Array
from inspectopt.models.inspection.life.sampler import Lives, policy_of
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.result import TALLIES, CostSplit, LineGradient, Performance, PolicyGradient
from inspectopt.models.inspection.schema import LINES, Estimator, InspectionScenario


class Evaluation(NamedTuple):
    performance: Performance
    extra_cost: Estimate
    """This rule's cost less the first rule's, life by life."""
    idle_lines: list[str]
    """The lines that no life reached."""


def evaluate(
    scenario: InspectionScenario,
    lives: Lives,
    rules: Array,
    span: tuple[int, int],
    runtime: Runtime,
    task: str = "simulating lives",
) -> list[Evaluation]:
    """Each rule on the same lives; `span` is the first one's number and their count."""
    first, samples = span
    sample = partial(_paired_figures, lives, rules, first)
    moments = average(sample, samples, lives.block(), runtime, task)
    evaluations = []
    for r, rule in enumerate(rules):
        figures = {name: estimate(moments, (r, f)) for f, name in enumerate(LIFE_TALLIES)}
        acts = zip(LINES, ("retirements", "repairs", "escalations"), strict=True)
        idle = [line for line, act in acts if figures[act].mean == 0]
        evaluations.append(
            Evaluation(_performance(scenario, rule, figures), estimate(moments, (r, -1)), idle)
        )
    return evaluations


def evaluate_gradient(
    scenario: InspectionScenario, lives: Lives, rule: Array, estimator: Estimator, runtime: Runtime
) -> PolicyGradient:
    gradient, samples = gradient_of(scenario, estimator), scenario.simulation.samples
    sample = partial(_cost_gradient, gradient, lives, rule, np.full(3, reporting_window(scenario)))
    moments = average(sample, samples, lives.block(gradient.work), runtime, "estimating the gradient")
    return PolicyGradient(
        **{
            line: LineGradient(intercept=estimate(moments, 2 * i), slope=estimate(moments, 2 * i + 1))
            for i, line in enumerate(LINES)
        }
    )


def reporting_window(scenario: InspectionScenario) -> float:
    """Narrowing as samples^(-1/5) keeps the window's bias in step with the standard error."""
    defects = scales_of(scenario, scenario.costs.failure).defects
    return defects * min(0.08 * (100_000 / scenario.simulation.samples) ** 0.2, 0.16)


def _paired_figures(lives: Lives, rules: Array, offset: int, first: int, count: int) -> Array:
    figures = lives.figures(rules, offset + first, count)
    return np.concatenate([figures, figures[:, :1] - figures[:1, :1]], axis=1)


def _cost_gradient(
    gradient: Gradient, lives: Lives, rule: Array, windows: Array, first: int, count: int
) -> Array:
    return gradient.sample(lives, rule[None], windows[None], first, count)[0, COST, 1:]


def _performance(scenario: InspectionScenario, rule: Array, figures: dict[str, Estimate]) -> Performance:
    policy, interval, costs = policy_of(rule), float(rule[6]), scenario.costs
    return Performance(
        **{name: figures[name] for name in TALLIES},
        cost_split=CostSplit(
            failures=figures["failure_probability"].times(costs.failure),
            inspections=figures["inspection_cost"],
            repairs=figures["repairs"].times(costs.repair),
            profit=figures["operating_time"].times(-costs.profit_rate),
        ),
        policy=policy,
        interval=interval,
        retirement_age=retirement_age(policy.stop, scenario.failure_rate, scenario.horizon, interval),
    )
