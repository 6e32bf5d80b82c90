"""What to do with each unit of a register, by a result's recommended plan."""

import math
from dataclasses import replace

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import Register, read_register
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.exhibits import Page
from inspectopt.models.degradation.present import assumptions, followed_rule
from inspectopt.models.degradation.register import showing
from inspectopt.models.degradation.register.counsel import Advice, Counsel
from inspectopt.models.degradation.register.decisions import ByPlan, ByRule
from inspectopt.models.degradation.register.forecasts import Forecaster
from inspectopt.models.degradation.register.histories import histories_of
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.lives import lives_of
from inspectopt.models.degradation.service.stored import read_plan

FLAGS = frozenset({"log", "at", "start"})
FROM_SCENARIO = False
_URGENCY = ("repair", "inspect", "wait")


def advise(result: DegradationResult, question: Question) -> Answer:
    scenario, methods = result.scenario, result.scenario.inspections
    if question.log is None:
        raise InputError(
            "--log is missing. Give the register: a table with a row for each event of each unit."
        )
    signals = [name for name, method in methods.items() if method.signal]
    register = read_register(
        question.log, list(methods), signals=signals, time_unit=scenario.units.time, start=question.start
    )
    at = _today(scenario, register, question.at)
    histories, warnings = histories_of(scenario, register, at)
    plan = _plan(result)
    span = lives_of(scenario).span if isinstance(plan, ByPlan) else 1
    counsel = Counsel(scenario, plan, Forecaster(scenario, len(histories), span), register, at)

    advice: list[Advice] = []
    forecasts = counsel.forecaster.forecasts(histories, at, question.runtime)
    for history, forecast in zip(histories, forecasts, strict=True):
        advice.append(counsel.advice(history, forecast))
        question.runtime.progress("advising on units", len(advice), len(histories))
    advice.sort(key=_urgency)

    warnings = [*register.warnings, *warnings, *showing.doubts_of(advice)]
    if not result.figures.meets_limits:
        warnings.insert(0, "The plan of this result does not meet its scenario's limits.")

    def page() -> Page:
        shown = showing.page_of(counsel, advice, {history.label: history for history in histories})
        return replace(shown, warnings=warnings, assumptions=assumptions(result))

    table = showing.table_of(advice, is_dated=register.start is not None)
    return Answer(advice, "\n".join(showing.summary_of(counsel, advice)), warnings, table, page)


def _today(scenario: DegradationScenario, register: Register, given: str | None) -> float:
    at = float(register.time.max()) if given is None else register.time_of(given, "--at")
    if not 0 <= at < math.inf:
        raise InputError(f"--at: {given} is not within the service, which begins at 0 or at --start.")
    if scenario.horizon and at > scenario.horizon * (1 + 1e-9):
        cause = (
            f"is {at:g} into the service, past the plan's horizon of {scenario.horizon:g}. "
            "To plan for longer, optimize again with a later horizon, or with none."
        )
        if given is None:
            raise register.error(int(register.time.argmax()), "time", cause)
        raise InputError(f"--at: {cause}")
    return at


def _plan(result: DegradationResult) -> ByRule | ByPlan:
    scenario, figures = result.scenario, result.figures
    if not (stored := figures.plan or (figures.opening and scenario.plan)):
        return ByRule(scenario, followed_rule(result))
    try:
        return ByPlan(scenario, read_plan(stored, tuple(scenario.inspections)))
    except ValueError as error:
        raise InputError(f"The result's plan {error}") from None


def _urgency(advice: Advice) -> tuple[int, float, float, float, str]:
    life = advice.remaining_life.low
    due = math.inf if advice.due is None else advice.due
    return _URGENCY.index(advice.action), due, -advice.risk, math.inf if life is None else life, advice.unit
