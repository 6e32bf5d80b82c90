"""The keys of a standby result. Each list has one entry for each of the scenario's `times`."""

from typing import Any, Literal

from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.standby.schema import StandbyScenario

Verdict = Literal["repair_limited", "no_repair_needed", "any_repair_suffices", "unreachable"]


class Approximation(Record):
    """An exponential life that stands in for the system's."""

    mttf: float
    mttf_error: float
    """Relative to the exact mean."""
    survival: list[float]
    survival_error: list[float]
    """Approximate minus exact."""


class Approximations(Record):
    exponential_life: Approximation
    """Theorem 3: each repair is an instant trial that fails with probability 1 - g."""
    exponential_repair: Approximation
    """Theorem 4: only the mean repair time counts, as if repairs were exponential."""


class WithoutRepair(Record):
    mttf: float
    survival: list[float]
    whole_spare: list[float]
    spare_per_unit: list[float]


class Simulated(Record):
    samples: int
    mttf: Estimate
    survival: list[Estimate]


class Performance(Record):
    mean_repair_time: float
    mttf: float
    repair_gain: float
    survival: list[float]
    failure_probability: list[float]
    target_survival: float | None
    """Survival at the target's time, if there is a target."""
    availability: float | None = None
    """The long-run share of time up. An older result may lack this and the next three."""
    unavailability: float | None = None
    mean_downtime: float | None = None
    """The mean length of an outage."""
    mean_uptime: float | None = None
    """The mean time from the end of one outage to the next."""
    approximations: Approximations
    without_repair: WithoutRepair
    simulated: Simulated | None


class Design(Performance):
    """What `optimize` found, and how the system performs with it."""

    verdict: Verdict
    repair_time: dict[str, Any]
    as_written: Performance


class NoDesign(Record):
    """What `optimize` gives where no repair time is the slowest to meet the target."""

    verdict: Verdict
    mean_repair_time: None
    as_written: Performance


Figures = Design | NoDesign | Performance
StandbyResult = Result[StandbyScenario, Figures]
RESULT = StandbyResult
