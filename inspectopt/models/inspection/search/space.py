"""The coordinates of the search: each line's height above the ageing line, at both ends of life."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inspectopt.models.inspection.life.kernel import Array
from inspectopt.models.inspection.life.scales import scales_of
from inspectopt.models.inspection.schema import LINES, InspectionScenario


@dataclass(frozen=True)
class Space:
    """An affine map between rules (rows of seven numbers) and x (six coordinates), with the bounds."""

    units: Array
    """The failure rate that is one unit of each line's height."""
    span: float
    break_even: float
    """The failure rate at which expected failures eat the profit."""
    origin: Array
    basis: Array
    inverse: Array
    low: Array
    high: Array
    """The bounds, as rules."""

    @cached_property
    def blocks(self) -> Array:
        """[line]: the part of the basis that takes its two coordinates to its intercept and slope."""
        return np.array([self.basis[n : n + 2, n : n + 2] for n in (0, 2, 4)])

    def coordinates(self, rules: Array) -> Array:
        return _times(self.inverse, rules[..., :6] - self.origin)

    def rules(self, x: Array, intervals: Array) -> Array:
        """Clipped once more, so that rounding leaves a fixed value exactly as written."""
        return self.clip(np.concatenate([self.origin + _times(self.basis, x), intervals[..., None]], axis=-1))

    def from_heights(self, heights: Array, intervals: Array) -> Array:
        """Rules whose lines have heights[..., line, end], in units."""
        start, end = (heights * self.units[:, None]).transpose(2, 0, 1)
        lines = np.stack([start, (end - start) / self.span], axis=-1).reshape(-1, 6)
        return self.clip(np.column_stack([self.origin + lines, intervals]))

    def heights(self, rule: Array) -> Array:
        start, slope = (rule[:6] - self.origin).reshape(3, 2).T
        return np.column_stack([start, start + slope * self.span]) / self.units[:, None]

    def stretched_to(self, rule: Array) -> "Space":
        """With larger units for the lines that lie far out, so that steps stay in proportion to them."""
        stretch = np.clip(np.abs(self.heights(rule)).mean(axis=1) / 4, 1, 10)
        each = np.repeat(stretch, 2)
        return replace(self, units=self.units * stretch, basis=self.basis * each, inverse=self.inverse / each)

    def gradient(self, by_policy: Array) -> Array:
        return _times(self.basis.T, by_policy)

    def clip(self, rules: Array) -> Array:
        return np.minimum(np.maximum(rules, self.low), self.high)

    def box(self) -> tuple[Array, Array]:
        """The bounds on x."""
        scale = np.diag(self.basis)
        return (self.low[:6] - self.origin) / scale, (self.high[:6] - self.origin) / scale


def natural_space(scenario: InspectionScenario, failure_cost: float) -> Space:
    """In units that suit the scenario when a failure weighs `failure_cost`."""
    scales, rate = scales_of(scenario, failure_cost), scenario.failure_rate
    repair = max(scales.after_repair + 2 * scales.repair_pays, scales.defects / 4, scales.least_reading)
    stop = max(repair, (scales.break_even - rate.base) / 4, rate.ageing * scales.span / 8)
    units, span = np.array([stop, repair, repair]), scales.span
    low, high = np.array([*_policy_bounds(scenario), scenario.intervals]).T
    basis, inverse = np.zeros((6, 6)), np.zeros((6, 6))
    for first, unit in zip((0, 2, 4), units, strict=True):
        # Under bounds on the slope the second coordinate is the slope itself, so that the bounds stay a box.
        shear = 0 if math.isfinite(low[first + 1]) else 1
        block = slice(first, first + 2)
        basis[block, block] = [[unit, 0], [-shear * unit / span, unit / span]]
        inverse[block, block] = [[1 / unit, 0], [shear / unit, span / unit]]
    origin = np.tile([rate.base, rate.ageing], 3)
    return Space(units, span, scales.break_even, origin, basis, inverse, low, high)


def _policy_bounds(scenario: InspectionScenario) -> list[tuple[float, float]]:
    lines = (getattr(scenario.bounds, name, None) for name in LINES)
    return [
        getattr(line, part, None) or (-math.inf, math.inf)
        for line in lines
        for part in ("intercept", "slope")
    ]


def _times(matrix: Array, vectors: Array) -> Array:
    """matrix @ vector, without BLAS, whose rounding differs between processors."""
    return (matrix * vectors[..., None, :]).sum(axis=-1)
