"""The paper's two stochastic gradients of G, from sampled repair times."""

import numpy as np

from inspectopt.inputs.distributions import Distribution
from inspectopt.inputs.laws import Array, Continuous, law_of
from inspectopt.models.buffer.costs.losses import arrivals_during
from inspectopt.models.buffer.costs.repairs import log_density_slope
from inspectopt.models.buffer.schema import Estimator


def sample_losses(
    estimator: Estimator, repair: Distribution, interval: float, processing: float, sizes: Array, times: Array
) -> tuple[Array, Array]:
    """Unbiased samples of G by [size, repair time], and of its gradient by [x1 or x2, size, repair time]."""
    q = arrivals_during(times, interval, processing)
    lost = np.maximum(q - sizes[:, None], 0)
    # Only these repairs can lose a batch. The others may be 0, where a density has no slope.
    long = q > 0
    scores = np.zeros((2, len(times)))
    if estimator == "conditional":
        scores[:, long] = _conditional(repair, interval, processing, q[long])
    else:
        scores[:, long] = _volume(repair, interval, processing, times[long])
    return lost, lost * scores[:, None]


def _conditional(repair: Distribution, interval: float, processing: float, q: Array) -> Array:
    """b_q of equation 29: the gradient of the logarithm of the chance of exactly q arrivals."""
    law = law_of(repair)
    assert isinstance(law, Continuous)
    ends = np.array([q, q + 1]) * interval - processing
    (before, after), chance = law.pdf(ends), np.subtract(*law.sf(ends))
    return np.array([(q + 1) * after - q * before, before - after]) / np.where(chance > 0, chance, np.inf)


def _volume(repair: Distribution, interval: float, processing: float, times: Array) -> Array:
    """a_q of equation 31."""
    slope = log_density_slope(repair, times)
    return np.array([((processing + times) * slope + 1) / interval, -slope])
