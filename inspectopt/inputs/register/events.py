"""What happened in each row, and what its reading's cell holds."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from inspectopt.inputs.errors import Origin, excerpt, suggest
from inspectopt.inputs.tables import Columns, Table
from inspectopt.inputs.tables.table import rows_where
from inspectopt.inputs.tables.words import ERROR_CELL
from inspectopt.inputs.text import fold

Integers = NDArray[np.int64]

FAILURE, REPAIR, NEW = -3, -2, -1
"""The events that begin a life. Any other event is an inspection, coded by its method's position."""
NUMBER, BLANK, HIT, MISS, FAILED, MISSING = range(6)
"""What a reading's cell holds. MISSING says that no reading was taken."""

_RENEWALS = {"failure": FAILURE, "repair": REPAIR, "new": NEW}
RENEWAL_WORDS = (
    _RENEWALS
    | dict.fromkeys(("fail", "failed", "leak", "leaked", "rupture"), FAILURE)
    | dict.fromkeys(("repaired", "replace", "replaced", "replacement", "renewed", "renewal"), REPAIR)
    | dict.fromkeys(("install", "installed", "installation", "commissioned"), NEW)
)
_LIKE_RENEWALS = ("repair", "replac", "renew", "fail", "install", "leak")
_ANY_INSPECTION = ("", "inspection", "inspected", "inspect", "survey", "reading", "measurement")
_PASSES = ("pass", "passed", "ok")
_OUTCOMES = (
    {"": BLANK, "hit": HIT, "miss": MISS, "failed": FAILED}
    | dict.fromkeys(("found", "detected"), HIT)
    | dict.fromkeys(("not found", "not detected", "no find", "no indication", "nri"), MISS)
    | dict.fromkeys(_PASSES, MISS)
    | dict.fromkeys(("fail", "leak", "leaking"), FAILED)
)
_NOT_READ = re.compile(
    r"n/?a|n\.a\.|nan|null|[-?\u2013\u2014]+|no (access|reading|data)|inaccessible"
    r"|not (read|measured|taken|inspected|accessible|tested|done)|deferred|skipped"
)


def read_outcomes(table: Table, column: str) -> tuple[Integers, NDArray[np.float64], Integers, list[str]]:
    """Each row's outcome, its number or else NaN, the side of a bound or else 0, and warnings."""
    cells = table.text(column)
    codes = {cell: outcome_of(cell) for cell in set(cells)}
    words = [cell for cell, code in codes.items() if code != NUMBER]
    numbers, sides = table.bounded_numbers(column, ("hit", "miss", "failed"), also=words)
    outcome, warnings = _coded(cells, codes), []
    if (is_unread := outcome == MISSING).any():
        rows, first = rows_where(table, is_unread), cells[is_unread.argmax()]
        warnings.append(f"{table.source}, {rows}: {excerpt(first)} is taken as no reading.")
    return outcome, np.array(numbers, dtype=float), np.array(sides, np.int64), warnings


