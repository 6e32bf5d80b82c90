"""A table of readings, or a register's log, as one degradation path for each life of each unit."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.estimation.growth.slips import slip_warnings
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.presentation import counted
from inspectopt.inputs import register
from inspectopt.inputs.errors import InputError, Origin, excerpt, suggest
from inspectopt.inputs.measures import is_percent
from inspectopt.inputs.register import Clock, Expected, Integers, Register
from inspectopt.inputs.register.trend import falling_error
from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.inputs.text import fold

_FEWEST_READINGS = 3
"""One more than the smallest model has parameters: a rate and a variance."""
_MOSTLY = 0.75
"""Of the steps between readings. Sizes that stand still behind a gauge's error fall in half."""
_FAR_FROM_ZERO = 3
"""In mean steps between readings. Falling sizes that all lie further from 0 are no errors about it."""
_STANDARD_ERRORS = 3
"""A mean fall of so many is beyond chance. Fewer would refuse slow growth behind a poor gauge."""
_EARLY_RATE_RATIO = 5
"""Growth to the first reading may be so many times the later rate unremarked, since real growth may slow."""
_BY_READING = ("age", "size", "side")
"""The other arrays of `Paths` are by path, but for `bounds`."""


class Paths(NamedTuple):
    """The readings that follow each path's start, in order of path and age.

    The fields from `side` on are empty where the table has nothing of the kind.
    """

    age: Array
    size: Array
    bounds: Integers
    """Path k has the readings bounds[k]:bounds[k + 1]."""
    start: Array
    """Each path's size at age 0."""
    is_start_measured: NDArray[np.bool_]
    """Whether that is a reading, with the gauge's error. If not, it is known."""
    side: Integers = np.zeros(0, np.int64)
    """By reading: -1 or 1 if it is only known to lie below or above `size`, and else 0."""
    unit: Integers = np.zeros(0, np.int64)
    """By path, a number for its unit. A repaired unit has several paths."""
    group: Integers = np.zeros(0, np.int64)
    """By path, a number for its group. A unit with none has a negative one of its own."""
    nominal: Array = np.zeros(0)
    """By path."""
    critical: Array = np.zeros(0)
    """By path, its own critical size, or NaN."""
    has_open_start: bool = False
    """Whether the paths are walls whose start was not given as known, so that it may differ from nominal."""

    @property
    def is_exact(self) -> NDArray[np.bool_]:
        """By reading, whether it is no bound."""
        return self.side == 0 if len(self.side) else np.ones(len(self.size), bool)

    @property
    def is_exact_step(self) -> NDArray[np.bool_]:
        """By reading, whether neither it nor the one before is a bound."""
        return self.is_exact & (self.increments(self.is_exact.astype(float), 1.0) == 0)

    @property
    def is_start_unseen(self) -> bool:
        """Whether most first readings are bounds, as a pig's are."""
        return bool(self.is_exact[self.bounds[:-1]].mean() < 0.5)

    @property
    def has_groups(self) -> bool:
        """Whether there are several, and two paths share one."""
        return 1 < len(np.unique(self.group)) < len(self.group)

    @property
    def last(self) -> Integers:
        """The position of each path's last reading."""
        return self.bounds[1:] - 1

    def increments(self, values: Array, at_start: Array | float = 0.0) -> Array:
        """Each reading's value less that of the reading before, or less its path's `at_start`."""
        before = np.empty_like(values)
        before[1:] = values[:-1]
        before[self.bounds[:-1]] = at_start
        return values - before

    def subset(self, is_kept: NDArray[np.bool_]) -> "Paths":
        """The paths that a mask over them keeps."""
        counts = np.diff(self.bounds)
        is_read = np.repeat(is_kept, counts)
        bounds = np.append(0, counts[is_kept].cumsum())
        kept: dict[str, Any] = {"bounds": bounds}
        for name, values in self._asdict().items():
            if name != "bounds" and np.ndim(values) and len(values):
                kept[name] = values[is_read if name in _BY_READING else is_kept]
        return self._replace(**kept)

    def from_nominal(self) -> "Paths":
        """With each measured start as a reading at age 0, of a wall whose start is its nominal."""
        is_read, places = self.is_start_measured, self.bounds[:-1][self.is_start_measured]
        return self._replace(
            age=np.insert(self.age, places, 0),
            size=np.insert(self.size, places, self.start[is_read]),
            side=np.insert(self.side, places, 0) if len(self.side) else self.side,
            bounds=self.bounds + np.append(0, is_read.cumsum()),
            start=np.zeros(len(is_read)),
            is_start_measured=np.zeros(len(is_read), bool),
        )

    def tally(self) -> dict[str, int]:
        """The counts that result.json has under `data`. Its `units` are paths."""
        is_fall = (self.increments(self.size, self.start) < 0) & self.is_exact_step
        counts = {"units": len(self.start), "readings": len(self.size), "decreases": int(is_fall.sum())}
        more = {
            "repairs": len(self.unit) - len(np.unique(self.unit)),
            "groups": len(np.unique(self.group[self.group >= 0])),
            "bounds": int(np.count_nonzero(self.side)),
        }
        return counts | {name: count for name, count in more.items() if count}


