"""From records of lives to findings."""

import math

import numpy as np

from inspectopt.estimation import findings
from inspectopt.estimation.findings import Estimation, Findings, Fit, Interval
from inspectopt.estimation.lifetimes.fitting import fit_laws, typical_age
from inspectopt.estimation.lifetimes.laws import LAWS
from inspectopt.estimation.lifetimes.plots import exhibits
from inspectopt.estimation.lifetimes.records import Lives, Records, describe_records
from inspectopt.estimation.likelihood import draw
from inspectopt.inputs.errors import Origin
from inspectopt.modelkit.wording import aligned, amount

_SHARES = (0.01, 0.1, 0.5)
_FEW_FAILURES = 10
_ASSUMED_SHAPES = (1, 1.5, 2, 3, 4)


def estimate_lifetimes(records: Records, law: str | None, seed: int) -> Findings:
    lives, unit = records.lives, records.time_unit
    if not lives.has_failed.any():
        return _without_failures(records)
    if not (lives.lower > lives.entry).any():
        raise Origin(records.source).error(
            "no unit was seen working for any length of time, so the lives may be as short as you like."
        )
    fits = findings.ranked(fit_laws(lives, [law] if law else list(LAWS)), records.source)
    first = fits[0]
    if _is_beaten_by_all(fits) and lives.tally()["failures"] > 2:
        raise Origin(records.source).error(
            "the failures come at one age, or so nearly that no law's scatter can be estimated. If the times "
            "are those of inspections, give each failure's last two as 'lower' and 'upper'."
        )
    ages = {fit.candidate.name: _ages_at(fit, lives) for fit in fits if not fit.candidate.edge}
    level = {fit.candidate.name: ages[fit.candidate.name] for fit in fits if fit.candidate.level}
    warnings = records.warnings + _doubts(lives, fits, ages[first.candidate.name][0.1], unit)
    warnings += findings.tail_doubts(level, "fail", unit) + findings.open_doubts(first.candidate)
    result = Estimation(
        estimate="lifetimes",
        **findings.common_keys(fits),
        data=lives.tally(),
        columns=records.columns,
        warnings=warnings,
    )
    scenario = {"growth.law": "sudden", "growth.life.distribution": result.law}
    draws = draw(first.surface, first.top, 0, findings.DRAWS, np.random.default_rng(seed))
    return Findings(
        result,
        _summary(result, ages, records),
        {"model": "degradation", "units.time": unit, **scenario, **findings.estimates(first.candidate)},
        draws,
        lambda: exhibits(lives, fits, draws, unit),
    )


def _is_beaten_by_all(fits: list[Fit]) -> bool:
    """Whether the first law is first only because the others are too steep to have a best fit."""
    first, *others = (fit.candidate for fit in fits)
    return bool(others) and all(each.aic < first.aic - 5 * findings.LEVEL for each in others)


def _ages_at(fit: Fit, lives: Lives) -> dict[float, float]:
    """The ages by which some shares of the units fail, by bisection."""
    target = -np.log1p(-np.array(_SHARES))
    log_age = np.zeros(len(target))
    with np.errstate(all="ignore"):
        for step in 128 / 2 ** np.arange(50):
            hazard = LAWS[fit.candidate.law].hazard(fit.top.point, np.exp(log_age))
            log_age += np.where(hazard < target, step, -step)
    return dict(zip(_SHARES, typical_age(lives) * np.exp(log_age), strict=True))


def _summary(result: Estimation, ages: dict[str, dict[float, float]], records: Records) -> list[str]:
    assert result.name
    early, middle = (amount(ages[result.name][share], records.time_unit) for share in (0.1, 0.5))
    verdict = "fits best" if len(ages) > 1 else "was fitted"
    return [
        f"The {result.law} law {verdict}: 10 % of the units fail by an age of {early}, and half by {middle}.",
        *describe_records(records),
        "",
        *findings.parameter_lines(result.parameters),
        "",
        *findings.ranking_lines(result.candidates, ages, "fail"),
    ]


def _doubts(lives: Lives, fits: list[Fit], early: float, unit: str) -> list[str]:
    doubts = []
    failures = lives.tally()["failures"]
    oldest = np.where(lives.has_failed, lives.upper, lives.lower).max()
    edges = [fit.candidate for fit in fits if fit.candidate.edge]
    if len(fits) == 2 and edges:
        doubts.append(f"The {edges[0].law} law {edges[0].edge} here, so that law is given in its place.")
    elif len(edges) == len(fits) - 1 > 0:
        doubts.append(
            f"Only the {fits[0].candidate.law} law has a best fit: these data cannot show how the failure "
            "rate changes with age, and they are no evidence for that law."
        )
    elif better := [each for each in edges if each.aic < fits[0].candidate.aic - findings.LEVEL]:
        doubts.append(f"The {better[0].law} law would fit better, but runs to an edge: {better[0].edge}.")
    if failures < _FEW_FAILURES:
        doubts.append(
            f"With {findings.counted(failures, 'failure')} the law is a rough guess, and the intervals may "
            "hold less often than 95 % of the time."
        )
    if early > oldest:
        doubts.append(f"No unit is older than {amount(oldest, unit)}. Beyond that age the law extrapolates.")
    return doubts


def _without_failures(records: Records) -> Findings:
    """A Weibull scale so small that no failure would have had a chance under 5 % is ruled out."""
    lives, unit = records.lives, records.time_unit
    if not (lives.lower > lives.entry).any():
        raise Origin(records.source).error("has no failure and no time in service, so nothing can be said.")
    oldest = lives.lower.max()

    def least_scale(shape: float) -> float:
        exposure = lives.units @ ((lives.lower / oldest) ** shape - (lives.entry / oldest) ** shape)
        return oldest * (exposure / math.log(20)) ** (1 / shape)

    keys = findings.common_keys([])
    keys["parameters"] = {"growth.life.scale": Interval(estimate=None, low=least_scale(1), high=None)}
    result = Estimation(
        estimate="lifetimes",
        **keys,
        data=lives.tally(),
        columns=records.columns,
        warnings=[*records.warnings, "With no failures no law can be fitted, so there is no fitted.yaml."],
    )
    rows = [[f"{shape:g}", amount(least_scale(shape))] for shape in _ASSUMED_SHAPES]
    lines = [
        "There are no failures, so the life can only be bounded: if the failure rate is constant, the mean "
        f"life is at least {amount(least_scale(1), unit)}, with 95 % confidence.",
        *describe_records(records),
        "",
        *aligned([["If the Weibull shape is", "its scale is at least"], *rows]),
    ]
    return Findings(result, lines, {})
