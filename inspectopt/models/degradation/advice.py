"""What to do with each unit of a register, by a result's recommended plan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import Clock, Expected, Register, read_register
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.exhibits import Page
from inspectopt.models.degradation.present import assumptions, followed_rule
from inspectopt.models.degradation.register import showing
from inspectopt.models.degradation.register.counsel import Advice, Counsel
from inspectopt.models.degradation.register.danger import Danger
from inspectopt.models.degradation.register.decisions import ByPlan, ByRule
from inspectopt.models.degradation.register.forecasts import Forecaster
from inspectopt.models.degradation.register.histories import histories_of, pooled
from inspectopt.models.degradation.register.plausibility import check_log
from inspectopt.models.degradation.register.rules import Setting
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.lives import lives_of
from inspectopt.models.degradation.service.stored import read_plan

FLAGS = frozenset({"log", "at", "start", "column"})
FROM_SCENARIO = False
_URGENCY = ("repair", "inspect", "wait")


def advise(result: DegradationResult, question: Question) -> Answer:
    scenario = result.scenario
    register = _register(scenario, question)
    doubts = check_log(scenario, register)
    at = _today(scenario, register, question.at)
    histories, left_out = histories_of(scenario, register, at)
    counsel = Counsel(_setting(result, len(histories)), register, at)

    def advise_on(block: range) -> list[Advice]:
        own = histories[block.start : block.stop]
        forecasts = counsel.setting.forecaster.many([pooled(one)[0] for one in own], [at] * len(own))
        return list(map(counsel.advice, own, forecasts))

    advice: list[Advice] = []
    for part in question.runtime.map(advise_on, counsel.setting.forecaster.blocks(len(histories))):
        advice += part
        question.runtime.progress("advising on units", len(advice), len(histories))
    advice.sort(key=_urgency)

    warnings = [
        *showing.dangers_of(advice),
        *_cautions(result, counsel, is_at_given=question.at is not None),
        *doubts,
        *register.warnings,
        *left_out,
        *showing.doubts_of(advice),
    ]

    def page() -> Page:
        shown = showing.page_of(counsel, advice, {history.name: history for history in histories})
        return replace(shown, warnings=warnings, assumptions=assumptions(result))

    summary = "\n".join(showing.summary_of(counsel, advice))
    return Answer(advice, summary, warnings, showing.table_of(counsel, advice), page, register.columns)


def _register(scenario: DegradationScenario, question: Question) -> Register:
    if question.log is None:
        raise InputError(
            "--log is missing. Give the register: a table with a row for each event of each unit."
        )
    expected = Expected(
        clock=Clock(scenario.units.time, question.start),
        given=question.column or (),
        methods=list(scenario.inspections),
        signals=[name for name, method in scenario.inspections.items() if method.signal],
        size_unit=None if scenario.is_sudden else scenario.units.size,
        is_for_advice=True,
    )
    return read_register(question.log, expected)


def _today(scenario: DegradationScenario, register: Register, given: str | None) -> float:
    if given is None:
        register.refuse_future(True, "Check it; or, to look ahead on purpose, give that day with --at.")
        at = float(register.time.max())
    else:
        at, end_of_day = register.clock.read(given, "--at")
        at = float(register.time[register.time <= end_of_day].max(initial=at))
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


def _setting(result: DegradationResult, units: int) -> Setting:
    scenario, figures = result.scenario, result.figures
    plan: ByRule | ByPlan
    if stored := figures.plan or (figures.opening and scenario.plan):
        try:
            plan = ByPlan(scenario, read_plan(stored, tuple(scenario.inspections)))
        except ValueError as error:
            raise InputError(f"The result's plan {error}") from None
    else:
        plan = ByRule(scenario, followed_rule(result))
    is_written = isinstance(plan, ByRule) and figures.recommended != "periodic"
    forecaster = Forecaster(scenario, units, lives_of(scenario).span if isinstance(plan, ByPlan) else 1)
    return Setting(scenario, plan, is_written, forecaster, Danger(scenario, forecaster))


def _cautions(result: DegradationResult, counsel: Counsel, *, is_at_given: bool) -> Iterator[str]:
    if not result.figures.meets_limits:
        yield "The plan of this result does not meet its scenario's limits."
    if is_at_given or not counsel.register.has_dates:
        return
    if counsel.register.clock.time_of(datetime.now()) > counsel.at + (result.scenario.step or 0):
        yield f"This advice is for {counsel.date(counsel.at)}, the log's last date. For today's, give --at."


def _urgency(advice: Advice) -> tuple[int, bool, float, float, float, str, str]:
    life = advice.remaining_life.low
    return (
        _URGENCY.index(advice.action),
        not advice.in_danger,
        math.inf if advice.due is None else advice.due,
        -advice.risk,
        math.inf if life is None else life,
        advice.group or "",
        advice.unit,
    )
