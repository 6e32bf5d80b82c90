"""Outlier screening: which of a unit's readings to believe, where they are very unlikely together.

The latest reading is judged against the earlier ones, and never the other way round. So it is never left
out, and a higher one never gives a better forecast:

- If the earlier readings are unlikely together, each way to mend that by leaving one out is kept.
- A latest reading that is too high is also taken alone, as if the others had not been made.
- One that is too low counts as the lowest that can be believed. Whether the unit is safe only if it is
  believed is asked apart, by `doubts`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from inspectopt.models.degradation.inference.forecasts import Forecast, Forecaster
from inspectopt.models.degradation.inference.history import History, Visit, pooled
from inspectopt.models.degradation.register.words import Words
from inspectopt.models.degradation.unit.observation import GAUGE, SIGNAL

_SUSPECTS = 40
"""Of a longer history, only the last so many readings are tried. Each try is a whole posterior."""
_BISECTIONS = 11
"""Enough for a thousandth of the critical size."""
_FAR_BELOW = 3.7
"""Standard errors. A true reading lies so far below its forecast once in 10,000 times."""
_BEYOND_BELIEF = 10
"""Errors of a gauge, under the negative of the critical size: a reading that no model believes."""
_LOW_SCORE = 1.645
"""Of the 5th percentile."""


class Hypothesis(NamedTuple):
    """A history as it is believed, and what follows from it."""

    history: History
    forecast: Forecast


class Screened(NamedTuple):
    hypotheses: list[Hypothesis]
    """Advice must be safe under each."""
    warnings: list[str]
    is_unexplained: bool = False
    """Whether the unit is worse than the model can explain, so that its forecast cannot be relied on."""

    @property
    def worst_case(self) -> Hypothesis:
        return max(self.hypotheses, key=lambda one: (one.forecast.risk, -one.forecast.life[0]))


def screen(forecaster: Forecaster, whole: Hypothesis, at: float, words: Words) -> Screened:
    """The ways to believe a unit's history, with forecasts for `at`. `whole` has every reading, pooled."""
    unit, history, last = forecaster.unit, whole.history, len(whole.history.visits) - 1
    if not (history.visits and whole.forecast.is_unlikely):
        return Screened([whole], [])
    latest = history.visits[last]
    before = _earlier_hypotheses(forecaster, history)
    if not before:
        warning = "Its history is very unlikely under the model, so its forecast is in doubt."
        return Screened([whole, latest_alone(forecaster, history, at)], [warning], is_unexplained=True)

    hypotheses, low, high = [], [], []
    for earlier, then in before:
        own = earlier.with_readings({last: latest.reading})
        hypothesis = Hypothesis(own, forecaster.one(own, at))
        if hypothesis.forecast.is_unlikely and latest.reading < then.size[0]:
            low.append(Hypothesis(earlier, then))
            continue
        hypotheses.append(hypothesis)
        if hypothesis.forecast.is_unlikely:
            high.append(hypothesis)

    doubt = f"The {words.reading(unit, latest)} in row {latest.row} is very unlikely under the model"
    warnings = []
    if not hypotheses:
        floor, earlier = min(
            ((_lowest_believable(forecaster, one, latest), one.history) for one in low),
            key=lambda pair: pair[0],
        )
        own = earlier.with_readings({last: floor})
        hypotheses = [Hypothesis(own, forecaster.one(own, at))]
        counted = f", so it counts as {words.size(unit, floor, digits=3)}" if floor > latest.reading else ""
        warnings.append(f"{doubt}{counted}. Read it again; if the unit was repaired, log that.")
        warnings += [
            f"Or the {words.reading(unit, visit)} in row {visit.row} is wrong: the others agree without it."
            for visit in _alone_at_odds(forecaster, history)
        ]
    elif len(high) == len(hypotheses):
        warnings.append(f"{doubt}. It is believed until it is checked.")
    is_too_high = len(high) == len(before)
    warnings += [
        f"The {words.reading(unit, visit)} in row {visit.row} is very unlikely under the model. Check it."
        + (" It is not used: the others disagree." if is_left_out(hypotheses, visit.time) else "")
        for place, visit in enumerate(history.visits)
        if any(math.isnan(hypothesis.history.visits[place].reading) for hypothesis in hypotheses)
    ]
    if is_too_high:
        hypotheses.append(latest_alone(forecaster, history, at))
    return Screened(hypotheses, warnings, is_unexplained=is_too_high)


