"""What a policy does with one inspection's readings."""

import math
from collections.abc import Iterator, Sequence

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.sensing import Signal
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import aligned, amount, labelled
from inspectopt.models.inspection.findings.thresholds import retire_size
from inspectopt.models.inspection.life import rules
from inspectopt.models.inspection.present import size_text
from inspectopt.models.inspection.result import InspectionResult
from inspectopt.models.inspection.schema import LINES, Line

FLAGS = frozenset({"age", "inspection", "signals"})
SUBJECTS = frozenset({"result"})

_ORDERS = {
    "continue": "Continue in operation.",
    "escalate": "Escalate: make a large inspection now.",
    "repair": "Repair now.",
    "stop": "Stop: retire the component.",
}


class Advice(Record):
    action: str
    estimate: float
    thresholds: dict[str, float]
    margin: float | None
    """How far the estimate is from the nearest threshold at which the action changes, if there is one."""
    retire_at: float | None
    """Under a `retire` rule: the age at which to retire, unless an inspection comes first."""
    measured_size: float
    age: float
    inspection: str
    warnings: list[str]


def advise(result: InspectionResult, question: Question) -> Answer:
    if question.age is None or question.inspection is None:
        raise InputError("give --age and --inspection for a policy's result.")
    advice = judge(result, question.age, question.inspection, question.signals or ())
    return Answer([advice], _describe(result, advice), advice.warnings)


def judge(result: InspectionResult, age: float, inspection: str, signals: Sequence[float]) -> Advice:
    scenario = result.scenario
    if not 0 <= age <= scenario.horizon:
        raise InputError(f"--age: {age:g} is outside the horizon, 0 to {scenario.horizon:g}.")
    methods, rate, policy = scenario.inspections.methods(), scenario.failure_rate, result.figures.policy
    if inspection not in methods:
        raise InputError("--inspection: this result's scenario has no small inspection.")
    method = methods[inspection].signal
    measured = math.fsum(_implied_size(signal, method) for signal in signals)
    rule = rules.row_of(policy, result.figures.interval)
    estimate, heights, number, end = rules.judge(rule, rate, inspection == "large", float(age), measured)
    thresholds = {name: height for name, height in zip(LINES, heights, strict=True) if height < math.inf}
    if policy.retire and policy.retire.per_size and rate.per_size:
        thresholds["retire"] = rate.base + rate.ageing * age + rate.per_size * retire_size(policy.retire, age)

    # Above the stop line the repair line no longer matters, and a line's action comes before `retire`.
    own = ["escalate"] if inspection == "small" else ["stop"] + ["repair"] * (number != rules.STOP)
    deciding = [*own, "retire"] if number == rules.CONTINUE else own
    gaps = [abs(estimate - thresholds[name]) for name in deciding if name in thresholds]
    return Advice(
        action="stop" if end <= age else rules.ACTIONS[number],
        estimate=estimate,
        thresholds=thresholds,
        margin=min(gaps, default=None),
        retire_at=end if policy.retire and end < scenario.horizon else None,
        measured_size=measured,
        age=age,
        inspection=inspection,
        warnings=list(_doubts(result.status, method, signals)),
    )


def _describe(result: InspectionResult, advice: Advice) -> str:
    rate, units = result.scenario.failure_rate, result.units
    rows = [
        ["", "Failure rate", labelled("Total measured size", units.size)],
        ["Estimate", amount(advice.estimate), amount(advice.measured_size, digits=3)],
    ]
    for name in (*reversed(LINES), "retire"):
        if (height := advice.thresholds.get(name)) is not None:
            applies = name == "retire" or (name == "escalate") == (advice.inspection == "small")
            label = f"{name.capitalize()} above" + f" (not after a {advice.inspection} inspection)" * (
                not applies
            )
            rows.append([label, amount(height), size_text(Line(intercept=height, slope=0), rate, advice.age)])
    order, lines = _ORDERS[advice.action], aligned(rows)
    if advice.retire_at is not None and advice.action != "stop":
        order += f" Retire at age {amount(advice.retire_at, units.time)}, unless an inspection comes first."
    if advice.margin is not None:
        in_size = (
            f", or {amount(advice.margin / rate.per_size, units.size, 3)} of size" if rate.per_size else ""
        )
        lines.append(f"The margin to another action is {amount(advice.margin)} in the failure rate{in_size}.")
    return "\n".join([order, *lines])


def _implied_size(signal: float, method: Signal) -> float:
    if not signal > 0:
        raise InputError(
            f"--signals: a signal must be positive, not {signal:g}. Leave out a defect not seen."
        )
    log_size = (math.log(signal) - method.intercept) / method.slope
    if log_size > 200:
        raise InputError(f"--signals: {signal:g} implies an impossible size. Check its unit.")
    return math.exp(log_size)


def _doubts(status: str, method: Signal, signals: Sequence[float]) -> Iterator[str]:
    if status == "infeasible":
        yield "This policy is not within its scenario's risk limit: it is only the safest that was found."
    if status == "budget":
        yield "The search for this policy ran out of budget, so a better one may exist."
    for signal in signals:
        if signal < method.threshold:
            yield (
                f"The signal {signal:g} is below the method's threshold of {method.threshold:g}, which the "
                "model rules out for a known defect. It is counted as given."
            )
