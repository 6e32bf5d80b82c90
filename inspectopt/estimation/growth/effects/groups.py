"""The integral over a group's factor F, given which its units are independent.

The score of a unit's ln rate is z = sqrt(rho) F + sqrt(1 - rho) Z. So the group contributes

    integral of phi(F) prod_i h_i(F) dF,    h_i(F) = integral of L_i(z) N(z; sqrt(rho) F, 1 - rho) dz

Each unit's L(z) dz is deposited in cells that all units share, which makes h a product with one matrix. A
cubic B-spline spreads each term over four cells. That keeps its mean and adds a fixed variance, which the
matrix leaves out; so a spike costs no more cells than a plateau. ln h is smooth, and is summed on a coarse
grid of F. A large group's integrand is narrow, so that sum is interpolated to a finer grid.
"""

import math
from typing import NamedTuple

import numpy as np

from inspectopt.compiled.jit import inline, routine
from inspectopt.estimation.likelihood import Array

_LARGEST_SCORE, _LARGEST_FACTOR = 7.5, 6.0
"""A unit further out counts for its group as if it were here. A group is further out once in 500 million."""
_CELL_WIDTH = 0.35
"""In deviations of z given F. The spline's fourth cumulant then moves h by about 2e-5."""
_FACTOR_SPACING = 0.6
"""In deviations of F, or of the narrowest h if that is less."""
_STENCIL = 6
"""The points of Lagrange's polynomial between two of the coarse grid."""
_DEPTH = 20.0
"""Parts of the coarse grid that lie so far below its peak, in logarithms, are passed over."""
_LEAST_CHANCE = 1e-300


class Cells(NamedTuple):
    mass: Array
    width: float
    """In z. It is 0 for a unit that is alone, which needs no cells."""
    prior_precision: float
    """Of z given F."""


class FactorGrid(NamedTuple):
    cells: Cells
    factors: Array
    kernel: Array
    """By cell and factor: sqrt(2 pi) times the density of z given F."""
    log_product: Array
    unit_chance: Array
    """By factor: work space for the sum of ln h, and for one h."""


def factor_grid(correlation: float) -> FactorGrid:
    """The grids for this rho. With none, they are not used."""
    if not correlation:
        return FactorGrid(Cells(np.zeros(0), 0.0, 1.0), np.zeros(0), np.zeros((0, 0)), *np.zeros((2, 0)))

    def symmetric(spacing: float, end: float, margin: int) -> Array:
        count = math.ceil(end / spacing) + margin
        return spacing * np.arange(-count, count + 1, dtype=np.float64)

    own = 1 - correlation
    width = _CELL_WIDTH * math.sqrt(own)
    scores = symmetric(width, _LARGEST_SCORE, 2)
    spacing = _FACTOR_SPACING * min(math.sqrt(own / correlation), 1)
    factors = symmetric(spacing, _LARGEST_FACTOR, _STENCIL // 2 - 1)
    variance = own - width**2 / 3
    exponent = (scores[:, None] - math.sqrt(correlation) * factors) ** 2 / (2 * variance)
    # The cap keeps clear of subnormal numbers, which are slow.
    kernel = np.exp(-np.minimum(exponent, 500)) / math.sqrt(variance)
    cells = Cells(np.zeros(len(scores)), width, 1 / own)
    return FactorGrid(cells, factors, kernel, *np.zeros((2, len(factors))))


@inline
def deposit(cells: Cells, score: float, height: float, weight: float) -> None:
    """One term of a unit's integral. `height` is its logarithm, with the marginal prior's -z^2 / 2."""
    score = min(score, _LARGEST_SCORE) if score > -_LARGEST_SCORE else -_LARGEST_SCORE
    mass = weight * math.exp(height + score * score / 2) / 6
    position = score / cells.width + len(cells.mass) // 2
    cell = int(position)
    s = position - cell
    r = 1 - s
    cells.mass[cell - 1] += mass * r * r * r
    cells.mass[cell] += mass * (4 + s * s * (3 * s - 6))
    cells.mass[cell + 1] += mass * (4 + r * r * (3 * r - 6))
    cells.mass[cell + 2] += mass * s * s * s


@routine
def add_unit(grid: FactorGrid, copies: int) -> None:
    """Add ln h of the unit that the cells hold to its group's sum, so many times, and empty them."""
    mass, chance = grid.cells.mass, grid.unit_chance
    for cell in range(len(mass)):
        if mass[cell]:
            share, mass[cell] = mass[cell], 0.0
            for factor in range(len(chance)):
                chance[factor] += share * grid.kernel[cell, factor]
    for factor in range(len(chance)):
        grid.log_product[factor] += copies * math.log(chance[factor] + _LEAST_CHANCE)
        chance[factor] = 0.0


@routine
def close_group(grid: FactorGrid, units: int) -> float:
    """ln of the integral over F for the `units` that were added. It empties their sum."""
    values, peak = grid.log_product, -math.inf
    for factor in range(len(values)):
        values[factor] -= grid.factors[factor] ** 2 / 2
        peak = max(peak, values[factor])
    spacing = grid.factors[1] - grid.factors[0]
    # F is known best if every unit's z is known exactly. The fine grid resolves that.
    parts = int(spacing * math.sqrt(1 + units * (grid.cells.prior_precision - 1))) + 1
    level, total, half = peak, 0.0, _STENCIL // 2
    for left in range(half - 1, len(values) - half):
        if max(values[left], values[left + 1]) < peak - _DEPTH:
            continue
        for part in range(parts):
            value = _interpolate(values, left - half + 1, half - 1 + part / parts)
            if value > level:
                level, total = value, total * math.exp(level - value)
            total += math.exp(value - level)
    for factor in range(len(values)):
        values[factor] = 0.0
    return level + math.log(total * spacing / parts / math.sqrt(2 * math.pi))


@inline
def _interpolate(values: Array, first: int, position: float) -> float:
    """Lagrange's polynomial through the stencil that begins at `first`, at a position counted from there."""
    total = 0.0
    for node in range(_STENCIL):
        above = below = 1.0
        for other in range(_STENCIL):
            if other != node:
                above, below = above * (position - other), below * (node - other)
        total += values[first + node] * above / below
    return total
