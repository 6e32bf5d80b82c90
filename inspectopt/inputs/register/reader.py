"""A table to a register: each kind of column in turn, and then the events in order."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register.clock import Clock
from inspectopt.inputs.register.events import (
    BLANK,
    NEW,
    NUMBER,
    Integers,
    read_blanks,
    read_events,
    read_outcomes,
)
from inspectopt.inputs.register.lives import (
    Array,
    Events,
    Lives,
    Mask,
    are_repeats,
    in_order,
    life_of,
    lives_of,
    with_installs,
)
from inspectopt.inputs.register.roles import LIMIT_ROLES, ROLES, find_columns
from inspectopt.inputs.register.sizes import Owners, Sizes, read_sizes, with_size_as_loss
from inspectopt.inputs.register.times import Times, read_times
from inspectopt.inputs.register.units import Name, near_namesakes, read_units, split_by_groups
from inspectopt.inputs.register.unread import Unread
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import column_error, passed_over
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.inputs.tables.roles import says
from inspectopt.inputs.tables.table import refuse_rows


class Expected(NamedTuple):
    """What the scenario and the flags say of a log."""

    clock: Clock
    given: Given = ()
    methods: Sequence[str] | None = None
    """The names allowed, or None to learn them."""
    signals: Collection[str] = ()
    """The methods whose readings are no sizes."""
    size_unit: str | None = None
    """None keeps the table's own."""
    is_for_advice: bool = False
    """Then a unit's own limit and costs would change the answer too."""


@dataclass(frozen=True)
class Register:
    """At one time a unit's inspections come first, then a failure, then a repair. Its first `new` leads."""

    table: Table
    columns: Columns
    names: list[Name]
    methods: list[str]
    unit: Integers
    time: Array
    event: Integers
    outcome: Integers
    row: Integers
    """Each event's place in the table."""
    sizes: Sizes
    """By event. A signal stands as it was written."""
    lives: Lives
    clock: Clock
    has_dates: bool
    """Or calendar years."""
    notes: dict[int, list[str]]
    """By unit, what its own rows hold that is not used."""
    warnings: list[str]

    def error(self, event: int, role: str, cause: str) -> InputError:
        """An error about one event's cell."""
        return self.table.error(int(self.row[event]), self.column(role), cause)

    def refuse(self, is_bad: Mask, role: str, cause: str) -> None:
        if is_bad.any():
            raise self.error(int(is_bad.argmax()), role, cause)

    def column(self, role: str) -> str:
        read = self.columns.read
        return read.get(role) or (role == "reading" and read.get("loss")) or read["unit"]

    def life_of_events(self) -> Integers:
        return life_of(self.lives, len(self.time))

    def refuse_future(self, is_checked: Mask | bool, mend: str) -> None:
        """Raises for a date after today, with a day's grace for time zones."""
        if self.has_dates:
            is_future = is_checked & (self.time > self.clock.time_of(datetime.now() + timedelta(days=1)))
            if is_future.any():
                event = int(is_future.argmax())
                cell = self.table.text(self.column("time"))[self.row[event]]
                raise self.error(event, "time", f"{cell} is after today. {mend}")


