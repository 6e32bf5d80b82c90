"""Whether readings fall as units age. Damage does not, so they are then what is left and not what is gone."""

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register.reader import Register
from inspectopt.inputs.tables.columns import column_error, option

Array = NDArray[np.float64]

_MOSTLY = 3
"""Clear falls for each clear rise. Thickness that loses half a standard error between readings has over 4."""
_BEYOND_CHANCE = 3
"""Standard errors. Sizes that stand still fall by so much in one table of 700."""


def refuse_falling(register: Register, errors: Array) -> None:
    """`errors` are by event: a reading's standard deviation, or NaN where it is no size."""
    events = np.flatnonzero(~np.isnan(errors) & ~np.isnan(register.sizes.size))
    # A second look by another method says nothing of a trend, so each method's readings are a series.
    series = (register.life_of_events() * len(register.methods) + register.event)[events]
    events, series = events[series.argsort(kind="stable")], np.sort(series)
    time = register.time[events]
    size, variance = register.sizes.size[events], errors[events] ** 2
    is_step = (np.diff(series) == 0) & (np.diff(time) > 0)
    scores = (np.diff(size) / np.sqrt(variance[1:] + variance[:-1]))[is_step]
    falls, rises = (scores < -1).sum(), (scores > 1).sum()
    # One fall, however deep, is an odd reading. Its unit gets a warning.
    if falls < 2 or falls <= _MOSTLY * rises:
        return
    first, last = np.flatnonzero(np.diff(series, prepend=-1)), np.flatnonzero(np.diff(series, append=-1))
    first, last = (ends[time[first] < time[last]] for ends in (first, last))
    change, error = (size[last] - size[first]).sum(), np.sqrt((variance[first] + variance[last]).sum())
    if change < -_BEYOND_CHANCE * error:
        raise falling_error(register)


def falling_error(register: Register) -> InputError:
    column = register.column("reading")
    if "reading" in register.columns.read and not np.isnan(register.sizes.nominal).all():
        cause = (
            "does not fall with age, but beside a nominal it is read as what is left. If it is what is gone, "
            f"add {option('loss', column)}."
        )
    else:
        cause = (
            "the sizes fall with age, or do not grow. If they are what is left, such as wall thickness, "
            "add a column 'nominal' with the size when new. If units were repaired, give each repair a row."
        )
    return column_error(register.table, column, cause)
