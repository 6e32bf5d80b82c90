"""The log-likelihood of degradation paths under one variant, ready to be maximized.

Paris's law, da/dtau = rate a^(m / 2), is linear in the Box-Cox transform of the size a with the power
1 - m / 2. The other laws have m = 0, and are linear in the size itself. So one filter serves them all. This
module gives it the transformed readings, and turns its coordinates into a scenario's parameters.

Where the rate is the only random effect and no reading is a bound, `quadrature` integrates it. `effects`
serves every variant and table.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation.growth import gamma_normal
from inspectopt.estimation.growth.effects.groups import factor_grid
from inspectopt.estimation.growth.effects.initiation import NO_ONSET, onset_of
from inspectopt.estimation.growth.effects.marginal import Layout, table_log_likelihood
from inspectopt.estimation.growth.kalman import (
    AGE,
    GAMMA_SHAPE,
    JACOBIAN,
    READING,
    ROWS,
    SIDE,
    TIME_STEP,
    TRANSFORMED,
    GrowthParameters,
)
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.quadrature import gauss_hermite_rule, marginal_log_likelihood
from inspectopt.estimation.growth.variants import VARIANCE_COMPONENTS, Variant
from inspectopt.estimation.likelihood import Array, LogLikelihood, Parameter

GAUGE_KEY = "gauge.sd"
LEAST_GAUGE_SD = 1e-5
"""As a share of the typical growth. A smaller error is as good as none."""
CORRELATION_KEY = "group.correlation.rate"
MOST_CORRELATION = 0.99
"""At 1, a group's units would have one rate, and no reading could tell them apart again."""


class _Range(NamedTuple):
    low: float
    high: float
    max_step: float


_COORDINATES = {
    "rate": _Range(-40, 40, 1),
    "sigma": _Range(-9, math.log(5), 1),
    "shape": _Range(-8, 16, 2),
    "volatility": _Range(-9, 8, 1),
    "exponent": _Range(0, 20, 1),
    "time_exponent": _Range(0.05, 10, 0.3),
    "initiation_scale": _Range(-6, 6, 0.7),
    "initiation_shape": _Range(-1.5, 4, 0.7),
    "group": _Range(-8, 6, 1.5),
    "as_built_mean": _Range(0.5, 2, 0.03),
    "as_built_sd": _Range(-9, -0.7, 1),
    "gauge": _Range(math.log(LEAST_GAUGE_SD), 8, 1),
}
"""In their order. The exponents and the mean stand as they are, the correlation as a logit, and the others as
logarithms. At a bound, a parameter has as good as vanished or is beyond any real path."""
_PAIRS = {
    "initiation": ("initiation_scale", "initiation_shape"),
    "as_built": ("as_built_mean", "as_built_sd"),
}
"""The additions that have two coordinates."""
_NODES, _FEWER_NODES = 15, 7
"""Of the Gauss-Hermite rule. The time is in proportion, so a slow likelihood gets the rougher rule."""
_MANY_READINGS = 1000
"""With more, a likelihood is slow."""
_NORMAL_STEP_COST, _GAMMA_STEP_COST = 2, 8
"""Roughly, the relative times of one step of the filter."""
_MOST_CHEAP_COST = 20_000
"""Of one evaluation, in the same unit. Above it, the likelihood counts as costly."""
_ROUGH_STEP, _PATHS_FOR_WHOLE_STEP = 0.2, 1500
"""For differences under `effects`, in standard errors. Its rules adapt by small jumps, which a shorter step
would take for curvature. Those of an initiation are larger, and add up over the paths; but with so many the
log-likelihood is a parabola, and bears a step of 1."""
_NEARLY_ZERO_POWER = _SAME_SIZE = 1e-9


