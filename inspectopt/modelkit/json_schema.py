"""The JSON Schema of a scenario file, for editors and for the reference page."""

from collections.abc import Collection, Iterable
from typing import Any

from pydantic.json_schema import models_json_schema

from inspectopt.modelkit.contract import Model

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
STUDY_KEYS: dict[str, Any] = {
    "name": {"type": "string", "description": "Names the case and its folder. Default: the file's stem."},
    "extends": {"type": "string", "description": "A scenario file to deep-merge this one onto."},
    "cases": {
        "type": "object",
        "additionalProperties": {"type": ["object", "null"]},
        "description": "Named sets of overrides, by dotted key.",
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
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "inspectopt scenario",
        # A file that extends another may hold any part of a scenario.
        "anyOf": [
            *references.values(),
            {"type": "object", "properties": STUDY_KEYS, "required": ["extends"]},
        ],
        **schema,
    }


def _standardize_bounds(fields: Iterable[dict[str, Any]]) -> None:
    """pydantic writes a bound that follows a validator under its own name, which editors would ignore."""
    for field in fields:
        field |= {standard: field.pop(own) for own, standard in _BOUNDS.items() if own in field}
        _standardize_bounds(field.get("anyOf", ()))
