"""The roles of a register's columns, and the names that plants give them."""

import re
from collections.abc import Callable, Sequence

from inspectopt.inputs.errors import Origin, excerpt
from inspectopt.inputs.measures import is_length
from inspectopt.inputs.register.units import splits
from inspectopt.inputs.tables import Columns, Given, Role, Table, is_number, match_columns, resembles_number
from inspectopt.inputs.tables.columns import IGNORE, column_error, column_for, option, passed_over
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.text import fold

_LABEL = "( (id|number|name|tag|code|ref))?"
_POINT = f"(cml|tml|((test|measuring|measurement|inspection|ut) )?point|feature|anomaly){_LABEL}"
_EQUIPMENT = f"(unit|tag|asset|equipment|vessel|tank){_LABEL}"
_PART = f"(component|item|part|specimen|sample|weld|joint|spool|tube|elbow|nozzle){_LABEL}"
_SERIAL = f"serial{_LABEL}"
_GROUP = f"((piping|corrosion) )?(circuit|loop|line|group){_LABEL}"
_AREA = f"(system|drawing|iso|isometric|area|plant|site|facility|platform|train|pipe|pipeline){_LABEL}"
_VISIT = "(inspect(ion|ed)|survey(ed)?|reading|measure(ment|d)|test(ed)?|exam(ination)?|event|run)"
_DATE = f"({_VISIT} )?(date|datetime|timestamp)( time)?|date (of )?{_VISIT}|{_VISIT} (on|at)"
_ELAPSED = "(hours|hrs|days|weeks|months|years|cycles|km|miles|time)"
_INSTALL = "(install|installed|installation|commissioned|commissioning|fitted|in service|start up|startup)"
_WALL = "(wall|thickness|wall thickness)"
_NOW = "(measured|actual|current|latest|remaining|residual|ut)"
_DEFECT = "(metal|wall|thickness|corrosion|pit|crack|flaw|defect|wear|scar|feature|anomaly)"
_LEAST = "(minimum|required|minimum required|required minimum|minimum allow(able|ed)?|retirement)"
_VERDICT = "((inspection|test) )?(result|outcome|finding)"

TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::\d\d)? ?([ap]m)?", re.IGNORECASE)
LABELS = f"{_POINT}|{_EQUIPMENT}|{_PART}|{_GROUP}|{_AREA}"
"""The names of columns that say where a reading was taken."""
WHAT_IS_LEFT = (
    f"({_NOW} )?{_WALL}( (reading|measurement|{_NOW}))?|t ?(actual|measured|act)|minimum measured {_WALL}"
)
"""The names of a reading that is certainly not a loss."""


def _first_of(*patterns: str) -> Callable[[Sequence[str]], str | None]:
    """Chooses by the first pattern that any header has, unless two have it."""

    def choose(headers: Sequence[str]) -> str | None:
        for pattern in patterns:
            if found := [header for header in headers if says(header, pattern)]:
                return found[0] if len(found) == 1 else None
        return None

    return choose


ROLES = (
    Role(
        "unit",
        f"{_POINT}|{_EQUIPMENT}|{_PART}|{_SERIAL}",
        like=r"\b(id|cml|tml|location|position)\b",
        is_text=True,
        choose=_first_of(
            "unit", f"(cml|tml){_LABEL}", _POINT, _PART, _SERIAL, f"tag{_LABEL}", f"equipment{_LABEL}"
        ),
    ),
    Role("group", _GROUP, choose=_first_of("group", ".*circuit.*", ".*loop.*")),
    Role(
        "installed",
        f"{_INSTALL}( (date|year|on|since))?|(date|year) (of )?({_INSTALL}|built)",
        like=r"install|commission|in service|fitted|build|(?<!as )built|^age\b"
        r"|^start(ed)?$|start (date|year|up|of)|(date|year|service|operation) start",
    ),
    Role(
        "time",
        f"{_DATE}|({_VISIT} )?(year|time)|year of {_VISIT}|age|((operating|running|service) )?{_ELAPSED}"
        f"|{_ELAPSED} in service",
        choose=_first_of("time", f"({_VISIT} )?date|date (of )?{_VISIT}", _DATE, f"({_VISIT} )?year"),
    ),
    Role("event", "event type|activity( type)?|work type"),
    Role("method", "((inspection|ndt|nde|test) )?(method|technique)|(inspection|ndt|nde) type|ndt|nde"),
    Role(
        "reading",
        f"size|({_NOW} )?(reading|measurement|value)|measured( size)?|signal|amplitude"
        f"|{WHAT_IS_LEFT}|{_VERDICT}",
        choose=_first_of(f"(?!({_VERDICT})$).*"),
    ),
    Role(
        "loss",
        f"((measured|maximum|peak) )?(({_DEFECT} )?(loss|depth|wear)|(crack|flaw|defect) (length|size))",
        # A depth in metres is how deep the unit lies.
        admits=lambda header, _: heading_of(header)[1:] not in (("depth", "m"), ("depth", "ft")),
    ),
    Role(
        "nominal",
        f"(nominal|original|as built) {_WALL}|{_WALL} (nominal|original|as built)|t ?(nom|nominal|original)",
        like=r"^(?!.*\b(diameter|dia|bore|size|od|pressure|temperature|minimum|date|year)\b)"
        r".*\b(nominal|original|as built|baseline|(initial|new|design|base) (wall|thickness|t))\b",
        choose=_first_of(".*nom.*"),
    ),
    Role("measure", "uom|unit of measure(ment)?|measurement units?"),
)

