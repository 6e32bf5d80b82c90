"""The degradation model's keys in result.json."""

from typing import Any, Literal

from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.keys import Policy, StoredPlan

TALLIES = ("objective", "failure_probability", "failures", "inspections", "repairs", "largest_failure_rate")


class CostSplit(Record):
    """The four parts add up to the objective."""

    failures: Estimate
    downtime: Estimate
    inspections: Estimate
    repairs: Estimate


class Performance(Record):
    """What one plan does. In unending service, counts are a unit of time."""

    objective: Estimate
    failure_probability: Estimate
    failures: Estimate
    inspections: Estimate
    repairs: Estimate
    largest_failure_rate: Estimate
    cost_split: CostSplit
    largest_conditional_failure_rate: Estimate | None = None
    """Among sound units. Given where `limits.failure_rate` caps it, and a failed unit is not renewed."""
    largest_unit_failure_rate: Estimate | None = None
    unavailability: Estimate | None = None
    """The mean share of time spent failed (PFDavg), where failures are hidden."""
    meets_limits: bool
    samples: int
    """The lives simulated; 0 where the figures are exact."""

    def given(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.model_fields_set}


class Branch(Record):
    """What follows the readings up to `at_most`, at a new unit's first inspection."""

    at_most: float | None
    """A size. Null for all higher readings, or for a hit; 0 for a miss."""
    action: Literal["inspect", "replace", "repair", "leave"]
    method: str | None
    age: float | None


class Opening(Record):
    """The first thing that a plan does with a new unit."""

    action: Literal["inspect", "replace", "leave"]
    method: str | None
    age: float | None
    then: list[Branch]


class Figures(Performance):
    opening: Opening | None = None
    """Of an adaptive plan."""
    recommended: Literal["adaptive", "periodic", "written"] | None = None
    policy: Policy | None = None
    """The best periodic rule, or the policy that was simulated."""
    periodic: Performance | None = None
    adaptive: Performance | None = None
    adaptive_gain: Estimate | None = None
    as_written: Performance | None = None
    saving: Estimate | None = None
    lower_bound: float | None = None
    lower_bound_stderr: float | None = None
    plan: StoredPlan | None = None
    """The adaptive plan, where it is recommended."""


DegradationResult = Result[DegradationScenario, Figures]
RESULT = DegradationResult
