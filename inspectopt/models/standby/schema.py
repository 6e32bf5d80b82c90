"""The standby scenario. Symbols are those of Gnedenko and Solovyev."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from inspectopt.inputs.caps import Cap
from inspectopt.inputs.distributions import Distribution, Empirical
from inspectopt.inputs.spec import (
    KeyedError,
    NonNegative,
    Positive,
    PositiveCount,
    SampleCount,
    Scenario,
    Spec,
)

TIMES = Cap(10_000, "times")
MEASUREMENTS = Cap(100_000, "distinct repair times")
UNITS = Cap(1_000_000_000, "working units")
MAGNITUDE = 1e30

DURATION_KEYS = ("value", "scale", "low", "high", "mean", "sd", "median", "max")
"""The keys of a distribution, `values` aside, that are in units of time."""


def _plausible(value: float) -> float:
    if value and not 1 / MAGNITUDE <= value <= MAGNITUDE:
        raise ValueError(f"{value:g} is outside {1 / MAGNITUDE:g} to {MAGNITUDE:g}. Check its unit.")
    return value


_PLAUSIBLE = AfterValidator(_plausible)


class Target(Spec):
    time: Annotated[Positive, _PLAUSIBLE]
    """The length of the mission."""
    survival: Annotated[Positive, Field(le=1)]
    """The least probability of lasting that long."""


class Simulation(Spec):
    samples: SampleCount | None = None
    """The lives in the Monte Carlo check. Default: up to 100,000, as many as take a moment."""


class StandbyScenario(Scenario):
    """Working units with one spare and one repair crew. The system fails when a second unit is down."""

    model: Literal["standby"]
    """Which model the scenario describes."""
    working_units: Annotated[PositiveCount, Field(le=UNITS.most)] = 1
    """How many units must run (n)."""
    failure_rate: Annotated[Positive, _PLAUSIBLE]
    """The failure rate of each working unit."""
    standby_failure_rate: Annotated[NonNegative, _PLAUSIBLE] = 0
    """The failure rate of the waiting spare (lambda_1): 0 if cold, `failure_rate` if hot."""
    common_cause: Annotated[NonNegative, Field(lt=1), _PLAUSIBLE] = 0
    """The share of a unit's failures that take all units down at once, the spare too (the beta factor)."""
    repair_time: Distribution
    """The time from a unit's failure until it is the spare again (G)."""
    times: tuple[Annotated[NonNegative, _PLAUSIBLE], ...] = ()
    """The times at which to give the survival probability."""
    target: Target | None = None
    """What `optimize` must meet with the slowest repair."""
    simulation: Simulation = Simulation()
    """Settings of the Monte Carlo check."""

    def require(self, command: str) -> None:
        if command == "optimize" and self.target is None:
            raise KeyedError(
                "target",
                "is missing, and optimize needs a survival target to meet. "
                "Add one, such as target: {time: 1000, survival: 0.9}, or run simulate.",
            )

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if len(self.times) > TIMES.most:
            raise KeyedError("times", f"lists {len(self.times):,}, past {TIMES}.")
        if isinstance(self.repair_time, Empirical) and len(set(self.repair_time.values)) > MEASUREMENTS.most:
            raise KeyedError("repair_time", f"is past {MEASUREMENTS}. Round them.")
        return self

    @model_validator(mode="after")
    def _repair_takes_time(self) -> Self:
        law = self.repair_time
        durations = {key: abs(getattr(law, key, None) or 0.0) for key in DURATION_KEYS}
        if isinstance(law, Empirical):
            durations["values"] = max(value for value in law.values if law.max is None or value <= law.max)
        for key, duration in durations.items():
            try:
                _plausible(duration)
            except ValueError as error:
                raise KeyedError(f"repair_time.{key}", str(error)) from None
        if not any(duration for key, duration in durations.items() if key != "max"):
            raise KeyedError(
                "repair_time", "is always 0, so the system would never fail. Give a time above 0."
            )
        return self


SCENARIO = StandbyScenario
