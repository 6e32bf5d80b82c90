"""Cheap tests of whether an unused column of a few labels splits the data, with no law fitted.

Each level is set against the rest, and the least p-value is multiplied by the number of tests (Bonferroni).
Units of one group are not independent. So whole groups are compared by their means, and units only with
those of their own group.
"""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import special

from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.splits.labels import Labels
from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.register import Integers, Mask
from inspectopt.inputs.tables import Table
from inspectopt.inputs.tables.roles import heading_of

BEYOND_DOUBT = 1e-3
"""The chance of a warning on a table whose units are all alike."""
_MOST_LABELS = 12
"""More are rather names than kinds."""
_FEWEST = 3
"""Groups or units on each side. Two would give a variance on one degree of freedom."""
_CONSEQUENCE = re.compile(
    r"\b(risk|rank\w*|priority|severity|status|state|condition|action|result|outcome|finding|verdict|remarks?"
    r"|comments?|notes?|rates?|life|due|next|interval|recommend\w*|fail\w*|mode|cause|reason|disposition)\b"
)
"""A column under such a name was filled in from the data, so of course it splits them."""


def candidates(table: Table, unused: Iterable[str]) -> list[str]:
    """The columns that hold a few labels."""
    return [
        column
        for column in unused
        if 1 < len(set(table.raw(column)) - {""}) <= _MOST_LABELS
        and not _CONSEQUENCE.search(heading_of(column).words)
    ]


def split_warnings(columns: Sequence[Labels], test: Callable[[Labels, Mask], tuple[float, str]]) -> list[str]:
    """`test` gives a level's p-value against the other labelled units, and how it differs in words."""
    found = []
    for labels in columns:
        # Of two levels, each is the other's rest.
        for place in range(len(labels.names) if len(labels.names) > 2 else len(labels.names) - 1):
            found.append((*test(labels, labels.level == place), labels.column, labels.names[place]))
    clear = sorted(one for one in found if one[0] * len(found) < BEYOND_DOUBT)
    if not clear:
        return []
    _, how, column, label = clear[0]
    typed = column if column.isidentifier() else excerpt(column)
    others = dict.fromkeys(excerpt(one[2]) for one in clear if one[2] != column)
    return [
        f"{excerpt(column)} is not used, but it splits the units beyond doubt: those of {excerpt(label)} "
        f"{how}. One law for all will mislead; add --by {typed}."
        + f" So does {', '.join(others)}."
        * bool(others)
    ]


def grouped_p_value(score: Array, is_in: Mask, group: Integers) -> float:
    """That the units `is_in` have the mean score of the others. Scores should be roughly normal."""
    _, group = np.unique(group, return_inverse=True)
    size = np.bincount(group)
    mean, share = np.bincount(group, score) / size, np.bincount(group, is_in) / size
    is_mixed = ((share > 0) & (share < 1))[group]
    tests = (
        two_sample_p_value(mean[share == 1], mean[share == 0]),
        _within_groups((score - mean[group])[is_mixed], is_in[is_mixed], group[is_mixed]),
    )
    made = [p_value for p_value in tests if p_value < 1]
    return min(made, default=1.0) * max(len(made), 1)


def two_sample_p_value(one: Array, other: Array) -> float:
    """The greater of Student's and Welch's: each is too eager where the other is not."""
    sizes = np.array([len(one), len(other)])
    if sizes.min() < _FEWEST or not (variances := np.array([one.var(ddof=1), other.var(ddof=1)])).any():
        return 1.0
    gap, errors = one.mean() - other.mean(), variances / sizes
    pooled = (sizes - 1) @ variances / (sizes.sum() - 2) * (1 / sizes).sum()
    freedom = errors.sum() ** 2 / (errors**2 / (sizes - 1)).sum()
    return max(_two_sided(gap, pooled, sizes.sum() - 2), _two_sided(gap, errors.sum(), freedom))


def _within_groups(score: Array, is_in: Mask, group: Integers) -> float:
    """Least squares with a mean for each group, which `score` is already without."""
    fewer = min(is_in.sum(), (~is_in).sum())
    if fewer < _FEWEST or (freedom := len(score) - len(np.unique(group)) - 1) < _FEWEST:
        return 1.0
    contrast = is_in - np.bincount(group, is_in)[group] / np.bincount(group)[group]
    weight = float(contrast @ contrast)
    gap = float(contrast @ score) / weight
    residuals = score - gap * contrast
    usual = float(residuals @ residuals) / freedom / weight
    # White's variance, for levels that scatter unequally.
    robust = float(contrast**2 @ residuals**2) / weight**2 * len(score) / freedom
    return _two_sided(gap, max(usual, robust), min(freedom, 2 * (fewer - 1)))


def _two_sided(gap: float, variance: float, freedom: float) -> float:
    return float(2 * special.stdtr(freedom, -abs(gap) / variance**0.5)) if variance > 0 else 1.0