class Measurements(NamedTuple):
    """The paths, and how they were read from their table."""

    paths: Paths
    source: str
    time_unit: str
    size_unit: str
    columns: Columns
    warnings: list[str]
    row: Integers
    """For each path, the place in the table of its first reading."""
    log: Register
    """The whole table as it was read. `row` counts in `log.table`."""

    def subset(self, is_kept: NDArray[np.bool_]) -> "Measurements":
        """The paths that a mask over them keeps. The warnings stay those of the whole table."""
        return self._replace(paths=self.paths.subset(is_kept), row=self.row[is_kept])


class ReadOptions(NamedTuple):
    """How flags say that the table is to be read."""

    given: Given = ()
    critical: float | None = None
    initial: float | None = None
    method: str | None = None
    time_unit: str = ""
    start: datetime | None = None


def read_measurements(table: Table, options: ReadOptions) -> Measurements:
    """The table's paths. Raises InputError if it cannot be read, has too few sizes, or they fall with age."""
    # Damage grows with the days that pass, however the calendar groups them.
    log = register.read_register(
        table, Expected(Clock(options.time_unit, options.start, follows_calendar=False), options.given)
    )
    is_used, warnings = _sized_events(log, options.method)
    log.refuse_future(is_used, "Check it.")
    if options.start and not log.has_dates:
        warnings.append("--start is not used, since the times are neither dates nor calendar years.")
    size_unit, divisor = log.sizes.unit, 1
    if is_percent(size_unit) and log.table.has_percentages(log.column("reading")):
        if options.critical is not None and options.critical <= 1:
            size_unit, divisor = "", 100
        warnings.append(
            f"Percentages are read so that 50% is {'50' if size_unit else '0.5, like --critical'}."
        )
    if options.critical and (log.sizes.nominal[is_used] < options.critical).any():
        warnings.append("--critical is the loss at which a unit fails, but it is more than a unit's nominal.")
    life = log.life_of_events()
    age = log.time - log.lives.born[life]
    rows = np.column_stack([life, age, log.sizes.size / divisor, log.sizes.bound])[is_used]
    distinct, kept = np.unique(rows, axis=0, return_index=True)
    if repeats := len(rows) - len(distinct):
        warnings.append(f"Left out: {counted(repeats, 'row')} with the same unit, time and size as another.")
    paths, first, start_warnings = _paths(distinct, options.initial, Origin(table.source))
    first_event = np.flatnonzero(is_used)[kept][first]
    paths = _with_facts(paths, log, life[first_event], divisor)
    if _does_not_grow(paths):
        raise falling_error(log)
    if not paths.has_open_start:
        warnings += start_warnings
    warnings = [*table.warnings, *log.warnings, *warnings, *slip_warnings(log, is_used)]
    row = log.row[first_event]
    return Measurements(paths, table.source, log.clock.unit, size_unit, log.columns, warnings, row, log)


