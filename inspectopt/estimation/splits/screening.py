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
_ROWS_A_COVARIATE = 10
"""The usual rule of thumb for a regression. The first covariate is always held."""
_NEGLIGIBLE = 1e-9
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


def grouped_p_value(score: Array, is_in: Mask, group: Integers, covariates: Sequence[Array] = ()) -> float:
    """That the units `is_in` have the mean score of the others, at equal `covariates`.

    Scores should be roughly normal. The covariates come in order of importance.
    """
    _, group = np.unique(group, return_inverse=True)
    columns = np.column_stack([score, is_in, *covariates])
    means = np.column_stack([np.bincount(group, column) / np.bincount(group) for column in columns.T])
    is_pure = np.isin(means[:, 1], (0, 1))
    is_mixed = ~is_pure[group]
    tests = []
    if (fewer := min((means[:, 1] == side).sum() for side in (0, 1))) >= _FEWEST:
        pure = means[is_pure]
        tests.append(_slope_p_value(pure - pure.mean(axis=0), np.full(len(pure), 1 / len(pure)), fewer))
    if (fewer := min((is_in[is_mixed] == side).sum() for side in (0, 1))) >= _FEWEST:
        within = (columns - means[group])[is_mixed]
        tests.append(_slope_p_value(within, 1 / np.bincount(group)[group][is_mixed], fewer))
    return min(tests, default=1.0) * max(len(tests), 1)


def _slope_p_value(centred: Array, centring: Array, fewer: int) -> float:
    """Of the first column on the second, by least squares with the others held.

    `centring` is each row's weight in the mean that it is without, and `fewer` the size of the smaller side.
    The variance is the greater of Student's and of HC3, which holds where the sides scatter unequally.
    """
    score, level = centred[:, 0], centred[:, 1]
    axes, lengths, _ = np.linalg.svd(
        centred[:, 2 : 3 + len(centred) // _ROWS_A_COVARIATE], full_matrices=False
    )
    held = axes[:, lengths > _NEGLIGIBLE]
    score, level = (column - held @ (held.T @ column) for column in (score, level))
    weight, freedom = float(level @ level), len(score) - centring.sum() - held.shape[1] - 1
    if weight < _NEGLIGIBLE or freedom < _FEWEST:
        return 1.0
    slope = float(level @ score) / weight
    residuals = score - slope * level
    leverage = centring + (held**2).sum(axis=1) + level**2 / weight
    robust = np.sum((level * residuals / np.maximum(1 - leverage, _NEGLIGIBLE)) ** 2) / weight**2
    if not (variance := max(float(residuals @ residuals) / freedom / weight, robust)):
        return float(slope == 0)
    return float(2 * special.stdtr(min(freedom, 2 * (fewer - 1)), -abs(slope) / variance**0.5))
