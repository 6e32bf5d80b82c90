"""Step rules: from a noisy gradient to the step rho H xi. Neither depends on the objective's unit."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from inspectopt.sqg.projections import Array

Memory = dict[str, Array]

SMOOTHING = 0.2
"""The paper's D: the weight of the newest term in z_s and Q_s."""


class StepRule(Protocol):
    def init(self, x: Array) -> Memory: ...

    def update(self, memory: Memory, gradient: Array, move: Array, iteration: int) -> tuple[Array, Memory]:
        """The step to subtract from x, and the next memory. `move` is the last change of x."""


@dataclass(frozen=True)
class Uryasev:
    """The adaptive step of the 1991 paper, with Saridis scaling (equations 33 to 35)."""

    first_step: float = 0.2
    longest_step: float = 0.5
    """The paper has no cap, but one long step can land on a plateau, where no gradient leads back."""
    growth: float = 2.0  # a
    reduction: float = 0.8  # U
    scaling_memory: float = 0.5  # alpha

    def init(self, x: Array) -> Memory:
        scalar = np.zeros((*x.shape[:-1], 1))
        return {"rho": scalar, "z": scalar, "h": np.full_like(x, 1 / x.shape[-1])}

    def update(self, memory: Memory, gradient: Array, move: Array, iteration: int) -> tuple[Array, Memory]:
        # T_s is positive while the search makes progress; the paper prints the opposite sign.
        progress = -gradient * move
        t = progress.sum(axis=-1, keepdims=True)
        z = memory["z"] + (np.abs(t) - memory["z"]) * SMOOTHING
        factor = self.growth ** _ratio(t, z) * np.where(t > 0, 1, self.reduction)
        rho = memory["rho"] * np.clip(factor, 1 / 4, 3)

        advancing = (progress > 0).astype(float)
        count = advancing.sum(axis=-1, keepdims=True)
        beta = np.where(count > 0, _ratio(advancing, count), 1 / move.shape[-1])
        h = self.scaling_memory * memory["h"] + (1 - self.scaling_memory) * beta

        length = np.linalg.norm(h * gradient, axis=-1, keepdims=True)
        rho = np.where(rho > 0, rho, _ratio(self.first_step, length))
        rho = np.where(rho * length > self.longest_step, _ratio(self.longest_step, length), rho)
        return rho * h * gradient, {"rho": rho, "z": z, "h": h}


@dataclass(frozen=True)
class Adam:
    """Adam's scaling, with a step for each coordinate that shrinks as its gradient changes sign (Kesten)."""

    first_step: float = 0.3
    patience: float = 6.0
    """The changes of sign that halve a step."""
    momentum: float = 0.5
    scale_memory: float = 0.9

    def init(self, x: Array) -> Memory:
        return {name: np.zeros_like(x) for name in ("mean", "square", "reversals")}

    def update(self, memory: Memory, gradient: Array, move: Array, iteration: int) -> tuple[Array, Memory]:
        reversals = memory["reversals"] + (gradient * memory["mean"] < 0)
        mean = _blend(memory["mean"], gradient, self.momentum, iteration)
        square = _blend(memory["square"], gradient * gradient, self.scale_memory, iteration)
        step = self.first_step / (1 + reversals / self.patience) * _ratio(mean, np.sqrt(square))
        return step, {"mean": mean, "square": square, "reversals": reversals}


def _blend(old: Array, new: Array, memory: float, iteration: int) -> Array:
    """A moving average, corrected for its start at 0."""
    return old + (new - old) * ((1 - memory) / (1 - memory**iteration))


def _ratio(above: Array | float, below: Array) -> Array:
    """above / below, or 0 where `below` is 0."""
    return above / np.where(below > 0, below, np.inf)
