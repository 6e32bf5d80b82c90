"""Selection by Pareto rank, on length and the two errors."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from inspectopt.models.reliability_function.search.candidates import Candidate

_SIZE = 80
_PRICES = (0.0, 0.03, 0.08)
"""Of a node, on top of its share in the score: the higher, the shorter the basic solution that is drawn."""


def pareto_ranks(objectives: Sequence[Sequence[float]]) -> list[int]:
    """For each row, how many others are no worse in every objective and better in one."""
    no_worse = np.logical_and.reduce([column[:, None] <= column for column in np.array(objectives).T])
    return (no_worse & ~no_worse.T).sum(axis=0).tolist()


def ranks_of(candidates: Sequence[Candidate], is_scattered: bool) -> list[int]:
    """Among scattered repeats the largest error is luck, and does not count."""
    return pareto_ranks(
        [(one.length, one.error, 0 if is_scattered else one.largest, one.is_lookup) for one in candidates]
    )


def by_rank(candidates: Sequence[Candidate], is_scattered: bool) -> list[int]:
    """Their positions, best first."""
    ranks = ranks_of(candidates, is_scattered) if candidates else []
    return sorted(range(len(candidates)), key=lambda place: (ranks[place], candidates[place].score))


def survivors(candidates: list[Candidate], is_scattered: bool) -> list[Candidate]:
    distinct = _distinct(candidates)
    return [distinct[place] for place in by_rank(distinct, is_scattered)[:_SIZE]]


def front_of(candidates: list[Candidate]) -> list[Candidate]:
    distinct = _distinct(candidates)
    ranks = pareto_ranks([(one.length, one.error, one.constants, one.is_lookup) for one in distinct])
    return [one for one, rank in zip(distinct, ranks, strict=True) if rank == 0]


def select(population: Sequence[Candidate], is_scattered: bool, random: Random) -> int:
    """The position of a basic solution: of low rank, with few turns so far, and mostly with a good score."""
    merits = [
        -1.4 * math.log1p(rank) - 1.5 * math.log1p(one.visits) - one.is_lookup
        for rank, one in zip(ranks_of(population, is_scattered), population, strict=True)
    ]
    if random.random() < 0.6:
        price = random.choice(_PRICES)
        merits = [
            merit - 6 * (one.score + price * one.length)
            for merit, one in zip(merits, population, strict=True)
        ]
    return random.choices(range(len(population)), np.exp(np.array(merits) - max(merits)).tolist())[0]


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """The best fit of each shape, and the shortest of those that are one function in different words."""
    by_shape: dict[str, Candidate] = {}
    for one in candidates:
        if one.term.shape not in by_shape or one.error < 0.999 * by_shape[one.term.shape].error:
            by_shape[one.term.shape] = one
    by_error: dict[tuple[int, bool], Candidate] = {}
    for one in sorted(by_shape.values(), key=lambda one: (one.length, one.constants)):
        by_error.setdefault((round(1000 * math.log(one.error + 1e-12)), one.is_lookup), one)
    return list(by_error.values())
