"""Basic solutions in which a category changes a law from inside, as the insulation class does a coil's.

Small variations seldom get there. A table that leaves the product first ruins the fit, and a steep law that
was fitted to all levels at once is far from any level's own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from inspectopt.models.reliability_function.data import Floats, Integers, Sample
from inspectopt.models.reliability_function.fitting import Fitter, in_kelvin, is_temperature
from inspectopt.models.reliability_function.formulas import (
    Term,
    constant,
    factor,
    leaves,
    operation,
    variable,
)

_LEAST_F = 4.0
"""The F statistic from which a slope for each level counts as needed."""
_POWERS = (4.0, 12.0)
_MOST_LEVELS_TIED = 6
"""With more, the polynomials would pass the longest formula that the search allows."""


def with_tables_inside(whole: Term, laws: Mapping[int, Term], sample: Sample) -> Iterator[Term]:
    """Fitted variants of `whole`, which is the product of these laws by column."""
    residuals, categories = Fitter.of(whole).fit(sample, steps=0).residuals, sample.categories()
    lookups = [column for column in sample.tabulable() if column not in categories]
    pairs = _interacting(residuals, categories, sample)[:2] + _interacting(residuals, lookups, sample)[:1]
    for column, category in pairs:
        others = [law for place, law in laws.items() if place not in (column, category)]
        for starts in _laws_with_table(column, category, sample):
            yield best_fit([[law, *others] for law in starts], sample)
        for kelvin, zero in in_kelvin(sample, column).items():
            tops = _tops(column, category, sample) + zero
            yield from _with_three_constants(kelvin, tops, category, others, sample)


def _interacting(residuals: Floats, categories: Sequence[int], sample: Sample) -> list[tuple[int, int]]:
    """The pairs of an input and a category for which the residuals slope by level, the clearest first."""
    pairs = {
        (column, category): _slopes_by_level(residuals, sample.inputs[column], sample.levels[category])
        for column, category in product(sample.numeric(), categories)
        if column != category
    }
    return sorted((pair for pair in pairs if pairs[pair] > _LEAST_F), key=lambda pair: -pairs[pair])


def _slopes_by_level(residuals: Floats, values: Floats, codes: Integers) -> float:
    counts = np.maximum(np.bincount(codes), 1)
    values = values - (np.bincount(codes, values) / counts)[codes]
    gain = np.sum(np.bincount(codes, values * residuals) ** 2 / (np.bincount(codes, values**2) + 1e-300))
    spare = len(codes) - 2 * len(counts)
    return float(gain / len(counts) * spare / (residuals @ residuals - gain + 1e-300))


def _laws_with_table(column: int, category: int, sample: Sample) -> Iterator[list[Term]]:
    """The input's laws with the table in place of one constant, each from one start or more."""

    def table(values: Floats | float) -> Term:
        return factor(category, np.broadcast_to(values, len(sample.columns[category].levels)).tolist())

    x, (low, high) = variable(column), sample.ranges[column]
    for kelvin, zero in in_kelvin(sample, column).items():
        inverse = operation("reciprocal", kelvin)
        yield [_exp(table(0), inverse)]
        yield [_exp(table(0), operation("+", constant(1 / (low + zero)), operation("neg", inverse)))]
        # Each level's law starts with its knee at that level's hottest row.
        tops = _tops(column, category, sample) + zero
        knee, shifted = float(tops.max()), operation("+", x, table(zero + tops.max() - tops))
        yield [_steep(kelvin, table(tops), constant(power)) for power in _POWERS]
        yield [_steep(shifted, constant(knee), constant(power)) for power in _POWERS]
        yield [_steep(kelvin, constant(float(tops.min())), table(power / 2)) for power in _POWERS]
    if not (is_temperature(sample.columns[column].name) and in_kelvin(sample, column)):
        yield [_exp(table(0), x)]
        if low > 0:
            yield [operation("^", operation("*", x, constant(1 / high)), table(0))]