def describe_paths(paths: Paths, *, is_as_built: bool = False) -> str:
    """What was understood of the table, for the summary."""
    tally, low, high = paths.tally(), paths.start.min(), paths.start.max()
    start = f"size {low:g}" if low == high else f"sizes from {low:g} to {high:g}"
    units = counted(tally["units"] - tally.get("repairs", 0), "unit")
    if "groups" in tally:
        units += f" in {counted(tally['groups'], 'group')}"
    sentence = f"Read {counted(tally['readings'], 'reading')} of {units}"
    sentence += "." if is_as_built else f", which began at {start}."
    if "repairs" in tally:
        sentence += f" With repairs, they have {tally['units']:,} lives."
    if bounds := tally.get("bounds"):
        sentence += f" Of the readings, {bounds:,} {'is a bound' if bounds == 1 else 'are bounds'}."
    if tally["decreases"] and not is_as_built:
        sentence += f" The size falls {counted(tally['decreases'], 'time')}."
    return sentence


def _sized_events(log: Register, method: str | None) -> tuple[NDArray[np.bool_], list[str]]:
    """Which of the log's events give a size, and warnings about the rest."""
    is_inspection = log.event >= 0
    if method is not None:
        codes = {fold(name): code for code, name in enumerate(log.methods)}
        if fold(method) not in codes:
            named = [*filter(None, log.methods)]
            offer = suggest(method, named) if named else "It names no methods, so leave --method out."
            raise InputError(f"--method: the log has no reading by {excerpt(method)}. {offer}")
        is_inspection = log.event == codes[fold(method)]
    is_sized = log.outcome == register.NUMBER
    warnings = []
    used = [excerpt(log.methods[code]) for code in np.unique(log.event[is_inspection & is_sized])]
    if len(used) > 1:
        warnings.append(
            f"The readings by {', '.join(used)} are all taken as sizes, with one gauge error. "
            "--method keeps one of them."
        )
    is_hit_or_miss = is_inspection & ~is_sized & (log.outcome != register.MISSING)
    if unsized := int((is_hit_or_miss | (log.event == register.FAILURE)).sum()):
        warnings.append(
            f"Left out: {counted(unsized, 'row')} with no size, such as a hit, a miss or a failure. If those "
            "units grew slower or faster than the rest, the fit does not know it."
        )
    return is_sized & (is_inspection | (log.event == register.NEW)), warnings


def _paths(rows: Array, initial: float | None, origin: Origin) -> tuple[Paths, Integers, list[str]]:
    """From rows of life, age, size and side: the paths, the row of each one's first reading, and warnings.

    Sizes at age 0 that are all the same were not measured, but known. A bound at age 0 stays a reading.
    """
    life, age, size, side = rows.T
    if (sized := int(((age > 0) & (side == 0)).sum())) < _FEWEST_READINGS:
        bounds = ", beside bounds" if side.any() else ""
        raise origin.error(
            f"has {counted(sized, 'size')} after age 0{bounds}. A fit needs {_FEWEST_READINGS}."
        )
    lives = np.unique(life[age > 0])
    is_later = ((age > 0) | (side != 0)) & np.isin(life, lives)
    first = np.searchsorted(life[is_later], lives)
    is_start = ~is_later & np.isin(life, lives) & (initial is None)
    owner = np.searchsorted(lives, life[is_start])
    count, total = (np.bincount(owner, weights, len(lives)) for weights in (None, size[is_start]))
    start = np.where(count, total / np.maximum(count, 1), initial or 0.0)
    read = start[count > 0]
    is_known = not read.any() or (len(read) > 1 and np.ptp(read) == 0)
    is_measured = np.zeros(len(lives), bool) if is_known else count > 0
    paths = Paths(age[is_later], size[is_later], np.append(first, is_later.sum()), start, is_measured)
    is_open = initial is None and not (is_known and read.any())
    paths = paths._replace(side=side[is_later].astype(np.int64), has_open_start=is_open)
    warnings = []
    if (lacking := int((count == 0).sum())) and len(read) and read.min() > 0:
        warnings.append(
            f"Size 0 is taken as the start of {counted(lacking, 'unit')} with no row at age 0, although the "
            "others began above it. Add those rows, or give --initial."
        )
    elif initial is None and not len(read) and not side.any() and _starts_high(paths):
        warnings.append(
            "The paths do not point back to size 0, where they are taken to begin. See --initial."
        )
    return paths, np.flatnonzero(is_later)[first], warnings


