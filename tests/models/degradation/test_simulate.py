"""A written policy's figures, against a plain simulator, published values and closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from inspectopt import InputError
from inspectopt.compiled.gammas import gamma_tail
from scripts.generate import degradation as random_degradation
from scripts.plain import degradation as plain_degradation
from tests.models.degradation.cases import ANSWERS, config, cost, load, simulate
from tests.support import errors_apart


@pytest.mark.parametrize("name", ANSWERS)
def test_the_reference_figures(name):
    result, truth = simulate(name, samples=200_000), dict(ANSWERS[name]["as_written"])
    assert result["largest_failure_rate"]["mean"] == pytest.approx(
        truth.pop("largest_failure_rate"), rel=0.15
    )
    assert max(errors_apart(result[key], figure) for key, figure in truth.items()) < 4
    assert sum(part["mean"] for part in result["cost_split"].values()) == pytest.approx(cost(result))


@pytest.mark.parametrize(
    ("name", "keys", "mean", "error"),
    [
        ("weld", {"policy": None}, 225.4, 0.65),
        ("weld", {"policy.interval": 10}, 110.11, 0.45),
        ("elbow", {"policy.repair_above": 3.8, "policy.life_share": 0.5}, 28.22, 0.08),
        ("gamma_unit", {}, 13.934, 0.005),
    ],
)
def test_outside_values(name, keys, mean, error):
    assert errors_apart(simulate(name, keys)["objective"], {"mean": mean, "stderr": error}) < 4


@pytest.mark.parametrize("number", range(300, 315))
def test_every_law_agrees_with_the_plain_simulator(number):
    scenario = random_degradation.scenario(number)
    scenario["horizon"] = 16 * scenario["step"]
    if number % 2:
        scenario["policy"] |= {"replace_at": 7 * scenario["step"]}
    if number % 4 == 0 and "size" in scenario:
        scenario["growth"] |= {"time_exponent": 1.2, "initiation": scenario["step"] / 2}
    result, truth = simulate(scenario, samples=30_000), plain_degradation.simulate(scenario, 30_000, seed=1)
    # The plain simulator sees nothing of what is rarer than one in its lives.
    seen = {key: one for key, one in truth.items() if truth["failures"]["mean"] > 1e-3 or "fail" not in key}
    assert max(errors_apart(result[key], figure) for key, figure in seen.items()) < 4


def unwatched(growth, critical, horizon):
    scenario = {
        "model": "degradation",
        "step": 1,
        "horizon": horizon,
        "after_failure": "end",
        "growth": growth,
    }
    return scenario | {"size": {"critical": critical}, "costs": {"failure": 1, "repair": 1}}


@pytest.mark.parametrize(
    ("growth", "chance"),
    [
        (
            {"law": "steady", "rate": {"distribution": "lognormal", "median": 0.1, "sigma": 0.5}},
            stats.norm.sf(math.log(10) / 0.5),
        ),
        ({"law": "gamma", "rate": 0.3, "shape": 2}, stats.gamma.sf(10, 20, scale=0.15)),
        (
            {"law": "wiener", "rate": 0.3, "volatility": 0.45},
            stats.invgauss.cdf(10, 0.2025 / 3, scale=100 / 0.2025),
        ),
    ],
)
def test_a_risk_near_one_in_a_million_is_right(growth, chance):
    risk = simulate(unwatched(growth, 10, 10), samples=100_000)["failure_probability"]
    assert chance < 1e-5
    assert risk["mean"] == pytest.approx(chance, rel=0.1)
    assert errors_apart(risk, {"mean": chance, "stderr": 1e-6 * chance}) < 4


def test_an_unseen_failure_has_an_error_and_a_warning():
    result = simulate(unwatched({"law": "steady", "rate": 0.1}, 10, 10), samples=1024)
    assert result["failure_probability"] == {"mean": 0, "stderr": 1 / 1024}
    assert "No failure was seen" in result["warnings"][0]


def test_a_proof_test_has_its_closed_form():
    rate, interval = 0.1, 3.0
    scenario = config("seal") | {"after_failure": "hidden", "inspections": {"test": {"cost": 0.2}}}
    keys = {"growth.life": {"distribution": "exponential", "scale": 1 / rate}, "costs.downtime_rate": 4}
    failing = 1 - math.exp(-rate * interval)
    truth = (0.2 + failing * (5 + 1) + 4 * (interval - failing / rate)) / interval
    assert cost(simulate(scenario, keys | {"policy": {"interval": interval}})) == pytest.approx(
        truth, rel=1e-4
    )


def test_the_gamma_tail():
    rng = np.random.default_rng(1)
    for shape in 10 ** rng.uniform(-3, 3.2, 300):
        x = stats.gamma.isf(10 ** rng.uniform(-12, 0), shape)
        assert gamma_tail(shape, x) == pytest.approx(stats.gamma.sf(x, shape), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"policy.interval": 2.5}, "policy.interval: 2.5 is no multiple of step"),
        ({"size.initial": 7}, "size.critical: has a median of 6, not above"),
        ({"step": 1e-4}, "horizon: is 300000 steps, past"),
        ({"step": None}, "step: is missing"),
        ({"policy.inspection": "scna"}, "scan"),
        ({"growth.shape": 2}, "growth.shape: does not belong here"),
        ({"after_failure": "end", "horizon": None, "discount_rate": 0}, "end needs a horizon"),
        ({"costs.downtime_rate": 3}, "only while a failure is hidden"),
        ({"bounds.interval": [2.2, 2.8]}, "holds no multiple of step"),
        ({"inspections": {str(n): {"cost": 1, "gauge": {"sd": 1}} for n in range(9)}}, "lists 9, past"),
    ],
)
def test_inconsistent_input_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load("elbow", keys)
