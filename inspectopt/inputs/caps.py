"""Stated limits on input. Each is far above real use, and keeps a mistake from exhausting the machine."""

from typing import NamedTuple


class Cap(NamedTuple):
    most: int
    what: str

    def __str__(self) -> str:
        return f"the limit of {self.most:,} {self.what}"


SCENARIO_BYTES = Cap(10_000_000, "bytes in a scenario file")
NESTING = Cap(32, "levels of nesting")
VALUES = Cap(100_000, "values in a scenario, with aliases expanded")
EXTENDS_DEPTH = Cap(16, "files in a chain of extends")
CASES = Cap(1_000_000, "cases in a scenario")
EVENTS = Cap(100_000, "expected events in a life")
DEFECTS = Cap(10_000, "defects in a life")
READINGS = Cap(10_000_000, "expected readings in a life (events times defects)")
TABLE_BYTES = Cap(100_000_000, "bytes in a table")
TABLE_ROWS = Cap(1_000_000, "rows in a table")
TABLE_COLUMNS = Cap(1_000, "columns in a table")
TABLE_CELLS = Cap(5_000_000, "cells in a table")
FORMULA_LENGTH = Cap(2_000, "characters in a formula")
FORMULA_DEPTH = Cap(100, "nested operations in a formula")
