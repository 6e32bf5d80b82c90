"""Which searches a table gets, and from their solutions to ranked fits with intervals."""

from inspectopt.estimation.growth.fitting.exhaustive import solve_all
from inspectopt.estimation.growth.fitting.solutions import FEWEST_UNITS, Solution, penalty_of
from inspectopt.estimation.growth.fitting.stepwise import solve_stepwise
from inspectopt.estimation.growth.likelihood import ScaledPaths
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.variants import Restrictions, Variant, law_of, name_of
from inspectopt.estimation.likelihood import (
    Limits,
    critical_root,
    profile_intervals,
    profile_limit,
    quadratic_limits,
    wald_intervals,
)
from inspectopt.estimation.selection import AIC_DECISIVE, Fit, make_candidate, rank_by_aic
from inspectopt.inputs.errors import Origin

_MOST_EXHAUSTIVE_READINGS = 500
"""Of a table with walls or groups. Up to here, fitting every plain variant takes a second or two."""


def as_fitted(paths: Paths, restrictions: Restrictions) -> Paths:
    """The paths that all variants are fitted to.

    Where as-built is in the running, a reading at age 0 is one of its data. So it must be one of every
    variant's, or their likelihoods could not be compared.
    """
    is_barred = "as_built" in restrictions.excluded or restrictions.law == "paris"
    if is_barred or len(paths.start) < FEWEST_UNITS["as_built"]:
        return paths._replace(has_open_start=False)
    return paths.from_nominal() if paths.has_open_start else paths


def fit_variants(paths: Paths, restrictions: Restrictions, source: str) -> list[Fit]:
    """Ranked fits of the variants that are allowed. If there is none, raises InputError about `source`.

    Where all that are allowed end on a boundary, the simpler variants that they tend to join them.
    """
    paths = as_fitted(paths, restrictions)
    data = ScaledPaths.of(paths)
    is_plain = not (paths.has_open_start or paths.has_groups)
    solved: dict[Variant, Solution] = {}
    if paths.is_exact.all() and (is_plain or len(paths.size) <= _MOST_EXHAUSTIVE_READINGS):
        solved = solve_all(data, restrictions)
    solved |= solve_stepwise(data, restrictions, solved)
    shown = [variant for variant in solved if restrictions.allows(variant)]
    if not shown:
        raise Origin(source).error(_why_none(data, restrictions))
    if all(solved[variant].edge for variant in shown):
        shown = [variant for variant in solved if any(variant <= other for other in shown)]

    # Profiles are slow, so only the variants in the running get them; under `effects`, only the first.
    penalty = penalty_of(restrictions)
    fits = rank_by_aic([_with_wald_intervals(variant, solved[variant]) for variant in shown], source, penalty)
    by_name = {name_of(variant): variant for variant in shown}
    for rank, fit in enumerate(fits):
        variant = by_name[fit.candidate.name]
        if fit.candidate.edge or fit.candidate.aic >= fits[0].candidate.aic + AIC_DECISIVE:
            continue
        if not fit.likelihood.rough_step:
            fits[rank] = _fit(variant, solved[variant], profile_intervals(fit.likelihood, fit.mle))
        elif rank == 0:
            fits[rank] = _with_quick_profiles(variant, solved[variant])
    return rank_by_aic(fits, source, penalty)


def _fit(variant: Variant, solution: Solution, limits: list[Limits]) -> Fit:
    likelihood, mle, edge = solution
    return Fit(
        make_candidate(law_of(variant), name_of(variant), likelihood, mle, limits, edge), likelihood, mle
    )


def _with_wald_intervals(variant: Variant, solution: Solution) -> Fit:
    return _fit(variant, solution, [] if solution.edge else wald_intervals(solution.likelihood, solution.mle))


def _with_quick_profiles(variant: Variant, solution: Solution) -> Fit:
    """Only a parameter along which the log-likelihood is no parabola is profiled in full."""
    likelihood, mle, _ = solution
    quick = [quadratic_limits(likelihood, mle, index) for index in range(len(mle.point))]

    def profiled(index: int) -> Limits:
        root = critical_root(likelihood.parameters[index])
        return profile_limit(likelihood, mle, index, -root), profile_limit(likelihood, mle, index, root)

    limits = [each or profiled(index) for index, each in enumerate(quick)]
    return _fit(variant, solution, limits)._replace(limits=limits)


def _why_none(data: ScaledPaths, restrictions: Restrictions) -> str:
    if restrictions.law == "paris" and not data.reference_size:
        return "Paris's law needs every unit to start above size 0. Add rows at time 0, or give --initial."
    paths, required = data.paths, restrictions.required
    for addition in sorted(required.intersection(FEWEST_UNITS)):
        word = addition.replace("_", "-")
        if restrictions.law == "paris":
            return f"Paris's law is not fitted with {word}."
        if len(paths.start) < FEWEST_UNITS[addition]:
            return f"{word} needs {FEWEST_UNITS[addition]} units."
    if "as_built" in required and not len(paths.nominal):
        return "as-built needs every unit's nominal wall. Add a column 'nominal'."
    if "as_built" in required and not paths.has_open_start:
        return "as-built is not fitted where --initial, or equal rows at age 0, give the size when new."
    if "group" in required and not paths.has_groups:
        return "group needs two groups, and one with two units. Add a column 'group'."
    if "sigma" in restrictions.required and len(data.paths.start) < 2:
        return "one unit cannot show how the rate differs between units."
    if restrictions.gauge_sd == 0 or "gauge" in restrictions.excluded:
        return "no law that was asked for can give these readings with no gauge error."
    return "no law fits these flags and so few readings."
