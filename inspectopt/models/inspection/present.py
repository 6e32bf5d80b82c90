"""An inspection result in the engineer's words."""

import math
from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import (
    BUDGET_SPENT,
    against_written,
    aligned,
    amount,
    labelled,
    listed,
    percent,
    plus_minus,
    roughly,
    rounded,
    sentence,
)
from inspectopt.models.inspection.findings.thresholds import as_size, retirement_age
from inspectopt.models.inspection.result import TALLIES, Figures, InspectionResult, PolicyGradient
from inspectopt.models.inspection.schema import (
    LAST_MOMENT,
    FailureRate,
    InspectionScenario,
    Line,
    Policy,
    Retirement,
)

ACTS = {
    "escalate": "Inspect closely, after a small inspection",
    "repair": "Repair, after a large inspection",
    "stop": "Retire, after a large inspection",
}
UNITS = {
    "horizon": "{time}",
    "discount_rate": "per {time}",
    "*.interval": "{time}",
    "*.retire.age": "{time}",
    "*.retire.per_size": "{time} per {size}",
    "*.size_slope": "{size} per {time}",
    "*.size": "{size}",
    "shocks.rate": "per {time}",
    "failure_rate.base": "per {time}",
    "failure_rate.ageing": "per {time}²",
    "failure_rate.per_size": "per {time} per {size}",
    "inspections.*.cost": "{money}",
    "costs.profit_rate": "{money} per {time}",
    "costs.*": "{money}",
    "*.signal.*": "",
    "*.intercept": "per {time}",
    "*.slope": "per {time}²",
}
_MOST_STEPS = 6
_TRACED_LIVES, _MOST_DECISIONS, _FEWEST_FINDS = 5_000, 200_000, 1_000


def headline(result: InspectionResult) -> str:
    figures, limit = result.figures, result.scenario.risk_limit
    if result.status == "flat":
        return f"No decision changes the cost: every policy {_fares(result)}."
    if result.command == "simulate":
        return f"This policy {_fares(result)}."
    if result.status == "infeasible" and limit:
        return f"No policy was confirmed within the risk limit of {amount(100 * limit, '%')}."
    return sentence(_action(result, figures))


def worth(result: InspectionResult) -> str:
    figures = result.figures
    if result.status == "flat":
        return ""
    if result.command == "simulate":
        return f"It is to {_action(result, figures)}."
    if result.status == "infeasible":
        return f"The one of least risk is to {_action(result, figures)}. It {_fares(result)}."
    if not (figures.saving and figures.as_written):
        return f"That {_fares(result)}."
    saves = against_written(figures.saving, figures.objective, result.units.money, "the policy as written")
    before = roughly(figures.as_written.failure_probability.times(100), "%")
    return f"That {saves}. It {_fares(result)}, against {before} as written."


def details(result: InspectionResult) -> list[list[str]]:
    figures = result.figures
    parts = [_instructions(result, figures), _outcomes(result, figures)]
    if figures.gradient:
        parts.append(_gradient(figures.gradient))
    return [*parts, [BUDGET_SPENT] * (result.status == "budget")]


def assumptions(result: InspectionResult) -> list[str]:
    scenario, time = result.scenario, result.units.time
    discount = f"discounted by {percent(scenario.discount_rate)} per {time or 'unit of time'}"
    sentences = [
        "A failure ends the life, and nothing replaces a failed or retired component. "
        f"Money is {discount if scenario.discount_rate else 'not discounted'}.",
        "The failure rate rises in a straight line with age and with the total size of the defects.",
        "Defects grow only at shocks, independently and without a cap. "
        "No new one appears, except at a repair.",
        f"{'A small inspection follows every' if scenario.inspections.small else 'No inspection follows a'} "
        "shock. Inspections and repairs take no time, and there are no false calls. "
        "A repair leaves the age alone.",
        "A decision uses only the latest inspection's signals. Thresholds are straight lines in age; "
        "a policy of another shape may cost less.",
    ]
    if result.scenario.objective == "linearized":
        sentences.append("Failure is so unlikely that costs and profit are counted as if it never came.")
    return sentences


