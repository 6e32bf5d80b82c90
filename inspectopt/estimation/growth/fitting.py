"""Each variant's maximum, climbed from those of the variants that it extends."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from inspectopt.estimation.findings import Fit, candidate, edge_of, ranked
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.surfaces import LEAST_GAUGE, Scaled, Values, moments, names_of, surface_of
from inspectopt.estimation.growth.variants import Choice, Variant, is_smooth, law_of, name_of, variants
from inspectopt.estimation.likelihood import NEGLIGIBLE, Array, Summit, Surface, limits, rough_limits, summit
from inspectopt.inputs.errors import Origin

_VANISHING = {
    "sigma": "sigma tends to 0",
    "gauge": "gauge error tends to 0",
    "shape": "shape grows without limit",
    "volatility": "volatility tends to 0",
    "exponent": "exponent tends to 0",
}
_FAR_BEHIND = 10
"""In AIC. Such a variant's intervals come from the curvature alone."""
_CLEAR_NEED = 6.63
"""Twice the log-likelihood that an addition to a named law must gain: a test at 1 %."""


class _Found(NamedTuple):
    surface: Surface
    top: Summit
    edge: str | None


def fit_variants(paths: Paths, choice: Choice, source: str) -> list[Fit]:
    """Ranked. Where all that were asked for run to an edge, the simpler laws that they tend to join them."""
    data = Scaled.of(paths)
    found: dict[Variant, _Found] = {}
    for variant in filter(choice.leads_to, variants()):
        if _applies(variant, data, choice):
            found[variant] = _fit(variant, data, _known_gauge(variant, data, choice), found)
            _settle_if_exact(variant, data, found)
    shown = [variant for variant in found if choice.allows(variant)]
    if not shown:
        raise Origin(source).error(_why_none(data, choice))
    if all(found[variant].edge for variant in shown):
        shown = [variant for variant in found if any(variant <= other for other in shown)]
    price = _CLEAR_NEED if choice.law else 2
    fits = ranked([_described(variant, found[variant], is_rough=True) for variant in shown], source, price)
    named = {name_of(variant): variant for variant in shown}
    for rank, fit in enumerate(fits):
        if not fit.candidate.edge and fit.candidate.aic < fits[0].candidate.aic + _FAR_BEHIND:
            variant = named[fit.candidate.name]
            fits[rank] = _described(variant, found[variant], is_rough=False)
    return ranked(fits, source, price)


def _described(variant: Variant, found: _Found, *, is_rough: bool) -> Fit:
    surface, top, edge = found
    ends = [] if edge else (rough_limits if is_rough else limits)(surface, top)
    return Fit(candidate(law_of(variant), name_of(variant), surface, top, ends, edge), surface, top)


def _applies(variant: Variant, data: Scaled, choice: Choice) -> bool:
    paths = data.paths
    if "gauge" in variant and choice.gauge is not None and (choice.gauge or not is_smooth(variant)):
        return False
    if len(variant) + 2 > len(paths.size) or ("sigma" in variant and len(paths.start) < 2):
        return False
    if ("exponent" in variant and not data.pivot) or ("time_exponent" in variant and not np.ptp(paths.age)):
        return False
    # One reading a unit shows one scatter, and cannot say what it is made of.
    if len(paths.size) == len(paths.start) and len(variant & {"sigma", "gauge", "shape", "volatility"}) > 1:
        return False
    if "gauge" in variant or choice.gauge:
        return True
    if is_smooth(variant) or not paths.gains(paths.age).all():
        return False
    return "shape" not in variant or bool(paths.gains(paths.size, paths.start).min() >= 0)


def _known_gauge(variant: Variant, data: Scaled, choice: Choice) -> float:
    """With no error at all, a gamma clock's density of no growth would be 0 or infinite."""
    least = data.rounding if "shape" in variant else 0.0
    return max(choice.gauge / data.size_unit, LEAST_GAUGE) if choice.gauge else least


def _fit(variant: Variant, data: Scaled, gauge: float, found: Mapping[Variant, _Found]) -> _Found:
    surface, names = surface_of(variant, data, gauge), names_of(variant)
    parents = {name: found[variant - {name}] for name in names[1:] if variant - {name} in found}

    def points(starts: Iterator[Values]) -> list[Array]:
        return [np.clip([at[name] for name in names], surface.low, surface.high) for at in starts]

    with np.errstate(all="ignore"):
        guess = max(points(_guesses(variant, data)), key=surface)
    typical = dict(zip(names, guess, strict=True))
    starts = [guess, *points(_extensions(variant, parents, typical))]
    start = max(starts, key=surface)
    heights = {name: parent.top.height for name, parent in parents.items() if name in _VANISHING}
    nearest = max(heights, key=heights.__getitem__, default="")
    to_beat = heights.get(nearest, -math.inf)
    if surface(start) > to_beat:
        top = summit(surface, [start])
    else:
        # No small dose of the addition helps. A large one still may, where data are few.
        top = Summit(start, to_beat, np.eye(len(start))) if surface.is_costly else summit(surface, [guess])
    if nearest and top.height < to_beat + NEGLIGIBLE:
        return _Found(surface, top._replace(point=start, height=to_beat), _VANISHING[nearest])
    return _Found(surface, top, edge_of(surface, top))


def _guesses(variant: Variant, data: Scaled) -> Iterator[Values]:
    exponents = (1, 2, 3, 4, 6) if "exponent" in variant else (0,)
    time_exponents = (0.5, 1, 2) if "time_exponent" in variant and len(exponents) == 1 else (1,)
    return (moments(variant, data, *pair) for pair in product(exponents, time_exponents))


def _extensions(variant: Variant, parents: Mapping[str, _Found], typical: Values) -> Iterator[Values]:
    """Each simpler variant's summit, with a few doses of what it lacks."""
    for name, parent in parents.items():
        values = dict(zip(names_of(variant - {name}), parent.top.point, strict=True))
        way = 2 if name == "shape" else -1
        doses = {"time_exponent": [1.0], "exponent": [0.12, 0.5]}.get(name)
        for dose in doses or [typical[name] + way * less for less in (0, 1, 2, 3.5)]:
            yield {**values, name: dose}


def _settle_if_exact(variant: Variant, data: Scaled, found: dict[Variant, _Found]) -> None:
    """Readings that lie on smooth curves give that law with no gauge error."""
    surface, top, _ = found[variant]
    if is_smooth(variant) and "gauge" in variant and top.point[-1] < surface.low[-1] + 0.5:
        exact = variant - {"gauge"}
        surface = surface_of(exact, data, LEAST_GAUGE)
        best = summit(surface, [top.point[:-1]])
        found[exact] = _Found(surface, best, edge_of(surface, best))
        found[variant] = _Found(found[variant].surface, top._replace(height=best.height), _VANISHING["gauge"])


def _why_none(data: Scaled, choice: Choice) -> str:
    if choice.law == "paris" and not data.pivot:
        return "Paris's law needs every unit to start above size 0. Add rows at time 0, or give --initial."
    if "sigma" in choice.needed and len(data.paths.start) < 2:
        return "one unit cannot show how the rate differs between units."
    if choice.gauge == 0 or "gauge" in choice.barred:
        return "no law that was asked for can give these readings with no gauge error."
    return "no law fits these flags and so few readings."
