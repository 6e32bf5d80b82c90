"""The prior of a unit's traits as a mixture of narrow normal laws, for the Gaussian-sum filter of `belief`.

A trait's normal score is a node plus s times a standard normal. The nodes lie on a grid, with normal weights
of variance 1 - s^2, so the sum is standard normal again. Near its node a trait is nearly linear in its score,
and so nearly normal. Given its group's factor F, only the weights of the shared trait's nodes change.
"""

import math
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from inspectopt.inputs.laws import Array
from inspectopt.models.degradation.inference.prior import (
    DANGER,
    INITIATION,
    LOADING,
    RATE,
    SCORES,
    TRAIT_OF,
    TRAITS,
    Prior,
    prior_of,
    way_to_failure,
)
from inspectopt.models.degradation.policies.thresholds import Assumed
from inspectopt.models.degradation.unit.model import UnitModel
from inspectopt.models.degradation.unit.process import Process

SHARE, START, START_VARIANCE, END, END_VARIANCE, PACE, PACE_VARIANCE, DELAY = range(8)
DELAY_SPREAD, DELAY_VARIANCE = range(8, 10)
"""A component's fields: its weight among those of its node; then the mean and the variance of its initial and
critical size on the damage scale, of its rate, and of its initiation. The last variance is on its clock."""

_FINE, _FINEST, _COARSE = 0.3, 0.15, (0.5, 0.65, 0.75)
"""The s above: for the trait that matters most, for that under a close correlation, and for one, two or
more others, whose nodes multiply."""
_SLIGHT_EFFECT = 0.1
"""Along the way to failure. Such a trait has a hundredth of the variance of a life."""
_SPACING = 1.7
"""Of the nodes, over s. The mixture's density then ripples by a quarter of a percent."""
_SAFE_REACH, _DANGEROUS_REACH = 3.2, 6.4
"""Of the nodes, in their own standard deviations, less 4 s on the dangerous side, which a component spans."""
_SECANT, _STRAIGHT = 1.5, 0.85
"""A component's spread is a slope over so many s. A law is normal if its two tails are so nearly alike."""
_CORNER, _NEAR = 4.8, 1.0
"""Components are left out where two traits are both far from their medians, and together beyond belief."""
_THINNING = 32
"""Of the priors' tables, to an eighth of a standard deviation."""
_FACTORS = np.linspace(-5, 5, 40)
"""A quarter of a standard deviation apart, which is well under a unit's own spread."""


class Mixture(NamedTuple):
    process: Process
    components: Array
    """[field, component]."""
    nodes: NDArray[np.int64]
    """By component, its node of the shared trait."""
    by_node: Array
    by_factor: Array
    """The chance of a node given F, as [node, F] and as [F, node]."""
    factors: Array
    """The prior of F. With no correlation there is one node, and one F."""


class _Grid(NamedTuple):
    scores: Array
    weights: Array
    values: Array
    variances: Array


def assumptions_of(unit: UnitModel) -> Assumed:
    """What a plan that is made for this unit stores of it. `assumed_unit` is the inverse."""
    return Assumed(
        growth=unit.growth,
        size=unit.size,
        as_built=unit.wall.as_built if unit.wall else 1,
        correlation=dict([unit.correlation]) if unit.correlation else None,
    )


def assumed_unit(unit: UnitModel, assumes: Assumed | None) -> UnitModel:
    """The unit that a plan's forecasts take it for."""
    if assumes is None:
        return unit
    wall = unit.wall and unit.wall.model_copy(update={"as_built": assumes.as_built})
    correlation = next(iter((assumes.correlation or {}).items()), None)
    return replace(unit, growth=assumes.growth, size=assumes.size, wall=wall, correlation=correlation)


