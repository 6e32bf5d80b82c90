"""One unit's verdict: the first of the jobs that the rules give it, beside the forecast that is shown."""

import math
from typing import NamedTuple

from inspectopt.modelkit.wording import percent
from inspectopt.models.degradation.inference.forecasts import Forecast
from inspectopt.models.degradation.inference.history import History, pooled
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.register.danger import WORRYING
from inspectopt.models.degradation.register.plans.decisions import Job
from inspectopt.models.degradation.register.plans.group_plan import ByGroupPlan
from inspectopt.models.degradation.register.records import Action
from inspectopt.models.degradation.register.rules import Case, jobs_for
from inspectopt.models.degradation.register.screening import Hypothesis, doubts, latest_alone
from inspectopt.models.degradation.register.setting import Setting
from inspectopt.models.degradation.unit.observation import HIT


class Verdict(NamedTuple):
    action: Action
    job: Job | None
    why: str
    forecast: Forecast
    warnings: list[str]
    doubts: list[str]
    """Those of the warnings that are on its readings."""
    repair_due: float | None
    in_danger: bool = False
    may_miss_outage: bool = False
    awaits_outage: bool = False
    """Whether its repair is dated by the present step, in which the plant has yet to stand."""


def on_failed(setting: Setting, history: History, at: float) -> Verdict:
    spent = setting.forecaster.spent(setting.forecaster.one(pooled(history)[0], at))
    if setting.problem.unit.after_failure == "end":
        why = "It has failed, which ends its service."
        return Verdict("wait", None, why, spent, [why], [], None)
    why = "It has failed."
    return Verdict("repair", Job(REPLACE, at, why), why, spent, [why], [], at)


def on_sound(case: Case) -> Verdict:
    jobs, forecast = jobs_for(case), shown(case).forecast
    job, doubted = first_of(case, jobs), list(case.warnings)
    if forecast.has_outlived:
        doubted.append("It has lasted far longer than the model allows, so its forecast is in doubt.")
    warnings = [*_alarms(case), *([job.why] if job and job.is_notable else []), *doubted]
    action, danger = _action(case, job), _danger(case, job)
    if danger and job and action != "wait" and case.setting.schedule.is_possible_today(job.action):
        if job.is_dated:
            job = job.with_clause("but the wait is too dangerous, so it is due today")
        job, danger = job._replace(due=case.at, cannot_wait=True), f"{danger} So it is due today."
    shortfall, repair = _short_of_outage(case, job), _repair_due(case, job, jobs)
    alarms = list(filter(None, [danger, shortfall]))
    in_danger = bool(alarms) and action == "wait"
    why = _why(case, job, repair)
    awaits = job is not None and action == "repair" and not job.cannot_wait and _awaits_outage(case, job)
    warnings = [*alarms, *warnings, *_find_left(case, action)]
    return Verdict(action, job, why, forecast, warnings, doubted, repair, in_danger, bool(shortfall), awaits)


def shown(case: Case) -> Hypothesis:
    """The one whose figures are shown. No earlier reading argues away one past the critical size."""
    screened, forecaster = case.screened, case.setting.alone
    is_plain = not case.whole.forecast.is_unlikely and case.whole.forecast.below_minimum > WORRYING
    if is_plain or not case.is_past_critical:
        return screened.worst_case
    alone = latest_alone(forecaster, screened.hypotheses[0].history, case.at)
    if alone.forecast.is_unlikely:
        return Hypothesis(alone.history, forecaster.spent(alone.forecast))
    return screened._replace(hypotheses=[*screened.hypotheses, alone]).worst_case


def first_of(case: Case, jobs: list[Job]) -> Job | None:
    """The earliest; but it is a repair if any is due by the coming step. Of equals, the first listed."""
    at, jobs = case.at, [job for job in jobs if _is_within_horizon(case, job) and not job.awaits_reading]
    if not jobs:
        return None
    earliest = min(job.due for job in jobs)
    first = next(job for job in jobs if is_by(job.due, earliest))
    soon = max(earliest, case.setting.problem.calendar.step_after(at))
    if not (repairs := [job for job in jobs if job.action == REPLACE and is_by(job.due, soon)]):
        return first
    repair = min(repairs, key=lambda job: job.due)
    inspections = [job for job in jobs if job.action != REPLACE and is_by(job.due, at)]
    if inspections and all(job.is_dated and _awaits_outage(case, job) for job in repairs):
        return inspections[0]  # The unit stays in service until the plant stands.
    if repair.due <= at:  # The gravest reason, and the time since the first.
        return next((job for job in repairs if job.cannot_wait), repair)._replace(due=repair.due)
    if _awaits_outage(case, repair) and not is_by(repair.due, earliest):
        return first  # An inspection that is overdue is no reason to pay for a repair before its outage.
    return repair._replace(due=max(earliest, at))


