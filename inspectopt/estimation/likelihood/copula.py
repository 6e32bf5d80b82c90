"""Joint draws that take no evaluation, for a likelihood that is too slow to sample.

They have the correlations of the normal law at the estimate: a Gaussian copula. Each parameter's two sides
are then stretched, so that 95 % of its draws lie within its profile-likelihood interval.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from inspectopt.estimation.likelihood.log_likelihood import Array, LogLikelihood
from inspectopt.estimation.likelihood.newton import Maximum
from inspectopt.estimation.likelihood.profile import Z_975, Limits


def sample_within(
    likelihood: LogLikelihood, mle: Maximum, limits: Sequence[Limits], count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """`count` joint draws of the parameters, in the user's units and by scenario key."""
    normals, draws = rng.standard_normal((count, len(mle.point))), {}
    for index, (parameter, own) in enumerate(zip(likelihood.parameters, limits, strict=True)):
        loadings = parameter.weights @ mle.axes
        shifts = _shifts(normals @ loadings / np.linalg.norm(loadings), own)
        # Moving its own coordinate alone gives the same value, and can be kept within that one's range.
        points = np.tile(mle.point, (count, 1))
        moved = mle.point[index] + shifts / parameter.weights[index]
        if any(limit.is_open for limit in own):
            moved = moved.clip(likelihood.low[index], likelihood.high[index])
        points[:, index] = moved
        draws[parameter.key] = parameter.at(points)
    return draws


def _shifts(scores: Array, limits: Limits) -> Array:
    """From the estimate, before the parameter's transform, for these standard normal scores.

    Toward an open end some quantity vanishes, such as a deviation. Its draws are even between 0 and its
    estimate, and on the other side normal in the quantity itself, since its logarithm may be anywhere.
    """
    (low, high), size = limits, np.abs(scores)
    if not (low.is_open or high.is_open):
        return scores / Z_975 * np.where(scores < 0, low.reach, high.reach)
    outward = -np.log(2 * special.ndtr(-size))
    if low.is_open and high.is_open:
        return np.sign(scores) * outward
    sign, closed = (1, high) if low.is_open else (-1, low)
    inward = np.log1p(np.expm1(closed.reach) * size / Z_975)
    return sign * np.where(sign * scores > 0, inward, -outward)
