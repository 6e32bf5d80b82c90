import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from inspectopt.models import MODELS
from inspectopt.store.results import read_csvs
from tests.models.standby import truths
from tests.support import CONFIGS, errors_apart, numbers, read_csv, shared_data

PUMPS = CONFIGS / "pumps.yaml"
LAWS = [
    {"distribution": "fixed", "value": 40},
    {"distribution": "lognormal", "median": 20, "sigma": 1.5, "max": 400},
    {"distribution": "empirical", "values": [0, math.e, 10 * math.pi, 100 * math.sqrt(2), 900], "max": 500},
    {"distribution": "normal", "mean": 10, "sd": 40, "negative": "clip"},
    {"distribution": "uniform", "low": 5, "high": 70},
    {"distribution": "weibull", "shape": 0.4, "scale": 20},
    {"distribution": "gamma", "shape": 0.2, "scale": 200},
]


def pumps(**keys):
    return [PUMPS, *(word for key, value in keys.items() for word in ("--set", f"{key}={json.dumps(value)}"))]


@pytest.mark.parametrize(
    ("spare_rate", "mttf", "survival"),
    [
        (0, 1200, [0.926026, 0.435119]),
        (0.004, 885.714, [0.900656, 0.322973]),
        (0.01, 650, [0.866309, 0.21333]),
    ],
)
def test_cold_warm_and_hot_spares(cli, spare_rate, mttf, survival):
    result = cli.result("simulate", *pumps(standby_failure_rate=spare_rate))
    assert result["mttf"] == pytest.approx(mttf, abs=5e-4)
    assert result["survival"] == pytest.approx(survival, abs=5e-7)
    unrepaired = (0.02 + spare_rate) / (0.01 * (0.01 + spare_rate))
    assert result["repair_gain"] == pytest.approx(result["mttf"] / unrepaired)


def test_measured_repair_times(cli):
    law = {"distribution": "empirical", "file": str(shared_data("field/transceiver_repair_times.csv"))}
    result = cli.result("simulate", *pumps(standby_failure_rate=0, repair_time=law))
    assert result["mttf"] == pytest.approx(3013.670, abs=5e-4)


@pytest.mark.parametrize("law", LAWS)
def test_the_simulation_agrees(cli, law):
    result = cli.result("simulate", *pumps(repair_time=law, times=[10, 40, 300, 1500]), "--samples", 500_000)
    simulated = result["simulated"]
    assert simulated["samples"] == 500_000
    pairs = zip(
        [simulated["mttf"], *simulated["survival"]], [result["mttf"], *result["survival"]], strict=True
    )
    assert max(errors_apart(*pair) for pair in pairs) < 3.5


def test_a_check_that_saw_no_failure_does_not_claim_certainty(cli):
    result = cli.result("simulate", *pumps(times=[0.01]), "--samples", 1000)
    assert result["simulated"]["survival"] == [{"mean": 1, "stderr": 0.001}]


def test_workers_change_no_number(cli):
    one, two = (cli.result("simulate", PUMPS, "--workers", n, "--out", n) for n in (1, 2))
    assert numbers(one) == numbers(two)


def test_real_equipment_gets_no_check_and_loses_no_digits(cli):
    real = pumps(failure_rate=1e-7, standby_failure_rate=0, repair_time={"distribution": "fixed", "value": 1})
    result = cli.result("simulate", *real)
    assert result["mttf"] == pytest.approx(1e14 + 1.5e7, rel=1e-12)
    assert result["failure_probability"][0] == pytest.approx(99.5e-14, rel=1e-6, abs=0)
    assert (result["simulated"], result["warnings"]) == (None, [])
    assert "check is left out" in cli.result("simulate", *real, "--samples", 1000)["warnings"][0]


@pytest.mark.parametrize(
    ("rate", "time", "survival"), [(0.01, 1000, 0.9), (0.01, 1000, 0.001), (1e-7, 87600, 1 - 1e-9)]
)
def test_the_slowest_repair_is_the_markov_chains(cli, rate, time, survival):
    def excess(log_mean):
        return truths.two_state_chain(math.exp(log_mean), rate, 0.4 * rate, time)[1] - (1 - survival)

    target = {"time": time, "survival": survival}
    result = cli.result("optimize", *pumps(failure_rate=rate, standby_failure_rate=0.4 * rate, target=target))
    assert result["status"] == "converged"
    assert result["mean_repair_time"] == pytest.approx(math.exp(optimize.brentq(excess, -9, 12)), rel=1e-6)
    assert result["as_written"]["mean_repair_time"] == pytest.approx(10)


