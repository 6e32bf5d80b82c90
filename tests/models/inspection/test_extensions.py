"""The keys beyond the papers: their figures, gradients, searches, advice and reports."""

import json
import math
from pathlib import Path

import pytest
from scipy import integrate

from tests.models.inspection.cases import LINES, VESSEL, defects, optimize, simulate
from tests.support import errors_apart, read_csv

DISCOUNTED = {"discount_rate": 0.05}
NO_SMALL = {"inspections.small": None, "policy.escalate": None}
NO_STOP = {"policy.stop": None}
RETIRING = NO_STOP | {"retirement": "any_time", "policy.retire": {"age": 32, "per_size": 1}}
UNSCHEDULED = RETIRING | {"inspections.large.interval": 50}
IN_SIZE = {
    "policy": {"stop": {"size": 40}, "repair": {"size": 15}, "escalate": {"size": 15, "size_slope": 0}}
}
QUICK = {"optimizer.budget": 100_000, "simulation.samples": 20_000}


def flags(keys):
    return [word for key, value in keys.items() for word in ("--set", f"{key}={json.dumps(value)}")]


@pytest.mark.parametrize(
    ("keys", "cost", "error", "risk", "time"),
    [
        (DISCOUNTED, -62.403, 0.011, 0.09540, 38.456),
        (NO_SMALL, -65.411, 0.026, 0.09524, 37.377),
        (NO_STOP, -68.603, 0.024, 0.09574, 38.557),
        (RETIRING, -99.745, 0.017, 0.04506, 25.121),
    ],
)
def test_reference_figures(keys, cost, error, risk, time):
    """From a separate plain simulator, with 1.5 million lives each."""
    result = simulate(keys, samples=400_000)
    assert errors_apart(result["objective"], {"mean": cost, "stderr": error}) < 4
    assert errors_apart(result["failure_probability"], {"mean": risk, "stderr": 1.5e-5}) < 4
    assert errors_apart(result["operating_time"], {"mean": time, "stderr": 0.004}) < 4
    split = sum(part["mean"] for part in result["cost_split"].values())
    assert split == pytest.approx(result["objective"]["mean"])


@pytest.mark.parametrize(("base", "ageing", "rate"), [(1e-4, 1e-3, 0.05), (1e-12, 1e-13, 0.3), (0.2, 0, 1e6)])
def test_without_defects_each_discounted_cost_is_an_integral(base, ageing, rate):
    keys = {"failure_rate.base": base, "failure_rate.ageing": ageing, "discount_rate": rate, "policy": {}}
    split = simulate(defects(0) | keys | {"shocks.rate": 0}, samples=2)["cost_split"]

    def worth(age):
        return math.exp(-base * age - ageing * age**2 / 2) * (1 + rate) ** -age

    def integral(function):
        return integrate.quad(function, 0, 40, points=[0.1, 1], epsabs=0)[0]

    failures = 3000 * integral(lambda age: (base + ageing * age) * worth(age))
    assert split["failures"]["mean"] == pytest.approx(failures, rel=1e-7, abs=0)
    assert split["profit"]["mean"] == pytest.approx(-10 * integral(worth), rel=1e-7)
    assert split["inspections"]["mean"] == pytest.approx(sum(map(worth, range(4, 40, 4))), rel=1e-8)


def test_a_line_in_size_is_the_same_line_and_results_give_both_forms():
    in_size, in_rate = simulate(IN_SIZE), simulate()
    assert in_size["objective"] == pytest.approx(in_rate["objective"], rel=1e-9)
    for line in LINES:
        assert in_size["policy"][line] == pytest.approx(in_rate["policy"][line])
    assert in_rate["policy_in_size"]["stop"] == pytest.approx({"size": 40, "size_slope": 0})


def test_a_line_left_out_is_one_that_nothing_reaches():
    left_out, far = simulate(NO_STOP), simulate({"policy.stop.intercept": 1e300})
    assert left_out["objective"] == far["objective"]
    assert left_out["policy"].keys() == {"repair", "escalate"}


@pytest.mark.parametrize("keys", [DISCOUNTED, NO_SMALL, NO_STOP, IN_SIZE, RETIRING, UNSCHEDULED])
def test_the_default_gradient_agrees_with_finite_differences(keys):
    branch, differences = (
        simulate(keys | {"simulation.gradient": estimator}, samples=25_000)
        for estimator in ("branch", "finite-difference")
    )
    assert branch["gradient"].keys() == branch["policy"].keys()
    pairs = [
        (one[key], differences["gradient"][part][key])
        for part, one in branch["gradient"].items()
        for key in one
    ]
    assert max(errors_apart(*pair) for pair in pairs) < 4
    assert any(abs(ours["mean"]) > 6 * ours["stderr"] for ours, _ in pairs)


