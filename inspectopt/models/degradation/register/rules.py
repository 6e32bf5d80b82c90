"""The rules that decide what is done with a sound unit.

Each rule gives jobs, and none takes one away. The earliest is done, and a repair that is due comes before an
inspection. So worse news is never milder advice, as long as that holds for each rule alone.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby

from inspectopt.modelkit.wording import percent
from inspectopt.models.degradation.inference.forecasts import Forecast
from inspectopt.models.degradation.inference.history import History, Visit, pooled, precision
from inspectopt.models.degradation.inference.remaining_life import MOST_FOR_CREDIT
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.register.danger import WORRYING
from inspectopt.models.degradation.register.plans.code_rule import ByCode, trend_of
from inspectopt.models.degradation.register.plans.decisions import Job, last_seen
from inspectopt.models.degradation.register.plans.group_plan import ByGroupPlan
from inspectopt.models.degradation.register.screening import Hypothesis, is_left_out, screen_in_group
from inspectopt.models.degradation.register.setting import Setting
from inspectopt.models.degradation.unit.observation import HIT


class Case:
    """One unit on one day. `forecast` is from all its readings, pooled, where that is at hand."""

    def __init__(
        self, setting: Setting, history: History, at: float, forecast: Forecast | None = None
    ) -> None:
        self.setting, self.history, self.at = setting, history, at
        whole, warnings = pooled(history)
        self.whole = Hypothesis(whole, forecast or setting.forecaster.one(whole, at))
        self.screened = screen_in_group(setting.forecaster, setting.alone, self.whole, at, setting.words)
        self.warnings = [*warnings, *self.screened.warnings]
        self.planned = list(self._planned())

    @classmethod
    def of_today(cls, setting: Setting, history: History, at: float) -> "Case":
        """With figures that are fit to be shown."""
        whole, forecaster = pooled(history)[0], setting.forecaster
        return cls(setting, history, at, forecaster.sharpened(whole, at, forecaster.one(whole, at)))

    @cached_property
    def latest(self) -> list[Visit]:
        visits = self.history.visits
        return [visit for visit in visits if visit.time == visits[-1].time]

    @cached_property
    def is_past_critical(self) -> bool:
        critical = self.setting.problem.unit.median_critical
        return any(abs(visit.at_least) < HIT and is_by(critical, visit.at_least) for visit in self.latest)

    @property
    def below_minimum(self) -> float:
        return max(forecast.below_minimum for _, forecast in self.screened.hypotheses)

    @property
    def may_be_too_thin(self) -> str | None:
        """In a sentence, for a wall that may be under its minimum."""
        unit, chance = self.setting.problem.unit, self.below_minimum
        if not (unit.limit.minimum and chance > WORRYING):
            return None
        words = self.setting.words
        limit = f"{'under' if words.nominal(unit) else 'past'} {words.limit(unit)}"
        return f"By its readings, its chance of being {limit} is {percent(chance)}."

    @property
    def was_just_seen(self) -> bool:
        """In the present step."""
        return bool(self.latest) and is_by(
            self.setting.problem.calendar.step_before(self.at), self.history.seen
        )

    @property
    def seen(self) -> float:
        return last_seen(self.setting.problem.calendar, self.history)

    def after(self, count: int) -> "Case":
        """As it stood after so many visits, less any earlier slip that a later reading as good has shown."""
        (*earlier, last), critical = self.history.visits[:count], self.setting.problem.unit.median_critical
        slips = set()
        if any(precision(one, critical) >= precision(last, critical) for one in self.history.visits[count:]):
            times = {one.time for one in earlier if one.time < last.time}
            slips = {time for time in times if is_left_out(self.screened.hypotheses, time)}
        visits = [*(one._replace(reading=math.nan) if one.time in slips else one for one in earlier), last]
        return Case(self.setting, self.history._replace(visits=visits), visits[-1].time)

    def _planned(self) -> Iterator[Job]:
        """The plan's jobs, under every way to believe the readings."""
        plan, unit = self.setting.plan, self.setting.problem.unit
        if isinstance(plan, ByGroupPlan):  # It has taken the readings in their worst way already.
            yield from plan.jobs(unit, self.history)
            return
        if isinstance(plan, ByCode):  # It is checked by hand, so it takes the readings as they were typed.
            yield from plan.jobs(unit, self.history)
            if not self.whole.forecast.is_unlikely:
                return
        for history, forecast in self.screened.hypotheses:
            for job in plan.jobs(unit, history, forecast.features):
                is_mended = history is not self.whole.history
                yield (
                    job._replace(why=f"{job.why[:-1]}, if its doubtful readings count as the warnings say.")
                    if is_mended
                    else job
                )


