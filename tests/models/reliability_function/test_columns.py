"""What `fit` and `predict` make of a table's columns."""

import csv
import json
from pathlib import Path

import jsonschema
import pytest

RESULT = "out/s/result.json"


@pytest.fixture
def scored(cli):
    """The result of a formula with a number and a category."""
    Path("t.csv").write_text("T (C),grade,rate\n10,1.1,21\n20,1.10,58\n")
    Path("s.yaml").write_text(
        "model: reliability_function\ntable: t.csv\ntarget: rate\ncategories: [grade]\n"
        "formula: T_C * grade\nfactors: {grade: {'1.1': 2, '1.10': 3}}\n"
    )
    return cli.result("simulate", "s.yaml", "--out", "out")


def test_fit_takes_roles_and_accounts_for_every_column(cli):
    rows = "".join(f"{x},{x % 2},north,{7 * x % 5},{x * x * (1 + x % 2)}\n" for x in range(1, 13))
    Path("t.csv").write_text(f"Load (kN),lot,site,batch,rate\n{rows}")
    roles = ("--column", "target=rate", "--column", "category=lot", "--column", "ignore=batch")
    ran = cli(
        "fit", "t.csv", *roles, "--set", "optimizer.budget=1", "--no-report", "--workers", 1, "--out", "out"
    )
    result = json.loads(Path("out/t/result.json").read_text())
    assert result["scenario"]["categories"] == ["lot"]
    assert result["columns"] == {
        "read": {"target": "rate", "Load_kN": "Load (kN)", "lot": "lot"},
        "unused": ["site", "batch"],
    }
    assert "Not used: 'site', 'batch'." in ran.stdout
    assert "--column target=NAME" in cli.refusal("fit", "t.csv")
    assert "Did you mean 'target'?" in cli.refusal("fit", "t.csv", "--column", "targt=rate")


def test_the_schema_of_results_takes_one_with_columns_or_without(cli, scored):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema", "--results").stdout))
    assert validator.is_valid(scored)
    assert not validator.is_valid(scored | {"columns": {"read": []}})
    del scored["columns"]
    assert validator.is_valid(scored)


@pytest.mark.parametrize("role", ["T_C", "T (C)"])
def test_predict_reads_an_input_from_the_column_that_is_named(cli, scored, role):
    Path("new.csv").write_text("Oil,Class,Tag\n12,1.10,P-1\n15,1.1,P-2\n")
    ran = cli("predict", RESULT, "new.csv", "--column", f"{role}=Oil", "--column", "grade=Class")
    assert [float(row["prediction"]) for row in csv.DictReader(ran.stdout.splitlines())] == [36, 30]
    assert "'Oil' as T_C, 'Class' as grade. Not used: 'Tag'." in ran.stderr


def test_predict_takes_no_column_in_another_unit_for_an_input(cli, scored):
    Path("new.csv").write_text("T (F),grade\n54,1.1\n")
    assert "--column T_C=NAME" in cli.refusal("predict", RESULT, "new.csv")
