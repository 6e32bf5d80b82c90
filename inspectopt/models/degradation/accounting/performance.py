"""A plan's figures, under their keys in result.json."""

from typing import Any

from inspectopt.modelkit.outcome import Estimate, Record


class CostSplit(Record):
    """The parts add up to the objective."""

    failures: Estimate
    downtime: Estimate
    inspections: Estimate
    repairs: Estimate
    setups: Estimate | None = None
    """For groups."""


class Performance(Record):
    """What one plan does. In unending service, counts are a unit of time."""

    objective: Estimate
    failure_probability: Estimate
    failures: Estimate
    inspections: Estimate
    repairs: Estimate
    campaigns: Estimate | None = None
    """For groups: the set-ups that are paid."""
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
        """The figures that were set, by key."""
        return {key: getattr(self, key) for key in self.model_fields_set}
