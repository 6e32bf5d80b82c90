"""The adaptive inspection plan's scenario, after Venter and Gastwirth."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from inspectopt.inputs.caps import Cap
from inspectopt.inputs.spec import (
    KeyedError,
    Positive,
    PositiveCount,
    PositiveRange,
    SampleCount,
    Scenario,
    Spec,
)

INSPECTIONS = Cap(100_000, "inspections in a simulated test")
MAGNITUDE = 1e30


def implausible(value: float) -> str | None:
    """What is wrong with a rate or an interval of this size, if anything is."""
    if 1 / MAGNITUDE <= value <= MAGNITUDE:
        return None
    return f"{value:g} is outside {1 / MAGNITUDE:g} to {MAGNITUDE:g}. Check its unit."


class Simulation(Spec):
    samples: SampleCount | None = None
    """The tests to simulate. Default: 20,000, or fewer if each has over 500 inspections."""


class AdaptivePlanScenario(Scenario):
    """An item with an unknown constant failure rate, renewed whenever an inspection finds it failed."""

    model: Literal["adaptive_plan"]
    """Which model the scenario describes."""
    rate_bounds: PositiveRange
    """[low, high]: where the failure rate is known to lie (a, b)."""
    first_guess: Positive | None = None
    """The rate that sets the first interval. Default: the geometric mean of the bounds."""
    inspections: Annotated[PositiveCount, Field(le=INSPECTIONS.most)] | None = None
    """How many inspections the test has (n). `simulate` needs it."""
    true_rate: Positive | None = None
    """The rate at which `simulate` tries the plan out (lambda). The plan itself never sees it."""
    simulation: Simulation = Simulation()
    """Settings of the simulation."""

    @property
    def guess(self) -> float:
        return self.first_guess or math.sqrt(math.prod(self.rate_bounds))

    def require(self, command: str) -> None:
        if command != "simulate":
            return
        if self.true_rate is None:
            raise KeyedError("true_rate", "is missing, and simulate needs a rate to try the plan at. Add it.")
        if self.inspections is None:
            raise KeyedError("inspections", "is missing, and simulate needs the length of the test. Add it.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.rate_bounds
        for key, rate in (("rate_bounds", low), ("rate_bounds", high), ("true_rate", self.true_rate)):
            if rate and (cause := implausible(rate)):
                raise KeyedError(key, cause)
        if self.first_guess and not low <= self.first_guess <= high:
            cause = (
                f"{self.first_guess:g} is outside rate_bounds, {low:g} to {high:g}. Move it or widen them."
            )
            raise KeyedError("first_guess", cause)
        return self


SCENARIO = AdaptivePlanScenario
