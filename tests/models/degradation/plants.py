"""The reference plant, and short ways to advise on small registers of walls."""

import json
from itertools import chain
from pathlib import Path

import yaml

import inspectopt

FOLDER = Path(__file__).parent / "plant"
PLANT = FOLDER / "plant.yaml"
FORECAST = json.loads((FOLDER / "forecast.json").read_text())
CIRCUIT = FOLDER / "circuit.yaml"
_RUNNING = {"visit_above": 0.006, "repair_above": 0.05, "repair_ahead": 5, "last_repair_above": 0.06}
_RUNNING |= {"unseen_above": 0.95, "inspect_above": {"ultrasound": 0.001}, "inspect_ahead": 5}
_OUTAGE = {"visit_above": 0.005, "repair_above": 0.008, "repair_ahead": 1, "last_repair_above": 0.02}
BY_PLAN = {"policy": None, "plan": {"running": _RUNNING, "outage": _RUNNING | _OUTAGE}}
"""Keys that put a good adaptive plan in place of either reference scenario's policy."""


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


def simulated(scenario, samples, keys=None, workers=1):
    loaded = inspectopt.load(scenario, {"simulation.samples": samples} | (keys or {}))
    return inspectopt.simulate(loaded, workers=workers)
