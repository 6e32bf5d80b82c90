"""For a test in progress: the rate so far, and when to inspect next."""

import numpy as np

from inspectopt.inputs.caps import TABLE_ROWS
from inspectopt.inputs.dates import is_same_unit
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.tables import Columns, Role, Table, match_columns
from inspectopt.inputs.tables.columns import column_error
from inspectopt.inputs.text import fold
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.modelkit.wording import amount
from inspectopt.models.adaptive_plan.learning.information import BEST_EXPOSURE
from inspectopt.models.adaptive_plan.learning.likelihood import CONFIDENCE, Evidence
from inspectopt.models.adaptive_plan.result import NOTE, Advice
from inspectopt.models.adaptive_plan.schema import AdaptivePlanScenario, implausible

FLAGS = frozenset({"log", "column"})
SUBJECTS = frozenset({"scenario"})

_ROLES = (
    Role("interval", "(test|inspection) interval|time since last( test| inspection)?"),
    Role("working", "(found|still|is) working|survived|ok|passed"),
    Role("count", "quantity|n|number of (items|units|tests|inspections)", like=r"\bcount\b|quantity"),
)
_OUTCOMES = {"yes": True, "no": False, "1": True, "0": False, "true": True, "false": False}
# A column of 1 and 0 often comes back from other programs with decimals.
_OUTCOMES |= {"1.0": True, "0.0": False}


def advise(scenario: AdaptivePlanScenario, question: Question) -> Answer:
    if question.log is None:
        raise InputError("give --log for an adaptive plan.")
    columns = match_columns(question.log, _ROLES, question.column or (), needed=("interval", "working"))
    advice = _judge(scenario, question.log, columns)
    return Answer([advice], _describe(scenario, advice), advice.warnings)


def _judge(scenario: AdaptivePlanScenario, table: Table, columns: Columns) -> Advice:
    counts = _counts(table, columns.read.get("count"))
    intervals = np.repeat(_intervals(table, columns.read["interval"], scenario.units.time), counts)
    working = np.repeat(_outcomes(table, columns.read["working"]), counts)
    evidence = Evidence(intervals[~working], float(intervals[working].sum()))
    low, high = scenario.rate_bounds
    rate, limits = min(max(evidence.likeliest_rate(), low), high), evidence.limits()
    return Advice(
        rate=rate,
        rate_limits=limits,
        next_interval=BEST_EXPOSURE / rate,
        inspections=len(working),
        failures=evidence.failed.size,
        warnings=_warnings(rate, limits, scenario.rate_bounds),
        note=NOTE,
        columns=columns,
    )


def _describe(scenario: AdaptivePlanScenario, advice: Advice) -> str:
    time, (lower, upper) = scenario.units.time, advice.rate_limits
    if upper is None:
        span = f"above {amount(lower)}; with no item found working, it has no upper limit yet"
    elif not advice.failures:
        span = f"below {amount(upper)}; with no failure, it has no lower limit above 0 yet"
    else:
        span = f"between {amount(lower)} and {amount(upper)}"
    lines = [
        f"Inspect next after {amount(advice.next_interval, time)}.",
        f"{advice.failures:,} of {advice.inspections:,} inspections found the item failed. "
        f"The likeliest failure rate is {amount(advice.rate, time and f'per {time}')}.",
        f"With {100 * CONFIDENCE:g} % confidence it is {span}.",
        advice.note,
        advice.columns.describe(),
    ]
    return "\n".join(lines)


def _counts(table: Table, column: str | None) -> list[int]:
    counts = table.numbers(column, above=0) if column else [1.0] * len(table)
    if column and (any(count % 1 for count in counts) or sum(counts) > TABLE_ROWS.most):
        raise column_error(
            table, column, f"must hold whole numbers, which add up to {TABLE_ROWS.most:,} at most."
        )
    return list(map(int, counts))


def _intervals(table: Table, column: str, time_unit: str) -> list[float]:
    if (unit := table.unit_of(column)) and time_unit and not is_same_unit(unit, time_unit):
        cause = f"is in {excerpt(unit)}, but units.time is {excerpt(time_unit)}. Use one for both."
        raise column_error(table, column, cause)
    intervals = table.numbers(column)
    for row, interval in enumerate(intervals):
        if interval <= 0:
            fault = f"{interval:g} is negative" if interval else "is 0"
            raise table.error(row, column, f"{fault}. The time since the last inspection must be above 0.")
        if doubt := implausible(interval):
            raise table.error(row, column, doubt)
    return intervals


def _outcomes(table: Table, column: str) -> list[bool]:
    cells = table.text(column)
    for row, cell in enumerate(cells):
        if fold(cell) not in _OUTCOMES:
            fault = f"{excerpt(cell)} is not an outcome" if cell else "is empty"
            mend = "Write yes, true or 1 for an item found working, and no, false or 0 for one found failed."
            raise table.error(row, column, f"{fault}. {mend}")
    return [_OUTCOMES[fold(cell)] for cell in cells]


def _warnings(rate: float, limits: tuple[float, float | None], bounds: tuple[float, float]) -> list[str]:
    (lower, upper), (low, high) = limits, bounds
    if lower > high or (upper is not None and upper < low):
        return ["The log puts the rate outside rate_bounds. Check the log's unit, or widen the bounds."]
    if rate in bounds:
        return [f"The estimate is held at the {'upper' if rate == high else 'lower'} end of rate_bounds."]
    return []
