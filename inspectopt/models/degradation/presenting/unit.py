"""The summary of a result for one unit."""

from inspectopt.modelkit.outcome import Estimate
from inspectopt.modelkit.wording import percent, plus_minus
from inspectopt.models.degradation.findings.procedure import plan_headline, plan_rules
from inspectopt.models.degradation.policies.keys import StoredPlan
from inspectopt.models.degradation.presenting.comparison import comparison, cost_and_saving
from inspectopt.models.degradation.presenting.plans import followed_plan, followed_rule, in_words
from inspectopt.models.degradation.result import DegradationResult


def headline(result: DegradationResult) -> str:
    figures = result.figures
    if figures.opening:
        return plan_headline(result, figures.opening)
    clause = in_words(result.scenario, followed_rule(result))
    if result.command == "simulate":
        return f"As written: {clause}."
    if result.status == "infeasible":
        return f"No plan found meets the limits. The safest: {clause}."
    if figures.recommended == "written":
        return f"Keep the policy as written, which nothing found beats: {clause}."
    return f"{clause[0].upper()}{clause[1:]}."


def worth(result: DegradationResult) -> str:
    whose = "a failure in that time" if result.scenario.horizon else "each unit's failing"
    chance = percent(result.figures.failure_probability.mean)
    return f"{cost_and_saving(result)} The chance of {whose} is {chance}."


def details(result: DegradationResult) -> list[list[str]]:
    opening, plan = result.figures.opening, followed_plan(result)
    rules = plan_rules(result, opening, plan) if opening and isinstance(plan, StoredPlan) else []
    return [rules, comparison(result), _notes(result)]


def _notes(result: DegradationResult) -> list[str]:
    figures, money, lines = result.figures, result.units.money, []
    if figures.policy and figures.recommended in ("adaptive", "written"):
        lines.append(f"The best periodic rule: {in_words(result.scenario, figures.policy)}.")
    if figures.adaptive_gain and figures.recommended == "adaptive":
        lines.append(f"The adaptive plan gains {plus_minus(figures.adaptive_gain, money)} on that rule.")
    elif figures.adaptive and figures.recommended == "periodic":
        lines.append("No adaptive plan was found that is worth its trouble.")
    if figures.lower_bound is not None:
        bound = plus_minus(Estimate(mean=figures.lower_bound, stderr=figures.lower_bound_stderr or 0), money)
        which = " without blind replacement" if result.scenario.bounds.replace_at == "never" else ""
        lines.append(f"No plan{which} can cost less than {bound}, the cost if every unit's life were known.")
    samples = f"Errors are one standard error, from {figures.samples:,} fresh lives."
    return [*lines, samples if figures.samples else "The figures are computed, not sampled."]
