"""The degradation model's keys in result.json."""

from typing import Literal

from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.outcome import Estimate, Record
from inspectopt.modelkit.results import Result
from inspectopt.models.degradation.accounting.performance import Performance
from inspectopt.models.degradation.plant.records import Alternative, GroupFigures, Risk, Step, Visit
from inspectopt.models.degradation.policies.keys import AnyPlan, Policy
from inspectopt.models.degradation.schema import DegradationScenario

TALLIES = ("objective", "failure_probability", "failures", "inspections", "repairs", "largest_failure_rate")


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
    plan: AnyPlan | None = None
    """The adaptive plan, where it is recommended."""
    code_limit_cost: Estimate | None = None
    without_code_limit: Alternative | None = None
    """What `limits.code` adds to the cost, and the plan that need not keep it. From here on, for groups."""
    today: list[Visit] | None = None
    columns: Columns | None = None
    """Both with a register: the work that is due now, and how its table was read."""
    steps: list[Step] | None = None
    risks: list[Risk] | None = None
    groups: dict[str, GroupFigures] | None = None


DegradationResult = Result[DegradationScenario, Figures]
RESULT = DegradationResult
