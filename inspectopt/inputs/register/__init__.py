"""A register's log, a row an event, as plain arrays in order of unit and time, and split into lives.

`wide` gives each survey's cell a row, and `roles` says which column is which.
`units`, `events`, `times` and `amounts` each read their own, `lives` puts
the events in order, and `reader` joins these steps. `unread` and `remarks` look through the other columns for
what would change the answer, and `trend` for thickness that was taken as loss.
"""

from inspectopt.inputs.register.clock import Clock, parse_start
from inspectopt.inputs.register.events import (
    BLANK,
    FAILED,
    FAILURE,
    HIT,
    MISS,
    MISSING,
    NEW,
    NUMBER,
    REPAIR,
    Integers,
)
from inspectopt.inputs.register.expected import Expected
from inspectopt.inputs.register.lives import Mask
from inspectopt.inputs.register.reader import Facts, Register, read_register
from inspectopt.inputs.register.roles import ROLES
from inspectopt.inputs.register.units import Name

__all__ = [
    "BLANK",
    "FAILED",
    "FAILURE",
    "HIT",
    "MISS",
    "MISSING",
    "NEW",
    "NUMBER",
    "REPAIR",
    "ROLES",
    "Clock",
    "Expected",
    "Facts",
    "Integers",
    "Mask",
    "Name",
    "Register",
    "parse_start",
    "read_register",
]
