"""What to do with each unit of a register, by a result's recommended plan or a scenario's written one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import ROLES, Clock, Expected, Register, read_register
from inspectopt.inputs.tables import read_table, wanted_by
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.policies.controller import AdaptivePlan
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.stored import read_plan
from inspectopt.models.degradation.present import assumed_in_advice, followed_plan, followed_rule, in_words
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.keys import CodeInterval, RegisterFile
from inspectopt.models.degradation.register import adviser
from inspectopt.models.degradation.register.adviser import Brief
from inspectopt.models.degradation.register.log import times
from inspectopt.models.degradation.register.log.histories import entries_of
from inspectopt.models.degradation.register.log.plausibility import check_costs, check_log
from inspectopt.models.degradation.register.plans.outages import Schedule
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.showing.answer import answer_of
from inspectopt.models.degradation.solve import simulator_of

FLAGS = frozenset({"log", "at", "start", "column"})
SUBJECTS = frozenset({"result", "scenario"})


def advise(subject: DegradationResult | DegradationScenario, question: Question) -> Answer:
    scenario = subject if isinstance(subject, DegradationScenario) else subject.scenario
    problem, register = scenario.parsed(), _register(scenario, question)
    misgivings = [
        *check_log(problem.unit, register, scenario.units.size),
        *check_costs(problem.economics, register),
    ]
    if scenario.register:
        register = times.counted_from(register, scenario.register.at)
    at = times.today(register, question.at, scenario.horizon)
    if scenario.outages:
        problem = problem._replace(
            calendar=times.with_outages(problem.calendar, scenario.outages, register, at)
        )
    entries, left_out = entries_of(problem.unit, register, at)

    plan, is_written = _plan(subject, scenario)
    span = simulator_of(scenario).span if isinstance(plan, AdaptivePlan) else 0
    is_rate_limited = bool(scenario.limits.unit_failure_rate or scenario.limits.failure_rate)
    forecaster = Forecaster(problem.unit, scenario.step, span, is_rate_limited=is_rate_limited)
    words = Words(register.clock, scenario.units, has_losses=not register.sizes.is_left)
    brief = Brief(problem, plan, is_written, _code(scenario), forecaster, words, register.columns, at)
    advice, doubts, may_miss_outage, bands = adviser.advise(brief, entries, question.runtime)

    calendar, end = problem.calendar, scenario.horizon or math.inf
    outages = [one for one in calendar.outages if is_by(calendar.step_before(at), one) and one < end]
    cautions = _cautions(subject, scenario, register, brief, is_at_given=question.at is not None)
    work = WorkList(
        name=scenario.name,
        advice=advice,
        at=words.moment(at),
        clock=register.clock,
        units=scenario.units,
        step=scenario.step,
        end=words.moment(end) if scenario.horizon else None,
        outages=list(map(words.moment, outages)),
        outage_times=[words.moment(Schedule(problem, words, at).stands_at(max(one, at))) for one in outages],
        methods=list(scenario.inspections),
        setup_cost=scenario.group.setup_cost if scenario.group else 0.0,
        plan=_plan_in_words(scenario, brief, has_walls=any(one.nominal for one in advice)),
        columns=register.columns,
        has_losses=words.has_losses,
        warnings=[*cautions, *misgivings, *register.warnings, *left_out],
        doubts=doubts,
        may_miss_outage=may_miss_outage,
        assumptions=assumed_in_advice(scenario, brief.code, has_minimum=any(one.minimum for one in advice)),
        band=None if scenario.is_sudden else adviser.bands_of(brief, entries, bands),
    )
    answer = answer_of(work)
    return replace(answer, files=[register.table.source]) if question.log is None else answer


def _register(scenario: DegradationScenario, question: Question) -> Register:
    keys, flagged = scenario.register or RegisterFile(), question.column or ()
    given = [*(pair for pair in keys.columns.items() if pair[0] not in dict(flagged)), *flagged]
    if question.log is None and keys.file is None:
        raise InputError(
            "--log is missing. Give the register, a table with a row for each event of each unit; or name it "
            "in the scenario, as register.file."
        )
    expected = Expected(
        clock=Clock(scenario.units.time, question.start),
        given=given,
        methods=list(scenario.inspections),
        signals=[name for name, method in scenario.inspections.items() if method.signal],
        size_unit=None if scenario.is_sudden else scenario.units.size,
        is_for_advice=True,
        nominal=scenario.wall.nominal if scenario.wall else None,
        is_wall=scenario.wall is not None,
        money_unit=scenario.units.money,
    )
    table = (
        read_table(Path(keys.file or ""), wanted=wanted_by(ROLES, given))
        if question.log is None
        else question.log
    )
    return read_register(table, expected)


def _plan(
    subject: DegradationResult | DegradationScenario, scenario: DegradationScenario
) -> tuple[Policy | AdaptivePlan, bool]:
    """And whether it is the user's own rule."""
    stored: StoredPlan | None
    if isinstance(subject, DegradationScenario):
        stored, rule, is_written = subject.plan, subject.policy or Policy(), True
    else:
        stored, rule = followed_plan(subject), followed_rule(subject)
        is_written = subject.figures.recommended != "periodic"
    if stored is None:
        return rule, is_written
    try:
        return read_plan(stored, tuple(scenario.inspections)), False
    except ValueError as error:
        raise InputError(f"The result's plan {error}") from None


def _code(scenario: DegradationScenario) -> CodeInterval:
    """The scenario's own; or else half the life, within any longest interval that it names."""
    policy, limits = scenario.policy or Policy(), scenario.limits
    usual = CodeInterval.model_construct(interval=limits.interval or policy.interval or math.inf)
    return policy.code or limits.code or usual


def _plan_in_words(scenario: DegradationScenario, brief: Brief, *, has_walls: bool) -> str:
    if isinstance(brief.plan, AdaptivePlan):
        return "The plan is the adaptive one, which goes by all that is known of each unit."
    kind = "written" if brief.is_written else "best periodic"
    return f"The plan is the {kind} rule: {in_words(scenario, brief.plan, has_walls=has_walls)}."


def _cautions(
    subject: DegradationResult | DegradationScenario,
    scenario: DegradationScenario,
    register: Register,
    brief: Brief,
    *,
    is_at_given: bool,
) -> Iterator[str]:
    if isinstance(subject, DegradationScenario) and not (subject.policy or subject.plan):
        yield "The scenario has no policy, so it leaves each unit to fail. Add one, such as policy.code."
    if not (isinstance(subject, DegradationScenario) or subject.figures.meets_limits):
        yield "The plan of this result does not meet its scenario's limits."
    needs_outages = brief.problem.economics.methods_in_outages or scenario.costs.repair_between_outages
    if needs_outages and not scenario.outages:
        yield "The scenario has no outages, so any job can be done in any step, and a repair at costs.repair."
    if brief.problem.unit.correlation and "group" not in register.columns.read:
        yield "The register has no groups, so no unit learns from another. See --column group=NAME."
    now = register.clock.time_of(datetime.now()) if register.has_dates else -math.inf
    if not is_at_given and now > brief.at + (scenario.step or 0):
        source = "register.at" if scenario.register and not brief.at else "the log's last date"
        yield f"This advice is for {brief.words.date(brief.at)}, {source}. For today's, give --at."
