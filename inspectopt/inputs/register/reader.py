"""A table to a register: each kind of column in turn, and then the events in order."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register.amounts.by_life import Owners
from inspectopt.inputs.register.amounts.costs import read_cost
from inspectopt.inputs.register.amounts.limits import read_limits
from inspectopt.inputs.register.amounts.scale import Scale
from inspectopt.inputs.register.amounts.sizes import (
    Readings,
    Sizes,
    read_scale,
    read_sizes,
    with_size_as_loss,
)
from inspectopt.inputs.register.clock import Clock
from inspectopt.inputs.register.events import (
    BLANK,
    NEW,
    NUMBER,
    Integers,
    declares_unit,
    read_blanks,
    read_events,
    read_outcomes,
)
from inspectopt.inputs.register.expected import Expected
from inspectopt.inputs.register.lives import (
    NO_INSTALL,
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
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.register.remarks import note_remarks
from inspectopt.inputs.register.roles import COST_ROLES, find_columns
from inspectopt.inputs.register.times import Times, read_times
from inspectopt.inputs.register.units import Name, near_namesakes, read_units, split_by_groups
from inspectopt.inputs.register.unread import Unread
from inspectopt.inputs.register.wide.melting import Melted, in_long_form
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.tables.columns import column_error, passed_over
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.inputs.tables.roles import says
from inspectopt.inputs.tables.table import refuse_rows
from inspectopt.inputs.text import fold


class Facts(NamedTuple):
    """By life, in the units of size and of money that are expected, and NaN where none is given."""

    nominal: Array
    minimum: Array
    critical: Array
    """From the column of critical sizes, or the nominal less the minimum; of both, the smaller."""
    failure_cost: Array
    repair_cost: Array
    row: Integers
    """The life's first place in the table."""


@dataclass(frozen=True)
class Register:
    """At one time a unit's inspections come first, then a failure, then a repair. Its first `new` leads."""

    table: Table
    """With a row for each event, also where the user's has a column for each survey."""
    columns: Columns
    """As the user's table has them."""
    roles: dict[str, str]
    """By role, the column of `table`."""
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
    life_of_rows: Integers
    """By place in the table."""
    facts: Facts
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
        read = self.roles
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
    table, given, unread = in_long_form(table, expected.given)
    expected = expected._replace(given=given)
    columns = find_columns(table, expected.given, expected.is_for_advice)
    names, unit = read_units(table, columns)
    rows, methods, times, warnings = _read_rows(table, columns, unit, expected)
    unused = passed_over(table, columns, expected.given)
    places = Unread(table, columns, unused, rows).check(expected.is_for_advice)
    _refuse_ages_across_lives(table, columns, expected.given, rows.time, rows.event)

    notes = Notes(table, unit)
    events, owners = _in_lives(notes, rows, with_installs(table, columns, rows, times.installed))
    note_remarks(notes, unused, events, owners.lives)
    is_signal = np.isin(rows.event, [methods.index(name) for name in expected.signals])
    readings = Readings(rows.number, rows.bound, (rows.outcome == NUMBER) & ~is_signal)
    if not expected.is_wall:
        exact = np.column_stack([owners.life, rows.time, rows.number])[readings.is_size & (rows.bound == 0)]
        columns, guesses = with_size_as_loss(columns, expected.given, exact)
        warnings += guesses
    group = np.unique([name.group or "" for name in names], return_inverse=True)[1]
    scale = read_scale(notes, columns, owners, group[owners.lives.unit], expected)
    size, bound, is_left = read_sizes(notes, columns, readings, owners, scale)
    facts, columns = _read_facts(notes, columns, owners, scale, expected, readings)

    row = np.where(events.row >= 0, events.row, ~events.row)
    life, is_number = life_of(owners.lives, len(row)), events.outcome == NUMBER
    size, bound = np.where(is_number, size[row], np.nan), np.where(is_number, bound[row], 0)
    warnings += [*near_namesakes(names), *split_by_groups(columns, names), *places]
    return Register(
        table=table,
        columns=table.as_reported(columns) if isinstance(table, Melted) else columns,
        roles=columns.read,
        names=names,
        methods=methods,
        unit=events.unit,
        time=events.time,
        event=events.event,
        outcome=events.outcome,
        row=row,
        sizes=Sizes(size, scale.whole[life], facts.critical[life], scale.unit, bound, is_left),
        lives=owners.lives,
        life_of_rows=owners.life,
        facts=facts,
        clock=times.clock,
        has_dates=times.are_dates,
        notes=notes.by_unit,
        warnings=[*unread, *warnings, *_unused_readings(table, rows.event, rows.outcome), *notes.warnings],
    )


