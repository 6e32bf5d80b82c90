"""Print docs/scenario_reference.md, from the JSON Schema that `inspectopt schema` prints."""

import json
from collections.abc import Iterator
from typing import Any

from inspectopt.modelkit.json_schema import scenario_schema
from inspectopt.models import MODELS
from scripts.benchmarks.measuring import print_table

Schema = dict[str, Any]

DEFINITIONS = scenario_schema(MODELS.values())["$defs"]
HEADER = ["Key", "Value", "Default", "Meaning"]
SHARED = ("name", "seed", "units", "extends", "cases", "sweep", "uncertain", "sensitivity")
TYPES = {
    "integer": "whole number",
    "string": "text",
    "array": "list",
    "object": "mapping",
    "boolean": "true or false",
}
BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "maximum": "≤"}


def main() -> None:
    print("# Scenario reference\n")
    print("Generated from the schema by `scripts/generate/scenario_reference.py`. Edit the docstrings.")
    print("A key under an optional one is required only if that one is written.\n")
    scenarios = {name: DEFINITIONS[model.scenario.__name__] for name, model in MODELS.items()}
    print("## Every model\n")
    print_table(HEADER, (row for key in SHARED for row in rows(scenarios["inspection"], key)))
    for name, scenario in scenarios.items():
        print(f"## `model: {name}`\n\n{scenario['description']} See [its page]({name}.md).\n")
        keys = [key for key in scenario["properties"] if key not in (*SHARED, "model")]
        print_table(HEADER, (row for key in keys for row in rows(scenario, key)))
    for title, key in (("Distributions", "size"), ("Count distributions", "count")):
        laws = options(DEFINITIONS["Population"]["properties"][key])
        print(f"## {title}\n\nWrite `{{distribution: NAME, ...}}`.\n")
        print_table(["Name", *HEADER], law_rows(laws))


def rows(owner: Schema, key: str, prefix: str = "") -> Iterator[list[str]]:
    field = owner["properties"][key]
    choices = options(field)
    mappings = [choice for choice in choices if "properties" in choice]
    is_nested = bool(mappings) and "distribution" not in mappings[0]["properties"]
    default = (
        "" if is_nested or field.get("default") in (None, [], "") else f"`{json.dumps(field['default'])}`"
    )
    meaning = " ".join((choices[0] | field).get("description", "").split()).replace("|", r"\|")
    need = "required" if key in owner.get("required", ()) else default.replace('"', "")
    yield [f"`{prefix}{key}`", " or ".join(dict.fromkeys(map(kind, choices))), need, meaning]
    if is_nested:
        for mapping in mappings:
            for inner in mapping["properties"]:
                yield from rows(mapping, inner, f"{prefix}{key}.")
    elif isinstance(each := field.get("additionalProperties"), dict) and "$ref" in each:
        (entry,) = options(each)
        for inner in entry["properties"]:
            yield from rows(entry, inner, f"{prefix}{key}.NAME.")


def law_rows(laws: list[Schema]) -> Iterator[list[str]]:
    for law in laws:
        for key in law["properties"]:
            if key not in ("distribution", "max"):
                yield [f"`{law['properties']['distribution']['const']}`", *next(rows(law, key))]
    yield ["any", *next(rows(laws[0], "max"))]


def options(field: Schema) -> list[Schema]:
    if "$ref" in field:
        return options(DEFINITIONS[field["$ref"].rpartition("/")[2]])
    if members := field.get("anyOf") or field.get("oneOf"):
        return [option for member in members for option in options(member)]
    return [] if field.get("type") == "null" else [field]


def kind(option: Schema) -> str:
    if "distribution" in option.get("properties", ()):
        is_count = kind(options(option["properties"]["max"])[0]).startswith("whole")
        return "[count distribution](#count-distributions)" if is_count else "[distribution](#distributions)"
    if "enum" in option or "const" in option:
        return ", ".join(f"`{choice}`" for choice in option.get("enum") or [option["const"]])
    if "prefixItems" in option:
        return "[low, high]"
    bounds = ", ".join(f"{sign} {option[key]:g}" for key, sign in BOUNDS.items() if key in option)
    return f"{TYPES.get(option['type'], option['type'])} {bounds}".strip()


if __name__ == "__main__":
    main()
