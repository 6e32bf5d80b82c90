"""The keys of an adaptive plan's results."""

from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.adaptive_plan.schema import AdaptivePlanScenario

NOTE = (
    "This plan learns the rate fastest, and four inspections in five find the item failed. "
    "It suits a test bench, not equipment that must stay available."
)


class BestInterval(Record):
    """Theorem 5 at one rate."""

    interval: float
    information_bound: float
    """The most information about the rate that one inspection can give."""
    survival: float
    """The chance of finding the item working after `interval`."""
    least_rate_error: float | None
    note: str


class Learning(Record):
    efficiency: Estimate
    """The mean information of an inspection, over the bound."""
    rate_error: Estimate
    """The relative root mean square error of the rate's estimate at the end of the test."""


class Trial(Learning):
    """The plan, tried out at the true rate."""

    fixed: Learning
    best_interval: float
    information_bound: float
    least_rate_error: float
    samples: int
    note: str


class Advice(Record):
    rate: float
    rate_limits: tuple[float, float | None]
    next_interval: float
    inspections: int
    failures: int
    warnings: list[str]
    note: str
    columns: Columns


Figures = BestInterval | Trial
AdaptivePlanResult = Result[AdaptivePlanScenario, Figures]
RESULT = AdaptivePlanResult
