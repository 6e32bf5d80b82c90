"""Which formulas make the front, and which one is recommended. No held-out row has a say."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from inspectopt.models.reliability_function.data import Noise, Sample
from inspectopt.models.reliability_function.fitting import Fitter, refitted
from inspectopt.models.reliability_function.search.candidates import Candidate

_MOST_JUDGED = 40
_MOST_SHOWN = 10
_WILDEST_SWING = 2.0
_NEGLIGIBLE = 2e-5
"""No failure rate is known so well that a smaller error would be worth a longer formula."""


def choose(found: Sequence[Candidate], sample: Sample, noise: Noise) -> list[Candidate]:
    """The front, with the recommended formula first."""

    def merit(candidate: Candidate) -> float:
        return candidate._replace(error=max(candidate.error, _NEGLIGIBLE)).scored(len(sample), noise).score

    shortest = min(found, key=lambda one: one.length)
    judged = [
        _judged(one, sample) for one in dict.fromkeys([shortest, *sorted(found, key=merit)[:_MOST_JUDGED]])
    ]
    tame = [one for one in judged if is_tame(one, sample)]
    best = min(tame, key=merit)
    # A longer formula that only follows the noise is no real choice.
    choices = [
        one
        for one in tame
        if one.size < best.size
        or (one.error < 0.85 * best.error and merit(one) < merit(best) + 0.12)
        or best.is_lookup
    ]
    others = [one for one in _staircase([one for one in choices if not one.is_lookup]) if one is not best]
    while len(others) >= _MOST_SHOWN - 1:
        gains = [before.error / (after.error + 1e-300) for before, after in pairwise(others)]
        del others[1 + int(np.argmin(gains))]
    lookup = min((one for one in tame if one.is_lookup), key=merit, default=None)
    is_worth_showing = lookup and lookup is not best and lookup.error < 0.9 * best.error
    return [best, *others, *([lookup] if lookup and is_worth_showing else [])]


def is_tame(candidate: Candidate, sample: Sample) -> bool:
    """Whether the formula stays positive, and has no spike, between the values that the table holds."""
    fitter, sample = Fitter.of(candidate.term), sample.thinned(300)

    def moved(column: int, to: np.ndarray) -> np.ndarray:
        inputs = sample.inputs.copy()
        inputs[column] = to
        return fitter.predict(replace(sample, inputs=inputs))

    for column in sample.numeric():
        here, grid = sample.inputs[column], np.unique(sample.inputs[column])
        there = grid[np.minimum(np.searchsorted(grid, here) + 1, len(grid) - 1)]
        ends = np.array([moved(column, here), moved(column, there)])
        low, high = ends.min(axis=0) / _WILDEST_SWING, ends.max(axis=0) * _WILDEST_SWING
        for share in (0.25, 0.5, 0.75):
            between = moved(column, here + share * (there - here))
            if not np.all((low > 0) & (low <= between) & (between <= high)):
                return False
    return True


def _judged(candidate: Candidate, sample: Sample) -> Candidate:
    """Refitted on all these rows. A fit that leans on single rows is charged its leave-one-out error."""
    term = refitted(candidate.term, sample)
    fitter = Fitter.of(term)
    local = fitter.linearize(sample)
    leverages = (local.directions() ** 2).sum(axis=0)
    left_out = local.residuals / np.maximum(1 - leverages, 0.05) * (1 - leverages.mean())
    error = math.sqrt(max(np.mean(local.residuals**2), np.mean(left_out**2)))
    return candidate._replace(term=term, error=error if math.isfinite(error) else 1e300)


def _staircase(candidates: list[Candidate]) -> list[Candidate]:
    """Each formula that is clearly better than all shorter ones."""
    steps: list[Candidate] = []
    for one in sorted(candidates, key=lambda one: (one.length, one.error)):
        if not steps or (one.error < 0.97 * steps[-1].error and steps[-1].error > 1e-8):
            steps.append(one)
    return steps
