"""Warnings: where a figure, or the scenario behind it, deserves a second look."""

import math
from collections.abc import Iterator

from inspectopt.inputs.distributions import Gamma, Weibull
from inspectopt.inputs.laws import Discrete
from inspectopt.modelkit.wording import amount, percent, plus_minus
from inspectopt.models.degradation.accounting.evaluation import FAR_INSIDE, Evaluation
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.planner.mixture import assumed_unit
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.rules import Plan, keeps_interval
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.problem.calendar import Calendar
from inspectopt.models.degradation.problem.limits import TOLERANCE, Risks
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.quadrature.horizon import SETTLED
from inspectopt.models.degradation.quadrature.policy import life_beyond
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.simulation.simulator import Simulator
from inspectopt.models.degradation.unit.model import UnitModel

_ROUGH = 0.15
"""A rate with a larger relative error has no digit that is sure."""
_FEW_STEPS = 3
"""A life of so few steps leaves nothing to plan, so a unit of time is likely to be wrong."""
_OUTLIVING = 0.002
"""A smaller share of lives that is cut short biases the cost by less than its usual error."""
_NEAR_LIMIT = 0.5
"""Past this share of a limit that the scenario does not name, that limit may be what shapes the plan."""


def on_scenario(simulator: Simulator, written: Policy | None) -> Iterator[str]:
    """On the simulator's problem, and the policy as written."""
    unit, economics, calendar = simulator.problem
    is_minded = economics.downtime_rate or economics.limits.unavailability
    if unit.hides_failure and not (is_minded or calendar.horizon):
        yield (
            "A hidden failure costs nothing while it lasts, so never finding it may look best. "
            "Set costs.downtime_rate or limits.unavailability."
        )
    if unit.correlation:
        yield "group.correlation is not used here, where each new unit is drawn afresh. See group.units."
    yield from _on_policy(calendar, written or Policy())
    if unit.is_sudden:
        yield from _on_sudden_law(simulator.problem)
        return
    if simulator.span > _FEW_STEPS and simulator.survival[_FEW_STEPS] < 0.5:
        yield f"Most units fail within {_FEW_STEPS} steps. Check the units of growth, or shorten step."
    if not calendar.horizon and (left := simulator.survival[-1]) > _OUTLIVING:
        yield (
            f"Left alone, {left:.1%} of units outlive the {simulator.span:,} steps for which one is "
            "followed, so the figures are off by about that share or more. Give a horizon."
        )


def on_plant(problem: Problem, plan: StoredPlan | GroupPlan | None) -> Iterator[str]:
    """On a problem with its outages, and the plan that its scenario has."""
    unit, economics, calendar = problem
    if (economics.methods_in_outages or economics.repair_cost_between_outages) and not calendar.outages:
        yield "The scenario has no outages, so any job can be done in any step, and a repair at costs.repair."
    if isinstance(plan, GroupPlan) and assumed_unit(unit, plan.assumes) != unit:
        yield (
            "The plan forecasts by plan.assumes, which differs from the scenario. For a plan that knows "
            "better, optimize afresh."
        )


def on_late_outages(calendar: Calendar, words: Words) -> Iterator[str]:
    """A simulation makes an outage's repairs as its step begins."""
    pairs = zip(calendar.outages, calendar.outage_times, strict=True)
    waits = [(time - start, time) for start, time in pairs if start < (calendar.horizon or 0) and time > 0]
    wait, time = max(waits, key=lambda pair: round(pair[0], 2), default=(0.0, 0.0))
    if wait > calendar.short_while:
        yield (
            f"The outage {words.at(time)} comes {words.duration(wait)} after its step begins, but its "
            "repairs count as made then. So the failures are too low, and a limit may be broken unseen. "
            "Shorten step, or move register.at, until each outage falls near the start of a step."
        )


def _on_policy(calendar: Calendar, policy: Policy) -> Iterator[str]:
    """Times that no unit reaches. They are not refused, since a sweep may well pass through them."""
    horizon = calendar.horizon or math.inf
    if policy.replace_at and policy.replace_at > horizon:
        yield "policy.replace_at lies past the horizon, so no unit is replaced by age."
    first = policy.interval or min(policy.ages or (), default=0)
    if first >= min(horizon, policy.replace_at or math.inf):
        yield "The policy as written never inspects: its replacement, or the horizon, comes first."


