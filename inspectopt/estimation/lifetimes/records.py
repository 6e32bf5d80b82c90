"""A table of lives as people keep it, read into what is known of each: it ended between two ages."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.estimation.cells import TRUTHS, calendar_span, verdicts
from inspectopt.estimation.findings import counted
from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.register.times import holds_dates
from inspectopt.inputs.tables import Table
from inspectopt.inputs.text import fold

_FAILED = ("f", "failed", "fail", "failure", "broken", "dead")
_WORKING = (
    "s",
    "suspended",
    "suspension",
    "c",
    "censored",
    "working",
    "running",
    "survived",
    "alive",
    "ok",
    "still working",
    "in service",
    "survivor",
    "right censored",
)
_CENSORED = (
    "censored",
    "suspended",
    "censor",
    "censoring",
    "is_censored",
    "right_censored",
    "survived",
    "working",
)
_NEVER = ("inf", "infinity", "\u221e")
_USUAL = {
    "time": ("time", "age", "date", "end"),
    "event": ("event", "failed", "failure", "status", "state"),
    "censored": _CENSORED,
    "count": ("count", "quantity", "qty"),
    "start": ("start", "installed", "commissioned"),
}
USUAL_COLUMNS = ("time", "event", "censored", "entry", "count", "lower", "upper")


class Columns(NamedTuple):
    """The names of the columns, as far as flags give them."""

    time: str | None = None
    event: str | None = None
    censored: str | None = None
    entry: str | None = None
    count: str | None = None  # type: ignore[assignment]
    lower: str | None = None
    upper: str | None = None
    start: str | None = None


class Lives(NamedTuple):
    """`lower` equals `upper` at a failure that was seen, and `upper` is infinite for a survivor."""

    lower: Array
    upper: Array
    entry: Array
    units: Array
    """How many units the row stands for."""

    @property
    def has_failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    def tally(self) -> dict[str, int]:
        kinds = {
            "failures": self.has_failed,
            "survivors": ~self.has_failed,
            "between_inspections": self.has_failed & (self.lower < self.upper),
            "late_entries": self.entry > 0,
        }
        return {"units": int(self.units.sum())} | {key: int(self.units @ of) for key, of in kinds.items()}


class Records(NamedTuple):
    lives: Lives
    source: str
    time_unit: str
    unused: list[str]
    """The other columns."""
    warnings: list[str]


def read_records(table: Table, given: Columns, time_unit: str = "", today: datetime | None = None) -> Records:
    """`today` ends the lives whose last date is blank."""
    columns = _find_columns(table, given)
    last = columns.time or columns.upper or ""
    is_dated = any(holds_dates(table, name) for name in (last, columns.lower, columns.entry) if name)
    clock = _Clock(table, columns.start, time_unit or "year" * is_dated, today)
    entry = np.nan_to_num(clock.ages(columns.entry, is_entry=True)) if columns.entry else np.zeros(len(table))
    lower, upper = (_exits if columns.time else _intervals)(table, columns, clock, entry)
    if columns.entry:
        _refuse(table, entry > lower, columns.entry, "is after the unit failed or was last seen working.")
    _refuse(table, upper == 0, last, "a failure at age 0 fits no law of life. Leave it out, or give its age.")
    units = np.array(table.numbers(columns.count, at_least=0)) if columns.count else np.ones(len(table))
    if columns.count:
        _refuse(table, (units % 1 != 0) | (units > 1e12), columns.count, "must be a whole number of units.")
    lives = Lives(*(column[units > 0] for column in (lower, upper, entry, units)))
    unused = [name for name in table.columns if name not in columns]
    return Records(
        lives, table.source, clock.unit, unused, [*table.warnings, *_doubts(table, columns, unused)]
    )


def describe_records(records: Records) -> str:
    tally = records.lives.tally()
    between, late = tally["between_inspections"], tally["late_entries"]
    return (
        f"Read {counted(tally['units'], 'unit')}: {counted(tally['failures'], 'failure')}"
        + f" ({between:,} known only to lie between two ages)" * bool(between)
        + f" and {tally['survivors']:,} still working."
        + f" {late:,} came under observation after age 0." * bool(late)
        + f" Not used: {', '.join(map(excerpt, records.unused[:6]))}." * bool(records.unused)
    )


def _find_columns(table: Table, given: Columns) -> Columns:
    origin = Origin(table.source)
    named = {role: table.find(name) for role, name in given._asdict().items() if name}
    if len(set(named.values())) < len(named):
        raise origin.error("two flags name the same column.")
    is_between = not given.time and bool(given.lower or given.upper or table.has("upper"))
    if given.time and (given.lower or given.upper):
        raise origin.error("give --time, or --lower and --upper, but not both.")
    if is_between and not (given.lower or given.upper) and table.has("time"):
        raise origin.error("has both 'time' and 'upper'. Choose with --time, or with --lower and --upper.")
    for role in (*(("lower", "upper") if is_between else ("time",)), "entry", "count", "start"):
        named |= _usual(table, role, named)
    if is_between:
        if given.event or given.censored:
            raise origin.error("with --lower and --upper, a blank upper marks a survivor. Give no event.")
        return Columns(
            **{role: table.find(role) for role in ("lower", "upper") if role not in named}, **named
        )
    if "time" not in named:
        raise origin.error(f"has no column 'time'. Name one with --time: {', '.join(table.columns[:30])}.")
    if not (given.event or given.censored):
        named |= _usual(table, "event", named) | _usual(table, "censored", named)
    elif given.event and not given.censored and fold(given.event) in _CENSORED:
        named["censored"] = named.pop("event")
    return Columns(**named)


def _usual(table: Table, role: str, named: dict[str, str]) -> dict[str, str]:
    found = (table.find(name) for name in _USUAL.get(role, (role,)) if table.has(name))
    name = next((name for name in found if name not in named.values()), None)
    return {role: name} if name and role not in named else {}


class _Clock(NamedTuple):
    table: Table
    start: str | None
    unit: str
    today: datetime | None

    def ages(self, name: str, *, is_entry: bool = False, may_be_open: bool = False) -> Array:
        """NaN for a blank. A date is counted from the unit's start, which may follow that of observation."""
        table = self.table
        if not holds_dates(table, name):
            ages = np.array(table.optional_numbers(name, _NEVER if may_be_open else ()), dtype=float)
            _refuse(table, ages < 0, name, "must be at least 0.")
            if self.start and not holds_dates(table, self.start):
                cause = "is no date. Give ages alone, or name this column with --entry if it is one."
                raise table.error(0, self.start, cause)
            return ages
        ages = self.since_start(table.dates(name), name)
        _refuse(table, (ages < 0) & (not is_entry), name, f"is before the date under '{self.start}'.")
        return np.maximum(ages, 0)

    def since_start(self, dates: list[Any], name: str) -> Array:
        if not self.start:
            cause = "holds dates. Name the column of the dates when the units were new, with --start."
            raise self.table.error(0, name, cause)
        starts: list[Any] = self.table.dates(self.start)
        if None in starts:
            raise self.table.error(starts.index(None), self.start, "is empty.")
        span = calendar_span(self.unit)
        pairs = zip(dates, starts, strict=True)
        return np.array([(date - start) / span if date else np.nan for date, start in pairs])


