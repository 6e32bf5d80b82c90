"""Joint draws in proportion to the likelihood, however bent its ridge.

One coordinate, the spine, is drawn from its Laplace marginal, and the others from a normal law about the
ridge there. Importance weights then remove what that leaves wrong. A costly surface goes without them: it
rests on so many data that it is nearly normal.
"""

import numpy as np

from inspectopt.estimation.likelihood.profiles import Ridge, Stop
from inspectopt.estimation.likelihood.surface import Array, Summit, Surface, climb

_DEEPEST = 4.2
_PROPOSALS = 3
"""For each draw that is kept."""
_FREEDOM = 6
"""Of the Student law, whose tails keep the weights bounded."""


def draw(surface: Surface, top: Summit, spine: int, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """By scenario key."""

    def height_at(point: Array) -> float:
        return surface(point) + surface.log_prior(point)

    stops = _ridge(surface, climb(height_at, top.point, top.axes, surface.stride, 1e-4), spine)
    points, log_density = _propose(stops, spine, _PROPOSALS * count, rng, has_tails=not surface.is_costly)
    log_weight = np.zeros(len(points))
    if not surface.is_costly:
        log_weight = np.array([height_at(point) for point in points]) - log_density
    log_weight[~surface.holds(points).all(axis=1)] = -np.inf
    total = np.cumsum(np.exp(log_weight - log_weight.max()))
    kept = rng.permutation(np.searchsorted(total, total[-1] * (np.arange(count) + rng.random()) / count))
    return {parameter.key: parameter.at(points[kept]) for parameter in surface.parameters}


def _ridge(surface: Surface, top: Summit, spine: int) -> list[Stop]:
    """Stops on both sides, in the order of the spine."""
    stops = []
    for way in (-1, 1):
        heading = way * np.eye(len(top.point))[spine]
        ridge = Ridge(lambda point: surface(point) + surface.log_prior(point), surface.stride, top, heading)
        for stop in ridge.walk(0.7 if surface.is_costly else 0.3):
            stops.append(stop)
            if stop.depth > _DEEPEST or not surface.holds(stop.best.point).all():
                break
    return sorted([*stops, ridge.stops[0]], key=lambda stop: stop.best.point[spine])


def _propose(
    stops: list[Stop], spine: int, count: int, rng: np.random.Generator, *, has_tails: bool
) -> tuple[Array, Array]:
    """Points, and the log of their density up to a constant."""
    centres = np.array([stop.best.point for stop in stops])
    knots, others = centres[:, spine], np.arange(centres.shape[1]) != spine
    factors = np.array([_triangular(stop.best.axes[others]) for stop in stops])
    depths = np.array([stop.depth for stop in stops])
    depths[: depths.argmin()] *= -1

    def along(values: Array, at: Array) -> Array:
        position = np.interp(at, knots, np.arange(len(knots)))
        left = np.minimum(position.astype(int), len(knots) - 2)
        share = (position - left).reshape(-1, *[1] * (values.ndim - 1))
        return values[left] + share * (values[left + 1] - values[left])

    def log_volume(at: Array) -> Array:
        return np.log(np.diagonal(along(factors, at), axis1=1, axis2=2)).sum(axis=1)

    grid = np.interp(np.linspace(0, len(knots) - 1, 2000), np.arange(len(knots)), knots)
    middles = (grid[1:] + grid[:-1]) / 2
    log_mass = log_volume(middles) - along(depths, middles) ** 2 / 2
    total = np.append(0, np.cumsum(np.exp(log_mass - log_mass.max()) * np.diff(grid)))
    at = np.interp(total[-1] * (np.arange(count) + rng.random(count)) / count, total, grid)
    noise = rng.standard_normal((count, others.sum()))
    if has_tails:
        noise /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
    points = along(centres, at)
    points[:, others] += np.einsum("nij,nj->ni", along(factors, at), noise)
    log_noise = -(_FREEDOM + others.sum()) / 2 * np.log1p((noise**2).sum(axis=1) / _FREEDOM)
    return points, log_noise - along(depths, at) ** 2 / 2


def _triangular(axes: Array) -> Array:
    """The Cholesky factor of axes @ axes.T, which varies smoothly along the ridge, as the axes need not."""
    factor = np.linalg.qr(axes.T)[1].T
    return factor * np.sign(np.diag(factor))
