"""Warnings: where a figure, or the scenario behind it, deserves a second look."""

import math
from collections.abc import Iterator

from inspectopt.modelkit.wording import amount, plus_minus
from inspectopt.models.degradation.result import Performance
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.lives import lives_of

_ROUGH, _FEW_STEPS, _OUTLIVING = 0.15, 3, 0.002


def on_scenario(scenario: DegradationScenario) -> Iterator[str]:
    if scenario.after_failure == "hidden" and not (scenario.costs.downtime_rate or scenario.horizon):
        yield (
            "A hidden failure costs nothing while it lasts, so never finding it may look best. "
            "Set costs.downtime_rate."
        )
    yield from _on_policy(scenario)
    if scenario.is_sudden:
        for name, method in scenario.inspections.items():
            if method.detection and method.detection.curve:
                yield (
                    f"The curve of inspections.{name}.detection is not used: under the sudden law a test "
                    "finds every hidden failure. Keep only false_calls."
                )
        return
    lives = lives_of(scenario)
    if lives.span > _FEW_STEPS and lives.survival[_FEW_STEPS] < 0.5:
        yield f"Most units fail within {_FEW_STEPS} steps. Check the units of growth, or shorten step."
    if not scenario.horizon and (left := lives.survival[-1]) > _OUTLIVING:
        yield (
            f"Left alone, {left:.1%} of units outlive the {lives.span:,} steps for which one is followed, "
            "so the figures are off by about that share or more. Give a horizon."
        )


def _on_policy(scenario: DegradationScenario) -> Iterator[str]:
    """Times that no unit reaches. They are not refused, since a sweep may well pass through them."""
    policy, horizon = scenario.policy or Policy(), scenario.horizon or math.inf
    if policy.replace_at and policy.replace_at > horizon:
        yield "policy.replace_at lies past the horizon, so no unit is replaced by age."
    first = policy.interval or min(policy.ages or (), default=0)
    if first >= min(horizon, policy.replace_at or math.inf):
        yield "The policy as written never inspects: its replacement, or the horizon, comes first."


def on_figures(figures: Performance) -> Iterator[str]:
    rate = figures.largest_failure_rate
    if figures.samples and not figures.failure_probability.mean:
        yield (
            f"No failure was seen in {figures.samples:,} lives, though they were drawn toward it. "
            "The errors of the failure figures are what one failure would add."
        )
    elif rate.stderr > _ROUGH * rate.mean:
        yield f"The largest failure rate, {plus_minus(rate)}, is rough. Raise simulation.samples."


def on_limits(scenario: DegradationScenario, figures: Performance, subject: str) -> Iterator[str]:
    """`subject` begins the sentence."""
    if figures.meets_limits:
        return
    limits = scenario.limits
    pairs = {
        "failure_rate": (figures.largest_failure_rate, limits.failure_rate),
        "unit_failure_rate": (figures.largest_unit_failure_rate, limits.unit_failure_rate),
    }
    broken = [
        f"limits.{key}, {amount(limit)}: it reaches {plus_minus(figure)}"
        for key, (figure, limit) in pairs.items()
        if figure and limit and figure.mean + 5 * figure.stderr > limit
    ]
    yield f"{subject} does not meet {'; nor '.join(broken) or 'limits.interval'}."
