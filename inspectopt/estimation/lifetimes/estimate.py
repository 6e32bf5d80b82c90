"""From a table of lifetimes to the best law, its summary and its warnings."""

import math

import numpy as np

from inspectopt.estimation import presentation, results
from inspectopt.estimation.lifetimes.fitting import fit_laws
from inspectopt.estimation.lifetimes.laws import LAWS
from inspectopt.estimation.lifetimes.plots import exhibits
from inspectopt.estimation.lifetimes.records import LifetimeData, Records, describe_records
from inspectopt.estimation.likelihood import Array, sample_posterior
from inspectopt.estimation.presentation import LISTED_PROBABILITIES, Quantiles, counted
from inspectopt.estimation.results import Analysis, Candidate, Estimation, Interval
from inspectopt.estimation.selection import AIC_DECISIVE, AIC_TIE, Fit, rank_by_aic, ranking_keys
from inspectopt.inputs.errors import Origin
from inspectopt.modelkit.wording import aligned, amount

FEW_FAILURES = 10
"""With fewer, a warning. The intervals' coverage is checked at this many, and not below."""
_ASSUMED_SHAPES = (1, 1.5, 2, 3, 4)
"""Of a Weibull law, where there is no failure: from a constant failure rate to fast wear-out."""
_BISECTION_STEPS = 128 / 2 ** np.arange(50)
"""In ln age. They reach beyond any law's bounds, and end near rounding."""


def analyze_lifetimes(records: Records, law: str | None, seed: int) -> Analysis:
    """Fit `law`, or all laws if it is None, and describe the best. `seed` is that of the draws.

    Raises InputError if the records fix no law.
    """
    data, unit = records.data, records.time_unit
    if not data.has_failed.any():
        return _zero_failure_bound(records)
    if not (data.lower > data.entry).any():
        raise Origin(records.source).error(
            "no unit was seen working for any length of time, so the lives may be as short as you like."
        )
    fits = rank_by_aic(fit_laws(data, [law] if law else list(LAWS)), records.source)
    best = fits[0]
    if _is_beaten_by_all(fits) and data.tally()["failures"] > 2:
        raise Origin(records.source).error(
            "the failures come at one age, or so nearly that no law's scatter can be estimated. If the times "
            "are those of inspections, give each failure's last two as 'lower' and 'upper'."
        )
    quantiles = {fit.candidate.name: life_quantiles(fit.candidate) for fit in fits if not fit.candidate.edge}
    tied = {fit.candidate.name: quantiles[fit.candidate.name] for fit in fits if fit.candidate.level}
    result = Estimation(
        estimate="lifetimes",
        **ranking_keys(fits),
        data=data.tally(),
        columns=records.columns,
        warnings=[
            *records.warnings,
            *_warnings(data, fits, quantiles[best.candidate.name][0.1], unit),
            *presentation.tail_warnings(tied, "fail", unit),
            *presentation.open_interval_warnings(best.candidate),
        ],
    )
    scenario = {
        "model": "degradation",
        "units.time": unit,
        "growth.law": "sudden",
        "growth.life.distribution": result.law,
        **best.candidate.estimates(),
    }
    rng = np.random.default_rng(seed)
    draws = sample_posterior(best.likelihood, best.mle, profiled=0, count=results.DRAWS, rng=rng)
    summary = _summary(result, quantiles, records)
    return Analysis(result, summary, scenario, draws, lambda: exhibits(data, fits, draws, unit))


def _is_beaten_by_all(fits: list[Fit]) -> bool:
    """Whether the first law is first only because the others are too steep to have a best fit."""
    first, *others = (fit.candidate for fit in fits)
    return bool(others) and all(each.aic < first.aic - AIC_DECISIVE for each in others)


def life_quantiles(candidate: Candidate) -> dict[float, float]:
    """By probability p, the age at which H = -ln(1 - p), by bisection."""
    law, target = LAWS[candidate.law], -np.log1p(-np.array(LISTED_PROBABILITIES))
    point, log_age = law.point_of(candidate.estimates()), np.zeros(len(target))
    with np.errstate(all="ignore"):
        for step in _BISECTION_STEPS:
            log_age += np.where(law.cumulative_hazard(point, np.exp(log_age)) < target, step, -step)
    return dict(zip(LISTED_PROBABILITIES, np.exp(log_age), strict=True))


