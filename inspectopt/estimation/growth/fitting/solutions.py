"""What both searches share: a fit before it is ranked, and which variants a table can be asked about."""

from typing import NamedTuple

import numpy as np

from inspectopt.estimation.growth.likelihood import LEAST_GAUGE_SD, ScaledPaths, coordinate_names
from inspectopt.estimation.growth.variants import VARIANCE_COMPONENTS, Restrictions, Variant, is_deterministic
from inspectopt.estimation.likelihood import LogLikelihood, Maximum
from inspectopt.estimation.selection import AIC_PENALTY

VANISHING = {
    "sigma": "sigma tends to 0",
    "gauge": "gauge error tends to 0",
    "shape": "shape grows without limit",
    "volatility": "volatility tends to 0",
    "exponent": "exponent tends to 0",
}
"""The parameters that give a nested variant on their boundary, and how a result says so."""
FEWEST_UNITS = {"as_built": 5, "initiation": 10}
"""With fewer, the addition's two parameters would fit any scatter. Initiation can pass for more things."""
NEAR_BOUND = 0.5
"""In ln gauge error. So near to its lower bound, the readings have no error."""
_CHI_SQUARED_99 = 6.63
"""Twice the log-likelihood that an addition to a named law must gain: a likelihood-ratio test at 1 %."""


class Solution(NamedTuple):
    """A fit that has no intervals yet."""

    likelihood: LogLikelihood
    mle: Maximum
    edge: str | None


def can_be_fitted(variant: Variant, data: ScaledPaths, restrictions: Restrictions) -> bool:
    """Whether the variant could have given the readings, and they can identify its parameters."""
    paths, gauge_sd = data.paths, restrictions.gauge_sd
    readings, units = len(paths.size), len(paths.start)
    # A known error is not fitted. If it is 0, a smooth curve's still is, to see whether the readings agree.
    if "gauge" in variant and gauge_sd is not None and (gauge_sd or not is_deterministic(variant)):
        return False
    if readings <= len(coordinate_names(variant)):
        return False
    if "as_built" in variant and (not paths.has_open_start or paths.start.any()):
        return False
    if "group" in variant and not ("sigma" in variant and paths.has_groups):
        return False
    for addition in variant.intersection(FEWEST_UNITS):
        if units < FEWEST_UNITS[addition] or "exponent" in variant or not np.ptp(paths.age):
            return False
    if "sigma" in variant and units < 2:
        return False
    if "exponent" in variant and not data.reference_size:
        return False
    if "time_exponent" in variant and not np.ptp(paths.age):
        return False
    # One reading a unit shows one variance, and cannot say what it is made of.
    if readings == units and len(variant.intersection((*VARIANCE_COMPONENTS, "initiation"))) > 1:
        return False
    if "gauge" in variant or gauge_sd:
        return True
    # With no error, readings must come from a random process, one at each age; a gamma process cannot fall.
    # Under as-built, the first reading of a path may be at age 0, and below nominal or above.
    before = -np.inf if "as_built" in variant else 0.0
    if is_deterministic(variant) or not paths.increments(paths.age, before).all():
        return False
    rises = paths.increments(paths.size, paths.start + before)[paths.is_exact_step]
    return "shape" not in variant or bool((rises >= 0).all())


def known_gauge_sd_of(variant: Variant, data: ScaledPaths, restrictions: Restrictions) -> float:
    """In the scaled unit."""
    if restrictions.gauge_sd:
        return max(restrictions.gauge_sd / data.size_unit, LEAST_GAUGE_SD)
    # With no error at all, a gamma process's density of no growth would be 0 or infinite.
    # So would that of any unit that has yet to start.
    return data.rounding_sd if variant & {"shape", "initiation"} else 0.0


def penalty_of(restrictions: Restrictions) -> float:
    """What each parameter must gain, in twice the log-likelihood."""
    return _CHI_SQUARED_99 if restrictions.law else AIC_PENALTY
