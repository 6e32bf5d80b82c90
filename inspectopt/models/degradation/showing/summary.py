"""A work list on a terminal: the counts, the plan, and the most urgent units."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from inspectopt.modelkit.wording import aligned, labelled, listed
from inspectopt.models.degradation.register.records import Advice, WorkList
from inspectopt.models.degradation.showing.figures import (
    chance,
    figure,
    minimum_of,
    printable,
    shortened,
    spanned,
)
from inspectopt.models.degradation.showing.sentences import horizon_of, key_of, lead_of, plan_of, rules_of
from inspectopt.models.degradation.showing.times import Times

_LISTED, _WIDTH = 15, 120
"""The rows and columns that fit a screen."""
_LONGEST_METHOD, _SHORTEST_NAME = 14, 12
"""Names give way to figures, but only while they can still be told apart."""
_MARK = " (!)"


def summary_of(work: WorkList) -> str:
    shown, rest = work.advice[:_LISTED], work.advice[_LISTED:]
    lines = _wrapped([lead_of(work), *plan_of(work)])
    if shown:
        lines += ["", *_table(work, shown), *_wrapped(list(_more(rest))), "", *_wrapped([key_of(work)])]
    if any(one.action == "wait" and one.due is not None and not one.method for one in shown):
        lines.append("A unit that waits with no method is to be replaced when it is due.")
    if rules := rules_of(work):
        lines += ["", "The plan's rules:", *_wrapped(rules), ""]
    return "\n".join([*lines, *_wrapped([*horizon_of(work), work.columns.describe()])])


def _table(work: WorkList, shown: Sequence[Advice]) -> list[str]:
    units, times = work.units, Times(work)
    columns: dict[str, list[str]] = {
        "Action": [one.action for one in shown],
        "Method": [shortened(one.method or "", _LONGEST_METHOD) for one in shown],
        "Due": [one.due_date or times.cell(one.due) for one in shown],
        labelled("Thickness", units.size): [spanned(one.thickness) for one in shown],
        "Minimum": [figure(minimum_of(one)) for one in shown],
        labelled("Size", units.size): ["" if one.thickness else spanned(one.size) for one in shown],
        labelled("Life left", units.time): [spanned(one.remaining_life) for one in shown],
        "Risk": [chance(one.risk) for one in shown],
    }
    filled = [[name, *(cell or "-" for cell in cells)] for name, cells in columns.items() if any(cells)]
    room = max(_WIDTH - 2 - sum(2 + max(map(len, column)) for column in filled), _SHORTEST_NAME)
    marks = [_MARK if one.warnings else "" for one in shown]
    names = [
        shortened(str(one.name), room - len(mark)) + mark for one, mark in zip(shown, marks, strict=True)
    ]
    return aligned(list(zip(["Unit", *names], *filled, strict=True)))


def _more(rest: Sequence[Advice]) -> Iterator[str]:
    if not rest:
        return
    counts = Counter(one.action for one in rest)
    kinds = listed([f"{count:,} to {action}" for action, count in counts.items()])
    yield f"{len(rest):,} more are not shown: {kinds}. --out or a redirection gives them all."


def _wrapped(sentences: Sequence[str]) -> list[str]:
    # No printable text has a NUL, so one can hold a percent sign to its number.
    held = (printable(one).replace(" %", "\0%") for one in sentences)
    lines = (line for one in held for line in textwrap.wrap(one, _WIDTH, break_on_hyphens=False))
    return [line.replace("\0", " ") for line in lines]
