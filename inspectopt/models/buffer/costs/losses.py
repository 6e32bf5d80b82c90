"""The loss formula: G, the batches lost to one breakdown that finds the buffer empty.

The q-th batch after the one in work is lost if q > S and the repair outlasts q x1 - x2. So the paper's
equation 7, summed by parts, is G = sum over q > S of P(repair > q x1 - x2).

Designs are the columns of an array, whose rows are the arrival interval, processing time and size.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inspectopt.inputs.distributions import Distribution
from inspectopt.inputs.laws import Array, Continuous, Discrete, law_of
from inspectopt.models.buffer.costs.repairs import Tail, log_density_slope

TIE = 1e-9
"""A batch that arrives within this many intervals of a place coming free gets the place."""

# Where more terms than this matter, they vary so slowly that Euler-Maclaurin gives the rest.
_DIRECT_TERMS = 128
_TERMS_IN_MEMORY = 2**20


def designs_of(interval: ArrayLike, processing: ArrayLike, size: ArrayLike) -> Array:
    return np.array(np.broadcast_arrays(interval, processing, size), dtype=float).reshape(3, -1)


def arrivals_during(repair: Array, interval: Array | float, processing: Array | float) -> Array:
    """The paper's q: the batches that arrive while one is in work, if it meets this repair."""
    return np.maximum(np.ceil((repair + processing) / interval - TIE) - 1, 0)


class SteppedLosses:
    """For a fixed or empirical repair time. G jumps wherever q x1 - x2 passes one of its values."""

    def __init__(self, law: Discrete) -> None:
        self.law = law

    def lost(self, designs: Array) -> Array:
        """Sums over the law's values or over q, whichever are fewer."""
        interval, processing, size = designs
        terms = np.maximum(arrivals_during(self.law.values[-1], interval, processing) - size, 0)
        lost = np.empty(len(size))
        by_value = terms > len(self.law.values)
        for part in self._pieces(by_value):
            arrivals = arrivals_during(self.law.values, interval[part, None], processing[part, None])
            lost[part] = (np.maximum(arrivals - size[part, None], 0) * self.law.probabilities).sum(axis=-1)
        for part in self._pieces(~by_value):
            owner, q = _ranges(size[part] + 1, terms[part])
            times = (q + TIE) * interval[part][owner] - processing[part][owner]
            lost[part] = np.bincount(owner, self.law.sf(times), len(part))
        return lost

    def gradient(self, designs: Array) -> Array:
        """G is level between its jumps."""
        return np.zeros_like(designs[:2])

    def _pieces(self, chosen: NDArray[np.bool_]) -> Iterator[NDArray[np.intp]]:
        indices, step = np.flatnonzero(chosen), max(1, _TERMS_IN_MEMORY // len(self.law.values))
        return (indices[first : first + step] for first in range(0, len(indices), step))


class SmoothLosses:
    """For a repair time with a density."""

    def __init__(self, repair: Distribution, law: Continuous) -> None:
        self.repair, self.law, self.tail = repair, law, Tail(law)

    def lost(self, designs: Array) -> Array:
        interval, processing, size = designs
        first, last = self._uncertain_terms(designs)
        owner, q = _ranges(first, np.clip(last - first + 1, 0, _DIRECT_TERMS))
        chances = self.law.sf(q * interval[owner] - processing[owner])
        lost = first - (size + 1) + np.bincount(owner, chances, len(size))
        if (long := last - first >= _DIRECT_TERMS).any():
            lost[long] += self._far_sums(first[long] + _DIRECT_TERMS, last[long], designs[:, long])[0]
        return lost

    def gradient(self, designs: Array) -> Array:
        """dG/dx1 and dG/dx2 (equation 17)."""
        interval, processing, size = designs
        first, last = self._uncertain_terms(designs)
        owner, q = _ranges(first, np.clip(last - first + 1, 0, _DIRECT_TERMS))
        density = self.law.pdf(q * interval[owner] - processing[owner])
        sums = [np.bincount(owner, terms, len(size)) for terms in (-q * density, density)]
        gradient = np.array(sums, dtype=float)
        if (long := last - first >= _DIRECT_TERMS).any():
            gradient[:, long] += self._far_sums(first[long] + _DIRECT_TERMS, last[long], designs[:, long])[1:]
        return gradient

    def _uncertain_terms(self, designs: Array) -> tuple[Array, Array]:
        """The first and last q whose term is neither 1 nor 0."""
        interval, processing, size = designs
        first = np.maximum(size, np.floor((self.tail.shortest + processing) / interval)) + 1
        return first, np.floor((self.tail.longest + processing) / interval)

    def _far_sums(self, first: Array, last: Array, designs: Array) -> Array:
        """Terms `first` to `last` of G, dG/dx1 and dG/dx2, by Euler-Maclaurin."""
        interval, processing, _ = designs

        def primitive(q: Array, half: float) -> Array:
            """For each summand f(q): its integral + half f + f' / 12."""
            time = np.minimum(q * interval - processing, self.tail.longest)
            excess, chance, density = self.tail.excess(time) / interval, self.law.sf(time), self.law.pdf(time)
            bend = interval * density * log_density_slope(self.repair, time)
            return np.array(
                [
                    -excess + half * chance - interval * density / 12,
                    (q * chance + excess) / interval - half * q * density - (density + q * bend) / 12,
                    -chance / interval + half * density + bend / 12,
                ]
            )

        return primitive(last, 0.5) - primitive(first, -0.5)


def losses_of(repair: Distribution) -> SteppedLosses | SmoothLosses:
    law = law_of(repair)
    return SteppedLosses(law) if isinstance(law, Discrete) else SmoothLosses(repair, law)


def _ranges(firsts: Array, counts: Array) -> tuple[NDArray[np.intp], Array]:
    """Runs of consecutive numbers, end to end, and the run that each number belongs to."""
    lengths = counts.astype(np.intp)
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, firsts[owner] + (np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner])