def read_register(table: Table, expected: Expected) -> Register:
    columns = find_columns(table, expected.given, (*ROLES, *LIMIT_ROLES) if expected.is_for_advice else ROLES)
    names, unit = read_units(table, columns)
    reading = columns.read.get("reading") or columns.read["loss"]
    outcome, number, missing = read_outcomes(table, reading)
    has_time = np.array(table.text(columns.read["time"])) != ""
    methods, event, renamed = read_events(table, columns, expected.methods, outcome, has_time)
    outcome, blanks = read_blanks(table, reading, event, outcome)
    times = read_times(table, columns, event == NEW, expected.clock, "" if expected.is_for_advice else "year")
    time = _with_declared_units(table, columns, times, event, outcome)
    rows = Events(unit, time, event, outcome, number, np.arange(len(table)))
    unread = Unread(table, columns, passed_over(table, columns, expected.given), rows)
    places, remarks = unread.check(expected.is_for_advice), list(unread.remarks())
    _refuse_ages_across_lives(table, columns, expected.given, time, event)

    events = in_order(with_installs(table, columns, rows, times.installed))
    life = np.empty(len(table), np.int64)
    is_row = events.row >= 0
    life[events.row[is_row]] = life_of(lives_of(events), len(events.row))[is_row]
    is_size = (outcome == NUMBER) & ~np.isin(event, [methods.index(name) for name in expected.signals])
    columns, guesses = with_size_as_loss(
        columns, expected.given, np.column_stack([life, time, number])[is_size]
    )
    sizes = read_sizes(table, columns, number, is_size, Owners(unit, life), expected.size_unit)

    is_repeat = are_repeats(events)
    repeats, events = _lines_by_unit(table, events.at(is_repeat)), events.at(~is_repeat)
    warnings = [
        *missing,
        *blanks,
        *renamed,
        *guesses,
        *near_namesakes(names),
        *split_by_groups(columns, names),
        *places,
        *_unused_readings(table, event, outcome),
    ]
    notes = {owner: [f"Left out as a duplicate: {name_rows(sorted(own))}."] for owner, own in repeats.items()}
    for place, remark in remarks:
        notes.setdefault(int(unit[place]), []).append(f"In row {table.lines[place]}, {remark}")
    if remarks:
        more = f" So too in {len(remarks) - 1:,} more." * (len(remarks) > 1)
        warnings.append(f"{table.source}, row {table.lines[remarks[0][0]]}: {remarks[0][1]}{more}")
    if lines := sorted(line for own in repeats.values() for line in own):
        warnings.append(f"{table.source}, {name_rows(lines)}: left out as a duplicate of another row.")
    row = np.where(events.row >= 0, events.row, ~events.row)
    size = np.where(events.outcome == NUMBER, sizes.size[row], np.nan)
    return Register(
        table=table,
        columns=columns,
        names=names,
        methods=methods,
        unit=events.unit,
        time=events.time,
        event=events.event,
        outcome=events.outcome,
        row=row,
        sizes=Sizes(size, sizes.nominal[row], sizes.critical[row], sizes.unit),
        lives=lives_of(events),
        clock=times.clock,
        has_dates=times.are_dates,
        notes=notes,
        warnings=warnings,
    )


def _lines_by_unit(table: Table, events: Events) -> dict[int, list[int]]:
    lines: dict[int, list[int]] = {}
    for unit, row in zip(events.unit.tolist(), events.row.tolist(), strict=True):
        lines.setdefault(unit, []).append(table.lines[row])
    return lines


def _with_declared_units(
    table: Table, columns: Columns, times: Times, event: Integers, outcome: Integers
) -> Array:
    """A row with no time and no reading only says when its unit was installed."""
    time = np.where(np.isnan(times.time) & (event == NEW) & (outcome == BLANK), times.installed, times.time)
    refuse_rows(table, np.isnan(time), columns.read["time"], "is empty.")
    return time


def _refuse_ages_across_lives(
    table: Table, columns: Columns, given: Given, time: Array, event: Integers
) -> None:
    column = columns.read["time"]
    has_births = "installed" in columns.read or ((event < 0) & (time > 0)).any()
    if says(column, "age|.* in service") and has_births and "time" not in dict(given):
        cause = (
            "holds ages, which begin again with each new unit, but a log needs one clock. Give "
            "dates; or, if these are on one clock, name the column with --column time=NAME."
        )
        raise column_error(table, column, cause)


def _unused_readings(table: Table, event: Integers, outcome: Integers) -> list[str]:
    if not (is_unused := (event < NEW) & (outcome == NUMBER)).any():
        return []
    return [
        f"{table.source}, row {table.lines[int(is_unused.argmax())]}: a reading on a row of a repair or "
        "failure is not used. Give the inspection a row of its own."
    ]
