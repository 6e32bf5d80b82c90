"""Which plans a result holds, and a rule in words."""

from inspectopt.modelkit.wording import amount, percent
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario

_AGES_SHOWN = 8


def followed_plan(result: DegradationResult) -> StoredPlan | GroupPlan | None:
    """The recommended plan, where it is adaptive."""
    figures = result.figures
    return figures.plan or (result.scenario.plan if figures.recommended in (None, "written") else None)


def followed_rule(result: DegradationResult) -> Policy:
    """The recommended plan, where it is not adaptive."""
    is_written = result.figures.recommended == "written"
    return (result.scenario.policy if is_written else result.figures.policy) or Policy()


def plan_names(result: DegradationResult) -> dict[str, str]:
    """By the key that CSV files use. A plant's rule is most often the codes', which is not periodic."""
    rule = "Best rule" if result.scenario.is_plant else "Periodic"
    return {"written": "As written", "periodic": rule, "adaptive": "Adaptive"}


def compared(result: DegradationResult) -> dict[str, Performance]:
    figures = result.figures
    if result.command == "simulate":
        return {"As written": figures}
    plans = {"written": figures.as_written, "periodic": figures.periodic, "adaptive": figures.adaptive}
    return {name: plan for key, name in plan_names(result).items() if (plan := plans[key])}


def has_walls(result: DegradationResult) -> bool:
    columns = result.figures.columns
    return bool(result.scenario.wall or (columns and "nominal" in columns.read))


def in_words(scenario: DegradationScenario, rule: Policy, *, has_walls: bool = False) -> str:
    """A rule as a clause. Beside a register that `has_walls`, a reading would be taken for a thickness."""
    time, size = scenario.units.time, scenario.units.size
    replacing = f"replace at age {amount(rule.replace_at, time)}" if rule.replace_at else ""
    if not rule.inspects:
        return replacing or "never replace or inspect: run each unit to failure"
    if code := rule.code:
        return (
            f"read by {scenario.method_of(rule)} after {percent(code.life_share)} of the code's life, "
            f"and at least every {amount(code.interval, time)}, a group at a time; repair "
            + (f"{amount(code.margin, time)} before" if code.margin else "by the time")
            + f" that life ends; {replacing or 'never replace unseen'}"
        )
    ages = ", ".join(amount(age) for age in (rule.ages or ())[:_AGES_SHOWN])
    if len(rule.ages or ()) > _AGES_SHOWN:
        ages += ", ..."
    when = f"every {amount(rule.interval, time)}" if rule.interval else f"at ages {ages} {time}".rstrip()
    if rule.life_share:
        when += f", or sooner, after {percent(rule.life_share)} of the time left to the threshold"
    name = scenario.method_of(rule)
    repairing = "repair on any find"
    if scenario.is_sudden:
        repairing = "repair what has failed"
    elif rule.repair_above and scenario.inspections[name].reads_size:
        reading = "loss from nominal" if scenario.wall or has_walls else "reading"
        repairing = f"repair on a {reading} above {amount(rule.repair_above, size)}"
    return f"inspect by {name} {when}; {repairing}; {replacing or 'never replace unseen'}"
