"""The summary of a result for groups: the work first, then the plan, then what it is worth."""

import math
from collections.abc import Iterator

from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.wording import amount, plus_minus, roughly
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.presenting import work
from inspectopt.models.degradation.presenting.comparison import comparison, cost_and_saving
from inspectopt.models.degradation.presenting.plans import followed_plan, followed_rule, has_walls, in_words
from inspectopt.models.degradation.presenting.thresholds import rules_in_words
from inspectopt.models.degradation.result import DegradationResult

_SIGNIFICANT = 2
"""Standard errors of a difference."""


def headline(result: DegradationResult) -> str:
    figures, jobs = result.figures, work.work_in_brief(result)
    if result.command == "simulate":
        return f"{'By the stored plan' if result.scenario.plan else 'As written'}: {jobs}."
    if result.status == "infeasible":
        return f"No plan found meets the limits. By the safest: {jobs}."
    if figures.recommended == "written":
        kept = "plan" if result.scenario.plan else "policy"
        return f"Keep the {kept} as written, which nothing found beats: {jobs}."
    return f"Follow the {'adaptive plan' if figures.recommended == 'adaptive' else 'best rule'}: {jobs}."


def worth(result: DegradationResult) -> str:
    figures, cost = result.figures, cost_and_saving(result)
    own, before = figures.failures, figures.as_written
    if not (before and figures.saving) or figures.recommended == "written":
        return f"{cost} Expect {_few(own)} failures in that time."
    change, is_cheaper = _change(own, before.failures), figures.saving.mean >= 0
    verdict = {
        1: "But it fails more often" if is_cheaper else "It also fails more often",
        0: "Any change in failures is within the errors",
        -1: "It also fails less often" if is_cheaper else "It fails less often",
    }[change]
    failures = f"{_few(own)} failures in that time, against {_few(before.failures)} as written"
    return f"{cost} {verdict}: expect {failures}."


def details(result: DegradationResult) -> list[list[str]]:
    return [
        work.today(result),
        work.ahead(result),
        work.costs_by_year(result),
        work.risks(result),
        _plan(result),
        comparison(result),
        list(_notes(result)),
    ]


def _plan(result: DegradationResult) -> list[str]:
    scenario, figures, plan = result.scenario, result.figures, followed_plan(result)
    if not isinstance(plan, GroupPlan):
        return [f"The rule: {in_words(scenario, followed_rule(result), has_walls=has_walls(result))}."]
    outages = [number for number, step in enumerate(figures.steps or ()) if step.is_outage]
    return [
        "The plan goes by each unit's chance of failing, as forecast from all that is known of its group:",
        *rules_in_words(scenario, plan, outages, figures.columns),
    ]


def _notes(result: DegradationResult) -> Iterator[str]:
    figures, money = result.figures, result.units.money
    if figures.policy and figures.recommended in ("adaptive", "written"):
        rule = in_words(result.scenario, figures.policy, has_walls=has_walls(result))
        yield f"The best rule found: {rule}."
    if figures.adaptive_gain and figures.periodic and figures.recommended == "adaptive":
        gain = figures.adaptive_gain
        change = (
            f"saves {plus_minus(gain, money)} on"
            if gain.mean >= 0
            else f"costs {plus_minus(gain.times(-1), money)} more than"
        )
        yield (
            f"The adaptive plan {change} that rule, with {_few(figures.failures)} failures against its "
            f"{_few(figures.periodic.failures)}."
        )
    elif figures.adaptive and figures.recommended == "periodic":
        yield "No adaptive plan was found that is worth its trouble."
    if (price := figures.code_limit_cost) and result.status != "infeasible":
        if price.mean > _SIGNIFICANT * price.stderr:
            free = figures.without_code_limit
            failing = f" Without it, expect {roughly(free.failures)} failures." if free else ""
            yield f"Keeping limits.code adds {plus_minus(price, money)} to the plan's cost.{failing}"
        else:
            yield "Keeping limits.code adds no cost that shows: no cheaper plan was found without it."
    if figures.as_written and _change(figures.failures, figures.as_written.failures) > 0:
        verb = "lower" if result.scenario.limits.failure_rate else "set"
        yield f"For fewer failures, {verb} limits.failure_rate."
    if figures.columns:
        yield figures.columns.describe()
    whose = " of each group" if len(figures.groups or ()) > 1 else ""
    yield f"Errors are one standard error, from {figures.samples:,} fresh services{whose}."


def _change(own: Estimate, other: Estimate) -> int:
    """Its sign, or 0 where the errors hide it."""
    difference = own.mean - other.mean
    if abs(difference) <= _SIGNIFICANT * math.hypot(own.stderr, other.stderr):
        return 0
    return 1 if difference > 0 else -1


def _few(failures: Estimate) -> str:
    return amount(failures.mean, digits=2)
