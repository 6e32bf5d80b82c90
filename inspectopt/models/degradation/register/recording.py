"""A unit's verdict as its record, in the register's own times and sizes."""

import math
from collections.abc import Sequence

from inspectopt.inputs.tables import Columns
from inspectopt.models.degradation.inference.forecasts import Forecast
from inspectopt.models.degradation.inference.history import History, Visit
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.keys import CodeInterval
from inspectopt.models.degradation.register.plans.code_rule import ByCode, trend_of
from inspectopt.models.degradation.register.plans.decisions import Job
from inspectopt.models.degradation.register.records import Advice, Code, Reading, Span
from inspectopt.models.degradation.register.setting import Setting
from inspectopt.models.degradation.register.verdicts import Verdict
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import HIT

_DIGITS, _EXACT_DIGITS = 5, 10
"""Of a forecast; and of what is read or worked out exactly, less only the rounding of floats."""


def record_of(
    setting: Setting,
    history: History,
    verdict: Verdict,
    if_clean: Sequence[float],
    code: CodeInterval,
    columns: Columns,
) -> Advice:
    """`code` is the rule by which the codes' next inspection is given."""
    unit, words, at = setting.problem.unit, setting.words, setting.schedule.at
    job, forecast, limit = verdict.job, verdict.forecast, unit.limit
    due = max(job.due, at) if job else None
    return Advice(
        unit=history.name.label,
        action=verdict.action,
        method=list(unit.methods)[job.action] if job and job.action != REPLACE else None,
        due=None if due is None else words.moment(due),
        due_date=None if due is None else words.date(due),
        overdue=_rounded(at - job.due) if job and not is_by(at, job.due) else 0.0,
        size=None if unit.is_sudden else _span(forecast.size),
        remaining_life=_span(forecast.life),
        risk=_rounded(forecast.risk),
        warnings=list(dict.fromkeys([*verdict.warnings, *history.notes])),
        in_danger=verdict.in_danger,
        group=history.name.group,
        columns=columns,
        nominal=limit.nominal,
        minimum=limit.minimum,
        critical=None if unit.is_sudden else _rounded(unit.median_critical, _EXACT_DIGITS),
        last_reading=reading_of(_last(history), words, words.nominal(unit)) if history.visits else None,
        thickness=_span(what_is_left(unit, _loss_of(history, forecast))) if limit.nominal else None,
        rate=None if unit.is_sudden else _span(forecast.rate),
        below_minimum=_rounded(forecast.below_minimum) if limit.minimum else None,
        code=_code(setting, history, code),
        if_clean=list(map(words.moment, if_clean)),
        repair_due=None if verdict.repair_due is None else words.moment(verdict.repair_due),
        cost=_cost(setting, job) if job else None,
        why=verdict.why,
    )


def what_is_left(unit: UnitModel, sizes: Sequence[float]) -> Sequence[float]:
    """A median size with its low and high end, as thickness where the unit has a nominal."""
    median, low, high = sizes
    nominal = unit.limit.nominal
    return [max(nominal - size, 0.0) for size in (median, high, low)] if nominal else sizes


def reading_of(visit: Visit, words: Words, nominal: float | None) -> Reading:
    """As what is left of the `nominal`, if there is one."""
    time, date = words.moment(visit.time), words.date(visit.time)
    size = visit.reading if visit.is_size else visit.bound
    if math.isnan(visit.reading):
        return Reading(time=time, date=date, value="failed", bound=None)
    if math.isnan(size):
        return Reading(time=time, date=date, value="hit" if visit.reading > 0 else "miss", bound=None)
    value, is_over = (
        round(nominal - size if nominal else size, _EXACT_DIGITS),
        (visit.reading == HIT) != bool(nominal),
    )
    return Reading(
        time=time, date=date, value=value, bound=None if visit.is_size else ">" if is_over else "<"
    )


def _loss_of(history: History, forecast: Forecast) -> Sequence[float]:
    """A size stops at the critical one, but a wall that was read thinner is not shown thicker."""
    if (
        history.visits
        and not any(forecast.life)
        and not forecast.size[1] < forecast.size[2]
        and _last(history).is_size
    ):
        return [max(size, _last(history).reading) for size in forecast.size]
    return forecast.size


def _last(history: History) -> Visit:
    """Of several at one time, the worst."""
    latest = (visit for visit in history.visits if visit.time == history.seen)
    return max(latest, key=lambda visit: math.inf if math.isnan(visit.reading) else visit.at_least)


def _code(setting: Setting, history: History, code: CodeInterval) -> Code | None:
    (unit, _, calendar), words, plan = setting.problem, setting.words, setting.plan
    trend = plan.trend(unit, history) if isinstance(plan, ByCode) else trend_of(history, unit, calendar)
    if not trend.first:
        return None
    long_term, short_term = (
        (_rounded(rate, _EXACT_DIGITS) for rate in trend.rates) if trend.rates else (None, None)
    )
    left, due = (
        trend.last[0] + trend.life - setting.schedule.at,
        trend.due(code.life_share, code.interval, calendar.step or 0),
    )
    return Code(
        long_term_rate=long_term,
        short_term_rate=short_term,
        remaining_life=_rounded(max(left, 0.0), _EXACT_DIGITS) if left < math.inf else None,
        next_inspection=words.moment(due) if due < math.inf else None,
        next_inspection_date=words.date(due) if due < math.inf else None,
    )


def _cost(setting: Setting, job: Job) -> float | None:
    economics, schedule = setting.problem.economics, setting.schedule
    if job.action != REPLACE:
        return economics.inspection_costs[job.action]
    is_in_outage = schedule.is_standing if job.cannot_wait else schedule.is_outage(max(job.due, schedule.at))
    return economics.repair_cost if is_in_outage else economics.repair_cost_between_outages


def _span(values: Sequence[float]) -> Span:
    median, low, high = (_rounded(value) if math.isfinite(value) else None for value in values)
    return Span(median=median, low=low, high=high)


def _rounded(value: float, digits: int = _DIGITS) -> float:
    return float(f"{value:.{digits}g}")
