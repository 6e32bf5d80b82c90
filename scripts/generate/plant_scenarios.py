"""Illustrative small plants, drawn across the laws, the ways of seeing, the calendars and the limits.

python -m scripts.generate.plant_scenarios SEED NUMBER FOLDER
"""

import sys
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scripts.generate import degradation
from scripts.generate.plant import write
from scripts.plain.advised import cell_of
from scripts.plain.groups import Facts, Scenario, Unit

LAWS = ("steady", "gamma", "wiener", "paris")
WAYS = ("gauge", "signal", "gauge", "detection", "gauge")
"""Most plants have a gauge, without which there is no codes' rule."""
LIMITS = ("failure_rate", "unit_failure_rate", "unavailability", "interval", "code")
TODAY = 100
_ROOM = 3
"""A limit on risk is at least so many times what replacing every unit in every second step would leave."""


def scenario(seed: int, number: int, folder: Path) -> Scenario:
    """Numbers 0 to 19 hold each law five times and each limit twice. A register is written to the folder."""
    rng = np.random.default_rng([seed, number])
    limit = LIMITS[number // 2 % 5] if (number + number // 4) % 2 else None
    way = "gauge" if limit == "code" else WAYS[number % 5]
    plant = _one_unit(LAWS[number % 4], way, int(rng.integers(10**9)))
    step, costs = plant["step"], plant["costs"]
    plant |= {"name": f"plant_{seed}_{number}", "horizon": step * int(rng.integers(12, 25))}
    is_hidden = limit == "unavailability" or rng.random() < 0.25
    plant["after_failure"], costs["downtime_rate"] = (
        ("hidden", _between(rng, 10, 300) / step) if is_hidden else ("renew", 0)
    )
    plant["group"] = {"setup_cost": _between(rng, 1, 60) if rng.random() < 0.8 else 0}
    if rng.random() < 0.75:
        plant["group"]["correlation"] = {"rate": _between(rng, 0.2, 0.9)}
    _add_outages(plant, rng, is_limited=limit is not None)
    if way == "gauge" and rng.random() < 0.8:
        code = {
            "life_share": 0.5,
            "interval": step * int(rng.integers(2, 7)),
            "margin": step * int(rng.integers(4)),
        }
        plant["policy"] = {"inspection": "first", "code": code}
    elif rng.random() < 0.5:
        plant["policy"]["replace_at"] = step * int(rng.integers(6, 16))
    has_gauges_only = all("gauge" in method for method in plant["inspections"].values())
    if has_gauges_only and plant["growth"]["law"] != "paris" and rng.random() < 0.7:
        allowance = _median(plant.pop("size")["critical"])
        as_built = {"distribution": "normal", "mean": 1.02, "sd": _between(rng, 0.01, 0.04)}
        plant["wall"] = {"nominal": 2 * allowance, "minimum": allowance, "as_built": as_built}
    if rng.random() < 0.5:
        plant["register"] = {"file": str(folder / f"{plant['name']}.csv"), "at": TODAY}
        with Path(plant["register"]["file"]).open("w", encoding="utf-8") as file:
            write(_register(plant, rng), file)
    else:
        plant["group"]["units"] = int(rng.integers(2, 11))
    return plant | ({"limits": {limit: _limit(plant, limit, rng)}} if limit else {})


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")


def _median(quantity: Any) -> float:
    return quantity["mean"] if isinstance(quantity, dict) else quantity


def _one_unit(law: str, way: str, first: int) -> Scenario:
    drawn = map(degradation.scenario, count(first))
    return next(one for one in drawn if one["growth"]["law"] == law and way in one["inspections"]["first"])


def _add_outages(plant: Scenario, rng: np.random.Generator, *, is_limited: bool) -> None:
    """Under a limit, any work can be done in any step, so that it can be met."""
    if rng.random() < 0.3:
        return
    every = int(rng.integers(2, 6))
    plant["outages"] = {"every": plant["step"] * every, "next": plant["step"] * int(rng.integers(every + 1))}
    if is_limited or rng.random() < 0.5:
        plant["costs"]["repair_between_outages"] = plant["costs"]["repair"] * _between(rng, 1.5, 5)
    if not is_limited and rng.random() < 0.4:
        plant["inspections"][str(rng.choice(list(plant["inspections"])))]["needs_outage"] = True


def _new_units(plant: Scenario, factors: Any, rng: np.random.Generator, scale: float = 1) -> Unit:
    walls = (round(scale * plant["wall"][key], 3) for key in ("nominal", "minimum") if "wall" in plant)
    return Unit(plant, Facts("", 0, *walls), factors, rng)


def _register(plant: Scenario, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Units that are sound today, with ages and readings off the steps."""
    rows, has_own_costs = [], rng.random() < 0.5
    for group in range(rng.integers(1, 5)):
        factor = rng.normal()
        for label in range(rng.integers(1, 7)):
            unit, age, readings = _history(plant, factor, rng)
            facts = {"group": f"G{group + 1}", "unit": label + 1, "installed": round(TODAY - age, 3)}
            if unit.facts.nominal:
                facts |= {"nominal": unit.facts.nominal, "minimum": unit.facts.minimum}
            if has_own_costs:
                for key in ("failure", "repair"):
                    facts[f"costs.{key}"] = round(plant["costs"][key] * _between(rng, 0.4, 2.5))
            for time, cell in readings or [(None, "")]:
                when = "" if time is None else round(TODAY - age + time, 3)
                rows.append(facts | {"time": when, "event": "first" if when else "", "reading": cell})
    return rows


def _history(plant: Scenario, factor: float, rng: np.random.Generator) -> tuple[Unit, float, list[Any]]:
    """A unit, its age today, and its readings by age. No two are within a step of each other, or of today."""
    while True:
        unit, readings = _new_units(plant, np.array([factor]), rng, _between(rng, 0.85, 1.2)), []
        for wait in np.round(rng.uniform(1.1, 2.5, rng.integers(1, 5)) * plant["step"], 2):
            unit.grow(wait)
            cell = cell_of(unit, "first", unit.read("first")[0])
            readings.append((float(unit.age[0]), cell if isinstance(cell, str) else round(cell, 3)))
        if not unit.failed[0]:
            return unit, readings[-1][0], readings[:-1]


def _limit(plant: Scenario, key: str, rng: np.random.Generator) -> Any:
    step = plant["step"]
    if key in ("interval", "code"):
        interval = step * int(rng.integers(3, 7))
        return interval if key == "interval" else {"life_share": 0.5, "interval": interval}
    unit = _new_units(plant, rng.normal(size=100_000), rng, 0.85)
    chance = max(_ROOM * unit.grow(2 * step).mean(), _between(rng, 3e-4, 3e-3))
    # A group of a register has up to six units.
    scale = {"failure_rate": plant["group"].get("units", 6) / step, "unit_failure_rate": 3 / step}.get(key, 1)
    return float(f"{min(chance, 0.1) * scale:.2g}")


if __name__ == "__main__":
    drawn = scenario(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]).resolve())
    Path(sys.argv[3], f"{drawn['name']}.yaml").write_text(yaml.safe_dump(drawn), encoding="utf-8")
