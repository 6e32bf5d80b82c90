"""The state of the lives that are stepped together, each in a slot. One that ends gives way to the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inspectopt.compiled.columns import columns
from inspectopt.models.inspection.life import tilts
from inspectopt.models.inspection.life.rules import Array, Rule

SLOTS = 64
IDLE = -1
# What a life arrives at in one step. A long stretch of high hazard takes several steps that end at nothing.
NOTHING, SHOCK, SCHEDULED, END = range(4)
# The purposes of random streams. The nth look after a shock has purpose SIGNAL + n.
SHOCK_TIME, GROWTH, DEFECT_COUNT, DEFECT_SIZE, BRANCHING, INNER_SIGNAL, SIGNAL = range(7)

POOL = columns(
    [
        ("job", "i8"),
        *((name, "f8") for name in Rule._fields),
        # How near each line an estimate must come to be a close call.
        *((f"{line}_window", "f8") for line in ("stop", "repair", "escalate")),
        # A twin repeats a life, but takes another action at one decision.
        ("twin_decision", "i8"),
        ("twin_action", "i8"),
        ("age", "f8"),
        ("next_shock", "f8"),
        ("next_large", "f8"),
        ("end", "f8"),
        ("shock_rate", "f8"),
        ("defect_count", "i8"),
        ("total_size", "f8"),
        # The latest step.
        ("due", "f8"),
        ("span", "f8"),
        ("event", "i8"),
        ("stream", "u8"),
        ("wait", "f8"),
        ("measured", "f8"),
        ("estimate", "f8"),
        ("action", "i8"),
        ("is_close_call", "i8"),
        ("needs_attention", "i8"),
        # Counters, which key the random streams.
        ("key", "u8"),
        ("shocks", "i8"),
        ("looks_since_shock", "i8"),
        ("renewals", "i8"),
        ("decisions", "i8"),
        # Tallies, weighted by survival.
        ("survival", "f8"),
        ("failure_probability", "f8"),
        ("operating_time", "f8"),
        ("large_inspections", "f8"),
        ("small_inspections", "f8"),
        ("repairs", "f8"),
        ("escalations", "f8"),
        # And by the discount too.
        ("discount", "f8"),
        ("discounted_failures", "f8"),
        ("discounted_time", "f8"),
        ("inspection_cost", "f8"),
        ("repair_cost", "f8"),
    ],
    SLOTS,
)
DEFECT = np.dtype([("size", "f8"), ("reading", "f8"), *tilts.DEFECT_FIELDS])
"""`reading` is the size last measured, and 0 while the defect is unknown."""

Pool = Any
"""A record of type POOL."""
Life = Any
"""One row of it."""
Defects = Any
"""An array of type DEFECT: [slot, defect], or one life's."""
Places = NDArray[np.uint32]
"""A list of defects, each as its slot shifted left by PLACE_BITS, plus its number."""
PLACE_BITS = 16
CHUNK = 8
"""Places are listed this many at a time, and the surplus is overwritten."""


class Workspace(NamedTuple):
    pool: Any
    """An array of one Pool."""
    defects: Defects
    generations: Any
    """For each slot, a record of type tilts.GENERATION."""
    shocked: Places
    scheduled: Places
    streams: NDArray[np.uint64]
    draws: Array
    """These two hold a value for each listed defect."""


def workspace(lives: int, most_defects: int) -> Workspace:
    slots = min(lives, SLOTS)
    room = slots * (most_defects + 1) + CHUNK
    return Workspace(
        np.zeros(1, POOL),
        np.empty((slots, most_defects + 1), DEFECT),
        np.empty(slots, tilts.GENERATION),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint64),
        np.empty(room),
    )
