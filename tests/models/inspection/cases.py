"""The reference scenarios, their known answers, and ways to vary them."""

import json

import numpy as np

import inspectopt
from inspectopt.models.inspection.life.kernel import COST
from inspectopt.models.inspection.life.rules import row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.schema import Policy
from tests.support import CONFIGS, ROOT

REFERENCE = json.loads((ROOT / "tests" / "reference.json").read_text())
NAMES = ("vessel", "bearing", "tubes")
LINES = ("stop", "repair", "escalate")
VESSEL = CONFIGS / "vessel.yaml"
NEVER = {"intercept": 1e300, "slope": 0}
NO_DECISIONS = {"policy": dict.fromkeys(LINES, NEVER)}


def load(overrides=None, name="vessel"):
    return inspectopt.load(CONFIGS / f"{name}.yaml", overrides)


def simulate(overrides=None, name="vessel", samples=20_000):
    return inspectopt.simulate(load({"simulation.samples": samples, **(overrides or {})}, name), workers=1)


def optimize(overrides=None, name="vessel", workers=1):
    return inspectopt.optimize(load(overrides, name), workers=workers)


def fixed(value):
    return {"distribution": "fixed", "value": value}


def defects(count, size=1.0):
    population = {"count": fixed(count), "size": fixed(size)}
    return {"defects": {"initial": population, "after_repair": population}}


def excess_cost(found, best, name="vessel"):
    """One answer's cost less another's, on 200,000 common lives that no search saw."""
    scenario = load({"seed": 987_654_321}, name)
    interval = scenario.inspections.large.interval
    rules = np.array(
        [row_of(Policy(**one["policy"]), one.get("interval", interval)) for one in (found, best)]
    )
    costs = lives_of(scenario).figures(rules, 0, 200_000)[:, COST].mean(axis=-1)
    return costs[0] - costs[1]


def restated(time, money=1.0):
    """The vessel's keys, with `time` new units to a year and `money` new units to an old one."""
    vessel = load()
    lines = {
        name: {"intercept": a.intercept / time, "slope": a.slope / time**2} for name, a in vessel.policy if a
    }
    return {
        "horizon": 40 * time,
        "shocks.rate": 0.5 / time,
        "failure_rate": {"base": 1e-4 / time, "ageing": 1e-4 / time**2, "per_size": 1e-4 / time},
        "inspections.large.interval": 4 * time,
        "inspections.large.cost": money,
        "inspections.small.cost": 0.1 * money,
        "costs": {"failure": 3000 * money, "repair": 15 * money, "profit_rate": 10 * money / time},
        "policy": lines,
    }
