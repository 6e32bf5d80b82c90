"""An adaptive plan as a point that a search can move: the logarithm of each of its thresholds and times."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.planner.mixture import assumptions_of
from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.policies.thresholds import Ceilings, GroupPlan, Thresholds

_LEAST_CHANCE, _MOST_UNSEEN = 1e-9, 0.99
_USUAL_RATIO = 100
"""Of a failure's cost to a repair's, for where a failure costs nothing and only a limit minds it."""
_AHEAD_PARTS = (30, 12, 5)
"""With no outages, the guesses look these parts of the horizon ahead."""
_FURTHEST = 1 / 3
"""Of the horizon. To look further for an inspection gains little, and makes its reason hard to believe."""
_WARINESS, _CURIOSITY = (0.3, 1, 3), (0.25, 1, 4)
"""By which the guesses divide the thresholds for a repair or a visit, and those for an inspection."""
_READING_PAYS, _VISIT_PAYS = 2.5, 1.2
"""An inspection or a visit averts only a part of the risk, so the risk must be so many times its price."""

_Values = dict[tuple[str, ...], float]
"""By mode and key, and for `inspect` the method. A time is one more than its steps, to have a logarithm."""


class Space:
    def __init__(self, stage: Stage, *, may_repair_unseen: bool) -> None:
        self.stage, self.may_repair_unseen = stage, may_repair_unseen
        site, unit = stage.site, stage.problem.unit
        self._modes = ["running", "outage"] if site.has_outages else ["running"]
        self._methods = list(unit.methods) if unit.gains_from_inspection or not may_repair_unseen else []
        self._keys = list(self._guess(1.0, 1.0, 1.0))

    def guesses(self) -> Iterator[Array]:
        """From the prices alone. They differ in how far they look, how wary they are, and the method."""
        site = self.stage.site
        gaps = sorted({max(site.span // part, 1) for part in _AHEAD_PARTS})
        if site.has_outages:
            gaps = [round(site.span / max(site.is_outage.sum(), 1))]
        methods: list[str | None] = [None, *self._methods] if len(self._methods) > 1 else [None]
        for gap, wariness, curiosity, only in product(gaps, _WARINESS, _CURIOSITY, methods):
            guess = self._guess(gap, wariness, curiosity)
            unused = {key: 1.0 for key in guess if only and key[1] == "inspect" and key[2] != only}
            yield np.log(list((guess | unused).values()))

    def plan(self, point: Array, ceilings: Ceilings) -> GroupPlan:
        """Its numbers have two digits, as a procedure would write them."""
        values = dict(zip(self._keys, np.exp(point).tolist(), strict=True))
        assumes = assumptions_of(self.stage.problem.unit)
        modes = {mode: self._thresholds(mode, values) for mode in self._modes}
        return GroupPlan(
            running=modes["running"], outage=modes.get("outage"), ceilings=ceilings, assumes=assumes
        )

    def _thresholds(self, mode: str, values: _Values) -> Thresholds:
        site, step = self.stage.site, self.stage.problem.calendar.step or 1

        def chance(*key: str) -> float:
            return _two_digits(min(max(values[mode, *key], _LEAST_CHANCE), 1))

        def time(key: str, least: int, most: int = site.span) -> float:
            steps = min(max(round(values.get((mode, key), 1) - 1), least), most)
            return float(f"{steps * step:.12g}")

        odds, inspect = values[mode, "unseen"], {name: chance("inspect", name) for name in self._methods}
        return Thresholds(
            visit_above=_two_digits(values.get((mode, "visit"), 0)),
            repair_above=chance("repair"),
            repair_ahead=time("repair_ahead", 1),
            last_repair_above=chance("last_repair"),
            unseen_above=min(_two_digits(odds / (1 + odds)), _MOST_UNSEEN)
            if self.may_repair_unseen
            else None,
            inspect_above={name: threshold for name, threshold in inspect.items() if threshold < 1},
            inspect_ahead=time("inspect_ahead", 0, math.ceil(_FURTHEST * site.span)),
            due_ahead=time("due_ahead", 0),
        )

    def _guess(self, gap: float, wariness: float, curiosity: float) -> _Values:
        """Each risk is set against what acting on it costs. `gap` is the steps between two usual visits."""
        (unit, economics, calendar), site = self.stage.problem, self.stage.site
        step, repair = calendar.step or 1, max(economics.repair_cost, _LEAST_CHANCE)
        stake = economics.failure_cost + economics.downtime_rate * step * gap or _USUAL_RATIO * repair
        # What putting a repair off saves: the interest, and some chance never to need it, or its successor.
        share = min((economics.force_of_interest * step + 1 / site.span) * gap, 1.0)
        guess: _Values = {}
        for mode in self._modes:
            is_between = site.has_outages and mode == "running"
            price = (economics.repair_cost_between_outages or repair) if is_between else repair
            guess[mode, "repair"] = max(price - (1 - share) * repair, share * repair) / stake / wariness
            guess[mode, "last_repair"], guess[mode, "unseen"] = price / stake, 9
            guess[mode, "repair_ahead"] = 1 + (1 if mode == "outage" else gap)
            guess[mode, "inspect_ahead"] = 1 + gap
            if economics.setup_cost:
                visit = _VISIT_PAYS * economics.setup_cost / stake / wariness
                guess[mode, "visit"] = visit if site.has_outages else visit / gap
            for name in self._methods:
                cost = economics.inspection_costs[unit.number_of(name)]
                guess[mode, "inspect", name] = _READING_PAYS * cost / stake / curiosity
            if economics.limits.code or calendar.longest_wait:
                guess[mode, "due_ahead"] = 1 + min(site.code_interval, site.longest_wait, site.span)
        return {key: max(value, _LEAST_CHANCE) for key, value in guess.items()}


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
