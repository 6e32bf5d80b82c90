"""Where the parts of a small plot lie, for the template to draw. A thousand take a fraction of a second."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from inspectopt.modelkit.dossier import Mark, Trend

WIDTH, HEIGHT = 520, 290
"""Of the area within the axes, in units fine enough that whole numbers place a point."""
_WIDE_TICKS, _TICKS = 5, 8
"""The most steps on an axis with labels as wide as 140,000, and with those as narrow as a year."""
_MARGIN = 0.07
"""The share of an axis's range that keeps a mark off the edge."""
_BEYOND_LIMIT = 0.2
"""Of the range. A band that runs further past the limit is cut off, or it would flatten the readings."""
_YEAR, _MONTH = 365.25, 30.44
Ticks = list[tuple[float, str]]


class Layout(NamedTuple):
    band: str
    median: str
    """Both as SVG's lists of points."""
    marks: list[tuple[Mark, int, int]]
    today: int
    limit: int | None
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]


def layout_of(trend: Trend) -> Layout:
    times = [trend.start, trend.today, *trend.times, *(time for _, time, _ in trend.marks)]
    left, right = _widened(min(times), max(times), _MARGIN / 3)
    bottom, top = _range_of(trend)
    x, y = _scale(left, right, WIDTH), _scale(top, bottom, HEIGHT)
    across = list(map(x, trend.times))

    def points(values: Sequence[float]) -> list[str]:
        return [f"{at},{y(value)}" for at, value in zip(across, values, strict=True) if not math.isnan(value)]

    ticks = _days(left, right) if trend.axis == "day" else _numbers(left, right, is_year=trend.axis == "year")
    return Layout(
        band=" ".join([*points(trend.low), *reversed(points(trend.high))]),
        median=" ".join(points(trend.median)),
        marks=[(mark, x(time), HEIGHT if value is None else y(value)) for mark, time, value in trend.marks],
        today=x(trend.today),
        limit=None if trend.limit is None else y(trend.limit),
        x_ticks=[(x(value), label) for value, label in ticks],
        y_ticks=[(y(value), label) for value, label in _numbers(bottom, top)],
    )


def _range_of(trend: Trend) -> tuple[float, float]:
    """It holds every reading and the limit, and the median up to today."""
    past = (value for time, value in zip(trend.times, trend.median, strict=True) if time <= trend.today)
    held = _finite([trend.limit, *(value for _, _, value in trend.marks), *(past if trend.falls else [0])])
    whole = [*held, *_finite([*trend.low, *trend.high])] or [0]
    bottom, top = min(whole), max(whole)
    if trend.limit is not None and trend.falls:
        bottom = max(bottom, min(held) - _BEYOND_LIMIT * (top - min(held)))
    elif trend.limit is not None:
        top = min(top, max(held) + _BEYOND_LIMIT * (max(held) - bottom))
    return _widened(bottom, top, _MARGIN)


def _finite(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]


def _widened(low: float, high: float, share: float) -> tuple[float, float]:
    margin = share * (high - low) or 1
    return low - margin, high + margin


def _scale(first: float, last: float, length: int) -> Callable[[float], int]:
    """What lies far outside, even without end, is held at a distance where the frame hides it."""
    return lambda value: round(length * min(max((value - first) / (last - first), -9), 9))


def _step(span: float, most: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / most))
    return next((power * factor for factor in (1, 2, 5) if span <= most * power * factor), 10 * power)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _numbers(low: float, high: float, *, is_year: bool = False) -> Ticks:
    values = _multiples(
        max(low, 0), high, _step(high - low, _TICKS if is_year or 0.1 < high < 1000 else _WIDE_TICKS)
    )
    if is_year:
        return [(value, f"{value:g}") for value in values]
    return [(value, f"{value:,.6g}".replace("e+0", "e").replace("e-0", "e-")) for value in values]


def _days(low: float, high: float) -> Ticks:
    """The starts of years, of months or of days, whichever gives a few."""
    low, high = max(low, 1), min(high, date.max.toordinal())
    if high - low < 3 * _MONTH:
        days = _multiples(low, high, max(_step(high - low, _WIDE_TICKS - 1), 1))
        return [(day, date.fromordinal(int(day)).isoformat()) for day in days]
    first, last = (
        12 * day.year + day.month - 1 for day in map(date.fromordinal, (math.ceil(low), int(high)))
    )
    step = next((months for months in (1, 2, 3, 6) if last - first < _WIDE_TICKS * months), None)
    months = _multiples(first, last, step or 12 * max(_step((high - low) / _YEAR, _TICKS), 1))
    starts = [date(int(month) // 12, int(month) % 12 + 1, 1) for month in months]
    return [
        (day.toordinal(), day.isoformat()[: 7 if step else 4]) for day in starts if day.toordinal() >= low
    ]
