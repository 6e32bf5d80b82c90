"""`estimate growth --by`, and the search for a column that calls for it."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from inspectopt.estimation.growth.estimate import GrowthEstimation, analyze_growth
from inspectopt.estimation.growth.paths import Measurements, Paths
from inspectopt.estimation.growth.variants import (
    Restrictions,
    variant_named,
)
from inspectopt.estimation.likelihood import Array
from inspectopt.estimation.presentation import NOTABLE_RATIO
from inspectopt.estimation.results import Analysis
from inspectopt.estimation.splits import screening
from inspectopt.estimation.splits.comparison import compared
from inspectopt.estimation.splits.growth_ratio import growth_test
from inspectopt.estimation.splits.labels import Labels, column_named, is_blank
from inspectopt.estimation.splits.levels import fit_levels, table_of
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.register import Integers, Mask, Register
from inspectopt.inputs.tables import Given
from inspectopt.inputs.tables.columns import passed_over
from inspectopt.modelkit.wording import amount

_FEWEST_READINGS = 6
"""Twice the usual law's parameters: a rate, its spread and the gauge's error. Fewer fit nearly exactly."""
_FEW = 8
"""Units, or groups, in a level. With fewer, the chi-squared law understates the chance of a large ratio."""


class _Rates(NamedTuple):
    """By path."""

    rate: Array
    score: Array
    """The normal score of its rank."""
    covariates: list[Array]


def read_levels(measurements: Measurements, by: str) -> Labels:
    """Every path needs a label."""
    table = measurements.log.table
    labels = _labels_of(measurements, column_named(table, by, "--by"))
    if (labels.level < 0).any():
        cause = "has no label for this unit, which --by needs. Fill it in, with 'unknown' if need be."
        raise table.error(int(measurements.row[labels.level < 0][0]), labels.column, cause)
    labels.check_count(table, "--by", fewest=2)
    return labels


def _labels_of(measurements: Measurements, column: str) -> Labels:
    """By path. A life with no label has its unit's, if that has only one. Two in one life are refused."""
    log = measurements.log
    cells, life, unit = log.table.text(column), log.life_of_rows.tolist(), log.lives.unit.tolist()
    blanks = set(filter(is_blank, set(cells)))
    first: dict[int, int] = {}
    of_unit: dict[int, str] = {}
    for row, cell in enumerate(cells):
        if cell in blanks:
            continue
        if cells[other := first.setdefault(life[row], row)] != cell:
            cause = (
                f"is {excerpt(cell)}, but row {log.table.lines[other]} gives this unit "
                f"{excerpt(cells[other])}, with no repair between them. --by needs one label for each life: "
                "mend one, or add the repair."
            )
            raise log.table.error(row, column, cause)
        if of_unit.setdefault(unit[life[row]], cell) != cell:
            of_unit[unit[life[row]]] = ""
    lives = log.life_of_rows[measurements.row].tolist()
    return Labels.of(column, [cells[first[at]] if at in first else of_unit.get(unit[at], "") for at in lives])


def analyze_by(
    measurements: Measurements, labels: Labels, restrictions: Restrictions, critical: float | None, seed: int
) -> Analysis:
    """As `analyze_growth`, with a fit for each level too."""
    pooled = analyze_growth(measurements, restrictions, critical, seed)
    own = [measurements.subset(labels.level == at)._replace(warnings=[]) for at in range(len(labels.names))]

    def analyze(place: int) -> Analysis:
        if len(own[place].paths.size) < _FEWEST_READINGS:
            raise InputError(f"too few readings: a level needs {_FEWEST_READINGS}.")
        return analyze_growth(own[place], restrictions, critical, seed)

    parts = fit_levels(labels, "by", measurements.source, analyze, lambda place: own[place].paths.tally())
    test = growth_test(measurements.paths, labels, parts, pooled.result.candidates[0], restrictions)
    counted = "groups" if test and "group" in variant_named(test.name) else "units"
    is_rough = any(part.analysis and part.level.data.get(counted, _FEW) < _FEW for part in parts)
    doubts = [f"With under {_FEW} {counted} in a level, the p-value is rather too small."] * is_rough
    table = table_of(labels.column, parts, ("units", "readings"), _lives)
    return compared(pooled, labels, parts, test, table, doubts)


def _lives(analysis: Analysis) -> dict[str, str]:
    assert isinstance(analysis.result, GrowthEstimation)
    life = analysis.result.life
    return {"5 % fail by": amount(life.low), "50 % fail by": amount(life.median)} if life else {}


def unused_splits(measurements: Measurements, given: Given) -> list[str]:
    """A warning if an unused column sorts the units by their rates."""
    log, columns = measurements.log, []
    for column in screening.candidates(log.table, passed_over(log.table, log.columns, given)):
        with suppress(InputError):  # It describes the readings, as an inspector's name does.
            columns.append(_labels_of(measurements, column))
    if not columns:
        return []
    group = _groups(log)[log.life_of_rows[measurements.row]]
    return screening.split_warnings(columns, partial(_rate_test, _rates(measurements.paths), group))


def _groups(log: Register) -> Integers:
    """By life. A unit with no group is one of its own."""
    places: dict[str | int, int] = {}
    group = [places.setdefault(name.group or unit, len(places)) for unit, name in enumerate(log.names)]
    return np.array(group, np.int64)[log.lives.unit]


def _rates(paths: Paths) -> _Rates:
    """With what else may explain them.

    The rate is from the first reading to the last, if there are two, so that the wall as built is no part
    of it. Growth may slow or start late, and one level's units may just be older.
    """
    first, last = paths.bounds[:-1], paths.last
    is_span = paths.age[last] > paths.age[first]
    since, size = np.where(is_span, paths.age[first], 0), np.where(is_span, paths.size[first], paths.start)
    rate = (paths.size[last] - size) / (paths.age[last] - since)
    ordered = np.sort(rate)
    rank = (ordered.searchsorted(rate, "left") + ordered.searchsorted(rate, "right")) / 2
    score = special.ndtri(rank / len(rate))
    age = np.log(paths.age[last] + since)
    return _Rates(rate, score, [age, is_span.astype(float), since / paths.age[last], (age - age.mean()) ** 2])


def _rate_test(rates: _Rates, group: Integers, labels: Labels, is_in: Mask) -> tuple[float, str]:
    kept = labels.level >= 0
    own, rest = rates.rate[is_in].mean(), rates.rate[kept & ~is_in].mean()
    if max(own, rest) < NOTABLE_RATIO * min(own, rest):
        return 1.0, ""
    covariates = [each[kept] for each in rates.covariates]
    p_value = screening.grouped_p_value(rates.score[kept], is_in[kept], group[kept], covariates)
    return (
        p_value,
        f"grow at a mean rate of {amount(own, digits=2)}, and the others at {amount(rest, digits=2)}",
    )
