"""What the unused columns of a register hold that would change the answer."""

import re
from collections.abc import Sequence

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.register.events import NEW, RENEWAL_WORDS, Integers
from inspectopt.inputs.register.units import splits
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.columns import IGNORE, column_error, option
from inspectopt.inputs.tables.header import is_value
from inspectopt.inputs.tables.roles import heading_of
from inspectopt.inputs.text import fold

_HISTORY = {
    r"\b(previous|prior|first|last)\b.*\b(thickness|wall|reading|depth|size|loss)\b": (
        "holds other readings. Give each a row of its own"
    ),
    r"^(?!.*\b(cost|next|due|planned|limit|thickness|above|threshold)\b).*\b(replace|repair|renew)": (
        "may say when a unit was repaired. Give each repair a row, with the event 'repair'"
    ),
}
COSTS = {
    r"\b(failure|repair|replacement|consequence)\b.*\bcosts?\b|\bcost of (failure|repair|replacement)": (
        "holds the units' own costs, but the scenario's are used for all. Advise on each class of units "
        "with a scenario of its own"
    )
}
"""By a pattern in the header of a column of numbers or dates, why it cannot be passed over."""
_PLACE = re.compile(
    r"\b(location|position|quadrant|orientation|clock|spot|side|section|grid|elevation|site)\b"
)
_NEWS = re.compile(r"\b(replaced|repaired|renewed|cut out|leak(s|ed|ing)?|failed|ruptured?)\b")


def check_unread(
    table: Table, columns: Columns, unread: Sequence[str], event: Integers, also: dict[str, str]
) -> list[str]:
    """Refuses a column that holds events, readings or places. Warns of a remark that may tell of an event."""
    visit = [
        columns.read[role] for role in ("group", "unit", "time", "event", "method") if role in columns.read
    ]
    warnings = []
    for column in unread:
        words, cells, ignore = heading_of(column).words, table.raw(column), option(IGNORE, column)
        for pattern, cause in (_HISTORY | also).items():
            if re.search(pattern, words) and any(_is_entry(cell) for cell in set(cells)):
                raise column_error(table, column, f"{cause}; or, to go without it, add {ignore}.")
        if _PLACE.search(words) and splits(table, column, visit):
            cause = (
                "tells apart readings of one unit at one time, whose mean would hide the worst. Make each "
                f"place a unit, as with {option('unit', column)} {option('group', columns.read['unit'])}; "
                f"or add {ignore}."
            )
            raise column_error(table, column, cause)
        warnings += _news_in(table, column, event)
    return warnings


def _is_entry(cell: str) -> bool:
    return (is_value(cell) and cell != "0") or fold(cell) in ("y", "yes", "true", "x")


def _news_in(table: Table, column: str, event: Integers) -> list[str]:
    cells = table.raw(column)
    telling = {cell for cell in set(cells) if _NEWS.search(fold(cell)) or _is_event(cell)}
    rows = [row for row in np.flatnonzero(event >= 0).tolist() if cells[row] in telling] if telling else []
    for row in (row for row in rows if _is_event(cells[row])):
        cause = (
            f"{excerpt(cells[row])} is an event, but this column is not read. Give the event its own row, "
            f"in a column 'event'; or, to go without it, add {option(IGNORE, column)}."
        )
        raise table.error(row, column, cause)
    if not rows:
        return []
    more = f" So too in {len(rows) - 1:,} more." if len(rows) > 1 else ""
    cause = (
        f"{excerpt(cells[rows[0]])} is not read. If it tells of a repair or a failure, give that a row.{more}"
    )
    return [str(table.error(rows[0], column, cause))]


def _is_event(cell: str) -> bool:
    """As a recommendation, 'repair' and 'replace' tell of nothing done."""
    return RENEWAL_WORDS.get(fold(cell), NEW) != NEW and fold(cell) not in ("repair", "replace")
