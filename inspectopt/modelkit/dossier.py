"""A report to be signed, as plain data: long tables and many small plots. `report` draws and escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Text = str | tuple[str, str]
"""A cell. The second of a pair stands under the first, in small print."""
Mark = Literal["reading", "under", "over", "hit", "miss", "failed"]
"""`under` and `over` are bounds: the truth lies on that side. The last three have a time and no value."""


class Heading(NamedTuple):
    name: str
    over: str = ""
    """What it shares with its neighbours, written once above them."""
    kind: Literal["figure", "label", "prose"] = "figure"


class Row(NamedTuple):
    cells: Sequence[Text]
    warnings: Sequence[str] = ()
    """They stand in the last cell."""
    link: str = ""
    """The anchor to which the first cell leads."""


class Block(NamedTuple):
    """Rows that belong together, under a title if they have one."""

    rows: Sequence[Row]
    title: str = ""
    link: str = ""


class Listing(NamedTuple):
    headings: Sequence[Heading]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Trend:
    """A quantity over time: what was read, a median in its band, and the limit that it must not pass."""

    title: str
    caption: str
    anchor: str
    quantity: str
    axis: Literal["number", "year", "day"]
    """What the times are. A day is counted as by `date.toordinal`."""
    start: float
    today: float
    times: Sequence[float]
    median: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    marks: Sequence[tuple[Mark, float, float | None]]
    limit: float | None
    limit_name: str
    falls: bool
    """Whether the limit lies below."""


@dataclass(frozen=True)
class Part:
    anchor: str
    title: str
    notes: Sequence[str] = ()
    listing: Listing | None = None
    trends: Sequence[Trend] = ()
    points: Sequence[str] = ()
    is_alarming: bool = False


@dataclass(frozen=True)
class Dossier:
    title: str
    lead: str
    """The answer, in a sentence."""
    notes: Sequence[str]
    overview: Listing
    warnings: Sequence[str]
    key: Sequence[str]
    """How to read the tables."""
    parts: Sequence[Part]
