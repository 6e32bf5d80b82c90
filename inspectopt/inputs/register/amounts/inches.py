"""Inches among millimetres, and millimetres among inches.

A value is suspect where it is out of all proportion, and would be ordinary if converted. It is refused where
its neighbours bear that out. Otherwise it stands as written, with a note on its unit.
"""

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.measures import INCH, is_percent, millimetres_in
from inspectopt.inputs.register.amounts.by_life import Fact, Owners
from inspectopt.inputs.register.amounts.scale import Scale
from inspectopt.inputs.register.events import Integers
from inspectopt.inputs.register.lives import Array, Mask
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.tables.table import refuse_rows

_FAR_TOO_THICK = 5.0
"""Over nominal. No fitting is so heavy, and in millimetres a wall with a fifth left reads so."""
_CONVERTED = 0.3, 1.3
"""Over nominal: where a wall in service lies, from a usual minimum to a generous mill."""
_NEAR = 0.2
"""Of nominal: how far a converted reading may lie from its neighbour, and still continue the series."""
_LONG_GONE = 3
"""A wall that has outlasted its own rate of loss so many times over was never so thin."""
_DIVIDE = 2.0
"""Nearly all walls are above this in millimetres, and below it in inches."""
_ALIKE = 3
"""Walls, and minimums, within this factor of the usual one are ordinary."""
_APART = INCH / _ALIKE
"""A wall so many times off the usual one is much nearer to it when converted."""
_NO_WALL = 0.45, 400.0
"""Millimetres. The thinnest tubes have 0.5, and the heaviest reactors about 350."""
_SAME_NOMINAL = 0.02
"""Two decimals of an inch are good to about this share of a usual wall."""
_STRUCTURAL = 1.5
"""Millimetres. A minimum of so much may be what any wall needs to stand, however heavy it was made."""
_BY_ROW = "If it is right, give each row's unit in a column 'UoM'."


def check_readings(notes: Notes, column: str, share: Array, owners: Owners) -> None:
    """`share` is by row: an exact thickness over its nominal, or NaN."""
    table = notes.table
    if (is_thick := share > _FAR_TOO_THICK).any():
        row = int(is_thick.argmax())
        cause = (
            f"{table.text(column)[row]} is {share[row]:.3g} times this unit's nominal. It may be in "
            "millimetres, and the nominal in inches. Write both in the unit of their columns."
        )
        raise table.error(row, column, cause)
    is_suspect = (_CONVERTED[0] < INCH * share) & (INCH * share < _CONVERTED[1])
    if not is_suspect.any():
        return
    rows = np.flatnonzero(np.isin(owners.life, owners.life[is_suspect]) & ~np.isnan(share))
    rows = rows[np.lexsort((owners.time[rows], owners.life[rows]))]
    doubtful: list[int] = []
    for own in np.split(rows, np.flatnonzero(np.diff(owners.life[rows])) + 1):
        age = owners.time[own] - owners.lives.born[owners.life[own]]
        is_inches, is_thin = _judged(share[own], age, is_suspect[own])
        if is_inches.any():
            row = int(own[is_inches][0])
            cell = table.text(column)[row]
            cause = (
                f"{cell} fits this unit's nominal and its other readings only if it is in inches, and they "
                f"are in millimetres. Write all in one unit. If the wall is truly so thin, write <{cell}."
            )
            raise table.error(row, column, cause)
        doubtful += own[is_suspect[own] & ~is_thin].tolist()

    def say(position: int) -> str:
        row = doubtful[position]
        return (
            f"{table.text(column)[row]} under {excerpt(table.column_at(row, column))} may be inches beside a "
            "nominal in millimetres. It is taken as written, as a wall that is nearly gone. Check it."
        )

    notes.add(np.array(doubtful, np.int64), say)


def _judged(share: Array, age: Array, is_suspect: Mask) -> tuple[Mask, Mask]:
    """Of one life's readings in order: which are surely inches, and which are surely a thin wall."""
    if is_suspect.all():
        is_stalled = (1 - share[0]) * (age[-1] - age[0]) > _LONG_GONE * share[0] * age[0]
        return is_suspect & is_stalled, ~is_suspect
    sound = np.flatnonzero(~is_suspect)
    before = sound[np.maximum(np.searchsorted(sound, np.arange(len(share))) - 1, 0)]
    # At the unit's rate so far, or else at that of its first sound reading.
    expected = 1 - (1 - share[before]) * np.divide(age, age[before], np.ones(len(age)), where=age[before] > 0)
    is_thin = (expected < _CONVERTED[0]) & (age > age[before]) | (share[before] < _CONVERTED[0])
    gap = np.minimum(abs(INCH * share - share[before]), abs(INCH * share - expected))
    return is_suspect & ~is_thin & (gap < _NEAR), is_thin


