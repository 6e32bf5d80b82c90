"""A table of lives as people keep it, read into what is known of each: it ended between two ages."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.estimation.cells import is_named, whole_numbers
from inspectopt.estimation.lifetimes.reading import diagnostics, events, roles
from inspectopt.estimation.lifetimes.reading.ages import AgeReader
from inspectopt.estimation.lifetimes.reading.columns import columns_of, find_columns
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.presentation import counted
from inspectopt.inputs import date_columns as dates
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import IGNORE, option, passed_over
from inspectopt.inputs.tables.roles import says
from inspectopt.inputs.tables.table import refuse_rows, rows_where


class LifetimeData(NamedTuple):
    """Censored and truncated lifetimes, each known to have ended between the ages `lower` and `upper`.

    The two are equal where the age at failure is known, and `upper` is infinite for a survivor, which is
    right censored. Otherwise the life is interval censored.
    """

    lower: Array
    upper: Array
    entry: Array
    """The age when observation began. Above 0, the life is left truncated."""
    counts: Array
    """How many units the row stands for."""

    @property
    def has_failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @property
    def oldest_age(self) -> float:
        """The greatest at which a unit was observed, failed or working."""
        return np.where(self.has_failed, self.upper, self.lower).max()

    def tally(self) -> dict[str, int]:
        """The counts that result.json has under `data`."""
        kinds = {
            "failures": self.has_failed,
            "survivors": ~self.has_failed,
            "between_inspections": self.has_failed & (self.lower < self.upper),
            "late_entries": self.entry > 0,
        }
        return {"units": int(self.counts.sum())} | {key: int(self.counts @ of) for key, of in kinds.items()}


class Records(NamedTuple):
    """The lifetimes, and how they were read from their table."""

    data: LifetimeData
    source: str
    time_unit: str
    columns: Columns
    warnings: list[str]
    row: NDArray[np.intp]
    """Each record's place in the table."""

    def subset(self, is_kept: NDArray[np.bool_]) -> "Records":
        return self._replace(
            data=LifetimeData(*(column[is_kept] for column in self.data)), row=self.row[is_kept]
        )


def read_records(table: Table, given: Given = (), time_unit: str = "", at: datetime | None = None) -> Records:
    """The table's lifetimes in `time_unit`, with the columns that are `given`. Bad rows raise InputError.

    The records end on the day `at`: a life with no last date, or a later one, was still going on.
    """
    read = dict(find_columns(table, given).read)
    reader = AgeReader(table, read, time_unit, at, is_named(given, "start"))
    if not reader.uses_start:
        read.pop("start", None)
    columns = columns_of(table, read)
    entry = np.nan_to_num(reader.ages("entry")) if "entry" in read else np.zeros(len(table))
    counts = whole_numbers(table, read["count"]) if "count" in read else np.ones(len(table))
    if "time" in read:
        lower, upper = _exits(table, read, reader, entry, passed_over(table, columns, given))
    else:
        lower, upper = _intervals(table, read, reader, entry)
    lives, cutoff_warnings = _as_known_at(table, read, reader, LifetimeData(lower, upper, entry, counts))
    _check(table, read, lives)
    warnings = [*table.warnings, *dict.fromkeys(reader.warnings), *cutoff_warnings]
    if flag := read.get("event") or read.get("censored"):
        warnings += diagnostics.event_code_warnings(table, flag, given)
    else:
        warnings += diagnostics.missing_event_warnings(table, columns, given, reader, upper, counts)
    warnings += diagnostics.repeated_start_warnings(table, columns)
    warnings += diagnostics.proof_test_warnings(table, columns, given)
    warnings += diagnostics.rival_column_warnings(table, columns, given)
    warnings += diagnostics.duplicate_warnings(table, read)
    records = Records(lives, table.source, reader.unit, columns, warnings, np.arange(len(table)))
    return records.subset(lives.counts > 0)


