"""Stated limits on a table to be fitted."""

from inspectopt.inputs.limits import Limit

FEWEST_ROWS = 5
INPUTS = Limit(30, "input columns")
LEVELS = Limit(500, "levels in all categories together")
START_CONSTANTS = Limit(20, "constants to fit in a start")
START_SIZE = Limit(120, "operators, variables and constants in a start")
MAGNITUDE = 1e50
"""No number in a table is larger, and no target is smaller than its reciprocal."""