def _on_sudden_law(problem: Problem) -> Iterator[str]:
    unit, economics, calendar = problem
    for name, method in unit.methods.items():
        if method.detection and method.detection.curve:
            yield (
                f"The curve of inspections.{name}.detection is not used: under the sudden law a test "
                "finds every hidden failure. Keep only false_calls."
            )
    has_peak = calendar.horizon or economics.limits.unit_failure_rate
    if has_peak and not calendar.step and _has_unbounded_rate(unit):
        yield (
            "In continuous time this life's failure rate has no upper bound, so the largest rate shown "
            "means little. Give step, the time over which to take it."
        )


def _has_unbounded_rate(unit: UnitModel) -> bool:
    """Whether a share of the lives end at one age, or the density has a pole at 0."""
    written, life = unit.growth.life, unit.life
    has_pole = isinstance(written, Weibull | Gamma) and written.shape < 1
    return has_pole or isinstance(life, Discrete) or life.clipped


def on_figures(simulator: Simulator, found: Evaluation) -> Iterator[str]:
    """On the precision of a plan's figures."""
    (unit, _, calendar), figures = simulator.problem, found.performance
    rates = {
        "failure rate": figures.largest_failure_rate,
        "failure rate of a unit": figures.largest_unit_failure_rate,
    }
    if figures.samples and not figures.failure_probability.mean:
        yield (
            f"No failure was seen in {figures.samples:,} lives, though they were drawn toward it. "
            "The errors of the failure figures are what one failure would add."
        )
    else:
        for name, rate in rates.items():
            if rate and rate.stderr > _ROUGH * rate.mean:
                yield f"The largest {name}, {plus_minus(rate)}, is rough. Raise simulation.samples."
    if found.grid_error > SETTLED:
        yield (
            f"The figures still moved by {percent(found.grid_error)} on the finest grid of time, and may be "
            "off by as much or far more. Give step, or leave out the horizon."
        )
    if figures.samples and unit.is_sudden and not calendar.horizon:
        share = life_beyond(unit.life, simulator.span * simulator.step) / unit.life.mean
        if share > _OUTLIVING:
            yield (
                f"{percent(share)} of the mean life lies past the {simulator.span:,} steps for which a "
                "unit is followed, so an adaptive plan's figures are off by about that share. Give a horizon."
            )


def on_limits(problem: Problem, plan: Plan, figures: Performance, subject: str) -> Iterator[str]:
    """On the limits that a plan with these figures breaks. `subject` begins the sentence."""
    caps, down = problem.economics.limits.caps, figures.unavailability
    is_implied = not problem.economics.limits.unavailability and caps.unavailability < math.inf
    implied = f"a limit on a rate allows {amount(caps.unavailability)} unless limits.unavailability is set"
    if figures.meets_limits:
        if is_implied and down and down.mean > _NEAR_LIMIT * caps.unavailability:
            yield f"The unit spends {percent(down.mean)} of its time failed: {implied}."
        return
    rate = figures.largest_conditional_failure_rate or figures.largest_failure_rate
    reached = zip(Risks._fields, (rate, figures.largest_unit_failure_rate, down), caps, strict=True)
    broken = {
        key: f"limits.{key}, {amount(cap)}: it reaches {plus_minus(figure)}"
        for key, figure, cap in reached
        if figure and figure.mean + FAR_INSIDE * figure.stderr > cap * (1 + TOLERANCE)
    }
    if is_implied and down and "unavailability" in broken:
        broken["unavailability"] = (
            f"any limit on risk: its unavailability is {plus_minus(down)}, and {implied}"
        )
    if not keeps_interval(problem.calendar, plan):
        broken["interval"] = "limits.interval"
    if broken:
        yield f"{subject} does not meet {'; nor '.join(broken.values())}."
    else:
        yield f"{subject} is not shown to meet its limits: the errors are too wide. Raise simulation.samples."
