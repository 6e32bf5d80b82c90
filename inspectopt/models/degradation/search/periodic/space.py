"""The periodic rules that the bounds and limits allow, and the grids on which a search first tries them.

A schedule is a rule's method, interval and `life_share`, still without its threshold and age of replacement.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from inspectopt.inputs.laws import law_of
from inspectopt.models.degradation.policies.keys import Bounds, Policy
from inspectopt.models.degradation.policies.rules import keeps_interval
from inspectopt.models.degradation.problem.calendar import ROUNDING, SHARED_STEPS, Calendar
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.search.brief import Brief
from inspectopt.models.degradation.search.periodic.line_search import Axis
from inspectopt.models.degradation.unit.model import UnitModel

_FEW_STEPS, _PARTS = 8, 12
"""Times under so many steps, and the horizon in under so many parts, are all tried: the cost jumps there."""
_INTERVAL_RATIO, _AGE_RATIO, _CONTINUOUS_AGE_RATIO = 1.35, 1.3, 1.7
"""Between neighbours on a grid: within one valley of the cost, which is smoother in continuous time."""
_SHARES, _SHARE_RANGE = (0.3, 0.6, 1.0), (0.1, 1.0)
"""Of `life_share`, around the codes' half."""
_THRESHOLDS = 6
"""From new to critical. The cost has one broad valley in the threshold."""
_RAREST_SIZE, _WIDEST_ERROR = 1e-6, 5
"""The tail of the critical size, and the deviations of a reading, above which no sound unit reads."""
_YOUNGEST = 1e-4
"""In continuous time, the share of a typical life under which no replacement can pay."""
_UNDER_USUAL, _MOST_TESTS = 10, 3000
"""In continuous time, intervals begin so many times under the usual one, and at so many in a life at most."""
_SLACK = 1e-9


