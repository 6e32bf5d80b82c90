"""Times and sizes as the register's owner speaks of them."""

import math

from inspectopt.inputs.register import Clock
from inspectopt.inputs.spec import Units
from inspectopt.modelkit.wording import amount
from inspectopt.models.degradation.inference.history import Visit
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import HIT, MISS


class Words:
    def __init__(self, clock: Clock, units: Units, *, has_losses: bool) -> None:
        self.clock, self.units, self.has_losses = clock, units, has_losses
        self._dates: dict[float, str | None] = {}

    def moment(self, time: float) -> float:
        """As the register counts it."""
        return float(f"{self.clock.first_year + time:.12g}")

    def at(self, time: float) -> str:
        """With its preposition: 'in 2025.7', 'on 2025-09-12' or 'at 12.5 years'."""
        if self.clock.start and self.clock.first_year:
            return f"in {round(self.moment(time), 2):g}"
        if date := self.date(time):
            return f"on {date}"
        return f"at {amount(self.moment(time), self.units.time, digits=5)}"

    def duration(self, time: float) -> str:
        return amount(time, self.units.time, digits=3)

    def nominal(self, unit: UnitModel) -> float | None:
        """Where readings are what is left of it."""
        return None if self.has_losses else unit.limit.nominal

    def size(self, unit: UnitModel, size: float, digits: int = 4) -> str:
        """As what is left, where the register has that."""
        nominal = self.nominal(unit)
        return amount(round(nominal - size, 9) if nominal else size, self.units.size, digits)

    def limit(self, unit: UnitModel) -> str:
        name = "minimum" if self.nominal(unit) else "critical loss" if unit.limit.nominal else "critical size"
        return f"the {name} of {self.size(unit, unit.median_critical)}"

    def rate(self, rate: float) -> str:
        return f"{amount(rate, self.units.size, digits=3)} per {self.units.time or 'unit of time'}"

    def reading(self, unit: UnitModel, visit: Visit) -> str:
        """As in 'the reading of 6.2 mm' or 'the miss', without the article."""
        if not math.isnan(visit.bound):
            side = "over" if (visit.reading == HIT) != bool(self.nominal(unit)) else "under"
            return f"reading of {side} {self.size(unit, visit.bound)}"
        return {HIT: "hit", MISS: "miss"}.get(visit.reading) or f"reading of {self.size(unit, visit.reading)}"

    def date(self, time: float) -> str | None:
        """The day of this time, where the register has dates."""
        if time not in self._dates:
            self._dates[time] = self._date(time)
        return self._dates[time]

    def _date(self, time: float) -> str | None:
        try:
            return f"{self.clock.date_of(time):%Y-%m-%d}" if self.clock.start else None
        except OverflowError:
            return None
