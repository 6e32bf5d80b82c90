"""The values of the inputs at which a decision is tried, all checked before any work."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inspectopt.inputs.laws import Array
from inspectopt.inputs.spec import KeyedError, Scenario
from inspectopt.modelkit.contract import Model
from inspectopt.modelkit.whatif import WhatIf
from inspectopt.uncertainty.block import Source, Values, Written, inputs_of, read_sources, written_of
from inspectopt.uncertainty.result import ENDS, SWING

_DRAWS_FOR_EACH_INPUT = 8
_GRID = (np.arange(20_000) + 0.5) / 20_000


class Draws(NamedTuple):
    written: Written
    ends: dict[str, tuple[Values, Values]]
    """For each input, what changes at its low and its high end."""
    sources: list[Source]
    """Empty where nothing is said to be uncertain."""
    values: Array
    """[draw, input]."""
    fresh: Array
    """As many again, which choose nothing."""

    def rows(self, values: Array) -> list[Values]:
        return [dict(zip(self.ends, row, strict=True)) for row in values.tolist()]


def check(scenario: Scenario, model: Model, *, every_draw: bool) -> None:
    """Raise KeyedError for whatever would stop the analysis, or just for a fault in the block itself."""
    if model.what_if is None:
        raise KeyedError("model", f"{scenario.model} chooses no policy or design, so it has no sensitivity.")
    if not every_draw:
        read_sources(scenario.uncertain or {}, written_of(scenario), model.what_if.CHOSEN)
        return
    scenario.require("optimize")
    draws = draws_of(scenario, model.what_if)
    ends = [end for pair in draws.ends.values() for end in pair]
    for values in (*ends, *draws.rows(draws.values), *draws.rows(draws.fresh)):
        if draws.written.fault(values):
            raise _blamed(draws, values)


def draws_of(scenario: Scenario, what_if: type[WhatIf]) -> Draws:
    written = written_of(scenario)
    if not scenario.uncertain:
        ends = dict(_swings(written, what_if.CHOSEN + what_if.STEADY))
        return Draws(written, ends, [], np.empty((0, len(ends))), np.empty((0, len(ends))))
    sources = read_sources(scenario.uncertain, written, what_if.CHOSEN)
    ends = {key: pair for source in sources for key, pair in _percentiles(source)}
    fewest = _DRAWS_FOR_EACH_INPUT * len(ends)
    count = (scenario.sensitivity and scenario.sensitivity.draws) or max(
        what_if.usual_draws(scenario), fewest
    )
    if count < fewest:
        raise KeyedError(
            "sensitivity.draws", f"{len(ends)} inputs need at least {fewest} draws, not {count}."
        )
    values, fresh = (_sobol(sources, count, [scenario.seed, number]) for number in range(2))
    return Draws(written, ends, sources, values, fresh)


def _sobol(sources: list[Source], count: int, seed: list[int]) -> Array:
    from scipy.stats import qmc

    engine = qmc.Sobol(len(sources), seed=np.random.default_rng(seed))
    # The offset keeps a point off 0, where a law may have no finite value.
    points = engine.random_base2((count - 1).bit_length())[:count] + 2.0**-31
    return np.hstack([source.draw(column) for source, column in zip(sources, points.T, strict=True)])


def _percentiles(source: Source) -> Iterator[tuple[str, tuple[Values, Values]]]:
    """A table's other columns go along, since a pair such as shape and scale makes no sense apart."""
    rows = source.draw(_GRID)
    for column, key in enumerate(source.keys):
        ordered = rows[np.argsort(rows[:, column], kind="stable")]
        low, high = (
            _middle(ordered[round((end - 0.02) * len(rows)) : round((end + 0.02) * len(rows))])
            if len(source.keys) > 1
            else source.draw(np.array([end]))[0]
            for end in ENDS
        )
        yield key, (_named(source, low), _named(source, high))


def _middle(rows: Array) -> Array:
    return np.quantile(rows, 0.5, axis=0, method="lower")


def _named(source: Source, row: Array) -> Values:
    return dict(zip(source.keys, row.tolist(), strict=True))


def _swings(written: Written, held: tuple[str, ...]) -> Iterator[tuple[str, tuple[Values, Values]]]:
    """Whole numbers are counts, and stay. An end that the scenario forbids stays as written."""
    for key, value in inputs_of(written, held).items():
        if isinstance(value, float) and value:
            moved = ({key: value + side * SWING * abs(value)} for side in (-1, 1))
            low, high = ({key: value} if written.fault(end) else end for end in moved)
            if low != high:
                yield key, (low, high)


def _blamed(draws: Draws, values: Values) -> KeyedError:
    """Name the one entry at fault, or else all."""
    for source in draws.sources:
        own = {key: values[key] for key in source.keys if key in values}
        if own and (fault := draws.written.fault(own)):
            return KeyedError(f"uncertain.{source.entry}", _invalid(own, fault))
    return KeyedError("uncertain", _invalid(values, draws.written.fault(values)))


def _invalid(values: Values, fault: str | None) -> str:
    drawn = ", ".join(f"{key} = {value:.6g}" for key, value in values.items())
    return f"the draw {drawn} makes the scenario invalid. {fault} Narrow what it may be."
