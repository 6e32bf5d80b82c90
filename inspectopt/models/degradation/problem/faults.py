"""What is wrong with a scenario's outages. Each fault is a dotted key and its cause."""

from collections.abc import Iterator

from inspectopt.inputs.date_columns import is_calendar_year
from inspectopt.models.degradation.problem.calendar import is_by
from inspectopt.models.degradation.problem.keys import Outages, RegisterFile


def outage_faults(
    outages: Outages, step: float | None, horizon: float | None, register: RegisterFile | None
) -> Iterator[tuple[str, str]]:
    if not step:
        yield "step", "is missing, and outages need one. Say how often anything can be done."
    if outages.at and not horizon:
        yield "horizon", "is missing, and a list of outages ends. Add one, or use outages.every."
    if outages.every and outages.every < (step or 0):
        yield "outages.every", f"is shorter than step, {step:g}."
    if outages.every and register and register.at is None:
        yield "register.at", "is missing, and outages.next counts from it. Give that day."


def faults_without_a_register(outages: Outages, horizon: float) -> Iterator[tuple[str, str]]:
    """Listed outages then count from time 0. With one, they are checked on its clock as it is read."""
    times = [one for one in outages.at or () if not isinstance(one, str)]
    if len(times) < len(outages.at or ()) or any(
        is_calendar_year(one) and one > 2 * horizon for one in times
    ):
        yield "outages.at", "has a date or a year, but no register says when time 0 is. Count from 0."
    elif times and not is_by(horizon, max(times)):
        yield (
            "outages.at",
            "ends before the horizon. Add the first one at or past it, or shorten the horizon.",
        )
