"""What follows for a unit if it reads as expected: its next inspections, and the band of its forecast."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from inspectopt.models.degradation.inference.forecasts import Forecast
from inspectopt.models.degradation.inference.history import History, Visit, sensors_for
from inspectopt.models.degradation.policies.controller import REPLACE
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.register.plans.decisions import ByPlan
from inspectopt.models.degradation.register.plans.group_plan import ByGroupPlan
from inspectopt.models.degradation.register.recording import reading_of, what_is_left
from inspectopt.models.degradation.register.records import IF_CLEAN, Band
from inspectopt.models.degradation.register.rules import Case, jobs_for
from inspectopt.models.degradation.register.setting import Setting
from inspectopt.models.degradation.register.verdicts import Verdict, first_of, shown
from inspectopt.models.degradation.unit.observation import GAUGE, MISS, SIGNAL

_TIMES = 12
"""Points that make a band smooth."""
_PAST_LIFE, _AGES_AHEAD, _FEWEST_STEPS = 1.3, 2, 5
"""A band runs a little past the median life, unless that would squeeze the unit's readings together."""


def inspections_if_clean(case: Case, verdict: Verdict) -> list[float]:
    """Up to its repair, or the horizon."""
    setting = replace(case.setting, forecaster=case.setting.forecaster.rough())
    is_by_risk = setting.may_cost_overrule or setting.problem.economics.limits.unit_failure_rate
    needs_forecasts = is_by_risk or isinstance(setting.plan, ByPlan) or case.whole.forecast.is_unlikely
    history, job, forecast, at = case.history, verdict.job, verdict.forecast, case.at
    times: list[float] = []
    while job and job.action != REPLACE:
        if times and is_by(job.due, times[-1]):
            break
        times.append(max(job.due, at))
        if len(times) == IF_CLEAN:
            break
        history = _with_expected_reading(setting, history, forecast, job.action, times[-1])
        # Far from its end, a unit under a written rule needs no new forecast to be given its next job.
        is_safe = not needs_forecasts and times[-1] < at + verdict.forecast.life[1]
        later = replace(setting, schedule=replace(setting.schedule, at=times[-1]))
        case = Case(later, history, times[-1], forecast._replace(below_minimum=0.0) if is_safe else None)
        job, forecast = first_of(case, jobs_for(case, is_imagined=True)), case.screened.worst_case.forecast
    return times


def foreseen_inspections(case: Case, verdict: Verdict, plan: ByGroupPlan) -> list[float]:
    """The same under a plan for groups, which has looked ahead itself."""
    if not verdict.job or verdict.job.action == REPLACE:
        return []
    first = max(verdict.job.due, case.at)
    return [first, *(time for time in plan.inspections(case.history.name) if not is_by(time, first))][
        :IF_CLEAN
    ]


def expected_sizes(setting: Setting, forecast: Forecast, at: float, span: float) -> Callable[[float], float]:
    """The median size at any time within `span` from today. It holds a few numbers, not the particles."""
    times = [at + span * share / IF_CLEAN for share in range(IF_CLEAN + 1)]
    medians = [median for median, _, _ in setting.forecaster.sizes(forecast, times)]
    return partial(_between, times, medians)


def band_of(case: Case) -> Band:
    setting, history = case.setting, case.history
    unit, step = setting.problem.unit, setting.problem.calendar.step or 1
    forecast, seen = shown(case).forecast, history.seen
    life = case.at - seen + forecast.life[0]
    ahead = min(_PAST_LIFE * life, _AGES_AHEAD * max(seen - history.born, _FEWEST_STEPS * step))
    start = seen if setting.forecaster.has_noise else history.born
    times = np.linspace(start, max(seen + ahead, case.at + step), _TIMES).tolist()
    spans = [what_is_left(unit, sizes) for sizes in setting.forecaster.sizes(forecast, times)]
    median, low, high = map(list, zip(*spans, strict=True))
    readings = [reading_of(visit, setting.words, unit.limit.nominal) for visit in history.visits]
    return Band(
        setting.words.moment(history.born),
        readings,
        list(map(setting.words.moment, times)),
        median,
        low,
        high,
    )


def _with_expected_reading(
    setting: Setting, history: History, forecast: Forecast, method: int, time: float
) -> History:
    sensor, reading = sensors_for(setting.problem.unit)[method], MISS
    if sensor.kind in (GAUGE, SIGNAL):
        ((size, _, _),) = setting.forecaster.sizes(forecast, [time])
        reading = size if math.isfinite(size) and (sensor.kind == GAUGE or size >= sensor.scale) else MISS
    return history._replace(visits=[*history.visits, Visit(time, method, reading, sensor, 0)])


def _between(times: list[float], sizes: list[float], time: float) -> float:
    return float(np.interp(time, times, sizes))