def describe_records(records: Records) -> list[str]:
    """What was understood of the table, as lines of the summary."""
    tally = records.data.tally()
    between, late = tally["between_inspections"], tally["late_entries"]
    sentence = f"Read {counted(tally['units'], 'unit')}: {counted(tally['failures'], 'failure')}"
    if between:
        sentence += f" ({between:,} known only to lie between two ages)"
    sentence += f" and {tally['survivors']:,} still working."
    if late:
        sentence += f" {late:,} came under observation after age 0."
    return [sentence, records.columns.describe()]


def _exits(
    table: Table, read: Mapping[str, str], reader: AgeReader, entry: Array, unread: Sequence[str]
) -> tuple[Array, Array]:
    """An age written as 500+ or >500 is a survivor's, and <500 is a failure found then."""
    time = read["time"]
    age, side = reader.ages("time"), reader.censoring_sides(time)
    is_blank = np.isnan(age)
    has_failed = _exit_events(table, read, reader, age)
    if has_failed is None:
        has_failed = ~is_blank & (side <= 0)
    refuse_rows(table, np.where(has_failed, side > 0, side < 0), time, "contradicts the row's event.")
    if "suspension" in read:
        age = np.where(is_blank, _suspensions(table, read, reader, age), age)
    if reader.is_dated(time):
        cause = "is empty or a placeholder, though the unit failed. Give the date."
        refuse_rows(table, np.isnan(age) & has_failed, time, cause)
        _refuse_signs_of_removal(table, read, np.isnan(age), unread)
        cause = "is empty or a placeholder. For a unit still in service, give today's date with --at."
        refuse_rows(table, np.isnan(age) & (reader.at is None), time, cause)
        age = np.where(np.isnan(age), reader.ages_now, age)
    refuse_rows(table, np.isnan(age), time, "is empty. For a survivor, give its age when last seen working.")
    return np.where(side < 0, np.where(entry < age, entry, 0), age), np.where(has_failed, age, np.inf)


def _exit_events(
    table: Table, read: Mapping[str, str], reader: AgeReader, age: Array
) -> NDArray[np.bool_] | None:
    """A column of failure dates that has blanks says by itself which units failed."""
    time, is_blank = read["time"], np.isnan(age)
    is_failure_date = roles.is_about_failure(time) and reader.is_dated(time)
    tells_events = is_failure_date and is_blank.any()
    has_failed = _events(table, read, np.where(is_blank, 0, 1 if tells_events else np.nan))
    if has_failed is not None and is_failure_date:
        name = read.get("event") or read["censored"]
        is_latest, is_filled_in = (
            reader.is_latest(time, age),
            reader.is_after_at(age) | (age == reader.ages_now),
        )
        if not tells_events and is_latest.sum() > 1:  # Survivors may all have the date of the export.
            is_filled_in |= is_latest
        is_repaired = events.is_in_service(table, name) & ~is_blank & ~is_filled_in
        cause = f"says in service, but '{time}' has a failure. If the unit was repaired since, add"
        refuse_rows(table, is_repaired, name, f"{cause} {option(IGNORE, name)}; if not, clear the date.")
    return has_failed


def _refuse_signs_of_removal(
    table: Table, read: Mapping[str, str], is_open: NDArray[np.bool_], unread: Sequence[str]
) -> None:
    """A life with no last date runs until --at, which is wrong for a unit that was taken out before."""
    for name in (name for name in unread if says(name, roles.LEAVING)):
        if dates.holds_dates(name, table.raw(name)):
            is_filled = np.array([not dates.is_no_date(cell) for cell in table.raw(name)])
            mend = f"If so, add {option('suspension', name)}; if not, {option(IGNORE, name)}."
            refuse_rows(table, is_open & is_filled, name, f"may be when the unit left service. {mend}")
    if name := read.get("event", ""):
        cause = "says that the unit left service, but no date says when. Give it under 'Removal date'."
        refuse_rows(table, is_open & events.has_left_service(table, name), name, cause)