def check_losses(notes: Notes, column: str, share: Array) -> None:
    """`share` is by row: an exact loss of wall over its nominal, or NaN."""
    cause = (
        "is a loss far beyond this unit's nominal. It may be in millimetres, and the nominal in inches. "
        "Put each column's unit in its header, and write every row in it."
    )
    refuse_rows(notes.table, share > _CONVERTED[1] + _NEAR, column, cause)


def check_nominals(notes: Notes, fact: Fact, unit: str, group: Integers, is_by_row: bool) -> None:
    """Finds a whole unit in the other measure. `unit` is the column's, and `group` is by life."""
    nominal, length = fact.measured.values, millimetres_in(unit)
    is_low, is_high = nominal < _DIVIDE, nominal >= _DIVIDE
    if (unit and length not in (1.0, INCH)) or not (is_low.any() and is_high.any()):
        return
    is_metric = length == 1.0 if length else is_high.sum() >= is_low.sum()
    if is_metric:
        is_suspect, factor = is_low & (nominal * _APART < np.median(nominal[is_high])), INCH
    else:
        is_suspect, factor = is_high & (nominal > _APART * np.median(nominal[is_low])), 1 / INCH
    suspects, column = np.flatnonzero(is_suspect), fact.measured.column
    cells = notes.table.text(column)
    doubt = "inches among millimetres" if is_metric else "millimetres among inches"
    for own, value in dict.fromkeys(zip(group[suspects].tolist(), nominal[suspects].tolist(), strict=True)):
        is_no_wall = length and not _NO_WALL[0] < value * length < _NO_WALL[1]
        has_twin = (abs(nominal[group == own] / (value * factor) - 1) < _SAME_NOMINAL).any()
        if (is_no_wall or has_twin) and not is_by_row:
            row = int(fact.row[(group == own) & (nominal == value)][0])
            cause = (
                f"{cells[row]} looks like {doubt}: converted it is {value * factor:.3g}, like the other "
                f"walls. Convert this unit's nominal, minimum and readings. {_BY_ROW}"
            )
            raise notes.table.error(row, column, cause)
    rows = fact.row[suspects]
    notes.add(
        rows, lambda at: f"{cells[rows[at]]} under {excerpt(column)} may be {doubt}. It is taken as written."
    )


def check_whole_column(notes: Notes, fact: Fact, unit: str, is_refused: bool) -> None:
    """With every nominal in the wrong unit, none has a neighbour to show it. A coating may be so thin."""
    nominal, length = fact.measured.values[~np.isnan(fact.measured.values)], millimetres_in(unit)
    is_thin = length == 1 and nominal.max() < _DIVIDE and nominal.min() < _NO_WALL[0]
    if is_thin or (length == INCH and nominal.min() > _DIVIDE):
        column, other = fact.measured.column, "inches" if is_thin else "millimetres"
        cause = (
            f"is read in {excerpt(unit)}, but walls of {nominal.min():.3g} look like {other}. If so, put "
            f"that unit in each header. {_BY_ROW}"
        )
        error = notes.table.error(int(fact.row[np.nanargmin(fact.measured.values)]), column, cause)
        if is_thin and is_refused:
            raise error
        notes.warnings.append(str(error))


def check_minimums(notes: Notes, fact: Fact, minimum: Array, scale: Scale, is_by_row: bool) -> None:
    """`minimum` is by life, on the scale. One in inches would let the wall wear nearly through."""
    is_suspect = INCH * minimum < scale.whole
    if not is_suspect.any() or is_percent(fact.measured.unit):
        return
    sound = minimum[INCH * minimum >= scale.whole]
    is_usual = minimum * _ALIKE > np.median(sound) if len(sound) else np.zeros(len(minimum), bool)
    is_usual |= minimum * (millimetres_in(scale.unit) or 0) >= _STRUCTURAL
    column, rows = fact.measured.column, fact.row[is_suspect]
    cells = notes.table.text(column)
    doubt = "inches beside a nominal in millimetres"
    if (is_wrong := is_suspect & ~is_usual).any() and not is_by_row:
        life = int(is_wrong.argmax())
        cause = (
            f"{cells[fact.row[life]]} is {minimum[life] / scale.whole[life]:.1%} of this unit's nominal, so "
            f"it looks like {doubt}. Convert it, or put the whole column's unit in its header. {_BY_ROW}"
        )
        raise notes.table.error(int(fact.row[life]), column, cause)
    notes.add(
        rows, lambda at: f"{cells[rows[at]]} under {excerpt(column)} may be {doubt}. It is taken as written."
    )
