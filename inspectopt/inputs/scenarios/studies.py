"""A study: one scenario crossed with its `cases` and `sweep`. Any case can be built alone, by number."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, excerpt
from inspectopt.inputs.scenarios.case_table import read_cases
from inspectopt.inputs.scenarios.documents import Override, document_of, read_document, split_key
from inspectopt.inputs.scenarios.names import SEPARATOR, folder_name, safe_labels, safe_name
from inspectopt.inputs.scenarios.tree import Key, Node, assign

Source = str | os.PathLike[str] | Mapping[str, Any]
"""A scenario file, or what one would hold."""

T = TypeVar("T")

_STUDY_KEYS = ("name", "cases", "sweep", "extends")


class Choice(NamedTuple):
    """One named case, or one value of a swept key."""

    label: str
    safe_label: str
    value: Any
    overrides: tuple[Override, ...]


class Axis(NamedTuple):
    column: str
    choices: tuple[Choice, ...]


class CaseName(NamedTuple):
    name: str
    folder: str
    swept: dict[str, Any]


@dataclass(frozen=True)
class Study:
    name: str
    document: Node
    axes: tuple[Axis, ...]

    def __len__(self) -> int:
        return math.prod(len(axis.choices) for axis in self.axes)

    def names(self) -> Iterator[CaseName]:
        return map(self.case_name, range(len(self)))

    def case_name(self, number: int) -> CaseName:
        choices = self._choices(number)
        return CaseName(
            SEPARATOR.join([self.name, *(choice.label for choice in choices)]),
            folder_name([safe_name(self.name), *(choice.safe_label for choice in choices)]),
            {axis.column: choice.value for axis, choice in zip(self.axes, choices, strict=True)},
        )

    def case_document(self, number: int, without: Override | None = None) -> Node:
        root = self.document.without(*_STUDY_KEYS)
        for choice in self._choices(number):
            for change in choice.overrides:
                root = root if change is without else assign(root, *change)
        return assign(root, ("name",), Node(self.case_name(number).name, root.origin))

    def parsed(self, number: int, parse: Callable[[Node], T]) -> T:
        """What `parse` makes of a case's document. Its error names the case, and its cells in a table."""
        try:
            return parse(self.case_document(number))
        except InputError as error:
            if not self.axes:
                raise
            cells = self._cells_at_fault(number, parse, str(error))
            raise InputError(f"{error}\n(in the case {self.case_name(number).name}{cells})") from None

    def _cells_at_fault(self, number: int, parse: Callable[[Node], object], message: str) -> str:
        """A cell may clash with a key written elsewhere, which gets the blame. Leaving it out shows which."""
        choice = self._choices(number)[0]
        row = self.document.find(["cases", choice.label]).origin
        if row.column is None or (place := f"{row.source}, row {row.line}") + "," in message:
            return ""
        columns = []
        for change in (change for change in choice.overrides if change.value.origin.column):
            with suppress(InputError):
                parse(self.case_document(number, without=change))
                columns.append(f", column '{change.value.origin.column}'")
        return f", from {place}{''.join(columns)}"

    def _choices(self, number: int) -> list[Choice]:
        choices = []
        for axis in reversed(self.axes):
            number, index = divmod(number, len(axis.choices))
            choices.append(axis.choices[index])
        return choices[::-1]


def read_study(source: Source, overrides: Sequence[Override] = ()) -> Study:
    if isinstance(source, Mapping):
        return build_study(document_of(source), "scenario", overrides)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path or a mapping, not {excerpt(source)}.")
    return build_study(read_document(Path(source)), Path(source).stem, overrides)


def build_study(document: Node, default_name: str, overrides: Sequence[Override] = ()) -> Study:
    # Other overrides outrank the cases, so these come first.
    for change in (change for change in overrides if change.key == ("cases",)):
        document = assign(document, *change)
    # From here on the document holds a table's rows, so a study's record needs the file no more.
    if (cases := document.get("cases")) and isinstance(cases.value, str):
        document = assign(document, ("cases",), read_cases(cases))
    for change in (change for change in overrides if change.key != ("cases",)):
        if change.key[0] == "extends":
            raise change.value.origin.error("can only be written in the file.", "extends")
        document = _outrank(assign(document, *change), change)
    name = document.get("name")
    if name and (isinstance(name.value, dict | list) or not str(name.value).strip()):
        raise name.origin.error("must be a word or a few.", "name")
    axes = (*_named_cases(document), *_swept_keys(document))
    if (size := math.prod(len(axis.choices) for axis in axes)) > caps.CASES.most:
        origin = document.find(["sweep"]).origin
        raise origin.error(f"makes {min(size, 10**30):,} cases, past {caps.CASES}.", "sweep")
    return Study(name.label() if name else default_name, document, axes)