def _suspensions(table: Table, read: Mapping[str, str], reader: AgeReader, age: Array) -> Array:
    """A unit may be removed some days after it fails. Two ages in a row may be two lists side by side."""
    name, suspended = read["suspension"], reader.ages("suspension")
    is_at_odds = age > suspended if reader.is_dated(name) else abs(age - suspended) > 0
    cause = f"is at odds with '{read['time']}'. Give each unit a row of its own, and fill in one of the two."
    refuse_rows(table, is_at_odds, name, cause)
    return suspended


def _intervals(table: Table, read: Mapping[str, str], reader: AgeReader, entry: Array) -> tuple[Array, Array]:
    lower, upper = reader.ages("lower"), reader.ages("upper")
    refuse_rows(
        table, np.isnan(lower) & np.isnan(upper), read["lower"], f"is empty, as is '{read['upper']}'."
    )
    refuse_rows(table, upper < lower, read["upper"], f"is below '{read['lower']}'.")
    has_failed = _events(table, read, np.where(np.isnan(upper), 0, np.nan))
    if has_failed is not None:
        cause = "is empty, though the row's event is a failure. Give the age by which the unit had failed."
        refuse_rows(table, has_failed & np.isnan(upper), read["upper"], cause)
        if not says(read["upper"], roles.STATE_END_TIME):
            cause = (
                f"is above '{read['lower']}', though the row's event is no failure. Give a survivor's age as "
                "its lower bound alone; or if that is when observation began, use --entry and --time."
            )
            refuse_rows(table, ~has_failed & (upper > lower), read["upper"], cause)
        lower = np.where(has_failed, lower, np.fmax(lower, upper))
        upper = np.where(has_failed, upper, np.nan)
    upper = np.nan_to_num(upper, nan=np.inf)
    # A unit that had failed by its first inspection was still working when observation began.
    is_first = ~(lower > 0) & np.isfinite(upper)
    return np.where(is_first, np.where(entry < upper, entry, 0), lower), upper


def _events(table: Table, read: Mapping[str, str], implied: Array) -> NDArray[np.bool_] | None:
    said = [
        events.read_events(table, read[role], role == "event", implied)
        for role in ("event", "censored")
        if role in read
    ]
    if len(said) == 2:
        refuse_rows(table, said[0] != said[1], read["censored"], f"contradicts '{read['event']}'.")
    return said[0] if said else None


def _as_known_at(
    table: Table, read: Mapping[str, str], reader: AgeReader, lives: LifetimeData
) -> tuple[LifetimeData, list[str]]:
    """The lives as they stood at --at, and warnings of what that changed."""
    last = read.get("time") or read["upper"]
    if reader.at is None or not reader.is_dated(last):
        return lives, []
    is_unseen = reader.is_after_at(lives.entry) | (reader.ages_now < 0)
    is_later = reader.is_after_at(np.where(lives.has_failed, lives.upper, lives.lower))
    lower = np.where(is_later, np.minimum(lives.lower, reader.ages_now), lives.lower)
    upper, counts = np.where(is_later, np.inf, lives.upper), np.where(is_unseen, 0, lives.counts)
    warnings = [
        f"{what}: {rows_where(table, rows)}."
        for what, rows in (
            (f"Where '{last}' is after --at, the unit counts as working on that day", is_later & ~is_unseen),
            ("Units that came into service or under observation after --at are left out", is_unseen),
        )
        if rows.any()
    ]
    return LifetimeData(lower, upper, lives.entry, counts), warnings


def _check(table: Table, read: Mapping[str, str], lives: LifetimeData) -> None:
    is_counted = lives.counts > 0
    if "entry" in read:
        cause = "is after the unit failed or was last seen working."
        refuse_rows(table, is_counted & (lives.entry > lives.lower), read["entry"], cause)
    cause = "a failure at age 0 fits no law of life. Leave it out, or give its age."
    refuse_rows(table, is_counted & (lives.upper == 0), read.get("time") or read["upper"], cause)
