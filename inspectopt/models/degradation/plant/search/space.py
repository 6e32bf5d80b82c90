"""An adaptive plan as a point that a search can move: the logarithm of each of its thresholds and times."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.plant.groups import Stage
from inspectopt.models.degradation.policies.thresholds import Assumed, Ceilings, GroupPlan, Thresholds

_LEAST_CHANCE, _MOST_UNSEEN = 1e-9, 0.9999
_USUAL_RATIO = 100
"""Of a failure's cost to a repair's, for where a failure costs nothing and only a limit minds it."""


class Space:
    def __init__(self, stage: Stage, *, may_repair_unseen: bool) -> None:
        self.stage, self.may_repair_unseen = stage, may_repair_unseen
        site, unit = stage.site, stage.problem.unit
        self._modes = ["running", "outage"] if site.has_outages else ["running"]
        self._methods = list(unit.methods) if unit.gains_from_inspection or not may_repair_unseen else []
        self._keys = list(self._guess(1.0, 1.0, 1.0))

    def guesses(self) -> Iterator[Array]:
        """From the prices alone. They differ in how far they look ahead, how wary they are, and the method."""
        span = self.stage.site.span
        aheads = (
            [1.0] if self.stage.site.has_outages else sorted({max(span // part, 1) for part in (30, 12, 5)})
        )
        spared: list[str | None] = [None, *self._methods] if len(self._methods) > 1 else [None]
        for ahead, wariness, curiosity, only in product(aheads, (0.3, 1, 3), (0.25, 1, 4), spared):
            guess = self._guess(ahead, wariness, curiosity)
            yield np.log(
                [1.0 if only and key[1] == "inspect" and key[2] != only else guess[key] for key in self._keys]
            )

    def plan(self, point: Array, ceilings: Ceilings) -> GroupPlan:
        """Its numbers have two digits, as a procedure would write them."""
        values = dict(zip(self._keys, np.exp(point).tolist(), strict=True))
        unit = self.stage.problem.unit
        assumes = Assumed(
            growth=unit.growth,
            size=unit.size,
            as_built=unit.wall.as_built if unit.wall else 1,
            correlation=dict([unit.correlation]) if unit.correlation else None,
        )
        modes = {mode: self._thresholds(mode, values) for mode in self._modes}
        return GroupPlan(
            running=modes["running"], outage=modes.get("outage"), ceilings=ceilings, assumes=assumes
        )

    def _thresholds(self, mode: str, values: dict[tuple[str, ...], float]) -> Thresholds:
        def chance(*key: str) -> float:
            return float(f"{min(max(values[mode, *key], _LEAST_CHANCE), 1):.2g}")

        def time(key: str, least: int) -> float:
            """A point holds one more than the steps, so that it has a logarithm."""
            steps = min(max(round(values.get((mode, key), 1) - 1), least), self.stage.site.span)
            return float(f"{steps * (self.stage.problem.calendar.step or 1):.12g}")

        unseen = min(float(f"{1 / (1 + 1 / values[mode, 'unseen']):.2g}"), _MOST_UNSEEN)
        return Thresholds(
            visit_above=float(f"{values[mode, 'visit']:.2g}"),
            repair_above=chance("repair"),
            repair_ahead=time("repair_ahead", 1),
            last_repair_above=chance("last_repair"),
            unseen_above=unseen if self.may_repair_unseen else None,
            inspect_above={
                name: chance("inspect", name) for name in self._methods if chance("inspect", name) < 1
            },
            inspect_ahead=time("inspect_ahead", 0),
            due_ahead=time("due_ahead", 0),
        )

    def _guess(self, ahead: float, wariness: float, curiosity: float) -> dict[tuple[str, ...], float]:
        (unit, economics, calendar), site = self.stage.problem, self.stage.site
        gap = (
            float(
                np.mean(
                    np.minimum(site.next_outage, site.span)[site.is_outage] - np.flatnonzero(site.is_outage)
                )
            )
            if site.has_outages and site.is_outage.any()
            else ahead
        )
        repair = max(economics.repair_cost, 1e-9)
        stake = (
            economics.failure_cost + economics.downtime_rate * (calendar.step or 1) * gap
            or _USUAL_RATIO * repair
        )
        share = min((economics.force_of_interest * (calendar.step or 1) + 0.5 / site.span) * gap, 1.0)
        guess: dict[tuple[str, ...], float] = {}
        for mode in self._modes:
            is_between = site.has_outages and mode == "running"
            price = (economics.repair_cost_between_outages or repair) if is_between else repair
            saving = max(price - (1 - share) * repair, share * repair)
            own: dict[tuple[str, ...], float] = {
                ("visit",): (2.5 if is_between else 0.7 if site.has_outages else 1.5 / gap)
                * economics.setup_cost
                / stake
                / wariness,
                ("repair",): saving / stake / wariness,
                ("last_repair",): price / stake,
                ("unseen",): 10.0,
                ("repair_ahead",): 1 + (1 if mode == "outage" else gap),
                ("inspect_ahead",): 1 + (0.4 if is_between else 1) * gap,
            }
            for name in self._methods:
                own["inspect", name] = (
                    5 * economics.inspection_costs[unit.number_of(name)] / stake / curiosity
                )
            if economics.limits.code or calendar.longest_wait:
                own["due_ahead",] = 1 + 0.6 * min(site.code_interval, site.longest_wait, site.span)
            guess |= {(mode, *key): max(value, _LEAST_CHANCE) for key, value in own.items()}
        return guess
