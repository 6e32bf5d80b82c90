"""Each life's own limit: its least wall, or its critical size."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register.amounts.by_life import Fact, Owners, by_life
from inspectopt.inputs.register.amounts.inches import check_minimums
from inspectopt.inputs.register.amounts.scale import Scale, measured
from inspectopt.inputs.register.lives import Array
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.tables import Columns


def read_limits(
    notes: Notes, columns: Columns, owners: Owners, scale: Scale, optional: Collection[str]
) -> tuple[Array, Array, Columns]:
    """By life, the minimum and the critical size; and the columns that are still read.

    A role that is `optional` changes no answer, so a fault in its column only leaves that unused.
    """
    limits = {role: np.full(len(owners.row), np.nan) for role in ("minimum", "critical")}
    for role in [role for role in limits if role in columns.read]:
        try:
            limits[role] = _limit(notes, columns, role, owners, scale)
        except InputError as error:
            if role not in optional:
                raise
            notes.warnings.append(f"{error} The column is not used.")
            read = {other: column for other, column in columns.read.items() if other != role}
            unused = [name for name in notes.table.columns if name in (*columns.unused, columns.read[role])]
            columns = replace(columns, read=read, unused=unused)
    return limits["minimum"], np.fmin(limits["critical"], scale.whole - limits["minimum"]), columns


def _limit(notes: Notes, columns: Columns, role: str, owners: Owners, scale: Scale) -> Array:
    fact = by_life(notes, measured(notes.table, columns, role), owners, is_high_cautious=role == "minimum")
    is_given = ~np.isnan(fact.measured.values)
    if not is_given.any():
        return fact.measured.values
    limit = scale.size(fact.measured)
    needed = scale.lost(fact.measured) if role == "minimum" else limit
    # A life that has ended needs no limit.
    is_in_service = np.diff(owners.lives.unit, append=-1) != 0
    if (is_lacking := is_given & np.isnan(needed) & is_in_service).any():
        cause = "means nothing without the wall when new. Give this unit a nominal."
        raise notes.table.error(int(fact.row[is_lacking][0]), fact.measured.column, cause)
    if role == "minimum":
        _refuse_no_allowance(notes, fact, limit, scale)
        check_minimums(notes, fact, limit, scale, "measure" in columns.read)
    return limit


def _refuse_no_allowance(notes: Notes, fact: Fact, minimum: Array, scale: Scale) -> None:
    if (is_high := minimum >= scale.whole * (1 - 1e-9)).any():
        life, column = int(is_high.argmax()), fact.measured.column
        row, nominal = int(fact.row[life]), f"{scale.whole[life]:.4g} {scale.unit}".strip()
        raise notes.table.error(
            row,
            column,
            f"{notes.table.text(column)[row]} is not below this unit's nominal, {nominal}, so it would be "
            "failed when new. Mend one of them; or, if they are in different units, put each in its header.",
        )
