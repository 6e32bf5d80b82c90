"""`sensitivity` from end to end, on each model that decides something."""

import json
import math
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import inspectopt
from inspectopt.batch.compute import compute
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models import MODELS
from scripts.checks.sensitivity import SEAL, misses
from tests.resuming import interrupted
from tests.support import CONFIGS, errors_apart, numbers, read_csv, write_study

SHORT_VESSEL = {"optimizer.budget": 4000, "simulation.samples": 25_000, "sensitivity.draws": 24}


def load(base, uncertain, **keys):
    return inspectopt.load(CONFIGS / f"{base}.yaml", {"uncertain": uncertain, **keys})


def test_the_seal_against_quadrature_with_its_files_and_report(cli):
    study = write_study(f"uncertain: {json.dumps(SEAL['uncertain'])}", base="seal")
    lines = cli("sensitivity", study, "--draws", 256, "--workers", 1, "--out", "out").stdout.splitlines()
    assert lines[0] == "study: The decision does not stand: measure growth.life.scale first."
    result = json.loads(Path("out/study/result.json").read_text())
    assert max(misses(result).values()) < 1
    jsonschema.validate(result, json.loads(cli("schema", "--results").stdout))
    assert len(read_csv("out/study/draws.csv")) == 256
    assert read_csv("out/summary.csv")[0]["measure_first"] == "growth.life.scale"
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "What moves the outcome" in page
    assert "The best decision against growth.life.scale" in page
    adopted = cli.result("simulate", study, "--from", "out/study/result.json")
    assert adopted["policy"]["replace_at"] == result["robust"]["replace_at"]


def test_an_input_that_changes_nothing_counts_for_nothing_under_noise():
    """No size comes near this `max`."""
    idle = "defects.initial.size.max"
    doubts = {idle: [90, 110], "costs.failure": [1500, 4500]}
    result = inspectopt.sensitivity(load("vessel", doubts, **SHORT_VESSEL, **{idle: 100}), workers=1)
    nothing, failure = (result["inputs"][key] for key in doubts)
    assert nothing["share"] < 0.01 < 0.95 < failure["share"]
    assert nothing["information"] < 0.05 * failure["information"]
    assert result["measure_first"] == "costs.failure"
    # The cost is linear in that of a failure, and the risk is its slope.
    slope = (failure["high"]["objective"] - failure["low"]["objective"]) / 2700
    assert slope == pytest.approx(result["nominal"]["risk"]["mean"], rel=0.02)


def test_with_ranges_of_no_width_there_is_no_regret():
    result = inspectopt.sensitivity(load("vessel", {"costs.repair": [15, 15]}, **SHORT_VESSEL), workers=1)
    assert (result["stands"], result["measure_first"], result["regret"]["high"]) == (True, None, 0)
    assert result["spread"]["mean"] == pytest.approx(result["nominal"]["objective"]["mean"])


def test_without_a_block_each_end_is_the_optimum_there(cli):
    result = cli.result("sensitivity", CONFIGS / "oven.yaml")
    end = result["inputs"]["cost.place"]["low"]
    there = inspectopt.optimize(inspectopt.load(CONFIGS / "oven.yaml", {"cost.place": 0.08}), workers=1)
    assert end["best"]["design"] == pytest.approx(there["design"], rel=1e-4)
    assert end["objective"] - end["regret"] == pytest.approx(there["objective"]["mean"], abs=1e-8)
    assert "spread" not in result
    assert "no uncertain block" in cli("sensitivity", CONFIGS / "oven.yaml", "--no-report").stdout


def test_resumed_or_on_threads_the_numbers_are_the_same(tmp_path):
    scenario = load("seal", {"costs.failure": [3, 12]}, **{"sensitivity.draws": 16})
    resumed, stops = interrupted(lambda runtime: compute("sensitivity", scenario, runtime), tmp_path, 25)
    assert stops > 5
    assert numbers(resumed.result) == numbers(compute("sensitivity", scenario, Runtime(2)).result)
    assert resumed.result["status"] == "done"


def test_a_target_that_some_draws_put_out_of_reach():
    """Common causes alone leave a survival of exp(-10 beta), which is 0.9 at a beta of 0.0105."""
    keys = {"sensitivity.draws": 16, "simulation.samples": 100}
    result = inspectopt.sensitivity(
        load("pumps", {"common_cause": [0, -0.2 * math.log(0.9)]}, **keys), workers=1
    )
    assert (result["stands"], result["spread"]["limit_broken"], result["limit_unmet"]) == (False, 1, 0.5)
    assert result["inputs"]["common_cause"]["high"]["best"] is None


def test_an_estimate_serves_at_once_and_says_what_it_rests_on(cli):
    Path("lives.csv").write_text(
        "time,event,count\n230,1,1\n610,1,1\n990,1,1\n1500,1,1\n800,0,300\n1600,0,20\n"
    )
    cli("estimate", "lifetimes", "lives.csv", "--law", "weibull", "--out", "fit", "--no-report")
    Path("unit.yaml").write_text(
        "extends: fit/fitted.yaml\ncosts: {failure: 50, repair: 1}\nafter_failure: renew"
    )
    ran = cli("sensitivity", "unit.yaml", "--draws", 32, "--no-report", "--workers", 1)
    assert "The data, 4 failures in 324 units, settle little" in ran.stdout
    assert "With 4 failures" in ran.stderr


@pytest.mark.parametrize(
    ("base", "keys"),
    [
        ("seal", {"discount_rate": 1e-3}),
        ("seal", {"growth.life": {"distribution": "lognormal", "median": 900, "sigma": 0.7}}),
        ("seal", {"horizon": 3000, "step": 100}),
        ("elbow", {"limits.failure_rate": 1e-2}),
        ("gamma_unit", {}),
    ],
)
def test_a_rule_is_judged_as_simulate_judges_it(base, keys):
    scenario = inspectopt.load(CONFIGS / f"{base}.yaml", {**keys, "simulation.samples": 40_000})
    model, simulated = MODELS["degradation"], inspectopt.simulate(scenario, workers=1)
    figures = model.result.read({**simulated, "periodic": simulated, "recommended": "periodic"}).figures
    what_if = model.what_if(scenario, figures)
    judged = np.array([what_if.judge(scenario, what_if.nominal[None], stream, 4)[0] for stream in range(16)])
    for values, known in zip(judged.T, what_if.figures, strict=True):
        figure = {"mean": values.mean(), "stderr": values.std(ddof=1) / 4 + 1e-5 * values.mean()}
        assert errors_apart(figure, dict(known)) < 4
