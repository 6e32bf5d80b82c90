"""The contract that every model shares."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

import inspectopt
from inspectopt.inputs.scenarios.documents import read_document
from inspectopt.models import MODELS
from tests.support import CONFIGS, finish, numbers, read_csv, start, write_study

VESSEL = CONFIGS / "vessel.yaml"
QUICKER = {("degradation", "optimize"): ["--set=optimizer.budget=50000", "--set=simulation.samples=20000"]}


@pytest.mark.parametrize("command", ["optimize", "simulate"])
@pytest.mark.parametrize("model", MODELS)
def test_a_starter_runs_and_its_resolved_scenario_repeats_it(cli, model, command):
    Path("starter.yaml").write_text(cli("init", model).stdout)
    flags = QUICKER.get((model, command), [])
    result, folder = cli.result(command, "starter.yaml", *flags), Path(f"results/starter-{command}")
    assert result["status"] in ("done", "converged")
    assert json.loads((folder / "starter/result.json").read_text()) == result
    assert [row["status"] for row in read_csv(folder / "summary.csv")] == [result["status"]]
    again = getattr(inspectopt, command)(folder / "starter/scenario.yaml", workers=2)
    assert numbers(again) == numbers(result)


def test_from_takes_the_policy_and_interval(cli):
    flags = ["--set", "bounds.interval=[7, 9]", "--set", "optimizer.budget=20000", "--out", "best"]
    best = cli.result("optimize", VESSEL, *flags)
    again = cli.result("simulate", VESSEL, "--from", "best/vessel/result.json")
    assert (again["policy"], again["interval"]) == (best["policy"], best["interval"])
    assert again["objective"] == pytest.approx(best["objective"], rel=1e-12)
    assert "Q_s" in read_csv("best/vessel/history.csv")[0]
    assert "inspection model, not buffer" in cli.refusal(
        "simulate", CONFIGS / "oven.yaml", "--from", "best/vessel"
    )


def test_from_warns_where_the_units_differ(cli):
    cli.result("simulate", VESSEL, "--samples", 100, "--out", "out")
    ran = cli("simulate", CONFIGS / "bearing.yaml", "--samples", 100, "--no-report", "--from", "out/vessel")
    assert "--from has time in year, but bearing in hour" in ran.stderr


def test_several_scenarios_of_several_models(cli):
    results = cli.results("simulate", VESSEL, CONFIGS / "pumps.yaml", "--samples", 500, "--out", "out")
    assert [result["model"] for result in results] == ["inspection", "standby"]
    assert [row["case"] for row in read_csv("out/summary.csv")] == ["pumps", "vessel"]


def test_the_answer_goes_to_standard_output_and_the_rest_to_standard_error(cli):
    ran = cli("simulate", VESSEL, "--samples", 50, "--no-report")
    assert ran.stdout.startswith("vessel: This policy earns")
    assert "Warning" in ran.stderr
    assert "Warning" not in ran.stdout
    assert not cli("simulate", VESSEL, "--quiet", "--no-report").stderr


def test_a_traceback_appears_only_with_debug(cli):
    assert "Traceback" not in cli.refusal("optimize", "gone.yaml")
    assert "Traceback" in cli.refusal("optimize", "gone.yaml", "--debug")


def test_the_schema_accepts_the_examples_and_refuses_an_unknown_key(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").stdout))
    documents = [read_document(path).plain() for path in CONFIGS.glob("*.yaml")]
    assert all(map(validator.is_valid, documents))
    assert not validator.is_valid(read_document(VESSEL).plain() | {"horizn": 1})
    assert not validator.is_valid(read_document(VESSEL).plain() | {"limits": {"failure_probability": 0}})


@pytest.mark.parametrize("arguments", [["--help"], ["schema"], ["check", *map(str, CONFIGS.glob("*.yaml"))]])
def test_light_commands_import_no_compiler(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "inspectopt", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imports
    assert "numba" not in imports
    assert "matplotlib" not in imports


def test_version():
    process = start("--version")
    assert process.stdout.read().decode() == f"inspectopt {inspectopt.__version__}\n"
    finish(process)


def test_the_python_api(cli):
    assert inspectopt.__all__ == [
        "InputError",
        "advise",
        "calibrate",
        "cases",
        "estimate_growth",
        "estimate_lifetimes",
        "load",
        "optimize",
        "sensitivity",
        "simulate",
    ]
    scenario = inspectopt.load(VESSEL, {"simulation.samples": 500})
    assert numbers(inspectopt.simulate(scenario)) == numbers(cli.result("simulate", VESSEL, "--samples", 500))
    with pytest.raises(ValueError, match="frozen"):
        scenario.horizon = 3
    with pytest.raises(inspectopt.InputError, match="has 2 cases"):
        inspectopt.load(write_study("sweep: {seed: [1, 2]}"))
    with pytest.raises(inspectopt.InputError, match="simulate needs one"):
        inspectopt.simulate(inspectopt.load(VESSEL, {"policy": None}))
