"""The fitted laws against what the records show by themselves."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from inspectopt.estimation.findings import Fit, draws_chart
from inspectopt.estimation.lifetimes.fitting import typical_age
from inspectopt.estimation.lifetimes.laws import LAWS
from inspectopt.estimation.lifetimes.product_limit import product_limit
from inspectopt.estimation.lifetimes.records import Lives
from inspectopt.estimation.likelihood import Array
from inspectopt.modelkit.exhibits import Chart, Exhibit, Series
from inspectopt.modelkit.wording import amount, labelled

_MOST_POINTS = 300
_ENOUGH_AT_RISK = 10


def exhibits(lives: Lives, fits: Sequence[Fit], draws: Mapping[str, Array], unit: str) -> list[Exhibit]:
    fits, scale = [fit for fit in fits if not fit.candidate.edge], typical_age(lives)

    def hazard(fit: Fit, ages: Array, points: Array | None = None) -> Array:
        with np.errstate(all="ignore"):
            return LAWS[fit.candidate.law].hazard(fit.top.point if points is None else points, ages / scale)

    since = _well_observed_age(lives)
    ages, survival = product_limit(lives, since)
    survival = survival * np.exp(-hazard(fits[0], np.array([since])))
    name = "Turnbull" if lives.tally()["between_inspections"] else "Kaplan-Meier"
    # Half way up each step, since a failure's own share has no better place.
    before = np.append(np.exp(-hazard(fits[0], np.array([since]))), survival[:-1])
    plotted = survival if name == "Turnbull" else (survival + before) / 2
    shown = np.unique(np.geomspace(1, len(ages), _MOST_POINTS).astype(int) - 1)
    shown = np.arange(len(ages)) if len(ages) <= _MOST_POINTS else shown
    shown = shown[(plotted[shown] > 0) & (plotted[shown] < 1 - 1e-9)]
    seen = -np.log(plotted[shown])
    oldest = np.where(lives.has_failed, lives.upper, lives.lower).max()
    wide, even = np.geomspace(ages[0] / 1.5, 1.5 * oldest, 80), np.linspace(0, 1.3 * oldest, 80)
    band = np.quantile(hazard(fits[0], even, _coordinates(fits[0], draws)), [0.025, 0.975], axis=0)
    note = f" Few units were observed before {amount(since, unit)}; up to there the points follow the law."
    note *= since > 0
    probability = Chart(
        "Probability plot",
        labelled("Age", unit),
        "Cumulative hazard, -ln survival",
        [Series(fit.candidate.name, list(wide), list(hazard(fit, wide)), _style(fit, fits)) for fit in fits]
        + [Series(name, list(ages[shown]), list(seen), "points")],
        f"On these axes a Weibull law is straight. Under 0.1, the height is the share failed.{note}",
        log_x=True,
        log_y=True,
        y_range=(seen.min() / 3, seen.max() * 4) if len(seen) else None,
    )
    surviving = Chart(
        "Survival",
        labelled("Age", unit),
        "Share still working",
        [
            Series(fits[0].candidate.name, list(even), list(np.exp(-hazard(fits[0], even)))),
            Series(
                "95 % band", [*even, np.nan, *even], list(np.exp([*-band[0], np.nan, *-band[1]])), "dashed"
            ),
            Series(name, list(ages[shown]), list(plotted[shown]), "points"),
        ],
        "The band is the doubt about the parameters, given the law.",
    )
    return [probability, surviving, *draws_chart(draws)]


def _style(fit: Fit, fits: Sequence[Fit]) -> Literal["line", "dashed"]:
    return "line" if fit is fits[0] else "dashed"


def _coordinates(fit: Fit, draws: Mapping[str, Array]) -> Array:
    """Of the first draws, shaped to broadcast against ages."""
    parameters = fit.surface.parameters
    logs = [np.log(draws[each.key][:500]) - each.offset for each in parameters]
    return np.linalg.solve(np.array([each.weights for each in parameters], float), logs)[..., None]


def _well_observed_age(lives: Lives) -> float:
    """With late entries, one early failure among the few then at risk would sink the whole estimate."""
    order = np.argsort(lives.entry)
    enough = np.searchsorted(np.cumsum(lives.units[order]), min(_ENOUGH_AT_RISK, lives.units.sum() / 2))
    return float(min(lives.entry[order][enough], lives.lower[lives.has_failed].max()))