@pytest.mark.parametrize("law", LAWS)
def test_the_repair_found_just_meets_the_target_when_adopted(cli, law):
    scenario = pumps(repair_time=law, target={"time": 200, "survival": 0.7}, times=[200])
    found = cli.result("optimize", *scenario, "--out", "best")
    again = cli.result("simulate", *pumps(times=[200]), "--from", "best/pumps/result.json")
    assert 0.7 <= again["survival"][0] < 0.7 + 1e-7
    assert again["mean_repair_time"] == found["mean_repair_time"]
    assert "Q_s" in read_csv("best/pumps/history.csv")[0]


@pytest.mark.parametrize(
    ("keys", "code", "status", "sentence"),
    [
        ({"target": {"time": 100, "survival": 1}}, 1, "infeasible", "is unreachable"),
        ({"target": {"time": 100, "survival": 0.67}}, 0, "done", "met with no repair at all"),
        (
            {
                "target": {"time": 100, "survival": 0.75},
                "repair_time": {"distribution": "empirical", "values": [0, 5]},
            },
            0,
            "done",
            "met by the repairs that take no time",
        ),
    ],
)
def test_targets_without_a_slowest_repair(cli, keys, code, status, sentence):
    assert sentence in cli("optimize", *pumps(**keys), "--no-report", code=code).stdout.splitlines()[0]
    result = cli.result("optimize", *pumps(**keys), code=code)
    assert (result["status"], result["mean_repair_time"]) == (status, None)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"target": None}, "target: is missing, and optimize needs a survival target"),
        ({"target": {"time": 10, "survival": 95}}, "target.survival: must be at most 1"),
        ({"failure_rate": 0}, "failure_rate: must be above 0"),
        ({"failure_rate": 1e-200}, "Check its unit"),
        ({"common_cause": 5}, "common_cause: must be below 1"),
        ({"working_units": 0}, "working_units: must be above 0"),
        ({"times": [5, -1]}, "times[1]: must be at least 0"),
        ({"times": [1] * 10_001}, "past the limit of 10,000 times"),
        ({"repair_time": {"distribution": "fixed", "value": 0}}, "repair_time: is always 0"),
        ({"repair_time": {"distribution": "empirical", "values": [0, 9], "max": 5}}, "is always 0"),
        (
            {"repair_time": {"distribution": "exponential", "scale": 1e99}},
            "repair_time.scale: 1e+99 is outside",
        ),
    ],
)
def test_bad_input_is_refused(cli, keys, words):
    assert words in cli.refusal("optimize", *pumps(**keys))


@pytest.mark.parametrize("command", ["simulate", "optimize"])
def test_the_starter_runs_and_its_curves_are_drawn(cli, command):
    Path("start.yaml").write_text(cli("init", "standby").stdout)
    result = cli.result(command, "start.yaml", "--out", "out")
    csvs = read_csvs(Path("out/start"), result)
    survival, risk, spares = MODELS["standby"].illustrator.exhibits(
        MODELS["standby"].result.read(result), csvs
    )
    curve = survival.series[0]
    assert (survival.x_label, curve.y[0]) == ("Time (h)", 1)
    mission = max(*result["scenario"]["times"], result["scenario"]["target"]["time"])
    assert mission < curve.x[-1] < 2 * mission
    assert np.interp(8760, curve.x, curve.y) == pytest.approx(result["survival"][1], abs=1e-3)
    assert min(risk.series[0].y) > 0
    assert all(small >= large for small, large in zip(spares.series[0].y, spares.series[1].y, strict=True))


def test_a_sweep_has_a_row_for_each_verdict(cli):
    Path("sweep.yaml").write_text(f"extends: {PUMPS}\nsweep: {{target.survival: [1.0e-5, 0.9, 1]}}\n")
    cli.results("optimize", "sweep.yaml", "--out", "out", code=1)
    rows = read_csv("out/summary.csv")
    assert [row["verdict"] for row in rows] == ["no_repair_needed", "repair_limited", "unreachable"]
    assert [bool(row["mean_repair_time"]) for row in rows] == [False, True, False]
