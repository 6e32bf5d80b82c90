"""A group in the register, as the places, events and logs that its planner takes. Times become steps."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.history import History, Visit
from inspectopt.models.degradation.inference.likelihood import FAILURE, VISIT_FIELDS
from inspectopt.models.degradation.inference.prior import own_traits
from inspectopt.models.degradation.planner import logs
from inspectopt.models.degradation.planner.site import place_of
from inspectopt.models.degradation.planner.steps import EVENT_FIELDS, INSPECTED, INSTALLED, RETIRED, Past
from inspectopt.models.degradation.problem.calendar import ROUNDING, Calendar
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.log.histories import Entry, Life
from inspectopt.models.degradation.register.plans.code_rule import trend_of
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import HIT, MISS

_NO_VISIT = (0.0,) * (VISIT_FIELDS - 1)


def past_of(
    problem: Problem, entries: Sequence[Entry], believed: Sequence[Sequence[Life]], at: float
) -> Past:
    """`believed` has each entry's lives, with the readings that forecasts go by. Logs take them as typed."""
    calendar = problem.calendar
    step = calendar.steps(at)
    start = (step - ROUNDING) * (calendar.step or 1)
    events = [event for unit, lives in enumerate(believed) for event in _events(problem, unit, lives)]
    return Past(
        step=step,
        earlier=_table([row for time, row in events if time < start], EVENT_FIELDS),
        since=_table([row for time, row in events if time >= start], EVENT_FIELDS),
        earlier_logs=_table([_log_before(calendar, entry, start) for entry in entries], logs.LOG_FIELDS),
        logs=_table([_log(calendar, one.history, one.model) for one in entries], logs.LOG_FIELDS),
    )


def places_of(problem: Problem, entries: Sequence[Entry]) -> Array:
    return np.array([place_of(problem, one.model, one.costs(problem.economics)) for one in entries], float)


def _table(rows: list[list[float]], fields: int) -> Array:
    return np.array(rows, dtype=float).reshape(-1, fields)


def _events(problem: Problem, unit: int, lives: Sequence[Life]) -> Iterator[tuple[float, list[float]]]:
    """Each with the time that says which step it belongs to."""
    step = problem.calendar.step or 1
    for earlier, life in zip([None, *lives], lives, strict=False):
        born = _begins(earlier, life, step)
        if earlier:
            sound_at, failed_by = _ending(problem.unit, earlier, step)
            yield born, [0.0, *_NO_VISIT, unit, RETIRED, sound_at / step, failed_by / step]
        own = own_traits(problem.unit, life.model)
        yield born, [life.history.born / step, *_NO_VISIT, unit, INSTALLED, *own]
        for visit in _inspections(life.history):
            yield visit.time, [visit.time / step, visit.reading, *visit.sensor, unit, INSPECTED, 0.0, 0.0]


def _begins(earlier: Life | None, life: Life, step: float) -> float:
    """A unit that a failure brought is there as its step begins. One that a repair brought is not."""
    has_shown = earlier and earlier.history.ends_in_failure and earlier.history.visits[-1].reading < HIT
    return life.history.born - (2 * ROUNDING * step if has_shown else 0.0)


def _ending(unit: UnitModel, life: Life, step: float) -> tuple[float, float]:
    """When it was last known to be sound, and when to have failed."""
    history = life.history
    seen = history._replace(visits=_inspections(history)).seen
    if not history.ends_in_failure:
        return seen if unit.hides_failure else life.until, math.inf
    failure = history.visits[-1]
    return failure.time - step if failure.reading < HIT else seen, failure.time


def _inspections(history: History) -> list[Visit]:
    """Those that found the unit sound."""
    visits = [visit for visit in history.visits if visit.sensor.kind != FAILURE]
    return [] if history.has_failed and not history.ends_in_failure else visits


def _log_before(calendar: Calendar, entry: Entry, time: float) -> list[float]:
    """That of the unit which stood in the entry's place just before this time."""
    step, lives = calendar.step or 1, entry.lives
    begun = [
        life
        for before, life in zip([None, *lives], lives, strict=False)
        if _begins(before, life, step) < time
    ]
    if not begun:
        return _log(calendar, History(entry.history.name, calendar.nearest_step(time), []), entry.model)
    history, model, _ = begun[-1]
    visits = [visit for visit in history.visits if visit.time < time]
    has_failed = len(visits) == len(history.visits) and (history.ends_in_failure or history.has_failed)
    return _log(calendar, history._replace(visits=visits, has_failed=has_failed), model)


def _log(calendar: Calendar, history: History, unit: UnitModel) -> list[float]:
    step, trend, log = calendar.step or 1, trend_of(history, unit, calendar), [0.0] * logs.LOG_FIELDS
    first_time, first_size = trend.first or (math.nan, 0.0)
    latest = [
        one.at_least for one in history.visits if one.time == history.seen and not math.isnan(one.reading)
    ]
    log[logs.BORN], log[logs.SEEN] = history.born / step, history.seen / step
    log[logs.READING], log[logs.IS_FOUND_FAILED] = max(latest, default=MISS), history.has_failed
    log[logs.FIRST_TIME], log[logs.FIRST_SIZE] = first_time / step, first_size
    log[logs.LAST_TIME], log[logs.LAST_SIZE], log[logs.LIFE] = (
        trend.last[0] / step,
        trend.last[1],
        trend.life / step,
    )
    return log
