"""The values of the inputs at which a decision is tried, all checked before any work.

Each input has a low and a high end, for the one-at-a-time analysis. The joint sample is randomized
quasi-Monte Carlo: x = F^-1(u), with u a scrambled Sobol sequence of one dimension for each group of inputs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.spec import KeyedError, Scenario
from inspectopt.modelkit.contract import Model
from inspectopt.modelkit.whatif import WhatIf
from inspectopt.uncertainty.distributions import (
    BaseCase,
    InputGroup,
    Values,
    base_case_of,
    inputs_of,
    read_groups,
)
from inspectopt.uncertainty.result import END_PROBABILITIES, SWING

_LEAST_DRAWS_PER_INPUT = 8
"""The regressions fit a term or more for each input on half the draws, and need several draws a term."""
_GRID_POINTS = 20_000
"""Evenly spaced picks, from which a table's percentiles are read. Most tables have far fewer rows."""
_HALF_WINDOW = 0.02
"""Rows this near a percentile stand for it. More rows would steady the other columns, but blur the end."""
_OFF_ZERO = 2.0**-31
"""Half the spacing of Sobol points. It keeps a point off 0, where a law may have no finite value."""


class Draws(NamedTuple):
    base_case: BaseCase
    ends: dict[str, tuple[Values, Values]]
    """For each input, what changes at its low and its high end."""
    groups: list[InputGroup]
    """Empty where nothing is said to be uncertain."""
    values: Array
    """[draw, input]."""
    held_out: Array
    """As many again, by which no decision is chosen."""

    def rows(self, values: Array) -> list[Values]:
        return [dict(zip(self.ends, row, strict=True)) for row in values.tolist()]


def check(scenario: Scenario, model: Model, *, every_draw: bool) -> None:
    """Check a scenario of `model` before any work. Gives nothing, or raises KeyedError for the key at fault.

    With `every_draw`, it finds whatever would stop the analysis, such as a draw that makes the scenario
    invalid. Without, it only reads the `uncertain` block.
    """
    if model.what_if is None:
        raise KeyedError("model", f"{scenario.model} chooses no policy or design, so it has no sensitivity.")
    if not every_draw:
        read_groups(scenario.uncertain or {}, base_case_of(scenario), model.what_if.chosen(scenario))
        return
    scenario.require("optimize")
    draws = draws_of(scenario, model.what_if)
    ends = [end for pair in draws.ends.values() for end in pair]
    drawn = np.vstack([draws.values, draws.held_out])
    # A file may take a second to read. If any draw contradicts it, one with an input at its extreme will.
    extremes = {*drawn.argmin(axis=0), *drawn.argmax(axis=0)} if len(drawn) else set()
    for number, values in enumerate((*ends, *draws.rows(drawn)), start=-len(ends)):
        if draws.base_case.why_invalid(values, with_files=number in extremes):
            raise _error_for(draws, values)


def draws_of(scenario: Scenario, what_if: type[WhatIf]) -> Draws:
    """All values that the analysis will try. They depend on the scenario and its seed alone."""
    base_case = base_case_of(scenario)
    if not scenario.uncertain:
        ends = dict(_swings(base_case, what_if.chosen(scenario) + what_if.STEADY))
        return Draws(base_case, ends, [], np.empty((0, len(ends))), np.empty((0, len(ends))))
    groups = read_groups(scenario.uncertain, base_case, what_if.chosen(scenario))
    ends = {key: pair for group in groups for key, pair in _percentiles(group)}
    fewest = _LEAST_DRAWS_PER_INPUT * len(ends)
    requested = scenario.sensitivity.draws if scenario.sensitivity else None
    count = requested or max(what_if.usual_draws(scenario), fewest)
    if count < fewest:
        raise KeyedError(
            "sensitivity.draws", f"{len(ends)} inputs need at least {fewest} draws, not {count}."
        )
    values, held_out = (_sobol_sample(groups, count, [scenario.seed, number]) for number in range(2))
    return Draws(base_case, ends, groups, values, held_out)


def _sobol_sample(groups: list[InputGroup], count: int, seed: list[int]) -> Array:
    from scipy.stats import qmc

    engine = qmc.Sobol(len(groups), seed=np.random.default_rng(seed))
    points = engine.random_base2((count - 1).bit_length())[:count] + _OFF_ZERO
    return np.hstack([group.quantile(column) for group, column in zip(groups, points.T, strict=True)])


def _percentiles(group: InputGroup) -> Iterator[tuple[str, tuple[Values, Values]]]:
    """A table's other columns go along, since a pair such as shape and scale makes no sense apart."""
    rows = group.quantile((np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS)
    for column, key in enumerate(group.keys):
        if len(group.keys) > 1:
            ordered = rows[np.argsort(rows[:, column], kind="stable")]
            low, high = (_conditional_median(ordered, end) for end in END_PROBABILITIES)
        else:
            low, high = (group.quantile(np.array([end]))[0] for end in END_PROBABILITIES)
        yield key, (_named(group, low), _named(group, high))


def _conditional_median(ordered: Array, probability: float) -> Array:
    """Each column's median among the rows near that quantile of the column that orders them."""
    first = round((probability - _HALF_WINDOW) * len(ordered))
    last = round((probability + _HALF_WINDOW) * len(ordered))
    return np.quantile(ordered[first:last], 0.5, axis=0, method="lower")


def _named(group: InputGroup, row: Array) -> Values:
    return dict(zip(group.keys, row.tolist(), strict=True))


def _swings(base_case: BaseCase, fixed: tuple[str, ...]) -> Iterator[tuple[str, tuple[Values, Values]]]:
    """Whole numbers are counts, and stay. An end that the scenario forbids stays as written."""
    for key, value in inputs_of(base_case, fixed).items():
        if isinstance(value, float) and value:
            moved = ({key: value + side * SWING * abs(value)} for side in (-1, 1))
            low, high = ({key: value} if base_case.why_invalid(end) else end for end in moved)
            if low != high:
                yield key, (low, high)


def _error_for(draws: Draws, values: Values) -> KeyedError:
    """Name the one entry at fault, or else all."""
    for group in draws.groups:
        own = {key: values[key] for key in group.keys if key in values}
        if own and (fault := draws.base_case.why_invalid(own)):
            return KeyedError(f"uncertain.{group.entry}", _invalid(own, fault))
    return KeyedError("uncertain", _invalid(values, draws.base_case.why_invalid(values)))


def _invalid(values: Values, fault: str | None) -> str:
    drawn = ", ".join(f"{key} = {value:.6g}" for key, value in values.items())
    return f"the draw {drawn} makes the scenario invalid. {fault} Narrow what it may be."
