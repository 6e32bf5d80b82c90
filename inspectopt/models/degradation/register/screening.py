"""Which of a unit's readings to believe, where the model finds them very unlikely together.

The latest reading is judged against the earlier ones, and never the other way round. So it is never left
out, and a higher one never gives a brighter forecast:

- If the earlier readings are unlikely together, each way to mend that by leaving one out is kept.
- A latest reading that is too high is also taken alone, as if the others had not been made.
- One that is too low counts as the lowest that can be believed. Whether the unit is safe only if it is
  believed is asked apart, by `doubts`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from inspectopt.modelkit.wording import amount
from inspectopt.models.degradation.growth.readings import GAUGE, HIT, MISS, SIGNAL
from inspectopt.models.degradation.register.forecasts import Forecast, Forecaster
from inspectopt.models.degradation.register.histories import History, Visit, pooled

_SUSPECTS = 40
"""Of a longer history, only the last so many readings are tried. Each try is a whole posterior."""
_BISECTIONS = 11
"""Enough for a thousandth of the critical size."""
_FAR_BELOW = 3.7
"""Standard errors. A true reading lies so far below its forecast once in 10,000 times."""
_LOW_SCORE = 1.645
"""Of the 5th percentile."""


class Belief(NamedTuple):
    """A history as it is believed, and what follows from it."""

    history: History
    forecast: Forecast


class Screened(NamedTuple):
    beliefs: list[Belief]
    """Advice must be safe under each."""
    warnings: list[str]
    is_unexplained: bool = False
    """Whether the unit is worse than the model can explain, so that its forecast cannot be relied on."""

    @property
    def gloomiest(self) -> Belief:
        return max(self.beliefs, key=lambda one: (one.forecast.risk, -one.forecast.life[0]))


def screen(forecaster: Forecaster, whole: Belief, at: float, size_unit: str) -> Screened:
    """`whole` has every reading, pooled."""
    history, last = whole.history, len(whole.history.visits) - 1
    if not (history.visits and whole.forecast.is_odd):
        return Screened([whole], [])
    latest = history.visits[last]
    accounts = _earlier_accounts(forecaster, history)
    if not accounts:
        warning = "Its history is very unlikely under the model, so its forecast is in doubt."
        return Screened([whole, latest_alone(forecaster, history, at)], [warning], is_unexplained=True)

    beliefs, low, high = [], [], []
    for earlier, then in accounts:
        own = earlier.with_readings({last: latest.reading})
        belief = Belief(own, forecaster.one(own, at))
        if belief.forecast.is_odd and latest.reading < then.size[0]:
            low.append(Belief(earlier, then))
            continue
        beliefs.append(belief)
        if belief.forecast.is_odd:
            high.append(belief)

    doubt = f"The {_spelled(latest, size_unit)} is very unlikely under the model"
    warnings = []
    if not beliefs:
        floor, earlier = min(
            ((_lowest_believable(forecaster, one, latest), one.history) for one in low),
            key=lambda pair: pair[0],
        )
        own = earlier.with_readings({last: floor})
        beliefs = [Belief(own, forecaster.one(own, at))]
        counted = f", so it counts as {amount(floor, size_unit, digits=3)}" if floor > latest.reading else ""
        warnings.append(f"{doubt}{counted}. Read it again; if the unit was repaired, log that.")
    elif len(high) == len(beliefs):
        warnings.append(f"{doubt}. It is believed until it is checked.")
    is_too_high = len(high) == len(accounts)
    warnings += [
        f"The {_spelled(visit, size_unit)} is very unlikely under the model. Check it."
        + (" It is not used: the others disagree." if is_left_out(beliefs, visit.time) else "")
        for place, visit in enumerate(history.visits)
        if any(math.isnan(belief.history.visits[place].reading) for belief in beliefs)
    ]
    if is_too_high:
        beliefs.append(latest_alone(forecaster, history, at))
    return Screened(beliefs, warnings, is_unexplained=is_too_high)


def doubts(forecaster: Forecaster, history: History, at: float) -> Iterator[tuple[str, Forecast]]:
    """Forecasts without the latest readings that look too good, each with the words that say which."""
    if len(history.visits) < 2:
        return
    today = [visit for visit in history.visits if visit.time == history.visits[-1].time]
    if pooled(history._replace(visits=today))[1]:
        worst = max((visit for visit in today if visit.is_size), key=lambda visit: visit.reading)
        others = {n: math.nan for n, visit in enumerate(history.visits) if visit in today and visit != worst}
        alone = pooled(history.with_readings(others))[0]
        yield f"If row {worst.row} is right and the others are not", forecaster.one(alone, at)

    whole = pooled(history)[0]
    sized, latest = [visit for visit in whole.visits[:-1] if visit.is_size], whole.visits[-1]
    if not (sized and latest.is_size and latest.sensor.kind == GAUGE):
        return
    # Most readings keep pace with the one before, and need no second forecast.
    pace = sized[-1].reading / max(sized[-1].time - whole.born, 1e-12)
    if latest.reading > pace * (latest.time - whole.born) - _FAR_BELOW * latest.sensor.spread:
        return
    accounts = _earlier_accounts(forecaster, whole)
    if all(_is_far_below(latest, then) for _, then in accounts):
        for earlier, _ in accounts:
            yield f"If row {latest.row} is wrong, as earlier readings suggest", forecaster.one(earlier, at)


def _is_far_below(visit: Visit, forecast: Forecast) -> bool:
    median, low, _ = forecast.size
    return visit.reading < median - _FAR_BELOW * math.hypot((median - low) / _LOW_SCORE, visit.sensor.spread)


def latest_alone(forecaster: Forecaster, history: History, at: float) -> Belief:
    alone = history.with_readings(dict.fromkeys(range(len(history.visits) - 1), math.nan))
    return Belief(alone, forecaster.one(alone, at))


def is_left_out(beliefs: list[Belief], time: float) -> bool:
    """Whether no belief uses any reading made at this time."""
    return all(
        math.isnan(visit.reading) for one in beliefs for visit in one.history.visits if visit.time == time
    )


def _earlier_accounts(forecaster: Forecaster, history: History) -> list[Belief]:
    """The believable histories without the latest reading, with their forecasts for its time."""
    last, time = len(history.visits) - 1, history.visits[-1].time
    earlier = history.with_readings({last: math.nan})
    if not (forecast := forecaster.one(earlier, time)).is_odd:
        return [Belief(earlier, forecast)]
    trimmed = [earlier.with_readings({place: math.nan}) for place in range(last)[-_SUSPECTS:]]
    beliefs = (Belief(one, forecaster.one(one, time)) for one in trimmed)
    return [belief for belief in beliefs if not belief.forecast.is_odd]


def _lowest_believable(forecaster: Forecaster, earlier: Belief, latest: Visit) -> float:
    """By bisection, between bounds that do not depend on the reading itself."""
    last, sensor = len(earlier.history.visits) - 1, latest.sensor

    def is_odd(reading: float) -> bool:
        return forecaster.one(earlier.history.with_readings({last: reading}), latest.time).is_odd

    high = earlier.forecast.size[0]
    if sensor.kind == GAUGE:
        low = -forecaster.critical - 10 * sensor.spread
    elif sensor.kind == SIGNAL and sensor.scale < high and is_odd(sensor.scale):
        low = sensor.scale
    else:
        return latest.reading
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_odd(middle) else (low, middle)
    return high


def _spelled(visit: Visit, size_unit: str) -> str:
    words = {HIT: "hit", MISS: "miss"}
    return (
        f"{words.get(visit.reading) or f'reading of {amount(visit.reading, size_unit)}'} in row {visit.row}"
    )
