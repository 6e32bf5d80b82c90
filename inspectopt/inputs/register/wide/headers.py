"""Which columns are surveys: those headed by a date or a year, with at most the name of a reading."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from inspectopt.inputs.dates import MONTH, read_dates
from inspectopt.inputs.errors import Doubt, excerpt
from inspectopt.inputs.register.roles import COST_ROLES, LIMIT_ROLES, ROLES
from inspectopt.inputs.register.times import in_full
from inspectopt.inputs.tables import Given, Table, resembles_number
from inspectopt.inputs.tables.columns import IGNORE, column_error, find_column, option
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.text import fold

_YEAR = r"(19|20)\d\d"
_WHEN = re.compile(
    rf"(?<!\d)({_YEAR}[-/._]\d\d?[-/._]\d\d?([ t]\d\d:\d\d(:\d\d)?)?|\d\d?[-/.]\d\d?[-/.]({_YEAR}|\d\d)"
    rf"|(\d\d?(st|nd|rd|th)?[-/. ]*)?(?<![a-z])({MONTH})[-/._, ]*(\d\d?,? )?({_YEAR}|\d\d)"
    rf"|{_YEAR}[-/_ ]({MONTH})(?![a-z])|{_YEAR}[-/_]\d\d?|\d\d?[-/.]{_YEAR}|{_YEAR}(\d{{4}}|\.\d+)?)(?!\d)",
    re.IGNORECASE,
)
_ROLES = {role.name: role for role in (*ROLES, *LIMIT_ROLES, *COST_ROLES)}
_VISIT = re.compile(r"\b(ut|utm|utt|paut|rt|pec|ili|mfl|survey|inspection|run|year|at|on|of)\b")
"""Words that say only how, or that, a unit was read."""
_NO_READING = re.compile(
    r"\b(rates?|life|temp|temperature|pressure|flow|velocity|costs?|risk|forecast|predicted|projected|due"
    r"|inspector|technician|report|comments?|remarks?|notes?)\b"
)
_KINDS = {"reading": "reading", "size": "reading", "loss": "loss"}


class Survey(NamedTuple):
    column: str
    when: str
    stem: str
    """The rest of its header, such as 'Thickness (mm)'."""


def find_surveys(table: Table, given: Given) -> tuple[list[Survey], str]:
    """The surveys, and the role of their cells. There are none in a table with a row for each reading.

    Naming one survey with --column names all that are headed like it.
    """
    named = {find_column(table, name): fold(role) for role, name in given if name}
    if not (dated := [survey for column in table.columns if (survey := _as_survey(table, column))]):
        return [], ""
    said = {_words(one): _KINDS[named[one.column]] for one in dated if named.get(one.column) in _KINDS}
    dated = [one for one in dated if named.get(one.column, "reading") in _KINDS]
    kinds = {one: said.get(_words(one)) or _kind(one) for one in dated}
    surveys = [one for one in dated if kinds[one] is not None]
    others = [column for column in table.columns if column not in {one.column for one in dated}]
    if times := _holding(table, others, named, "time"):
        _refuse_beside_times(table, [one for one in surveys if one.column not in named], times[0])
        return [], ""
    for one in dated:
        if kinds[one] is None and _has_values(table, one.column) and not _is_something_else(one):
            cause = f"may be a survey. If it holds readings, add {option('reading', one.column)}"
            raise column_error(table, one.column, f"{cause}; if not, {option(IGNORE, one.column)}.")
    if not surveys:
        return [], ""
    _refuse_undated_readings(table, others, named)
    _refuse_one_time_twice(table, surveys, role := _one_kind(table, kinds))
    return surveys, role


def lists_units_only(table: Table, given: Given) -> bool:
    """Whether it has the units' facts, and no other column that could be a time or a reading."""
    named = {find_column(table, name): fold(role) for role, name in given if name}
    facts = set(_ROLES) - {"time", "reading", "loss", "event"}
    roles = [
        {named[column]} if column in named else {name for name in _ROLES if _ROLES[name].fits(column)}
        for column in table.columns
    ]
    return any(own & {"installed", "nominal"} for own in roles) and all(
        own <= facts | {IGNORE} and (own or not any(table.raw(column)))
        for column, own in zip(table.columns, roles, strict=True)
    )


