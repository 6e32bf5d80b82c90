"""The `uncertain` block, read and checked against the scenario that it stands in."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inspectopt.inputs.distributions import Distribution, Normal
from inspectopt.inputs.errors import InputError, Origin, excerpt, suggest
from inspectopt.inputs.laws import Array, law_of
from inspectopt.inputs.scenarios.tree import from_plain
from inspectopt.inputs.scenarios.validation import validate
from inspectopt.inputs.spec import KeyedError, Range, Scenario, Spec
from inspectopt.inputs.tables import read_table
from inspectopt.inputs.text import fold

Values = Mapping[str, float]
"""Inputs by dotted key."""

_SETTINGS = ("seed", "optimizer", "simulation", "bounds", "limits")


class Source(NamedTuple):
    """Inputs that are drawn together: one alone, or the columns of a table."""

    entry: str
    """Its key in the block."""
    keys: tuple[str, ...]
    draw: Callable[[Array], Array]
    """From numbers between 0 and 1 to [draw, key]."""


@dataclass(frozen=True)
class Written:
    """A scenario whose numbers can be changed by dotted key."""

    schema: type[Scenario]
    keys: dict[str, Any]

    def numbers(self) -> dict[str, float]:
        return {key: value for key, value in _leaves(self.keys) if type(value) in (int, float)}

    def with_values(self, values: Values) -> Scenario:
        return self.schema.model_validate(self._changed(values))

    def fault(self, values: Values) -> str | None:
        """Why these values make the scenario invalid, if they do."""
        try:
            self.with_values(values).require("optimize")
        except ValueError:
            try:
                validate(from_plain(self._changed(values), Origin("")), self.schema, "optimize")
            except InputError as error:
                return str(error).splitlines()[0].removeprefix(": ")
        return None

    def _changed(self, values: Values) -> dict[str, Any]:
        root = dict(self.keys)
        for dotted, value in values.items():
            *path, last = dotted.split(".")
            branch = root
            for step in path:
                branch[step] = dict(branch[step])
                branch = branch[step]
            branch[last] = value
        return root


def written_of(scenario: Scenario) -> Written:
    return Written(type(scenario), scenario.resolved("optimize"))


def read_sources(block: Mapping[str, Any], written: Written, chosen: tuple[str, ...]) -> list[Source]:
    """Raises KeyedError. The order is the keys', so that the order of writing changes no number."""
    sources: list[Source] = []
    for entry, value in sorted(block.items()):
        try:
            if entry == "table":
                sources.append(_table(value, written, chosen))
            else:
                _require_input(entry, written, chosen)
                sources.append(_single(entry, value, written))
        except ValueError as error:
            raise KeyedError(f"uncertain.{entry}", str(error)) from None
    for key in (key for source in sources if source.entry == "table" for key in source.keys if key in block):
        cause = "is also a column of uncertain.table. Remove one of the two; 'table: null' drops the table."
        raise KeyedError(f"uncertain.{key}", cause)
    return sources


def inputs_of(written: Written, held: tuple[str, ...]) -> dict[str, float]:
    """The numbers that are neither settings nor at or below one of `held`."""
    return {key: value for key, value in written.numbers().items() if not _is_under(key, _SETTINGS + held)}


def _require_input(key: str, written: Written, chosen: tuple[str, ...]) -> None:
    inputs = inputs_of(written, chosen)
    if key in inputs:
        return
    if _is_under(key, _SETTINGS + chosen):
        raise ValueError("is a decision, a demand or a setting, not an input. To vary it, use sweep.")
    if inner := [name for name in inputs if _is_under(name, (key,))]:
        raise ValueError(f"is not a number. Name one inside it: {', '.join(inner[:8])}.")
    if any(_is_under(name, (key,)) for name, _ in _leaves(written.keys)):
        raise ValueError("is not a number, and only a number can be uncertain. To vary it, use sweep.")
    raise ValueError(f"unknown key: the scenario has no such number. {suggest(key, inputs)}")


class _Ranged(Spec):
    entry: Range


class _Distributed(Spec):
    entry: Distribution


def _single(key: str, value: Any, written: Written) -> Source:
    is_mapping = isinstance(value, dict)
    if is_mapping and value.keys() == {"distribution", "low", "high"} and _is_uniform(value):
        value, is_mapping = [value["low"], value["high"]], False
    if isinstance(value, list) and len(value) == 2:
        low, high = _checked(_Ranged, value)
        return Source(key, (key,), lambda u: (low + (high - low) * u)[:, None])
    if not is_mapping:
        raise ValueError(f"must be [low, high] or a distribution, not {excerpt(value)}.")
    law = _checked(_Distributed, value)
    # The vocabulary cuts a normal off at 0, which would be wrong for an input that may be negative.
    if isinstance(law, Normal) and "negative" not in value and not written.fault({key: -law.sd}):
        top = 1.0 if law.max is None else special.ndtr((law.max - law.mean) / law.sd)
        return Source(key, (key,), lambda u: (law.mean + law.sd * special.ndtri(top * u))[:, None])
    return Source(key, (key,), lambda u: law_of(law).quantile(u)[:, None])


def _is_uniform(law: dict[str, Any]) -> bool:
    return fold(str(law["distribution"])) == "uniform"


def _checked(schema: Any, value: Any) -> Any:
    try:
        return validate(from_plain({"entry": value}, Origin("")), schema).entry
    except InputError as error:
        raise ValueError(str(error).splitlines()[0].removeprefix(": entry").lstrip(".: ")) from None


def _table(path: Any, written: Written, chosen: tuple[str, ...]) -> Source:
    if not isinstance(path, str):
        raise ValueError(f"must be the path of a table, not {excerpt(path)}.")
    table = read_table(Path(path))
    for column in table.columns:
        try:
            _require_input(fold(column), written, chosen)
        except ValueError as error:
            raise ValueError(f"{path}, column '{column}': {error}") from None
    rows = np.column_stack([table.numbers(column) for column in table.columns])
    rows = rows[_by_neighbourhood(rows, np.arange(len(rows)))]
    return Source("table", tuple(map(fold, table.columns)), lambda u: rows[(u * len(rows)).astype(int)])


def _by_neighbourhood(rows: Array, among: Any, depth: int = 0) -> Any:
    """Halve the rows by each column in turn, so that evenly spaced picks cover their joint spread evenly."""
    among = among[np.argsort(rows[among, depth % rows.shape[1]], kind="stable")]
    if len(among) < 3 or depth == 12:
        return among
    return np.concatenate([_by_neighbourhood(rows, half, depth + 1) for half in np.array_split(among, 2)])


def _leaves(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_under(key: str, parents: tuple[str, ...]) -> bool:
    return f"{key}.".startswith(tuple(f"{parent}." for parent in parents))
