"""The roles in a table of lives, under the names that plants, test labs and their programs use."""

import re
from collections.abc import Sequence

from inspectopt.estimation.cells import count_role
from inspectopt.estimation.lifetimes.reading import units
from inspectopt.inputs import date_columns as dates
from inspectopt.inputs.tables import Role
from inspectopt.inputs.tables.header import is_value
from inspectopt.inputs.tables.roles import heading_of, says


def _when(event: str) -> str:
    """'Failure date', 'FAILDATE', 'Date of failure', 'Hours to failure', 'Failed on' and their like."""
    moment = rf"(date( ?time)?|time ?stamp|year|{_AGE})"
    return rf"({event}) ?{moment}|{moment} ?(of |at |to |until |when )?({event})|({event}) (on|at)"


_AGE = (
    r"((total|operating|operation|op|run|running|service|calendar|elapsed|flight|test) ?)*"
    r"(times?|age|life( ?time)?|hours|hrs|days|weeks|months|years|cycles|miles|km|mileage)"
)
_FAILURE = r"fail(ure|ed)?|breakdown|malfunct(ion)?( start)?"
_REMOVAL = (
    r"remov(al|ed)|replace(ment|d)|retire(ment|d)|decommission(ing|ed)?|scrap(ped)?|dismantl(ing|ed)"
    r"|out of service"
)
_LAST_SEEN = r"susp(ension|ended)?|censor(ing|ed)?|last (seen|observed)"
_INSTALLATION = (
    r"start(ed)?( ?up)?|install(ation|ed)?|commission(ing|ed)?|in ?service|fitted|built|energi[sz]ed"
    r"|build(?= ?(date|year))|manufactured?|construction"
)
_UNITS_IN_PLURAL = (
    r"units|items|parts|specimens|samples|pieces|pcs|assets|components|devices|cases|records|observations|obs"
    r"|pumps|motors|valves|bearings|machines"
)
_STATE = r"(.+ )?(status|state)( code| flag| f or s)?|event( type| code| flag| indicator)?"
_WITH_A_LEGEND = r"( (\d|[yn]|yes|no) .+| \w+ \d.*)?"

FAILURE_TIME = rf"{_when(_FAILURE)}|{_FAILURE}|[tc]tf"
REMOVAL_TIME = rf"{_when(_REMOVAL)}|{_REMOVAL}|date (out|off)"
SURE_EVENT = (
    r"(event|(is |has |unit )?(fail(ed|ure)?|broken?|dead|died))( flag| indicator| observed| y n)?"
    r"|status|state"
)
"""Under these names, 1 and yes are failures."""
SURE_SURVIVOR = (
    r"(is |right |still )*(censored|suspended|suspension|survived|survivor|working|running|alive|in service"
    r"|run ?out)( flag| indicator| y n)?"
)
"""Under these, they are survivors."""
CENSOR = r"censor(ing)?( flag| indicator| code)?"
"""Programs differ on which way this one goes. Unless the user says otherwise, it goes as 'censored' does."""
STATE_END_TIME = "state end time"
"""Weibull++ gives a failure's upper bound and a survivor's age under this one name."""
LEAVING = r".*\b(end|out|off|until|to|stop|sold|(remov|retire|scrap|dispos|decom|dismantl)\w*)\b.*"
"""A date under such a name may be when a unit left service."""
TALLY = (
    r"(failures|suspensions|survivors|removals|withdrawals)|(number )?at risk"
    r"|(n|number|count|quantity) (of )?(units )?(fail|susp|surviv|cens|remov|withdr)\w*"
)
"""A life table counts each outcome in a column of its own."""


def _holds_bounds(header: str, cells: Sequence[str]) -> bool:
    """'Left' and 'Right' may be sides of a machine."""
    return not says(header, "left|right") or any(map(is_value, cells)) or all(map(dates.is_absent, cells))


def _is_dated(header: str, cells: Sequence[str]) -> bool:
    return dates.holds_dates(header, cells) or dates.holds_years(cells)


def _holds_times(header: str, cells: Sequence[str]) -> bool:
    """'Failed' or 'In service' alone may head yes and no. 'Date in' is no date in inches."""
    if says(header, f"{_FAILURE}|{_REMOVAL}|{_LAST_SEEN}|in ?service") and not heading_of(header).unit:
        return _is_dated(header, cells)
    return heading_of(header).words != "date in"


def _holds_starts(header: str, cells: Sequence[str]) -> bool:
    return not says(header, "in ?service") or _is_dated(header, cells)


