"""How an inspection method sees a defect, as scenarios write it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from inspectopt.inputs.spec import KeyedError, NonNegative, Number, Positive, Spec

NO_CURVE = "is missing. Choose from: exponential, logit, probit."


class Signal(Spec):
    intercept: Number
    """ln signal = intercept + slope ln size + noise (beta_0)."""
    slope: Positive
    """The slope of that line (beta_1)."""
    sigma: NonNegative
    """The standard deviation of the noise (sigma_xi)."""
    threshold: NonNegative
    """The least signal that reveals a defect (theta_tr)."""

    @property
    def log_least_size(self) -> float:
        """ln of the size that a signal at the threshold implies, kept within a float's range."""
        log_threshold = math.log(self.threshold) if self.threshold else -math.inf
        return min(max((log_threshold - self.intercept) / self.slope, -500), 500)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.sigma > 10 * self.slope:
            raise KeyedError(
                "sigma", "is over 10 times the slope, so a signal would say nothing of the size."
            )
        return self


class Gauge(Spec):
    sd: NonNegative
    """The standard deviation of a reading about the true size. It may be 0."""


class Detection(Spec):
    curve: Literal["exponential", "logit", "probit"] | None = None
    """The chance of a hit: 1 - exp(-size / scale), or a logit or probit that is linear in ln size.
    Only the `sudden` law, which has no size, goes without."""
    scale: Positive | None = None
    """For `exponential`: the mean size at which a defect is first seen."""
    a50: Positive | None = None
    """For `logit` and `probit`: the size that is found half the time."""
    a90: Positive | None = None
    """For `logit` and `probit`: the size that is found nine times in ten."""
    false_calls: Annotated[NonNegative, Field(lt=1)] = 0
    """The chance of a hit where there is nothing to find."""

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        if self.curve is None:
            if self.scale or self.a50 or self.a90:
                raise KeyedError("curve", NO_CURVE)
            return self
        own = ("scale",) if self.curve == "exponential" else ("a50", "a90")
        for key in ("scale", "a50", "a90"):
            if (getattr(self, key) is None) == (key in own):
                fault = "is missing" if key in own else "does not belong here"
                raise KeyedError(key, f"{fault}. The {self.curve} curve takes {' and '.join(own)}.")
        if self.a50 and self.a90 and self.a90 <= self.a50:
            raise KeyedError("a90", f"must be above a50 ({self.a50:g}).")
        return self
