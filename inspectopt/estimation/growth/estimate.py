"""From measured paths to the best law of growth, its summary and its warnings."""

from dataclasses import replace

import numpy as np

from inspectopt.estimation import presentation, results
from inspectopt.estimation.growth.first_passage import FirstPassage, share_not_started
from inspectopt.estimation.growth.fitting import as_fitted, fit_variants
from inspectopt.estimation.growth.likelihood import CORRELATION_KEY, GAUGE_KEY
from inspectopt.estimation.growth.paths import Measurements, Paths, describe_paths
from inspectopt.estimation.growth.plots import exhibits
from inspectopt.estimation.growth.scenario import TypicalUnit, scenario_keys, start_of
from inspectopt.estimation.growth.variants import Restrictions, variant_named
from inspectopt.estimation.likelihood import Array, sample_posterior, sample_within
from inspectopt.estimation.options import ADDITIONS
from inspectopt.estimation.presentation import LISTED_PROBABILITIES, MOST_LISTED, Quantiles
from inspectopt.estimation.results import Analysis, Estimation
from inspectopt.estimation.selection import AIC_DECISIVE, Fit, ranking_keys
from inspectopt.inputs.errors import InputError
from inspectopt.modelkit.outcome import Record
from inspectopt.modelkit.wording import amount

_FEW_UNITS = 8
"""With fewer, a warning: the standard error of sigma, about 1 / sqrt(2 n) of it, is over a quarter."""
_USUAL_AS_BUILT = (0.875, 1.25)
"""Mills deliver from 12.5 % under nominal. A mean outside these is more likely a wrong nominal."""
_LEAST_SMOOTH_SHAPE = 1
"""Of a gamma increment between two readings. At 2, bounds err by 0.005 a unit, and at 0.4 by 0.05."""
_MANY_WAITING = 0.25
"""With more units than this still to start, the family of the initiation's law shapes much of a forecast."""


class LifeQuantiles(Record):
    """The ages by which 5, 50 and 95 % of new units reach the critical size."""

    low: float
    median: float
    high: float


class GrowthEstimation(Estimation):
    life: LifeQuantiles | None


def analyze_growth(
    measurements: Measurements, restrictions: Restrictions, critical: float | None, seed: int
) -> Analysis:
    """Fit the variants that are allowed, and describe the best. `seed` is that of the draws.

    Lives are to the `critical` size; or else to the table's commonest, or to the largest size that was read.
    Raises InputError if no law fits.
    """
    paths, unit = as_fitted(measurements.paths, restrictions), measurements.time_unit
    if critical is not None and critical <= (start := max(np.median(paths.start), 0)):
        raise InputError(f"--critical: {critical:g} is not above the size at which units begin, {start:g}.")
    fits, left_out = _fits_of(paths, restrictions, measurements.source)
    limit = critical or TypicalUnit.of(paths).critical
    best, target = fits[0].candidate, limit or float(paths.size.max())

    listed = [fit.candidate for fit in fits[:MOST_LISTED] if not fit.candidate.edge]
    starts = {each.name: start_of(each, paths, restrictions.gauge_sd) for each in listed}
    passage = {each.name: FirstPassage(each.estimates(), starts[each.name].sizes) for each in listed}
    quantiles = {name: law.quantiles(target, LISTED_PROBABILITIES) for name, law in passage.items()}
    tied = [each.name for each in listed if each.level]
    low, median, high = passage[best.name].quantiles(target, (0.05, 0.5, 0.95)).values()
    result = GrowthEstimation(
        estimate="growth",
        **ranking_keys(fits),
        data=measurements.paths.tally(),
        columns=measurements.columns,
        warnings=[
            *measurements.warnings,
            *_warnings(paths, fits, restrictions.law, target),
            *left_out,
            *_plant_warnings(paths, best.estimates()),
            *presentation.open_interval_warnings(best),
            *presentation.tail_warnings(
                {name: quantiles[name] for name in tied}, f"reach {amount(target)}", unit
            ),
        ],
        life=LifeQuantiles(low=low, median=median, high=high) if limit else None,
    )
    scenario = scenario_keys(best, measurements, starts[best.name], critical)
    draws = {key: column for key, column in _draws(fits[0], restrictions, seed).items() if key in scenario}
    return Analysis(
        result,
        _summary(
            result, quantiles, target, measurements._replace(paths=paths), is_own_limit=limit != critical
        ),
        scenario,
        draws,
        lambda: exhibits(paths, {name: passage[name] for name in tied}, limit, draws, unit),
    )


