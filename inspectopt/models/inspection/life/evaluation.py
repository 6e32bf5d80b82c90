"""The reported figures: a rule simulated on lives 0, 1, 2 and so on, which no search ever sees."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.montecarlo import average, estimate
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.findings.thresholds import retirement_age
from inspectopt.models.inspection.gradients.estimators import Gradient, gradient_of
from inspectopt.models.inspection.life.kernel import COST, LIFE_TALLIES, Array
from inspectopt.models.inspection.life.pilot import RARE, lives_for
from inspectopt.models.inspection.life.sampler import Lives, policy_of, repeated
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.result import TALLIES, CostSplit, LineGradient, Performance, PolicyGradient
from inspectopt.models.inspection.schema import LINES, Estimator, InspectionScenario

CONFIDENCE = 3.0
"""A risk is confirmed when it lies this many standard errors below the limit."""
_FEWEST_CARRIERS = 25
"""A risk that rests on fewer lives than this has an error that cannot be trusted."""


class Evaluation(NamedTuple):
    performance: Performance
    extra_cost: Estimate
    """This rule's cost less the first rule's, life by life."""
    idle_lines: list[str]
    """The lines that no life reached."""
    unseen_risk: float
    """What the errors allow for lives that were not drawn; 0 where the sample speaks for itself."""
    is_unbounded: bool
    """A cumulative hazard has no ceiling, so nothing bounds what lives out of reach may add to it."""

    def confirms(self, limit: float) -> bool:
        risk = self.performance.failure_probability
        return not self.is_unbounded and risk.mean + CONFIDENCE * risk.stderr <= limit


def evaluate(
    scenario: InspectionScenario,
    rules: Array,
    span: tuple[int, int],
    runtime: Runtime,
    task: str = "simulating lives",
) -> list[Evaluation]:
    """Each rule on the same lives, under its own tilts; `span` is the first one's number and their count."""
    (first, samples), each = span, [lives_for(scenario, rule[None]) for rule in rules]
    block = min(lives.block(lives.work) for lives in each)
    moments = average(partial(_paired_figures, each, rules, first), samples, block, runtime, task)
    evaluations: list[Evaluation] = []
    for r, (rule, lives) in enumerate(zip(rules, each, strict=True)):
        figures = {name: estimate(moments, (r, f)) for f, name in enumerate(LIFE_TALLIES)}
        acts = zip(LINES, ("retirements", "repairs", "escalations"), strict=True)
        idle = [line for line, act in acts if figures[act].mean == 0]
        unseen = unseen_risk(lives, figures["failure_probability"], samples)
        figures["failure_probability"] = _widened(figures["failure_probability"], unseen)
        figures["objective"] = _widened(figures["objective"], unseen * scenario.costs.failure)
        extra_cost = estimate(moments, (r, -1))
        if not np.array_equal(rule, rules[0]):
            extra_cost = _widened(
                extra_cost, max(unseen, evaluations[0].unseen_risk) * scenario.costs.failure
            )
        is_unbounded = unseen > 0 and lives.is_tilted and scenario.objective == "linearized"
        evaluations.append(
            Evaluation(_performance(scenario, rule, figures), extra_cost, idle, unseen, is_unbounded)
        )
    return evaluations


def unseen_risk(lives: Lives, risk: Estimate, samples: int) -> float:
    """One more life that fails, so that three errors are the rule of three; or as much again as was seen."""
    carriers = min(_FEWEST_CARRIERS, samples / RARE)
    if not lives.has_blind_spot and risk.mean**2 >= carriers * risk.stderr**2:
        return 0.0
    return max(1 / samples, 0 if lives.component.is_exact else risk.mean)


def evaluate_gradient(
    scenario: InspectionScenario, rule: Array, estimator: Estimator, runtime: Runtime
) -> PolicyGradient:
    gradient, lives = gradient_of(scenario, estimator), lives_for(scenario, rule[None])
    windows = reporting_windows(scenario, rule if lives.is_tilted else None)
    sample = partial(repeated, partial(_cost_gradient, gradient, lives, rule, windows), lives.repeats)
    block = lives.block(gradient.work * lives.work)
    moments = average(sample, scenario.simulation.samples, block, runtime, "estimating the gradient")
    return PolicyGradient(
        **{
            line: LineGradient(intercept=estimate(moments, 2 * i), slope=estimate(moments, 2 * i + 1))
            for i, line in enumerate(LINES)
        }
    )


def reporting_windows(scenario: InspectionScenario, rare: Array | None = None) -> Array:
    """Narrowing as samples^(-1/5) keeps the window's bias in step with the standard error.

    Under a rule whose `rare` lives matter, a line may lie far above the typical defects, among estimates
    that are spread as widely. Its window then grows with its height.
    """
    scales, rate = np.full(3, scales_of(scenario, scenario.costs.failure).defects), scenario.failure_rate
    if rare is not None:
        start, slope = (rare[:6].reshape(3, 2) - [rate.base, rate.ageing]).T
        scales = np.maximum(
            scales, np.clip(np.minimum(start, start + slope * scenario.horizon), 0, 1e100) / 2
        )
    return scales * min(0.08 * math.pow(100_000 / scenario.simulation.samples, 0.2), 0.16)


def _widened(figure: Estimate, allowance: float) -> Estimate:
    return Estimate(mean=figure.mean, stderr=math.hypot(figure.stderr, allowance))


def _paired_figures(each: list[Lives], rules: Array, offset: int, first: int, count: int) -> Array:
    figures = np.concatenate(
        [
            repeated(partial(lives.figures, rule[None]), lives.repeats, offset + first, count)
            for lives, rule in zip(each, rules, strict=True)
        ]
    )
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
