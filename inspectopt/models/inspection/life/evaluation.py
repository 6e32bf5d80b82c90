"""The reported figures: a rule simulated on lives 0, 1, 2 and so on, which no search ever sees."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from inspectopt.modelkit.montecarlo import average, estimate
from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.findings.thresholds import in_size, retirement_age
from inspectopt.models.inspection.gradients.estimators import Gradient, gradient_of
from inspectopt.models.inspection.life.kernel import COST, LIFE_TALLIES
from inspectopt.models.inspection.life.pilot import RARE, lives_for
from inspectopt.models.inspection.life.rules import INTERVAL, RETIRE_AGE, Array, policy_of
from inspectopt.models.inspection.life.sampler import Lives, repeated
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.result import TALLIES, CostSplit, Performance, PolicyGradient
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
    """The lines that no life reached, with `retire` if none was retired by it."""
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
        acts = zip(LINES, ("stops", "repairs", "escalations"), strict=True)
        idle = [line for line, act in acts if figures[act].mean == 0]
        idle += ["retire"] * (figures["retirements"].mean <= figures["stops"].mean)
        unseen = unseen_risk(lives, figures["failure_probability"], samples)
        figures["failure_probability"] = _widened(figures["failure_probability"], unseen)
        for name in ("objective", "failure_cost"):
            figures[name] = _widened(figures[name], unseen * scenario.costs.failure)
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
    return max(1 / samples, 0 if lives.component.terms.is_exact else risk.mean)


def evaluate_gradient(
    scenario: InspectionScenario, rule: Array, estimator: Estimator, runtime: Runtime
) -> PolicyGradient:
    lives = lives_for(scenario, rule[None])
    widths = reporting_widths(scenario, rule, lives.is_tilted)
    gradient = gradient_of(scenario, estimator, widths)
    sample = partial(repeated, partial(_cost_gradient, gradient, lives, rule, widths), lives.repeats)
    block = lives.block(gradient.work * lives.work)
    moments = average(sample, scenario.simulation.samples, block, runtime, "estimating the gradient")
    return PolicyGradient.model_validate(
        {
            name: {key: estimate(moments, 2 * n + i) for i, (key, _) in enumerate(part)}
            for n, (name, part) in enumerate(policy_of(rule))
            if part
        }
    )


def reporting_widths(scenario: InspectionScenario, rule: Array, is_rare: bool = False) -> Array:
    """Narrowing as samples^(-1/5) keeps the smoothing's bias in step with the standard error.

    Under a rule whose rare lives matter, a line may lie far above the typical defects, among estimates
    that are spread as widely. Its window then grows with its height.
    """
    scales, rate, horizon = (
        scales_of(scenario, scenario.costs.failure),
        scenario.failure_rate,
        scenario.horizon,
    )
    heights = np.full(3, scales.defects)
    if is_rare:
        start, slope = (rule[:RETIRE_AGE].reshape(3, 2) - [rate.base, rate.ageing]).T
        heights = np.maximum(heights, np.clip(np.minimum(start, start + slope * horizon), 0, 1e100) / 2)
    # A slope's width moves its line by one window at the horizon.
    time, size = min(scales.span, rule[RETIRE_AGE] or math.inf) / 10, scales.size_of(scales.defects)
    widths = np.append(heights[:, None] * [1, 1 / horizon], [time, time / size, 0])
    is_used = np.append(np.repeat(np.isfinite(rule[:INTERVAL:2]), 2), False)
    return np.where(is_used, widths, 0) * min(
        0.08 * math.pow(100_000 / scenario.simulation.samples, 0.2), 0.16
    )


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
    gradient: Gradient, lives: Lives, rule: Array, widths: Array, first: int, count: int
) -> Array:
    return gradient.sample(lives, rule[None], widths[None], first, count)[0, COST, 1:]


def _performance(scenario: InspectionScenario, rule: Array, figures: dict[str, Estimate]) -> Performance:
    policy, interval, rate = policy_of(rule), float(rule[INTERVAL]), scenario.failure_rate
    return Performance(
        **{name: figures[name] for name in TALLIES},
        cost_split=CostSplit(
            failures=figures["failure_cost"],
            inspections=figures["inspection_cost"],
            repairs=figures["repair_cost"],
            profit=figures["profit"].times(-1),
        ),
        policy=policy,
        policy_in_size=in_size(policy, rate),
        interval=interval,
        retirement_age=retirement_age(policy, rate, scenario.horizon, interval),
    )