def mixture_of(unit: UnitModel, step: float) -> Mixture:
    prior, (word, correlation) = prior_of(unit, step), unit.correlation or ("", 0.0)
    if not (correlation and TRAIT_OF[word] in (RATE, LOADING)):
        prior = _with_one_rate(prior)
    way = abs(way_to_failure(prior, np.ones(TRAITS)))
    main = TRAIT_OF[word] if correlation else int(way.argmax())
    fine = min(max(math.sqrt((1 - correlation) / 2), _FINEST), _FINE)
    others = [
        trait for trait in prior.random_traits() if trait != main and _needs_grid(prior, trait, way[trait])
    ]
    spreads = dict.fromkeys(others, _COARSE[min(len(others), len(_COARSE)) - 1]) | {main: fine}
    grids = [_grid(prior.tables[trait], trait, spreads.get(trait, 1.0)) for trait in range(TRAITS)]
    places = np.indices([len(grid.scores) for grid in grids]).reshape(TRAITS, -1)
    squares = np.array([grid.scores[own] ** 2 for grid, own in zip(grids, places, strict=True)])
    places = places[:, (squares.sum(axis=0) <= _CORNER**2) | ((squares > _NEAR**2).sum(axis=0) < 2)]
    initial, critical, rate, loading, initiation = (
        _Grid(*(column[own] for column in grid)) for grid, own in zip(grids, places, strict=True)
    )
    shares = [
        grids[trait].weights[places[trait]] for trait in range(TRAITS) if trait != main or not correlation
    ]
    components = [
        reduce(np.multiply, shares),
        *(initial.values, initial.variances, critical.values, critical.variances),
        rate.values * loading.values,
        rate.variances * loading.values**2 + loading.variances * rate.values**2,
        *(
            initiation.values,
            np.sqrt(initiation.variances),
            initiation.variances**prior.process.time_exponent,
        ),
    ]
    nodes, by_node, factors = np.zeros_like(places[0]), np.ones((1, 1)), np.ones(1)
    if correlation:
        variance = max(1 - correlation - fine**2, fine**2)
        by_node = _bell(grids[main].scores[:, None] - math.sqrt(correlation) * _FACTORS, variance)
        nodes, factors = places[main], _bell(_FACTORS, 1.0)
    return Mixture(
        prior.process, np.array(components), nodes.astype(np.int64), by_node, by_node.T.copy(), factors
    )


def _with_one_rate(prior: Prior) -> Prior:
    """With the product of rate and loading as the rate, which saves a whole dimension of components."""
    if not {RATE, LOADING} <= set(prior.random_traits()):
        return prior
    tables, scores = prior.tables.copy(), SCORES[::_THINNING]
    products = np.outer(tables[RATE, ::_THINNING], tables[LOADING, ::_THINNING]).ravel()
    order = products.argsort()
    weights = np.outer(_bell(scores, 1.0), _bell(scores, 1.0)).ravel()[order]
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    own = np.sign(above - below) * special.ndtri(np.minimum(below, above))
    tables[RATE], tables[LOADING] = np.interp(SCORES, own, products[order]), 1.0
    return prior._replace(tables=tables)


def _needs_grid(prior: Prior, trait: int, effect: float) -> bool:
    """One component serves a trait that is normal or hardly matters. But the filter moves no initiation."""
    low, median, high = np.interp([-3, 0, 3], SCORES, prior.tables[trait])
    narrow, wide = sorted([median - low, high - median])
    return trait == INITIATION or bool(effect > _SLIGHT_EFFECT and narrow < _STRAIGHT * wide)


def _grid(table: Array, trait: int, spread: float) -> _Grid:
    scores, weights = np.zeros(1), np.ones(1)
    if spread < 1 and table[0] < table[-1]:
        own = math.sqrt(1 - spread**2)
        scores = DANGER[trait] * np.arange(
            -_SAFE_REACH * own, _DANGEROUS_REACH - 4 * spread, _SPACING * spread
        )
        weights = _bell(scores, own**2)
    low, values, high = (np.interp(scores + side * _SECANT * spread, SCORES, table) for side in (-1, 0, 1))
    # The gentler slope, or a component would reach far past the end of a bounded or a skewed law.
    return _Grid(scores, weights, values, (np.minimum(values - low, high - values) / _SECANT) ** 2)


def _bell(gaps: Array, variance: float) -> Array:
    """Normal weights that add up to 1 along the first axis."""
    exponents = gaps**2 / (2 * variance)
    weights: Array = np.exp(exponents.min(axis=0) - exponents)
    return weights / weights.sum(axis=0)
