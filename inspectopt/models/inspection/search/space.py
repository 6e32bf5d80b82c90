"""The coordinates of the search, in units drawn from the scenario.

They are each line's height above the ageing line at both ends of life, the retirement's two numbers, and the
logarithm of the interval.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inspectopt.models.inspection.life.rules import INTERCEPTS, INTERVAL, NEVER, REPAIR, RETIRE, SLOPES, Array
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.schema import LINES, InspectionScenario

_INTERVAL_UNIT = 0.25
"""Of its logarithm."""
_FARTHEST = 1e6
"""Where a line that is left out, or written to be out of reach, stands."""


@dataclass(frozen=True)
class Space:
    """A map between rules and coordinates, both rows of nine numbers, with the bounds."""

    origin: Array
    scale: Array
    """What one unit of each coordinate is in the rule. Once stretched, it may have a row for each search."""
    shear: Array
    """For each line, 1 if its second coordinate is its height at the span's end, and 0 if it is its slope."""
    span: float
    horizon: float
    break_even: float
    """The failure rate at which expected failures eat the profit."""
    low: Array
    high: Array
    """The bounds, as rules."""

    @property
    def units(self) -> Array:
        """The failure rate that is one unit of each line's height."""
        return self.scale[..., INTERCEPTS]

    @cached_property
    def is_free(self) -> NDArray[np.bool_]:
        return self.low < self.high

    def coordinates(self, rules: Array) -> Array:
        x = self._unsheared(rules)
        x[..., SLOPES] += self.shear * x[..., INTERCEPTS]
        return x

    def rules(self, x: Array) -> Array:
        """Clipped once more, so that rounding leaves a fixed value exactly as written."""
        x = x.copy()
        x[..., SLOPES] -= self.shear * x[..., INTERCEPTS]
        rules = self.origin + self.scale * x
        rules[..., INTERVAL] = self.horizon * np.exp(np.minimum(_INTERVAL_UNIT * x[..., INTERVAL], 100))
        return self.clip(rules)

    def with_heights(self, rules: Array, heights: Array) -> Array:
        """The rules, or the one rule, with lines of heights[rule, line, end], in units."""
        start, end = (heights * self.units[:, None]).transpose(2, 0, 1)
        rules = np.broadcast_to(rules, (len(heights), len(self.origin))).copy()
        rules[:, INTERCEPTS] = self.origin[INTERCEPTS] + start
        rules[:, SLOPES] = self.origin[SLOPES] + (end - start) / self.span
        return self.clip(rules)

    def heights(self, rules: Array) -> Array:
        """[..., line, end]."""
        x = self._unsheared(rules)
        return np.stack([x[..., INTERCEPTS], x[..., INTERCEPTS] + x[..., SLOPES]], axis=-1)

    def stretched_to(self, rules: Array) -> "Space":
        """With larger units for what lies far out, so that steps stay in proportion to it."""
        lines = np.clip(np.abs(self.heights(rules)).mean(axis=-1) / 4, 1, 10)
        retire = np.clip(self._unsheared(rules)[..., RETIRE] / [10, 4], [0.2, 1], 30)
        stretch = np.concatenate(
            [np.repeat(lines, 2, axis=-1), retire, np.ones_like(lines[..., :1])], axis=-1
        )
        return replace(self, scale=self.scale * stretch)

    def widths(self, rules: Array) -> Array:
        """How far one unit moves each number of these rules, or 0 where the search may not."""
        is_wanted = self.is_free.copy()
        is_wanted[INTERCEPTS] |= is_wanted[SLOPES]
        return is_wanted * self._reach(rules)

    def gradient(self, rules: Array, by_rule: Array) -> Array:
        gradient = by_rule * self._reach(rules)
        gradient[..., INTERCEPTS] -= self.shear * gradient[..., SLOPES]
        return gradient * self.is_free

    def clip(self, rules: Array) -> Array:
        return np.minimum(np.maximum(rules, self.low), self.high)

    def box(self) -> tuple[Array, Array]:
        """The bounds on the coordinates. Past the horizon all intervals are alike."""
        low, high = self._unsheared(self.low), self._unsheared(self.high)
        high[..., INTERVAL] = np.clip(0, low[..., INTERVAL], high[..., INTERVAL])
        return low, high

    def _unsheared(self, rules: Array) -> Array:
        far = _FARTHEST * self.scale
        x: Array = np.clip(rules - self.origin, -far, far) / self.scale
        x[..., INTERVAL] = np.log(rules[..., INTERVAL] / self.horizon) / _INTERVAL_UNIT
        return x

    def _reach(self, rules: Array) -> Array:
        reach = self.scale * np.ones_like(rules)
        reach[..., INTERVAL] = _INTERVAL_UNIT * rules[..., INTERVAL]
        return reach


def natural_space(scenario: InspectionScenario, failure_cost: float) -> Space:
    """In units that suit the scenario when a failure weighs `failure_cost`."""
    scales, rate = scales_of(scenario, failure_cost), scenario.failure_rate
    repair = max(scales.after_repair + 2 * scales.repair_pays, scales.defects / 4, scales.least_reading)
    stop = max(repair, (scales.break_even - rate.base) / 4, rate.ageing * scales.span / 8)
    units, span, (low, high) = np.array([stop, repair, repair]), scales.span, bounds_of(scenario)
    age = span / 10
    scale = np.append(units[:, None] * [1, 1 / span], [age, age / scales.size_of(2 * units[REPAIR]), 1])
    origin = np.append(np.tile([rate.base, rate.ageing], 3), [0, 0, 0])
    # Under bounds on the slope the second coordinate is the slope itself, so that the bounds stay a box.
    shear = np.isinf(low[SLOPES]).astype(float)
    return Space(origin, scale, shear, span, scenario.horizon, scales.break_even, low, high)


def bounds_of(scenario: InspectionScenario) -> tuple[Array, Array]:
    """The lowest and the highest rule."""
    ranges: list[tuple[float, float]] = []
    for part in (*LINES, "retire"):
        bounds, free = getattr(scenario.bounds, part, None), (-math.inf if part in LINES else 0, math.inf)
        if not scenario.allows(part):
            ranges += [(number, number) for number in NEVER]
        elif bounds is None:
            ranges += [free, free]
        else:
            written = bounds.as_rates(scenario.failure_rate) if part in LINES else dict(bounds).values()
            ranges += [ends or free for ends in written]
    low, high = np.array([*ranges, scenario.intervals]).T
    return low, high
