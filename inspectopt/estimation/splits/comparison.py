"""Do the levels differ? The likelihood-ratio test of a fit to each against one fit to all, under one law.

With k parameters and m levels, 2 (sum of the levels' ln L - pooled ln L) is chi-squared on k (m - 1) degrees
of freedom if the levels are alike.
"""

from collections.abc import Sequence
from dataclasses import replace

from scipy import special

from inspectopt.estimation.results import Analysis, RatioTest, Split
from inspectopt.estimation.splits.labels import Labels
from inspectopt.estimation.splits.levels import Part, listed, with_parts
from inspectopt.inputs.errors import excerpt

_SIGNIFICANT = 0.05
"""The usual level, and that of the intervals."""
_LEAST_SHOWN = 1e-6
"""The chi-squared law is not to be trusted further out."""


def ratio_test(name: str, parameters: int, pooled: float, apart: dict[str, float]) -> RatioTest:
    """From the greatest log-likelihoods under one law: of the levels together, and `apart` by label."""
    statistic = max(2 * (sum(apart.values()) - pooled), 0.0)
    freedom = parameters * (len(apart) - 1)
    return RatioTest(
        name=name,
        pooled_log_likelihood=pooled,
        log_likelihoods=apart,
        statistic=statistic,
        degrees_of_freedom=freedom,
        p_value=float(special.chdtrc(freedom, statistic)),
    )


def compared(
    pooled: Analysis,
    labels: Labels,
    parts: Sequence[Part],
    test: RatioTest | None,
    table: list[str],
    doubts: Sequence[str],
) -> Analysis:
    """The pooled analysis with its levels. `doubts` are about the test."""
    verdict, warnings = _verdict(labels.column, test), list(doubts) if test else []
    if test and (untested := [part for part in parts if part.level.label not in test.log_likelihoods]):
        warnings.append(f"The test leaves out {listed(untested)}, with too few data for the pooled law.")
    if test and test.p_value < _SIGNIFICANT:
        warnings.append(
            f"The main fitted.yaml pools units that differ by {excerpt(labels.column)}. Plan for each level "
            "with the one in its folder."
        )
    whole = with_parts(pooled, "by", labels, parts, [verdict, "", *table], warnings)
    return replace(whole, by=Split(column=labels.column, test=test, levels=[part.level for part in parts]))


def _verdict(column: str, test: RatioTest | None) -> str:
    if test is None:
        return f"The levels of {excerpt(column)} cannot be compared: fewer than two have enough data."
    chance = f"p < {_LEAST_SHOWN:g}" if test.p_value < _LEAST_SHOWN else f"p = {test.p_value:.2g}"
    figures = (
        f"Under '{test.name}', the likelihood ratio is {test.statistic:,.1f} on {test.degrees_of_freedom} "
        f"degree{'s' * (test.degrees_of_freedom > 1)} of freedom, {chance}."
    )
    if test.p_value < _SIGNIFICANT:
        return f"The levels of {excerpt(column)} differ by more than chance would explain. {figures}"
    return f"The data do not show that the levels of {excerpt(column)} differ. {figures}"
