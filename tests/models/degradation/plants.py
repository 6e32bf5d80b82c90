"""The reference plant, and short ways to advise on small registers of walls."""

import json
from itertools import chain
from pathlib import Path

import yaml

import inspectopt

FOLDER = Path(__file__).parent / "plant"
PLANT = FOLDER / "plant.yaml"
FORECAST = json.loads((FOLDER / "forecast.json").read_text())


def plant(keys=None):
    """The reference scenario, with no register file."""
    document = yaml.safe_load(PLANT.read_text()) | {"register": {"at": 2026}}
    return inspectopt.load(document, keys or {})


def wall(unit, readings, group="A", installed=2006, nominal=8.2, minimum=3.7, **more):
    """A unit's rows, from its readings by year."""
    facts = {
        "group": group,
        "unit": unit,
        "installed": installed,
        "nominal": nominal,
        "minimum": minimum,
    } | more
    return [facts | {"time": year, "reading": value} for year, value in (readings or {"": ""}).items()]


def advised(scenario, *units, at=None):
    return {one["unit"]: one for one in inspectopt.advise(scenario, [*chain(*units)], at=at)}


def job(advice):
    return advice["action"], advice["due"]
