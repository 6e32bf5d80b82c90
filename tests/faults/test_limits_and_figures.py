"""Limits that were called met, and figures that were wrong, with no warning."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize as solvers
from scipy import stats

from inspectopt import InputError
from tests.models.degradation.cases import SHORT, config, cost, load, optimize, simulate
from tests.support import errors_apart, read_csv

HERE = Path(__file__).parent
VALVE, LONG_TAIL = HERE / "scenarios" / "relief_valve.yaml", HERE / "scenarios" / "long_tail.yaml"
CURVE = {"curve": "logit", "a50": 1, "a90": 2}


def gamma_unit_rate(age):
    """In the step that ends at this age, for a unit that is sound and has not been read."""
    return (1 - stats.gamma.cdf(12, age) / stats.gamma.cdf(12, age - 0.25)) / 0.25


def valve_unavailability(interval):
    return 1 + math.expm1(-interval / 100) / (interval / 100)


def test_a_wait_in_which_every_unit_fails_breaks_the_limit_on_a_unit():
    result = simulate("gamma_unit", {"limits.unit_failure_rate": 1e-3, "policy.interval": 40}, samples=4096)
    ages = np.arange(0.5, 40, 0.25)
    last = ages[stats.gamma.cdf(12, ages - 0.25) >= 1e-3].max()
    assert result["largest_unit_failure_rate"]["mean"] == pytest.approx(gamma_unit_rate(last), rel=1e-3)
    assert not result["meets_limits"]
    assert "does not meet limits.unit_failure_rate" in result["warnings"][0]


def test_optimize_does_not_let_every_unit_fail_to_meet_that_limit():
    """Failure is free here, so the written rule is by far the cheapest."""
    keys = {"limits.unit_failure_rate": 1e-3, "costs": {"failure": 0, "repair": 50}, "policy.interval": 40}
    result = optimize(
        "gamma_unit", keys | {"step": 0.5, "optimizer.budget": 10_000, "simulation.samples": 4096}
    )
    assert (result["meets_limits"], result["as_written"]["meets_limits"]) == (True, False)
    rule = result["policy"]
    first = result["opening"]["age"] if "opening" in result else rule.get("interval") or rule["replace_at"]
    assert (1 - stats.gamma.cdf(12, first) / stats.gamma.cdf(12, first - 0.5)) / 0.5 <= 1e-3
    assert max(result[plan]["failure_probability"]["mean"] for plan in ("periodic", "adaptive")) < 0.01


@pytest.mark.parametrize("limit", ["failure_rate", "unit_failure_rate"])
def test_a_valve_that_stays_failed_meets_no_limit(limit):
    keys = {"limits": {limit: 0.01}}
    never = simulate(VALVE, keys | {"policy": None})
    assert (never["meets_limits"], never["unavailability"]["mean"]) == (False, 1)
    assert "does not meet any limit on risk" in never["warnings"][-1]
    assert simulate(VALVE, keys)["meets_limits"]

    best = optimize(VALVE, keys)
    longest = solvers.brentq(lambda interval: valve_unavailability(interval) - 0.1, 1, 100)
    assert best["policy"] == {"inspection": "pop_test", "interval": pytest.approx(longest, rel=1e-4)}
    assert "10 % of its time failed" in best["warnings"][-1]


def test_the_unavailability_of_the_valve(cli):
    assert (
        "Unavailability (PFDavg)         0.004983"
        in cli("simulate", VALVE, "--out", "out", "--no-report").stdout
    )
    (row,) = read_csv("out/summary.csv")
    assert float(row["unavailability"]) == pytest.approx(0.0049834, rel=1e-5)

    best = optimize(VALVE, {"limits.unavailability": 0.01, "bounds.replace_at": "never"})
    assert best["policy"]["interval"] == pytest.approx(2.013, abs=5e-4)
    assert best["periodic"]["unavailability"]["mean"] <= 0.01
    assert best["as_written"]["unavailability"] == {
        "mean": pytest.approx(valve_unavailability(1)),
        "stderr": 0,
    }


@pytest.mark.parametrize("command", ["check", "simulate", "optimize", "sensitivity"])
def test_a_detection_curve_on_a_proof_test_is_refused(cli, command):
    Path("valve.yaml").write_text(
        VALVE.read_text().replace("{cost: 1}", json.dumps({"cost": 1, "detection": CURVE}))
    )
    said = cli.refusal(command, "valve.yaml")
    assert "valve.yaml, line 8: inspections.pop_test.detection: would be ignored" in said
    assert "Remove it" in said


@pytest.mark.parametrize(
    ("source", "key", "value"),
    [
        (VALVE, "inspections.pop_test.gauge", {"sd": 1}),
        (VALVE, "inspections.pop_test.signal", {"intercept": 0, "slope": 1, "sigma": 1, "threshold": 1}),
        (VALVE, "policy.repair_above", 3),
        (VALVE, "bounds.repair_above", [1, 3]),
        ("weld", "policy.repair_above", 3),
        ("weld", "bounds.repair_above", [1, 3]),
        ("weld", "bounds.life_share", 0.5),
        ("elbow", "limits.unavailability", 0.01),
    ],
)
def test_so_is_any_key_that_would_be_ignored(source, key, value):
    with pytest.raises(InputError, match=f"{key}: would be ignored.*Remove it"):
        load(source, {key: value})


def test_false_calls_count_under_the_sudden_law_with_a_curve_or_without():
    bare, curved = (
        simulate(VALVE, {"inspections.pop_test.detection": {"false_calls": 0.1} | curve})
        for curve in ({}, CURVE)
    )
    assert bare["repairs"] == curved["repairs"]
    assert bare["repairs"]["mean"] == pytest.approx(1 - 0.9 * math.exp(-0.01))
    assert ["curve of inspections.pop_test" in str(one["warnings"]) for one in (bare, curved)] == [
        False,
        True,
    ]
    with pytest.raises(InputError, match=r"detection\.curve: is missing"):
        load("weld", {"inspections.eddy_current.detection": {"false_calls": 0.1}})


@pytest.mark.parametrize("bounds", [{"repair_above": [2, 4]}, {"life_share": 0.5}])
def test_optimize_writes_no_key_that_would_be_refused(bounds):
    keys = {"horizon": 12, "inspections.dear": {"cost": 1e4, "gauge": {"sd": 1}}}
    keys |= {"optimizer": {"plan": "periodic", "budget": 1000}, "simulation.samples": 4096}
    policy = optimize("weld", keys | {"bounds": bounds})["policy"]
    assert policy["inspection"] == ("dear" if "life_share" in bounds else "eddy_current")
    assert load("weld", keys | {"policy": policy}).policy.interval == policy["interval"]


@pytest.mark.parametrize("case", ["hits", "sudden"])
def test_a_stored_result_with_such_keys_still_opens(cli, case):
    """An earlier release wrote this folder. Never regenerate it."""
    folder = Path(shutil.copytree(HERE / "stored" / "ignored", "ignored")) / f"ignored__{case}"
    stored = json.loads((folder / "result.json").read_text())
    cli("collect", "ignored")
    assert [row["status"] for row in read_csv("ignored/summary.csv")] == ["converged"] * 2
    cli("report", folder)
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")
    Path("log.csv").write_text("unit,time,event,reading\nA,0,new,\n")
    advice = json.loads(cli("advise", folder, "--log", "log.csv", "--json").stdout)
    assert advice["due"] == stored["policy"]["interval"]

    assert "would be ignored" in cli.refusal("simulate", folder / "scenario.yaml")
    mend = "bounds=null" if case == "hits" else "inspections.visual.detection=null"
    again = cli.result("simulate", folder / "scenario.yaml", "--from", folder, "--set", mend)
    assert errors_apart(again["objective"], stored["objective"]) < 4
    assert "repair_above" not in again["scenario"]["policy"]


@pytest.mark.parametrize(("sigma", "truth"), [(2.5, 0.021349), (2, 0.024075)])
def test_a_long_tail(sigma, truth):
    result = simulate(LONG_TAIL, {"growth.life.sigma": sigma})
    assert cost(result) == pytest.approx(truth, abs=5e-7)
    assert result["inspections"]["mean"] == pytest.approx(0.02, rel=1e-6)


def test_the_lower_bound_is_not_clamped_to_a_plan(cli):
    """The written rule replaces unseen, which the bounds forbid, and so costs less than the bound."""
    keys = {
        "bounds.replace_at": "never",
        "policy": {"replace_at": 6},
        "inspections.exact.cost": 100,
        "step": 1,
    }
    keys |= {"growth.rate": {"distribution": "uniform", "low": 0.8, "high": 1.2}, "optimizer.budget": 5000}
    Path("unit.json").write_text(
        json.dumps(load("gamma_unit", keys | {"simulation.samples": 4096}).resolved())
    )
    said = cli("optimize", "unit.json", "--out", "out", "--no-report", "--workers", 1).stdout
    result = json.loads(next(Path("out").glob("*/result.json")).read_text())
    # An owner who knows the life inspects and repairs at the start of the step in which it ends.
    rates, ages = np.linspace(0.8, 1.2, 401)[:, None], np.arange(1, 80)
    truth = (100 + 50) / stats.gamma.cdf(12 / rates, ages).mean(axis=0).sum()
    assert errors_apart({"mean": result["lower_bound"], "stderr": result["lower_bound_stderr"]}, truth) < 4
    assert 0 < result["lower_bound_stderr"] < 0.01 * truth
    assert cost(result["as_written"]) < result["lower_bound"] < cost(result)
    assert "±" in next(line for line in said.splitlines() if "can cost less than" in line)


def test_an_opening_lists_no_negative_reading():
    scenario = config("elbow") | {"inspections": {"spot": {"cost": 1, "gauge": {"sd": 0.8}}}}
    result = optimize(scenario, SHORT | {"optimizer.budget": 30_000, "simulation.samples": 8192})
    moves, first = result["plan"]["moves"], result["plan"]["states"][0].split("|")[2].split()[0]
    cuts = [float(cut) for cut in moves[int(first.split(":")[1])].split("|")[1].split()[1::2]]
    listed = [branch["at_most"] for branch in result["opening"]["then"]]
    assert min(cuts) < 0 < min(listed[:-1])
    assert listed[-1] is None
    assert set(listed[:-1]) <= set(cuts)
