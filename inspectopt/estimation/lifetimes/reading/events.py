"""Which units failed, by a column of words or codes; and the refusal of one whose sense is unknown."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from inspectopt.estimation.cells import BOOLEANS, words_in
from inspectopt.estimation.likelihood import Array
from inspectopt.inputs.date_columns import is_absent
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.tables import Table, parse_number
from inspectopt.inputs.tables.columns import IGNORE, option
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.text import fold

_FAILED = re.compile(
    r"f|fail(ed|ure)?|broken?|breakdown|dead|died|death|fractured|ruptured|exact( failure)?|uncensored"
    r"|(interval|left)[ -]censored|interval|corrective|ausfall|ausgefallen"
)
_PREVENTIVE = r"(preventive|preventative|scheduled|planned)( (removal|replacement|maintenance))?"
_SURVIVED = re.compile(
    r"susp(ended|ension)?|(right[ -])?censored|surviv(ed|or|ing)|run[ -]?out|unfailed|no failure|not failed"
    rf"|{_PREVENTIVE}"
)
"""The unit had not failed when the row's time came."""
_IN_SERVICE = re.compile(
    r"(still )?(working|running|operating|operational|installed|alive|active|in[ -](service|use))"
)
"""It works today."""
_SHORT_WORDS_FOR_WORKING = ("s", "c", "ok", "good", "pass", "passed", "intact", "pm")
"""Which could as well be a grade or a remark."""
_REMOVED = re.compile(r"removed|replaced|retired|decommissioned|scrapped|inactive|out of service|")
"""Such a word, or a blank, does not say whether the unit had failed."""
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d][^=:,;/()\[\]\d]*)|([^\W\d][^=:,;/()\[\]\d]*)= ?(\d)")
_ABOUT_EVENTS = (
    r"[cde]|ev|evt|ind|indicator|obs|observed|delta|code|flag|type|ok|down|up|active|operating|result|outcome|condition"
    r"|.*(fail|cens|susp|surviv|status|state|event|remov|replac|retire|scrap|service|broke|run ?out).*"
)
_ABOUT_FAILURES = r".*(fail|remov|retire|cause|fault|problem|damage).*|mode"
"""A column that a unit has filled in only if it failed."""


def word_means(word: str) -> bool | None:
    """Whether it says that the unit failed, under any header; None if it does not say."""
    word = word.replace("_", " ")
    if _FAILED.fullmatch(word):
        return True
    if word in _SHORT_WORDS_FOR_WORKING or _SURVIVED.fullmatch(word) or _IN_SERVICE.fullmatch(word):
        return False
    return None


def says_survivor(cell: str) -> bool:
    """In so many words that it can be nothing else."""
    return word_means(fold(cell)) is False and fold(cell) not in _SHORT_WORDS_FOR_WORKING


def is_flag(cells: Sequence[str]) -> bool:
    """Whether the cells are 1 and 0, yes and no, or X and blank, so that only a name can give their sense."""
    words = words_in(cells)
    return bool(words - {""}) and _booleans(words).keys() >= words - {""}


def legend_of(header: str) -> dict[str, bool]:
    """By code, whether it is a failure, where the header says so: 'Status (1 = running, 0 = failed)'."""
    pairs = ((code or digit, word or first) for code, word, first, digit in _LEGEND.findall(fold(header)))
    return {code: means for code, word in pairs if (means := word_means(word.strip())) is not None}


def meanings(table: Table, name: str, is_yes_failed: bool) -> dict[str, bool | None]:
    """For each word in the column, whether it is a failure; None if it does not say."""
    words, legend = words_in(table.text(name)), legend_of(name)
    if len(legend) == 1 and len(others := words - {*legend, ""}) == 1:
        legend[others.pop()] = not any(legend.values())
    if legend:
        codes = legend
    elif is_coded_as_in_r(table, name):
        codes = {word: parse_number(word) == 2 for word in words}
    else:
        codes = {word: is_yes == is_yes_failed for word, is_yes in _booleans(words).items()}
    return {word: codes.get(word, word_means(word)) for word in words}


def is_coded_as_in_r(table: Table, name: str) -> bool:
    """R's survival package writes 1 for censored and 2 for dead. Under other names these may be modes."""
    numbers = set(map(parse_number, words_in(table.text(name))))
    return says(name, "status") and 2 in numbers and numbers <= {1, 2}


def read_events(table: Table, name: str, is_yes_failed: bool, implied: Array) -> NDArray[np.bool_]:
    """For each row, whether the unit failed. A cell that does not say is refused.

    `implied` is 1 or 0 where a row's time settles what a blank or 'removed' leaves open; else NaN.
    """
    cells, meaning = table.text(name), meanings(table, name, is_yes_failed)
    said = np.array([meaning[fold(cell)] for cell in cells], float)
    for row in np.flatnonzero(np.isnan(said)).tolist():
        if np.isnan(implied[row]) or not _REMOVED.fullmatch(fold(cells[row])):
            raise table.error(row, name, _unknown_event(name, cells[row], meaning, is_yes_failed))
    return np.where(np.isnan(said), implied, said) == 1


