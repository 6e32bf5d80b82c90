"""`estimate lifetimes --by`, and the search for a column that calls for it."""

from functools import partial

import numpy as np
from scipy import special

from inspectopt.estimation.lifetimes.estimate import FEW_FAILURES, analyze_lifetimes, life_quantiles
from inspectopt.estimation.lifetimes.fitting import fit_laws
from inspectopt.estimation.lifetimes.records import LifetimeData, Records
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.presentation import NOTABLE_RATIO
from inspectopt.estimation.results import Analysis, RatioTest
from inspectopt.estimation.splits import screening
from inspectopt.estimation.splits.comparison import compared, ratio_test
from inspectopt.estimation.splits.labels import Labels, column_named
from inspectopt.estimation.splits.levels import Part, fit_levels, table_of
from inspectopt.inputs.register import ROLES, Mask
from inspectopt.inputs.tables import Given, Table
from inspectopt.inputs.tables.columns import passed_over
from inspectopt.modelkit.wording import amount

_FEWEST_FAILURES = 3
"""A law with a shape can put nearly all its weight on fewer, which would pass for a difference."""
_LABELLED = 0.9
"""A column that is blank for more of the failures, or of the survivors, was filled in by the outcome."""


def read_levels(table: Table, records: Records, by: str) -> Labels:
    """Every unit needs a label."""
    labels = labels_of(table, records, column_named(table, by, "--by"))
    if (labels.level < 0).any():
        cause = "has no label, which --by needs for every unit. Fill it in, with 'unknown' if need be."
        raise table.error(int(records.row[labels.level < 0][0]), labels.column, cause)
    labels.check_count(table, "--by", fewest=2)
    return labels


def labels_of(table: Table, records: Records, column: str) -> Labels:
    cells = table.text(column)
    return Labels.of(column, [cells[row] for row in records.row.tolist()])


def analyze_by(records: Records, labels: Labels, law: str | None, seed: int) -> Analysis:
    """As `analyze_lifetimes`, with a fit for each level too."""
    pooled = analyze_lifetimes(records, law, seed)
    own = [records.subset(labels.level == place)._replace(warnings=[]) for place in range(len(labels.names))]
    parts = fit_levels(
        labels,
        "by",
        records.source,
        lambda place: analyze_lifetimes(own[place], law, seed),
        lambda place: own[place].data.tally(),
    )
    test = _test(records, labels, parts, pooled.result.law) if pooled.result.law else None
    is_rough = any(part.level.data["failures"] < FEW_FAILURES for part in parts)
    doubts = [f"With under {FEW_FAILURES} failures in a level, the p-value is rough."] * is_rough
    table = table_of(labels.column, parts, ("units", "failures"), life_figures)
    return compared(pooled, labels, parts, test, table, doubts)


def life_figures(analysis: Analysis) -> dict[str, str]:
    ages = life_quantiles(analysis.result.candidates[0])
    return {f"{100 * share:g} % fail by": amount(ages[share]) for share in (0.1, 0.5)}


def _test(records: Records, labels: Labels, parts: list[Part], law: str) -> RatioTest | None:
    apart = {}
    for level, analysis in parts:
        if not level.data["failures"]:
            apart[level.label] = 0.0  # Ever longer lives make its survivals certain.
        elif analysis and (level.data["failures"] >= _FEWEST_FAILURES or law == "exponential"):
            for each in analysis.result.candidates:
                if each.law == law and each.edge in (None, "tends to the exponential"):
                    apart[level.label] = each.log_likelihood
    tested = records.subset(np.array([name in apart for name in labels.names])[labels.level]).data
    if len(apart) < 2 or not tested.has_failed.any():
        return None
    pooled = fit_laws(tested, [law])[-1]
    return ratio_test(law, len(pooled.mle.point), pooled.candidate.log_likelihood, apart)


def unused_splits(table: Table, records: Records, given: Given) -> list[str]:
    """A warning if an unused column sorts the units by their risk, by a log-rank test."""
    data, unused = records.data, passed_over(table, records.columns, given)
    # Failures between inspections have no order, and their levels may have been inspected differently.
    if data.tally()["between_inspections"] or not data.has_failed.any():
        return []
    columns = [labels_of(table, records, column) for column in screening.candidates(table, unused)]
    group_role = next(role for role in ROLES if role.name == "group")
    groups = [labels_of(table, records, column) for column in unused if group_role.fits(column)]
    columns = [labels for labels in columns if _is_known_beforehand(labels, data)]
    return screening.split_warnings(columns, partial(_log_rank, data, next(iter(groups), None)))


def _is_known_beforehand(labels: Labels, data: LifetimeData) -> bool:
    failed, survived = (labels.level[data.has_failed == has_failed] for has_failed in (True, False))
    is_filled = all((own >= 0).mean() >= _LABELLED for own in (failed, survived) if len(own))
    return is_filled and bool(not len(survived) or np.isin(failed, survived).any())


def _log_rank(data: LifetimeData, groups: Labels | None, labels: Labels, is_in: Mask) -> tuple[float, str]:
    """By a binomial tail, which is cautious, and holds with few failures where the normal one does not."""
    counts = data.counts * (labels.level >= 0)
    observed, expected = counts * data.has_failed, counts * _cumulative_hazard(data, counts)
    total, own, share = observed.sum(), observed[is_in].sum(), expected[is_in].sum() / expected.sum()
    odds = own * (1 - share), (total - own) * share
    if not 0 < share < 1 or max(odds) < NOTABLE_RATIO * min(odds):
        return 1.0, ""
    more, fewer = (
        special.betainc(own, total - own + 1, share),
        special.betainc(total - own, own + 1, 1 - share),
    )
    p_value = 2 * float(more if odds[0] > odds[1] else fewer)
    if groups and groups.column != labels.column:
        # A unit with no group is one of its own.
        group = np.where(groups.level >= 0, groups.level, -1 - np.arange(len(counts)))
        excess = np.divide(observed - expected, counts, np.zeros(len(counts)), where=counts > 0)
        p_value = max(
            p_value, screening.grouped_p_value(excess[counts > 0], is_in[counts > 0], group[counts > 0])
        )
    return (
        p_value,
        f"had {own:,.0f} of the {total:,.0f} failures, and their ages explain {total * share:,.0f}",
    )


def _cumulative_hazard(data: LifetimeData, counts: Array) -> Array:
    """Nelson and Aalen's, over each record's time at risk."""
    ages, at = np.unique(data.lower, return_inverse=True)
    entered = np.searchsorted(ages, data.entry, side="right")
    entered = np.where(data.has_failed, np.minimum(entered, at), entered)
    changes = np.bincount(entered, counts, len(ages) + 1) - np.bincount(at + 1, counts, len(ages) + 1)
    hazard = np.bincount(at, counts * data.has_failed) / np.maximum(changes.cumsum()[:-1], 1)
    cumulative = np.append(0, hazard.cumsum())
    return cumulative[at + 1] - cumulative[entered]
