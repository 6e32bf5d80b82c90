"""What a search minimizes: the cost, the risk, or the cost under a limit on the risk."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from inspectopt.models.inspection.life.kernel import COST, RISK
from inspectopt.models.inspection.life.rules import Array


class Goal(Protocol):
    patience: ClassVar[int]
    """A factor on the iterations that a descent needs."""

    @property
    def failure_cost(self) -> float:
        """What a failure weighs, which sets the natural scale of the thresholds."""

    def merit(self, means: Array) -> Array:
        """The figure to rank by, from means[rule, COST or RISK]."""

    def gradient(self, means: Array, boosts: Array) -> tuple[Array, Array]:
        """From means[rule, COST or RISK, figure and derivatives]: each search's gradient and next boost."""

    def boosted(self, boost: float) -> "Goal":
        """The goal with what one search has learnt of the failure's weight, as a logarithm."""


@dataclass(frozen=True)
class Least:
    patience: ClassVar[int] = 1
    figure: int
    failure_cost: float

    def merit(self, means: Array) -> Array:
        return means[:, self.figure]

    def gradient(self, means: Array, boosts: Array) -> tuple[Array, Array]:
        return means[:, self.figure, 1:], boosts

    def boosted(self, boost: float) -> Goal:
        return self


# The multiplier's response to a relative excess of risk: at once, and added up over iterations.
_PROPORTIONAL = 6.0
_INTEGRAL = 0.3
_STEEPNESS = 10.0


@dataclass(frozen=True)
class WithinLimit:
    """An augmented Lagrangian: a failure weighs as much more than it costs as keeps the risk at the limit."""

    patience: ClassVar[int] = 2
    limit: float
    true_cost: float
    failure_cost: float
    at_stake: float
    """About the most by which the costs of two rules can differ."""
    leeway: float = 0.04
    """The relative miss of the limit that a small shift of a line will later mend."""

    def merit(self, means: Array) -> Array:
        """Only a near miss is traded at the multiplier's price, since the risk may move in steps."""
        excess, price = means[:, RISK] / self.limit - 1, (self.failure_cost - self.true_cost) * self.limit
        penalty = _STEEPNESS * self.at_stake * np.maximum(excess - self.leeway, 0)
        return means[:, COST] + price * np.maximum(excess, -self.leeway) + penalty

    def gradient(self, means: Array, boosts: Array) -> tuple[Array, Array]:
        excess = np.clip(means[:, RISK, 0] / self.limit - 1, -0.5, 0.5)
        weight = self.failure_cost * np.exp(boosts + _PROPORTIONAL * excess)
        multiplier = np.maximum(0, weight - self.true_cost)
        least = np.log(max(self.true_cost / self.failure_cost, 0.05))
        gradient = means[:, COST, 1:] + multiplier[:, None] * means[:, RISK, 1:]
        return gradient, np.clip(boosts + _INTEGRAL * excess, least, 3)

    def boosted(self, boost: float) -> Goal:
        return replace(self, failure_cost=max(self.failure_cost * float(np.exp(boost)), self.true_cost))