def _awaits_outage(case: Case, job: Job) -> bool:
    """Whether it is a repair in an outage that has not begun."""
    schedule = case.setting.schedule
    return job.action == REPLACE and schedule.is_outage(job.due) and not schedule.is_standing


def _is_within_horizon(case: Case, job: Job) -> bool:
    if is_by(job.due, case.at) and (job.action == REPLACE or job.cannot_wait):
        return True
    return not is_by(case.setting.problem.calendar.horizon or math.inf, job.due)


def _action(case: Case, job: Job | None) -> Action:
    if job is None or not is_by(job.due, case.setting.problem.calendar.step_after(case.at)):
        return "wait"
    if job.action == REPLACE:
        return "repair"
    return "wait" if case.was_just_seen and not job.cannot_wait else "inspect"


def _alarms(case: Case) -> list[str]:
    name = "minimum" if case.setting.problem.unit.limit.minimum else "critical size"
    past = [f"Its latest reading is at or past the {name}."] * case.is_past_critical
    return [*past, *filter(None, [case.may_be_too_thin])]


def _find_left(case: Case, action: Action) -> list[str]:
    """A rule repairs every hit, so its user may not expect a plan to leave one."""
    is_hit = any(visit.reading == HIT and math.isnan(visit.bound) for visit in case.latest)
    if is_hit and action != "repair" and isinstance(case.setting.plan, ByGroupPlan):
        return [
            f"Its inspection {case.setting.words.at(case.history.seen)} was a hit, and no repair is due yet."
        ]
    return []


def _danger(case: Case, job: Job | None) -> str | None:
    """In a sentence, why it is dangerous to wait for this job."""
    due = case.setting.schedule.done_at(job) if job else math.inf
    if is_by(due, case.at):
        return None
    danger, is_coming = case.setting.danger, _action(case, job) != "wait"
    judge = (
        danger.of_awaiting_outage if job and is_coming and _awaits_outage(case, job) else danger.of_waiting
    )
    found = next(filter(None, (judge(one, case.at, due) for _, one in case.screened.hypotheses)), None)
    return found if found or is_coming else _danger_in_doubt(case, due)


def _danger_in_doubt(case: Case, due: float) -> str | None:
    """It moves no job, or else a better reading could bring harsher advice than a worse one."""
    for doubt, forecast in doubts(case.setting.forecaster, case.history, case.at):
        if danger := case.setting.danger.of_waiting(forecast, case.at, due):
            return f"Read it again today. {doubt}, {danger[0].lower()}{danger[1:]}"
    return None


def _short_of_outage(case: Case, job: Job | None) -> str | None:
    """Where there is no repair between outages, a sentence on a unit that may not reach the next."""
    setting, schedule = case.setting, case.setting.schedule
    if not schedule.needs_outage(REPLACE):
        return None
    is_repaired = job and job.action == REPLACE and is_by(job.due, case.at)
    outage = schedule.done_at(job) if job and is_repaired else schedule.stands_at(schedule.next_outage())
    end = min(outage, setting.problem.calendar.horizon or math.inf)
    if is_by(end, case.at):
        return None
    chances = (setting.danger.of_missing(one, case.at, end) for _, one in case.screened.hypotheses)
    if not (chance := max(filter(None, chances), default=None)):
        return None
    return (
        f"It may not reach the next outage, {setting.words.at(outage)}: its chance of a failure before is "
        f"{percent(chance)}, and the scenario has no repair between outages."
    )


def _repair_due(case: Case, job: Job | None, jobs: list[Job]) -> float | None:
    """One that follows an inspection by the next outage, or the next step, counts: its parts take time."""
    calendar, schedule = case.setting.problem.calendar, case.setting.schedule
    if job is None or job.action == REPLACE:
        return job and max(job.due, case.at)
    repairs = [one.due for one in jobs if one.action == REPLACE and _is_within_horizon(case, one)]
    soon = max(schedule.next_outage() if calendar.outages else case.at, job.due + (calendar.step or 0))
    return min(repairs) if repairs and is_by(min(repairs), soon) else None


def _why(case: Case, job: Job | None, repair: float | None) -> str:
    if job is None:
        return "The plan has no job for it" + (
            " before its horizon." if case.setting.problem.calendar.horizon else "."
        )
    if job.action == REPLACE or repair is None:
        return job.why
    when = case.setting.words.at(case.setting.schedule.stands_at(repair))
    return job.with_clause(f"as it reads now, its repair follows {when}").why
