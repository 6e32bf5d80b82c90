"""Stated limits on a table to be fitted."""

from inspectopt.inputs.caps import Cap

FEWEST_ROWS = 5
INPUTS = Cap(30, "input columns")
LEVELS = Cap(500, "levels in all categories together")
START_CONSTANTS = Cap(20, "constants to fit in a start")
START_SIZE = Cap(120, "operators, variables and constants in a start")
MAGNITUDE = 1e50
"""No number in a table is larger, and no target is smaller than its reciprocal."""
