"""The scenario keys for costs and limits, and for a plant: its register, its groups and its outages."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from inspectopt.inputs.date_columns import is_calendar_year
from inspectopt.inputs.spec import KeyedError, NonNegative, Number, Positive, PositiveCount, Probability, Spec

Moment = Number | str
"""A time, a calendar year or a date, on the register's clock."""
MOST_UNITS = 10_000
"""In a new group. It keeps a mistake from exhausting the machine."""


class Costs(Spec):
    failure: NonNegative
    """The cost of a failure. Under `renew` it includes the new unit."""
    repair: NonNegative
    """The cost of a repair or replacement, which makes the unit new. With `outages`, in one of them."""
    downtime_rate: NonNegative = 0
    """The cost of a unit of time for which a failure stays hidden."""
    repair_between_outages: NonNegative | None = None
    """The cost of a repair in any other step. Left out, there is no repair between outages."""


class CodeInterval(Spec):
    life_share: Annotated[Positive, Field(le=1)] = 0.5
    """A unit is due after this share of the life that its readings extrapolate to."""
    interval: Positive
    """The longest time between readings."""


class Limits(Spec):
    failure_rate: Positive | None = None
    """The most chance that a sound unit fails in a step, over `step`.
    In unending service, the long-run rate."""
    unit_failure_rate: Positive | None = None
    """The same for each unit, given its own readings, in every step of every wait."""
    unavailability: Annotated[Positive, Field(lt=1)] | None = None
    """The most share of time spent failed (PFDavg), where failures are hidden. It must be below 1.
    Default: 0.1 if a failure rate is limited, and otherwise none."""
    interval: Positive | None = None
    """The longest time for which a unit may go unseen."""
    code: CodeInterval | None = None
    """No unit goes unread for longer than the codes' rule allows."""

    @property
    def on_risk(self) -> bool:
        return bool(self.failure_rate or self.unit_failure_rate or self.unavailability)


class RegisterFile(Spec):
    file: str | None = None
    """The table of units and readings. For `advise`, `--log` may name another."""
    sheet: str | None = None
    """In a workbook, the one that holds it."""
    at: Moment | None = None
    """Time 0, from which `horizon`, the steps and `outages.next` count. Default: the table's last time."""
    columns: dict[str, str] = Field(default_factory=dict)
    """By role, the header of its column, as `--column` gives it."""


class Group(Spec):
    units: Annotated[PositiveCount, Field(le=MOST_UNITS)] | None = None
    """How many, all new at time 0. Left out with a `register`, which has its own groups."""
    correlation: dict[str, Probability] | None = None
    """One drawn quantity, by its key's last word, and its correlation within a group: `{rate: 0.6}`."""
    setup_cost: NonNegative = 0
    """Paid once in each step in which any of a group's units is inspected or repaired."""

    @model_validator(mode="after")
    def _shares_one_quantity(self) -> Self:
        if self.correlation is not None and len(self.correlation) != 1:
            raise KeyedError("correlation", "must name one quantity, as in {rate: 0.6}.")
        return self


class Outages(Spec):
    every: Positive | None = None
    """The time between outages."""
    next: NonNegative | None = None
    """The time from time 0 to the first. Default: `every`."""
    at: Annotated[tuple[Moment, ...], Field(min_length=1)] | None = None
    """In place of those: each outage's time or date, on the register's clock, as far as the horizon."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.at and (self.every or self.next is not None):
            raise KeyedError("at", "cannot stand beside every or next. Keep one of the two forms.")
        if not (self.at or self.every):
            raise KeyedError("every", "is missing. Write {every: 5, next: 2}, or {at: [2028, 2033]}.")
        if self.next and is_calendar_year(self.next) and 2 * (self.every or 0) < self.next:
            raise KeyedError(
                "next", "is a time from time 0, not a year. Subtract that, or list years under at."
            )
        return self