class ScaledPaths(NamedTuple):
    """Paths in units of a typical last age and a typical growth, so that no step depends on the user's."""

    paths: Paths
    age_unit: float
    size_unit: float
    reference_size: float
    """The geometric mean size if all paths start above 0, and else 0. Paris's rate is fitted at this size."""
    rounding_sd: float
    """The error that rounding makes, if it has made two readings in a row the same; else 0."""

    @classmethod
    def of(cls, paths: Paths) -> "ScaledPaths":
        """From paths in the user's units."""
        age_unit = float(np.exp(np.log(paths.age[paths.last]).mean()))
        size_unit = float(np.abs(paths.size[paths.last] - paths.start).mean())
        size, start = paths.size / size_unit, paths.start / size_unit
        reference_size = rounding_sd = 0.0
        if start.min() > 0:
            reference_size = np.exp(np.log(np.maximum(size, start.min())).mean())
        if ((paths.increments(size, start) == 0) & paths.is_exact).any():
            # Walls of different nominals give the same loss but for a float's last digits.
            steps = np.diff(np.unique(np.append(size, start)))
            resolution = steps[steps > _SAME_SIZE].min()
            rounding_sd = max(resolution / math.sqrt(12), LEAST_GAUGE_SD)  # That of a uniform error.
        scaled = paths._replace(
            age=paths.age / age_unit, size=size, start=start, nominal=paths.nominal / size_unit
        )
        return cls(scaled, age_unit, size_unit, float(reference_size), float(rounding_sd))

    def box_cox(self, size: Array, power: float) -> tuple[Array, Array]:
        """The transformed sizes, and the transform's derivative at each.

        Below half the least start it follows its tangent, since gauge error can give a reading under 0.
        """
        if power == 1:
            return size, np.ones(len(size))
        clipped = np.maximum(size, self.paths.start.min() / 2)
        log_ratio = np.log(clipped / self.reference_size)
        jacobian = np.exp((power - 1) * log_ratio)
        transformed = self.reference_size * np.expm1(power * log_ratio) / power
        return transformed + (size - clipped) * jacobian, jacobian


def coordinate_names(variant: Variant) -> list[str]:
    """In the order in which a point holds them. The rate comes first."""
    names = {"rate", *(name for addition in variant for name in coordinates_of(addition))}
    return [name for name in _COORDINATES if name in names]


def coordinates_of(addition: str) -> tuple[str, ...]:
    """The names of those that one member of a variant brings."""
    return _PAIRS.get(addition, (addition,))


def box_cox_power(exponent: float) -> float:
    """1 - m / 2 for Paris's exponent m; but never quite 0, where the transform is a logarithm."""
    return 1 - exponent / 2 if abs(exponent - 2) > _NEARLY_ZERO_POWER else _NEARLY_ZERO_POWER


