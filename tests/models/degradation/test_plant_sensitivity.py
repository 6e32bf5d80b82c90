"""`sensitivity` on a plant."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import inspectopt
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation.sensitivity import plant, sample
from inspectopt.models.degradation.solve import optimize
from inspectopt.models.degradation.whatif import Rules

PLANT = Path(__file__).with_name("plant") / "plant.yaml"
SHORT = {"horizon": 10, "optimizer.budget": 5000, "simulation.samples": 256}
DRAW = {"growth.rate.median": 0.3, "group.correlation.rate": 0.1}


def cost_of(keys):
    scenario = inspectopt.load(PLANT, SHORT | {"simulation.samples": 1024, "policy": None} | keys)
    return inspectopt.simulate(scenario, workers=1)["objective"]["mean"]


def test_a_rule_and_a_plan_cost_under_a_draw_what_simulate_says_also_from_a_sample_of_groups(monkeypatch):
    scenario, faster = (inspectopt.load(PLANT, SHORT | keys) for keys in ({}, DRAW))
    figures = optimize(scenario, Runtime()).figures
    rules = pickle.loads(pickle.dumps(Rules(scenario, figures)))
    by_rule = cost_of(DRAW | {"policy": figures.policy.model_dump()})
    assert by_rule > 1.2 * figures.periodic.objective.mean
    assert rules.judge(faster, rules.nominal[None], 1, 12)[0, 0] == pytest.approx(by_rule, rel=0.05)

    # A plan that names no assumptions keeps those of the scenario as written.
    bare = figures.model_copy(update={"plan": figures.plan.model_copy(update={"assumes": None})})
    kept, filled = (Rules(scenario, one).recommended.judge(faster, 1, 1) for one in (figures, bare))
    assert np.array_equal(kept, filled)

    monkeypatch.setattr(plant, "UNITS", 20)
    monkeypatch.setattr(sample, "WHOLE", 0)
    sampled = Rules(scenario, figures)
    costs = [sampled.judge(faster, rules.nominal[None], stream, 1)[0, 0] for stream in range(16)]
    assert np.mean(costs) == pytest.approx(by_rule, abs=4 * np.std(costs) / len(costs) ** 0.5)
    assert (len(sampled.warnings), rules.warnings) == (1, ())


@pytest.mark.parametrize("key", ["outages.every", "register.at", "horizon"])
def test_the_calendar_of_a_plant_cannot_be_uncertain(key):
    with pytest.raises(inspectopt.InputError, match="not an input"):
        inspectopt.sensitivity(inspectopt.load(PLANT, {"uncertain": {key: [5, 10]}}))
