"""The integral over one unit's rate, given its initiation age.

With z the standard score of ln rate, the integrand is L(z) phi(z). It may be a spike, or a plateau that ends
in a cliff, as for a unit that only ever read <10. A Gauss-Hermite rule fails on the second. The trapezoid
rule serves both: its error falls as exp(-2 pi^2 (width / spacing)^2), for the narrowest feature's width.
It walks from the mode to each side, until nothing is left.
"""

import math
from typing import NamedTuple

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.growth.effects.conditional import (
    Parabola,
    Path,
    log_likelihood_at,
    parabola_of,
    set_clock,
)
from inspectopt.estimation.growth.effects.groups import Cells, deposit
from inspectopt.estimation.growth.kalman import JACOBIAN, SIDE, TIME_STEP, TRANSFORMED, variance_rate

_SPACING = 1.4
"""In widths of the narrowest feature, for an error under 1e-4."""
_DEPTH, _DEPTH_IN_GROUP = 11.0, 16.0
"""The walk ends so far below the peak, in logarithms. A group can draw a unit far into its tail."""
_REACH = 2.5
"""In deviations: features so far from the mode must be resolved."""
_SHARPEST_CLIFF = 30.0
"""In 1 / z. It caps the nodes on a plateau at some 200. A sharper cliff is smeared over one spacing."""
_MOST_NODES = 300
"""To a side."""
_MOST_ITERATIONS, _MODE_TOLERANCE = 40, 0.1
"""The second is of the squared step, in deviations. It is loose, since the walk finds the mode anyway."""
_MOST_PASSES = 4
"""Each takes the bounds that the last one's mode broke, and a gamma process's variance there."""


class Peak(NamedTuple):
    """Of the integrand, roughly."""

    height: float
    """ln L - z^2 / 2."""
    score: float
    rate: float
    signal: float
    """The rate over its standard error, by the exact readings."""
    exact: Parabola
    clock_terms: float


@routine
def peak_of(path: Path, initiation: float) -> Peak:
    """It sets the path's clock, which `rate_integral` then uses."""
    model, clock_terms = path.model, set_clock(path, initiation)
    score, rate = 0.0, math.exp(model.log_rate)
    exact = parabola = parabola_of(path, rate, False)
    for _ in range(_MOST_PASSES if model.sigma else 0):
        before = score
        score, rate = _mode(model.log_rate, model.sigma, parabola)
        if not (path.has_bounds or model.shape) or (score == before and score):
            break
        earlier, parabola = parabola.information, parabola_of(path, rate, True)
        if abs(parabola.information - earlier) <= _MODE_TOLERANCE * earlier:
            break
    height = log_likelihood_at(path, exact, rate) + clock_terms - score * score / 2
    information = parabola.information if model.shape else exact.information
    return Peak(height, score, rate, rate * math.sqrt(information), exact, clock_terms)


@inline
def _mode(log_median: float, sigma: float, parabola: Parabola) -> tuple[float, float]:
    """z and the rate, by damped Fisher scoring from a weighted mean of the prior's and the path's own."""
    cross_product, information, score = parabola.cross_product, parabola.information, 0.0
    if cross_product > 0:
        weight = (sigma * cross_product) ** 2 / information
        score = weight / (1 + weight) * (math.log(cross_product / information) - log_median) / sigma
    rate = 0.0
    for _ in range(_MOST_ITERATIONS):
        rate = math.exp(log_median + sigma * score)
        precision = information * (sigma * rate) ** 2 + 1
        slope = sigma * rate * (cross_product - information * rate)
        step = (slope - score) / (precision + sigma * abs(slope))
        if not step * step * precision > _MODE_TOLERANCE:
            break
        score += step
    return score, rate


@routine
def rate_integral(path: Path, peak: Peak, level: float, weight: float, cells: Cells) -> float:
    """`weight` times the integral, over exp(`level`). Terms far below that level are left out.

    With cells of any width, the terms are deposited there instead, for the unit's group.
    """
    sigma = path.model.sigma
    if not sigma:
        return weight * math.exp(peak.height - level)
    spacing = _spacing(path, peak, cells)
    depth, total = _DEPTH_IN_GROUP if cells.width else _DEPTH, 0.0
    weight *= spacing / math.sqrt(2 * math.pi)
    factor = math.exp(sigma * spacing)
    for direction in range(-1, 2, 2):
        score, rate, height, before = peak.score, peak.rate, peak.height, peak.height
        for node in range(_MOST_NODES):
            if node or direction > 0:
                score, rate = score + direction * spacing, rate * factor if direction > 0 else rate / factor
                height = log_likelihood_at(path, peak.exact, rate) + peak.clock_terms - score * score / 2
            if not (height > level - depth or height >= before):
                break
            if cells.width:
                deposit(cells, score, height - level, weight)
            else:
                total += weight * math.exp(height - level)
            before = height
    return total


@inline
def _spacing(path: Path, peak: Peak, cells: Cells) -> float:
    """In z. The prior, the exact readings and the sharpest bound each add to the integrand's curvature."""
    model, steps = path.model, path.steps
    reach = math.exp(_REACH * model.sigma)
    signal = min(peak.signal + _REACH, peak.signal * reach)
    cliff, clock, process_variance = 0.0, 0.0, variance_rate(model, peak.rate)
    for step in range(path.span[0], path.span[1] if path.has_bounds else 0):
        clock += steps[TIME_STEP, step]
        if steps[SIDE, step]:
            growth = min(abs(steps[TRANSFORMED, step] - path.start[0]), clock * peak.rate * reach * reach)
            error_variance = (model.gauge_sd * steps[JACOBIAN, step]) ** 2
            variance = error_variance + min(path.start[1], peak.exact.variance) + process_variance * clock
            cliff = max(cliff, growth * growth / variance)
    curvature = (model.sigma * signal) ** 2 + min(model.sigma**2 * cliff, _SHARPEST_CLIFF**2)
    return _SPACING / math.sqrt(cells.prior_precision + curvature)
