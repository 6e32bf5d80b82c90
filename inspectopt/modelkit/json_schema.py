"""The JSON Schemas of a scenario file and of a result, for editors, programs and the reference page."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import models_json_schema

from inspectopt.modelkit.contract import Model
from inspectopt.modelkit.results import Header

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
STUDY_KEYS: dict[str, Any] = {
    "name": {"type": "string", "description": "Names the case and its folder. Default: the file's stem."},
    "extends": {"type": "string", "description": "A scenario file to deep-merge this one onto."},
    "cases": {
        "anyOf": [
            {"type": "object", "additionalProperties": {"type": ["object", "null"]}},
            {"type": "string"},
        ],
        "description": "Named sets of overrides, by dotted key; or the path of a table with a row for each.",
    },
    "sweep": {
        "type": "object",
        "additionalProperties": {"type": "array", "minItems": 1},
        "description": "Lists of values by dotted key. Their product is crossed with the cases.",
    },
}


def scenario_schema(models: Collection[Model]) -> dict[str, Any]:
    references, schema = models_json_schema([(model.scenario, "validation") for model in models])
    for model in models:
        schema["$defs"][model.scenario.__name__]["properties"] |= STUDY_KEYS
    for definition in schema["$defs"].values():
        _standardize_bounds(definition["properties"].values())
    return {
        "$schema": _DIALECT,
        "title": "inspectopt scenario",
        # A file that extends another may hold any part of a scenario.
        "anyOf": [
            *references.values(),
            {"type": "object", "properties": STUDY_KEYS, "required": ["extends"]},
        ],
        **schema,
    }


def result_schema(models: Mapping[str, Model], commands: Mapping[str, Model]) -> dict[str, Any]:
    """`commands` are those whose results have one form for all models."""
    fronts = {**models, **commands}
    types: dict[str, Any] = {
        name: model.result.model_fields["figures"].annotation for name, model in fronts.items()
    }
    types["header"] = Header
    references, schema = TypeAdapter.json_schemas(
        [(name, "validation", TypeAdapter(kind)) for name, kind in types.items()]
    )
    for definition in schema["$defs"].values():
        _standardize_bounds(definition["properties"].values())
    answers = [
        {
            "allOf": [references["header", "validation"], references[name, "validation"]],
            "properties": {"model" if name in models else "command": {"const": name}},
        }
        for name in fronts
    ]
    return {
        "$schema": _DIALECT,
        "title": "inspectopt result",
        "required": ["format_version", "model", "case", "status", "warnings", "scenario", "run"],
        "anyOf": [*answers, {"properties": {"status": {"const": "failed"}}, "required": ["error"]}],
        **schema,
    }


def _standardize_bounds(fields: Iterable[dict[str, Any]]) -> None:
    """pydantic writes a bound that follows a validator under its own name, which editors would ignore."""
    for field in fields:
        field |= {standard: field.pop(own) for own, standard in _BOUNDS.items() if own in field}
        _standardize_bounds(field.get("anyOf", ()))
