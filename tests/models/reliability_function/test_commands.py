"""Reliability functions as a user meets them."""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

from tests.models.reliability_function.tables import by_python, fit, grid, parts, write
from tests.support import CONFIGS, ROOT, read_csv

RESULT = "out/parts/result.json"


def predictions(ran):
    return [float(row["prediction"]) for row in csv.DictReader(ran.stdout.splitlines())]


def changed(row, column, cell):
    """The usual table with one cell changed. Rows count as in a spreadsheet, whose first is the header."""
    rows = parts()
    rows[row - 2][column] = cell
    return rows


def test_the_printed_formulas_give_the_predictions_and_the_stated_errors(cli):
    rows = parts()
    result = fit(cli, rows, "--out", "out")
    values = [by_python(result, row) for row in rows]
    assert predictions(cli("predict", RESULT, "parts.csv")) == pytest.approx(values, rel=1e-13, abs=0)
    residuals = [float(row["residual"]) for row in read_csv("out/parts/predictions.csv")]
    assert residuals == pytest.approx([row["rate"] - value for row, value in zip(rows, values, strict=True)])
    assert len(result["front"]) > 2
    for entry in (result, *result["front"]):
        pairs = [(by_python(entry, row), row["rate"]) for row in rows]
        errors = [abs(value / given - 1) for value, given in pairs]
        assert entry["max_relative_error"] == pytest.approx(max(errors))
        assert entry["mean_relative_error"] == pytest.approx(sum(errors) / 90)
        assert entry["rmse"] == pytest.approx(math.sqrt(sum((a - b) ** 2 for a, b in pairs) / 90))
    starred = [row["formula"] for row in read_csv("out/parts/front.csv") if row["recommended"] == "True"]
    assert starred == [result["formula"]]
    factors = {row["level"]: float(row["factor"]) for row in read_csv("out/parts/factors.csv")}
    assert factors == result["factors"]["grade"]


def test_a_result_serves_with_its_table_gone(cli):
    result = fit(cli, parts(), "--out", "out")
    Path("parts.csv").unlink()
    rows = [{"grade": "military", "note": "new", "stress": 0.5, "temp_c": 70, "rate": 1e-3}]
    truth = 300 * math.exp(-4000 / 343) * 0.5**2.5
    assert predictions(cli("predict", RESULT, write(rows, "new.csv"))) == pytest.approx([truth], rel=0.003)
    Path("new.yaml").write_text("model: reliability_function\ntable: new.csv\ntarget: rate\n")
    scored = cli.result("simulate", "new.yaml", "--from", RESULT)
    assert scored["max_relative_error"] == pytest.approx(1 - truth / 1e-3, rel=0.003)
    cli("report", "out")
    assert result["formula"] in Path("out/report.html").read_text()


def test_headings_and_levels_stay_text(cli):
    levels = {"<b>A</b>": 1, "B & C": 3}
    rows = grid(lambda x, kind: x**2 * levels[kind], x=range(1, 9), kind=levels)
    write([{"Load (<i>kN</i>)": row["x"], "kind": row["kind"], "λ [1/h]": row["rate"]} for row in rows])
    cli("fit", "parts.csv", "--target", "λ [1/h]", "--set", "optimizer.budget=50", "--out", "out")
    page = Path("out/report.html").read_text()
    assert "B &amp; C" in page and "<b>A" not in page and "<i>kN" not in page
    assert predictions(cli("predict", RESULT, "parts.csv")) == pytest.approx([row["rate"] for row in rows])


def test_the_starter_runs_as_it_is(cli):
    Path("new.yaml").write_text(cli("init", "reliability_function").stdout)
    written = cli.result("simulate", "new.yaml")
    found = cli.result("optimize", "new.yaml", "--set", "optimizer.budget=200")
    assert found["as_written"]["max_relative_error"] == written["max_relative_error"] > 0.1
    assert found["max_relative_error"] < 0.006


def test_the_example_is_what_its_script_writes(cli):
    script = "import fit_example as example, pathlib, sys; example.main(pathlib.Path(sys.argv[1]))"
    subprocess.run(
        [sys.executable, "-Bc", script, Path("new.csv").absolute()],
        cwd=ROOT / "scripts" / "generate",
        check=True,
    )
    assert read_csv("new.csv") == read_csv(CONFIGS / "capacitors.csv")


def test_the_least_of_time_still_gives_a_formula_and_says_so(cli):
    ran = cli("fit", write(parts()), "--target", "rate", "--seconds", 1e-3, "--no-report")
    assert ran.stdout.startswith("parts: rate = ") and "The budget ran out" in ran.stdout


