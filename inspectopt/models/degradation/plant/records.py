"""A plant's figures beside those of its plan, under their keys in result.json."""

from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.models.degradation.accounting.performance import Performance


class Alternative(Record):
    """What there would be under another plan."""

    objective: Estimate
    failures: Estimate


class GroupFigures(Performance):
    units: int
    as_written: Alternative | None = None
    periodic: Alternative | None = None


class Step(Record):
    """What to expect in one step, in the whole plant."""

    time: float
    """Its start, as the register counts time."""
    date: str | None
    is_outage: bool
    cost: Estimate
    """Not discounted. It includes that of failures."""
    failures: Estimate
    campaigns: float
    inspections: float
    repairs: float
    repairs_low: int
    repairs_high: int
    """A 90 % range."""


class Risk(Record):
    """One of the places with the most failures to expect up to the horizon."""

    group: str | None
    unit: str
    failures: Estimate


class Visit(Record):
    """The work that is due in one group today."""

    group: str | None
    inspect: list[str]
    repair: list[str]
    """Both hold the units' labels."""
