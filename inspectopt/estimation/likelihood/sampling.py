"""Joint draws from the posterior, likelihood times prior, by sampling-importance-resampling.

With few data the posterior is curved, and one normal law fits it badly. So the proposal follows the profile
of one coordinate, psi, with r its likelihood root, m the other coordinates' maximum and L L' their
covariance there:

    psi          has the density  exp(-r(psi)^2 / 2) det L(psi),  Laplace's approximation to its marginal
    the others   are  m(psi) + L(psi) t,  with t a multivariate Student variable

Each proposal is weighted by posterior / proposal density, and the draws are taken by systematic resampling.
A costly likelihood gets a normal t and no weights: it rests on so many data that it is nearly normal.
"""

import numpy as np
from numpy.typing import NDArray

from inspectopt.estimation.likelihood.log_likelihood import Array, LogLikelihood
from inspectopt.estimation.likelihood.newton import Maximum, newton_maximize
from inspectopt.estimation.likelihood.profile import Profile, ProfilePoint

_MODE_TOLERANCE = 1e-4
"""The mode only centres the proposal, so it may be rougher than an estimate."""
_LARGEST_ROOT = 4.2
"""The profile is followed so far. A normal law has under 1 in 30,000 of its mass beyond, on both sides."""
_SPACING, _SPACING_IF_COSTLY = 0.3, 0.7
"""Of the profile's points, in r. Closer ones follow a curved profile better, at a maximization each."""
_GRID_POINTS = 2000
"""On which psi's distribution function is inverted: many between any two points of the profile."""
_PROPOSALS_PER_DRAW = 3
"""More would repeat fewer draws, at an evaluation of the likelihood each."""
_DEGREES_OF_FREEDOM = 6
"""Of the Student law, whose heavy tails keep the weights bounded. Fewer would waste proposals there."""


def sample_posterior(
    likelihood: LogLikelihood, mle: Maximum, profiled: int, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """`count` joint draws of the parameters, in the user's units and by scenario key.

    `profiled` is the index of the coordinate psi. Choose the one whose posterior is furthest from normal.
    """
    mode = newton_maximize(
        likelihood.log_posterior, mle.point, mle.axes, likelihood.max_step, _MODE_TOLERANCE
    )
    profile = _two_sided_profile(likelihood, mode, profiled)
    proposals, log_density = _propose(
        profile, profiled, _PROPOSALS_PER_DRAW * count, rng, is_student=not likelihood.is_costly
    )
    if likelihood.is_costly:
        log_weights = np.zeros(len(proposals))
    else:
        log_weights = np.array([likelihood.log_posterior(point) for point in proposals]) - log_density
    log_weights[~likelihood.is_interior(proposals).all(axis=1)] = -np.inf
    draws = proposals[_systematic_resample(log_weights, count, rng)]
    return {parameter.key: parameter.at(draws) for parameter in likelihood.parameters}


def _systematic_resample(log_weights: Array, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices in proportion to the weights, shuffled so that any first few are a sample too."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    levels = cumulative[-1] * (np.arange(count) + rng.random()) / count
    return rng.permutation(np.searchsorted(cumulative, levels))


def _two_sided_profile(likelihood: LogLikelihood, mode: Maximum, profiled: int) -> list[ProfilePoint]:
    """The posterior's profile on both sides of its mode, in the order of psi."""
    points = []
    for sign in (-1, 1):
        weights = sign * np.eye(len(mode.point))[profiled]
        profile = Profile(likelihood.log_posterior, likelihood, mode, weights)
        for point in profile.step_outward(_SPACING_IF_COSTLY if likelihood.is_costly else _SPACING):
            points.append(point)
            if point.root > _LARGEST_ROOT or not likelihood.is_interior(point.maximum.point).all():
                break
    return sorted([*points, profile.points[0]], key=lambda point: point.maximum.point[profiled])


def _propose(
    profile: list[ProfilePoint], profiled: int, count: int, rng: np.random.Generator, *, is_student: bool
) -> tuple[Array, Array]:
    """Proposals, and the log of their density under the Student law, up to a constant."""
    centres = np.array([point.maximum.point for point in profile])
    knots, is_other = centres[:, profiled], np.arange(centres.shape[1]) != profiled
    factors = np.array([_cholesky(point.maximum.axes[is_other]) for point in profile])
    signed_roots = np.array([point.root for point in profile])
    signed_roots[: signed_roots.argmin()] *= -1

    def interpolate(values: Array, psi: Array) -> Array:
        position = np.interp(psi, knots, np.arange(len(knots)))
        left = np.minimum(position.astype(int), len(knots) - 2)
        fraction = (position - left).reshape(-1, *[1] * (values.ndim - 1))
        return values[left] + fraction * (values[left + 1] - values[left])

    # psi: a stratified sample, by the inverse of its distribution function.
    grid = np.interp(np.linspace(0, len(knots) - 1, _GRID_POINTS), np.arange(len(knots)), knots)
    midpoints = (grid[1:] + grid[:-1]) / 2
    log_determinant = np.log(np.diagonal(interpolate(factors, midpoints), axis1=1, axis2=2)).sum(axis=1)
    log_marginal = log_determinant - interpolate(signed_roots, midpoints) ** 2 / 2
    cumulative = np.append(0, np.cumsum(np.exp(log_marginal - log_marginal.max()) * np.diff(grid)))
    psi = np.interp(cumulative[-1] * (np.arange(count) + rng.random(count)) / count, cumulative, grid)

    # The others, given psi.
    dimension, freedom = is_other.sum(), _DEGREES_OF_FREEDOM
    t = rng.standard_normal((count, dimension))
    if is_student:
        t /= np.sqrt(rng.chisquare(freedom, (count, 1)) / freedom)
    proposals = interpolate(centres, psi)
    proposals[:, is_other] += np.einsum("nij,nj->ni", interpolate(factors, psi), t)

    # det L stands above the line in psi's density and below it in the others', and cancels.
    log_student = -(freedom + dimension) / 2 * np.log1p((t**2).sum(axis=1) / freedom)
    return proposals, log_student - interpolate(signed_roots, psi) ** 2 / 2


def _cholesky(axes: Array) -> Array:
    """The Cholesky factor of axes @ axes.T, which varies smoothly along the profile, as the axes need not."""
    factor = np.linalg.qr(axes.T)[1].T
    return factor * np.sign(np.diag(factor))
