"""What a report shows, as plain data. Models say what to draw; `report` draws it and escapes all text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Columns = Mapping[str, Sequence[str]]
Csvs = Mapping[str, Columns]
"""A result's CSV files as they are read back, by file stem and column."""


@dataclass(frozen=True)
class Series:
    label: str
    """Empty to stay out of the legend."""
    x: Sequence[float]
    y: Sequence[float]
    """NaN breaks the line."""
    style: Literal["line", "dashed", "faint", "points", "events", "marked", "highlight", "bars"] = "line"
    """`events` are bold points; `marked` is a line with points; `highlight` rings the answer."""
    error: Sequence[float] | None = None
    """Standard errors, drawn as 95 % intervals."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    x_is_year: bool = False
    """A calendar year has no comma."""


@dataclass(frozen=True)
class Bars:
    title: str
    value_label: str
    labels: Sequence[str]
    values: Sequence[float]
    caption: str = ""
    as_written: Sequence[float] | None = None
    """The same for present practice, drawn beside them."""


@dataclass(frozen=True)
class Tornado:
    title: str
    value_label: str
    centre: float
    ends: Mapping[str, tuple[float, float]]
    """The value with each input at its low and its high end."""
    caption: str = ""


@dataclass(frozen=True)
class Grid:
    """A table of text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    shades: Sequence[Sequence[float]] = ()
    """For a calendar: how dark each cell is, from 0 to 1."""
    is_broad: bool = False
    """Whether it takes the page's whole width, as one with long rows does anyway."""


Exhibit = Chart | Bars | Tornado | Grid


@dataclass(frozen=True)
class Page:
    """A report that is not a case's, such as an estimate's."""

    title: str
    lead: str
    """The answer, in a sentence."""
    lines: Sequence[str] = ()
    """As in a terminal summary: indented lines that line up become a table."""
    warnings: Sequence[str] = ()
    exhibits: Sequence[Exhibit] = ()
    files: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    command: str = ""
    """What repeats the run, quoted for a shell."""


def floats(column: Sequence[str]) -> list[float]:
    """A CSV column as numbers, with NaN for an empty cell."""
    return [float(cell or "nan") for cell in column]
