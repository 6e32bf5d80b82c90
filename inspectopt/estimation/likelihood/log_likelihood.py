"""A log-likelihood, and the parameters that are reported from it.

The likelihood is a function of a *point*, whose *coordinates* have no unit and are mostly logarithms. So no
step of a fit depends on the user's units. A `Parameter` turns a point into a value in those units.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Objective = Callable[[Array], float]
"""A function of a point, to be maximized."""

_PENALTY = 50.0
"""Times the squared distance beyond the bounds. It stops a search there, and is smooth enough for Newton."""


class Parameter(NamedTuple):
    """What a scenario holds under `key`: transform(offset + weights @ point), in the user's units."""

    key: str
    weights: Array
    offset: float = 0.0
    transform: Callable[[Any], Any] = np.exp
    sample_size: float = math.inf
    """The number of failures or units, for the Bartlett correction. Infinite where none is to be made."""

    def at(self, points: Array) -> Any:
        """Its value at a point, or at each row of points."""
        return self.transform(self.offset + points @ self.weights)


@dataclass(frozen=True)
class LogLikelihood:
    """`function`, with what a search must know of its coordinates. Call it with a point."""

    function: Objective
    parameters: Sequence[Parameter]
    """One for each coordinate, which rises with it."""
    low: Array
    high: Array
    """The bounds. A coordinate that reaches one has as good as run to the end of its range."""
    max_step: Array
    """How far each coordinate may move in one Newton step."""
    log_prior: Objective = lambda _point: 0.0
    """For `sample_posterior` alone. The default is flat in the coordinates."""
    is_costly: bool = False
    """Whether thousands of evaluations would take more than a few seconds."""
    rough_step: float | None = None
    """Where the function has small jumps: the step of finite differences, in standard errors."""

    def __call__(self, point: Array) -> float:
        """The log-likelihood, less a quadratic penalty beyond the bounds; -inf where it is not finite."""
        with np.errstate(all="ignore"):
            excess = point - np.minimum(np.maximum(point, self.low), self.high)
            value = self.function(point) - _PENALTY * (excess @ excess)
        return float(value) if math.isfinite(value) else -math.inf

    def log_posterior(self, point: Array) -> float:
        """Up to a constant."""
        return self(point) + self.log_prior(point)

    def is_interior(self, points: Array) -> Any:
        """For each coordinate of a point, or of rows of points, whether it is clear of its bounds."""
        margin = self.max_step / 10  # A search may stop just short of a bound.
        return (self.low + margin < points) & (points < self.high - margin)
