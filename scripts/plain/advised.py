"""A plant that does only what `advise` says, step by step. All its services stand in one register."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import inspectopt
from scripts.plain.groups import Array, Facts, Group, Scenario, Unit, figures_of
from scripts.plain.register import as_logged
from scripts.plain.today import groups_today

Advice = dict[tuple[str, str], dict[str, Any]]
"""By the labels of the group and the unit."""


class Log:
    """The register. Each service of a group is a group of its own in it."""

    def __init__(self, scenario: Scenario, groups: dict[str, Group]) -> None:
        self.scenario, self.origin = scenario, scenario.get("register", {}).get("at", 0)
        self.rows: dict[str, list[dict[str, Any]]] = {}
        for name, group in groups.items():
            for service in range(group.services):
                for facts in (unit.facts for unit in group.units):
                    for event in ((facts.installed, "new", ""), *facts.readings):
                        self.add(f"{name}/{service}", facts, *event)

    def add(self, group: str, facts: Facts, time: float, event: str, cell: Any = "") -> None:
        row = {
            "group": group,
            "unit": facts.label,
            "time": self.origin + time,
            "event": event,
            "reading": cell,
        }
        if "register" in self.scenario:
            row |= {"nominal": facts.nominal, "minimum": facts.minimum} if facts.nominal else {}
            row |= {f"costs.{key}": cost for key, cost in facts.costs.items()}
        self.rows.setdefault(group, []).append(row)

    def ask(self, result: dict[str, Any], groups: Iterable[str], time: float) -> Advice:
        rows = [row for group in groups for row in self.rows[group]]
        advice = inspectopt.advise(result, rows, at=self.origin + time) if rows else []
        return {(one["group"], one["unit"]): one for one in advice}


def closed_loop(scenario: Scenario, result: dict[str, Any], services: int, seed: int) -> dict[str, Any]:
    groups = groups_today(scenario, services, seed)
    log = Log(scenario, groups)
    places = [(name, group, unit) for name, group in groups.items() for unit in group.units]

    def told(advice: Advice, name: str, unit: Unit, **wanted: str) -> Array:
        rows = (advice[f"{name}/{service}", unit.facts.label] for service in range(services))
        return np.array([wanted.items() <= row.items() for row in rows])

    for step in range(round(scenario["horizon"] / scenario["step"])):
        now = step * scenario["step"]
        advice = log.ask(result, log.rows, now)
        for name, group, unit in places:
            for method in scenario["inspections"]:
                seen = told(advice, name, unit, action="inspect", method=method)
                sizes = group.inspect(unit, method, seen)
                for service in np.flatnonzero(seen):
                    cell = "failed" if unit.failed[service] else cell_of(unit, method, sizes[service])
                    log.add(f"{name}/{service}", unit.facts, now, method, cell)
        # The advice for a group changes only with its rows.
        inspected = {label for (label, _), one in advice.items() if one["action"] == "inspect"}
        advice |= log.ask(result, sorted(inspected), now)
        for name, group, unit in places:
            repaired = told(advice, name, unit, action="repair")
            group.repair(unit, repaired)
            for service in np.flatnonzero(repaired):
                log.add(f"{name}/{service}", unit.facts, now, "repair")
        for name, group in groups.items():
            for unit, renewed in zip(group.units, group.grow(), strict=True):
                for service in np.flatnonzero(renewed):
                    log.add(f"{name}/{service}", unit.facts, group.time, "failure")
    return figures_of(list(groups.values()))


def cell_of(unit: Unit, method: str, size: float) -> Any:
    """What an inspector writes down. A gauge on a wall reads what is left."""
    if unit.facts.nominal and "gauge" in unit.scenario["inspections"][method]:
        return unit.facts.nominal - float(size)
    return as_logged(unit.scenario, method, size)
