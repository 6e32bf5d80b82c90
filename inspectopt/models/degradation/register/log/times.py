"""Today, time 0 and the outages, on the register's clock."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inspectopt.inputs.date_columns import is_calendar_year
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import Register
from inspectopt.inputs.register.clock import year_of_date
from inspectopt.inputs.tables import parse_number
from inspectopt.models.degradation.problem.calendar import STEPS, Calendar, is_by
from inspectopt.models.degradation.problem.keys import Moment, Outages


def counted_from(register: Register, zero: Moment | None) -> Register:
    """The register with this moment as its time 0, or else its last time. Earlier times are negative."""
    clock = register.clock
    origin = float(register.time.max()) if zero is None else _read(register, zero, "register.at")[0]
    if origin < 0:
        raise InputError(f"register.at: is before any unit of {register.table.source} was new.")
    times = np.unique(np.concatenate([register.time, register.lives.born]))
    if clock.start:
        # Months differ in length, so the dates themselves are counted again.
        start = clock.date_of(origin)
        moved = replace(clock, start=start, first_year=clock.first_year and year_of_date(start))
        counted = np.array([moved.time_of(clock.date_of(time)) for time in times.tolist()])
    else:
        moved, counted = replace(clock, first_year=origin), times - origin
    lives = register.lives._replace(born=counted[times.searchsorted(register.lives.born)])
    return replace(register, clock=moved, time=counted[times.searchsorted(register.time)], lives=lives)


def today(register: Register, given: str | None, horizon: float | None) -> float:
    """The time of `--at`; or else the register's last, or time 0 if that is later."""
    if given is None:
        register.refuse_future(True, "Check it; or, to look ahead on purpose, give that day with --at.")
        at = max(float(register.time.max()), 0.0)
    else:
        at, end_of_day = _read(register, given, "--at")
        at = float(register.time[register.time <= end_of_day].max(initial=at))
    if not min(register.lives.born.min(), 0) <= at < math.inf:
        raise InputError(f"--at: {given} is not within the service, which begins at 0 or at --start.")
    if horizon and not is_by(at, horizon):
        cause = (
            f"is {at:g} into the service, past the plan's horizon of {horizon:g}. To plan for longer, give a "
            "later horizon, or none; or count it from today, with register.at in the scenario."
        )
        if given is None:
            raise register.error(int(register.time.argmax()), "time", cause)
        raise InputError(f"--at: {cause}")
    return at


def with_outages(calendar: Calendar, outages: Outages, register: Register | None, at: float) -> Calendar:
    """The calendar with the steps that hold these outages, as far as one past its end."""
    assert calendar.step is not None
    end = calendar.horizon or at + STEPS.most * calendar.step
    if outages.at:
        times = [_read(register, one, "outages.at")[0] if register else float(one) for one in outages.at]
        if not is_by(end, max(times)):
            raise InputError(
                f"outages.at: the last comes {end - max(times):g} before the horizon. Add the first one "
                "at or past it, on the register's clock; or shorten the horizon."
            )
        # A date says when the plant stands. Some weeks later that is over, though its step is not.
        over = at - calendar.short_while
        times = [
            time
            for time, one in zip(times, outages.at, strict=True)
            if time >= over or not isinstance(one, str)
        ]
    else:
        times = list(_repeated(outages, end))
    by_step = {calendar.step_before(time): time for time in sorted(times, reverse=True)}
    starts = tuple(sorted(by_step))
    return replace(calendar, outages=starts, outage_times=tuple(map(by_step.__getitem__, starts)))


def _repeated(outages: Outages, end: float) -> Iterator[float]:
    assert outages.every is not None
    first = outages.every if outages.next is None else outages.next
    count = max(math.floor((end - first) / outages.every) + 2, 1)
    return (first + number * outages.every for number in range(count))


def _read(register: Register, moment: Moment, key: str) -> tuple[float, float]:
    """The first and the last time of a moment."""
    clock, text = register.clock, moment if isinstance(moment, str) else f"{moment:.12g}"
    first, last = clock.read(text, key)
    # A flag is typed beside the register, but a key may have been written for another.
    is_year_as_time = key != "--at" and is_calendar_year(first) and first == parse_number(text)
    if is_year_as_time and clock.start:
        raise InputError(f"{key}: {text} could be a year, or a time on the clock. Write it as a date.")
    if clock.start:
        return first, last
    if is_year_as_time and 2 * (register.time.max() + clock.first_year) < first:
        source = register.table.source
        raise InputError(f"{key}: {text} looks like a year, but {source} has plain times. Give one of those.")
    return first - clock.first_year, last - clock.first_year