def summarize(result: InspectionResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {}
    for name in (*TALLIES, "saving", "limit_price"):
        if figure := getattr(figures, name):
            columns |= figure.columns(name)
    for line, numbers in figures.policy:
        columns |= {f"{line}_{part}": value for part, value in numbers or ()}
    size = repair_size(result.scenario, figures.policy, mid_service(result.scenario, figures.retirement_age))
    return columns | {
        "interval": figures.interval,
        "retirement_age": figures.retirement_age,
        "repair_size": size if figures.repairs.mean else None,
    }


def answers(result: InspectionResult) -> dict[str, str]:
    time, size = result.units.time, result.units.size
    decision = {
        "retirement_age": labelled("Retirement age", time),
        "repair_size": labelled("Size to repair in mid-service", size),
        "interval": labelled("Inspection interval", time),
    }
    return (decision if result.command == "optimize" else {}) | {
        "objective": labelled("Expected cost", result.units.money),
        "failure_probability": "Failure probability",
    }


def adopt(result: InspectionResult) -> dict[str, Any]:
    return settings_of(result.figures.policy, result.figures.interval)


def settings_of(policy: Policy, interval: float) -> dict[str, Any]:
    keys = {"policy": policy.model_dump(exclude_none=True), "inspections.large.interval": interval}
    return keys | ({"retirement": "any_time"} if policy.retire else {})


def size_text(line: Line, rate: FailureRate, age: float) -> str:
    """A threshold as a measured size. A line below the ageing line acts whatever is measured."""
    if line.at(age) < rate.base + rate.ageing * age:
        return "always"
    size = as_size(line.at(age), rate, age)
    return "never" if size is None else rounded(size)


def mid_service(scenario: InspectionScenario, retired_at: float | None) -> float:
    """A round age, half way to the retirement or the horizon."""
    return float(f"{(retired_at or scenario.horizon) / 2:.2g}")


def repair_size(scenario: InspectionScenario, policy: Policy, age: float) -> float | None:
    size = as_size(policy.repair.at(age), scenario.failure_rate, age) if policy.repair else None
    return None if size is None else max(size, 0.0)


def action_text(
    scenario: InspectionScenario, policy: Policy, interval: float, *, repairs: bool = True
) -> str:
    """A policy in brief, as a clause."""
    rate, units = scenario.failure_rate, scenario.units
    retired_at = retirement_age(policy, rate, scenario.horizon, interval)
    is_by_age = policy.retire is not None and retired_at in (policy.retire.age, None)
    if is_by_age and retired_at is not None and retired_at < scenario.horizon / 1000:
        return "retire at once"
    if not is_by_age and retired_at is not None and retired_at < interval < scenario.horizon:
        return f"retire at the first large inspection, after {amount(interval, units.time)} at most"
    age = mid_service(scenario, retired_at)
    size, at_age = policy.repair and size_text(policy.repair, rate, age), f"at age {amount(age)}"
    clauses = [
        f"inspect every {amount(interval, units.time)}"
        if interval < scenario.horizon * LAST_MOMENT
        else "schedule no large inspection"
    ]
    if not (repairs and size):
        clauses.append("never repair")
    elif size in ("always", "never"):
        clauses.append(f"{size} repair {at_age}")
    else:
        clauses.append(f"repair above {size} {units.size or 'in measured size'} {at_age}")
    if is_by_age and policy.retire and retired_at is not None:
        clauses.append(_retire_text(policy.retire, scenario))
    elif retired_at is not None:
        clauses.append(f"retire at the first inspection past {rounded(retired_at, units.time)}")
    return listed(clauses)


def _retire_text(retire: Retirement, scenario: InspectionScenario) -> str:
    time, size = scenario.units.time, scenario.units.size or "unit of size"
    sooner = f" less {rounded(retire.per_size, time)} for each {size} last measured"
    return f"retire at age {rounded(retire.age, time)}" + sooner * (retire.per_size > 0)


def _action(result: InspectionResult, figures: Figures) -> str:
    return action_text(result.scenario, figures.policy, figures.interval, repairs=figures.repairs.mean > 0)


def _fares(result: InspectionResult) -> str:
    money, cost = result.units.money, result.figures.objective
    verb, figure = ("earns", cost.times(-1)) if cost.mean < 0 else ("costs", cost)
    risk = roughly(result.figures.failure_probability.times(100), "%")
    return f"{verb} a net {roughly(figure, money)} over the life, with a {risk} risk of failure"


def _instructions(result: InspectionResult, figures: Figures) -> list[str]:
    scenario, time = result.scenario, result.units.time
    if not figures.operating_time.mean:
        return []
    end = scenario.horizon if figures.retirement_age is None else figures.retirement_age + figures.interval
    ages = _round_ages(min(end, scenario.horizon))
    rows = [[labelled("At age", time), *map(amount, ages)]]
    for name, reaches in _reaches(result, ages).items():
        if (line := getattr(figures.policy, name)) is None:
            continue
        cells = (
            "never" if line.at(age) > reach else size_text(line, scenario.failure_rate, age)
            for age, reach in zip(ages, reaches, strict=True)
        )
        rows.append([ACTS[name], *cells])
    lines = [
        f"Make a large inspection every {amount(figures.interval, time)}."
        if figures.interval < scenario.horizon * LAST_MOMENT
        else "No large inspection is scheduled."
    ]
    if len(rows) > 1:
        lines[0] += (
            f" Act when the known defects' {labelled('total measured size', result.units.size)} is above:"
        )
        lines += aligned(rows)
    if scenario.failure_rate.per_size and any("never" in row for row in rows):
        lines.append(
            "Never means that no sample life comes near the line by then. `advise` still applies it."
        )
    if retire := figures.policy.retire:
        if_past = "; or at once, if that is past" * (retire.per_size > 0)
        lines.append(f"Between inspections too, {_retire_text(retire, scenario)}{if_past}.")
    if figures.retirement_age not in (None, retire and retire.age):
        age = rounded(figures.retirement_age or 0, time)
        lines.append(f"With no known defect, retire at the first large inspection after age {age}.")
    return lines


def _round_ages(end: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(end / _MOST_STEPS))
    step = min(decade * times for times in (1, 2, 2.5, 5, 10) if decade * times * _MOST_STEPS >= end)
    ages = [step * count for count in range(math.floor(end / step + 1e-9) + 1)]
    return ages if end - ages[-1] < step / 2 else [*ages, float(f"{end:.3g}")]


def _reaches(result: InspectionResult, ages: list[float]) -> dict[str, list[float]]:
    """For each line and age, the estimate of twice the largest size that sample lives show by about then."""
    from inspectopt.models.inspection.life.rules import row_of
    from inspectopt.models.inspection.life.sampler import lives_of

    scenario, figures, rate = result.scenario, result.figures, result.scenario.failure_rate
    rule = row_of(figures.policy, figures.interval)
    seen = lives_of(scenario).decisions(rule, 0, _TRACED_LIVES, _MOST_DECISIONS)
    excess = seen["estimate"] - rate.base - rate.ageing * seen["age"]
    reaches = {}
    for name in ACTS:
        found = (seen["is_large"] == (name != "escalate")) & (seen["known_size"] > 0)
        reaches[name] = [math.inf] * len(ages)
        # Where few lives show a defect, it is the rare one that the line is there for.
        if found.sum() >= _FEWEST_FINDS:
            for column, age in enumerate(ages):
                by_then = excess[found & (seen["age"] <= max(age + ages[1], figures.interval))]
                reaches[name][column] = rate.base + rate.ageing * age + 2 * by_then.max(initial=0)
    return reaches


def _outcomes(result: InspectionResult, figures: Figures) -> list[str]:
    money = result.units.money
    shown = [figures, figures.as_written] if figures.as_written else [figures]
    rows = [["", "Found", "As written"]] if figures.as_written else []
    labels = (
        labelled("Cost, net of profit", money),
        "Failure probability",
        labelled("Operating time", result.units.time),
        "Large inspections",
        "Small inspections",
        "Repairs",
    )
    rows += [
        [label, *(plus_minus(getattr(one, name)) for one in shown)]
        for name, label in zip(TALLIES, labels, strict=True)
    ]
    if figures.saving:
        rows.append([labelled("Saving", money), plus_minus(figures.saving), ""])
    lines = ["Expected over one life (± one standard error):", *aligned(rows)]
    if figures.limit_price:
        lines.append(f"The risk limit adds {roughly(figures.limit_price, money)} to the cost.")
    return lines


def _gradient(gradient: PolicyGradient) -> list[str]:
    rows = [
        [name, *(f"by {key}  {plus_minus(figure)}" for key, figure in part)]
        for name, part in gradient
        if part
    ]
    return ["Gradient of the cost:", *aligned(rows)] if rows else []