def _outrank(document: Node, change: Override) -> Node:
    """Let an override win over the cases and swept values that would undo it."""
    dotted = ".".join(change.key)
    if cases := {name: _outranked(case, change) for name, case in _entries(document, "cases").items()}:
        old = document.value["cases"]
        document = assign(document, ("cases",), Node(old.value | cases, old.origin))
    for key, values in _entries(document, "sweep").items():
        if key == dotted:
            document = assign(document, ("sweep", key), Node(None, values.origin))
        elif (inner := _inside(change.key, key)) and isinstance(values.value, list):
            changed = [assign(value, inner, change.value) for value in values.value]
            document = assign(document, ("sweep", key), Node(changed, values.origin))
    return document


def _outranked(case: Node, change: Override) -> Node:
    for key, value in case.value.items() if isinstance(case.value, dict) else ():
        if (inner := _inside(change.key, key)) is not None:
            case = assign(case, (key,), assign(value, inner, change.value) if inner else change.value)
    return case


def _inside(key: Key, dotted: str) -> Key | None:
    """The rest of `key` below `dotted`, or None if it lies elsewhere."""
    outer = tuple(dotted.split("."))
    return key[len(outer) :] if key[: len(outer)] == outer else None


def _entries(document: Node, key: str) -> dict[str, Node]:
    node = document.get(key)
    if node and not isinstance(node.value, dict):
        example = "cheap: {costs.repair: 5}" if key == "cases" else "costs.repair: [5, 10]"
        table = "a table's path or " if key == "cases" else ""
        raise node.origin.error(f"must be {table}a mapping, with entries such as '{example}'.", key)
    return {name: child for name, child in node.value.items() if child.value is not None} if node else {}


def _named_cases(document: Node) -> Iterator[Axis]:
    if not _entries(document, "cases") and not document.get("cases"):
        return
    cases: dict[str, Node] = document.value["cases"].value
    choices = []
    for (name, case), safe in zip(cases.items(), safe_labels(list(cases)), strict=True):
        if not isinstance(case.value, dict | None):
            raise case.origin.error("must be a mapping, such as {costs.repair: 5}.", f"cases.{name}")
        overrides = [Override(_case_key(key, value), value) for key, value in (case.value or {}).items()]
        choices.append(Choice(name, safe, name, tuple(overrides)))
    if choices:
        yield Axis("cases", tuple(choices))


def _swept_keys(document: Node) -> Iterator[Axis]:
    sweep = _entries(document, "sweep")
    for dotted, values in sweep.items():
        if not isinstance(values.value, list) or not values.value:
            cause = "must be a list of at least one value, under a dotted key: 'costs.repair: [5, 10]'."
            raise values.origin.error(cause, f"sweep.{dotted}")
        key = _case_key(dotted, values)
        labels: dict[str, Node] = {}
        for value, text in zip(values.value, _spellings(values.value), strict=True):
            if (label := f"{_shortest_ending(key, sweep)}={text}") in labels:
                raise value.origin.error(f"lists {excerpt(value.plain())} twice.", f"sweep.{dotted}")
            labels[label] = value
        choices = [
            Choice(label, safe, value.plain(), (Override(key, value),))
            for (label, value), safe in zip(labels.items(), safe_labels(list(labels)), strict=True)
        ]
        yield Axis(dotted, tuple(choices))


def _case_key(dotted: str, value: Node) -> Key:
    key = split_key(dotted, value.origin)
    if key[0] in _STUDY_KEYS:
        mend = " Delete the column." if value.origin.column else ""
        raise value.origin.error(f"cannot differ from case to case.{mend}", dotted)
    return key


def _shortest_ending(key: Key, sweep: dict[str, Node]) -> str:
    """`interval` for `inspections.large.interval`, unless another swept key ends the same way."""
    endings = (".".join(key[-length:]) for length in range(1, len(key)))
    unique = (end for end in endings if sum(f".{other}".endswith(f".{end}") for other in sweep) == 1)
    return next(unique, ".".join(key))


def _spellings(values: list[Node]) -> list[str]:
    texts = [_spell(node.plain()) for node in values]
    # Paths are absolute by now; the file's name is enough where it tells them apart.
    names = [Path(text).name if Path(text).is_absolute() else text for text in texts]
    return names if len(set(names)) == len(set(texts)) else texts


def _spell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), sort_keys=True)
