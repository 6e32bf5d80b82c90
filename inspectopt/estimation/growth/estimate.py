"""From measured paths to findings."""

from dataclasses import replace

import numpy as np

from inspectopt.estimation import findings
from inspectopt.estimation.findings import Candidate, Estimation, Findings, Fit
from inspectopt.estimation.growth.fitting import fit_variants
from inspectopt.estimation.growth.forecast import Forecast, Initial, initial_size
from inspectopt.estimation.growth.paths import Paths, Survey, describe_paths
from inspectopt.estimation.growth.plots import exhibits
from inspectopt.estimation.growth.surfaces import GAUGE_KEY
from inspectopt.estimation.growth.variants import Choice
from inspectopt.estimation.likelihood import Array, draw
from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import amount

_SHARES = (0.01, 0.1, 0.5)
_FEW_UNITS = 8


class Life(Record):
    """The ages by which 5, 50 and 95 % of new units reach the critical size."""

    low: float
    median: float
    high: float


class GrowthEstimation(Estimation):
    life: Life | None


def estimate_growth(survey: Survey, choice: Choice, critical: float | None, seed: int) -> Findings:
    paths, unit = survey.paths, survey.time_unit
    if critical is not None and critical <= (start := max(np.median(paths.start), 0)):
        raise InputError(f"--critical: {critical:g} is not above the size at which units begin, {start:g}.")
    fits = fit_variants(paths, choice, survey.source)
    first, target = fits[0].candidate, critical or float(paths.size.max())

    def initial(each: Candidate) -> Initial:
        return initial_size(paths, findings.estimates(each).get(GAUGE_KEY, choice.gauge or 0))

    def forecast(each: Candidate) -> Forecast:
        return Forecast(findings.estimates(each), initial(each).sizes)

    listed = [fit.candidate for fit in fits[: findings.MOST_LISTED] if not fit.candidate.edge]
    ages = {each.name: forecast(each).ages(target, _SHARES) for each in listed}
    level = {each.name: ages[each.name] for each in listed if each.level}
    warnings = survey.warnings + _doubts(paths, fits, choice, target) + findings.open_doubts(first)
    warnings += findings.tail_doubts(level, f"reach {amount(target)}", unit)
    low, median, high = forecast(first).ages(target, (0.05, 0.5, 0.95)).values()
    result = GrowthEstimation(
        estimate="growth",
        **findings.common_keys(fits),
        data=paths.tally(),
        columns=survey.columns,
        warnings=warnings,
        life=Life(low=low, median=median, high=high) if critical else None,
    )
    growth = {key: value for key, value in findings.estimates(first).items() if key != GAUGE_KEY}
    scenario = {
        "model": "degradation",
        "units.time": unit,
        "units.size": survey.size_unit,
        **initial(first).keys,
        "size.critical": critical or "",
    }
    scenario |= {
        "growth.law": first.law,
        "growth.rate.distribution": "lognormal" * ("growth.rate" not in growth),
    }
    draws = {key: column for key, column in _draws(fits[0], choice, seed).items() if key in growth}
    return Findings(
        result,
        _summary(result, ages, target, survey),
        scenario | growth,
        draws,
        lambda: exhibits(
            paths, {each.name: forecast(each) for each in listed if each.level}, critical, draws, unit
        ),
    )


def _draws(fit: Fit, choice: Choice, seed: int) -> dict[str, Array]:
    """Where a rate or a scatter could vanish, all tiny values are one law, and must not take all the draws.

    So below its estimate the odds are even in the quantity itself, not in its logarithm.
    """
    keys = [parameter.key for parameter in fit.surface.parameters]
    powers = {"growth.rate.sigma": 1.0}
    if GAUGE_KEY in keys or "growth.volatility" in keys or choice.gauge:
        powers[keys[0]] = 1
    if GAUGE_KEY in keys or choice.gauge:
        powers |= {GAUGE_KEY: 1, "growth.volatility": 1, "growth.shape": -0.5}
    ways = np.array([powers.get(key, 0) for key in keys])

    def log_prior(point: Array) -> float:
        return -np.logaddexp(0, 2 * ways * (fit.top.point - point)).sum() / 2

    surface = replace(fit.surface, log_prior=log_prior)
    spine = keys.index("growth.rate.sigma") if "growth.rate.sigma" in keys else min(1, len(keys) - 1)
    return draw(surface, fit.top, spine, findings.DRAWS, np.random.default_rng(seed))


def _summary(
    result: Estimation, ages: dict[str, dict[float, float]], target: float, survey: Survey
) -> list[str]:
    assert result.name
    early, middle = (amount(ages[result.name][share], survey.time_unit) for share in (0.1, 0.5))
    law, _, additions = result.name.partition(", ")
    lines = [
        f"The {law} law{f' ({additions})' * bool(additions)} fits best: 10 % of the units reach a "
        f"size of {amount(target, survey.size_unit)} by an age of {early}, and half by {middle}.",
        describe_paths(survey.paths),
        survey.columns.describe(),
        "",
        *findings.parameter_lines(result.parameters),
        "",
        *findings.ranking_lines(result.candidates, ages, "reach it"),
    ]
    if gauge := result.parameters.get(GAUGE_KEY):
        lines += [
            "",
            f"For the method that read these, under inspections: gauge: {{sd: {gauge.estimate:.3g}}}",
        ]
    return lines


def _doubts(paths: Paths, fits: list[Fit], choice: Choice, target: float) -> list[str]:
    doubts, first, units = [], fits[0].candidate, len(paths.start)
    if choice.law and first.law != choice.law:
        doubts.append(f"The {choice.law} law tends to the {first.law} law here, which is given in its place.")
    elif better := [
        fit.candidate for fit in fits if fit.candidate.edge and fit.candidate.aic < first.aic - 10
    ]:
        doubts.append(f"'{better[0].name}' would fit better, but runs to an edge: {better[0].edge}.")
    if units == 1:
        doubts.append("One unit cannot show how units differ. The fit describes this unit alone.")
    elif units < _FEW_UNITS:
        doubts.append(f"With {units} units, how much the rate differs between them is a rough guess.")
    if units == len(paths.size):
        doubts.append(
            "With one reading a unit, gauge error cannot be told from uneven growth or unequal rates. "
            "Give it with --gauge-sd."
        )
    if target > paths.size.max():
        doubts.append(f"No size above {amount(paths.size.max())} was read. Beyond it the law extrapolates.")
    return doubts
