"""A plant at time 0, drawn from its posterior by weighting draws from the prior.

It takes a register with a row for each reading, one life to a unit, and no two readings of it in one step.
"""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from scripts.plain.groups import Array, Facts, Group, Scenario, Unit, correlation_of

_FACTORS = np.linspace(-5, 5, 101)
_DRAWS, _KEPT = 500_000, 40_000
"""Where a fiftieth of the draws fit its readings, they fix a unit's mean cost to 1 % of its spread."""
_STATE = ("age", "size", "critical", "rate", "initiation", "failed")


def facts_of(scenario: Scenario) -> dict[str, list[Facts]]:
    """By group."""
    wall = scenario.get("wall", {})
    if "register" not in scenario:
        labels = range(scenario.get("group", {}).get("units", 1))
        return {"new": [Facts(str(label), 0, wall.get("nominal"), wall.get("minimum")) for label in labels]}
    groups: dict[str, dict[str, Facts]] = {}
    at, only = scenario["register"]["at"], next(iter(scenario["inspections"]))
    for row in csv.DictReader(Path(scenario["register"]["file"]).read_text(encoding="utf-8").splitlines()):
        nominal, minimum = (
            float(row[key]) if key in row else wall.get(key) for key in ("nominal", "minimum")
        )
        costs = {key: float(cell) for key in ("failure", "repair") if (cell := row.get(f"costs.{key}"))}
        facts = Facts(row["unit"], float(row["installed"]) - at, nominal, minimum, costs)
        facts = groups.setdefault(row["group"], {}).setdefault(row["unit"], facts)
        if row["time"]:
            facts.readings.append((float(row["time"]) - at, row.get("event", only), row["reading"]))
    return {name: list(units.values()) for name, units in groups.items()}


def groups_today(scenario: Scenario, services: int, seed: int) -> dict[str, Group]:
    rng = np.random.default_rng(seed)
    return {name: _group_today(scenario, units, services, rng) for name, units in facts_of(scenario).items()}


def size_in(scenario: Scenario, facts: Facts, name: str, cell: Any) -> float:
    """A cell of the register, as `Fleet.read` would give it."""
    if cell in ("hit", "miss"):
        return np.inf if cell == "hit" else -np.inf
    if signal := scenario["inspections"][name].get("signal"):
        return float(np.exp((np.log(float(cell)) - signal["intercept"]) / signal["slope"]))
    return facts.nominal - float(cell) if facts.nominal else float(cell)


def _group_today(scenario: Scenario, members: list[Facts], services: int, rng: np.random.Generator) -> Group:
    if "register" not in scenario:
        factor = rng.normal(size=services)
        return Group(scenario, [Unit(scenario, facts, factor, rng) for facts in members])
    states = [_alone(scenario, facts, rng) for facts in members]
    correlation = correlation_of(scenario)[1]

    def weights(state: dict[str, Array], factor: float) -> Array:
        """The density of each draw's score given F, over that with F unknown."""
        gaps = state["score"] - correlation**0.5 * factor
        return np.asarray(np.exp(state["score"] ** 2 / 2 - gaps**2 / (2 - 2 * correlation)))

    chances = stats.norm.pdf(_FACTORS)
    for state in states:
        chances *= [weights(state, factor).mean() for factor in _FACTORS]
    factors = rng.choice(_FACTORS, services, p=chances / chances.sum())
    units = [Unit(scenario, facts, factors, rng) for facts in members]
    for unit, state in zip(units, states, strict=True):
        for factor in np.unique(factors):
            there, given = factors == factor, weights(state, factor)
            picks = rng.choice(_KEPT, there.sum(), p=given / given.sum())
            for key in _STATE:
                getattr(unit, key)[there] = state[key][picks]
    return Group(scenario, units)


def _alone(scenario: Scenario, facts: Facts, rng: np.random.Generator) -> dict[str, Array]:
    """Draws of one unit today, given its own readings alone."""
    unit, weights, now = Unit(scenario, facts, rng.normal(size=_DRAWS), rng), np.ones(_DRAWS), facts.installed
    for time, name, cell in facts.readings:
        unit.grow(time - now)
        read, now = size_in(scenario, facts, name, cell), time
        weights *= np.where(unit.failed, 0, _likelihood(scenario["inspections"][name], unit.size, read))
    if now < 0:
        unit.grow(-now)
    if scenario["after_failure"] != "hidden":
        weights *= ~unit.failed
    picks = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(_KEPT) + 0.5) / _KEPT)
    return {key: getattr(unit, key)[picks] for key in (*_STATE, "score")}


def _likelihood(method: dict[str, Any], sizes: Array, read: float) -> Any:
    if "gauge" in method:
        return np.exp(-(((read - sizes) / method["gauge"]["sd"]) ** 2) / 2)
    logs = np.log(np.maximum(sizes, 1e-300))
    if signal := method.get("signal"):
        if read > 0:
            return stats.norm.pdf(signal["slope"] * (np.log(read) - logs) / signal["sigma"])
        return stats.norm.cdf(
            np.log(signal["threshold"]), signal["intercept"] + signal["slope"] * logs, signal["sigma"]
        )
    curve = method["detection"]
    if curve["curve"] == "exponential":
        found = 1 - np.exp(-np.exp(logs) / curve["scale"])
    else:
        link = stats.logistic if curve["curve"] == "logit" else stats.norm
        found = link.cdf(link.ppf(0.9) * (logs - np.log(curve["a50"])) / np.log(curve["a90"] / curve["a50"]))
    missed = (1 - curve.get("false_calls", 0)) * (1 - found)
    return 1 - missed if read > 0 else missed