def _with_facts(paths: Paths, log: Register, lives: Integers, divisor: float) -> Paths:
    """With the unit, the group and the wall of each path's life. Sizes were divided by `divisor`."""
    codes: dict[str, int] = {}
    groups = [
        codes.setdefault(name.group, len(codes)) if name.group else -1 - number
        for number, name in enumerate(log.names)
    ]
    unit, nominal = log.lives.unit[lives], log.facts.nominal[lives] / divisor
    is_wall = not np.isnan(nominal).any()
    return paths._replace(
        unit=unit,
        group=np.array(groups, np.int64)[unit] if codes else paths.group,
        nominal=nominal if is_wall else paths.nominal,
        critical=log.facts.critical[lives] / divisor,
        has_open_start=is_wall and paths.has_open_start,
    )


def _does_not_grow(paths: Paths) -> bool:
    """By the exact readings. A wall that came thick may thin for long, and still be above its nominal."""
    counts = np.add.reduceat(paths.is_exact * 1, paths.bounds[:-1])
    bounds = np.append(0, counts[counts > 0].cumsum())
    starts = paths.start[counts > 0], paths.is_start_measured[counts > 0]
    exact = Paths(paths.age[paths.is_exact], paths.size[paths.is_exact], bounds, *starts)
    is_thinning = paths.has_open_start and _first_to_last(exact)[1].sum() > 0
    if (exact.size[exact.last] - exact.start).sum() <= 0 and not is_thinning:
        return True
    return _is_shrinking(exact)


def _first_to_last(paths: Paths) -> tuple[Array, Array]:
    """Of age and of size, from each path's first reading to its last."""
    first = paths.bounds[:-1]
    return paths.age[paths.last] - paths.age[first], paths.size[paths.last] - paths.size[first]


def _is_shrinking(paths: Paths) -> bool:
    """Thicknesses with no row at age 0 leap up from size 0, and then fall."""
    time, size = _first_to_last(paths)
    steps = np.delete(paths.increments(paths.size, paths.start), paths.bounds[:-1])
    if not (time.any() and size.sum() < 0):
        return False
    is_far_from_0 = paths.size.min() > _FAR_FROM_ZERO * np.abs(steps).mean()
    is_steady_fall = (steps < 0).sum() >= max(_MOSTLY * np.count_nonzero(steps), 2)
    changes = size[time > 0]
    is_beyond_chance = (
        len(changes) > 2 and changes.sum() < -_STANDARD_ERRORS * changes.std(ddof=1) * len(changes) ** 0.5
    )
    return bool(is_far_from_0 or is_steady_fall or is_beyond_chance)


def _starts_high(paths: Paths) -> bool:
    """Whether the first readings are far above what the later rate explains."""
    time, size = _first_to_last(paths)
    first = paths.bounds[:-1]
    first_size, first_age = paths.size[first].sum(), paths.age[first].sum()
    return bool(first_size * time.sum() > _EARLY_RATE_RATIO * size.sum() * first_age)
