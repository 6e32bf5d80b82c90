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
from inspectopt.models.degradation.register.records import Action
from inspectopt.models.degradation.register.rules import Case, jobs_for
from inspectopt.models.degradation.register.screening import Hypothesis, doubts, latest_alone
from inspectopt.models.degradation.register.setting import Setting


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


def on_failed(setting: Setting, history: History, at: float) -> Verdict:
    spent = setting.forecaster.spent(setting.forecaster.one(pooled(history)[0], at))
    if setting.problem.unit.after_failure == "end":
        why = "It has failed, which ends its service."
        return Verdict("wait", None, why, spent, [why], [], None)
    why = "It has failed."
    return Verdict("repair", Job(REPLACE, at, why), why, spent, [why], [], at)


def on_sound(case: Case) -> Verdict:
    setting, at = case.setting, case.at
    jobs, forecast = jobs_for(case), shown(case).forecast
    job, doubted = first_of(case, jobs), list(case.warnings)
    if forecast.has_outlived:
        doubted.append("It has lasted far longer than the model allows, so its forecast is in doubt.")
    warnings = [*_alarms(case), *([job.why] if job and job.is_notable else []), *doubted]
    action, danger = _action(case, job), None
    if not (job and is_by(job.due, at)):
        due = job.due if job else math.inf
        dangers = (setting.danger.of_waiting(one, at, due) for _, one in case.screened.hypotheses)
        danger = next(filter(None, dangers), None)
        if danger and job and action != "wait" and setting.schedule.is_possible_today(job.action):
            job, warnings, danger = job._replace(due=at), [f"{danger} So it is due today.", *warnings], None
        elif not danger and action == "wait":
            danger = _danger_in_doubt(case, due)
    alarms = list(filter(None, [danger, _short_of_outage(case, job)]))
    repair = _repair_due(case, job, jobs)
    return Verdict(
        action, job, _why(case, job, repair), forecast, [*alarms, *warnings], doubted, repair, bool(alarms)
    )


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
    calendar, schedule, at = case.setting.problem.calendar, case.setting.schedule, case.at
    jobs = [job for job in jobs if _is_within_horizon(case, job)]
    if not jobs:
        return None
    earliest = min(job.due for job in jobs)
    soon = max(earliest, calendar.step_after(at))
    if repairs := [job for job in jobs if job.action == REPLACE and is_by(job.due, soon)]:
        repair = min(repairs, key=lambda job: job.due if job.due > at else at - job.cannot_wait)
        if repair.due <= at:
            return repair._replace(due=min(job.due for job in repairs))
        if schedule.is_outage(at) or not schedule.is_outage(repair.due):
            return repair._replace(due=max(earliest, at))
        # An inspection that is overdue is no reason to pay for a repair just before its outage.
        return next((job for job in jobs if job.cannot_wait), repair)
    return next(job for job in jobs if is_by(job.due, earliest))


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
    if job and job.action == REPLACE and is_by(job.due, case.at) and schedule.is_outage(case.at):
        return None
    outage = min(schedule.next_outage(), max(setting.problem.calendar.horizon or math.inf, case.at))
    chances = (setting.danger.of_missing(one, case.at, outage) for _, one in case.screened.hypotheses)
    if not (chance := max(filter(None, chances), default=None)):
        return None
    return (
        f"It may not reach the next outage, {setting.words.at(schedule.next_outage())}: its chance of a "
        f"failure before is {percent(chance)}, and the scenario has no repair between outages."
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
    return f"{job.why[:-1]}; as it reads now, its repair follows {case.setting.words.at(repair)}."