def _holds_lower_bounds(header: str, cells: Sequence[str]) -> bool:
    """A register has the date of the last inspection of every unit, whether or not it has failed since."""
    if says(header, "last inspect.*"):
        return any(map(is_value, cells)) and not _is_dated(header, cells)
    return _holds_bounds(header, cells)


def _holds_events(header: str, cells: Sequence[str]) -> bool:
    return not dates.holds_dates(header, cells)


def _holds_units(_header: str, cells: Sequence[str]) -> bool:
    return units.holds_units(cells)


def _first(rivals: Sequence[str]) -> str:
    return rivals[0]


TIME = Role(
    "time",
    rf"{FAILURE_TIME}|{_AGE}( in (service|operation|use)| run| on test| since new| to date|( h+)? mm( ss)?)?"
    rf"|{_when('end|stop|exit|event')}|date|end|stop|exit|t ?stop|duration|futime|survival time|[tc]sn"
    rf"|{STATE_END_TIME}|time to f or s|time failed|in service {_AGE}",
    admits=_holds_times,
)
SUSPENSION = Role("suspension", rf"{REMOVAL_TIME}|{_when(_LAST_SEEN)}|{_LAST_SEEN}", admits=_holds_times)
LOWER = Role(
    "lower",
    r"(lower|left)( bound| limit| end(point)?| time| age)?|interval (start|from)|last inspect(ed|ion)"
    r"|last (seen |known )?(ok|good|working)( inspection| date)?",
    admits=_holds_lower_bounds,
)
UPPER = Role(
    "upper",
    r"(upper|right)( bound| limit| end(point)?| time| age)?|interval (end|to)"
    r"|(first (seen |found )?|found )(failed|bad)( date)?",
    admits=_holds_bounds,
)
ENTRY = Role(
    "entry",
    _when("entry|(left )?truncation") + r"|(left )?trunc(ation|ated)?|t ?start|(initial|entry) age"
    r"|(age at )?(start of (observation|records|monitoring|study)|first observation)"
    r"|(observ(ed|ation)|record(s|ed)|monitor(ed|ing)|study) (from|since|start|began)"
    r"( date| age| time| year)?",
    like=r"\bentry\b(?! (number|id))|trunc|\bfirst (seen|observed)"
    rf"|^(start(ing)?|begin(ning)?|prior|previous|initial) {_AGE}"
    r"|^age (at|when) (start|begin|purchase|acqui|first|observ|record|monitor)"
    r"|^(t0|time ?0|enter(ed)?|from)$"
    r"|^(observ|monitor|record)\w* .*\b(from|since|start)",
)
START = Role(
    "start",
    rf"(?!start age|age at start|{_AGE} in service|in service {_AGE})"
    rf"({_when(_INSTALLATION)}|{_INSTALLATION}|date (in|on|new)|in service since)",
    admits=_holds_starts,
)
COUNT = count_role(
    rf"{_UNITS_IN_PLURAL}|unit|item|part|asset",
    like=rf"^({_UNITS_IN_PLURAL}|weights|population|total|amount|(fleet|lot|batch|sample) size)$"
    r"|\bquantity\b"
    r"|^(n|number of|number in|count of) (?!starts|stops|cycles|repairs|overhauls|inspections|stages"
    r"|poles|phases|fail|susp|surviv)",
)
CENSORED = Role("censored", rf"({SURE_SURVIVOR}|{CENSOR}){_WITH_A_LEGEND}", admits=_holds_events)
EVENT = Role(
    "event",
    rf"({SURE_EVENT}|{_STATE}|f (or )?s|s f|(removal|replacement) (reason|type)"
    rf"|reason( for (removal|replacement))?){_WITH_A_LEGEND}",
    admits=_holds_events,
)
TIME_UNIT = Role("time_unit", r"(time |age )?units?( of (time|measure))?|uo ?m", admits=_holds_units)
UNIT = Role(
    "unit",
    r"id|tag|serial|s n|sn|(unit|asset|equipment|serial|tag|item|specimen)( ?(id|number|num|tag))?",
    choose=_first,
)
ROLES = (TIME, SUSPENSION, EVENT, CENSORED, LOWER, UPPER, ENTRY, START, COUNT, TIME_UNIT, UNIT)


def is_about_failure(header: str) -> bool:
    """Whether a time under this header is that of a failure, and no survivor's."""
    return says(header, FAILURE_TIME) and not re.search("susp|cens", heading_of(header).words)
