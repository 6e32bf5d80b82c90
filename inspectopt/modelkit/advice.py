"""What a model is asked about today's readings, and the form of its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from typing import Literal, NamedTuple

from inspectopt.inputs.tables import Columns, Given, Table
from inspectopt.modelkit.dossier import Dossier
from inspectopt.modelkit.outcome import Cell, Csv, Record
from inspectopt.modelkit.runtime import Runtime


@dataclass(frozen=True)
class Question:
    """The flags of `advise`, under their own names. Each model takes some of them."""

    age: float | None = None
    inspection: str | None = None
    signals: Sequence[float] | None = None
    log: Table | None = None
    at: str | None = None
    start: datetime | None = None
    column: Given | None = None
    runtime: Runtime = field(default_factory=Runtime)

    def flags(self) -> set[str]:
        return {flag.name for flag in fields(self) if getattr(self, flag.name) is not None} - {"runtime"}


class Column(NamedTuple):
    header: str
    cells: Sequence[Cell | date]
    form: int | Literal["as typed", "chance"] = "as typed"
    """How its numbers show: a whole number is of decimals. The cell keeps every digit."""


class Sheet(NamedTuple):
    name: str
    columns: Sequence[Column]
    frozen: int
    """How many columns stay in view."""


class Workbook(NamedTuple):
    sheets: Sequence[Sheet]
    facts: Sequence[tuple[str, Cell | date]]
    """Of the run, for a last sheet."""


@dataclass(frozen=True)
class Answer:
    records: Sequence[Record]
    """What --json prints, one a line."""
    text: str
    warnings: Sequence[str] = ()
    table: Csv | None = None
    """The records as rows. With it, `text` is a terminal's summary, and a page and a workbook follow."""
    page: Callable[[], Dossier] | None = None
    columns: Columns | None = None
    """Of the log, for where the table stands in place of `text`."""
    workbook: Callable[[], Workbook] | None = None
    files: Sequence[str] = ()
    """Those that the model read itself, such as a register that its scenario names."""
