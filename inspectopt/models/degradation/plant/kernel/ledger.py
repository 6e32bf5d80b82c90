"""What is counted in a batch of services of one group."""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline
from inspectopt.inputs.laws import Array

(
    FAILURES, FAILURES_COST, FIRST_FAILURES, DOWN_AT_START, DOWN,
    INSPECTIONS, INSPECTIONS_COST, REPAIRS, REPAIRS_COST, CAMPAIGNS,
    LATE_FOR_CODE, LATE_FOR_INTERVAL, KINDS,
) = range(13)  # fmt: skip
"""Of what is counted by step. Costs are not discounted. DOWN is the time spent failed, in steps."""
FAILING, EXPOSED = range(2)
CLASS_TOPS = np.array(
    [*np.geomspace(4.0**-9, 4.0**-2, 8), 0.125, 0.25, 0.5, 0.75, 1.0, 2.0, 4.0, 16.0, math.inf]
)
"""Units are classed by their forecast failure rate, as shares of `limits.unit_failure_rate`."""


class Ledger(NamedTuple):
    """Weighted sums. The first three are by batch."""

    steps: Array
    """[batch, kind, step]."""
    units: Array
    """[batch, unit]: its failures."""
    classes: Array
    """[batch, FAILING or EXPOSED, class]: failures, and the steps begun sound."""
    repairs: Array
    """[step, count]: the share of services with so many repairs, summed over the batches."""


def ledger_for(batches: int, units: int, span: int) -> Ledger:
    return Ledger(
        np.zeros((batches, KINDS, span)),
        np.zeros((batches, units)),
        np.zeros((batches, 2, len(CLASS_TOPS))),
        np.zeros((span, units + 1)),
    )


class Entry(NamedTuple):
    """Where one service is counted."""

    steps: Array
    units: Array
    classes: Array
    weight: float


@inline
def class_of(share_of_limit: float) -> int:
    number = 0
    while share_of_limit > CLASS_TOPS[number]:
        number += 1
    return number
