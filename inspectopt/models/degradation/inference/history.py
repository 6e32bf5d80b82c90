"""What has been seen of one unit since it was new, and its readings of one time pooled into their mean."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.register import Name
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.models.degradation.inference.likelihood import FAILURE
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.observation import GAUGE, HIT, SIGNAL, Sensor, sensors_of

_LEAST_ERROR = 1e-3
"""Of a reading, as a share of the critical size: it stands for rounding, where a gauge is called exact.
A signal's error is relative, so it gets that at half the critical size."""
_MOST_APART = 4
"""Standard errors. Two readings of one size differ by more once in 16,000 times."""
_FAILURE_ERROR = 0.05
"""The relative error in the size that a failure stands for, so that particles near it still count."""


class Visit(NamedTuple):
    time: float
    method: int
    reading: float
    """A size, MISS or HIT; or NaN, where it says only that the unit was sound."""
    sensor: Sensor
    """Where readings are pooled, its sd is that of their mean."""
    row: int
    bound: float = math.nan
    """The size that a miss lies under, or a hit over, where the log gives one, as in <10."""

    @property
    def is_size(self) -> bool:
        return abs(self.reading) < HIT

    @property
    def at_least(self) -> float:
        """The reading as a rule takes it: one that is over a bound counts as just over it."""
        return (
            math.nextafter(self.bound, HIT)
            if self.reading >= HIT and not math.isnan(self.bound)
            else self.reading
        )


class History(NamedTuple):
    name: Name
    born: float
    visits: list[Visit]
    """Since it was new, in order of time, and at one time the most precise first."""
    has_failed: bool = False
    notes: tuple[str, ...] = ()
    """On its rows that are not used."""

    @property
    def seen(self) -> float:
        """The time of its last inspection, or else of its birth."""
        return self.visits[-1].time if self.visits else self.born

    @property
    def ends_in_failure(self) -> bool:
        """Whether `with_failure` made it."""
        return bool(self.visits) and self.visits[-1].sensor.kind == FAILURE

    def with_failure(self, time: float, *, is_then: bool) -> "History":
        """Ended by a failure at this time, or else at some time before it."""
        failure = Visit(time, 0, 1.0 if is_then else HIT, Sensor(FAILURE, _FAILURE_ERROR, 0.0, 0.0), 0)
        return self._replace(visits=[*(one for one in self.visits if one.time < time), failure])

    def with_readings(self, readings: dict[int, float]) -> "History":
        """With other readings, by the visit's place."""
        visits = [one._replace(reading=readings.get(n, one.reading)) for n, one in enumerate(self.visits)]
        return self._replace(visits=visits)


def sensors_for(unit: UnitModel) -> list[Sensor]:
    """By method, as a history holds them: none reads a size with no error at all."""
    least = {GAUGE: _LEAST_ERROR * unit.median_critical, SIGNAL: 2 * _LEAST_ERROR}
    rows = sensors_of(unit).tolist()
    return [Sensor(int(kind), max(sd, least.get(kind, 0.0)), *rest) for kind, sd, *rest in rows]


def precision(visit: Visit, critical: float) -> float:
    """The inverse variance of the method's readings near the critical size; 0 for hits and misses."""
    errors = {GAUGE: visit.sensor.sd, SIGNAL: visit.sensor.sd * critical}
    return errors.get(visit.sensor.kind, math.inf) ** -2


def pooled(history: History) -> tuple[History, list[str]]:
    """The history with the sizes of one time as their inverse-variance weighted mean; and warnings."""
    if len({visit.time for visit in history.visits}) == len(history.visits):
        return history, []
    visits, warnings = [], []
    for _, same_time in groupby(history.visits, key=lambda visit: visit.time):
        own = list(same_time)
        visits += [visit for visit in own if not visit.is_size]
        for kind in (SIGNAL, GAUGE):
            if alike := [visit for visit in own if visit.is_size and visit.sensor.kind == kind]:
                visit, is_at_odds = _mean_of(alike)
                visits.append(visit)
                if is_at_odds:
                    rows = name_rows(sorted(one.row for one in alike))
                    warnings.append(f"The readings in {rows} disagree, so the worse counts for more.")
    return history._replace(visits=visits), warnings


def _mean_of(visits: list[Visit]) -> tuple[Visit, bool]:
    """And whether a reading was too far below another to be believed. It counts as if it were nearer."""
    first = visits[0]
    if len(visits) == 1:
        return first, False
    is_signal = first.sensor.kind == SIGNAL
    sds, read = np.array([(visit.sensor.sd, visit.reading) for visit in visits]).T
    read = np.log(read) if is_signal else read
    floors = (read - _MOST_APART * np.hypot(sds[:, None], sds)).max(axis=1)
    mean = float(np.average(np.maximum(read, floors), weights=sds**-2))
    sensor = first.sensor._replace(sd=float((sds**-2).sum() ** -0.5))
    visit = first._replace(reading=math.exp(mean) if is_signal else mean, sensor=sensor)
    return visit, bool((read < floors).any())