def is_in_service(table: Table, name: str) -> NDArray[np.bool_]:
    """For each row, whether this column says that the unit works today."""
    return _rows_that_say(table, name, _IN_SERVICE.pattern)


def has_left_service(table: Table, name: str) -> NDArray[np.bool_]:
    """For each row, whether this column says that the unit was removed, and not that it failed."""
    return _rows_that_say(table, name, f"{_REMOVED.pattern}|{_PREVENTIVE}|pm")


def _rows_that_say(table: Table, name: str, pattern: str) -> NDArray[np.bool_]:
    does_say = {cell: bool(cell and re.fullmatch(pattern, fold(cell))) for cell in set(table.text(name))}
    return np.array([does_say[cell] for cell in table.text(name)])


def unknown_sense(table: Table, name: str, counts: Array) -> InputError:
    """The error for a column of 1 and 0 that could go either way, with the failures under each."""
    cause = f"may say which units failed, but not which way. {_both_ways(table, name, counts)}"
    return table.error(0, name, f"{cause} If it says neither, add {option(IGNORE, name)}.")


def check_unread(
    table: Table, unread: Sequence[str], has_failed: NDArray[np.bool_], counts: Array
) -> list[str]:
    """With no column of events, one that went unread would turn survivors into failures. Gives warnings."""
    warnings = []
    for name in unread:
        cells = [cell for cell, is_failure in zip(table.raw(name), has_failed, strict=True) if is_failure]
        words = words_in(cells)
        if is_flag(cells) and len(words) > 1:
            if says(name, _ABOUT_EVENTS) or legend_of(name):
                raise unknown_sense(table, name, counts)
            warnings.append(
                f"'{name}' is not read. Does it say which units failed? {_both_ways(table, name, counts)}"
            )
        elif (cell := _sign_of_a_survivor(name, cells)) is not None:
            row = next(row for row, own in enumerate(table.raw(name)) if own == cell and has_failed[row])
            raise table.error(
                row,
                name,
                f"{excerpt(cell) if cell else 'a blank'} suggests that '{name}' holds events, and without "
                "them this row counts as a failure. Name a column of F and S with --event; or if the unit "
                f"did fail, add {option(IGNORE, name)}.",
            )
    return warnings


def _sign_of_a_survivor(name: str, cells: Sequence[str]) -> str | None:
    distinct = list(dict.fromkeys(cells))
    has_failures = any(word_means(fold(cell)) for cell in distinct)
    is_about_events = says(name, _ABOUT_EVENTS)
    is_coded = is_about_events and set(map(parse_number, distinct)) in (
        {1, 2},
        {0, 1, 2},
        {-1, 0, 1},
        {-1, 1},
    )
    for cell in distinct:
        if word_means(fold(cell)) is False:
            if has_failures or is_about_events or fold(cell) not in _SHORT_WORDS_FOR_WORKING:
                return cell
        elif is_coded or ((is_absent(cell) or cell == "0") and (has_failures or says(name, _ABOUT_FAILURES))):
            return cell
    return None


def _booleans(words: set[str]) -> dict[str, bool]:
    if words == {"x", ""}:
        return {"x": True, "": False}
    booleans = BOOLEANS | {"ja": True, "nein": False, "wahr": True, "falsch": False}
    return booleans | {"f": False} if "t" in words else booleans


def _both_ways(table: Table, name: str, counts: Array) -> str:
    booleans = _booleans(words_in(table.raw(name)))
    said = np.array([booleans.get(fold(cell)) for cell in table.raw(name)], float)
    yes, no = (int(counts @ (said == is_yes)) for is_yes in (1, 0))
    word, column = next((word for word in words_in(table.raw(name)) if booleans.get(word)), "1"), name
    if not name.isidentifier():
        column = excerpt(name)
    return (
        f"With --event {column}, {word} is a failure, and {yes:,} of {int(counts.sum()):,} units failed; "
        f"with --censored {column}, {word} is still working, and {no:,} failed."
    )


def _unknown_event(name: str, cell: str, meaning: Mapping[str, bool | None], is_yes_failed: bool) -> str:
    failed, working = ("1, yes", "0, no") if is_yes_failed else ("0, no", "1, yes")
    mend = f"Write {failed}, F or failed for a failure, and {working}, S or suspended for a survivor."
    if not cell:
        return f"is empty. {mend}"
    if set(map(parse_number, meaning)) == {1, 2}:
        return (
            "1 and 2 could be two modes of failure, or a survivor and a failure as R codes them. For R's "
            f"coding, call the column 'status'; if all units failed, add {option(IGNORE, name)}."
        )
    if _REMOVED.fullmatch(fold(cell)):
        return f"{excerpt(cell)} does not say whether the unit had failed. {mend}"
    is_plain = heading_of(name).words in ("event", "censored")
    other = "" if is_plain else f" If the column holds no events, add {option(IGNORE, name)}."
    return f"{excerpt(cell)} is no known event. {mend}{other}"