def declares_unit(
    table: Table, columns: Columns, outcome: Integers, is_dated: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The rows with no time and no reading, which only list a unit. They may name its usual method."""
    is_declared: NDArray[np.bool_] = ~is_dated & np.isin(outcome, [BLANK, MISSING])
    for column in filter(None, map(columns.read.get, ("event", "method"))):
        cells = table.text(column)
        for row in np.flatnonzero(is_declared).tolist():
            word = fold(cells[row])
            is_declared[row] = word not in RENEWAL_WORDS and not word.startswith(_LIKE_RENEWALS)
    return is_declared


def read_blanks(table: Table, column: str, event: Integers, outcome: Integers) -> tuple[Integers, list[str]]:
    """With warnings. A blank is no find, unless the column has its own word for a test that was passed."""
    is_blank = (event >= 0) & (outcome == BLANK)
    passes = [fold(cell) in _PASSES for cell in table.text(column)] if is_blank.any() else False
    is_untested = is_blank & np.isin(event, event[np.flatnonzero(passes)])
    if not is_untested.any():
        return outcome, []
    rows = rows_where(table, is_untested)
    warning = f"{table.source}, {rows}: a blank among passes is taken as no test."
    return np.where(is_untested, MISSING, outcome), [warning]


def read_events(
    table: Table,
    columns: Columns,
    methods: Sequence[str] | None,
    outcome: Integers,
    is_dated: NDArray[np.bool_],
    is_declared: NDArray[np.bool_],
) -> tuple[list[str], Integers, list[str]]:
    """The methods, each row's event, and warnings. With no `methods`, they are learnt from the table."""
    sources = [columns.read[role] for role in ("event", "method") if role in columns.read]
    if not sources:
        if methods is not None and len(methods) != 1 and is_dated.any():
            raise Origin(table.source).error(
                f"needs a column 'event' that says which of: {', '.join([*methods, *_RENEWALS])}. "
                "If it has one, name it with --column event=NAME."
            )
        return list(methods or [""]), np.where(is_declared, NEW, 0), []
    cells = _spoken(table, sources, methods or ())
    cells = ["new" if declared else cell for cell, declared in zip(cells, is_declared.tolist(), strict=True)]
    if methods is None:
        methods = _learn_methods(cells, outcome)
    known = RENEWAL_WORDS | dict.fromkeys(_ANY_INSPECTION if len(methods) == 1 else (), 0)
    known |= {fold(name): code for code, name in enumerate(methods)}
    spellings, warnings = dict.fromkeys(cells), []
    unknown = [cell for cell in spellings if fold(cell) not in known]
    if (
        unknown
        and sources[-1] == columns.read.get("method")
        and _are_aliases(cells, unknown, methods, outcome)
    ):
        known |= dict.fromkeys(map(fold, unknown), 0)
        warnings += [
            f"{excerpt(name)} is taken as the scenario's one method, {methods[0]}." for name in unknown
        ]
    elif unknown:
        row = cells.index(unknown[0])
        column = next(name for name in sources if table.text(name)[row] == unknown[0])
        cause = f"{excerpt(unknown[0])} is no known event." if unknown[0] else "is empty."
        raise table.error(row, column, f"{cause} {suggest(unknown[0], [*filter(None, methods), *_RENEWALS])}")
    return list(methods), _coded(cells, {cell: known[fold(cell)] for cell in spellings}), warnings


def is_missing(cell: str) -> bool:
    return bool(ERROR_CELL.fullmatch(cell) or _NOT_READ.fullmatch(fold(cell)))


def outcome_of(cell: str) -> int:
    return MISSING if is_missing(cell) else _OUTCOMES.get(fold(cell), NUMBER)


def _spoken(table: Table, sources: Sequence[str], methods: Sequence[str]) -> Sequence[str]:
    """Where the event is only 'inspection', the column of methods says by which."""
    events, named = table.text(sources[0]), table.text(sources[-1])
    known = {*map(fold, methods)}
    for row, (event, method) in enumerate(zip(events, named, strict=True)):
        if event != method and len({fold(event), fold(method)} & known) > 1:
            raise table.error(row, sources[-1], f"is {method}, but '{sources[0]}' says {event}. Keep one.")
    vague = set(_ANY_INSPECTION) - known
    return [
        (method or event) if fold(event) in vague else event
        for event, method in zip(events, named, strict=True)
    ]


def _are_aliases(
    cells: Sequence[str], unknown: Sequence[str], methods: Sequence[str], outcome: Integers
) -> bool:
    """Whether the scenario has one method, and the table has one too, or others that all give numbers."""
    words = {*map(fold, unknown)}
    if len(methods) != 1 or any(word.startswith(_LIKE_RENEWALS) for word in words):
        return False
    is_only = len(words) == 1 and fold(methods[0]) not in map(fold, set(cells))
    return is_only or all(
        own == NUMBER for cell, own in zip(cells, outcome, strict=True) if fold(cell) in words
    )


def _learn_methods(cells: Sequence[str], outcome: Integers) -> list[str]:
    """A word is a method's name if some row gives it a reading, and it cannot be meant to begin a life."""
    read = dict.fromkeys(cells[row] for row in np.flatnonzero(outcome != BLANK).tolist())
    names = {fold(cell): cell for cell in reversed(read) if cell and fold(cell) not in RENEWAL_WORDS}
    return [names[name] for name in sorted(names) if not name.startswith(_LIKE_RENEWALS)] or [""]


def _coded(cells: Sequence[str], codes: Mapping[str, int]) -> Integers:
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))
