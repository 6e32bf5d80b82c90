"""A stepwise search among the variants, with those that have `EFFECTS`.

From a simple variant it moves to a neighbour that ranks higher, until none does. A neighbour has one
member more or fewer, or another law. One addition may stand in for another, so every variant that is in the
running is also tried without each member that it may not need.

A large table is searched twice: first a sample of its groups, and then all, from the sample's estimates and
only among the variants that the sample did not rule out.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from inspectopt.estimation.growth.fitting import moves
from inspectopt.estimation.growth.fitting.moments import Coordinates, as_built_start, moment_starts
from inspectopt.estimation.growth.fitting.solutions import (
    NEAR_BOUND,
    VANISHING,
    Solution,
    can_be_fitted,
    known_gauge_sd_of,
    penalty_of,
)
from inspectopt.estimation.growth.likelihood import ScaledPaths, coordinate_names, effects_log_likelihood_of
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.variants import (
    EFFECTS,
    LAW_PARAMETERS,
    Restrictions,
    Variant,
    is_deterministic,
    law_of,
)
from inspectopt.estimation.likelihood import (
    Array,
    LogLikelihood,
    Maximum,
    newton_maximize,
    quasi_newton_maximize,
)
from inspectopt.estimation.selection import AIC_DECISIVE, AIC_TIE, describe_boundary

_SAMPLED_PATHS = 500
"""Enough to rule out a wrong law. A table with over twice as many is sampled."""
_MOST_SAMPLED_IN_GROUP = 20
"""So that the sample has many groups."""
_PATHS_FOR_WARM_START = 150
"""With fewer, a neighbour's curvature is a poor guide, and a search that trusts it may stop short."""
_FINAL_TOLERANCE, _TOLERANCE, _TOLERANCE_IF_SLOW = 0.002, 0.02, 0.1
"""Of the log-likelihood: for the estimates of the first, and to rank the others."""
_NOISE = 0.05
"""Times the squared step of the differences: no smaller gain can be told from the rules' jumps."""
_NEGLIGIBLE_GAIN = 0.05
"""An addition that gains less has vanished. It is above the tolerance, and the noise of the rules."""
_PROMISING, _PROMISING_IN_FULL = 0.15, 0.5
"""A slow variant is fitted if one of its starts gains so much for each added parameter; in a large table, the
second. With the others held a start shows only a part of the gain, so these are under the 1 that AIC asks."""
_PROMISING_IF_FILTERED = 4.0
"""The same in a large table, for a law that is filtered at every node. Its fit takes minutes, and a smaller
gain among thousands of units is chance, or too slight to move a forecast."""
_MOST_GAIN_OVER_START = 6
"""Times the gain of its start: a slow variant that would not lead even so is not fitted."""
_WORTH_A_MOVE = 25
"""In AIC. A neighbour that gains less may only be a stand-in for another, so the rest are tried first."""
_FIRST_ERROR = 0.1
"""In units of `max_step`: a guess of each standard error, which the first iteration corrects."""
_STEADY_WALL = frozenset({"sigma", "gauge", "as_built"})
_VANISHING = VANISHING | {
    "group": "correlation tends to 0",
    "as_built": "the walls begin at nominal",
    "initiation": "initiation tends to 0",
}
_MAY_REST = {"group": 1, "initiation_shape": 1, "as_built_sd": -1}
"""At this end of its range a coordinate gives a law that no other variant has, such as one age of initiation
for all. It is ranked as it stands."""


def solve_stepwise(
    data: ScaledPaths, restrictions: Restrictions, known: Mapping[Variant, Solution]
) -> dict[Variant, Solution]:
    """The variants that the search comes by, but for those that are `known` already."""
    screen = None
    if len(data.paths.start) > 2 * _SAMPLED_PATHS:
        screen = _Search(data._replace(paths=_sample(data.paths)), restrictions, {}, None)
        screen.run()
    search = _Search(data, restrictions, known, screen)
    search.run()
    search.polish()
    return search.solutions()