def screen_in_group(
    forecaster: Forecaster, alone: Forecaster, whole: Hypothesis, at: float, words: Words
) -> Screened:
    """As `screen`. A unit that is unlike its group may be a hot spot, so it is also judged `alone`."""
    screened = screen(forecaster, whole, at, words)
    if alone is forecaster or not whole.forecast.is_unlikely:
        return screened
    apart = screen(alone, Hypothesis(whole.history, alone.one(whole.history, at)), at, words)
    warnings = screened.warnings
    if not apart.warnings:
        warnings = [
            "It is unlike the other units of its group, so it is also judged without them.",
            *warnings,
        ]
    return screened._replace(hypotheses=[*screened.hypotheses, *apart.hypotheses], warnings=warnings)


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
    if latest.reading > pace * (latest.time - whole.born) - _FAR_BELOW * latest.sensor.sd:
        return
    before = _earlier_hypotheses(forecaster, whole)
    if all(_is_far_below(latest, then) for _, then in before):
        for earlier, _ in before:
            yield f"If row {latest.row} is wrong, as earlier readings suggest", forecaster.one(earlier, at)


def _is_far_below(visit: Visit, forecast: Forecast) -> bool:
    median, low, _ = forecast.size
    return visit.reading < median - _FAR_BELOW * math.hypot((median - low) / _LOW_SCORE, visit.sensor.sd)


def latest_alone(forecaster: Forecaster, history: History, at: float) -> Hypothesis:
    """That the last reading is right, and all others are void."""
    alone = history.with_readings(dict.fromkeys(range(len(history.visits) - 1), math.nan))
    return Hypothesis(alone, forecaster.one(alone, at))


def is_left_out(hypotheses: list[Hypothesis], time: float) -> bool:
    """Whether no hypothesis uses any reading made at this time."""
    return all(
        math.isnan(visit.reading) for one in hypotheses for visit in one.history.visits if visit.time == time
    )


def _earlier_hypotheses(forecaster: Forecaster, history: History) -> list[Hypothesis]:
    """The believable histories without the latest reading, with their forecasts for its time."""
    last, time = len(history.visits) - 1, history.visits[-1].time
    earlier = history.with_readings({last: math.nan})
    if not (forecast := forecaster.one(earlier, time)).is_unlikely:
        return [Hypothesis(earlier, forecast)]
    trimmed = [earlier.with_readings({place: math.nan}) for place in range(last)[-_SUSPECTS:]]
    hypotheses = (Hypothesis(one, forecaster.one(one, time)) for one in trimmed)
    return [hypothesis for hypothesis in hypotheses if not hypothesis.forecast.is_unlikely]


def _alone_at_odds(forecaster: Forecaster, history: History) -> list[Visit]:
    """The reading before the last, if two others or more are likely together without it."""
    place = len(history.visits) - 2
    if place < 1 or math.isnan(history.visits[place].reading):
        return []
    without = forecaster.one(history.with_readings({place: math.nan}), history.seen)
    return [] if without.is_unlikely else [history.visits[place]]


def _lowest_believable(forecaster: Forecaster, earlier: Hypothesis, latest: Visit) -> float:
    """By bisection, between bounds that do not depend on the reading itself."""
    last, sensor = len(earlier.history.visits) - 1, latest.sensor

    def is_unlikely(reading: float) -> bool:
        return forecaster.one(earlier.history.with_readings({last: reading}), latest.time).is_unlikely

    high = earlier.forecast.size[0]
    if sensor.kind == GAUGE:
        low = -forecaster.unit.median_critical - _BEYOND_BELIEF * sensor.sd
    elif sensor.kind == SIGNAL and sensor.scale < high and is_unlikely(sensor.scale):
        low = sensor.scale
    else:
        return latest.reading
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_unlikely(middle) else (low, middle)
    return high
