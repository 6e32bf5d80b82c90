"""The steps of a stepwise search: a variant's neighbours, and the starting values for each."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from inspectopt.estimation.growth.fitting.moments import Coordinates
from inspectopt.estimation.growth.likelihood import coordinate_names, coordinates_of
from inspectopt.estimation.growth.variants import LAW_PARAMETERS, Variant
from inspectopt.estimation.likelihood import Array, Maximum

_ADDITIONS = ("sigma", "gauge", "as_built", "initiation", "group", "time_exponent")
"""In the order in which they are tried. The time exponent is last, since it can pass for two before it."""
_DEVIATIONS = np.log([0.01, 0.03, 0.1, 0.3])
"""As shares of the typical growth."""
_STARTS: dict[str, list[tuple[float, ...]]] = {
    "sigma": [(value + 1,) for value in _DEVIATIONS],
    "shape": [(-2 * value,) for value in _DEVIATIONS],
    "volatility": [(value,) for value in _DEVIATIONS],
    "gauge": [(value - 1,) for value in _DEVIATIONS],
    "exponent": [(0.12,), (1,), (3,)],
    "time_exponent": [(0.9,), (0.98,), (1.02,), (1.1,)],
    "group": [(-4,), (-2,), (0,), (2,)],
    "as_built": [(1, -6), (1, -4.5), (1, -3.2), (0.997, -6), (1.003, -6)],
    "initiation": [(math.log(age), 0.3) for age in (0.01, 0.05, 0.2, 0.5, 1)],
}
"""By addition: values of its coordinates, from those that nearly give the nested variant to large ones."""
_LEAST_GROWING_SHARE = 0.35
"""A start with initiation takes a unit to have grown for at least this share of its age."""
_WEIBULL_LOG_MEDIAN = math.log(math.log(2))
"""At scale 1 and shape 1. One family starts from the other's median."""
_CLEAR = 3.5
"""Standard errors. A parameter that is so far from vanishing is not tried without."""


def additions_to(variant: Variant) -> Iterator[Variant]:
    """With one addition more, and then under each other law, and each other law of initiation."""
    yield from (variant | {name} for name in _ADDITIONS if name not in variant)
    if "initiation" in variant:
        yield variant ^ {"lognormal"}
    rest = variant - {"shape", "volatility", "exponent"}
    # Wiener's law is quicker than the gamma, and makes a good start for it.
    for law in sorted(LAW_PARAMETERS[1:], key=lambda law: "volatility" not in law):
        if rest.union(law) != variant:
            yield rest.union(law)


def without(variant: Variant, name: str) -> Variant:
    """The variant less one member, and less what depends on that."""
    return variant - {name, {"sigma": "group", "initiation": "lognormal"}.get(name, name)}


def doubtful_members(variant: Variant, mle: Maximum) -> Iterator[str]:
    """Those that its estimate does not show to be needed."""
    names = coordinate_names(variant)
    at = dict(zip(names, mle.point, strict=True))
    errors = dict(zip(names, np.linalg.norm(mle.axes, axis=1), strict=True))
    null = {"time_exponent": 1, "exponent": 0, "as_built_mean": 1}

    def score(name: str) -> float:
        if name == "group":
            return (1 + math.exp(at[name])) / errors[name]  # The correlation over its error.
        # For a logarithm, 1 over its error is the quantity over its own. A variance has twice the error.
        return abs(at[name] - null[name]) / errors[name] if name in null else 0.5 / errors[name]

    for member in sorted(variant - {"lognormal"}):
        if not max(score(name) for name in coordinates_of(member) if name != "initiation_shape") > _CLEAR:
            yield member


def starts_from(base: Variant, estimate: Coordinates, variant: Variant) -> Iterator[Coordinates]:
    """The base's estimate, with a few values of what the variant adds to it."""
    added = sorted(variant - base - {"lognormal"})
    for values in product(*(_STARTS[member] for member in added)):
        start = dict(estimate)
        for member, own in zip(added, values, strict=True):
            start |= zip(coordinates_of(member), own, strict=True)
        if "initiation" in added:
            # The same growth in less time needs a higher rate. A typical last age is 1.
            share = max(1 - math.exp(start["initiation_scale"]), _LEAST_GROWING_SHARE)
            start["rate"] -= start.get("time_exponent", 1) * math.log(share)
        if "initiation" in base and ("lognormal" in base) != ("lognormal" in variant):
            shift = _WEIBULL_LOG_MEDIAN * math.exp(-start.get("initiation_shape", 0))
            start["initiation_scale"] += shift if "lognormal" in variant else -shift
        yield start


def axes_from(base: Variant, mle: Maximum, variant: Variant) -> Array | None:
    """The base's axes with what the variant lacks held still; None if the variant has more coordinates."""
    names, kept = coordinate_names(base), coordinate_names(variant)
    if not set(kept) <= set(names):
        return None
    held = mle.axes[~np.isin(names, kept)]
    free = np.linalg.qr(held.T, mode="complete")[0][:, len(held) :]
    return mle.axes[np.isin(names, kept)] @ free