@dataclass(frozen=True)
class Space:
    problem: Problem
    brief: Brief
    longest: float
    """No rule gains from a time past this."""

    def schedules(self) -> list[Policy]:
        """Those to try first. The empty one never inspects."""
        (unit, _, calendar), (bounds, written, _) = self.problem, self.brief
        rules = [] if bounds.needs_inspection else [Policy()]
        if not (unit.gains_from_inspection or bounds.needs_inspection or calendar.longest_wait):
            return rules
        for name in bounds.inspection or unit.methods:
            shares: list[float | None] = [] if bounds.life_share else [None]
            if unit.reads_size(name) and (bounds.life_share or written.life_share):
                shares += self.shares().grid
            rules += [
                Policy.model_construct(inspection=name, interval=interval, life_share=share)
                for share in shares
                for interval in self.intervals(name, share).grid
            ]
        return rules

    def intervals(self, method: str, share: float | None) -> Axis:
        calendar = self.problem.calendar
        low, high = self.brief.bounds.interval or (0.0, math.inf)
        high = min(high, calendar.longest_wait or math.inf, max(self.longest, low))
        if share and calendar.step:
            high = min(high, max(SHARED_STEPS.most * calendar.step, low))
        low = low or min(self._shortest(method), high)
        return self._times(low, high, _INTERVAL_RATIO, [self.brief.written.interval])

    def ages(self, interval: float | None) -> Axis | None:
        """Of replacement, if any is allowed."""
        calendar, ends = self.problem.calendar, self.brief.bounds.replace_at
        if ends == "never":
            return None
        low, high = ends or (0.0, math.inf)
        if not interval:
            high = min(high, calendar.longest_wait or math.inf)
        high = min(high, max(self.longest, low))
        if low > high * (1 + _SLACK):
            return None
        visits = np.empty(0)
        if interval:  # A replacement that takes the place of an inspection saves its cost.
            visits = np.geomspace(1, max(high / interval, 1), _PARTS).round() * interval
        if not low:
            youngest = interval or calendar.step or min(self._typical_life * _YOUNGEST, self._safe_wait)
            low = min(youngest, high)
        ratio = _AGE_RATIO if calendar.step else _CONTINUOUS_AGE_RATIO
        return self._times(low, high, ratio, [*visits, self.brief.written.replace_at])

    def may_keep(self, rule: Policy) -> bool:
        """Whether the rule may go without a replacement."""
        is_free = not isinstance(self.brief.bounds.replace_at, tuple)
        return is_free and keeps_interval(self.problem.calendar, rule)

    def thresholds(self, rule: Policy) -> Axis | None:
        """Of repair, if the rule reads a size."""
        unit, (bounds, written, _) = self.problem.unit, self.brief
        if not (rule.inspection and unit.reads_size(rule.inspection)):
            return None
        gauge, signal, _ = unit.instrument(rule.inspection)
        # No sound unit reads above the last, so only failures are repaired.
        last = float(law_of(unit.critical).quantile(1 - _RAREST_SIZE))
        if gauge:
            last += _WIDEST_ERROR * gauge.sd
        if signal:
            last *= math.exp(min(_WIDEST_ERROR * signal.sigma / signal.slope, _WIDEST_ERROR))
        new, critical = unit.median_initial, unit.median_critical
        grid = [*np.linspace(new, critical, _THRESHOLDS + 1)[1:], last]
        if unit.growth.exponent and new:  # A crack is small for most of its life.
            grid = [*np.geomspace(new, critical, _THRESHOLDS)[:-1], *grid[1::2], last]
        low, high = bounds.repair_above or (0.0, last)
        inner = map(_snap_threshold, (*grid, written.repair_above or 0))
        ends = (low, high) if bounds.repair_above else (0.0, _snap_threshold(last))
        return Axis(sorted({*ends, *(one for one in inner if low < one < high)}), _snap_threshold)

    def shares(self) -> Axis:
        low, high = self.brief.bounds.life_share or _SHARE_RANGE
        inner = (one for one in (*_SHARES, self.brief.written.life_share or 1) if low < one < high)
        return Axis(sorted({low, high, *inner}), _snap_share)

    @property
    def _typical_life(self) -> float:
        return min(float(self.problem.unit.life.quantile(0.5)), self.longest)

    def _shortest(self, method: str) -> float:
        """Where time is continuous, well below the square-root rule for proof tests."""
        unit, economics, calendar = self.problem
        if calendar.step:
            return calendar.step
        life, cost = self._typical_life, economics.inspection_costs[unit.number_of(method)]
        usual = math.sqrt(2 * cost * life / economics.downtime_rate) if economics.downtime_rate else life
        return min(max(usual / _UNDER_USUAL, life / _MOST_TESTS), life / _UNDER_USUAL, self._safe_wait)

    @property
    def _safe_wait(self) -> float:
        """One that surely keeps the unavailability within its limit. That is about wait / (2 mean life)."""
        return self.problem.economics.limits.caps.unavailability * self._typical_life / 4

    def _times(self, low: float, high: float, ratio: float, others: Iterable[float | None]) -> Axis:
        calendar = self.problem.calendar
        step, horizon, snap = calendar.step, calendar.horizon, partial(snap_time, calendar)
        parts = [horizon / count for count in range(1, _PARTS)] if horizon else []
        if step:
            low = snap(math.ceil(low / step - ROUNDING) * step)
            high = max(snap(calendar.steps(high) * step), low)
            parts = [math.ceil(part / step - ROUNDING) * step for part in parts]
            parts += [count * step for count in range(1, _FEW_STEPS)]
        spread = np.geomspace(low, high, 2 + int(math.log(high / low) / math.log(ratio)))[1:-1]
        # Exact parts of the horizon stay as they are: a hair less would add a visit at its very end.
        exact = (snap(one) if step else one for one in (*parts, *others) if one)
        inner = (one for one in (*map(snap, spread), *exact) if low < one < high)
        return Axis(sorted({low, high, *map(float, inner)}), snap)


def snap_time(calendar: Calendar, time: float) -> float:
    """The nearest time that a rule can state."""
    step = calendar.step
    return _digits(round(time / step) * step, 12) if step else _digits(time, 7)


def is_within_bounds(unit: UnitModel, bounds: Bounds, rule: Policy) -> bool:
    """Whether a search under these bounds could have chosen the rule."""
    if bounds.needs_inspection and not rule.inspects:
        return False
    if bounds.inspection and (rule.inspection or next(iter(unit.methods))) not in bounds.inspection:
        return False
    if bounds.replace_at == "never" and rule.replace_at:
        return False
    own = rule.code or rule
    waits = np.diff([0, *rule.ages]) if rule.ages else [own.interval or 0]
    ranges = [(bounds.interval, wait) for wait in waits] + [(bounds.life_share, own.life_share or 0)]
    if rule.inspects and unit.reads_size(rule.inspection):
        ranges.append((bounds.repair_above, rule.repair_above or 0))
    if bounds.replace_at != "never":
        ranges.append((bounds.replace_at, rule.replace_at or 0))
    return all(ends[0] * (1 - _SLACK) <= value <= ends[1] * (1 + _SLACK) for ends, value in ranges if ends)


def _digits(value: float, count: int) -> float:
    """A tie goes up, whatever the unit has done to the last bit."""
    return float(f"{value * (1 + 1e-14):.{count}g}")


def _snap_threshold(value: float) -> float:
    return _digits(value, 4)


def _snap_share(value: float) -> float:
    return _digits(value, 2)