def _fits_of(paths: Paths, restrictions: Restrictions, source: str) -> tuple[list[Fit], list[str]]:
    """And warnings. Behind bounds, a thick wall or growth that speeds up passes for a late start.

    Those two then win by chance, and forecast badly. So where a late start fits, they are not tried unasked.
    """
    stand_ins = {"as_built", "time_exponent"} - restrictions.required - restrictions.excluded
    if paths.is_start_unseen and stand_ins and "initiation" not in restrictions.excluded:
        fits = fit_variants(paths, restrictions._replace(excluded=restrictions.excluded | stand_ins), source)
        if "initiation" in variant_named(fits[0].candidate.name):
            words = [word for word, member in ADDITIONS.items() if member in stand_ins]
            return fits, [
                "Most first readings are bounds, which hide how growth began, and a late start is taken to "
                f"explain it. To try {' or '.join(words)} too, give --with."
            ]
    return fit_variants(paths, restrictions, source), []


def _draws(fit: Fit, restrictions: Restrictions, seed: int) -> dict[str, Array]:
    """Posterior draws, under a prior that keeps the posterior proper.

    Where a rate or a deviation could vanish, all tiny values are one law, and a prior that is flat in the
    logarithm would give them every draw. So below its estimate the prior is flat in the quantity itself.
    """
    rng = np.random.default_rng(seed)
    if fit.limits:
        return sample_within(fit.likelihood, fit.mle, fit.limits, results.DRAWS, rng)
    keys = [parameter.key for parameter in fit.likelihood.parameters]
    rate_key, has_gauge_error = keys[0], GAUGE_KEY in keys or restrictions.gauge_sd
    # By key, the power of the parameter that can vanish, since something else could explain the readings.
    vanishing = {"growth.rate.sigma": 1.0}
    if has_gauge_error or "growth.volatility" in keys:
        vanishing[rate_key] = 1
    if has_gauge_error:
        vanishing |= {GAUGE_KEY: 1, "growth.volatility": 1, "growth.shape": -0.5}
    powers = np.array([vanishing.get(key, 0) for key in keys])

    def log_prior(point: Array) -> float:
        return -np.logaddexp(0, 2 * powers * (fit.mle.point - point)).sum() / 2

    likelihood = replace(fit.likelihood, log_prior=log_prior)
    profiled = keys.index("growth.rate.sigma") if "growth.rate.sigma" in keys else min(1, len(keys) - 1)
    return sample_posterior(likelihood, fit.mle, profiled, results.DRAWS, rng)


def _summary(
    result: Estimation, quantiles: Quantiles, target: float, measurements: Measurements, *, is_own_limit: bool
) -> list[str]:
    """`is_own_limit` if the target is the table's own critical size."""
    assert result.name
    b10, median = (amount(quantiles[result.name][p], measurements.time_unit) for p in (0.1, 0.5))
    law, _, additions = result.name.partition(", ")
    subject = f"The {law} law ({additions})" if additions else f"The {law} law"
    is_as_built = "wall.as_built.mean" in result.parameters
    lines = [
        f"{subject} fits best: 10 % of the units reach a size of {amount(target, measurements.size_unit)} "
        f"by an age of {b10}, and half by {median}.",
        *_about_the_wall(measurements, is_as_built=is_as_built, is_own_limit=is_own_limit),
        describe_paths(measurements.paths, is_as_built=is_as_built),
        measurements.columns.describe(),
        "",
        *presentation.parameter_table(result.parameters),
        "",
        *presentation.ranking_table(result.candidates, quantiles, "reach it"),
    ]
    if gauge := result.parameters.get(GAUGE_KEY):
        lines += [
            "",
            f"For the method that read these, under inspections: gauge: {{sd: {gauge.estimate:.3g}}}",
        ]
    return lines


