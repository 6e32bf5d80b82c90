"""A reading that is only a bound, such as <10: its chance, the Tobit term, and what it says of the size.

The reading y would have been the true size plus the gauge's error. Where y is normal, with z the standard
score of its mean beyond the bound and h = phi(z) / Phi(z), the term is ln Phi(z). Given the bound, y's mean
moves by h deviations, and its variance shrinks by the share h (h + z). The filter keeps those two moments.

Where y holds a gamma increment, z is the saddlepoint approximation r* of Barndorff-Nielsen, and the moments
follow from Stein's identity for a gamma plus a normal variable.
"""

import math

import numpy as np
from scipy import special

from inspectopt.compiled.jit import inline, routine

CERTAIN = 5.5
"""A bound that is met by so many deviations fails once in 50 million, and is passed over."""
_LOWEST, _PER_UNIT = -12.0, 64
"""The table's first score, and its nodes to a unit. A parabola about a node is then right to 3e-8."""
_SCORES = _LOWEST + np.arange((CERTAIN - _LOWEST) * _PER_UNIT + 2) / _PER_UNIT
_LOG_CDF = special.log_ndtr(_SCORES)
_HAZARD = np.exp(-(_SCORES**2) / 2 - _LOG_CDF) / math.sqrt(2 * math.pi)
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_NEAR_MEAN = 1e-3
"""In deviations. Nearer, r* is 0 / 0, and its limit serves."""
_MOST_SKEW_SHIFT = 1.5
"""Of r*, in deviations. Its correction for skewness grows without limit as a gamma shape vanishes."""
_LEAST_VARIANCE_SHARE = 1e-3
"""Far in a tail the approximate variance is a difference of large terms, and could fall below 0."""


@routine
def normal_tail(score: float) -> tuple[float, float]:
    """ln Phi and phi / Phi at a score: from a table, which is several times quicker than erfc and log."""
    if score >= CERTAIN:
        return 0.0, 0.0
    if not score > _LOWEST:
        hazard = -score - 1 / (score + 2 / score)  # The continued fraction of Mills's ratio.
        return -score * score / 2 - _LOG_ROOT_2PI - math.log(hazard), hazard
    node = int((score - _LOWEST) * _PER_UNIT + 0.5)
    offset, hazard = score - _SCORES[node], _HAZARD[node]
    change = -hazard * (hazard + _SCORES[node]) * offset
    return _LOG_CDF[node] + (hazard + change / 2) * offset, hazard + change


@inline
def bound_update(
    mean: float, variance: float, bound: float, side: float, error_variance: float
) -> tuple[float, float, float]:
    """The log chance of a reading below (`side` -1) or above (1) `bound`, and the size's moments given it."""
    margin, total_variance = side * (mean - bound), variance + error_variance
    if margin > 0 and margin * margin > CERTAIN**2 * total_variance:
        return 0.0, mean, variance
    precision = 1 / math.sqrt(total_variance)
    log_chance, hazard = normal_tail(margin * precision)
    slope = variance * precision
    shrinkage = min(hazard * (hazard + margin * precision), 1.0)
    return log_chance, mean + side * slope * hazard, variance - slope * slope * shrinkage


@routine
def gamma_bound_update(
    mean: float, variance: float, bound: float, side: float, error_variance: float, shape: float, scale: float
) -> tuple[float, float, float]:
    """The same after a gamma increment, from the size's moments before it."""
    noise, rise = variance + error_variance, bound - mean
    total_variance, excess = noise + shape * scale * scale, rise - shape * scale
    # The increment at the saddlepoint solves a quadratic, whose root is taken without cancellation.
    linear = rise - noise / scale
    root = math.sqrt(linear * linear + 4 * shape * noise)
    increment = (linear + root) / 2 if linear > 0 else 2 * shape * noise / (root - linear)
    tilt, ratio = 1 / scale - shape / increment, increment / (shape * scale)
    if excess * excess < _NEAR_MEAN**2 * total_variance:
        per_size = 1 / math.sqrt(total_variance)
        signed_root, skew_shift = excess * per_size, shape * (scale * per_size) ** 3 / 3
    else:
        deviance = 2 * shape * (ratio - 1 - math.log(ratio)) + noise * tilt * tilt
        signed_root = math.copysign(math.sqrt(deviance), tilt)
        per_size = tilt / signed_root
        skew_shift = math.log(per_size * math.sqrt(noise + increment * increment / shape)) / signed_root
    log_chance, hazard = normal_tail(-side * (signed_root + min(skew_shift, _MOST_SKEW_SHIFT)))

    density = side * hazard * per_size
    shift = density * (noise + scale * increment)
    change = shift * (excess - shift) + density * scale * scale * increment
    change = max(change, (_LEAST_VARIANCE_SHARE - 1) * total_variance)
    # The gauge's error takes its share of the shift, and the size the rest.
    gain = 1 - error_variance / total_variance
    return (
        log_chance,
        mean + shape * scale + shift - density * error_variance,
        total_variance - error_variance + gain * gain * change,
    )