def _with_three_constants(
    kelvin: Term, tops: Floats, category: int, others: Sequence[Term], sample: Sample
) -> Iterator[Term]:
    """A exp((K / N)^G), with A, N and G each by level. A column has one table, so this takes two copies."""

    def fitted(columns: Sequence[int], rest: Sequence[Term], rows: Sample) -> Term:
        ones = [1.0] * len(tops)
        scale, knee = factor(columns[0], ones), factor(columns[1], tops.tolist())
        laws = [_steep(kelvin, knee, factor(columns[2], [power] * len(tops))) for power in _POWERS]
        return best_fit([[scale, law, *rest] for law in laws], rows)

    codes = sample.levels[category]
    copies = [one for one in sample.categories() if np.array_equal(sample.levels[one], codes)]
    if len(copies) >= 3:
        yield fitted(copies, [law for law in others if law.column not in copies], sample)
    elif len(tops) <= _MOST_LEVELS_TIED:
        spare = len(sample.columns)
        with_copies = replace(sample, levels=np.insert(sample.levels, spare, [codes, codes], axis=0))
        yield from _tied(fitted([category, spare, spare + 1], others, with_copies), kelvin, sample)


def _tied(free: Term, kelvin: Term, sample: Sample) -> Iterator[Term]:
    """The same law without the copies: N or G is the table, and the other two are polynomials in it.

    The highest degree passes through every level's own value.
    """
    lead, scale, law, *others = free.args
    if not np.isfinite([value for leaf in leaves(free) for value in leaf.values]).all():
        return
    scales = lead.values[0] * np.array(scale.values)
    knees, powers = (leaf.values for leaf in leaves(law) if leaf.op == "factor")
    knee, power = (factor(scale.column, values, "shared") for values in (knees, powers))
    for degree in range(1, len(scales)):
        by_knee = _steep(kelvin, knee, _polynomial(knee, powers, degree))
        by_power = _steep(kelvin, _polynomial(power, knees, degree), power)
        for scale_degree in (0, degree):
            starts = [
                [_polynomial(table, scales.tolist(), scale_degree), tied, *others]
                for table, tied in ((knee, by_knee), (power, by_power))
            ]
            yield best_fit(starts, sample)


def _polynomial(table: Term, wanted: Sequence[float], degree: int) -> Term:
    """In Horner's form, by least squares over the levels."""
    unit = max(map(abs, table.values)) or 1.0
    powers = np.vander(np.array(table.values) / unit, degree + 1)
    scaled = np.linalg.lstsq(powers, np.array(wanted), rcond=None)[0]
    highest, *lower = (scaled / unit ** np.arange(degree, -1, -1.0)).tolist()
    term = constant(highest)
    for coefficient in lower:
        term = operation("+", operation("*", term, table), constant(coefficient))
    return term


def best_fit(products: Sequence[Sequence[Term]], sample: Sample) -> Term:
    """Of several starts. Each is first scaled to the target, and gets a longer fit than the search grants."""
    fits = []
    for factors in products:
        logs = np.log(sample.target / Fitter.of(operation("*", *factors)).predict(sample))
        term = operation("*", constant(float(np.exp(logs.mean()))), *factors)
        fitter = Fitter.of(term)
        fit = fitter.fit(sample, steps=100, tolerance=1e-3)
        fits.append((fit.error, fitter.with_constants(term, fit.constants)))
    return min(fits, key=lambda pair: pair[0])[1]


def _tops(column: int, category: int, sample: Sample) -> Floats:
    tops = np.full(len(sample.columns[category].levels), sample.ranges[column][0])
    np.maximum.at(tops, sample.levels[category], sample.inputs[column])
    return tops


def _exp(*factors: Term) -> Term:
    return operation("exp", operation("*", *factors))


def _steep(stress: Term, knee: Term, power: Term) -> Term:
    return operation("exp", operation("^", operation("*", stress, operation("reciprocal", knee)), power))
