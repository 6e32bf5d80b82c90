"""Whether readings fall as units age. Damage does not, so they are then what is left and not what is gone."""

import numpy as np

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register.lives import Array
from inspectopt.inputs.register.reader import Register
from inspectopt.inputs.tables.columns import column_error, option

_MOSTLY = 3
"""Clear falls for each clear rise. Walls that lose half a standard error between readings have over 4."""
_BEYOND_CHANCE = 3
"""Standard errors. Sizes that stand still fall by so much in one table of 700."""
_DEEP = 2.5
"""Standard errors. Units that are read again because they read high fall back by 1 or 2, by chance alone."""
_STEADY, _FEWEST_STEPS = 0.9, 8
"""That chance makes only the second reading fall. This share of so many steps is no chance."""


def check_trend(register: Register, errors: Array) -> list[str]:
    """Refuses readings that surely fall, and warns of those that may.

    `errors` are by event: a reading's standard deviation, or NaN where it is no size. Bounds are left out.
    """
    events = np.flatnonzero(~np.isnan(errors) & (register.sizes.bound == 0))
    # A second look by another method says nothing of a trend, so each method's readings are a series.
    series = (register.life_of_events() * len(register.methods) + register.event)[events]
    events, series = events[series.argsort(kind="stable")], np.sort(series)
    time, size, variance = register.time[events], register.sizes.size[events], errors[events] ** 2
    is_step = (np.diff(series) == 0) & (np.diff(time) > 0)
    steps = (np.diff(size) / np.sqrt(variance[1:] + variance[:-1]))[is_step]
    first, last = np.flatnonzero(np.diff(series, prepend=-1)), np.flatnonzero(np.diff(series, append=-1))
    first, last = (ends[time[first] < time[last]] for ends in (first, last))
    changes = (size[last] - size[first]) / np.sqrt(variance[first] + variance[last])

    is_steady = len(steps) >= max(_FEWEST_STEPS, 1.5 * len(changes)) and (steps < 0).mean() >= _STEADY
    # One fall, however deep, is an odd reading. Its unit gets a warning.
    is_mostly = (steps < -1).sum() > max(_MOSTLY * (steps > 1).sum(), 1)
    is_significant = is_mostly and changes.sum() < -_BEYOND_CHANCE * len(changes) ** 0.5
    if is_steady or (is_significant and np.median(changes) < -_DEEP):
        raise falling_error(register)
    is_suspect = is_significant or (len(steps) > len(changes) and (steps < 0).all())
    return [str(falling_error(register))] if is_suspect else []


def falling_error(register: Register) -> InputError:
    column = register.column("reading")
    if register.sizes.is_left:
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
