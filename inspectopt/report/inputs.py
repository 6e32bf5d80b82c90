"""A result's inputs as a reader checks them: each with its value, unit, meaning and file."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from inspectopt.modelkit.results import Stored
from inspectopt.models import MODELS

_Unit = str | Callable[[Stored], str]
_NOT_INPUTS = ("model", "name", "units", "seed")
_MOST_LISTED = 8
_LONGEST_TEXT = 300


class Input(NamedTuple):
    key: str
    value: str
    unit: str
    meaning: str
    source: str


def inputs_of(result: Stored) -> list[Input]:
    """From the scenario as it is stored, since the files that it names may be gone."""
    model, scenario = MODELS[result["model"]], result["scenario"]
    labels = {kind: scenario.get("units", {}).get(kind) or kind for kind in ("time", "size", "money")}
    sources = result["run"].get("sources")
    rows, names = [], _short_names(files_of(result))
    for key, value in _entries({key: value for key, value in scenario.items() if key not in _NOT_INPUTS}):
        subject = key.removeprefix("uncertain.")
        unit = _unit(subject, model.presenter.UNITS)
        unit = (unit if isinstance(unit, str) else unit(scenario)).format_map(labels)
        is_doubt = key != subject
        meaning = "What it may truly be" if is_doubt else _meaning(model.scenario, key.split("."))
        text = " to ".join(map(_text, value)) if is_doubt and isinstance(value, list) else _text(value)
        rows.append(Input(key, text, unit, meaning, _source(key, sources, names) if sources else ""))
    return rows


def files_of(result: Stored) -> list[str]:
    """The scenario files and tables that were read, in full."""
    sources = result["run"].get("sources", {})
    files = (
        _split(place)[0] for key, place in sources.items() if key.partition(".")[0] in result["scenario"]
    )
    return [file for file in dict.fromkeys(files) if not file.startswith("--")]


def _entries(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A distribution is one input."""
    for key, value in mapping.items():
        if isinstance(value, dict) and "distribution" not in value:
            yield from _entries(value, f"{prefix}{key}.")
        elif value not in ([], None):
            yield prefix + key, value


def _unit(key: str, units: Mapping[str, _Unit]) -> _Unit:
    parent, _, last = key.rpartition(".")
    is_in_unit_of_law = last in ("value", "scale", "low", "high", "mean", "sd", "median", "max")
    for name in (key, parent) if is_in_unit_of_law else (key,):
        for pattern, unit in units.items():
            if fnmatchcase(name, pattern):
                return unit
    return ""


def _meaning(annotation: Any, path: list[str]) -> str:
    """The first sentence of the key's docstring, without the papers' symbol."""
    if get_origin(annotation) is dict:
        return _meaning(get_args(annotation)[1], path[1:]) if path[1:] else ""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return next(filter(None, (_meaning(option, path) for option in get_args(annotation))), "")
    if (field := annotation.model_fields.get(path[0])) is None:
        return ""
    if path[1:]:
        return _meaning(field.annotation, path[1:])
    first = re.split(r"\.(?:\s|$)", field.description or "")[0]
    return re.sub(r" \([^()]*\)$|`", "", first)


def _source(key: str, sources: Mapping[str, str], names: Mapping[str, str]) -> str:
    """Each file that gave a part of this input, with the first line of it there."""
    lines: dict[str, str] = {}
    for name, place in sources.items():
        if f"{name}.".startswith(f"{key}."):
            lines.setdefault(*_split(place))
    return "; ".join(names.get(file, file) + line for file, line in lines.items()) or "default"


def _split(place: str) -> tuple[str, str]:
    file = re.sub(r", (line \d+|row \d+, column '.*')$", "", place)
    return file, place[len(file) :]


def _short_names(files: list[str]) -> dict[str, str]:
    """A file's bare name, where no other has it."""
    counts = Counter(PurePath(file).name for file in files)
    return {file: name for file in files if counts[name := PurePath(file).name] == 1}


def _text(value: Any) -> str:
    if isinstance(value, dict):
        keys = sorted((key for key in value if key != "distribution"), key="max".__eq__)
        parameters = (f"{key} {_text(value[key])}" for key in keys)
        return f"{value['distribution']}: {', '.join(parameters)}"
    if isinstance(value, list):
        if value and all(type(one) in (int, float) for one in value) and len(value) > _MOST_LISTED:
            return f"({len(value):,} from {_text(min(value))} to {_text(max(value))})"
        if len(value) > _MOST_LISTED or any(isinstance(one, dict | None) for one in value):
            return f"{len(value):,} rows; see scenario.yaml"
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}..."
