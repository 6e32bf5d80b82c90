"""The measured paths against the fitted law, and the time to the critical size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inspectopt.estimation.growth.first_passage import FirstPassage
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.presentation import draws_chart
from inspectopt.modelkit.exhibits import Chart, Exhibit, Series
from inspectopt.modelkit.wording import amount, labelled

# Enough for the eye, and few enough to keep the page small and quick.
_MOST_PATHS, _MOST_POINTS, _MOST_LAWS = 70, 40, 4
_PROBABILITIES = (0.001, 0.005, 0.02, *np.linspace(0.05, 0.95, 19).tolist(), 0.98, 0.995)
_BAND_LEVELS = np.linspace(0.07, 1, 24) ** 2
"""Shares of the way to the largest size. They are closer near the start, where the bands bend most."""


def exhibits(
    paths: Paths,
    tied: Mapping[str, FirstPassage],
    critical: float | None,
    draws: Mapping[str, Array],
    unit: str,
) -> list[Exhibit]:
    """The report's charts. `tied` has the best law and those tied with it, by name; `unit` is that of age."""
    best, age = next(iter(tied.values())), labelled("Age", unit)
    low, high = max(np.median(paths.start), 0), max(critical or 0, paths.size.max())
    sizes = low + (high - low) * _BAND_LEVELS
    early, median, late = np.array([[*best.quantiles(size, (0.05, 0.5, 0.95)).values()] for size in sizes]).T
    series = [
        *_measured(paths),
        Series("Median", list(median), list(sizes)),
        Series("5 and 95 %", [*early, np.nan, *late], [*sizes, np.nan, *sizes], "dashed"),
    ]
    caption = (
        "The ages by which the law brings 5, 50 and 95 % of the units to each size, without gauge error."
    )
    size = "Loss from nominal" if len(paths.nominal) else "Size"
    if len(paths.start) > _MOST_PATHS:
        caption += f" Of the {len(paths.start):,} paths, {_MOST_PATHS} are drawn."
    charts = [Chart("Paths", age, size, series, caption)]
    if critical:
        curves = [
            Series(
                name,
                [*law.quantiles(critical, _PROBABILITIES).values()],
                _PROBABILITIES,
                "line" if law is best else "dashed",
            )
            for name, law in list(tied.items())[:_MOST_LAWS]
        ]
        caption = "Under each of the laws that the data cannot tell from the first." if curves[1:] else ""
        title = f"Time to a {'loss' if len(paths.nominal) else 'size'} of {amount(critical)}"
        charts.append(Chart(title, age, "Share of the units", curves, caption))
    return [*charts, *draws_chart(draws)]


def _measured(paths: Paths) -> list[Series]:
    """Lines through the exact readings, and the bounds as points that no line joins."""
    ages: list[Any] = []
    sizes: list[Any] = []
    is_exact, is_shown = paths.is_exact, np.zeros(len(paths.size), bool)
    for path in np.unique(np.linspace(0, len(paths.start) - 1, _MOST_PATHS).astype(int)):
        shown = np.unique(np.linspace(paths.bounds[path], paths.last[path], _MOST_POINTS).astype(int))
        is_shown[shown] = True
        ages += [0, *paths.age[shown], np.nan]
        # Where a wall began is not known, unless it was read then.
        start = np.nan if paths.has_open_start else paths.start[path]
        sizes += [start, *np.where(is_exact[shown], paths.size[shown], np.nan), np.nan]
    series = [Series("Measured", ages, sizes, "faint")]
    # A reading with no exact neighbour has no line.
    is_drawn = ~np.isnan(sizes)
    is_alone = is_drawn & ~np.roll(is_drawn, 1) & ~np.roll(is_drawn, -1) & (np.array(ages) > 0)
    if is_alone.any():
        x, y = np.array([ages, sizes])[:, is_alone].tolist()
        series.append(Series("Measured once", x, y, "points"))
    for side, label in ((-1, "Known only to be less"), (1, "Known only to be more")):
        if len(paths.side) and (is_bound := is_shown & (paths.side == side)).any():
            x, y = np.unique([paths.age[is_bound], paths.size[is_bound]], axis=1).tolist()
            series.append(Series(label, x, y, "events"))
    return series