def jobs_for(case: Case, *, is_imagined: bool = False) -> list[Job]:
    """Every job that any rule gives the unit, each at a time when it can be done.

    A case that `is_imagined` follows an inspection that was advised, so no repair was due before it.
    """
    rules = [*_RULES, settle_a_wall_that_may_be_too_thin]
    if not is_imagined:
        rules.append(keep_a_repair_that_was_due)
    return [_in_time(case, job) for rule in rules for job in rule(case)]


def _in_time(case: Case, job: Job) -> Job:
    """A unit that was read, or was new, in an outage is not read again before the next."""
    schedule, calendar = case.setting.schedule, case.setting.problem.calendar
    start = calendar.step_before(case.at)
    if job.action != REPLACE and schedule.needs_outage(job.action) and is_by(start, case.history.seen):
        schedule = replace(schedule, at=start + (calendar.step or 0))
    return schedule.fit(job)


def follow_the_plan(case: Case) -> list[Job]:
    return case.planned


def repair_past_the_critical_size(case: Case) -> Iterator[Job]:
    """Whatever the earlier readings, the plan and the outages say."""
    if case.is_past_critical:
        unit, words = case.setting.problem.unit, case.setting.words
        worst = max(
            (visit for visit in case.latest if abs(visit.at_least) < HIT), key=lambda one: one.at_least
        )
        why = f"Its {words.reading(unit, worst)} {words.at(worst.time)} is at or past {words.limit(unit)}."
        yield Job(REPLACE, worst.time, why, cannot_wait=True)


def check_what_the_model_cannot_explain(case: Case) -> Iterator[Job]:
    """At the first step after the reading."""
    if case.screened.is_unexplained:
        why = "It reads worse than the model can explain."
        yield _visit(case, case.seen + case.setting.danger.step, why)._replace(is_notable=False)


def keep_within_the_interval_limits(case: Case) -> Iterator[Job]:
    """A plan for groups keeps them itself, but for what is overdue, or awaits an outage late in this step."""
    schedule = case.setting.schedule
    is_outage_to_come = schedule.is_outage(case.at) and not schedule.is_standing
    is_kept = isinstance(case.setting.plan, ByGroupPlan) and not is_outage_to_come
    return (job for job in _turns(case) if not (is_kept and is_by(case.at, job.due)))


def _turns(case: Case) -> Iterator[Job]:
    unit, economics, calendar = case.setting.problem
    if calendar.longest_wait:
        due = calendar.step_before(case.seen + calendar.longest_wait)
        yield _visit(case, due, "Its turn is brought forward, to keep limits.interval.")
    if (code := economics.limits.code) and calendar.step:
        due = trend_of(case.history, unit, calendar).due(code.life_share, code.interval, calendar.step)
        job = _visit(case, calendar.step_before(due), "Its turn is brought forward, to keep limits.code.")
        gauges = [number for number, method in enumerate(unit.methods.values()) if method.gauge]
        yield job._replace(
            action=job.action if job.action in gauges else gauges[0], due=calendar.step_before(due)
        )


def keep_within_the_rate_limit(case: Case) -> Iterator[Job]:
    """Act before the first step in which the unit's own failure rate passes the limit."""
    if case.setting.problem.economics.limits.unit_failure_rate:
        for _, forecast in case.screened.hypotheses:
            due = case.setting.danger.last_safe_by_rate(forecast, case.seen, _next_due(case))
            if due is not None:
                yield _visit(case, due, "Its turn is brought forward, to keep limits.unit_failure_rate.")


