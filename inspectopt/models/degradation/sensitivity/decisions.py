"""A rule as a row of numbers, and its neighbours. A row begins with the method's number, or -1 for none."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.policies.keys import Bounds, CodeRule, Policy
from inspectopt.models.degradation.policies.rules import keeps_interval
from inspectopt.models.degradation.problem.calendar import ROUNDING, SHARED_STEPS
from inspectopt.models.degradation.problem.parts import Problem
from inspectopt.models.degradation.search.periodic.space import is_within_bounds, snap_time

_NUMBERS = ("interval", "repair_above", "life_share", "replace_at")
_TIMES = (0, 3)
_BOLD = 0.5
"""A reach of 1, in the logarithm of a number."""
_MOVES = _BOLD * np.array([[1, 0, 0, 0], [0, 0.5, 0, 0], [1, -0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
"""In the logarithms of those. A longer interval wants a lower threshold, so the two also move together."""


class Decisions(ABC):
    """The rules of one kind."""

    def __init__(self, problem: Problem, bounds: Bounds) -> None:
        self._problem, self._bounds = problem, bounds

    def around(self, decision: Array, reach: float) -> Array:
        rules = (self.rule(row) for row in self._moved(decision, reach))
        rows = {tuple(self.row(rule)): None for rule in rules if self._is_allowed(rule)}
        rows.pop(tuple(decision), None)
        return np.array(list(rows)).reshape(-1, len(decision))

    @abstractmethod
    def row(self, rule: Policy) -> Array: ...

    @abstractmethod
    def rule(self, row: Array) -> Policy: ...

    @abstractmethod
    def _moved(self, decision: Array, reach: float) -> Iterator[Array]: ...

    @abstractmethod
    def _is_allowed(self, rule: Policy) -> bool: ...

    def _moved_time(self, time: float, move: float) -> float:
        """By this much in its logarithm, and by a whole step at least."""
        calendar = self._problem.calendar
        change = np.sign(move) * max(abs(float(f"{time * np.exp(move):.4g}") - time), calendar.step or 0)
        return snap_time(calendar, time + change)


class PeriodicRules(Decisions):
    """A number that the rule lacks is 0."""

    def row(self, rule: Policy) -> Array:
        method = self._problem.unit.number_of(rule.inspection) if rule.inspects else -1
        return np.array([method, *(getattr(rule, key) or 0 for key in _NUMBERS)], dtype=float)

    def rule(self, row: Array) -> Policy:
        unit, numbers = self._problem.unit, dict(zip(_NUMBERS, row[1:].tolist(), strict=True))
        keys: dict[str, Any] = {key: value or None for key, value in numbers.items()}
        if keys["life_share"]:
            keys["repair_above"] = numbers["repair_above"]
        method = list(unit.methods)[int(row[0])] if row[0] >= 0 else None
        if method and not unit.reads_size(method):
            keys |= {"repair_above": None, "life_share": None}
        return Policy.model_construct(inspection=method, **keys)

    def _moved(self, decision: Array, reach: float) -> Iterator[Array]:
        (unit, _, calendar), numbers = self._problem, decision[1:]
        moves = reach * _MOVES[(_MOVES * numbers).any(axis=1)]
        for move in (*moves, *-moves):
            moved = np.array([float(f"{one:.4g}") for one in numbers * np.exp(move)])
            for time in (time for time in _TIMES if numbers[time]):
                moved[time] = max(self._moved_time(numbers[time], move[time]), calendar.step or 0)
            yield np.array([decision[0], *moved])
        if decision[0] >= 0:
            yield from (np.array([method, *numbers]) for method in range(len(unit.methods)))

    def _is_allowed(self, rule: Policy) -> bool:
        unit, _, calendar = self._problem
        if rule.life_share and (
            rule.life_share > 1 or calendar.steps(rule.interval or 0) > SHARED_STEPS.most
        ):
            return False
        return is_within_bounds(unit, self._bounds, rule) and keeps_interval(calendar, rule)


class CodeRules(Decisions):
    """The numbers are `life_share`, `interval` and `margin`."""

    def row(self, rule: Policy) -> Array:
        code = rule.code
        assert code is not None
        return np.array(
            [self._problem.unit.number_of(rule.inspection), code.life_share, code.interval, code.margin]
        )

    def rule(self, row: Array) -> Policy:
        method, life_share, interval, margin = row.tolist()
        code = CodeRule(life_share=life_share, interval=interval, margin=margin)
        return Policy(inspection=list(self._problem.unit.methods)[int(method)], code=code)

    def _moved(self, decision: Array, reach: float) -> Iterator[Array]:
        (unit, _, calendar), (method, share, interval, margin) = self._problem, decision.tolist()
        for move in (_BOLD * reach, -_BOLD * reach):
            yield np.array([method, min(float(f"{share * math.exp(move):.2g}"), 1), interval, margin])
            yield np.array([method, share, max(self._moved_time(interval, move), calendar.step or 0), margin])
            yield np.array([method, share, interval, max(self._moved_time(margin, move), 0)])
        gauges = (number for number, one in enumerate(unit.methods.values()) if one.gauge)
        yield from (np.array([number, share, interval, margin]) for number in gauges)

    def _is_allowed(self, rule: Policy) -> bool:
        (unit, economics, calendar), code = self._problem, rule.code
        assert code is not None
        limit = economics.limits.code or code
        longest = min(limit.interval, calendar.longest_wait or math.inf) * (1 + ROUNDING)
        is_within_limits = code.interval <= longest and code.life_share <= limit.life_share
        return is_within_limits and is_within_bounds(unit, self._bounds, rule)
