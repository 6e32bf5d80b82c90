"""When anything can be done, and for how long the service runs."""

import math
from dataclasses import dataclass

from inspectopt.inputs.caps import Cap

STEPS = Cap(5_000, "steps in the horizon, in a policy's times, or in a typical unit's life")
SHARED_STEPS = Cap(200, "steps in the interval of a rule with life_share")

ROUNDING = 1e-6
"""Of a step. A time that falls short of a whole step by less, as 0.3 / 0.1 does, counts as that step."""
_SHORT_WHILE = 0.2
"""Of a step, or of a year if that is shorter: ten weeks, about the length of a long turnaround."""
_MOST_STEPS = 1e15
"""It keeps an infinite time a whole number."""


def is_by(time: float, other: float) -> bool:
    """Whether the time is no later than the other, however the two were rounded."""
    return time <= other or math.isclose(time, other, rel_tol=1e-9, abs_tol=1e-9)


@dataclass(frozen=True)
class Calendar:
    step: float | None
    """None where time is continuous."""
    horizon: float | None
    """None where the service is unending."""
    longest_wait: float | None = None
    """For which a unit may go unseen: `limits.interval`."""
    outages: tuple[float, ...] = ()
    """The start of each step at which the plant stands. With none, a repair can be made in any step."""
    outage_times: tuple[float, ...] = ()
    """When each begins, within its step."""
    year: float | None = None
    """Its length, where the unit of time has one."""

    @property
    def short_while(self) -> float:
        """Times that are no further apart are as good as one, to a planner."""
        return _SHORT_WHILE * min(self.step or 0, self.year or math.inf)

    def steps(self, time: float) -> int:
        """The whole steps in `time`."""
        assert self.step is not None
        return math.floor(min(time / self.step, _MOST_STEPS) + ROUNDING)

    def step_before(self, time: float) -> float:
        """The last time, up to this one, at which anything can be done."""
        return math.floor(time / self.step + ROUNDING) * self.step if self.step else time

    def step_after(self, time: float) -> float:
        """The first time, from this one on, at which anything can be done."""
        return -self.step_before(-time) + 0.0  # The sum turns -0.0 into 0.0.

    def nearest_step(self, time: float) -> float:
        """The time nearest to this one at which anything can be done; of two, the earlier."""
        return self.step_before(time + (self.step or 0) * (0.5 - 2 * ROUNDING))