@pytest.mark.parametrize(
    ("rows", "arguments", "parts_of_message"),
    [
        (parts(), ["--target", "rat"], ["parts.csv", "no column 'rat'", "Did you mean 'rate'?"]),
        (parts(), ["--category", "grde"], ["parts.csv", "no column 'grde'"]),
        (parts(), ["--ignore", "rate"], ["lists the target"]),
        (parts(), ["--seconds", "0"], ["seconds", "0"]),
        (parts(), ["--start", "a * rate"], ["start", "'rate', which is the target"]),
        (parts(), ["--start", "a * b"], ["start", "uses no column"]),
        (parts(), ["--start", "+".join(f"a{n}" for n in range(21)) + "*stress"], ["limit of 20 constants"]),
        (parts(), ["--start", "-stress" + "*2" * 60], ["limit of 120 operators"]),
        (parts()[:4], [], ["parts.csv, row 5, column 'rate'", "at least 5 rows"]),
        (changed(7, "rate", ""), [], ["parts.csv, row 7, column 'rate'", "is empty"]),
        (changed(8, "rate", 0), [], ["parts.csv, row 8, column 'rate'", "above 0"]),
        (changed(9, "rate", -2), [], ["parts.csv, row 9, column 'rate'", "above 0"]),
        (changed(9, "rate", 1e-51), [], ["row 9, column 'rate'", "below 1e-50"]),
        (changed(9, "stress", 2e50), [], ["row 9, column 'stress'", "beyond 1e+50"]),
        (changed(3, "stress", "n/a"), [], ["row 3, column 'stress'", "not a number"]),
        (changed(4, "grade", ""), [], ["row 4, column 'grade'", "is empty"]),
        (grid(lambda x: 2, x=range(6)), [], ["rows 2 to 7, column 'rate' is constant"]),
        ([{"x": 1, "rate": n} for n in range(1, 7)], [], ["rows 2 to 7, column 'x' is constant"]),
        ([{**{f"x{k}": n for k in range(31)}, "rate": n} for n in range(1, 7)], [], ["limit of 30 input"]),
        ([{"id": f"p{n}", "rate": n} for n in range(1, 502)], [], ["column 'id'", "limit of 500 levels"]),
    ],
)
def test_bad_input_is_named(cli, rows, arguments, parts_of_message):
    message = cli.refusal("fit", write(rows), "--target", "rate", *arguments)
    assert all(part in message for part in parts_of_message), message


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("formula=null", "belong to a formula"),
        ("formula=fit_rate", "to predict itself"),
        ("formula=1 / (temp_c - 45)", "row 34, column 'temp_c': the formula has no finite value"),
        ("factors.environment={naval: 2}", "row 2, column 'environment': 'ground_benign' is a level"),
        ("table=[1, 2]", "a list of rows"),
    ],
)
def test_a_bad_written_formula_is_named(cli, assignment, cause):
    assert cause in cli.refusal("simulate", CONFIGS / "capacitors.yaml", "--set", assignment)


def test_columns_that_are_left_out_or_leak_draw_warnings_and_no_row_is_lost(cli):
    rows = [{"id": f"u{n}", "lot": 7, "mtbf": 1 / row["rate"], **row} for n, row in enumerate(parts())]
    result = fit(cli, rows, budget=1)
    constant, label, leak = result["warnings"][:3]
    assert "rows 2 to 91, column 'lot' is constant" in constant
    assert "'id'" in label and "left out as a label" in label
    assert "'mtbf' is inversely proportional to the target" in leak
    assert result["rows"] == 90


def test_predict_warns_outside_the_range_and_refuses_what_it_cannot_know(cli):
    result = fit(cli, parts(), "--out", "out", budget=50)
    hot = cli("predict", RESULT, write(changed(5, "temp_c", 150), "hot.csv"))
    assert "hot.csv, row 5, column 'temp_c': 150 is outside the fitted range, 25 to 125" in hot.stderr
    assert len(predictions(hot)) == 90
    unseen = cli.refusal("predict", RESULT, write(changed(6, "grade", "medical"), "new.csv"))
    assert "new.csv, row 6, column 'grade': 'medical' is a level that the formula has no factor for" in unseen
    assert "no column 'stress'" in cli.refusal("predict", RESULT, write([{"temp_c": 25, "grade": "space"}]))
    for damage in ({"formula": "open(stress)"}, {"inputs": 3}, {"factors": {}}):
        Path(RESULT).write_text(json.dumps(result | damage))
        assert "result.json" in cli.refusal("predict", RESULT, "hot.csv")
