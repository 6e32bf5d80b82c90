"""The slowest repair that meets a survival target.

Survival is E exp(-lambda * time spent in repair), and that time grows with every repair's length. So survival
falls as the repair law is stretched, and the answer is one root.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize

from inspectopt.inputs.distributions import Distribution, Empirical
from inspectopt.modelkit.outcome import Unsolvable
from inspectopt.models.standby.exact.survival import chances
from inspectopt.models.standby.exact.system import Chances, System
from inspectopt.models.standby.result import Verdict
from inspectopt.models.standby.schema import DURATION_KEYS, Target

_TOLERANCE = 1e-9
_STRIDES = (1, 2, 4, 8, 16, 32, 64, 128)


def judge(system: System, target: Target) -> Verdict:
    """Whether the speed of repair decides if the target is met."""
    if target.survival >= math.exp(-system.common_rate * target.time):
        return "unreachable"
    time = np.array([target.time])
    if _margin(system.unrepaired(time), target) >= 0:
        return "no_repair_needed"
    # Repairs that take no time stay so, however far the others are stretched.
    slowest = system.unrepaired(time, system.repairs.lasting)
    return "any_repair_suffices" if _margin(slowest, target) >= 0 else "repair_limited"


@dataclass
class Search:
    system: System
    target: Target
    trials: dict[float, Chances] = field(default_factory=dict)
    """The chances at the target's time, by the logarithm of the stretch."""

    def greatest_stretch(self) -> float:
        root = optimize.brentq(self._margin, *self._bracket(), xtol=_TOLERANCE)
        # Step to the safe side, so that the answer meets the target when it is checked.
        return math.exp(root - 10 * _TOLERANCE)

    def history(self) -> dict[str, list[Any]]:
        return {
            "iteration": list(range(1, len(self.trials) + 1)),
            "mean_repair_time": [math.exp(log) * self.system.repairs.law.mean for log in self.trials],
            "survival": [float(trial.survival[0]) for trial in self.trials.values()],
            "Q_s": [None] * len(self.trials),
        }

    def _bracket(self) -> tuple[float, float]:
        near = math.log(min(self.target.time, 1 / self.system.working_rate) / self.system.repairs.typical)
        met = self._margin(near) >= 0
        for stride in _STRIDES:
            far = near + stride if met else near - stride
            if (self._margin(far) >= 0) != met:
                return near, far
            near = far
        raise Unsolvable("The target is within rounding of what no repair, or instant repair, would give.")

    def _margin(self, log_stretch: float) -> float:
        if log_stretch not in self.trials:
            # Longer repairs are the same as faster failures over a shorter mission.
            stretch = math.exp(log_stretch)
            self.trials[log_stretch] = chances(self.system.hastened(stretch), [self.target.time / stretch])
        return _margin(self.trials[log_stretch], self.target)


def stretched(law: Distribution, factor: float) -> Distribution:
    """The law of `factor` times the repair time."""
    changes = {key: factor * value for key in DURATION_KEYS if (value := getattr(law, key, None))}
    if isinstance(law, Empirical):
        changes["values"] = tuple(factor * value for value in law.values)
    return law.model_copy(update=changes)


def _margin(reached: Chances, target: Target) -> float:
    """The log odds of survival above the target's, which is nearly linear in the log of the stretch."""
    survival, failure = (max(float(chance[0]), math.ulp(0)) for chance in reached)
    return math.log(survival) - math.log(failure) - math.log(target.survival) + math.log1p(-target.survival)