def _sample(paths: Paths) -> Paths:
    """Groups at random, and of a large one only some paths. It is the same in every run."""
    rng, count = np.random.default_rng(0), len(paths.start)
    group = np.unique(paths.group, return_inverse=True)[1] if paths.has_groups else np.arange(count)
    turn = rng.permutation(group.max() + 1)[group]
    order = np.lexsort((rng.random(count), turn))
    place_in_group = np.arange(count) - np.searchsorted(turn[order], turn[order])
    most = max(_MOST_SAMPLED_IN_GROUP, _SAMPLED_PATHS // (group.max() + 1))
    return paths.subset(np.isin(np.arange(count), order[place_in_group < most][:_SAMPLED_PATHS]))


def _is_slowest(variant: Variant) -> bool:
    """It takes the whole filter at each node of two integrals."""
    return "initiation" in variant and not is_deterministic(variant)


class _Search:
    """The variants that were fitted to one set of paths so far."""

    def __init__(
        self,
        data: ScaledPaths,
        restrictions: Restrictions,
        known: Mapping[Variant, Solution],
        screen: "_Search | None",
    ) -> None:
        """`screen` is the finished search of a sample of these paths."""
        self._data, self._restrictions, self._known, self._screen = data, restrictions, known, screen
        self._found: dict[Variant, Maximum] = {}
        self._warmed: set[Variant] = set()
        """Those whose axes were taken over from another fit, and only roughly corrected."""
        self._likelihoods: dict[Variant, LogLikelihood] = {}

    def run(self) -> None:
        """Climb from a simple variant or the sample's best; and then from the best that is known."""
        seed = self._screen._quickest_leader() if self._screen else None
        if seed is None or not self._is_possible(seed):
            seed = self._seed()
        if seed is None:
            return
        ranked = [
            each for each, fit in self._known.items() if not fit.edge and self._restrictions.allows(each)
        ]
        if ranked:
            self._fit(min(ranked, key=lambda each: self._criterion(each, self._known[each].mle.value)), None)
        self._fit(seed, None)
        self._climb(seed)
        climbed = set()
        while (best := self._best()) is not None and best not in climbed:
            climbed.add(best)
            self._climb(best)

    def polish(self) -> None:
        """Give those in the running axes that are measured, and the best its last digits."""
        best, lead = self._best(), self._lead()
        for variant, (point, _, axes) in list(self._found.items()):
            is_running = self._rank(variant) < lead + AIC_DECISIVE and not self._edge(variant)
            if variant not in self._known and (variant == best or (is_running and variant in self._warmed)):
                tolerance = _FINAL_TOLERANCE if variant == best else _TOLERANCE_IF_SLOW
                self._found[variant] = self._maximize(variant, point, axes, tolerance)

    def solutions(self) -> dict[Variant, Solution]:
        """Those that were not known, each with its edge if it has one."""
        new = [variant for variant in self._found if variant not in self._known]
        if (best := self._best()) is not None and best in self._known:
            # The two likelihoods differ by their rules' errors, which must not put another variant first.
            lead = self._criterion(best, self._known[best].mle.value)
            new = [each for each in new if self._edge(each) or self._rank(each) > lead]
        return {each: Solution(self._likelihood(each), self._found[each], self._edge(each)) for each in new}

    def _seed(self) -> Variant | None:
        """The simplest law that is allowed, with spread and gauge error where they may be."""
        for law, more in product(LAW_PARAMETERS, (("sigma", "gauge"), ("sigma",), ("gauge",), ())):
            variant = self._restrictions.required.union(law, more)
            if self._restrictions.allows(variant) and self._is_possible(variant):
                return variant
        return None

    def _climb(self, variant: Variant) -> None:
        while True:
            best = variant
            for better in self._improvements(variant):
                best = min(best, better, key=self._rank)
                if self._rank(best) < self._rank(variant) - _WORTH_A_MOVE:
                    break
            if best == variant:
                return
            variant = best

    def _improvements(self, variant: Variant) -> Iterator[Variant]:
        """Fits the variant's neighbours in turn, and yields those that rank higher."""
        allows = self._restrictions.allows
        for neighbour in (variant, *filter(allows, moves.additions_to(variant))):
            if self._fit(neighbour, variant):
                for each in (*self._simplify(neighbour), neighbour):
                    if allows(each) and self._rank(each) < self._rank(variant):
                        yield each

    def _simplify(self, variant: Variant) -> Iterator[Variant]:
        """Fits it without each member that it may not need, if that could be in the running."""
        mle = self._found[variant]
        for member in moves.doubtful_members(variant, mle) if variant not in self._known else ():
            simpler = moves.without(variant, member)
            could_lead = self._criterion(simpler, mle.value) < self._lead() + (
                0 if _is_slowest(simpler) else AIC_TIE
            )
            if could_lead and self._fit(simpler, variant):
                yield from self._simplify(simpler)
                yield simpler

    def _fit(self, variant: Variant, source: Variant | None) -> bool:
        """Fit it, as a neighbour of `source`, if it can be and is worth it. Says whether it is fitted."""
        if variant in self._found:
            return True
        if not self._is_possible(variant) or self._is_ruled_out(variant, source) or self._is_a_crack(source):
            return False
        likelihood = self._likelihood(variant)
        if known := self._known.get(variant):
            self._found[variant] = known.mle._replace(value=likelihood(known.mle.point))
            return True
        if self._known and not variant & EFFECTS:
            return False
        names = coordinate_names(variant)
        with np.errstate(all="ignore"):
            starts = [np.array([at[name] for name in names]) for at in self._starts(variant, source)]
        starts = [start.clip(likelihood.low, likelihood.high) for start in starts]
        value, start = max(((likelihood(start), start) for start in starts), key=lambda pair: pair[0])
        if value == -math.inf or (source is not None and not self._is_promising(variant, source, value)):
            return False
        if (axes := self._warm_axes(variant, source)) is None:
            axes = np.diag(_FIRST_ERROR * likelihood.max_step)
        else:
            self._warmed.add(variant)
        tolerance = _TOLERANCE_IF_SLOW if _is_slowest(variant) else _TOLERANCE
        self._found[variant] = self._maximize(
            variant, start, axes, tolerance, is_warm=variant in self._warmed
        )
        return True

    def _warm_axes(self, variant: Variant, source: Variant | None) -> Array | None:
        if (screen := self._screen) and variant in screen._found:
            share = len(screen._data.paths.start) / len(self._data.paths.start)
            return screen._found[variant].axes * math.sqrt(share)
        if source is None or len(self._data.paths.start) < _PATHS_FOR_WARM_START:
            return None
        return moves.axes_from(source, self._found[source], variant)

    def _maximize(
        self, variant: Variant, start: Array, axes: Array, tolerance: float, *, is_warm: bool = False
    ) -> Maximum:
        likelihood = self._likelihood(variant)
        step = likelihood.rough_step or 0
        problem = likelihood, start, axes, likelihood.max_step, max(tolerance, _NOISE * step**2)
        found = (
            quasi_newton_maximize(*problem, step) if is_warm else newton_maximize(*problem, rough_step=step)
        )
        return found._replace(value=likelihood(found.point))

    def _starts(self, variant: Variant, source: Variant | None) -> Iterator[Coordinates]:
        screen = self._screen
        if screen and variant in screen._found:
            estimate = screen._estimate(variant)
            yield estimate
            if source in screen._found:
                # The sample errs in much the same way under two neighbours.
                assert source is not None
                full, sampled = self._estimate(source), screen._estimate(source)
                yield {
                    name: value + full.get(name, 0) - sampled.get(name, 0) for name, value in estimate.items()
                }
            if source is None:
                return
        if source is None or "exponent" in variant - source:
            plain = variant - EFFECTS - {"lognormal"}
            for moments in moment_starts(plain, self._data):
                yield from moves.starts_from(plain, moments, variant)
        if "as_built" in variant - (source or frozenset()):
            yield from moves.starts_from(_STEADY_WALL, as_built_start(self._data), variant)
        bases = {source, self._best_nested(variant)}
        for base in filter(bases.__contains__, self._found):
            yield from moves.starts_from(base, self._estimate(base), variant)

    def _best_nested(self, variant: Variant) -> Variant | None:
        """Of those that were fitted and lack one of its additions."""
        nested = (variant - {member} for member in sorted(variant - {"lognormal"}))
        return max(
            filter(self._found.__contains__, nested), key=lambda each: self._found[each].value, default=None
        )

    def _is_ruled_out(self, variant: Variant, source: Variant | None) -> bool:
        """Whether the sample has decided against it."""
        screen = self._screen
        if not screen or source is None or variant not in screen._found:
            return False
        return screen._rank(variant) > screen._lead() + AIC_DECISIVE

    def _is_a_crack(self, source: Variant | None) -> bool:
        """Whether Paris's law leads, and the source's initiation only mimics a curve that speeds up.

        It does if a plain variant of the same law, as with a time exponent, ranks higher.
        """
        if source is None or "initiation" not in source or "exponent" not in (self._best() or ()):
            return False
        plain = (each for each in self._known if law_of(each) == law_of(source))
        return any(self._criterion(each, self._known[each].mle.value) < self._rank(source) for each in plain)

    def _is_promising(self, variant: Variant, source: Variant, start_value: float) -> bool:
        """Whether to search from a start of this value. Only an addition that is slow to fit may not be."""
        if variant < source or not self._is_slow(variant, variant - source):
            return True
        worst = self._lead() + (0 if _is_slowest(variant) else AIC_DECISIVE)
        base, is_addition = self._best_nested(variant), source < variant and variant ^ source != {"lognormal"}
        if is_addition:
            base = source
        elif base is None or variant ^ source == {"lognormal"}:
            # Another law in the source's place, whose start says little.
            return self._rank(source) <= worst
        gain = start_value - self._found[base].value
        hoped = self._found[base].value + _MOST_GAIN_OVER_START * gain
        least = _PROMISING_IN_FULL if self._screen else _PROMISING
        if self._screen and self._is_filtered(variant) and not self._is_filtered(base):
            least = _PROMISING_IF_FILTERED
        least *= len(coordinate_names(variant)) - len(coordinate_names(base))
        return gain > least and self._criterion(variant, hoped) < worst

    def _is_slow(self, variant: Variant, added: Variant) -> bool:
        """Slow to fit, for what a search could show beyond its starts."""
        if self._is_filtered(variant):
            return True
        # A correlation hardly moves the other parameters, so its starts show nearly all of its gain.
        return "initiation" in variant and bool(self._screen or added == {"group"})

    def _is_filtered(self, variant: Variant) -> bool:
        """Whether it has no closed form in the rate, or one that is slow all the same."""
        if law_of(variant) == "wiener":
            return "initiation" in variant or not self._data.paths.is_exact.all()
        return law_of(variant) != "steady"

    def _quickest_leader(self) -> Variant | None:
        """The best; or, where that is filtered and leads by little, the best of those that are not."""
        worst, allows = self._lead() + AIC_DECISIVE, self._restrictions.allows
        leaders = [
            each for each in self._found if allows(each) and not self._edge(each) and self._rank(each) < worst
        ]
        return min(leaders, key=lambda each: (self._is_filtered(each), self._rank(each)), default=None)

    def _edge(self, variant: Variant) -> str | None:
        """Why it is out of the ranking, if it is."""
        if variant in self._known:
            return self._known[variant].edge
        likelihood, mle, names = self._likelihood(variant), self._found[variant], coordinate_names(variant)
        for member in sorted(variant.intersection(_VANISHING)):
            simpler = self._found.get(moves.without(variant, member))
            if simpler and mle.value < simpler.value + _NEGLIGIBLE_GAIN:
                return _VANISHING[member]
        middle = (likelihood.low + likelihood.high) / 2
        is_resting = np.array([_MAY_REST.get(name, 0) for name in names]) * (mle.point - middle) > 0
        if is_deterministic(variant) and "gauge" in variant:
            # Exact readings of smooth paths have no variant without a gauge to fall back on.
            is_resting[-1] = mle.point[-1] < likelihood.low[-1] + NEAR_BOUND
        return describe_boundary(likelihood, mle._replace(point=np.where(is_resting, middle, mle.point)))

    def _best(self) -> Variant | None:
        ranked = [each for each in self._found if self._restrictions.allows(each) and not self._edge(each)]
        return min(ranked, key=self._rank, default=None)

    def _lead(self) -> float:
        """The best's criterion."""
        return math.inf if (best := self._best()) is None else self._rank(best)

    def _rank(self, variant: Variant) -> float:
        return self._criterion(variant, self._found[variant].value)

    def _criterion(self, variant: Variant, log_likelihood: float) -> float:
        return penalty_of(self._restrictions) * len(coordinate_names(variant)) - 2 * log_likelihood

    def _is_possible(self, variant: Variant) -> bool:
        restrictions = self._restrictions
        if not restrictions.needs_fit_of(variant):
            return False
        return variant in self._known or can_be_fitted(variant, self._data, restrictions)

    def _estimate(self, variant: Variant) -> dict[str, float]:
        return dict(zip(coordinate_names(variant), self._found[variant].point.tolist(), strict=True))

    def _likelihood(self, variant: Variant) -> LogLikelihood:
        if variant not in self._likelihoods:
            known_sd = known_gauge_sd_of(variant, self._data, self._restrictions)
            self._likelihoods[variant] = effects_log_likelihood_of(variant, self._data, known_sd)
        return self._likelihoods[variant]