def hazard(candidate: Candidate, ages: Array) -> Array:
    """The failure rate of a unit that has lived to each age."""
    law = LAWS[candidate.law]
    point = law.point_of(candidate.estimates())
    with np.errstate(all="ignore"):
        return np.nan_to_num(
            np.exp(law.log_density(point, ages) + law.cumulative_hazard(point, ages)), nan=np.inf
        )


def _summary(result: Estimation, quantiles: Quantiles, records: Records) -> list[str]:
    assert result.name
    b10, median = (amount(quantiles[result.name][p], records.time_unit) for p in (0.1, 0.5))
    verdict = "fits best" if len(quantiles) > 1 else "was fitted"
    return [
        f"The {result.law} law {verdict}: 10 % of the units fail by an age of {b10}, and half by {median}.",
        *describe_records(records),
        "",
        *presentation.parameter_table(result.parameters),
        "",
        *presentation.ranking_table(result.candidates, quantiles, "fail"),
    ]


def _warnings(data: LifetimeData, fits: list[Fit], b10_life: float, unit: str) -> list[str]:
    warnings, best, failures = [], fits[0].candidate, data.tally()["failures"]
    unranked = [fit.candidate for fit in fits if fit.candidate.edge]
    if len(fits) == 2 and unranked:
        asked = unranked[0]
        warnings.append(f"The {asked.law} law {asked.edge} here, so that law is given in its place.")
    elif len(unranked) == len(fits) - 1 > 0:
        warnings.append(
            f"Only the {best.law} law has a best fit: these data cannot show how the failure "
            "rate changes with age, and they are no evidence for that law."
        )
    elif better := [each for each in unranked if each.aic < best.aic - AIC_TIE]:
        warnings.append(f"The {better[0].law} law would fit better, but runs to an edge: {better[0].edge}.")
    if failures < FEW_FAILURES:
        warnings.append(
            f"With {counted(failures, 'failure')} the law is a rough guess, and the intervals may "
            "hold less often than 95 % of the time."
        )
    if b10_life > data.oldest_age:
        oldest = amount(data.oldest_age, unit)
        warnings.append(f"No unit is older than {oldest}. Beyond that age the law extrapolates.")
    return warnings


def _zero_failure_bound(records: Records) -> Analysis:
    """The Weibayes bound: a 95 % lower limit on the Weibull scale, for an assumed shape.

    No failure has the chance exp(-sum((age^shape - entry^shape) / scale^shape)). At the limit that is 1 / 20.
    """
    data, unit = records.data, records.time_unit
    if not (data.lower > data.entry).any():
        raise Origin(records.source).error("has no failure and no time in service, so nothing can be said.")
    oldest = data.lower.max()

    def least_scale(shape: float) -> float:
        exposure = data.counts @ ((data.lower / oldest) ** shape - (data.entry / oldest) ** shape)
        return oldest * (exposure / math.log(20)) ** (1 / shape)

    keys = ranking_keys([])
    keys["parameters"] = {"growth.life.scale": Interval(estimate=None, low=least_scale(1), high=None)}
    result = Estimation(
        estimate="lifetimes",
        **keys,
        data=data.tally(),
        columns=records.columns,
        warnings=[*records.warnings, "With no failures no law can be fitted, so there is no fitted.yaml."],
    )
    rows = [[f"{shape:g}", amount(least_scale(shape))] for shape in _ASSUMED_SHAPES]
    summary = [
        "There are no failures, so the life can only be bounded: if the failure rate is constant, the mean "
        f"life is at least {amount(least_scale(1), unit)}, with 95 % confidence.",
        *describe_records(records),
        "",
        *aligned([["If the Weibull shape is", "its scale is at least"], *rows]),
    ]
    return Analysis(result, summary, scenario={})
