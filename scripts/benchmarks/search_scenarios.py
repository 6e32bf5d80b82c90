"""Random scenarios: an example with every figure rescaled, other laws, and some of the new keys."""

import math
from typing import Any

import numpy as np

from inspectopt.models.inspection.life.kernel import LIFE_TALLIES
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.schema import InspectionScenario
from inspectopt.models.inspection.search.space import natural_space
from inspectopt.models.inspection.search.starts import economic_guess
from scripts.checks import reference

_SPREADS = {
    **dict.fromkeys(("horizon", "shocks.rate", "shocks.growth"), 1.5),
    **dict.fromkeys(("failure_rate.base", "failure_rate.ageing", "failure_rate.per_size"), 2.5),
    **dict.fromkeys(("costs.failure", "costs.profit_rate", "inspections.large.interval"), 2),
    **dict.fromkeys(("costs.repair", "inspections.large.cost", "inspections.small.cost"), 3),
    **{
        f"inspections.{kind}.signal.{key}": 2 for kind in ("large", "small") for key in ("sigma", "threshold")
    },
}
"""The greatest factor, up or down, on each key."""
_PARTS = [LIFE_TALLIES.index(name) for name in ("failure_cost", "inspection_cost", "repair_cost", "profit")]


def random_scenario(number: int) -> InspectionScenario:
    """One whose net cost is near zero is drawn again, since no shortfall can be a share of it."""
    random = np.random.default_rng(number)
    while True:
        name = reference.NAMES[number % len(reference.NAMES)]
        scenario = reference.scenario(
            name, _changes(reference.scenario(name).resolved(), random) | {"seed": number}
        )
        guess = economic_guess(scenario, natural_space(scenario, scenario.costs.failure))
        figures = lives_of(scenario).figures(guess[None], 0, 2000)[0].mean(axis=-1)
        if abs(figures[0]) > figures[_PARTS].sum() / 10:
            return scenario


def _changes(example: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    def scaled(key: str, most: float) -> float:
        value: Any = example
        for step in key.split("."):
            value = value[step]
        return float(value * most ** random.uniform(-1, 1))

    keys: dict[str, Any] = {key: scaled(key, most) for key, most in _SPREADS.items()} | {"policy": None}
    for kind in ("initial", "after_repair"):
        mean = scaled(f"defects.{kind}.size.scale", 1.5)
        keys[f"defects.{kind}.size"] = [
            {"distribution": "exponential", "scale": mean},
            {"distribution": "lognormal", "median": mean * math.exp(-0.18), "sigma": 0.6},
            {"distribution": "weibull", "shape": 2, "scale": 1.13 * mean},
        ][random.integers(3)]
    horizon, interval = keys["horizon"], keys["inspections.large.interval"]
    for chance, more in (
        (0.5, {"bounds.interval": [interval / 3, horizon * random.uniform(0.4, 1.2) + interval]}),
        (0.3, {"retirement": "any_time"}),
        (0.25, {"objective": "exact", "discount_rate": math.expm1(random.uniform(0.5, 2.5) / horizon)}),
        (0.15, {"inspections.small": None}),
        (0.15, {"bounds.stop": "never", "costs.profit_rate": 0, "retirement": "at_inspection"}),
    ):
        keys |= more if random.random() < chance else {}
    return keys
