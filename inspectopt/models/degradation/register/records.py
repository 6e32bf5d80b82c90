"""A register's advice as plain data: a record for each unit, and the work list that holds them."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from inspectopt.inputs.register import Clock, Name
from inspectopt.inputs.spec import Units
from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.outcome import Record
from inspectopt.models.degradation.problem.calendar import is_by

IF_CLEAN = 3
"""The inspections that are foreseen for each unit."""

Action = Literal["repair", "inspect", "wait"]


class Span(Record):
    """A median and a 90 % interval. Null is without end."""

    median: float | None
    low: float | None
    high: float | None


class Reading(Record):
    time: float
    date: str | None
    value: float | Literal["hit", "miss", "failed"]
    """A thickness or a size, as the register has it. A signal is the size that it stands for."""
    bound: Literal["<", ">"] | None
    """Where the truth is only known to lie on this side of the value."""


class Code(Record):
    """What the inspection codes make of the readings."""

    long_term_rate: float | None
    short_term_rate: float | None
    """Both are null where the only reading was taken when new."""
    remaining_life: float | None
    next_inspection: float | None
    next_inspection_date: str | None


class Advice(Record):
    """Times are as the register counts them, so calendar years where it has those."""

    unit: str
    action: Action
    method: str | None
    due: float | None
    due_date: str | None
    overdue: float
    size: Span | None
    remaining_life: Span
    risk: float
    warnings: list[str]
    in_danger: bool
    """Whether it waits at a risk that passes a limit, or costs more than a repair."""
    group: str | None
    columns: Columns
    nominal: float | None
    minimum: float | None
    critical: float | None
    """The size at which it fails, or the median of that."""
    last_reading: Reading | None
    thickness: Span | None
    rate: Span | None
    below_minimum: float | None
    code: Code | None
    if_clean: list[float]
    repair_due: float | None
    """When its readings so far have it repaired, if that is its next job or comes by the next outage."""
    cost: float | None
    """Of the job that is due, without its group's set-up."""
    why: str

    @property
    def name(self) -> Name:
        return Name(self.unit, self.group)

    @property
    def least_life(self) -> float:
        """The low end of its life left."""
        return math.inf if self.remaining_life.low is None else self.remaining_life.low


def governing_of(group: Iterable[Advice]) -> Advice:
    """The unit with the least life left; of equals the riskiest, and then the first."""
    return min(group, key=lambda one: (one.least_life, -one.risk))


class Band(NamedTuple):
    """One unit's past and forecast, as thickness where it has a nominal, and otherwise as size."""

    installed: float
    readings: list[Reading]
    times: list[float]
    median: list[float]
    low: list[float]
    high: list[float]


class Doubt(NamedTuple):
    """A reading, or a unit's history, that should be checked."""

    name: Name
    sentence: str


@dataclass(frozen=True)
class WorkList:
    """All that the summary, the tables and the report show. Times are as in `Advice`."""

    name: str
    """The scenario's."""
    advice: Sequence[Advice]
    """The most urgent first."""
    at: float
    clock: Clock
    """A time here is `clock.first_year` more than on this clock."""
    units: Units
    step: float | None
    end: float | None
    """The horizon."""
    outages: Sequence[float]
    """The start of each, from the present step to the horizon. Empty where the scenario has none."""
    outage_times: Sequence[float]
    """When the plant stands in each of those steps, if that is well after today and its start."""
    methods: Sequence[str]
    setup_cost: float
    """Paid once for each group that is visited in a step."""
    plan: str
    """What is followed, in a sentence."""
    columns: Columns
    has_losses: bool
    """Whether the register gives what is gone, even of a wall."""
    warnings: Sequence[str]
    """On the register or the plan as a whole. A unit's own are in its record."""
    doubts: Sequence[Doubt]
    may_miss_outage: Sequence[Name]
    """The units that may not reach the next, where there is no repair before it."""
    assumptions: Sequence[str]
    band: Callable[[Name], Band] | None
    """It takes some milliseconds a unit. None under the sudden law."""
    awaiting_outage: Collection[Name] = ()
    """The units to be repaired in an outage that has yet to begin."""

    def is_due_today(self, one: Advice) -> bool:
        """An `action` is for the first step from today on, which may be most of a step away."""
        is_dated_today = one.action != "wait" and one.due is not None and is_by(one.due, self.at)
        return is_dated_today and one.name not in self.awaiting_outage
