"""How long a unit may be left, by its own chance of failure: against the limits, and a repair's cost."""

import math
from collections.abc import Iterator
from functools import cached_property

from inspectopt.inputs.register import Name
from inspectopt.modelkit.wording import amount, percent
from inspectopt.models.degradation.inference.forecasts import Forecast, Forecaster
from inspectopt.models.degradation.inference.history import History
from inspectopt.models.degradation.inference.remaining_life import MOST_FOR_CREDIT
from inspectopt.models.degradation.problem.calendar import ROUNDING, STEPS, Calendar
from inspectopt.models.degradation.problem.economics import Economics

WORRYING = 0.05
"""A greater chance of being under the minimum is acted on, whatever the costs."""

_TICKS_IN_LIFE = 500
"""Where time is continuous, a step is this share of the median life."""
_STRIDE = 1.05
"""Past 40 steps a wait is followed in strides of 5 % of its length, so that a long one takes few."""
_SURE = 1 - 1e-6
"""A chance past which the few particles left say nothing of a rate."""
_TOLERANCE = 1e-3
"""The share by which a rate may pass its limit unremarked, so that a plan on the limit raises no alarm."""


class NewUnit:
    """What a repair puts in."""

    def __init__(self, forecaster: Forecaster) -> None:
        self._forecaster = forecaster
        self._chances: dict[float, float] = {}

    def fails_by(self, age: float) -> float:
        if age not in self._chances:
            self._chances[age] = self._forecaster.chance_of_failure(self._forecast, age)
        return self._chances[age]

    @property
    def life(self) -> float:
        """The median."""
        return self._forecast.life[0]

    @cached_property
    def _forecast(self) -> Forecast:
        return self._forecaster.one(History(Name("", None), 0.0, []), 0.0)