@pytest.mark.parametrize("estimator", ["branch", "finite-difference", "volume"])
def test_the_gradient_of_retirement_is_the_rate_of_cost_then(estimator):
    """One defect of size 2, read exactly at age 9, so that the life ends at 12 - 0.5 * 2."""
    keys = defects(1, size=2) | {
        "objective": "linearized",
        "shocks.rate": 0,
        "inspections.large.interval": 9,
        "inspections.large.signal.sigma": 1e-5,
        "policy": {"retire": {"age": 12, "per_size": 0.5}},
        "simulation.gradient": estimator,
    }
    found, rate = simulate(keys, samples=200)["gradient"]["retire"], 3000 * 1e-4 * (1 + 11 + 2) - 10
    assert (found["age"]["mean"], found["per_size"]["mean"]) == pytest.approx((rate, -2 * rate), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "intervals", "most"), [("vessel", [1, 50], -115.0), ("bearing", [2000, 70_000], -22_990)]
)
def test_retiring_at_any_time_needs_no_scheduled_inspection(name, intervals, most):
    found = optimize({"retirement": "any_time", "bounds.interval": intervals}, name)
    keys = {"policy": found["policy"], "inspections.large.interval": found["interval"], "seed": 7}
    assert simulate(keys, name, samples=1_500_000)["objective"]["mean"] <= most
    assert found["interval"] > found["policy"]["retire"]["age"]


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        (DISCOUNTED, 0.03),
        (NO_SMALL, 0.03),
        ({"bounds.stop": "never"}, 0.089),
        ({"retirement": "any_time"}, 1e-4),
    ],
)
def test_a_risk_limit_holds(keys, limit):
    found = optimize(keys | QUICK | {"limits.failure_probability": limit})
    afresh = simulate(keys | {"policy": found["policy"], "seed": 7}, samples=100_000)
    assert found["status"] != "infeasible"
    assert 0.8 * limit < afresh["failure_probability"]["mean"] <= limit


def test_required_service_may_make_a_limit_infeasible():
    found = optimize(QUICK | {"bounds.stop": "never", "limits.failure_probability": 0.03})
    assert found["status"] == "infeasible"
    assert found["operating_time"]["mean"] > 38


def test_bounds_in_size_hold_and_are_reported():
    found = optimize(
        QUICK | {"bounds": {"repair": {"size": [1, 2], "size_slope": [0, 0]}, "escalate": "Never"}}
    )
    assert found["policy_in_size"]["repair"] == pytest.approx({"size": 2, "size_slope": 0}, abs=0.01)
    assert "repair.size rests on its upper bound" in " ".join(found["warnings"])
    assert "escalate" not in found["policy"]


@pytest.mark.parametrize(
    ("inspection", "age", "signals", "action", "retire_at", "margin"),
    [
        ("small", 20, "5", "continue", 27, 7e-4),
        ("small", 28, "5", "stop", 28, 1e-4),
        ("small", 28, "16", "escalate", None, 1e-4),
        ("large", 28, "16", "repair", 32, 1e-4),
        ("large", 33, "", "stop", 33, 1e-4),
    ],
)
def test_advice_says_when_to_retire(cli, inspection, age, signals, action, retire_at, margin):
    cli.result("simulate", VESSEL, *flags(RETIRING), "--samples", 100, "--out", "out")
    question = ["out/vessel/result.json", "--age", age, "--inspection", inspection, "--signals", signals]
    advice = json.loads(cli("advise", *question, "--json").stdout)
    assert (advice["action"], advice["retire_at"]) == (action, pytest.approx(retire_at))
    assert advice["margin"] == pytest.approx(margin)
    assert (f"Retire at age {retire_at}" in cli("advise", *question).stdout) == (
        action in ("continue", "repair")
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (UNSCHEDULED, "No large inspection is scheduled"),
        (RETIRING | {"simulation.gradient": "branch"}, "retire at age 32 years less 1 year for each mm"),
        (DISCOUNTED, "discounted by 5 % per year"),
        (NO_SMALL | {"policy": {}, "simulation.gradient": "branch"}, "No inspection follows a shock"),
    ],
)
def test_the_report_and_from(cli, keys, words):
    first = json.loads(cli("simulate", VESSEL, *flags(keys), "--samples", 200, "--out", "a", "--json").stdout)
    cli("report", "a")
    assert words in Path("a/report.html").read_text(encoding="utf-8")
    assert float(read_csv("a/summary.csv")[0]["objective"]) == first["objective"]["mean"]
    again = cli.result("simulate", "a/vessel/scenario.yaml", "--from", "a/vessel/result.json", "--out", "b")
    assert again["objective"] == first["objective"]
    cli("advise", "a/vessel/result.json", "--age", 3, "--inspection", "large", "--signals", 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"inspections.small": None}, "policy.escalate: acts after a small inspection"),
        (RETIRING | {"retirement": "at_inspection"}, "policy.retire: retires between inspections"),
        ({"bounds.retire.age": [1, 2]}, "needs retirement: any_time"),
        (DISCOUNTED | {"objective": "linearized"}, "discount_rate: is for objective: exact"),
        ({"policy.repair.size": 3}, "policy.repair: mixes two forms"),
        ({"policy.repair": {"size_slope": 3}}, "policy.repair.size: is missing"),
        (IN_SIZE | {"failure_rate.per_size": 0}, "policy.stop: is a size"),
        ({"bounds.stop": "nver"}, "bounds.stop: 'nver' is not a choice"),
        ({"bounds.stop": {"size": [1, 2], "intercept": [0, 1]}}, "bounds.stop.size: bounds the same number"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(cli, keys, cause):
    assert cause in cli.refusal("check", VESSEL, *flags(keys))