def act_before_waiting_costs_a_repair(case: Case) -> Iterator[Job]:
    """A plan is made for the units that it usually meets. This one's readings or wall may be unusual."""
    if case.setting.may_cost_overrule and (case.history.visits or case.setting.is_unusual):
        reason = "waiting would cost more than a repair"
        if case.setting.danger.own_life:
            reason = "it may lose less than the plan's own unit, and waiting would cost more than it saves"
        for _, forecast in case.screened.hypotheses:
            due = case.setting.danger.last_safe_by_cost(forecast, case.seen, _next_due(case))
            if due is not None:
                yield _visit(case, due, f"Its turn is brought forward: {reason}.")


_RULES = (
    repair_past_the_critical_size,
    follow_the_plan,
    check_what_the_model_cannot_explain,
    keep_within_the_interval_limits,
    keep_within_the_rate_limit,
    act_before_waiting_costs_a_repair,
)


def settle_a_wall_that_may_be_too_thin(case: Case) -> Iterator[Job]:
    """Read it today. If it has just been read, or only a repair can be done today, repair it."""
    if not (why := case.may_be_too_thin):
        return
    schedule, methods = case.setting.schedule, _methods(case)
    at_hand = [method for method in methods if schedule.is_possible_today(method)]
    may_repair = schedule.is_possible_today(REPLACE) or case.below_minimum > MOST_FOR_CREDIT
    is_repaired = not methods or (may_repair and (case.was_just_seen or not at_hand))
    yield Job(REPLACE if is_repaired else (at_hand or methods)[0], case.at, why, cannot_wait=True)


def keep_a_repair_that_was_due(case: Case) -> Iterator[Job]:
    """Unless the readings since are better than the one that called for it. The other rules judge those."""
    visits, end = case.history.visits, 0
    precisions = [precision(visit, case.setting.problem.unit.median_critical) for visit in visits]
    for _, together in groupby(visits, key=lambda visit: (visit.time, visit.method)):
        own = list(together)
        end += len(own)
        if end == len(visits) or _is_outweighed(case, precisions, own, end):
            continue
        then = case.after(end)
        dues = [job.due for rule in _RULES for job in rule(then) if job.action == REPLACE]
        if (due := min(dues, default=math.inf)) <= visits[end].time:
            why = f"A repair was due after row {own[-1].row}, and no better reading shows it needless."
            yield Job(REPLACE, due, why, is_notable=True)
            return


def _is_outweighed(case: Case, precisions: list[float], own: list[Visit], end: int) -> bool:
    """Whether the visits from `end` on overrule these. Only those that are at least as precise count."""
    visits, least = case.history.visits, precisions[end - 1]
    counted = [place for place in range(end, len(visits)) if precisions[place] >= least]
    weight = sum(precisions[place] for place in counted)
    if not weight:  # Among hits and misses alone, two visits outweigh a miss, and none a hit.
        return len(counted) > 1 and all(visit.reading < HIT for visit in own)
    # The codes' rule goes by the latest reading, so one as good is enough.
    if weight > least * len(own) * (1 + 1e-9) or isinstance(case.setting.plan, ByCode):
        return True
    # One equal reading is enough against one that the model cannot believe.
    then = case if counted[-1] == len(visits) - 1 else case.after(counted[-1] + 1)
    return is_left_out(then.screened.hypotheses, own[0].time)


def _next_due(case: Case) -> float:
    return min((job.due for job in case.planned), default=math.inf)


def _visit(case: Case, due: float, why: str) -> Job:
    """An inspection, by the plan's method or the last; or a repair, if looking is too late or no use."""
    unit, visits = case.setting.problem.unit, case.history.visits
    if visits and due <= case.seen:
        return Job(REPLACE, visits[-1].time, why, is_notable=True)
    return Job(
        _methods(case)[0] if unit.methods and unit.gains_from_inspection else REPLACE,
        due,
        why,
        is_notable=True,
    )


def _methods(case: Case) -> list[int]:
    """The plan's first, then the last that was used, then any."""
    planned = [job.action for job in case.planned if job.action != REPLACE]
    used = [visit.method for visit in reversed(case.history.visits)]
    return [*planned, *used, *range(len(case.setting.problem.unit.methods))]
