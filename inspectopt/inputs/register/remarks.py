"""Remarks in unused columns that tell of a repair or a failure for which the log has no row."""

import re
from collections.abc import Sequence

import numpy as np

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.register.events import FAILED, FAILURE
from inspectopt.inputs.register.lives import Events, Lives, Mask, life_of
from inspectopt.inputs.register.notes import Notes
from inspectopt.inputs.text import fold

_NEWS = re.compile(
    r"(?<!\bno )(?<!\bnot )"
    r"\b((?P<repair>replaced|repaired|renewed|cut out)|leak(s|ed|ing)?|failed|ruptured?)\b"
)
_YEAR = re.compile(r"\b(19|20)\d\d\b")


def note_remarks(notes: Notes, columns: Sequence[str], events: Events, lives: Lives) -> None:
    """`events` are in order, and `columns` are those that were passed over."""
    found = [
        (row, column) for column in columns for row in _unexplained(notes.table.raw(column), events, lives)
    ]

    def say(position: int) -> str:
        row, column = found[position]
        remark = f"{excerpt(notes.table.raw(column)[row])} under {excerpt(column)} is not read."
        return f"{remark} If it tells of a repair or a failure, give that a row."

    notes.add(np.array([row for row, _ in found], np.int64), say)


def _unexplained(cells: Sequence[str], events: Events, lives: Lives) -> list[int]:
    news = {cell: words for cell in set(cells) if (words := [*_NEWS.finditer(fold(cell))])}
    if not news:
        return []
    is_last, follows_renewal, follows_failure = _beside_renewals(events, lives)
    telling = []
    for at in np.flatnonzero(events.event >= 0).tolist():
        if (cell := cells[events.row[at]]) in news:
            is_repair = any(word["repair"] for word in news[cell])
            is_told = (
                follows_renewal[at] if is_repair else follows_failure[at] or events.outcome[at] == FAILED
            )
            telling.append((int(events.row[at]), (events.unit[at], cell), is_last[at] or is_told))
    # 'Replaced in 2015' is carried along from row to row, and tells of one repair.
    dated = {remark for _, remark, is_logged in telling if is_logged and _YEAR.search(remark[1])}
    return sorted(row for row, remark, is_logged in telling if not (is_logged or remark in dated))


def _beside_renewals(events: Events, lives: Lives) -> tuple[Mask, Mask, Mask]:
    """By event: whether it is at the last visit before a renewal; the first after one; after a failure."""
    life, last = life_of(lives, len(events.time)), len(events.time) - 1
    has_next, has_previous = (np.diff(lives.unit, **{end: -1}) == 0 for end in ("append", "prepend"))
    is_first = has_previous[life] & (events.time == events.time[np.minimum(lives.first, last)][life])
    is_last = has_next[life] & (events.time == events.time[lives.end - 1][life])
    return is_last, is_first, is_first & (lives.cause[life] == FAILURE)
