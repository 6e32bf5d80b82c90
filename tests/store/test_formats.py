"""Result folders of format version 1, which every later release must open. Never regenerate them."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

from inspectopt.modelkit.results import Header
from tests.support import CONFIGS, RELEASED, STORED, errors_apart, read_csv


@pytest.fixture
def stored(cli):
    """Copies a model's folder here, and gives the path of its one result and its contents."""

    def stored(model):
        (path,) = Path(shutil.copytree(RELEASED[model], model)).glob("*/result.json")
        return path, json.loads(path.read_text())

    return stored


@pytest.mark.parametrize("model", RELEASED)
def test_collect_and_report(cli, stored, model):
    _, result = stored(model)
    assert result["format_version"] == 1
    assert model in (result["model"], result["command"])
    (then,) = read_csv(f"{model}/summary.csv")
    Path(model, "summary.csv").unlink()
    cli("collect", model)
    (now,) = read_csv(f"{model}/summary.csv")
    assert then.items() <= now.items()
    cli("report", model)
    assert "<svg" in Path(model, "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("model", "key"),
    [
        ("inspection", "objective"),
        ("degradation", "objective"),
        ("buffer", "objective"),
        ("reliability_function", "rmse"),
        ("standby", "mttf"),
        ("adaptive_plan", "efficiency"),
    ],
)
def test_from_gives_the_stored_answer_again(cli, stored, model, key):
    path, result = stored(model)
    again = cli.result("simulate", path.with_name("scenario.yaml"), "--from", path)[key]
    if isinstance(again, dict):
        assert errors_apart(again, result[key]) < 4
    else:
        assert again == pytest.approx(result[key], rel=1e-6)


@pytest.mark.parametrize("model", RELEASED)
def test_a_stored_case_still_counts_as_done(cli, stored, model):
    path, result = stored(model)
    listed = cli("check", path.with_name("scenario.yaml"), "--out", model).stdout
    assert f"done ({result['command']})" in listed


@pytest.mark.parametrize("model", RELEASED)
def test_the_schema_of_results_describes_a_stored_one(cli, stored, model):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema", "--results").stdout))
    _, result = stored(model)
    assert validator.is_valid(result)
    common = (*Header.model_fields, "scenario", "run", "format_version")
    assert not validator.is_valid({key: result[key] for key in common})


def test_advise(cli, stored):
    path, result = stored("inspection")
    ran = cli("advise", path, "--age", 10, "--inspection", "large", "--signals", "6,3", "--json")
    advice, repair = json.loads(ran.stdout), result["policy"]["repair"]
    assert (advice["action"], advice["estimate"]) == ("repair", pytest.approx(2e-3))
    assert advice["thresholds"]["repair"] == pytest.approx(repair["intercept"] + 10 * repair["slope"])


def test_advise_by_an_adaptive_plan(cli, stored):
    path, result = stored("degradation")
    Path("log.csv").write_text("unit,time,event,reading\nA,0,new,\n")
    advice, opening = json.loads(cli("advise", path, "--log", "log.csv", "--json").stdout), result["opening"]
    assert (advice["action"], advice["method"], advice["due"]) == ("wait", opening["method"], opening["age"])


def test_an_adaptive_plan_of_eec53bd_still_gives_its_advice(cli):
    folder, log = STORED.with_name("eec53bd"), CONFIGS / "elbow_log.csv"
    ran = cli("advise", folder / "elbow.json", "--log", log, "--at", "2026-02-28", "--json")
    now = {one["unit"]: one for one in map(json.loads, ran.stdout.splitlines())}
    before = list(map(json.loads, (folder / "elbow_advice.jsonl").read_text().splitlines()))
    assert len(now) == len(before) == 4
    for then in before:
        advice = now[then["unit"]]
        assert then.keys() <= advice.keys()
        assert advice["action"] == then["action"]
        assert advice["due"] <= (then["due"] or 30)
        for key in ("size", "remaining_life"):
            assert advice[key] == pytest.approx(then[key], rel=0.01)


def test_predict(cli, stored):
    path, result = stored("reliability_function")
    rows = result["scenario"]["table"]
    Path("rows.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [rows[0], *map(dict.values, rows)])
    )
    Path("predicted.csv").write_text(cli("predict", path, "rows.csv").stdout)
    now, then = read_csv("predicted.csv"), read_csv(path.with_name("predictions.csv"))
    assert [float(row["prediction"]) for row in now] == pytest.approx(
        [float(row["prediction"]) for row in then]
    )


@pytest.mark.parametrize(
    "command",
    [
        "collect inspection",
        "report inspection",
        "advise {result} --age 1 --inspection small",
        "predict {result} rows.csv",
        "simulate {scenario} --from {result}",
        "optimize {scenario} --out inspection --force",
    ],
)
def test_a_newer_format_is_refused_by_name(cli, stored, command):
    path, result = stored("inspection")
    path.write_text(json.dumps(result | {"format_version": 2}))
    arguments = command.format(result=path, scenario=path.with_name("scenario.yaml")).split()
    assert "has format_version 2" in cli.refusal(*arguments)