def _about_the_wall(measurements: Measurements, *, is_as_built: bool, is_own_limit: bool) -> list[str]:
    """A line on which unit the lives are for, where the table's units may differ; else none."""
    (nominal, critical), unit = TypicalUnit.of(measurements.paths), measurements.size_unit
    if is_own_limit and nominal and critical:
        wall = f"{amount(nominal, unit)} nominal and {amount(nominal - critical, unit)} minimum"
        return [f"Size is the loss from nominal. The ages are for the commonest wall, of {wall}."]
    if is_own_limit:
        return ["That size is the commonest of the table's critical sizes."]
    if is_as_built and nominal:
        wall = amount(nominal, unit)
        return [f"Size is the loss from nominal. The ages are for the commonest nominal, {wall}."]
    return []


def _plant_warnings(paths: Paths, estimates: dict[str, float]) -> list[str]:
    warnings = []
    if not _USUAL_AS_BUILT[0] <= (mean := estimates.get("wall.as_built.mean", 1)) <= _USUAL_AS_BUILT[1]:
        warnings.append(
            f"The walls seem to have begun at {mean:.2f} times their nominal. Check the nominals."
        )
    if (
        paths.has_groups
        and CORRELATION_KEY in estimates
        and (groups := len(np.unique(paths.group))) < _FEW_UNITS
    ):
        warnings.append(f"With {groups} groups, how much the rate differs between them is a rough guess.")
    if "growth.shape" in estimates and not paths.is_exact.all():
        step = np.median(paths.increments(paths.age ** estimates.get("growth.time_exponent", 1)))
        if estimates["growth.shape"] * step < _LEAST_SMOOTH_SHAPE:
            warnings.append(
                "This gamma process grows by rare jumps, for which the chance of a bound is only roughly "
                "computed. Compare the fit under --law steady."
            )
    if "growth.initiation.scale" in estimates or "growth.initiation.median" in estimates:
        oldest = paths.age.max()
        if (waiting := share_not_started(estimates, oldest)) > _MANY_WAITING:
            warnings.append(
                f"By the greatest age that was read, {amount(oldest)}, {100 * waiting:.0f} % of the units "
                "have not begun to grow. When they will is an extrapolation."
            )
    return warnings


def _warnings(paths: Paths, fits: list[Fit], asked_law: str | None, target: float) -> list[str]:
    warnings, best, units = [], fits[0].candidate, len(paths.start)
    unranked = [fit.candidate for fit in fits if fit.candidate.edge]
    if asked_law and best.law != asked_law:
        warnings.append(f"The {asked_law} law tends to the {best.law} law here, which is given in its place.")
    elif better := [each for each in unranked if each.aic < best.aic - AIC_DECISIVE]:
        warnings.append(f"'{better[0].name}' would fit better, but runs to an edge: {better[0].edge}.")
    if units == 1:
        warnings.append("One unit cannot show how units differ. The fit describes this unit alone.")
    elif units < _FEW_UNITS:
        warnings.append(f"With {units} units, how much the rate differs between them is a rough guess.")
    if units == len(paths.size):
        warnings.append(
            "With one reading a unit, gauge error cannot be told from uneven growth or unequal rates. "
            "Give it with --gauge-sd."
        )
    if target > (largest := paths.size.max()):
        warnings.append(f"No size above {amount(largest)} was read. Beyond it the law extrapolates.")
    return warnings
