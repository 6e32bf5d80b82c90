"""An inspection result in the engineer's words."""

from typing import Any

from inspectopt.modelkit.outcome import Cell
from inspectopt.modelkit.wording import BUDGET_SPENT, aligned, amount, labelled, plus_minus
from inspectopt.models.inspection.findings.thresholds import as_size
from inspectopt.models.inspection.result import TALLIES, Figures, InspectionResult, LineGradient
from inspectopt.models.inspection.schema import LINES, FailureRate, Line

ACTS = {
    "escalate": "Inspect closely, after a small inspection",
    "repair": "Repair, after a large inspection",
    "stop": "Retire, after a large inspection",
}
_AGES_SHOWN = 5


def describe(result: InspectionResult) -> str:
    figures = result.figures
    parts = [[_answer(result, figures)], _instructions(result, figures), _outcomes(result, figures)]
    if figures.gradient:
        parts.append(_gradient({line: getattr(figures.gradient, line) for line in LINES}))
    if result.status == "budget":
        parts.append([BUDGET_SPENT])
    return "\n\n".join("\n".join(part) for part in parts)


def summarize(result: InspectionResult) -> dict[str, Cell]:
    figures = result.figures
    columns: dict[str, Cell] = {}
    for name in (*TALLIES, "saving", "limit_price"):
        if figure := getattr(figures, name):
            columns |= figure.columns(name)
    for line, numbers in figures.policy:
        columns |= {f"{line}_{part}": value for part, value in numbers}
    return columns | {"interval": figures.interval, "retirement_age": figures.retirement_age}


def answers(result: InspectionResult) -> dict[str, str]:
    return {
        "objective": labelled("Expected cost", result.units.money),
        "failure_probability": "Failure probability",
    }


def adopt(result: InspectionResult) -> dict[str, Any]:
    return {
        "policy": result.figures.policy.model_dump(),
        "inspections.large.interval": result.figures.interval,
    }


def size_text(line: Line, rate: FailureRate, age: float) -> str:
    """A threshold as a measured size. A line below the ageing line acts whatever is measured."""
    if line.at(age) < rate.base + rate.ageing * age:
        return "always"
    size = as_size(line.at(age), rate, age)
    return "never" if size is None else amount(size, digits=3)


def _answer(result: InspectionResult, figures: Figures) -> str:
    money, cost = result.units.money, figures.objective
    verb, figure = ("earns", cost.times(-1)) if cost.mean < 0 else ("costs", cost)
    risk = plus_minus(figures.failure_probability.times(100), "%")
    does = f"{verb} a net {plus_minus(figure, money)} over the life, with a {risk} risk of failure"
    if result.status == "flat":
        return f"No decision changes the cost: every policy {does}."
    if result.status == "infeasible" and result.scenario.risk_limit:
        limit = amount(100 * result.scenario.risk_limit, "%")
        return f"No policy was confirmed within the risk limit of {limit}; the one of least risk {does}."
    return f"{'The best policy found' if result.command == 'optimize' else 'This policy'} {does}."


def _instructions(result: InspectionResult, figures: Figures) -> list[str]:
    scenario, time = result.scenario, result.units.time
    rate = scenario.failure_rate
    ages = [scenario.horizon * step / (_AGES_SHOWN - 1) for step in range(_AGES_SHOWN)]
    rows = [[labelled("At age", time), *map(amount, ages), "Estimated failure rate above"]]
    for name, act in ACTS.items():
        line = getattr(figures.policy, name)
        formula = f"{line.intercept:.5g} {'-' if line.slope < 0 else '+'} {abs(line.slope):.5g} * age"
        rows.append([act, *(size_text(line, rate, age) for age in ages), formula])
    lines = [
        f"Make a large inspection every {amount(figures.interval, time)}. Act when the known defects' "
        f"{labelled('total measured size', result.units.size)} is above:",
        *aligned(rows),
    ]
    if figures.retirement_age is not None:
        age = amount(figures.retirement_age, time)
        lines.append(f"With no known defect, retire at the first large inspection after age {age}.")
    return lines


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
    lines = ["Expected over one life (± one standard error):", *aligned(rows)]
    if figures.saving:
        lines.append(f"Saving on the policy as written: {plus_minus(figures.saving, money)}.")
    if figures.limit_price:
        lines.append(f"The risk limit adds {plus_minus(figures.limit_price, money)} to the cost.")
    return lines


def _gradient(lines: dict[str, LineGradient]) -> list[str]:
    rows = [[name, plus_minus(line.intercept), plus_minus(line.slope)] for name, line in lines.items()]
    return ["Gradient of the cost:", *aligned([["", "by intercept", "by slope"], *rows])]
