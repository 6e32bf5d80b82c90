"""What each input accounts for, by regression on the draws, which also serves inputs that depend on others.

An input's effect is a smooth curve in its rank. The effects of the inputs that are independent of it are
fitted alongside: that leaves its own curve unchanged on average, and takes most of the scatter out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from inspectopt.inputs.laws import Array
from inspectopt.modelkit.outcome import Estimate

_HIGHEST_DEGREE = 10


class Curves(NamedTuple):
    """[draw, term] for one input, and for all that are independent of it."""

    own: Array
    others: Array


def curves_of(values: Array, sources: Sequence[int]) -> list[Curves]:
    """`sources` numbers, for each input, the set of inputs that it is drawn with."""
    count, inputs = values.shape
    degree = int(np.clip(min(count ** (1 / 3) - 2, count / (8 * inputs) - 1), 0, _HIGHEST_DEGREE))
    terms = [_terms(column, degree) for column in values.T]
    return [
        Curves(
            own,
            np.hstack(
                [np.ones((count, 1)), *(t for t, s in zip(terms, sources, strict=True) if s != source)]
            ),
        )
        for own, source in zip(terms, sources, strict=True)
    ]


def share(curves: Curves, objective: Array) -> float:
    """Var E[objective given the input] over Var objective, less what so many terms would fit by chance."""
    if np.ptp(objective) <= 1e-12 * np.abs(objective).max() or not curves.own.size:
        return 0.0
    scaled = (objective / np.abs(objective).max())[:, None]
    effect, rest = _fit(curves, scaled, slice(None))
    freedom = len(objective) - curves.own.shape[1] - curves.others.shape[1]
    by_chance = curves.own.shape[1] * (scaled - effect - rest).var() / freedom
    return float(np.clip((effect.var() - by_chance) / scaled.var(), 0, 1))


def information(curves: Curves, costs: Array) -> Estimate:
    """What choosing among costs[draw, decision] saves, once the input is known.

    One half of the draws says what to choose, with and without knowing, and the other half says what that
    saves. So noise can only waste a little of the saving, never pass for it.
    """
    if not curves.own.size:
        return Estimate(mean=0, stderr=0)
    costs = costs - costs[:, :1]
    halves = slice(len(costs) // 2), slice(len(costs) // 2, None)
    fits = [_fit(curves, costs, half) for half in halves]
    savings, scatter = [], []
    for choosing, judging in ((0, 1), (1, 0)):
        (effect, rest), held_out = fits[choosing], halves[judging]
        expected = effect[held_out] + rest.mean(axis=0)
        informed, blind = expected.argmin(axis=1), (effect + rest).mean(axis=0).argmin()
        effect, rest = fits[judging]
        cleared = (costs - rest + rest.mean(axis=0))[held_out]
        savings.append(_saving(cleared, blind, informed))
        scatter.append(_saving((costs - effect - rest)[held_out], blind, informed))
    stderr = np.concatenate(scatter).std() / np.sqrt(len(costs))
    return Estimate(mean=max(float(np.concatenate(savings).mean()), 0), stderr=float(stderr))


def price_of_risk(cost: Array, risk: Array, limit: float) -> float:
    """The least price at which the cheapest decision, with its risk priced in, is one within the limit."""
    is_safe = risk <= max(limit, risk.min())
    if is_safe.all():
        return 0.0
    prices = (cost[is_safe, None] - cost[~is_safe]) / (risk[~is_safe] - risk[is_safe, None])
    return max(float(prices.max(axis=1).min()), 0)


def _saving(costs: Array, blind: Any, informed: Any) -> Array:
    return costs[:, blind] - costs[np.arange(len(costs)), informed]


def _terms(values: Array, degree: int) -> Array:
    """Polynomials in the rank, and the value itself, which follows a long tail where they cannot."""
    levels, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(levels) == 1:
        return np.empty((len(values), 0))
    ranks = ((np.cumsum(counts) - counts / 2) / len(values))[level]
    polynomials = legvander(2 * ranks - 1, min(degree, len(levels) - 2))[:, 1:]
    terms = np.column_stack([polynomials, values / np.abs(levels).max()])
    return (terms - terms.mean(axis=0)) / terms.std(axis=0)


def _fit(curves: Curves, targets: Array, rows: slice) -> tuple[Array, Array]:
    """The input's effect and the rest, on all draws, fitted to `rows`. einsum's sums keep their order."""
    design, own = np.hstack([curves.own, curves.others]), curves.own.shape[1]
    gram = np.einsum("ni,nj->ij", design[rows], design[rows])
    # The ridge only settles terms that nearly repeat each other.
    gram += 1e-7 * len(design) * np.eye(len(gram))
    weights = np.linalg.solve(gram, np.einsum("ni,nk->ik", design[rows], targets[rows]))
    return np.einsum("ni,ik->nk", curves.own, weights[:own]), np.einsum(
        "ni,ik->nk", curves.others, weights[own:]
    )