def _exits(table: Table, columns: Columns, clock: _Clock, entry: Array) -> tuple[Array, Array]:
    """An age written as 500+ or >500 is a survivor's, and <500 is a failure found then."""
    assert columns.time
    if any(cell.startswith(("<", ">", "≤", "≥")) or cell.endswith("+") for cell in table.text(columns.time)):
        age, side = map(np.array, table.censored_numbers(columns.time))
        _refuse(table, age < 0, columns.time, "must be at least 0.")
    else:
        age, side = clock.ages(columns.time), np.zeros(len(table))
    is_blank = np.isnan(age)
    senses = [(columns.event, True), (columns.censored, False)]
    said = [_has_failed(table, name, is_yes_failed) for name, is_yes_failed in senses if name]
    has_failed = said[0] if said else ~is_blank & (side <= 0)
    _refuse(table, np.where(has_failed, side > 0, side < 0), columns.time, "contradicts the row's event.")
    if columns.event and columns.censored:
        _refuse(table, said[0] != said[1], columns.censored, f"contradicts '{columns.event}'.")
    if is_blank.any() and holds_dates(table, columns.time):
        mend = "is empty. For a unit still in service, give today's date with --at."
        _refuse(table, is_blank & (has_failed | (clock.today is None)), columns.time, mend)
        age = np.where(is_blank, clock.since_start([clock.today] * len(table), columns.time), age)
        _refuse(table, age < 0, clock.start or "", "is after --at.")
    _refuse(table, np.isnan(age), columns.time, "is empty.")
    return np.where(side < 0, entry * (entry < age), age), np.where(has_failed, age, np.inf)


def _intervals(table: Table, columns: Columns, clock: _Clock, entry: Array) -> tuple[Array, Array]:
    assert columns.lower and columns.upper
    lower, upper = clock.ages(columns.lower), clock.ages(columns.upper, may_be_open=True)
    _refuse(table, np.isnan(lower) & np.isnan(upper), columns.lower, f"is empty, as is '{columns.upper}'.")
    _refuse(table, upper < lower, columns.upper, f"is below '{columns.lower}'.")
    upper = np.nan_to_num(upper, nan=np.inf)
    # A unit that had failed by its first inspection was still working when observation began.
    is_first = ~(lower > 0) & np.isfinite(upper)
    return np.where(is_first, np.where(entry < upper, entry, 0), lower), upper


def _has_failed(table: Table, name: str, is_yes_failed: bool) -> NDArray[np.bool_]:
    meaning = dict.fromkeys(_FAILED, True) | dict.fromkeys(_WORKING, False)
    meaning |= {word: truth == is_yes_failed for word, truth in TRUTHS.items()}
    words = set(map(fold, set(table.text(name))))
    if "t" in words:
        meaning["f"] = meaning["false"]
    failed, working = ("1, yes", "0, no") if is_yes_failed else ("0, no", "1, yes")
    mend = f"Write {failed}, F or failed for a failure, and {working}, S or suspended for a survivor."
    return verdicts(table, name, meaning, "event", mend)


def _doubts(table: Table, columns: Columns, unused: list[str]) -> list[str]:
    """A column of events that went unread would turn survivors into failures."""
    if not columns.time or columns.event or columns.censored or not unused:
        return []
    for name in unused:
        words = set(map(fold, set(table.text(name))))
        if words & {*_WORKING} and words & {*_FAILED}:
            raise Origin(table.source).error(f"the column '{name}' holds events. Name it with --event.")
    return [
        "Every row is taken as a failure. If one of the columns "
        f"{', '.join(map(excerpt, unused[:6]))} says which units still work, name it with --event."
    ] * ([*map(fold, unused)] != ["unit"])


def _refuse(table: Table, is_bad: NDArray[np.bool_], name: str, cause: str) -> None:
    if is_bad.any():
        raise table.error(int(is_bad.argmax()), name, cause)
