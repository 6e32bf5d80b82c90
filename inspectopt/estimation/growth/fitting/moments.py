"""Starting values by the method of moments. Each costs one evaluation, and the likeliest is searched from."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from inspectopt.estimation.growth.likelihood import ScaledPaths, box_cox_power
from inspectopt.estimation.growth.variants import Variant, is_deterministic

Coordinates = Mapping[str, float]
"""By name."""

_STARTING_EXPONENTS = (1, 2, 3, 4, 6)
_STARTING_TIME_EXPONENTS = (0.5, 1, 2)
_SLOWEST_RATIO = 20
"""A path counts as at most so many times slower than the mean, so that one that fell has a logarithm."""
_LEAST_SIGMA = 0.01
"""Added to the moment estimate, so that paths of equal slope do not start on the boundary."""
_USUAL_SIGMA = 0.5
"""Where there is no estimate of it. Rates of corrosion differ by about so much."""
_READINGS_FOR_OWN_SLOPE = 1.5
"""A path. With fewer, each path's own slope would leave next to no residuals."""


def moment_starts(variant: Variant, data: ScaledPaths) -> Iterator[Coordinates]:
    """The method of moments, at each of a few values of one exponent."""
    exponents = _STARTING_EXPONENTS if "exponent" in variant else (0,)
    is_only_exponent = "time_exponent" in variant and "exponent" not in variant
    time_exponents = _STARTING_TIME_EXPONENTS if is_only_exponent else (1,)
    return (_method_of_moments(variant, data, *pair) for pair in product(exponents, time_exponents))


def _method_of_moments(
    variant: Variant, data: ScaledPaths, exponent: float, time_exponent: float
) -> Coordinates:
    """Rough estimates, from the paths' mean slopes and the variance of the increments about them."""
    paths, power = data.paths, box_cox_power(exponent)
    transformed, jacobian = data.box_cox(paths.size, power)
    start, _ = data.box_cox(paths.start, power)
    time = paths.age**time_exponent
    growth, duration = transformed[paths.last] - start, time[paths.last]
    rates, mean_rate = growth / duration, abs(growth.sum() / duration.sum())
    log_rates = np.log(np.maximum(rates, mean_rate / _SLOWEST_RATIO))
    has_own_slopes = "sigma" in variant and len(time) > _READINGS_FOR_OWN_SLOPE * len(rates)
    slopes = np.repeat(rates, np.diff(paths.bounds)) if has_own_slopes else mean_rate
    residuals = paths.increments(transformed, start) - slopes * paths.increments(time)
    # Where both the process and the gauge scatter, each is given half. An increment has two gauge errors.
    share = 0.5 if "gauge" in variant and not is_deterministic(variant) else 1
    process_variance = share * (residuals @ residuals) / duration.sum() + 1e-12
    gauge_variance = share * np.mean((residuals / jacobian) ** 2) / 2 + 1e-12
    return {
        "rate": log_rates.mean() if "sigma" in variant else np.log(mean_rate),
        "sigma": np.log(log_rates.std() + _LEAST_SIGMA),
        "shape": np.log(mean_rate**2 / process_variance),
        "volatility": np.log(process_variance) / 2,
        "exponent": exponent,
        "time_exponent": time_exponent,
        "gauge": np.log(gauge_variance) / 2,
    }


def as_built_start(data: ScaledPaths) -> Coordinates:
    """For steady walls with spread and gauge error, from one slope through each path's own means.

    A fit that takes every wall to begin at nominal is no start where they came much thicker or thinner.
    """
    paths, counts = data.paths, np.diff(data.paths.bounds)
    mean_age, mean_size = (
        np.add.reduceat(each, paths.bounds[:-1]) / counts for each in (paths.age, paths.size)
    )
    age, size = paths.age - np.repeat(mean_age, counts), paths.size - np.repeat(mean_size, counts)
    if not age.any():
        age, size = mean_age - mean_age.mean(), mean_size - mean_size.mean()
    rate = abs(age @ size) / (age @ age) + 1e-12
    as_built = 1 - (mean_size - rate * mean_age) / paths.nominal
    return {
        "rate": np.log(rate),
        "sigma": np.log(_USUAL_SIGMA),
        "gauge": np.log(np.std(size - rate * age) + 1e-12),
        "as_built_mean": as_built.mean(),
        "as_built_sd": np.log(as_built.std() + 1e-12),
    }
