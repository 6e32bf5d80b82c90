"""How an inspection method sees a defect, as scenarios write it."""

import math
from typing import Self

from pydantic import model_validator

from inspectopt.inputs.spec import KeyedError, NonNegative, Number, Positive, Spec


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
