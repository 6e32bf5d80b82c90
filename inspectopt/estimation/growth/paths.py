"""A table of readings, or a register's log, as one degradation path for each life of each unit."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


class Paths(NamedTuple):
    """The readings that follow each path's start, in order of path and age."""

    age: Array
    size: Array
    bounds: Integers
    """Path k has the readings bounds[k]:bounds[k + 1]."""
    start: Array
    """Each path's size at age 0."""
    is_start_measured: NDArray[np.bool_]
    """Whether that is a reading, with the gauge's error. If not, it is known."""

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
        starts = self.start[is_kept], self.is_start_measured[is_kept]
        return Paths(self.age[is_read], self.size[is_read], bounds, *starts)

    def tally(self) -> dict[str, int]:
        """The counts that result.json has under `data`."""
        falls = int((self.increments(self.size, self.start) < 0).sum())
        return {"units": len(self.start), "readings": len(self.size), "decreases": falls}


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
    size, size_unit = log.sizes.size, log.sizes.unit
    if is_percent(size_unit) and log.table.has_percentages(log.column("reading")):
        if options.critical is not None and options.critical <= 1:
            size, size_unit = size / 100, ""
        warnings.append(
            f"Percentages are read so that 50% is {'50' if size_unit else '0.5, like --critical'}."
        )
    if options.critical and (log.sizes.nominal[is_used] < options.critical).any():
        warnings.append("--critical is the loss at which a unit fails, but it is more than a unit's nominal.")
    life = log.life_of_events()
    rows = np.column_stack([life, log.time - log.lives.born[life], size])[is_used]
    distinct, kept = np.unique(rows, axis=0, return_index=True)
    if repeats := len(rows) - len(distinct):
        warnings.append(f"Left out: {counted(repeats, 'row')} with the same unit, time and size as another.")
    life, age, size = distinct.T
    paths, start_warnings = _paths(life, age, size, options.initial, Origin(table.source))
    if (paths.size[paths.last] - paths.start).sum() <= 0 or _is_shrinking(paths):
        raise falling_error(log)
    warnings = [*table.warnings, *log.warnings, *warnings, *start_warnings]
    row = log.row[is_used][kept][age > 0][paths.bounds[:-1]]
    return Measurements(paths, table.source, log.clock.unit, size_unit, log.columns, warnings, row, log)


def describe_paths(paths: Paths) -> str:
    """What was understood of the table, for the summary."""
    tally, low, high = paths.tally(), paths.start.min(), paths.start.max()
    start = f"size {low:g}" if low == high else f"sizes from {low:g} to {high:g}"
    readings, units = counted(tally["readings"], "reading"), counted(tally["units"], "unit")
    sentence = f"Read {readings} of {units}, which began at {start}."
    if tally["decreases"]:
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


def _paths(
    life: Array, age: Array, size: Array, initial: float | None, origin: Origin
) -> tuple[Paths, list[str]]:
    """Sizes at age 0 that are all the same were not measured, but known."""
    is_later = age > 0
    lives, first = np.unique(life[is_later], return_index=True)
    if is_later.sum() < _FEWEST_READINGS:
        raise origin.error(
            f"has {counted(int(is_later.sum()), 'size')} after age 0. A fit needs {_FEWEST_READINGS}."
        )
    is_start = ~is_later & np.isin(life, lives) & (initial is None)
    owner = np.searchsorted(lives, life[is_start])
    count, total = (np.bincount(owner, weights, len(lives)) for weights in (None, size[is_start]))
    start = np.where(count, total / np.maximum(count, 1), initial or 0.0)
    read = start[count > 0]
    is_known = not read.any() or (len(read) > 1 and np.ptp(read) == 0)
    is_measured = np.zeros(len(lives), bool) if is_known else count > 0
    paths = Paths(age[is_later], size[is_later], np.append(first, is_later.sum()), start, is_measured)
    warnings = []
    if (lacking := int((count == 0).sum())) and len(read) and read.min() > 0:
        warnings.append(
            f"Size 0 is taken as the start of {counted(lacking, 'unit')} with no row at age 0, although the "
            "others began above it. Add those rows, or give --initial."
        )
    elif initial is None and not len(read) and _starts_high(paths):
        warnings.append(
            "The paths do not point back to size 0, where they are taken to begin. See --initial."
        )
    return paths, warnings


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
