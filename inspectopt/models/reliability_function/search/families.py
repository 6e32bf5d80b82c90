"""Basic solutions from the physics of failure: one law for each stress, in products and in sums."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from random import Random

import numpy as np

from inspectopt.models.reliability_function.data import Sample
from inspectopt.models.reliability_function.fitting import Fitter, in_kelvin, is_temperature
from inspectopt.models.reliability_function.formulas import (
    Term,
    constant,
    factor,
    leaves,
    operation,
    variable,
)
from inspectopt.models.reliability_function.search.candidates import Candidate
from inspectopt.models.reliability_function.search.interactions import best_fit, with_tables_inside
from inspectopt.models.reliability_function.search.motifs import values_of

_MOST_SPLIT, _MOST_SUMS, _SUMS_REFINED = 8, 120, 3
_FIRST, _SECOND, _COMMON = range(3)

Laws = dict[int, Term]
Places = dict[int, int]
"""By column: which term of a sum its law is in."""
FitAll = Callable[[list[Term]], list[Candidate | None]]


def laws_of(column: int, sample: Sample, tabulable: Sequence[int]) -> Iterator[Term]:
    """The factors that one input may bring. Each starts out flat, or nearly so."""
    if column in tabulable:
        yield factor(column, [1.0] * len(sample.columns[column].levels))
    if sample.columns[column].numbers is None:
        return
    x, low, flat = variable(column), sample.ranges[column][0], constant(0.0)
    kelvins = in_kelvin(sample, column)
    for kelvin in kelvins:
        arrhenius = operation("exp", operation("*", flat, operation("reciprocal", kelvin)))
        yield arrhenius
        yield operation("*", kelvin, arrhenius)  # Eyring
        yield operation("exp", operation("*", flat, operation("^", kelvin, constant(3.0))))
    # Scattered data cannot tell Arrhenius's law from a power of degrees Celsius, but a heading can.
    if kelvins and is_temperature(sample.columns[column].name):
        return
    yield operation("exp", operation("*", flat, x))
    yield operation("+", constant(1.0), operation("*", flat, x))
    if low > 0:
        yield operation("^", x, flat)
    if low >= 0:
        yield operation("+", constant(1.0), operation("*", flat, operation("^", x, constant(3.0))))


def try_families(sample: Sample, tabulable: Sequence[int], fit: FitAll, random: Random) -> None:
    """Choose each input's law for a product, try the laws in sums, and choose again for the best sums."""

    def chosen_in_turn(laws: Laws, columns: Sequence[int], places: Places) -> Laws:
        for column in columns:
            options = [laws | {column: law} for law in laws_of(column, sample, tabulable)]
            options = [_warmed(option, sample) for option in options] if places else options
            ranked = _best_first(fit([_formula(option, places, sample) for option in options]))
            laws = options[ranked[0]] if ranked else laws
        return laws

    laws = chosen_in_turn({}, [*sample.categories(), *sample.numeric(), *sample.numeric()], {})
    tables = {column: next(laws_of(column, sample, tabulable)) for column in tabulable}
    fit([_formula(laws | tables, {}, sample)])
    whole = _warmed_product(laws, sample)
    laws = dict(zip(laws, whole.args[1:], strict=True))
    _try_tables_inside(list(with_tables_inside(whole, laws, sample)), sample, fit)
    splits = _splits(list(laws)[:_MOST_SPLIT], random)
    for best in _best_first(fit([_formula(laws, places, sample) for places in splits]))[:_SUMS_REFINED]:
        chosen_in_turn(laws, sample.numeric(), splits[best])


def _try_tables_inside(terms: list[Term], sample: Sample, fit: FitAll) -> None:
    """In the best, choose the other inputs' laws again: the table's effect had drowned theirs."""
    if not terms or not (ranked := _best_first(fit(terms))):
        return
    best = terms[ranked[0]]
    for column in sample.numeric():
        kept = [law for law in best.args[1:] if {leaf.column for leaf in leaves(law)} - {-1} != {column}]
        if len(kept) < len(best.args[1:]):
            terms = [best_fit([[*kept, law]], sample) for law in laws_of(column, sample, ())]
            best = next((terms[place] for place in _best_first(fit(terms))), best)


def _warmed(laws: Laws, sample: Sample) -> Laws:
    """The laws as fitted in a plain product. From flat ones, a sum seldom finds its way."""
    return dict(zip(laws, _warmed_product(laws, sample).args[1:], strict=True))


def _warmed_product(laws: Laws, sample: Sample) -> Term:
    term = _formula(laws, {}, sample)
    fitter = Fitter.of(term)
    return fitter.with_constants(term, fitter.fit(sample, steps=20, tolerance=1e-2).constants)


def _best_first(fitted: Sequence[Candidate | None]) -> list[int]:
    """A lookup is tried for the front's sake, but the formula goes on with a law."""
    scores = {place: one.score for place, one in enumerate(fitted) if one and not one.is_lookup}
    return sorted(scores, key=scores.__getitem__)


def _splits(columns: Sequence[int], random: Random) -> list[Places]:
    splits = [
        dict(zip(columns, places, strict=True))
        for places in product((_FIRST, _SECOND, _COMMON), repeat=len(columns))
        if _FIRST in places and _SECOND not in places[: places.index(_FIRST)]
    ]
    return random.sample(splits, min(len(splits), _MOST_SUMS))


def _formula(laws: Laws, places: Places, sample: Sample) -> Term:
    """(first + second) * common, as in (C1 πT + C2 πE) πQ; with no places, a plain product."""
    first, second, common = (
        [law for column, law in laws.items() if places.get(column, _COMMON) == place]
        for place in (_FIRST, _SECOND, _COMMON)
    )
    whole = _product(common, sample, float(np.median(sample.target)))
    if not first:
        return whole
    # Unequal shares, or a law in one term could not tell itself from the other term.
    return operation("*", operation("+", _product(first, sample, 0.6), _product(second, sample, 0.4)), whole)


def _product(laws: Sequence[Term], sample: Sample, level: float) -> Term:
    """The product of the laws, scaled to about this level."""
    for law in laws:
        level /= np.median(law.values if law.op == "factor" else values_of(law, sample))
    return operation("*", constant(float(level)), *laws)
