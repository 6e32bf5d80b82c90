"""Basic solutions from the physics of failure: one law for each stress, in products and in sums."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from random import Random

import numpy as np

from inspectopt.models.reliability_function.candidates import Candidate
from inspectopt.models.reliability_function.curves import values_of
from inspectopt.models.reliability_function.sample import Sample
from inspectopt.models.reliability_function.terms import Term, constant, factor, operation, variable

_KELVIN = 273.15
_MOST_SUMS = 60


def laws_of(column: int, sample: Sample, tabulable: Sequence[int]) -> Iterator[Term]:
    """The factors that one input may bring. Each starts out flat, or nearly so."""
    if column in tabulable:
        yield factor(column, [1.0] * len(sample.columns[column].levels))
    if sample.columns[column].numbers is None:
        return
    x, (low, high), flat = variable(column), sample.ranges[column], constant(0.0)
    yield operation("exp", operation("*", flat, x))
    yield operation("+", constant(1.0), operation("*", flat, x))
    if low > 0:
        yield operation("^", x, flat)
    # A column may be a temperature in kelvin or in degrees Celsius.
    for kelvin in [x] * (low > 0) + [operation("+", x, constant(_KELVIN))] * (low > -_KELVIN and high < 2000):
        arrhenius = operation("exp", operation("*", flat, operation("reciprocal", kelvin)))
        yield arrhenius
        yield operation("*", kelvin, arrhenius)  # Eyring
        yield operation("exp", operation("*", flat, operation("^", kelvin, constant(3.0))))
    if low >= 0:
        yield operation("+", constant(1.0), operation("*", flat, operation("^", x, constant(3.0))))


def try_families(
    sample: Sample,
    tabulable: Sequence[int],
    fit: Callable[[list[Term]], list[Candidate | None]],
    random: Random,
) -> None:
    """Choose each input's law in turn, twice over, then try the laws in sums of two mechanisms."""
    chosen: dict[int, Term] = {}
    for column in [*sample.categories(), *sample.numeric(), *sample.numeric()]:
        others = [law for other, law in chosen.items() if other != column]
        laws = list(laws_of(column, sample, tabulable))
        fitted = fit([_mechanism([*others, law], sample, 1.0) for law in laws])
        # A lookup is tried for the front's sake, but the product goes on with a law.
        scored = [
            (one.score, law) for one, law in zip(fitted, laws, strict=True) if one and not one.is_lookup
        ]
        if scored:
            chosen[column] = min(scored, key=lambda pair: pair[0])[1]
    tables = {column: next(laws_of(column, sample, tabulable)) for column in tabulable}
    fit([_mechanism(list((chosen | tables).values()), sample, 1.0)])
    fit(list(_sums(list(chosen.values())[:8], sample, random)))


def _mechanism(laws: Sequence[Term], sample: Sample, share: float) -> Term:
    """The product of the laws, at about this share of the target."""
    level = share * np.median(sample.target)
    for law in laws:
        level /= 1.0 if law.op == "factor" else np.median(values_of(law, sample))
    return operation("*", constant(float(level)), *laws)


def _sums(laws: Sequence[Term], sample: Sample, random: Random) -> Iterator[Term]:
    """(first + second) * common, with each law in one of the three, as in (C1 πT + C2 πE) πQ."""
    splits = [
        places
        for places in product(range(3), repeat=len(laws))
        if 0 in places and 1 not in places[: places.index(0)]
    ]
    for places in random.sample(splits, min(len(splits), _MOST_SUMS)):
        first, second, common = (
            [law for law, at in zip(laws, places, strict=True) if at == place] for place in range(3)
        )
        # Unequal shares, or a law in one term could not tell itself from the other term.
        both = operation("+", _mechanism(first, sample, 0.6), _mechanism(second, sample, 0.4))
        yield operation("*", both, _mechanism(common, sample, 1 / float(np.median(sample.target))))