def log_likelihood_of(variant: Variant, data: ScaledPaths, known_gauge_sd: float) -> LogLikelihood:
    """A function of the variant's coordinates, whose value is that for sizes in the user's unit.

    `known_gauge_sd` is in the scaled unit. The variance of a fitted gauge error is added to its square.
    """
    names, paths = coordinate_names(variant), data.paths
    is_noisy_gamma = "shape" in variant and bool(known_gauge_sd or "gauge" in variant)
    nodes = _FEWER_NODES if is_noisy_gamma or len(paths.size) > _MANY_READINGS else _NODES
    rule = gauss_hermite_rule(nodes)
    table = gamma_normal.correction_table() if is_noisy_gamma else np.zeros((1, 1, 3))
    steps, starts = np.zeros((len(ROWS), len(paths.size))), np.zeros((2, len(paths.start)))
    steps[READING] = paths.size

    def log_likelihood(point: Array) -> float:
        at = dict(zip(names, point.tolist(), strict=True))
        components = np.exp([at.get(name, -np.inf) for name in VARIANCE_COMPONENTS])
        sigma, shape, volatility, fitted_gauge_sd = components.tolist()
        power, gauge_sd = box_cox_power(at.get("exponent", 0)), math.hypot(fitted_gauge_sd, known_gauge_sd)
        steps[TIME_STEP] = time_steps = paths.increments(paths.age ** at.get("time_exponent", 1))
        steps[TRANSFORMED], steps[JACOBIAN] = data.box_cox(paths.size, power)
        starts[0], start_jacobian = data.box_cox(paths.start, power)
        starts[1] = np.where(paths.is_start_measured, gauge_sd * start_jacobian, 0) ** 2

        total = -len(time_steps) * math.log(data.size_unit)
        if shape:
            # The terms that the rate does not enter are summed here, once for all nodes.
            is_later = time_steps > 0
            shapes = np.maximum(shape * time_steps, np.where(is_later, gamma_normal.LEAST_SHAPE, 0))
            steps[GAMMA_SHAPE] = shapes
            total -= special.gammaln(shapes[is_later]).sum()
            if not gauge_sd:
                total += (shapes - 1) @ np.log(paths.increments(steps[TRANSFORMED], starts[0]))
                total += np.log(steps[JACOBIAN]).sum()
        model = GrowthParameters(at["rate"], sigma, shape, volatility, gauge_sd, power, data.reference_size)
        return total + marginal_log_likelihood(model, steps, paths.bounds, starts, rule, table)

    low, high, max_step = np.array([_COORDINATES[name] for name in names], float).T
    filter_steps = len(paths.size) * (nodes if "sigma" in variant else 1)
    cost = filter_steps * (_GAMMA_STEP_COST if is_noisy_gamma else _NORMAL_STEP_COST)
    parameters = list(_parameters(variant, data, known_gauge_sd))
    return LogLikelihood(log_likelihood, parameters, low, high, max_step, is_costly=cost > _MOST_CHEAP_COST)


def effects_log_likelihood_of(variant: Variant, data: ScaledPaths, known_gauge_sd: float) -> LogLikelihood:
    """As `log_likelihood_of`, for any variant, and for readings that may be bounds."""
    names, paths = coordinate_names(variant), data.paths
    layout = Layout.of(paths, is_grouped="group" in variant)
    table = gamma_normal.correction_table() if "shape" in variant else np.zeros((1, 1, 3))
    steps, starts = np.zeros((len(ROWS), len(paths.size))), np.zeros((2, len(paths.start)))
    steps[READING], steps[AGE], steps[SIDE] = paths.size, paths.age, paths.side if len(paths.side) else 0
    no_grid = factor_grid(0)
    # A bound has a chance, not a density, so the unit of size does not enter its term.
    offset = -int(paths.is_exact.sum()) * math.log(data.size_unit)
    least_sd = known_gauge_sd if "gauge" in variant else max(known_gauge_sd, LEAST_GAUGE_SD)

    def log_likelihood(point: Array) -> float:
        at = dict(zip(names, point.tolist(), strict=True))
        components = np.exp([at.get(name, -np.inf) for name in VARIANCE_COMPONENTS])
        sigma, shape, volatility, fitted_gauge_sd = components.tolist()
        power, gauge_sd = box_cox_power(at.get("exponent", 0)), math.hypot(fitted_gauge_sd, least_sd)
        steps[TRANSFORMED], steps[JACOBIAN] = data.box_cox(paths.size, power)
        starts[0], start_jacobian = data.box_cox(paths.start, power)
        starts[1] = np.where(paths.is_start_measured, gauge_sd * start_jacobian, 0) ** 2
        if "as_built" in variant:
            starts[0] = paths.nominal * (1 - at["as_built_mean"])
            starts[1] = (paths.nominal * np.exp(at["as_built_sd"])) ** 2
        onset, grid = NO_ONSET, no_grid
        if "initiation" in variant:
            log_scale, onset_shape = at["initiation_scale"], np.exp(at["initiation_shape"])
            onset = onset_of(log_scale, onset_shape, paths.age, is_lognormal="lognormal" in variant)
        if "group" in variant:
            grid = factor_grid(float(_correlation(at["group"])))
        model = GrowthParameters(at["rate"], sigma, shape, volatility, gauge_sd, power, data.reference_size)
        exponent = at.get("time_exponent", 1.0)
        return offset + table_log_likelihood(model, exponent, steps, table, layout, starts, onset, grid)

    low, high, max_step = np.array([_COORDINATES[name] for name in names], float).T
    step = math.sqrt(len(paths.start) / _PATHS_FOR_WHOLE_STEP) if "initiation" in variant else 0
    return LogLikelihood(
        log_likelihood,
        list(_parameters(variant, data, known_gauge_sd)),
        low,
        high,
        max_step,
        rough_step=min(max(step, _ROUGH_STEP), 1),
    )


