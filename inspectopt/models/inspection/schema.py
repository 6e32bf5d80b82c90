"""The inspection scenario. Symbols are those of Pulkkinen and Uryas'ev (1990, 1991)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from inspectopt.inputs import caps
from inspectopt.inputs.distributions import CountDistribution, Distribution, Poisson
from inspectopt.inputs.sensing import Signal
from inspectopt.inputs.spec import (
    KeyedError,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    PositiveRange,
    Range,
    SampleCount,
    Scenario,
    Spec,
)

Estimator = Literal["branch", "finite-difference", "volume"]
LINES = ("stop", "repair", "escalate")
LAST_MOMENT = 1 - 1e-9
"""What is due after this share of the horizon is due at the horizon, and does not happen."""


class Population(Spec):
    count: CountDistribution
    """How many defects there are."""
    size: Distribution
    """The size of each."""

    def typical_count(self) -> float:
        return (
            min(self.count.mean, self.count.most()) if isinstance(self.count, Poisson) else self.count.most()
        )


class Defects(Spec):
    initial: Population
    """The defects of a new component."""
    after_repair: Population
    """The defects that a repair leaves in place of the old ones."""


class Shocks(Spec):
    rate: NonNegative
    """Shocks per unit of time (gamma)."""
    growth: NonNegative
    """The mean relative growth of a defect at a shock (1 / zeta)."""


class FailureRate(Spec):
    base: NonNegative
    """The failure rate of a new, flawless component (alpha_0)."""
    ageing: NonNegative
    """Its rise per unit of time (alpha_1)."""
    per_size: NonNegative
    """Its rise per unit of total defect size (mu)."""


class SmallInspection(Spec):
    cost: NonNegative
    """The cost of one inspection (G_1, G_2)."""
    signal: Signal
    """The method's response to a defect; `inspectopt calibrate` fits it."""


class LargeInspection(SmallInspection):
    interval: Positive
    """The time from one large inspection to the next (T_1)."""


class Inspections(Spec):
    large: LargeInspection
    """The close inspection, after which the component may be repaired or stopped."""
    small: SmallInspection
    """The quick inspection that follows each shock."""


class Costs(Spec):
    failure: NonNegative
    """The cost of a failure (G_f)."""
    repair: NonNegative
    """The cost of a repair (G_r)."""
    profit_rate: NonNegative
    """The profit per unit of time in operation (G_p)."""


class Line(Spec):
    intercept: Number
    """The threshold on the estimated failure rate at age 0."""
    slope: Number
    """Its change per unit of time."""

    def at(self, age: float) -> float:
        return self.intercept + self.slope * age


class Policy(Spec):
    stop: Line
    """Above this after a large inspection, retire the component (v_1)."""
    repair: Line
    """Otherwise, above this, repair it (v_2)."""
    escalate: Line
    """Above this after a small inspection, make a large one at once (v_3)."""


class LineBounds(Spec):
    intercept: Range | None = None
    """[low, high]; equal ends fix the value."""
    slope: Range | None = None
    """[low, high]; equal ends fix the value."""


class Bounds(Spec):
    stop: LineBounds | None = None
    """Bounds on the stop line."""
    repair: LineBounds | None = None
    """Bounds on the repair line."""
    escalate: LineBounds | None = None
    """Bounds on the escalate line."""
    interval: PositiveRange | None = None
    """[low, high]: optimize the interval of large inspections too."""


class Limits(Spec):
    failure_probability: Annotated[Positive, Field(le=1)] | None = None
    """The greatest risk of failure over the life that a policy may have."""


class Optimizer(Spec):
    step: Literal["adam", "uryasev"] = "adam"
    """The step rule; `uryasev` is the 1991 paper's."""
    gradient: Estimator = "branch"
    """The gradient estimator; `volume` is the 1991 paper's."""
    budget: PositiveCount = 100_000_000
    """The most lives that the search may simulate."""
    tolerance: Positive = 0.01
    """The search ends when Q_s, its smoothed step in scaled coordinates, is this small (epsilon)."""


class Simulation(Spec):
    samples: SampleCount = 100_000
    """The lives behind the reported figures."""
    gradient: Estimator | None = None
    """Also estimate the objective's gradient, this way."""
    inner_samples: Annotated[PositiveCount, Field(le=10_000)] = 256
    """Draws of the signals at each decision, for the `volume` gradient."""


class InspectionScenario(Scenario):
    """A component with hidden, growing defects."""

    model: Literal["inspection"]
    """Which model the scenario describes."""
    horizon: Positive
    """The longest life (T_max)."""
    objective: Literal["exact", "linearized"] = "exact"
    """`exact` weights every cost by survival; `linearized` takes survival as 1."""
    defects: Defects
    """The hidden defects, new and after a repair."""
    shocks: Shocks
    """The random events at which defects grow."""
    failure_rate: FailureRate
    """base + ageing * age + per_size * total defect size."""
    inspections: Inspections
    """The two inspection methods."""
    costs: Costs
    """Failure, repair and profit, in one unit of money."""
    policy: Policy | None = None
    """Three thresholds on the estimated failure rate. `simulate` needs them; `optimize` does not."""
    bounds: Bounds | None = None
    """Where `optimize` may search."""
    limits: Limits | None = None
    """What `optimize` must respect."""
    optimizer: Optimizer = Optimizer()
    """Settings of the search. The defaults need no tuning."""
    simulation: Simulation = Simulation()
    """Settings of the final simulation."""

    def require(self, command: str) -> None:
        if command == "simulate" and self.policy is None:
            raise KeyedError(
                "policy", "is missing, and simulate needs one. Add it, or give --from RESULT.json."
            )

    @property
    def intervals(self) -> tuple[float, float]:
        """The least and greatest interval that a search may choose."""
        written = self.inspections.large.interval
        return (self.bounds and self.bounds.interval) or (written, written)

    @property
    def risk_limit(self) -> float | None:
        return self.limits.failure_probability if self.limits else None

    def events(self, interval: float) -> float:
        """About how many shocks and scheduled inspections a life has."""
        return 1 + self.horizon * (self.shocks.rate + 1 / interval)

    def typical_defects(self) -> float:
        return max(self.defects.initial.typical_count(), self.defects.after_repair.typical_count())

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        written = self.inspections.large.interval
        events = self.events(min(written, self.intervals[0])) - 1
        if events > caps.EVENTS.most:
            by_interval = "inspections.large.interval" if written <= self.intervals[0] else "bounds.interval"
            key = "shocks.rate" if 2 * self.horizon * self.shocks.rate > events else by_interval
            raise KeyedError(key, f"gives {events:.6g} events, past {caps.EVENTS}. Check its unit.")
        if events * self.typical_defects() > caps.READINGS.most:
            raise KeyedError("defects", f"with {events:.6g} events, these are past {caps.READINGS}.")
        return self

    @model_validator(mode="after")
    def _volume_needs_noise(self) -> Self:
        if "volume" in (self.optimizer.gradient, self.simulation.gradient):
            for name, method in self.inspections:
                if method.signal.sigma < 1e-6 * method.signal.slope:
                    cause = "must be above 0 for the volume gradient, which integrates over the noise."
                    raise KeyedError(f"inspections.{name}.signal.sigma", cause)
        return self


SCENARIO = InspectionScenario
