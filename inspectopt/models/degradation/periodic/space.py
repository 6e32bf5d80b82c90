"""The periodic rules that a scenario's bounds and limits allow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from inspectopt.inputs.laws import law_of
from inspectopt.models.degradation.periodic.lines import Axis
from inspectopt.models.degradation.schema import SHARED_STEPS, DegradationScenario
from inspectopt.models.degradation.service.keys import Policy
from inspectopt.models.degradation.service.limits import caps_of
from inspectopt.models.degradation.service.plans import keeps_interval

_FEW_STEPS, _PARTS = 8, 12
_SHARES = (0.3, 0.6, 1.0)


@dataclass(frozen=True)
class Space:
    scenario: DegradationScenario
    longest: float
    """No rule gains from a time past this."""

    def outlines(self) -> list[Policy]:
        """The rules to try first, each still without its threshold and its age of replacement."""
        scenario, bounds = self.scenario, self.scenario.bounds
        rules = [] if bounds.needs_inspection else [Policy()]
        # An inspection finds nothing where there is no size and no hidden failure.
        is_useless = scenario.is_sudden and scenario.after_failure != "hidden"
        if is_useless and not (bounds.needs_inspection or scenario.limits.interval):
            return rules
        for name in bounds.inspection or scenario.inspections:
            shares: list[float | None] = [] if bounds.life_share else [None]
            if scenario.reads_size(name) and (bounds.life_share or self._written.life_share):
                shares += self.shares().grid
            rules += [
                self.outline(name, interval, share)
                for share in shares
                for interval in self.intervals(name, share).grid
            ]
        return rules

    @staticmethod
    def outline(method: str | None, interval: float | None, share: float | None) -> Policy:
        return Policy.model_construct(inspection=method, interval=interval, life_share=share)

    def intervals(self, method: str, share: float | None) -> Axis:
        scenario = self.scenario
        low, high = scenario.bounds.interval or (0.0, math.inf)
        high = min(high, scenario.limits.interval or math.inf, max(self.longest, low))
        if share and scenario.step:
            high = min(high, max(SHARED_STEPS.most * scenario.step, low))
        return self._times(low or min(self._shortest(method), high), high, 1.35, [self._written.interval])

    def ages(self, interval: float | None) -> Axis | None:
        """Of replacement."""
        ends = self.scenario.bounds.replace_at
        if ends == "never":
            return None
        low, high = ends or (0.0, math.inf)
        if not interval:
            high = min(high, self.scenario.limits.interval or math.inf)
        high = min(high, max(self.longest, low))
        if low > high * (1 + 1e-9):
            return None
        # A replacement that takes the place of an inspection saves its cost.
        visits = (
            np.geomspace(1, max(high / interval, 1), _PARTS).round() * interval if interval else np.empty(0)
        )
        low = low or min(
            interval or self.scenario.step or min(self._typical_life * 1e-4, self._safe_wait), high
        )
        return self._times(low, high, 1.3 if self.scenario.step else 1.7, [*visits, self._written.replace_at])

    def may_keep(self, rule: Policy) -> bool:
        """Whether the rule may go without a replacement."""
        is_free = not isinstance(self.scenario.bounds.replace_at, tuple)
        return is_free and keeps_interval(self.scenario, rule)

    def thresholds(self, rule: Policy) -> Axis | None:
        scenario = self.scenario
        method = scenario.inspections[rule.inspection] if rule.inspection else None
        if not (method and scenario.size and method.reads_size):
            return None
        new, critical = (float(law_of(size).quantile(0.5)) for _, size in scenario.size)
        # No sound unit reads above the last, so only failures are repaired.
        last = float(law_of(scenario.size.critical).quantile(1 - 1e-6))
        last += 5 * method.gauge.sd if method.gauge else 0
        last *= math.exp(min(5 * method.signal.sigma / method.signal.slope, 5)) if method.signal else 1
        grid = [*np.linspace(new, critical, 7)[1:], last]
        if scenario.growth.exponent and new:  # A crack is small for most of its life.
            grid = [*np.geomspace(new, critical, 6)[:-1], *grid[1::2], last]
        low, high = scenario.bounds.repair_above or (0.0, last)
        inner = (_digits(one, 4) for one in (*grid, self._written.repair_above or 0))
        ends = (low, high) if scenario.bounds.repair_above else (0.0, _digits(last, 4))
        return Axis(sorted({*ends, *(one for one in inner if low < one < high)}), _threshold_digits)

    def shares(self) -> Axis:
        low, high = self.scenario.bounds.life_share or (0.1, 1.0)
        inner = (one for one in (*_SHARES, self._written.life_share or 1) if low < one < high)
        return Axis(sorted({low, high, *inner}), _share_digits)

    def snap(self, time: float) -> float:
        step = self.scenario.step
        return _digits(round(time / step) * step, 12) if step else _digits(time, 7)

    @property
    def _written(self) -> Policy:
        return self.scenario.policy or Policy()

    @property
    def _typical_life(self) -> float:
        assert self.scenario.growth.life is not None
        return min(float(law_of(self.scenario.growth.life).quantile(0.5)), self.longest)

    def _shortest(self, method: str) -> float:
        """Where time is continuous, well below the square-root rule for proof tests."""
        scenario = self.scenario
        if scenario.step:
            return scenario.step
        life, downtime = self._typical_life, scenario.costs.downtime_rate
        usual = math.sqrt(2 * scenario.inspections[method].cost * life / downtime) if downtime else life
        return min(max(usual / 10, life / 3000), life / 10, self._safe_wait)

    @property
    def _safe_wait(self) -> float:
        """One that surely keeps the unavailability within its limit. That is about wait / (2 mean life)."""
        return caps_of(self.scenario).unavailability * self._typical_life / 4

    def _times(self, low: float, high: float, ratio: float, others: Iterable[float | None]) -> Axis:
        step, horizon = self.scenario.step, self.scenario.horizon
        parts = [horizon / count for count in range(1, _PARTS)] if horizon else []
        if step:
            low, high = self.snap(math.ceil(low / step - 1e-6) * step), self.scenario.steps(high) * step
            high = max(self.snap(high), low)
            parts = [math.ceil(part / step - 1e-6) * step for part in parts]
            parts += [count * step for count in range(1, _FEW_STEPS)]
        spread = np.geomspace(low, high, 2 + int(math.log(high / low) / math.log(ratio)))[1:-1]
        # Exact parts of the horizon stay as they are: a hair less would add a visit at its very end.
        exact = (self.snap(one) if step else one for one in (*parts, *others) if one)
        inner = (one for one in (*map(self.snap, spread), *exact) if low < one < high)
        return Axis(sorted({low, high, *map(float, inner)}), self.snap)


def is_within_bounds(scenario: DegradationScenario, policy: Policy) -> bool:
    bounds = scenario.bounds
    if bounds.needs_inspection and not policy.inspects:
        return False
    if bounds.inspection and scenario.method_of(policy) not in bounds.inspection:
        return False
    has_threshold = policy.inspects and scenario.reads_size(scenario.method_of(policy))
    waits = np.diff([0, *policy.ages]) if policy.ages else [policy.interval or 0]
    ranges = [(bounds.interval, wait) for wait in waits] + [(bounds.life_share, policy.life_share or 0)]
    ranges += [(bounds.repair_above, policy.repair_above or 0)] * has_threshold
    if bounds.replace_at == "never" and policy.replace_at:
        return False
    ranges += [(None if bounds.replace_at == "never" else bounds.replace_at, policy.replace_at or 0)]
    return all(ends[0] * (1 - 1e-9) <= value <= ends[1] * (1 + 1e-9) for ends, value in ranges if ends)


def _digits(value: float, count: int) -> float:
    """A tie goes up, whatever the unit has done to the last bit."""
    return float(f"{value * (1 + 1e-14):.{count}g}")


def _threshold_digits(value: float) -> float:
    return _digits(value, 4)


def _share_digits(value: float) -> float:
    return _digits(value, 2)
