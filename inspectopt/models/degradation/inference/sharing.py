"""What the units of a group tell of each other, through the one factor that they share.

The normal score of one trait is z = sqrt(rho) F + sqrt(1 - rho) Z. F is the group's, and Z each new unit's
own, so given F the units are independent. A unit's posterior under the plain prior, phi(z), gives its
likelihood of F by reweighting:

    L(F) ~ E[ Normal(z; sqrt(rho) F, 1 - rho) / phi(z) | its history ]

The prior of z for one unit, given all the others, is then a mixture of those normals, with the weights
phi(F) times the others' L(F). F is kept on a grid.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.prior import SCORES

MOST_CORRELATION = 0.99
"""Beyond it, a unit's own part would be narrower than the grids."""

_FACTORS, _SCORES = np.linspace(-7, 7, 281), SCORES[::16]
"""The grids of F and of z: a twentieth and a sixteenth of a standard deviation apart."""
_TINY, _NEGLIGIBLE = 1e-300, -36
"""A factor whose weight has a lower logarithm changes no tail that a prior's table reaches."""


class Sharing:
    def __init__(self, correlation: float) -> None:
        shared = min(correlation, MOST_CORRELATION)
        own = (_SCORES[:, None] - shared**0.5 * _FACTORS) / (1 - shared) ** 0.5
        self._ratios = np.exp((_SCORES[:, None] ** 2 - own**2) / 2)
        self._tails = special.ndtr(np.concatenate([own, -own])).T.copy()

    def log_likelihood(self, scores: Array, weights: Array) -> Array:
        """Of F, up to a constant, from weighted draws of a unit's z under the plain prior."""
        return np.log(np.bincount(_places(scores), weights, len(_SCORES)) @ self._ratios + _TINY)

    def factors(self, log_likelihood: Array, shares: Array) -> Array:
        """The posterior quantiles of F at these shares, given the whole group's log-likelihood of it."""
        log_weights = log_likelihood - _FACTORS**2 / 2
        below = np.cumsum(np.exp(log_weights - log_weights.max()))
        return _FACTORS[below.searchsorted(shares * below[-1])]

    def choose(self, scores: Array, weights: Array, factors: Array, shares: Array) -> NDArray[np.intp]:
        """For each of these `factors`, the draw of z at that share of the weights that they have given it."""
        places = _places(scores)
        order, masses = places.argsort(kind="stable"), np.bincount(places, weights, len(_SCORES))
        columns, own = np.unique(_FACTORS.searchsorted(factors), return_inverse=True)
        given = masses[:, None] * (self._ratios[:, columns] + _TINY)
        below = np.cumsum(given, axis=0)
        wanted = shares * below[-1, own]
        chosen = (below[:, own] < wanted).sum(axis=0)
        beyond = (below[chosen, own] - wanted) / given[chosen, own]
        found = np.cumsum(weights[order]).searchsorted(np.cumsum(masses)[chosen] - beyond * masses[chosen])
        return order[found.clip(0, np.flatnonzero(weights[order])[-1])]

    def quantiles(self, log_likelihood: Array) -> Array:
        """Of a unit's z, at the normal scores `SCORES`, given the others' summed log-likelihood of F."""
        log_weights = log_likelihood - _FACTORS**2 / 2
        log_weights -= log_weights.max()
        first, last = np.flatnonzero(log_weights > _NEGLIGIBLE)[[0, -1]]
        weights = np.exp(log_weights[first : last + 1])
        below, above = (weights / weights.sum() @ self._tails[first : last + 1]).reshape(2, -1)
        # Each tail is precise where it is small.
        scores = np.sign(above - below) * special.ndtri(np.minimum(below, above) + _TINY)
        return np.interp(SCORES, scores, _SCORES)


def _places(scores: Array) -> NDArray[np.intp]:
    """On the grid of z."""
    places = np.rint((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]))
    return places.clip(0, len(_SCORES) - 1).astype(np.intp)