def _as_survey(table: Table, column: str) -> Survey | None:
    header = table.header_of(column)
    if not (when := _WHEN.search(header)):
        return None
    return Survey(column, when[0].replace("_", "-"), f"{header[: when.start()]} {header[when.end() :]}")


def _words(survey: Survey) -> str:
    heading = heading_of(survey.stem)
    return "" if heading.quantity == heading.unit else heading.quantity


def _kind(survey: Survey) -> str | None:
    """The role of its cells; '' where the header leaves that open, and None if it names no reading."""
    words = " ".join(_VISIT.sub("", _words(survey)).split())
    if not words:
        return ""
    if words == "t":
        return "reading"
    return next((role for role in ("reading", "loss") if _ROLES[role].fits(words)), None)


def _is_something_else(survey: Survey) -> bool:
    """A dated limit or nominal is left to the check of its own role."""
    is_fact = any(_ROLES[role].resembles(survey.stem) for role in ("nominal", "minimum", "critical"))
    return is_fact or bool(_NO_READING.search(_words(survey)))


def _has_values(table: Table, column: str) -> bool:
    return any(map(resembles_number, table.raw(column)))


def _holding(table: Table, columns: Sequence[str], named: dict[str, str], role: str) -> list[str]:
    def has_role(column: str) -> bool:
        if column in named:
            return _KINDS.get(named[column], named[column]) == role
        if not _ROLES[role].fits(table.header_of(column)):
            return False
        return any(table.raw(column)) if role in ("event", "time") else _has_values(table, column)

    return list(filter(has_role, columns))


def _refuse_beside_times(table: Table, surveys: Sequence[Survey], time: str) -> None:
    for column in (one.column for one in surveys if _has_values(table, one.column)):
        raise column_error(
            table,
            column,
            f"is headed like a survey, but {excerpt(time)} gives each row a time of its own. If that is when "
            f"the unit was new, add {option('installed', time)}; otherwise leave one of the two out, as with "
            f"{option(IGNORE, time)}.",
        )


def _refuse_undated_readings(table: Table, others: Sequence[str], named: dict[str, str]) -> None:
    for column in (*_holding(table, others, named, "reading"), *_holding(table, others, named, "loss")):
        raise column_error(
            table,
            column,
            "holds readings with no date, beside a column for each survey. Put its date in its header; or "
            f"add {option('nominal', column)} if it is the wall when new, or else {option(IGNORE, column)}.",
        )
    for column in _holding(table, others, named, "event"):
        raise column_error(
            table,
            column,
            "holds events, which have no date beside a column for each survey. Give each reading and each "
            f"event a row; or add {option('method', column)} if it names methods.",
        )


def _one_kind(table: Table, kinds: dict[Survey, str | None]) -> str:
    first = {kind: one.column for one, kind in reversed(kinds.items()) if kind}
    if len(first) > 1:
        raise column_error(
            table,
            first["loss"],
            f"is what is gone, but {excerpt(first['reading'])} is not. Keep the surveys of one kind, and "
            f"leave out each of the others, as with {option(IGNORE, first['loss'])}.",
        )
    if "loss" in first and (bare := [one.column for one, kind in kinds.items() if kind == ""]):
        cause = f"does not say whether it is a loss, like {excerpt(first['loss'])}. Head them alike."
        raise column_error(table, bare[0], cause)
    for one in (one for one, kind in kinds.items() if kind is not None):
        if re.search(r"[ _]in[ _]+$", one.stem, re.IGNORECASE) and not says(one.stem, "in"):
            raise column_error(
                table, one.column, "may be in inches, or in that year. Write (in), or no 'in'."
            )
    return next(iter(first), "reading")


def _refuse_one_time_twice(table: Table, surveys: Sequence[Survey], role: str) -> None:
    times: dict[str, object] = {one.when: one.when for one in surveys}
    with suppress(Doubt):  # It is refused where the times are read, unless the install dates settle it.
        dates = read_dates(map(in_full, times))
        times = {when: dates[in_full(when)] for when in times}
    seen: dict[object, str] = {}
    for one in surveys:
        if (first := seen.setdefault(times[one.when], one.column)) != one.column:
            raise column_error(
                table,
                one.column,
                f"has the date of {excerpt(first)}, and their mean would hide the worse {role}. Make each "
                f"place a unit, give each survey its full date, or add {option(IGNORE, one.column)}.",
            )
