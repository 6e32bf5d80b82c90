"""A tree to a frozen scenario, with each of pydantic's complaints put in the user's terms."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache, reduce
from operator import getitem
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from inspectopt.inputs.errors import InputError, excerpt, nearest, suggest
from inspectopt.inputs.scenarios.tree import Node, Path, assign
from inspectopt.inputs.spec import KeyedError, Scenario, Spec

S = TypeVar("S", bound=Spec)

_MOST_SHOWN = 8
_CAUSES = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "finite_number": "must be a finite number",
    "float_parsing": "must be a number",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_parsing_size": "must be a whole number of at most 18 digits",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "string_type": "must be text",
    "tuple_type": "must be a list in brackets",
    "too_short": "must list at least {min_length}",
    "too_long": "must list at most {max_length}",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
}


def validate(root: Node, schema: type[S], command: str | None = None) -> S:
    data, spellings = root.plain(), dict(root.spellings())
    for path, text in spellings.items():
        if _is_label(schema, tuple(step for step in path if isinstance(step, str))):
            reduce(getitem, path[:-1], data)[path[-1]] = text
    try:
        # The context serves keys that may hold a number or a label.
        scenario = schema.model_validate(data, context=spellings)
        if command and isinstance(scenario, Scenario):
            scenario.require(command)
    except KeyedError as error:
        raise located(error, root) from None
    except ValidationError as error:
        lines = list(dict.fromkeys(_complaints(error.errors()[:200], root, schema)))
        more = [f"... and {len(lines) - _MOST_SHOWN} more."] if len(lines) > _MOST_SHOWN else []
        raise InputError("\n".join(lines[:_MOST_SHOWN] + more)) from None
    if isinstance(scenario, Scenario):
        for key, cause in scenario.ignored_keys():
            return validate(_without_ignored(root, key, cause), schema, command)
    return scenario


def _without_ignored(root: Node, key: str, cause: str) -> Node:
    """A key that would be ignored is refused, unless it came from a stored result, which nobody can mend."""
    path = tuple(key.split("."))
    origin = root.find(path).origin
    if not origin.source.startswith("--from "):
        raise origin.error(cause, key)
    return assign(root, path, Node(None, origin))


def located(error: KeyedError, root: Node) -> InputError:
    return root.find(error.key.split(".")).origin.error(str(error), error.key)


@lru_cache(maxsize=1024)
def _is_label(schema: type[BaseModel], keys: tuple[str, ...]) -> bool:
    """Whether these keys take text and no number, so that a value there stays as typed."""
    types = set(_types_at(schema, keys))
    return str in types and not types & {int, float, bool, Any}


def _types_at(annotation: Any, keys: tuple[str, ...]) -> Iterator[Any]:
    parts = get_args(annotation)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if keys and keys[0] in annotation.model_fields:
            yield from _types_at(annotation.model_fields[keys[0]].annotation, keys[1:])
    elif get_origin(annotation) is dict:
        yield from _types_at(parts[1], keys[1:]) if keys else ()
    elif parts:
        for part in parts[:1] if get_origin(annotation) is Annotated else parts:
            yield from _types_at(part, keys)
    elif not keys:
        yield annotation


def _complaints(errors: Sequence[Any], root: Node, schema: type[BaseModel]) -> Iterator[str]:
    # A misspelt key also leaves its namesake missing, so unknown keys come first.
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        if error["type"] == "too_short" and any(other["loc"][:-1] == error["loc"] for other in errors):
            continue  # The list is short only because a bad item was dropped.
        path, owner = _follow(error["loc"], schema)
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, KeyedError):
            path = (*path, *cause.key.split("."))
        key = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        origin = root.find(path).origin
        if error["type"] == "extra_forbidden" and _names_column(path, origin.column):
            cause = f"unknown key. {_mend_column(origin.column or '', schema, path, owner)}"
        elif error["type"] == "extra_forbidden":
            missing = [_follow(other["loc"], schema)[0] for other in errors if other["type"] == "missing"]
            homes = _likely_homes(path, root, schema, missing)
            cause = f"unknown key. {_mend_unknown(str(path[-1]), owner, homes)}"
        else:
            cause = _cause(error, path, owner)
        yield str(origin.error(cause, key))


def _cause(error: Any, path: Path, owner: type[BaseModel]) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        if isinstance(path[-1], int):
            return "is missing. Write [low, high]."
        about = owner.model_fields[path[-1]].description
        return f"is missing. Add it: {about}" if about else "is missing. Add it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{excerpt(value)} is not a choice. {suggest(str(value), choices)}"
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", value.strip()):
        return f"{value} has a decimal comma or a thousands separator. Write a point, as in 0.15, or 1500."
    cause = _CAUSES[kind].format(**context) if kind in _CAUSES else error["msg"].removeprefix("Input ")
    return f"{cause}, not {excerpt(value)}."


def _mend_unknown(name: str, owner: type[BaseModel], homes: list[tuple[str, ...]]) -> str:
    """A hint only at a slip of typing or indentation. A key that is merely alike may mean something else."""
    if ":" in name:
        return "Put a space after the colon."
    if "." in name:
        return "Dotted keys belong in cases, sweep and --set; here, nest them."
    if meant := [key for key in owner.model_fields if _is_misspelling(name, key)]:
        return f"Did you mean '{nearest(name, meant) or meant[0]}'?"
    if homes:
        where = f"under {'.'.join(homes[0])}" if homes[0] else "at the top level"
        return f"It belongs {where}: check its indentation."
    return suggest("", owner.model_fields)


def _names_column(path: Path, column: str | None) -> bool:
    """Whether the key is part of a column's name, rather than written inside its cell."""
    return column is not None and len(path) <= column.count(".") + 1


