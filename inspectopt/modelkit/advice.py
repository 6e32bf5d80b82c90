"""What a model is asked about today's readings, and the form of its answer."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from inspectopt.inputs.tables import Table
from inspectopt.modelkit.outcome import Record

LOG_COLUMNS = ("interval", "working", "unit", "time", "date", "event", "reading", "size")
"""The names by which a log's sheet and header are found. Each model's log has some of them."""


@dataclass(frozen=True)
class Question:
    """The flags of `advise`, under their own names. Each model takes some of them."""

    age: float | None = None
    inspection: str | None = None
    signals: Sequence[float] | None = None
    log: Table | None = None

    def flags(self) -> set[str]:
        return {flag.name for flag in fields(self) if getattr(self, flag.name) is not None}


@dataclass(frozen=True)
class Answer:
    records: Sequence[Record]
    """What --json prints, one a line."""
    text: str
    warnings: Sequence[str] = ()
