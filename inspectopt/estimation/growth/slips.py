"""Readings that may be mistyped. Damage does not fall, so a fall far beyond the usual scatter is a slip."""

import numpy as np

from inspectopt.inputs.register import Mask, Register

_FEWEST = 20
"""Readings between two others. Fewer say too little of the scatter."""
_FAR = 7
"""Times the scatter of a reading about its neighbours' line. That is 6 standard errors of a difference."""
_MEDIAN_DEVIATION = 0.6745
"""Of a standard normal, from 0."""
_NAMED = 8


def slip_warnings(log: Register, is_used: Mask) -> list[str]:
    """A few slips pass for uneven growth, or for a poor gauge, and so change the law."""
    events = np.flatnonzero(is_used & (log.sizes.bound == 0))
    time, size = log.time[events], log.sizes.size[events]
    is_step = (np.diff(log.life_of_events()[events]) == 0) & (np.diff(time) > 0)
    if len(middle := np.flatnonzero(is_step[:-1] & is_step[1:]) + 1) < _FEWEST:
        return []
    share = (time[middle] - time[middle - 1]) / (time[middle + 1] - time[middle - 1])
    off_line = size[middle] - size[middle - 1] - share * (size[middle + 1] - size[middle - 1])
    scatter = np.median(np.abs(off_line)) / _MEDIAN_DEVIATION
    falls = np.flatnonzero(is_step & (np.diff(size) < -_FAR * scatter))
    if not len(falls) or scatter <= 1e-9 * np.ptp(size):  # Coarse rounding leaves no scatter to go by.
        return []
    lines = np.array(log.table.lines)[log.row[events]]
    pairs = (sorted({lines[fall], lines[fall + 1]}) for fall in falls[:_NAMED])
    rows = "; ".join(" and ".join(map(str, pair)) for pair in pairs)
    more = f", and {len(falls) - _NAMED:,} more" if len(falls) > _NAMED else ""
    return [
        f"{log.table.source}: damage falls far beyond the usual scatter in rows {rows}{more}. A mistyped "
        "reading, or a repair that is not logged, can change the law. Mend them, and estimate again."
    ]
