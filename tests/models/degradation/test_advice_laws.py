"""The six laws of advice, under every kind of plan, growth law and way of seeing."""

import json

import pytest

from scripts.generate.degradation import scenario as drawn
from tests.models.degradation.cases import optimize, simulate
from tests.models.degradation.laws import LAWS, Unit
from tests.support import STORED

UNITS, FEWER_UNITS = 3, {"written, gamma, signals": 1}
"""A unit of the liner takes far longer than any other. `scripts/checks/advice_laws.py` tries hundreds."""


def stored(path):
    return json.loads((STORED.parent / path).read_text())


def limited(result):
    """Simulating under a limit takes far more lives, and advice needs none."""
    return result | {"scenario": result["scenario"] | {"limits": {"unit_failure_rate": 1e-3}}}


def periodic(number):
    result = optimize(
        drawn(number), {"optimizer": {"plan": "periodic", "budget": 30_000}, "simulation.samples": 5000}
    )
    assert result["recommended"] == "periodic"
    return result


RESULTS = {
    "written, two gauges": lambda: simulate("elbow", samples=100),
    "written, by life share, under a limit": lambda: limited(
        simulate("elbow", {"policy.life_share": 0.5}, samples=100)
    ),
    "written, gamma, signals": lambda: simulate("liner", samples=100),
    "written, wiener": lambda: simulate(drawn(302), samples=100),
    "written, sudden": lambda: simulate(drawn(334), samples=100),
    "periodic, paris": lambda: periodic(303),
    "periodic, hits": lambda: periodic(305),
    "adaptive, elbow": lambda: stored("eec53bd/elbow.json"),
    "adaptive, starter": lambda: stored("format-1-later/degradation/starter/result.json"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_advice_keeps_its_laws(name):
    result = RESULTS[name]()
    units = [Unit(result, seed) for seed in range(FEWER_UNITS.get(name, UNITS))]
    assert {law.__name__: breach for law in LAWS for unit in units for breach in law(unit)} == {}
