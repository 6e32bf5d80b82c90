"""The likelihood-ratio test of `estimate growth --by`: each level and all together, under one variant."""

from collections.abc import Sequence

import numpy as np

from inspectopt.estimation.growth.fitting import as_fitted
from inspectopt.estimation.growth.fitting.stepwise import solve_stepwise
from inspectopt.estimation.growth.likelihood import ScaledPaths, coordinate_names
from inspectopt.estimation.growth.paths import Paths
from inspectopt.estimation.growth.variants import (
    MEMBERS,
    Restrictions,
    Variant,
    law_of,
    name_of,
    variant_named,
)
from inspectopt.estimation.results import Candidate, RatioTest
from inspectopt.estimation.splits.comparison import ratio_test
from inspectopt.estimation.splits.labels import Labels
from inspectopt.estimation.splits.levels import Part


def growth_test(
    read: Paths, labels: Labels, parts: Sequence[Part], best: Candidate, restrictions: Restrictions
) -> RatioTest | None:
    """Under the `best` variant of the pooled fit. None if fewer than two levels can be fitted with it."""
    variant, paths = variant_named(best.name), as_fitted(read, restrictions)
    # A small level takes its readings at age 0 as starts, so its own likelihoods are of other data.
    is_comparable = len(paths.size) == len(read.size)
    is_unchanged = True
    if "group" in variant:
        # Fits apart cannot share a group's rate between levels, so the pooled fit must not either.
        cut = np.unique(paths.group * len(parts) + labels.level, return_inverse=True)[1]
        is_unchanged, paths = cut.max() < len(np.unique(paths.group)), paths._replace(group=cut)
        if not any(paths.subset(labels.level == place).has_groups for place in range(len(parts))):
            variant, is_unchanged = variant - {"group"}, False
    apart: dict[str, float] = {}
    for place, (level, analysis) in enumerate(parts):
        if analysis:
            known = analysis.result.candidates if is_comparable else []
            value = _greatest(variant, paths.subset(labels.level == place), restrictions, known)
            apart |= {} if value is None else {level.label: value}
    if len(apart) < 2:
        return None
    tested = paths.subset(np.array([name in apart for name in labels.names])[labels.level])
    known = [best] if is_unchanged and len(apart) == len(parts) else []
    pooled = _greatest(variant, tested, restrictions, known)
    if pooled is None:
        return None
    return ratio_test(name_of(variant), len(coordinate_names(variant)), pooled, apart)


def _greatest(
    variant: Variant, paths: Paths, restrictions: Restrictions, known: Sequence[Candidate]
) -> float | None:
    """The variant's greatest log-likelihood, also on a boundary; None if it cannot be fitted."""
    if not paths.has_groups:  # One group's share of the rate is the median's.
        variant -= {"group"}
    values = {variant_named(each.name): each.log_likelihood for each in known}
    if variant not in values:
        only = restrictions._replace(law=law_of(variant), required=variant, excluded=MEMBERS - variant)
        solved = solve_stepwise(ScaledPaths.of(paths), only, {})
        if variant not in solved:
            return None
        values[variant] = solved[variant].mle.value
    # A search may stop short of a boundary, on which a simpler variant lies.
    return max(value for each, value in values.items() if each <= variant and _is_nested(each, variant))


def _is_nested(simpler: Variant, variant: Variant) -> bool:
    """Weibull's initiation is no case of the lognormal."""
    return "initiation" not in simpler or ("lognormal" in simpler) == ("lognormal" in variant)
