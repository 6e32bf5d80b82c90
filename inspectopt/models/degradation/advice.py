"""What to do with each unit of a register, by a result's recommended plan or a scenario's written one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.findings import cautions
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.policies.controller import AdaptivePlan
from inspectopt.models.degradation.policies.keys import Policy, StoredPlan
from inspectopt.models.degradation.policies.stored import read_plan
from inspectopt.models.degradation.policies.thresholds import GroupPlan
from inspectopt.models.degradation.present import assumed_in_advice, followed_plan, followed_rule, in_words
from inspectopt.models.degradation.presenting.thresholds import rules_in_words
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.register import adviser
from inspectopt.models.degradation.register.adviser import Brief
from inspectopt.models.degradation.register.log.today import Today
from inspectopt.models.degradation.register.plans.outages import Schedule
from inspectopt.models.degradation.register.records import WorkList
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.showing.answer import answer_of
from inspectopt.models.degradation.simulation.simulator import Simulator

FLAGS = frozenset({"log", "at", "start", "column"})
SUBJECTS = frozenset({"result", "scenario"})
_NO_GROUPS = "The register has no groups, so no unit learns from another. See --column group=NAME."


def advise(subject: DegradationResult | DegradationScenario, question: Question) -> Answer:
    scenario = subject if isinstance(subject, DegradationScenario) else subject.scenario
    today, (plan, is_written) = scenario.today(question), _plan(subject, scenario)
    work = work_list(scenario, today, plan, question.runtime, is_written=is_written)
    own = _cautions(subject, scenario, today, is_at_given=question.at is not None)
    answer = answer_of(replace(work, warnings=[*own, *work.warnings]))
    return replace(answer, files=[today.register.table.source]) if question.log is None else answer


def work_list(
    scenario: DegradationScenario,
    today: Today,
    plan: Policy | AdaptivePlan | GroupPlan,
    runtime: Runtime,
    *,
    is_written: bool,
) -> WorkList:
    """`is_written` says whether the plan is the user's own rule."""
    problem, register, at, entries, words, warnings = today
    span = 0
    if isinstance(plan, GroupPlan) and problem.calendar.steps(at) < 0:
        raise InputError(f"--at: is before the plan begins, {words.at(0.0)}. Give that day or a later one.")
    if isinstance(plan, AdaptivePlan):
        span = Simulator(scenario.parsed(), scenario.seed, scenario.longest_named_time).span
    is_rate_limited = bool(scenario.limits.unit_failure_rate or scenario.limits.failure_rate)
    forecaster = Forecaster(problem.unit, scenario.step, span, is_rate_limited=is_rate_limited)
    brief = Brief(
        problem, plan, is_written, _code(scenario), forecaster, words, register.columns, at, scenario.is_plant
    )
    advice, doubts, may_miss_outage, awaiting_outage, bands = adviser.advise(brief, entries, runtime)

    calendar, end = problem.calendar, scenario.horizon or math.inf
    outages = [one for one in calendar.outages if is_by(calendar.step_before(at), one) and one < end]
    if problem.unit.correlation and "group" not in register.columns.read:
        warnings = [_NO_GROUPS, *warnings]
    return WorkList(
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
        setup_cost=problem.economics.setup_cost,
        plan=_plan_in_words(scenario, brief, has_walls=any(one.nominal for one in advice)),
        columns=register.columns,
        has_losses=words.has_losses,
        warnings=warnings,
        doubts=doubts,
        may_miss_outage=may_miss_outage,
        awaiting_outage=awaiting_outage,
        assumptions=assumed_in_advice(scenario, brief.code, has_minimum=any(one.minimum for one in advice)),
        band=None if scenario.is_sudden else adviser.bands_of(brief, entries, bands),
    )


def _plan(
    subject: DegradationResult | DegradationScenario, scenario: DegradationScenario
) -> tuple[Policy | AdaptivePlan | GroupPlan, bool]:
    """And whether it is the user's own rule."""
    stored: StoredPlan | GroupPlan | None
    if isinstance(subject, DegradationScenario):
        stored, rule, is_written = subject.plan, subject.policy or Policy(), True
    else:
        stored, rule = followed_plan(subject), followed_rule(subject)
        is_written = subject.figures.recommended != "periodic"
    if stored is None:
        return rule, is_written
    if isinstance(stored, GroupPlan):
        return stored, False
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
    """A sentence; and then a plan's numbered rules, each on its own line."""
    adaptive = "The plan is the adaptive one, which goes by all that is known of each unit."
    if isinstance(brief.plan, AdaptivePlan):
        return adaptive
    if isinstance(brief.plan, GroupPlan):
        outages = [round(time / (scenario.step or 1)) for time in brief.problem.calendar.outages]
        return "\n".join([adaptive, *rules_in_words(scenario, brief.plan, outages, brief.columns)])
    kind = "written" if brief.is_written else "best" if scenario.is_plant else "best periodic"
    return f"The plan is the {kind} rule: {in_words(scenario, brief.plan, has_walls=has_walls)}."


def _cautions(
    subject: DegradationResult | DegradationScenario,
    scenario: DegradationScenario,
    today: Today,
    *,
    is_at_given: bool,
) -> Iterator[str]:
    if isinstance(subject, DegradationScenario) and not (subject.policy or subject.plan):
        yield "The scenario has no policy, so it leaves each unit to fail. Add one, such as policy.code."
    if not (isinstance(subject, DegradationScenario) or subject.figures.meets_limits):
        yield "The plan of this result does not meet its scenario's limits."
    yield from cautions.on_plant(today.problem, scenario.plan)
    register = today.register
    now = register.clock.time_of(datetime.now()) if register.has_dates else -math.inf
    if not is_at_given and now > today.at + (scenario.step or 0):
        source = "register.at" if scenario.register and not today.at else "the log's last date"
        yield f"This advice is for {today.words.date(today.at)}, {source}. For today's, give --at."
