"""Every variant without `EFFECTS`, each sought from the estimates of those nested in it."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from inspectopt.estimation.growth.fitting.moments import Coordinates, moment_starts
from inspectopt.estimation.growth.fitting.solutions import (
    NEAR_BOUND,
    VANISHING,
    Solution,
    can_be_fitted,
    known_gauge_sd_of,
)
from inspectopt.estimation.growth.likelihood import (
    LEAST_GAUGE_SD,
    ScaledPaths,
    coordinate_names,
    log_likelihood_of,
)
from inspectopt.estimation.growth.variants import Restrictions, Variant, all_variants, is_deterministic
from inspectopt.estimation.likelihood import NEGLIGIBLE_GAIN, Array, Maximum, maximize_likelihood
from inspectopt.estimation.selection import describe_boundary

_ADDED_EXPONENTS = {"time_exponent": (1.0,), "exponent": (0.12, 0.5)}
"""At or near the value that gives the nested variant, but clear of the bound."""
_LOG_SD_REDUCTIONS = (0, 1, 2, 3.5)
"""An added variance component starts at its moment estimate, or at down to a thirtieth of that deviation."""


def solve_all(data: ScaledPaths, restrictions: Restrictions) -> dict[Variant, Solution]:
    """Those that are allowed, and those that they may turn out to be. No reading may be a bound."""
    solved: dict[Variant, Solution] = {}
    for variant in filter(restrictions.needs_fit_of, all_variants()):
        if can_be_fitted(variant, data, restrictions):
            solved[variant] = _solve(variant, data, known_gauge_sd_of(variant, data, restrictions), solved)
            solved |= _without_gauge_error_if_exact(variant, data, solved[variant])
    return solved


def _solve(
    variant: Variant, data: ScaledPaths, known_gauge_sd: float, solved: Mapping[Variant, Solution]
) -> Solution:
    likelihood, names = log_likelihood_of(variant, data, known_gauge_sd), coordinate_names(variant)
    nested = {name: solved[variant - {name}] for name in names[1:] if variant - {name} in solved}

    def points(starts: Iterator[Coordinates]) -> list[Array]:
        return [np.clip([at[name] for name in names], likelihood.low, likelihood.high) for at in starts]

    with np.errstate(all="ignore"):
        by_moments = max(points(moment_starts(variant, data)), key=likelihood)
    from_nested = points(_nested_starts(variant, nested, dict(zip(names, by_moments, strict=True))))
    start = max([by_moments, *from_nested], key=likelihood)

    on_boundary = {name: simpler.mle.value for name, simpler in nested.items() if name in VANISHING}
    weakest = max(on_boundary, key=on_boundary.__getitem__, default="")
    to_beat = on_boundary.get(weakest, -math.inf)
    if likelihood(start) > to_beat:
        mle = maximize_likelihood(likelihood, [start])
    elif likelihood.is_costly:
        mle = Maximum(start, to_beat, np.eye(len(start)))
    else:
        # No small value of the added parameter helps. A large one still may, where data are few.
        mle = maximize_likelihood(likelihood, [by_moments])
    if weakest and mle.value < to_beat + NEGLIGIBLE_GAIN:
        return Solution(likelihood, mle._replace(point=start, value=to_beat), VANISHING[weakest])
    return Solution(likelihood, mle, describe_boundary(likelihood, mle))


def _nested_starts(
    variant: Variant, nested: Mapping[str, Solution], by_moments: Coordinates
) -> Iterator[Coordinates]:
    """Each nested variant's estimate, with a few values of the parameter that it lacks."""
    for added, simpler in nested.items():
        estimate = dict(zip(coordinate_names(variant - {added}), simpler.mle.point, strict=True))
        # A gamma process's deviation goes as 1 / sqrt(shape).
        direction = 2 if added == "shape" else -1
        reduced = [by_moments[added] + direction * reduction for reduction in _LOG_SD_REDUCTIONS]
        for value in _ADDED_EXPONENTS.get(added, reduced):
            yield {**estimate, added: value}


def _without_gauge_error_if_exact(
    variant: Variant, data: ScaledPaths, solution: Solution
) -> dict[Variant, Solution]:
    """Readings that lie on smooth curves give that law with no gauge error. Returns what that changes."""
    if not (is_deterministic(variant) and "gauge" in variant):
        return {}
    *others, log_gauge_sd = solution.mle.point
    if not log_gauge_sd < solution.likelihood.low[-1] + NEAR_BOUND:
        return {}
    exact = variant - {"gauge"}
    likelihood = log_likelihood_of(exact, data, LEAST_GAUGE_SD)
    mle = maximize_likelihood(likelihood, [np.array(others)])
    return {
        exact: Solution(likelihood, mle, describe_boundary(likelihood, mle)),
        variant: Solution(solution.likelihood, solution.mle._replace(value=mle.value), VANISHING["gauge"]),
    }
