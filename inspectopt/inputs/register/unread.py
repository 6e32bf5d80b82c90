"""What the unused columns of a register hold that would change the answer."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.register.events import (
    BLANK,
    FAILED,
    FAILURE,
    HIT,
    NEW,
    NUMBER,
    RENEWAL_WORDS,
    REPAIR,
    outcome_of,
)
from inspectopt.inputs.register.lives import Events, Mask
from inspectopt.inputs.register.roles import LABELS, TIME_OF_DAY
from inspectopt.inputs.register.units import splits
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.columns import IGNORE, column_error, option
from inspectopt.inputs.tables.header import is_value
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.text import fold

_READING = "(thickness|wall|reading|depth|size|loss)"
_HISTORY = {
    rf"\b(previous|prior|first|last)\b.*\b{_READING}\b": "holds other readings. Give each a row of its own",
    rf"^(measured |ut )?{_READING} ?(\d+|[a-d]|north|south|east|west|top|bottom)$"
    rf"|^(lowest|thinnest|worst|deepest) {_READING}$|^(minimum|maximum) (reading|measured)$": (
        "holds other readings. Make each place a unit, or keep only the worst reading"
    ),
    r"^(?!.*\b(cost|next|due|planned|required|needed|recommend\w*|limit|thickness|above|threshold)\b)"
    r".*\b(replace|repair|renew)": (
        "may say when a unit was repaired. Give each repair a row, with the event 'repair'"
    ),
}
"""By a pattern in the header of a column of numbers or dates, why it cannot be passed over."""
_PLACE = re.compile(
    r"\b(location|position|quadrant|orientation|clock|spot|side|section|grid|elevation|site)\b"
)
_YES, _NO = ("y", "yes", "true", "x", "1"), ("n", "no", "false", "0")
_FLAGS = (
    ("(has |is )?(fail|failed|failure|leak|leaking|leaked|broken)( y n)?", _YES, FAILED),
    ("(test )?(pass|passed|ok)( y n)?", _NO, FAILED),
    (r"(\w+ )?(hit|found|detected|indication|cracked)( y n)?", _YES, HIT),
)
"""Headers of yes and no, each with the cells that are bad news, and the outcome that those stand for."""
_CALLED_OFF = ("cancelled", "canceled", "deferred", "postponed", "not done")
_NOT_YET = ("planned", "scheduled", "open", "pending", "proposed", "requested", "recommended", "in progress")
"""Only as a status. A repair that was made may be of the type 'planned'."""


@dataclass(frozen=True)
class Unread:
    """`rows` are the events in the table's order."""

    table: Table
    columns: Columns
    names: Sequence[str]
    rows: Events

    def check(self, is_for_advice: bool) -> list[str]:
        """Refuses a column that holds events, readings or places. Returns warnings."""
        for column in self.names:
            self._refuse_history(column)
            self._refuse_events(column, is_for_advice)
            if is_for_advice:
                self._refuse_verdicts(column)
            self._refuse_undone_work(column)
            self._refuse_times_of_day(column)
        return [warning for column in self.names for warning in self._check_places(column)][:1]

    def _refuse_history(self, column: str) -> None:
        for pattern, cause in _HISTORY.items():
            if re.search(pattern, heading_of(column).quantity) and self._holds(column, _is_entry).any():
                mend = f"or, to go without it, add {option(IGNORE, column)}."
                raise column_error(self.table, column, f"{cause}; {mend}")

    def _refuse_events(self, column: str, is_for_advice: bool) -> None:
        is_event = self._holds(column, _is_event)
        if is_event.any() and not is_for_advice:
            # How a unit grew does not depend on a failure at its last reading.
            last = np.zeros(self.rows.unit.max() + 1)
            np.maximum.at(last, self.rows.unit, self.rows.time)
            is_failure = [RENEWAL_WORDS.get(fold(cell)) == FAILURE for cell in self.table.raw(column)]
            is_event &= ~((self.rows.time == last[self.rows.unit]) & is_failure)
        cause = "is an event, but this column is not read. Give the event its own row, in a column 'event'"
        self._refuse(is_event & (self.rows.event >= 0) & (self.rows.outcome != FAILED), column, cause)

    def _refuse_verdicts(self, column: str) -> None:
        """A size that was read says more than a hit does."""
        for outcome, word, as_bad in ((FAILED, "failed", [FAILED]), (HIT, "hit", [FAILED, HIT, NUMBER])):
            is_bad = self._holds(column, partial(_tells_of, outcome, column))
            is_lost = is_bad & (self.rows.event >= 0) & ~np.isin(self.rows.outcome, as_bad)
            cause = f"is not read, though it is bad news. Write '{word}' as the row's reading"
            self._refuse(is_lost, column, cause)

    def _refuse_undone_work(self, column: str) -> None:
        words = _CALLED_OFF + _NOT_YET * says(column, ".*(status|state)")
        is_undone = self._holds(column, lambda cell: fold(cell) in words)
        is_work = (self.rows.event == REPAIR) | ((self.rows.event >= 0) & (self.rows.outcome == BLANK))
        self._refuse(is_undone & is_work, column, "says that this row's work was not done. Delete the row")

    def _refuse_times_of_day(self, column: str) -> None:
        """On one date, an inspection is taken to come before a repair."""
        cells, rows = self.table.raw(column), self.rows
        if not any(map(TIME_OF_DAY.fullmatch, set(cells))):
            return
        minutes, days = np.array(list(map(_minutes, cells))), list(zip(rows.unit, rows.time, strict=True))
        renewed = {days[row]: minutes[row] for row in np.flatnonzero(rows.event < NEW).tolist()}
        is_later = (rows.event >= 0) & (minutes > [renewed.get(day, np.inf) for day in days])
        cause = "is after that day's repair, but this column is not read. Write the time with the date"
        self._refuse(is_later, column, cause)

    def _check_places(self, column: str) -> Iterator[str]:
        table, read = self.table, self.columns.read
        identity = [read[role] for role in ("group", "unit") if role in read]
        visit = identity + [read[role] for role in ("time", "event", "method") if role in read]
        is_label = says(column, LABELS)
        mend = f"{option('unit', column)} {option('group', read['unit'])}"
        is_at_one_time = self._has_repeated_visits and splits(table, column, visit)
        if is_at_one_time and (is_label or _PLACE.search(heading_of(column).words)):
            cause = (
                "tells apart readings of one unit at one time, whose mean would hide the worst. Make each "
                f"place a unit, as with {mend}; or add {option(IGNORE, column)}."
            )
            raise column_error(table, column, cause)
        is_text = is_at_one_time and not any(map(is_value, set(table.raw(column))))
        if is_text or (is_label and splits(table, column, identity)):
            cause = f"differs between rows that are taken as one unit's. If it names places, add {mend}."
            yield str(column_error(table, column, cause))

    @cached_property
    def _has_repeated_visits(self) -> bool:
        return len(np.unique(np.column_stack(self.rows[:3]), axis=0)) < len(self.table)

    def _holds(self, column: str, is_so: Callable[[str], object]) -> Mask:
        """By row. Each distinct cell is judged once."""
        cells = self.table.raw(column)
        chosen = set(filter(is_so, set(cells)))
        return np.fromiter(map(chosen.__contains__, cells), bool, len(cells))

    def _refuse(self, is_bad: Mask, column: str, cause: str) -> None:
        if is_bad.any():
            row = int(is_bad.argmax())
            mend = f"or, to go without it, add {option(IGNORE, column)}."
            raise self.table.error(row, column, f"{excerpt(self.table.raw(column)[row])} {cause}; {mend}")


def _is_entry(cell: str) -> bool:
    return (is_value(cell) and cell != "0") or fold(cell) in _YES


def _is_event(cell: str) -> bool:
    """As a recommendation, 'repair' and 'replace' tell of nothing done."""
    return RENEWAL_WORDS.get(fold(cell), NEW) != NEW and fold(cell) not in ("repair", "replace")


def _tells_of(outcome: int, column: str, cell: str) -> bool:
    is_flagged = any(
        own == outcome and fold(cell) in cells and says(column, name) for name, cells, own in _FLAGS
    )
    return is_flagged or outcome == HIT == outcome_of(cell)


def _minutes(cell: str) -> float:
    if not (time := TIME_OF_DAY.fullmatch(cell)):
        return np.nan
    hours = int(time[1]) % 12 + 12 * (fold(time[3]) == "pm") if time[3] else int(time[1])
    return 60 * hours + int(time[2])
