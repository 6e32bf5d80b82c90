"""One unit's advice: the plan's next move, made safe where the unit's history is in doubt."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from inspectopt.inputs.register import Register
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import amount
from inspectopt.models.degradation.growth.readings import HIT, MISS
from inspectopt.models.degradation.register.decisions import NOTHING, ByPlan, ByRule, Next, Steps
from inspectopt.models.degradation.register.forecasts import Forecast, Forecaster
from inspectopt.models.degradation.register.histories import History, Visit
from inspectopt.models.degradation.schema import DegradationScenario
from inspectopt.models.degradation.service.plans import REPLACE

Action = Literal["repair", "inspect", "wait"]
_ABSURD = 4
"""An oddness past which a forecast that believes every reading means nothing."""


class Span(Record):
    """A median and a 90 % interval. Null is without end."""

    median: float | None
    low: float | None
    high: float | None


class Advice(Record):
    unit: str
    action: Action
    method: str | None
    due: float | None
    due_date: str | None
    overdue: float
    size: Span | None
    remaining_life: Span
    risk: float
    warnings: list[str]


@dataclass(frozen=True)
class Counsel:
    scenario: DegradationScenario
    plan: ByRule | ByPlan
    forecaster: Forecaster
    register: Register
    at: float

    def advice(self, history: History, forecast: Forecast) -> Advice:
        if history.has_failed:
            if self.scenario.after_failure == "end":
                return self._record(
                    history, NOTHING, self._spent(), ["It has failed, which ends its service."]
                )
            return self._record(history, Next(REPLACE, self.at), self._spent(), ["It has failed."])
        if forecast.oddness > 1:
            return self._in_doubt(history, forecast)
        move, warnings = self.plan.next(history, forecast.outlook), []
        limit, step = self.scenario.limits.unit_failure_rate, self.scenario.step or 1
        hidden = (1 - forecast.sound) * self.forecaster.is_hidden
        if limit and forecast.risk - hidden > 1.5 * limit * step and move.due > self._steps.after(self.at):
            warnings = ["Its risk is past limits.unit_failure_rate, so its turn is brought forward."]
            is_known = self._was_just_seen(history) or move.act < 0
            move = Next(REPLACE if is_known else move.act, self.at)
        return self._record(history, move, forecast, warnings)

    def _in_doubt(self, history: History, forecast: Forecast) -> Advice:
        """Act on the worse of two beliefs, with and without the odd reading, and look again soon."""
        beliefs = [(history, forecast)] if forecast.oddness < math.inf else []
        warning = "Its history is very unlikely under the model, so its forecast is in doubt."
        is_high = not beliefs
        if found := self.forecaster.explanations(history, self.at):
            odd, trimmed, sober = found[0]
            warning = f"The {self._spelled(odd)} in row {odd.row} is very unlikely under the model. Check it."
            if len(found) == 1 and odd.time < history.visits[-1].time:
                move = self.plan.next(trimmed, sober.outlook)
                return self._record(history, move, sober, [f"{warning} It is not used: the others disagree."])
            is_high = forecast.oddness > _ABSURD and odd.reading > sober.size[2]
            beliefs = [*beliefs * (forecast.oddness <= _ABSURD), (trimmed, sober)]
            warning += " The forecast leaves it out." * (forecast.oddness > _ABSURD)
        moves = [self.plan.next(own, belief.outlook) for own, belief in beliefs]
        if is_high:  # The reading cannot be weighed, but may be a warning.
            is_grave = not found or found[0][0].reading > self.forecaster.critical / 2
            moves += [Next(REPLACE, self.at)] * is_grave
        moves += self._second_look(history, moves)
        worse = min((belief for _, belief in beliefs), key=lambda one: one.life[0], default=self._spent())
        move = min(moves, key=lambda one: (max(one.due, self._steps.after(self.at)), one.act != REPLACE))
        return self._record(history, move, worse, [warning])

    def _second_look(self, history: History, moves: list[Next]) -> list[Next]:
        """At the first chance, by the method that the plan would use next, or else by the last one."""
        methods = [move.act for move in moves if move.act >= 0] + [one.method for one in history.visits[::-1]]
        if not methods:
            return [Next(0, self.at)] * bool(self.scenario.inspections)
        last = self._steps.nearest(history.visits[-1].time) if history.visits else -math.inf
        return [Next(methods[0], max(last + (self.scenario.step or 0), self.at))]

    def _record(self, history: History, move: Next, forecast: Forecast, warnings: list[str]) -> Advice:
        scenario, now = self.scenario, self._steps.after(self.at)
        due = float(f"{max(self._steps.after(move.due), now):.12g}") if move.due < math.inf else math.inf
        if due >= (scenario.horizon or math.inf) * (1 - 1e-9):
            move = NOTHING
        action: Action = "wait"
        if move != NOTHING and due <= now * (1 + 1e-9):
            action = (
                "repair" if move.act == REPLACE else "wait" if self._was_just_seen(history) else "inspect"
            )
        is_dated = self.register.start is not None and move != NOTHING
        return Advice(
            unit=history.label,
            action=action,
            method=list(scenario.inspections)[move.act] if move.act >= 0 else None,
            due=None if move == NOTHING else due,
            due_date=self.date(due) if is_dated else None,
            overdue=_rounded(self.at - move.due) if self.at - move.due > 1e-9 * self.at else 0.0,
            size=None if scenario.is_sudden else _span(forecast.size),
            remaining_life=_span(forecast.life),
            risk=_rounded(forecast.risk),
            warnings=warnings,
        )

    @property
    def _steps(self) -> Steps:
        return Steps(self.scenario.step)

    def _was_just_seen(self, history: History) -> bool:
        return bool(history.visits) and history.visits[-1].time >= self._steps.before(self.at) * (1 - 1e-9)

    def _spent(self) -> Forecast:
        return Forecast((self.forecaster.critical,) * 3, (0.0,) * 3, 1.0, 0.0, np.empty(0), 0.0)

    def date(self, time: float) -> str | None:
        try:
            return f"{self.register.date_of(time):%Y-%m-%d}"
        except OverflowError:
            return None

    def _spelled(self, visit: Visit) -> str:
        words = {HIT: "hit", MISS: "miss"}
        return words.get(visit.reading) or f"reading of {amount(visit.reading, self.scenario.units.size)}"


def _span(values: tuple[float, ...]) -> Span:
    median, low, high = (_rounded(value) if math.isfinite(value) else None for value in values)
    return Span(median=median, low=low, high=high)


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