def _read_rows(
    table: Table, columns: Columns, unit: Integers, expected: Expected
) -> tuple[Events, list[str], Times, list[str]]:
    """Each row's event, in the table's order; the methods; the times; and warnings."""
    reading = columns.read.get("reading") or columns.read["loss"]
    outcome, number, bound, missing = read_outcomes(table, reading)
    has_time = np.array([bool(cell) for cell in table.text(columns.read["time"])])
    is_declared = declares_unit(table, columns, outcome, has_time)
    outcome = np.where(is_declared, BLANK, outcome)
    methods, event, renamed = read_events(table, columns, expected.methods, outcome, has_time, is_declared)
    outcome, blanks = read_blanks(table, reading, event, outcome)
    times = read_times(table, columns, event == NEW, expected.clock, "" if expected.is_for_advice else "year")
    rows = Events(unit, times.time, event, outcome, number, np.arange(len(table)), bound)
    rows = rows._replace(time=_with_declared_units(table, columns, rows, times.installed, is_declared))
    return rows, methods, times, [*missing, *blanks, *renamed]


def _with_declared_units(
    table: Table, columns: Columns, rows: Events, installed: Array, is_declared: Mask
) -> Array:
    """A row with no time and no reading stands at its unit's installation, or else at time 0."""
    time = np.where(np.isnan(rows.time) & (rows.event == NEW) & (rows.outcome == BLANK), installed, rows.time)
    first_new = np.full(rows.unit.max() + 1, np.nan)
    np.fmin.at(first_new, rows.unit, np.fmin(installed, np.where(rows.event == NEW, time, np.nan)))
    is_undated = is_declared & np.isnan(time)
    if "installed" in columns.read and not np.isnan(installed).all():
        refuse_rows(table, is_undated & np.isnan(first_new[rows.unit]), columns.read["installed"], NO_INSTALL)
    time = np.where(is_undated, np.nan_to_num(first_new)[rows.unit], time)
    refuse_rows(table, np.isnan(time), columns.read["time"], "is empty. Say when it was.")
    return time


def _in_lives(notes: Notes, rows: Events, events: Events) -> tuple[Events, Owners]:
    """The events in order and each once, and the life of each row. A duplicate has that of its twin."""
    table, events = notes.table, in_order(events)
    is_repeat = are_repeats(events)
    kept, repeats = events.at(~is_repeat), events.at(is_repeat)
    lives = lives_of(kept)
    life, is_row = np.empty(len(table), np.int64), events.row >= 0
    life[events.row[is_row]] = life_of(lives, len(kept.row))[np.cumsum(~is_repeat) - 1][is_row]
    lines: dict[int, list[int]] = {}
    for unit, row in zip(repeats.unit.tolist(), repeats.row.tolist(), strict=True):
        lines.setdefault(unit, []).append(table.lines[row])
    for unit, own in lines.items():
        notes.by_unit[unit] = [f"Left out as a duplicate: {name_rows(sorted(set(own)))}."]
    if every := sorted({line for own in lines.values() for line in own}):
        notes.warnings.append(f"{table.source}, {name_rows(every)}: left out as a duplicate of another row.")
    first = kept.row[np.append(0, lives.end[:-1])]
    return kept, Owners(lives, life, rows.event, rows.time, np.where(first >= 0, first, ~first))


def _read_facts(
    notes: Notes, columns: Columns, owners: Owners, scale: Scale, expected: Expected, readings: Readings
) -> tuple[Facts, Columns]:
    """With the columns that are still read."""
    # A limit changes no estimate, nor advice on units that have no size.
    is_needed = expected.is_for_advice and (expected.size_unit is not None or readings.is_size.any())
    optional = set() if is_needed else {"minimum", "critical"} - {fold(role) for role, _ in expected.given}
    minimum, critical, columns = read_limits(notes, columns, owners, scale, optional)
    failure, repair = (
        read_cost(notes, columns.read.get(role.name), owners, expected.money_unit) for role in COST_ROLES
    )
    # A percentage is of 100, but that makes no wall of a loss.
    has_wall = scale.has_nominal or expected.is_wall or "minimum" in columns.read
    nominal = scale.whole if has_wall else np.full(len(minimum), np.nan)
    return Facts(nominal, minimum, critical, failure, repair, owners.row), columns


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
