"""What a policy does with one inspection's readings."""

import math
from collections.abc import Iterator, Sequence

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.sensing import Signal
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import aligned, amount, labelled
from inspectopt.models.inspection.life import kernel
from inspectopt.models.inspection.life.rules import ACTIONS
from inspectopt.models.inspection.life.sampler import row_of
from inspectopt.models.inspection.present import size_text
from inspectopt.models.inspection.result import InspectionResult
from inspectopt.models.inspection.schema import LINES

FLAGS = frozenset({"age", "inspection", "signals"})
FROM_SCENARIO = False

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
    margin: float
    """How far the estimate is from the nearest threshold at which the action changes."""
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
    method = getattr(scenario.inspections, inspection).signal
    rate = scenario.failure_rate
    measured = math.fsum(_implied_size(signal, method) for signal in signals)
    rule = row_of(result.figures.policy, result.figures.interval)
    estimate, heights, action = kernel.judge(
        rule, rate.base, rate.ageing, rate.per_size, inspection == "large", float(age), measured
    )
    thresholds = dict(zip(LINES, heights, strict=True))
    # Above the stop line, the repair line no longer matters.
    after_large = ["stop"] if ACTIONS[action] == "stop" else ["stop", "repair"]
    deciding = after_large if inspection == "large" else ["escalate"]
    return Advice(
        action=ACTIONS[action],
        estimate=estimate,
        thresholds=thresholds,
        margin=min(abs(estimate - thresholds[line]) for line in deciding),
        measured_size=measured,
        age=age,
        inspection=inspection,
        warnings=list(_doubts(result.status, method, signals)),
    )


def _describe(result: InspectionResult, advice: Advice) -> str:
    rate, policy = result.scenario.failure_rate, result.figures.policy
    rows = [
        ["", "Failure rate", labelled("Total measured size", result.units.size)],
        ["Estimate", amount(advice.estimate), amount(advice.measured_size, digits=3)],
    ]
    for line in reversed(LINES):
        applies = (line == "escalate") == (advice.inspection == "small")
        label = f"{line.capitalize()} above" + (
            "" if applies else f" (not after a {advice.inspection} inspection)"
        )
        rows.append(
            [label, amount(advice.thresholds[line]), size_text(getattr(policy, line), rate, advice.age)]
        )
    in_size = (
        f", or {amount(advice.margin / rate.per_size, result.units.size, 3)} of size" if rate.per_size else ""
    )
    margin = f"The margin to another action is {amount(advice.margin)} in the failure rate{in_size}."
    return "\n".join([_ORDERS[advice.action], *aligned(rows), margin])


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
