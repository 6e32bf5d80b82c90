"""The likelihood of censored and truncated lives, and each law's maximum."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from inspectopt.estimation.findings import Fit, candidate, edge_of
from inspectopt.estimation.lifetimes.laws import LAWS, Law
from inspectopt.estimation.lifetimes.records import Lives
from inspectopt.estimation.likelihood import (
    NEGLIGIBLE,
    Array,
    Limit,
    Parameter,
    Surface,
    limits,
    summit,
)

_STEEPNESS = (0.25, 0.5, 1, 2, 4, 8, 16, 40, 100)
_BINS = 150
_MOST_CHEAP_INTERVALS = 1500


class Ages(NamedTuple):
    at: Array
    units: Array


class Terms(NamedTuple):
    """ln L = sum of ln f(failures) + H(entries) - H(survivals) + ln(1 - exp(H(lower) - H(upper)))."""

    failures: Ages
    entries: Ages
    survivals: Ages
    ends: Array
    """The distinct ends of intervals."""
    intervals: Array
    """Rows of the two ends' positions."""
    interval_units: Array


def fit_laws(lives: Lives, names: Sequence[str]) -> list[Fit]:
    """A Gompertz law that turns out exponential brings that law with it."""
    unit = typical_age(lives)
    terms = _terms(lives, unit, _distinct)
    condensed = _terms(lives, unit, _condensed)
    # Intervals cannot be condensed, so where they are many the climb begins on a sample.
    every = 1 + len(terms.interval_units) // _MOST_CHEAP_INTERVALS
    rows = np.lexsort(lives)[::every]
    thinned = _terms(Lives(*(column[rows] for column in lives)), unit, _condensed)
    share = lives.units[lives.has_failed].sum() / lives.units.sum()
    fits: dict[str, Fit] = {}
    for name in dict.fromkeys(["exponential", *names]):
        law, surface = LAWS[name], _surface(LAWS[name], condensed, unit)
        with np.errstate(all="ignore"):
            starts = [law.through(steep, hazard) for steep in _STEEPNESS for hazard in {share / 2, 0.6}]
        top = summit(_surface(law, thinned, unit), [np.array(start) for start in dict.fromkeys(starts)])
        if every > 1:
            top = summit(surface, [top.point])
        is_inside = surface.holds(top.point).all() and np.isfinite(top.height)
        is_sharp = len(top.point) > 1 and lives.lower.max() <= lives.upper.min()
        simpler = fits["exponential"].top.height if name == "gompertz" else -np.inf
        ends: list[tuple[Limit, Limit]] = []
        edge: str | None
        if is_sharp:
            edge, height = "has no best fit, since all lives could end at one age", top.height
        elif top.height < simpler + NEGLIGIBLE:
            edge, height = "tends to the exponential", fits["exponential"].candidate.log_likelihood
            names = [*names, "exponential"]
        else:
            ends = limits(surface, top) if is_inside else []
            edge, height = edge_of(surface, top, ends), _surface(law, terms, unit)(top.point)
            if top.height < simpler + surface.parameters[0].score_95 ** 2 / 2:
                # The exponential law is plausible, and both parameters grow without limit on the way there.
                ends = [(low, Limit(np.inf, True)) for low, _ in ends]
        fits[name] = Fit(
            candidate(name, name, surface, top._replace(height=height), ends, edge), surface, top
        )
    return [fit for name, fit in fits.items() if name in names]


def typical_age(lives: Lives) -> float:
    """The unit of the fit, so that no step of it depends on the user's."""
    middle = (lives.lower + lives.upper)[lives.has_failed] / 2
    return float(np.exp(np.average(np.log(middle), weights=lives.units[lives.has_failed])))


def _surface(law: Law, terms: Terms, unit: float) -> Surface:
    failures, entries, survivals, ends, intervals, interval_units = terms
    ages = np.concatenate([ends, entries.at, survivals.at])
    signed_units = np.concatenate([entries.units, -survivals.units])
    per_unit = failures.units.sum() * np.log(unit)

    def log_likelihood(x: Array) -> float:
        hazard = law.hazard(x, ages)
        total = law.log_density(x, failures.at) @ failures.units + hazard[len(ends) :] @ signed_units
        if len(ends):
            total += np.log(-np.expm1(hazard[intervals[0]] - hazard[intervals[1]])) @ interval_units
        return total - per_unit

    evidence = failures.units.sum() + interval_units.sum() if len(law.coordinates) > 1 else np.inf
    parameters = [
        Parameter(
            f"growth.life.{each.key}", np.array(each.weights), each.is_age * np.log(unit), evidence=evidence
        )
        for each in law.coordinates
    ]
    low, high, stride = np.array([(each.low, each.high, each.stride) for each in law.coordinates], float).T
    is_costly = len(interval_units) > _MOST_CHEAP_INTERVALS
    return Surface(log_likelihood, parameters, low, high, stride, law.log_prior, is_costly)


def _terms(lives: Lives, unit: float, gather: Callable[[Array, Array], Ages]) -> Terms:
    lower, upper, entry, units = lives.lower / unit, lives.upper / unit, lives.entry / unit, lives.units
    is_seen = lower == upper
    is_between = ~is_seen & lives.has_failed
    sums = [
        gather(ages[kept], units[kept])
        for ages, kept in ((lower, is_seen), (entry, entry > 0), (lower, ~is_seen & (lower > 0)))
    ]
    ends, positions = np.unique(np.append(lower[is_between], upper[is_between]), return_inverse=True)
    intervals, which = np.unique(positions.reshape(2, -1), axis=1, return_inverse=True)
    return Terms(*sums, ends, intervals, np.bincount(which.ravel(), units[is_between]))  # type: ignore


def _distinct(ages: Array, units: Array) -> Ages:
    at, which = np.unique(ages, return_inverse=True)
    return Ages(at, np.bincount(which, units).astype(float))


def _condensed(ages: Array, units: Array) -> Ages:
    """Gauss's two points in each of some narrow bins. They sum a smooth function as all the ages would."""
    ages, units = _distinct(ages, units)
    if len(ages) <= 4 * _BINS:
        return Ages(ages, units)
    log_age = np.log(ages)
    by_rank = log_age[np.linspace(0, len(ages) - 1, _BINS).astype(int)]
    by_age = np.log(np.linspace(ages[0], ages[-1], _BINS // 3))
    edges = np.sort(np.concatenate([by_rank, by_age, np.linspace(log_age[0], log_age[-1], _BINS // 2)]))
    _, which = np.unique(np.searchsorted(edges, log_age), return_inverse=True)
    total = np.bincount(which, units)
    mean = np.bincount(which, units * log_age) / total
    variance, third = (
        np.bincount(which, units * (log_age - mean[which]) ** power) / total for power in (2, 3)
    )
    variance = np.maximum(variance, 1e-24)
    shift = third / (2 * variance)
    reach = np.sqrt(variance + shift**2)
    above = total * (reach - shift) / (2 * reach)
    return Ages(
        np.exp(np.append(mean + shift - reach, mean + shift + reach)), np.append(total - above, above)
    )
