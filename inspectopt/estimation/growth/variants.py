"""The models of growth: each law, with and without each addition.

A *variant* is the set of a model's free parameters, beside the rate, which all have. So one variant is nested
in another if it is a subset of it.

    shape          a gamma process; with `exponent`, Paris's law on a gamma clock
    volatility     a Wiener process
    exponent       Paris's law
    sigma          a rate that is lognormal between units: a random effect
    time_exponent  growth in a power of age
    gauge          a normal measurement error
    as_built       a wall when new that is nominal times a normal: its mean and its deviation
    group          the correlation of ln rate within a group
    initiation     an age before which nothing grows: the scale and the shape of Weibull's law
    lognormal      with `initiation`, a lognormal law in its place. It adds no parameter
"""

from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from inspectopt.estimation.options import ADDITIONS
from inspectopt.inputs.errors import InputError

Variant = frozenset[str]

VARIANCE_COMPONENTS = ("sigma", "shape", "volatility", "gauge")
"""The parameters that make readings scatter."""
EFFECTS = frozenset({"as_built", "group", "initiation"})
"""The additions that are sought stepwise, and that need the likelihood of `effects`."""
MEMBERS = EFFECTS.union(VARIANCE_COMPONENTS, ("exponent", "time_exponent", "lognormal"))
"""All that a variant may have."""

LAW_PARAMETERS = ((), ("shape",), ("volatility",), ("exponent",), ("exponent", "shape"))
_ADDITION_LABELS = {"sigma": "lognormal rate", "time_exponent": "time exponent", "gauge": "gauge error"}
_NESTED_LAWS = {"gamma": ("steady",), "wiener": ("steady",), "paris": ("steady", "gamma")}


class Restrictions(NamedTuple):
    """Which variants the user asks for."""

    law: str | None = None
    required: Variant = frozenset()
    excluded: Variant = frozenset()
    gauge_sd: float | None = None
    """The gauge's error, where it is known."""

    @classmethod
    def of(
        cls, law: str | None, required: Collection[str], excluded: Collection[str], gauge_sd: float | None
    ) -> "Restrictions":
        """From --law, the words of --with and --without, and --gauge-sd. A conflict raises InputError."""
        if both := sorted({*required} & {*excluded}):
            raise InputError(f"--with and --without both name {both[0]}.")
        if gauge_sd is not None and "gauge" in (*required, *excluded):
            raise InputError("--gauge-sd settles the gauge's error. Leave gauge out of --with and --without.")
        if "group" in required and "spread" in excluded:
            raise InputError("--with group needs spread: what a group shares is how its rates differ.")
        has, lacks = (frozenset(ADDITIONS[word] for word in words) for words in (required, excluded))
        return cls(law, has, lacks, gauge_sd)

    def allows(self, variant: Variant) -> bool:
        """Whether the variant is to be reported."""
        excluded = self.excluded
        if law_of(variant) == "gamma":
            excluded -= {"shape"}  # `--without clock` is about Paris's law.
        if self.gauge_sd is not None:
            excluded |= {"gauge"}
        return self.law in (None, law_of(variant)) and self.required <= variant and not excluded & variant

    def needs_fit_of(self, variant: Variant) -> bool:
        """Whether it is allowed, or an allowed variant may start from it or turn out to be it."""
        # Paris's exponent and the time exponent stand in for each other, and the pair forecasts badly.
        if {"exponent", "time_exponent"} <= variant and "time_exponent" not in self.required:
            return False
        is_nested = not self.law or law_of(variant) in (self.law, *_NESTED_LAWS.get(self.law, ()))
        return is_nested and not variant & self.excluded & {"sigma", "time_exponent", *EFFECTS}


def all_variants() -> Iterator[Variant]:
    """Those without `EFFECTS`, each after all that are nested in it."""
    for law, has in product(LAW_PARAMETERS, product((False, True), repeat=len(_ADDITION_LABELS))):
        yield frozenset([*law, *(name for name, is_in in zip(_ADDITION_LABELS, has, strict=True) if is_in)])


def law_of(variant: Variant) -> str:
    """As --law names it."""
    laws = {"exponent": "paris", "shape": "gamma", "volatility": "wiener"}
    return next((law for name, law in laws.items() if name in variant), "steady")


def name_of(variant: Variant) -> str:
    """As results name it, such as 'paris, gamma clock, lognormal rate'."""
    parts = [law_of(variant)]
    if {"exponent", "shape"} <= variant:
        parts.append("gamma clock")
    family = "lognormal" if "lognormal" in variant else "weibull"
    effects = {"as_built": "as-built", "group": "group", "initiation": f"{family} initiation"}
    labels = _ADDITION_LABELS | effects
    return ", ".join(parts + [label for name, label in labels.items() if name in variant])


def variant_named(name: str) -> Variant:
    """The inverse of `name_of`."""
    options = [((), (member,)) for member in sorted(MEMBERS)]
    variants = (frozenset().union(*members) for members in product(*options))
    return min((variant for variant in variants if name_of(variant) == name), key=len)


def is_deterministic(variant: Variant) -> bool:
    """Whether a unit's true path is a smooth curve, given its rate."""
    return not variant & {"shape", "volatility"}