LIMIT_ROLES = (
    Role(
        "minimum",
        f"t ?(min|minimum|required)|{_LEAST}( {_WALL}| t| limit)?|{_WALL} {_LEAST}|mawt|mat"
        f"|(ret|renewal|rejection|condemning) {_WALL}",
        like=r"tmin|\bt minimum|retire|required|allowable"
        r"|(minimum|limit|alert|reject|renew|scrap).*(wall|thickness)"
        r"|(design|structural|pressure|code) minimum|(wall|thickness) (limit|alert|alarm)",
    ),
    Role(
        "critical",
        f"(critical|allowable|maximum allowable) ({_DEFECT} )?(size|depth|length|loss|wear)",
        like=r"critical\b|\ballow(ance)?\b|(wear|size|depth|loss) limit|^c ?a\b|^limit$",
    ),
)
"""A unit's own limit does not change how it grows, so only advice insists on these."""

_FAILURE, _REPAIR = "(failure|consequence|leak)", "(repair|replacement|renewal)"
_IN_MONEY = r"( in)?( \w{1,8}){0,2}"
"""Any short words may follow a cost's name. `costs` refuses those that are not the scenario's money."""
COST_WORDS = f"costs?|price|{_FAILURE}|{_REPAIR}"
COST_ROLES = tuple(
    Role(
        name,
        f"({what} (costs?|price)|costs? (of |per )?{what}){_IN_MONEY}",
        like=rf"\b{what}\b.*\b(costs?|price)\b|\b(costs?|price)\b.*\b{what}\b",
    )
    for name, what in (("costs.failure", _FAILURE), ("costs.repair", _REPAIR))
)


def find_columns(table: Table, given: Given, is_for_advice: bool) -> Columns:
    """For an estimate, a limit is read only from the one column that is plainly it."""
    if is_for_advice:
        return _matched(table, given, (*ROLES, *LIMIT_ROLES, *COST_ROLES))
    roles = (*ROLES, *LIMIT_ROLES)
    said = {fold(role) for role, _ in given}
    unsaid = [role for role in LIMIT_ROLES if role.name not in said]
    columns = _matched(table, [*given, *((role.name, "") for role in unsaid)], roles)
    read = dict(columns.read)
    for role in unsaid:
        if len(fitting := list(filter(role.fits, passed_over(table, columns, given)))) == 1:
            read[role.name] = fitting[0]
    return Columns(read, [column for column in columns.unused if column not in read.values()])


def _matched(table: Table, given: Given, roles: Sequence[Role]) -> Columns:
    """`match_columns`, with what only a register's cells can settle."""
    given = [("reading" if fold(role) == "size" else fold(role), name) for role, name in given]
    given += _shown_by_cells(table, given)
    said = {role for role, name in given if name}
    if len(other := {"reading", "loss"} - said) == 1:
        given.append((other.pop(), ""))
    columns = match_columns(table, roles, given, needed=["unit"])
    if {"reading", "loss"} <= columns.read.keys() and not any(
        map(is_number, table.raw(columns.read["reading"]))
    ):
        given.append(("reading", ""))  # Verdicts beside the sizes are checked with the other unused columns.
        columns = match_columns(table, roles, given)
    if "time" not in columns.read and sum(map(resembles_number, columns.unused)) > 1:
        raise Origin(table.source).error(
            "has a column for each survey. Head each with its date or year, or give each reading a row."
        )
    column_for(table, columns, "time")
    if "loss" not in columns.read:
        column_for(table, columns, "reading")
    return _with_whole_identity(table, roles, given, columns)


def _shown_by_cells(table: Table, given: Given) -> list[tuple[str, str]]:
    """A column of 'mm' is the unit of measure, even if called Unit. Beside a date, 14:30 is no time."""
    said, named = {role for role, _ in given}, {fold(name) for _, name in given}
    has_dates = any(says(column, _DATE) for column in table.columns)
    shown = []
    for column in (column for column in table.columns if fold(column) not in named):
        cells = set(table.raw(column)) - {""}
        if cells and cells != {"M"} and "measure" not in said and all(map(is_length, cells)):
            shown.append(("measure", column))
            said.add("measure")
        elif cells and has_dates and all(map(TIME_OF_DAY.fullmatch, cells)):
            shown.append((IGNORE, column))
    return shown


def _with_whole_identity(table: Table, roles: Sequence[Role], given: Given, columns: Columns) -> Columns:
    """Rows that an unused label tells apart are not one unit's: every line has a point 1."""
    unit, is_said = columns.read["unit"], "unit" in dict(given)
    identity = [columns.read[role] for role in ("group", "unit") if role in columns.read]
    # 'Unit' may head a whole plant. Where it does not, its parts may be changed, and it may be moved.
    is_plain = says(unit, "unit")
    for column in passed_over(table, columns, given):
        if not (
            says(column, f"{_POINT}|{_EQUIPMENT}" if is_plain else LABELS) and splits(table, column, identity)
        ):
            continue
        is_wider = not is_plain and not says(column, f"{_POINT}|{_PART}")
        if says(column, f"(cml|tml|tag){_LABEL}" if is_plain else f"(cml|tml){_LABEL}") and not is_said:
            given = [*given, ("unit", column)]
        elif is_wider and "group" not in (*columns.read, *dict(given)):
            given = [*given, ("group", column)]
        else:
            raise column_error(
                table,
                column,
                f"differs between rows of one {excerpt(unit)}. If those are different places, name each in "
                f"one column, or in two as with {option('unit', column)} {option('group', unit)}. If not, "
                f"add {option(IGNORE, column)}.",
            )
        return _with_whole_identity(table, roles, given, match_columns(table, roles, given))
    return columns
