"""The inspection model's keys in result.json."""

from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.inspection.schema import InspectionScenario, Policy, WrittenPolicy

TALLIES = (
    "objective",
    "failure_probability",
    "operating_time",
    "large_inspections",
    "small_inspections",
    "repairs",
)
"""The figures of one life that every result gives."""


class CostSplit(Record):
    """The four parts add up to the objective, so `profit` is negative."""

    failures: Estimate
    inspections: Estimate
    repairs: Estimate
    profit: Estimate


class LineGradient(Record):
    intercept: Estimate
    slope: Estimate


class RetirementGradient(Record):
    age: Estimate
    per_size: Estimate


class PolicyGradient(Record):
    stop: LineGradient | None = None
    repair: LineGradient | None = None
    escalate: LineGradient | None = None
    retire: RetirementGradient | None = None


class Performance(Record):
    """What one policy does."""

    objective: Estimate
    failure_probability: Estimate
    operating_time: Estimate
    large_inspections: Estimate
    small_inspections: Estimate
    repairs: Estimate
    cost_split: CostSplit
    policy: Policy
    policy_in_size: WrittenPolicy | None = None
    """The same policy with its lines as total measured sizes; null if size does not enter the estimate."""
    interval: float
    retirement_age: float | None
    """From this age, even a component with no known defect is retired: by `retire`, or when inspected."""


class Figures(Performance):
    gradient: PolicyGradient | None = None
    as_written: Performance | None = None
    saving: Estimate | None = None
    limit_price: Estimate | None = None
    search_lives: int | None = None


InspectionResult = Result[InspectionScenario, Figures]
RESULT = InspectionResult