def _mend_column(column: str, schema: type[BaseModel], path: Path, owner: type[BaseModel]) -> str:
    """The whole name that the column may need."""
    name, rest = str(path[-1]), column.split(".")[len(path) :]
    bare = re.sub(r"\s*[(\[].*", "", name)  # As in 'horizon (years)'.
    meant = [(*path[:-1], key, *rest) for key in owner.model_fields if _is_misspelling(bare, key)]
    meant = meant or [(*home, bare, *rest) for home in _homes(bare, schema)]
    if keys := list(dict.fromkeys(f"'{'.'.join(map(str, key))}'" for key in meant)):
        return f"Did you mean {' or '.join(keys[:4])}?"
    return f"Delete the column, or name it by a dotted key. {suggest('', owner.model_fields)}"


def _is_misspelling(name: str, key: str) -> bool:
    """At most one slip of the fingers in each word, or two in a long one."""
    typed, meant = re.split("[-_ ]", name[:100]), key.split("_")
    if len(typed) != len(meant):
        typed, meant = ["".join(typed)], ["".join(meant)]
    for word, right in zip(typed, meant, strict=True):
        common = sum(block.size for block in SequenceMatcher(None, word, right).get_matching_blocks())
        if max(len(word), len(right)) - common > (len(right) > 2) + (len(right) > 7):
            return False
    return True


def _likely_homes(
    path: Path, root: Node, schema: type[BaseModel], missing: list[Path]
) -> list[tuple[str, ...]]:
    """The mappings that lack this key, and that another indentation would put it in; nearest first."""
    name, here = str(path[-1]), path[:-1]
    homes = [
        home
        for home in _homes(name, schema)
        if home != here
        and (home == here[: len(home)] or home[:-1] == here or (*home, name) in missing)
        and root.find((*home, name)) is root.find(home)
    ]
    return sorted(homes, key=lambda home: -sum(a == b for a, b in zip(home, path, strict=False)))


def _homes(name: str, schema: type[BaseModel], path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The paths of all mappings that take a key of this name."""
    if name in schema.model_fields:
        yield path
    for key, field in schema.model_fields.items():
        for part in _models_in(field.annotation):
            yield from _homes(name, part, (*path, key))


def _follow(location: Path, schema: type[BaseModel]) -> tuple[Path, type[BaseModel]]:
    """The path as the user wrote it, without pydantic's names for union members, and its last key's type."""
    path: list[str | int] = []
    owner, options, is_named = schema, [schema], False
    for step in location:
        if member := next((option for option in options if f"<{option.__name__}>" == step), None):
            options = [member]
            continue
        if isinstance(step, str) and step.startswith("<") and step.endswith(">") and not is_named:
            continue
        path.append(step)
        if is_named:
            is_named = False  # The user chose this key, so it selects no field.
        elif isinstance(step, str) and options:
            owner = options[0]
            field = owner.model_fields.get(step)
            options = list(_models_in(field.annotation)) if field else []
            is_named = bool(field and options and get_origin(field.annotation) is dict)
    return tuple(path), owner


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _models_in(argument)
