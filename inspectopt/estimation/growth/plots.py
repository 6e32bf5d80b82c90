"""The measured paths against the fitted law, and the time to the critical size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inspectopt.estimation.findings import draws_chart
from inspectopt.estimation.growth.forecast import Forecast
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.likelihood import Array
from inspectopt.modelkit.exhibits import Chart, Exhibit, Series
from inspectopt.modelkit.wording import amount, labelled

_MOST_PATHS, _MOST_POINTS, _MOST_LAWS = 70, 40, 4
_SHARES = (0.001, 0.005, 0.02, *np.linspace(0.05, 0.95, 19).tolist(), 0.98, 0.995)


def exhibits(
    paths: Paths,
    forecasts: Mapping[str, Forecast],
    critical: float | None,
    draws: Mapping[str, Array],
    unit: str,
) -> list[Exhibit]:
    """`forecasts` are those of the level laws, by name."""
    first, age = next(iter(forecasts.values())), labelled("Age", unit)
    low, high = max(np.median(paths.start), 0), max(critical or 0, paths.size.max())
    sizes = low + (high - low) * np.linspace(0.07, 1, 24) ** 2
    early, middle, late = np.array([[*first.ages(size, (0.05, 0.5, 0.95)).values()] for size in sizes]).T
    series = [
        _measured(paths),
        Series("Median", list(middle), list(sizes)),
        Series("5 and 95 %", [*early, np.nan, *late], [*sizes, np.nan, *sizes], "dashed"),
    ]
    caption = (
        "The ages by which the law brings 5, 50 and 95 % of the units to each size, without gauge error."
    )
    charts = [Chart("Paths", age, "Size", series, caption)]
    if critical:
        curves = [
            Series(
                name, [*law.ages(critical, _SHARES).values()], _SHARES, "line" if law is first else "dashed"
            )
            for name, law in list(forecasts.items())[:_MOST_LAWS]
        ]
        caption = "Under each of the laws that the data cannot tell from the first." * (len(curves) > 1)
        charts.append(
            Chart(f"Time to a size of {amount(critical)}", age, "Share of the units", curves, caption)
        )
    return [*charts, *draws_chart(draws)]


def _measured(paths: Paths) -> Series:
    ages: list[Any] = []
    sizes: list[Any] = []
    for path in np.unique(np.linspace(0, len(paths.start) - 1, _MOST_PATHS).astype(int)):
        shown = np.unique(np.linspace(paths.bounds[path], paths.last[path], _MOST_POINTS).astype(int))
        ages += [0, *paths.age[shown], np.nan]
        sizes += [paths.start[path], *paths.size[shown], np.nan]
    return Series("Measured", ages, sizes, "faint")
