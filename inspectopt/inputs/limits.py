"""Stated limits on input. Each is far above real use, and keeps a mistake from exhausting the machine."""

from typing import NamedTuple


class Limit(NamedTuple):
    most: int
    what: str

    def __str__(self) -> str:
        return f"the limit of {self.most:,} {self.what}"


SCENARIO_BYTES = Limit(1_000_000, "bytes in a scenario file")
NESTING = Limit(32, "levels of nesting")
VALUES = Limit(100_000, "values in a scenario, with aliases expanded")
EXTENDS_DEPTH = Limit(16, "files in a chain of extends")
CASES = Limit(1_000_000, "cases in a scenario")
EVENTS = Limit(100_000, "expected events in a life")
DEFECTS = Limit(10_000, "defects in a life")
READINGS = Limit(10_000_000, "expected readings in a life (events times defects)")
TABLE_BYTES = Limit(100_000_000, "bytes in a table")
TABLE_ROWS = Limit(1_000_000, "rows in a table")
TABLE_COLUMNS = Limit(1_000, "columns in a table")
TABLE_CELLS = Limit(5_000_000, "cells in a table")
FORMULA_LENGTH = Limit(2_000, "characters in a formula")
FORMULA_DEPTH = Limit(100, "nested operations in a formula")
