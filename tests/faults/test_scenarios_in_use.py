"""Scenarios that were once misread, or badly explained."""

import os
import subprocess
from pathlib import Path

import pytest

import inspectopt
from tests.support import COMMAND, CONFIGS, write_study


@pytest.mark.parametrize("label", ["007", "1.10", "1e3", "+5", "TRUE"])
def test_a_label_stays_as_typed_and_is_stored_so(cli, label):
    write_study(f"name: {label}\nunits: {{money: {label}}}", base="pumps")
    result = cli.result("simulate", "study.yaml", "--out", "out")
    assert result["case"] == result["scenario"]["units"]["money"] == label
    assert inspectopt.load(next(Path("out").glob("*/scenario.yaml"))).name == label


def test_names_of_columns_and_levels_in_a_scenario_stay_as_typed(cli):
    rows = "".join(
        f"- {{group: {group}, x: {n}.50, 01: {n + 1}}}\n"
        for n, group in enumerate(["1.1", "1.10", "007"] * 2)
    )
    Path("s.yaml").write_text(f"model: reliability_function\ntarget: 01\ncategories: [group]\ntable:\n{rows}")
    scenario = inspectopt.load("s.yaml")
    assert scenario.observations().inputs[0].levels == ("1.1", "1.10", "007")
    assert scenario.table[1] == {"group": "1.10", "x": 1.5, "01": 2}


def test_a_key_may_have_an_anchor_or_be_an_alias(cli):
    scenario = inspectopt.load(
        write_study("&key horizon: 30\nname: *key\nunits: {&t time: year}\ncases: {*t : {}}")
    )
    assert (scenario.horizon, scenario.name) == (30, "horizon__time")


@pytest.mark.parametrize("path", [r"C:\Users\ada\times.csv", r"C:\data\times.csv", r"C:\temp\new.csv"])
def test_a_windows_path_in_double_quotes_is_explained(cli, path):
    write_study(f'repair_time: {{distribution: empirical, file: "{path}"}}', base="pumps")
    message = cli.refusal("check", "study.yaml")
    assert "line 2" in message and "needs single quotes" in message


def test_a_seed_too_large_is_explained(cli):
    assert "seed: must be a whole number of at most 18 digits" in cli.refusal(
        "check", write_study("seed: 1e19")
    )


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("limits.annual_failure_probability", "Choose from"),
        ("failure_rate.shape", "Choose from"),
        ("shocks.horizon", "Choose from"),
        ("costs.repair_time", "Choose from"),
        ("limits.failure_probabilty", "Did you mean 'failure_probability'?"),
        ("failure_rate.aging", "Did you mean 'ageing'?"),
        ("failure_rate.persize", "Did you mean 'per_size'?"),
        ("costs.seed", "It belongs at the top level"),
    ],
)
def test_a_hint_is_given_only_for_a_slip(cli, key, hint):
    assert f"unknown key. {hint}" in cli.refusal("check", CONFIGS / "vessel.yaml", "--set", f"{key}=1e-6")


def test_the_command_runs_with_numbas_compiler_turned_off(cli):
    command = [
        *COMMAND,
        "simulate",
        CONFIGS / "vessel.yaml",
        "--samples",
        "100",
        "--no-report",
        "--workers",
        "1",
    ]
    ran = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, check=False
    )
    assert ran.returncode == 0, ran.stderr
