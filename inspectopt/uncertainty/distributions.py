"""The distributions of the inputs: the `uncertain` block, read and checked against its scenario."""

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
_KEYS_LISTED = 8
"""So many fit in a message."""
_TREE_DEPTH = 12
"""It gives 4,096 cells. Halving further would matter only to more draws than that."""


class InputGroup(NamedTuple):
    """Inputs that are drawn together: one alone, or the columns of a table."""

    entry: str
    """Its key in the block."""
    keys: tuple[str, ...]
    quantile: Callable[[Array], Array]
    """The inverse transform, from numbers between 0 and 1 to [draw, key]."""


@dataclass(frozen=True)
class BaseCase:
    """The scenario as written, whose numbers can be changed by dotted key."""

    schema: type[Scenario]
    keys: dict[str, Any]

    def numbers(self) -> dict[str, float]:
        return {key: value for key, value in _leaves(self.keys) if type(value) in (int, float)}

    def with_values(self, values: Values) -> Scenario:
        return self.schema.model_validate(self._changed(values))

    def why_invalid(self, values: Values, *, with_files: bool = True) -> str | None:
        """Why these values make the scenario invalid, if they do."""
        try:
            scenario = self.with_values(values)
            (scenario.require if with_files else scenario.require_keys)("optimize")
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


def base_case_of(scenario: Scenario) -> BaseCase:
    return BaseCase(type(scenario), scenario.resolved("optimize"))


def read_groups(block: Mapping[str, Any], base_case: BaseCase, decided: tuple[str, ...]) -> list[InputGroup]:
    """Raises KeyedError. The order is the keys', so that the order of writing changes no number."""
    groups: list[InputGroup] = []
    for entry, value in sorted(block.items()):
        try:
            if entry == "table":
                groups.append(_table(value, base_case, decided))
            else:
                _require_input(entry, base_case, decided)
                groups.append(_single(entry, value, base_case))
        except ValueError as error:
            raise KeyedError(f"uncertain.{entry}", str(error)) from None
    for key in (key for group in groups if group.entry == "table" for key in group.keys if key in block):
        cause = "is also a column of uncertain.table. Remove one of the two; 'table: null' drops the table."
        raise KeyedError(f"uncertain.{key}", cause)
    return groups


def inputs_of(base_case: BaseCase, fixed: tuple[str, ...]) -> dict[str, float]:
    """The numbers that are neither settings nor at or below one of `fixed`."""
    return {key: value for key, value in base_case.numbers().items() if not _is_under(key, _SETTINGS + fixed)}


def _require_input(key: str, base_case: BaseCase, decided: tuple[str, ...]) -> None:
    inputs = inputs_of(base_case, decided)
    if key in inputs:
        return
    if _is_under(key, _SETTINGS + decided):
        raise ValueError("is a decision, a demand or a setting, not an input. To vary it, use sweep.")
    if inner := [name for name in inputs if _is_under(name, (key,))]:
        raise ValueError(f"is not a number. Name one inside it: {', '.join(inner[:_KEYS_LISTED])}.")
    if any(_is_under(name, (key,)) for name, _ in _leaves(base_case.keys)):
        raise ValueError("is not a number, and only a number can be uncertain. To vary it, use sweep.")
    raise ValueError(f"unknown key: the scenario has no such number. {suggest(key, inputs)}")


class _RangeEntry(Spec):
    entry: Range


class _DistributionEntry(Spec):
    entry: Distribution


def _single(key: str, value: Any, base_case: BaseCase) -> InputGroup:
    is_mapping = isinstance(value, dict)
    if is_mapping and value.keys() == {"distribution", "low", "high"} and _is_uniform(value):
        value, is_mapping = [value["low"], value["high"]], False
    if isinstance(value, list) and len(value) == 2:
        low, high = _checked(_RangeEntry, value)
        return InputGroup(key, (key,), lambda u: (low + (high - low) * u)[:, None])
    if not is_mapping:
        raise ValueError(f"must be [low, high] or a distribution, not {excerpt(value)}.")
    law = _checked(_DistributionEntry, value)
    # The vocabulary cuts a normal off at 0, which would be wrong for an input that may be negative.
    if isinstance(law, Normal) and "negative" not in value and not base_case.why_invalid({key: -law.sd}):
        top = 1.0 if law.max is None else special.ndtr((law.max - law.mean) / law.sd)
        return InputGroup(key, (key,), lambda u: (law.mean + law.sd * special.ndtri(top * u))[:, None])
    return InputGroup(key, (key,), lambda u: law_of(law).quantile(u)[:, None])


def _is_uniform(law: dict[str, Any]) -> bool:
    return fold(str(law["distribution"])) == "uniform"


def _checked(schema: Any, value: Any) -> Any:
    try:
        return validate(from_plain({"entry": value}, Origin("")), schema).entry
    except InputError as error:
        raise ValueError(str(error).splitlines()[0].removeprefix(": entry").lstrip(".: ")) from None


def _table(path: Any, base_case: BaseCase, decided: tuple[str, ...]) -> InputGroup:
    if not isinstance(path, str):
        raise ValueError(f"must be the path of a table, not {excerpt(path)}.")
    table = read_table(Path(path))
    for column in table.columns:
        try:
            _require_input(fold(column), base_case, decided)
        except ValueError as error:
            raise ValueError(f"{path}, column '{column}': {error}") from None
    rows = np.column_stack([table.numbers(column) for column in table.columns])
    rows = rows[_kd_order(rows, np.arange(len(rows)))]
    return InputGroup("table", tuple(map(fold, table.columns)), lambda u: rows[(u * len(rows)).astype(int)])


def _kd_order(rows: Array, indices: Any, depth: int = 0) -> Any:
    """The order of a k-d tree, which halves the rows by each column in turn.

    Evenly spaced picks from it are a stratified sample of the joint distribution.
    """
    indices = indices[np.argsort(rows[indices, depth % rows.shape[1]], kind="stable")]
    if len(indices) < 3 or depth == _TREE_DEPTH:
        return indices
    return np.concatenate([_kd_order(rows, half, depth + 1) for half in np.array_split(indices, 2)])


def _leaves(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_under(key: str, parents: tuple[str, ...]) -> bool:
    return f"{key}.".startswith(tuple(f"{parent}." for parent in parents))
