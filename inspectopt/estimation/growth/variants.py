"""The laws of growth with their additions. A variant is the set of its free parameters, beside the rate."""

from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from inspectopt.inputs.errors import InputError

Variant = frozenset[str]

_ADDITIONS = {"clock": "shape", "spread": "sigma", "time-exponent": "time_exponent", "gauge": "gauge"}
"""The parameter that each word of --with and --without stands for."""
_WORDS = {"sigma": "lognormal rate", "time_exponent": "time exponent", "gauge": "gauge error"}
_CORES = ((), ("shape",), ("volatility",), ("exponent",), ("exponent", "shape"))
_ANCESTORS = {"gamma": ("steady",), "wiener": ("steady",), "paris": ("steady", "gamma")}


class Choice(NamedTuple):
    """What flags ask for."""

    law: str | None = None
    needed: Variant = frozenset()
    barred: Variant = frozenset()
    gauge: float | None = None
    """The gauge's error, where it is known."""

    @classmethod
    def of(
        cls, law: str | None, needed: Collection[str], barred: Collection[str], gauge: float | None
    ) -> "Choice":
        if both := sorted({*needed} & {*barred}):
            raise InputError(f"--with and --without both name {both[0]}.")
        if gauge is not None and "gauge" in (*needed, *barred):
            raise InputError("--gauge-sd settles the gauge's error. Leave gauge out of --with and --without.")
        has, lacks = (frozenset(_ADDITIONS[word] for word in words) for words in (needed, barred))
        return cls(law, has, lacks, gauge)

    def allows(self, variant: Variant) -> bool:
        barred = self.barred - {"shape"} if law_of(variant) == "gamma" else self.barred
        barred |= {"gauge"} if self.gauge is not None else set()
        return self.law in (None, law_of(variant)) and self.needed <= variant and not barred & variant

    def leads_to(self, variant: Variant) -> bool:
        """Whether an allowed variant may start from this one, or turn out to be it."""
        # Paris's exponent and the time exponent stand in for each other, and the pair forecasts badly.
        if {"exponent", "time_exponent"} <= variant and "time_exponent" not in self.needed:
            return False
        is_kin = not self.law or law_of(variant) in (self.law, *_ANCESTORS.get(self.law, ()))
        return is_kin and not variant & self.barred & {"sigma", "time_exponent"}


def variants() -> Iterator[Variant]:
    """Each after all those that it extends."""
    for core, has in product(_CORES, product((False, True), repeat=len(_WORDS))):
        yield frozenset([*core, *(name for name, is_in in zip(_WORDS, has, strict=True) if is_in)])


def law_of(variant: Variant) -> str:
    marks = {"exponent": "paris", "shape": "gamma", "volatility": "wiener"}
    return next((law for name, law in marks.items() if name in variant), "steady")


def name_of(variant: Variant) -> str:
    clock = ["gamma clock"] * ({"exponent", "shape"} <= variant)
    return ", ".join([law_of(variant), *clock, *(words for name, words in _WORDS.items() if name in variant)])


def is_smooth(variant: Variant) -> bool:
    return not variant & {"shape", "volatility"}
