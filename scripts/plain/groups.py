"""A group in many services at once, and what each has paid. It shares no code with the package."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from scripts.plain.degradation import Fleet

Scenario = dict[str, Any]
Array = NDArray[Any]
HAIR = 1e-9
"""Times that differ by less are the same."""
COUNTS = ("failures", "inspections", "repairs", "campaigns")
COSTS = ("failures", "downtime", "inspections", "repairs", "setups")

_LAWS = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, np.inf, mean, sd),
}


@dataclass
class Facts:
    """What is known of a unit at time 0, from which its times count."""

    label: str
    installed: float = 0
    nominal: float | None = None
    minimum: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    readings: list[tuple[float, str, Any]] = field(default_factory=list)
    """The time, the method and the cell of the register."""


class Unit(Fleet):
    """One place in a group, in every service. `factor` is the group's F in each."""

    def __init__(self, scenario: Scenario, facts: Facts, factor: Array, seed: Any) -> None:
        self.facts, self.factor, self.score = facts, factor, np.zeros(len(factor))
        wall = scenario.get("wall")
        if wall is not None:
            assert facts.nominal and facts.minimum
            scenario = scenario | {"size": {"critical": facts.nominal - facts.minimum}}
        word, self.correlation = correlation_of(scenario)
        self.shared = (scenario["growth"] | scenario["size"] | (wall or {})).get(word)
        super().__init__(scenario, len(factor), seed)

    def renew(self, chosen: Array) -> None:
        if not (count := int(chosen.sum())):
            return
        own = self.rng.normal(size=count)
        self.score[chosen] = self.correlation**0.5 * self.factor[chosen] + (1 - self.correlation) ** 0.5 * own
        self._scores = self.score[chosen]
        super().renew(chosen)
        if self.facts.nominal:
            built = self.draw(self.scenario["wall"].get("as_built", 1), count)
            self.size[chosen] = self.facts.nominal * (1 - built)

    def draw(self, quantity: Any, n: int) -> Any:
        if quantity is not self.shared:
            return super().draw(quantity, n)
        keys = dict(quantity)
        return _LAWS[keys.pop("distribution")](**keys).ppf(stats.norm.cdf(self._scores))


def correlation_of(scenario: Scenario) -> tuple[str, float]:
    return next(iter(scenario.get("group", {}).get("correlation", {"": 0}).items()))


def next_outage(scenario: Scenario, after: int) -> float:
    """The first step with an outage that is later than this one."""
    if not (outages := scenario.get("outages")):
        return after + 1
    if "at" in outages:
        times = [time - scenario.get("register", {}).get("at", 0) for time in outages["at"]]
    else:
        every, reach = outages["every"], scenario["horizon"] + scenario["step"]
        times = [outages.get("next", every) + n * every for n in range(math.ceil(reach / every) + 1)]
    steps = (math.floor(time / scenario["step"] + HAIR) for time in times)
    return min((step for step in steps if step > after), default=math.inf)


class Group:
    """Each step, in order: inspect, repair, grow. Work that the scenario forbids raises an error."""

    def __init__(self, scenario: Scenario, units: list[Unit]) -> None:
        self.scenario, self.units, self.step = scenario, units, 0
        self.services = len(units[0].size)
        self.counts: dict[str, Array] = defaultdict(lambda: np.zeros(self.services))
        self.costs: dict[str, Array] = defaultdict(lambda: np.zeros(self.services))
        self._is_visited = np.zeros(self.services, bool)

    @property
    def time(self) -> float:
        return float(self.step * self.scenario["step"])

    @property
    def is_outage(self) -> bool:
        return next_outage(self.scenario, self.step - 1) == self.step

    @property
    def can_repair(self) -> bool:
        return self.is_outage or "repair_between_outages" in self.scenario["costs"]

    def inspect(self, unit: Unit, name: str, chosen: Array) -> Array:
        method = self.scenario["inspections"][name]
        if chosen.any() and method.get("needs_outage") and not self.is_outage:
            raise ValueError(f"{name} needs an outage, and there is none at {self.time:g}.")
        self._is_visited |= chosen
        self.counts["inspections"] += chosen
        self._pay("inspections", method["cost"] * chosen)
        return np.asarray(unit.read(name))

    def repair(self, unit: Unit, chosen: Array) -> None:
        if not chosen.any():
            return
        if not self.can_repair:
            raise ValueError(f"No repair can be made at {self.time:g}.")
        costs = self.scenario["costs"]
        price = unit.facts.costs.get("repair", costs["repair"])
        if not self.is_outage:
            price *= costs["repair_between_outages"] / costs["repair"]
        self._is_visited |= chosen
        self.counts["repairs"] += chosen
        self._pay("repairs", price * chosen)
        unit.renew(chosen)

    def grow(self) -> list[Array]:
        """Ends the step. Returns, for each unit, the services in which a failure has made it new."""
        costs, step, renewed = self.scenario["costs"], self.scenario["step"], []
        self.counts["campaigns"] += self._is_visited
        self._pay("setups", self.scenario.get("group", {}).get("setup_cost", 0) * self._is_visited)
        self._is_visited[:] = False
        self.step += 1
        for unit in self.units:
            failing = unit.grow(step)
            self.counts["failures"] += failing
            self._pay("failures", unit.facts.costs.get("failure", costs["failure"]) * failing)
            if self.scenario["after_failure"] == "hidden":
                self._pay("downtime", costs.get("downtime_rate", 0) * step * (unit.failed - failing / 2))
            else:
                unit.renew(failing)
            renewed.append(failing & ~unit.failed)
        return renewed

    def _pay(self, part: str, amounts: Array) -> None:
        self.costs[part] += amounts * (1 + self.scenario.get("discount_rate", 0)) ** -self.time


def figures_of(groups: list[Group]) -> dict[str, Any]:
    """The totals of a plant, under the keys of a result."""

    def total(parts: list[Array]) -> dict[str, float]:
        values = np.sum(parts, axis=0)
        return {"mean": float(values.mean()), "stderr": float(stats.sem(values))}

    return {
        "objective": total([group.costs[part] for group in groups for part in COSTS]),
        **{name: total([group.counts[name] for group in groups]) for name in COUNTS},
        "cost_split": {part: total([group.costs[part] for group in groups]) for part in COSTS},
    }
