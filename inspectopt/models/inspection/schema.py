"""The inspection scenario. Symbols are those of Pulkkinen and Uryas'ev (1990, 1991)."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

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
from inspectopt.inputs.text import fold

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
    """The time from one large inspection to the next (T_1). Past the horizon, none is scheduled."""


class Inspections(Spec):
    large: LargeInspection
    """The close inspection, after which the component may be repaired or stopped."""
    small: SmallInspection | None = None
    """The quick inspection that follows each shock. Left out, none does."""

    def methods(self) -> dict[str, SmallInspection]:
        return {name: method for name, method in self if method}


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


class SizeLine(Spec):
    size: Number
    """In place of `intercept` and `slope`: the threshold on the total measured size at age 0."""
    size_slope: Number = 0
    """Its change per unit of time."""

    def as_rate(self, rate: FailureRate) -> Line:
        return Line(
            intercept=rate.base + rate.per_size * self.size,
            slope=rate.ageing + rate.per_size * self.size_slope,
        )


def _one_form(line: Any) -> Any:
    if isinstance(line, dict) and _is_in_size(line) and _has(line, "intercept", "slope"):
        raise ValueError("mixes two forms. Give intercept and slope, or else size and size_slope.")
    return line


def _is_in_size(line: Any) -> bool:
    return _has(line, "size", "size_slope") if isinstance(line, dict) else isinstance(line, SizeLine)


def _has(keys: dict[str, Any], *names: str) -> bool:
    return any(keys.get(name) is not None for name in names)


AnyLine = Annotated[
    Annotated[Line, Tag("<Line>")] | Annotated[SizeLine, Tag("<SizeLine>")],
    Discriminator(lambda line: "<SizeLine>" if _is_in_size(line) else "<Line>"),
    BeforeValidator(_one_form),
]


class Retirement(Spec):
    age: NonNegative
    """The age at which to retire a component with no known defect."""
    per_size: NonNegative = 0
    """How much sooner, for each unit of total size measured at the latest inspection."""


class WrittenPolicy(Spec):
    stop: AnyLine | None = None
    """Above this after a large inspection, retire the component (v_1)."""
    repair: AnyLine | None = None
    """Otherwise, above this, repair it (v_2)."""
    escalate: AnyLine | None = None
    """Above this after a small inspection, make a large one at once (v_3)."""
    retire: Retirement | None = None
    """Retire between inspections too. It needs, and by itself sets, `retirement: any_time`."""


class Policy(WrittenPolicy):
    """With its lines as failure rates."""

    stop: Line | None = None
    repair: Line | None = None
    escalate: Line | None = None


class LineBounds(Spec):
    intercept: Range | None = None
    """[low, high]; equal ends fix the value."""
    slope: Range | None = None
    """[low, high]; equal ends fix the value."""
    size: Range | None = None
    """[low, high], in place of `intercept`."""
    size_slope: Range | None = None
    """[low, high], in place of `slope`."""

    def as_rates(self, rate: FailureRate) -> list[tuple[float, float] | None]:
        """The bounds on the intercept and on the slope."""
        return [
            (origin + rate.per_size * sizes[0], origin + rate.per_size * sizes[1]) if sizes else rates
            for rates, sizes, origin in (
                (self.intercept, self.size, rate.base),
                (self.slope, self.size_slope, rate.ageing),
            )
        ]

    @model_validator(mode="after")
    def _once_each(self) -> Self:
        for key, twin in (("size", "intercept"), ("size_slope", "slope")):
            if getattr(self, key) and getattr(self, twin):
                raise KeyedError(key, f"bounds the same number as {twin}. Give one of them.")
        return self


class RetirementBounds(Spec):
    age: Range | None = None
    """[low, high]; equal ends fix the value."""
    per_size: Range | None = None
    """[low, high]; equal ends fix the value."""

    @model_validator(mode="after")
    def _not_negative(self) -> Self:
        for key, ends in self:
            if ends and ends[0] < 0:
                raise KeyedError(key, f"must be at least 0, not {ends[0]:g}.")
        return self


_Never = Annotated[Literal["never"], BeforeValidator(fold), Tag("<never>")]


def _never_or(name: str) -> Discriminator:
    return Discriminator(lambda bounds: "<never>" if isinstance(bounds, str) else name)


AnyLineBounds = Annotated[Annotated[LineBounds, Tag("<LineBounds>")] | _Never, _never_or("<LineBounds>")]
AnyRetirementBounds = Annotated[
    Annotated[RetirementBounds, Tag("<RetirementBounds>")] | _Never, _never_or("<RetirementBounds>")
]


class Bounds(Spec):
    stop: AnyLineBounds | None = None
    """Bounds on the stop line. `never` leaves it out, so that the component must serve to the horizon."""
    repair: AnyLineBounds | None = None
    """Bounds on the repair line, or `never`."""
    escalate: AnyLineBounds | None = None
    """Bounds on the escalate line, or `never`."""
    retire: AnyRetirementBounds | None = None
    """Bounds on the retirement between inspections, or `never`."""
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
    discount_rate: NonNegative = 0
    """r, per unit of time: money at age t weighs (1 + r)^-t. For the exact objective."""
    retirement: Literal["at_inspection", "any_time"] = "at_inspection"
    """When the component may be retired: only after a large inspection, or also by `policy.retire`."""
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
    policy: WrittenPolicy | None = None
    """When to act. A line left out never does. `simulate` needs a policy; `optimize` does not."""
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
    def written(self) -> Policy | None:
        """The policy, with its lines as failure rates."""
        if self.policy is None:
            return None
        in_size = {
            key: one.as_rate(self.failure_rate) for key, one in self.policy if isinstance(one, SizeLine)
        }
        return Policy.model_validate(dict(self.policy) | in_size)

    def allows(self, part: str) -> bool:
        """Whether a search may use this line, or `retire`."""
        is_there = {"escalate": self.inspections.small is not None, "retire": self.retirement == "any_time"}
        return is_there.get(part, True) and getattr(self.bounds, part, None) != "never"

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

    @model_validator(mode="before")
    @classmethod
    def _retire_means_any_time(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("retirement") is None:
            policy = data.get("policy")
            if policy.get("retire") if isinstance(policy, dict) else getattr(policy, "retire", None):
                return data | {"retirement": "any_time"}
        return data

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        if self.discount_rate and self.objective != "exact":
            raise KeyedError("discount_rate", "is for objective: exact. Remove one of the two keys.")
        for name, block in (("policy", self.policy), ("bounds", self.bounds)):
            for part, value in block or ():
                key = f"{name}.{part}"
                if not isinstance(value, Spec):
                    continue
                if part == "escalate" and not self.inspections.small:
                    raise KeyedError(key, "acts after a small inspection, and there is none. Remove it.")
                if part == "retire" and self.retirement != "any_time":
                    raise KeyedError(key, "retires between inspections, so it needs retirement: any_time.")
                if _is_in_size(dict(value)) and not self.failure_rate.per_size:
                    raise KeyedError(
                        key, "is a size, which no estimate sees while failure_rate.per_size is 0."
                    )
        return self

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
            for name, method in self.inspections.methods().items():
                if method.signal.sigma < 1e-6 * method.signal.slope:
                    cause = "must be above 0 for the volume gradient, which integrates over the noise."
                    raise KeyedError(f"inspections.{name}.signal.sigma", cause)
        return self


SCENARIO = InspectionScenario
