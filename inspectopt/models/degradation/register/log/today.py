"""A register as it stands on one day, on the clock of its scenario."""

from typing import NamedTuple

from inspectopt.inputs.register import Register
from inspectopt.inputs.spec import Units
from inspectopt.models.degradation.problem.keys import Outages, RegisterFile
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.register.log import times
from inspectopt.models.degradation.register.log.histories import Entry, entries_of
from inspectopt.models.degradation.register.log.plausibility import check_costs, check_log
from inspectopt.models.degradation.register.words import Words


class Today(NamedTuple):
    problem: Problem
    """With its outages."""
    register: Register
    at: float
    entries: list[Entry]
    words: Words
    warnings: list[str]


def today_of(
    problem: Problem,
    register: Register,
    units: Units,
    keys: RegisterFile | None,
    outages: Outages | None,
    at: str | float | None,
) -> Today:
    """`at` is the text of `--at`, or else a time from time 0; by default the register's last."""
    misgivings = [*check_log(problem.unit, register, units.size), *check_costs(problem.economics, register)]
    if keys:
        register = times.counted_from(register, keys.at)
    time = at if isinstance(at, float) else times.today(register, at, problem.calendar.horizon)
    if outages:
        problem = problem._replace(calendar=times.with_outages(problem.calendar, outages, register, time))
    entries, left_out = entries_of(
        problem.unit, register, time, "register.at" if isinstance(at, float) else "--at"
    )
    words = Words(register.clock, units, has_losses=not register.sizes.is_left)
    return Today(problem, register, time, entries, words, [*misgivings, *register.warnings, *left_out])