class Danger:
    def __init__(
        self,
        economics: Economics,
        calendar: Calendar,
        forecaster: Forecaster,
        new: NewUnit,
        own_life: float | None,
    ) -> None:
        """`own_life` is that of a new unit in this place, if it is shorter than the plan was made for."""
        self.own_life = own_life
        self.economics, self.calendar, self.forecaster, self.new = economics, calendar, forecaster, new
        self.step = calendar.step or forecaster.unit.median_critical / _TICKS_IN_LIFE

    def last_safe_by_rate(self, forecast: Forecast, seen: float, due: float) -> float | None:
        """The start of the first step before `due` in which the unit passes `limits.unit_failure_rate`."""
        limit, end = self.economics.limits.unit_failure_rate, self._end(seen, due)
        if not limit or self._fails_by(forecast, end) <= limit * self.step:
            return None
        for start, stop, before, after in self._stretches(forecast, seen, end):
            rate = self._rate(before, after, stop - start)
            if rate > limit:
                is_new_no_better = start == seen and self.new.fails_by(self.step) >= rate * self.step
                return None if is_new_no_better else start
        return None

    def last_safe_by_cost(self, forecast: Forecast, seen: float, due: float) -> float | None:
        """The last step before `due` by which failures cost little more than a new unit's would."""
        economics, end = self.economics, self._end(seen, due)
        dearest_failure = economics.failure_cost + economics.downtime_rate * (end - seen)
        if self._fails_by(forecast, end) * dearest_failure <= self._tolerated(0):
            return None
        time_down = 0.0
        for start, stop, before, after in self._stretches(forecast, seen, end):
            before -= self.new.fails_by(round(start - seen, 9))
            after -= self.new.fails_by(round(stop - seen, 9))
            time_down += (before + after) / 2 * (stop - start)
            cost = economics.failure_cost * after + economics.downtime_rate * time_down
            if cost > self._tolerated(stop - seen):
                return start
        return None

    def of_waiting(self, forecast: Forecast, at: float, due: float) -> str | None:
        """In a sentence, why it is dangerous to leave the unit from today until `due`, or for one step."""
        end = max(self._end(at, due), at + self.step)
        now, then, rate = self._chances(forecast, at, end)
        then = max(then, forecast.risk) if self.calendar.step else then
        when = "before its next visit" if due < math.inf else "if it is left in service"
        if due < at + self.step:
            when = "within a step"
        chance = f"Its chance of a failure {when} is {percent(then)}"
        if self._cost(now, then, end - at) > self.economics.repair_cost:
            return f"{chance}, which costs more than a repair."
        return self._past_a_limit(chance, rate)

    def of_awaiting_outage(self, forecast: Forecast, at: float, outage: float) -> str | None:
        """The same, for a repair that is due in this outage and would cost more today."""
        now, then, rate = self._chances(forecast, at, outage)
        chance, economics = f"Its chance of a failure before the outage is {percent(then)}", self.economics
        saving = (economics.repair_cost_between_outages or math.inf) - economics.repair_cost
        if self._cost(now, then, outage - at) > saving:
            return f"{chance}, which costs more than waiting saves."
        return self._past_a_limit(chance, rate)

    def of_missing(self, forecast: Forecast, at: float, outage: float) -> float | None:
        """Its chance of a failure before this outage, if that is large, or costs more than a repair."""
        _, chance, _ = self._chances(forecast, at, outage)
        is_dear = chance * self.economics.failure_cost > self.economics.repair_cost
        return chance if chance > WORRYING or is_dear else None

    def _chances(self, forecast: Forecast, at: float, end: float) -> tuple[float, float, float]:
        """That it has failed by today and by `end`, as far as is known today; and its rate in between."""
        then = self._fails_by(forecast, end)
        now = self._fails_by(forecast, at) if then else 0.0
        rate = self._rate(now, then, end - at)
        if not (self.forecaster.unit.hides_failure or forecast.below_minimum > MOST_FOR_CREDIT):
            now, then = 0.0, (then - now) / (1 - now) if now < _SURE else 1.0
        return now, then, rate

    def _cost(self, now: float, then: float, wait: float) -> float:
        return self.economics.failure_cost * then + self.economics.downtime_rate * (now + then) / 2 * wait

    def _past_a_limit(self, chance: str, rate: float) -> str | None:
        limits = self.economics.limits
        for key, limit in (
            ("unit_failure_rate", limits.unit_failure_rate),
            ("failure_rate", limits.failure_rate),
        ):
            if limit and rate > limit * (1 + _TOLERANCE):
                return f"{chance}, a rate of {amount(rate, digits=2)} that is above limits.{key}."
        return None

    def _tolerated(self, wait: float) -> float:
        """What the failures in a wait may cost. The plan itself sees to the units that it was made for."""
        economics = self.economics
        if not self.own_life:
            return economics.repair_cost
        # Waiting saves an inspection, and this share of a new unit.
        saved = min(economics.inspection_costs, default=0) + economics.repair_cost * wait / self.own_life
        return min(saved, economics.repair_cost)

    def _end(self, start: float, due: float) -> float:
        return max(min(due, self.calendar.horizon or math.inf, start + STEPS.most * self.step), start)

    def _stretches(
        self, forecast: Forecast, seen: float, end: float
    ) -> Iterator[tuple[float, float, float, float]]:
        """The start and stop of each, with the chance of a failure by either. Lengths are alike for all."""
        steps, start, before = 0, seen, self._fails_by(forecast, seen)
        while start < end - ROUNDING * self.step and (not steps or before < _SURE):
            steps = max(steps + 1, int(steps * _STRIDE))
            stop = min(seen + steps * self.step, end)
            after = self._fails_by(forecast, stop)
            yield start, stop, before, after
            start, before = stop, after

    def _rate(self, before: float, after: float, time: float) -> float:
        """The even chance of a failure in each step, given none before, over the step."""
        lasting = max(1 - after, 0.0) / (1 - before) if before < _SURE else 0.0
        return (1 - lasting ** (self.step / time)) / self.step

    def _fails_by(self, forecast: Forecast, time: float) -> float:
        return self.forecaster.chance_of_failure(forecast, time)