def _correlation(logit: Any) -> Any:
    return MOST_CORRELATION * special.expit(logit)


def _parameters(variant: Variant, data: ScaledPaths, known_gauge_sd: float) -> Iterator[Parameter]:
    """The scenario's parameter for each coordinate, in the user's units.

    Those units depend on both exponents: a rate's is size^(1 - exponent / 2) / age^time_exponent.
    """
    names = coordinate_names(variant)
    log_age_unit, log_size_unit = math.log(data.age_unit), math.log(data.size_unit)

    def weights(**by_name: float) -> Array:
        return np.array([by_name.get(name, 0) for name in names], float)

    def logarithmic(name: str, key: str, *, size: float = 0, time: float = 0, **more: float) -> Parameter:
        """One whose unit has these powers of size and of operational time."""
        offset = size * log_size_unit
        if "time_exponent" not in names:
            offset += time * log_age_unit
        return Parameter(key, weights(**{name: 1}, time_exponent=time * log_age_unit, **more), offset)

    def exponent(name: str) -> Parameter:
        return Parameter(f"growth.{name}", weights(**{name: 1}), transform=lambda value: np.maximum(value, 0))

    def total_gauge_sd(log_fitted: Any) -> Any:
        return np.hypot(np.exp(log_fitted), known_gauge_sd * data.size_unit)

    rate_key = "growth.rate.median" if "sigma" in names else "growth.rate"
    log_reference_size = math.log(data.reference_size or 1) + log_size_unit
    by_name = {
        "rate": logarithmic("rate", rate_key, size=1, time=-1, exponent=-log_reference_size / 2),
        "sigma": logarithmic("sigma", "growth.rate.sigma"),
        "shape": logarithmic("shape", "growth.shape", time=-1),
        "volatility": logarithmic("volatility", "growth.volatility", size=1, time=-0.5),
        "exponent": exponent("exponent"),
        "time_exponent": exponent("time_exponent"),
        "initiation_scale": Parameter("growth.initiation.scale", weights(initiation_scale=1), log_age_unit),
        "initiation_shape": Parameter("growth.initiation.shape", weights(initiation_shape=1)),
        "group": Parameter(CORRELATION_KEY, weights(group=1), transform=_correlation),
        "as_built_mean": Parameter("wall.as_built.mean", weights(as_built_mean=1), transform=np.positive),
        "as_built_sd": Parameter("wall.as_built.sd", weights(as_built_sd=1)),
        "gauge": logarithmic("gauge", GAUGE_KEY, size=1)._replace(transform=total_gauge_sd),
    }
    if "lognormal" in variant:
        by_name["initiation_scale"] = by_name["initiation_scale"]._replace(key="growth.initiation.median")
        by_name["initiation_shape"] = Parameter("growth.initiation.sigma", weights(initiation_shape=-1))
    if "sigma" in names:
        # These two are the mean and the deviation of a normal sample, with one value for each unit.
        for name in ("rate", "sigma"):
            by_name[name] = by_name[name]._replace(sample_size=len(data.paths.start))
    if "group" in variant:
        for name in ("rate", "sigma", "group"):
            by_name[name] = by_name[name]._replace(sample_size=len(np.unique(data.paths.group)))
    return (by_name[name] for name in names)
