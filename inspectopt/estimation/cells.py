"""What the readers of field data share."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.dates import days_in
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.tables import Table
from inspectopt.inputs.text import fold

TRUTHS = dict.fromkeys(("1", "1.0", "1.00", "1,0", "1,00", "yes", "y", "true", "t"), True)
TRUTHS |= dict.fromkeys(("0", "0.0", "0.00", "0,0", "0,00", "no", "n", "false"), False)
OUTCOMES = TRUTHS | dict.fromkeys(("hit", "h", "found", "detected"), True)
OUTCOMES |= dict.fromkeys(("miss", "m", "missed", "not found", "not detected", "undetected", "f"), False)


def verdicts(table: Table, name: str, meaning: Mapping[str, bool], noun: str, mend: str) -> NDArray[np.bool_]:
    """A column of words, each of which must have a meaning."""
    cells = table.text(name)
    words = {cell: fold(cell) for cell in dict.fromkeys(cells)}
    for cell, word in words.items():
        if word not in meaning:
            cause = f"{excerpt(cell)} is no known {noun}." if cell else "is empty."
            raise table.error(cells.index(cell), name, f"{cause} {mend}")
    return np.array([meaning[words[cell]] for cell in cells])


def calendar_span(time_unit: str) -> timedelta:
    if (days := days_in(time_unit)) is None:
        raise InputError(f"--time-unit: dates need one such as year, month or day, not '{time_unit}'.")
    return timedelta(days=days)
