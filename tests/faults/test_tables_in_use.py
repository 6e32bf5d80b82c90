"""Illustrative tables that once gave a wrong answer, or none, through the commands."""

import csv
import json
import math
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import inspectopt
from inspectopt.models.reliability_function.search import study
from tests.inputs.tables.files import workbook
from tests.models.reliability_function.tables import fit, grid, parts, write
from tests.support import CONFIGS

HERE = Path(__file__).parent
CALIBRATE = ("--size", "size", "--signal", "signal", "--threshold", 6)


def repair_times(file, **keys):
    law = {"distribution": "empirical", "file": str(file), **keys}
    return inspectopt.load(CONFIGS / "pumps.yaml", {"repair_time": law}).repair_time.values


def loaded(file, **keys):
    return inspectopt.load({"model": "reliability_function", "table": str(file), "target": "rate", **keys})


def inputs(file, **keys):
    columns = loaded(file, **keys).observations().inputs
    return {one.name: one.levels if one.numbers is None else sorted(set(one.numbers)) for one in columns}


def warnings_of(file, **keys):
    return " ".join(loaded(file, **keys).observations().warnings)


def saved(name, data):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return name


def scored(cli, file, formula, *arguments, **factors):
    scenario = {"model": "reliability_function", "table": file, "target": "rate", "formula": formula}
    saved("s.yaml", json.dumps(scenario | {"factors": factors}))
    return cli.result("simulate", "s.yaml", "--out", "out", "--force", *arguments)


def predictions(ran):
    return [float(row["prediction"]) for row in csv.DictReader(ran.stdout.splitlines())]


@pytest.mark.parametrize(
    ("file", "column", "cause"),
    [
        ("below_limit.csv", None, "row 2, column 'repair time': '<0.5' is not a number"),
        ("thousands.csv", None, "row 3, column 'hours': 1,200 is ambiguous"),
        ("comma_in_header.csv", None, "row 2: '1,5' is ambiguous"),
        ("comma_in_header.csv", "Repair time", "row 2: '1,5' is ambiguous"),
        ("open_quote.csv", "hours", "row 3: a quote opened here"),
    ],
)
def test_doubtful_repair_times_are_refused(file, column, cause):
    with pytest.raises(inspectopt.InputError, match=cause):
        repair_times(HERE / file, column=column)


def test_the_columns_name_settles_a_comma_in_the_header():
    assert np.mean(repair_times(HERE / "comma_in_header.csv", column="Repair time, h")) == 3.0


@pytest.mark.parametrize(
    "file", ["percent.csv", "wide_title.csv", "unnamed_column.csv", "notes_sheet.xlsx", "spaces.txt"]
)
def test_an_ordinary_table_gives_numeric_inputs(file):
    assert inputs(HERE / file) == {"temperature": [20, 40, 60, 80, 100], "stress": [0.2, 0.4, 0.6, 0.8]}


def test_grouped_inputs_are_numbers(cli):
    assert inputs(HERE / "dot_thousands.tsv")["cycles"] == [600, 1200, 1800, 2400, 3000]
    rows = [{"cycles": f"{n}0 000", "rate": n * n} for n in range(1, 6)]
    assert inputs(write(rows)) == {"cycles": [1e4, 2e4, 3e4, 4e4, 5e4]}


@pytest.mark.parametrize("form", ["{} h", "<{}", "${}", "{}:30", "2024-03-0{}", "approx {}"])
def test_near_numbers_are_announced_as_a_category_unless_they_are_declared_one(cli, form):
    path = write([{"x": form.format(n % 3 + 1), "rate": n + 1} for n in range(9)])
    assert "Column 'x' is fitted as a category" in warnings_of(path)
    assert not warnings_of(path, categories="x")


def test_a_row_of_means_is_left_out_with_a_warning(cli):
    result = fit(cli, HERE / "total_row.csv", budget=1)
    assert result["rows"] == 20
    assert "Left out row 22 ('Mean') as a summary of other rows." in result["warnings"]


def test_columns_of_one_name_are_left_out_if_remarks_and_refused_if_inputs(cli):
    rows = "".join(f"{n},ok,{n * n},{n % 2}\n" for n in range(1, 7))
    path = saved("t.csv", "x,note,rate,note\n" + rows)
    assert list(inputs(path, ignore="note")) == list(inputs(path, ignore="note (D)")) == ["x"]
    with pytest.raises(inspectopt.InputError, match="two columns named 'note'"):
        inputs(path)


def test_units_still_working_draw_a_warning(cli):
    command, path = "inspectopt estimate lifetimes", HERE / "suspensions.csv"
    assert command in " ".join(fit(cli, path, target="hours", budget=1)["warnings"])
    assert command in warnings_of(path, target="hours", ignore="status")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    coded = [{**row, "hours": n + 1, "status": int(row["status"] == "F")} for n, row in enumerate(rows)]
    assert command in warnings_of(write(coded, "coded.csv"), target="hours")
    unmarked = [{"temperature": row["temperature"], "hours": row["hours"]} for row in rows]
    assert command in warnings_of(write(unmarked, "unmarked.csv"), target="hours")
    assert command in cli.refusal(
        "fit", write([*unmarked, {"temperature": 9, "hours": "2000+"}]), "--target", "hours"
    )
    assert not warnings_of(
        write([{**row, "quality": "SBC"[n % 3]} for n, row in enumerate(parts())], "q.csv")
    )


def test_compiling_is_not_counted_in_the_seconds(cli, monkeypatch):
    clock, predict = [0.0], study.Fitter.predict

    def slow(fitter, sample):
        clock[0] += 8
        return predict(fitter, sample)

    scenario = loaded(write(parts()), optimizer={"seconds": 1})
    monkeypatch.setattr(study.time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(study.Fitter, "predict", slow)
    assert study.Study(scenario).deadline - clock[0] == 1


def test_a_floor_that_rests_on_one_row_draws_a_warning(cli):
    rows = grid(lambda x: max(x**2, 3), digits=6, x=[0.5, *range(2, 10)])
    result = fit(cli, rows, "--start", "max(a * x^2, c)", budget=50)
    assert "max(" in result["formula"]
    assert "rests only on row 2." in " ".join(result["warnings"])


def test_the_spreadsheet_formula_names_the_users_own_cells(cli):
    assert scored(cli, saved("t.csv", "Title\n\n,x,,y,rate\n,1,,2,3\n"), "x + y")["spreadsheet"] == "=B4+D4"


def test_the_spreadsheet_formula_looks_levels_up_as_the_sheet_holds_them(cli):
    rows = [[datetime(2024, 3, 5 + n % 2), n < 3, ["7", "1.10"][n % 2], n + 1] for n in range(6)]
    path = saved("t.xlsx", workbook([["day", "hot", "lot", "rate"], *rows]))
    assert re.findall(r"'(\w+)' is fitted as a category", warnings_of(path, ignore="lot")) == ["day", "hot"]
    days = {"2024-03-05 00:00:00": 1, "2024-03-06 00:00:00": 2}
    result = scored(
        cli, path, "day * hot * lot", day=days, hot={"True": 3, "False": 4}, lot={"7": 5, "1.10": 6}
    )
    assert re.findall("{(.*?)}", result["spreadsheet"]) == [
        "45356,1;45357,2",
        "TRUE,3;FALSE,4",
        '"7",5;"1.10",6',
    ]


def test_a_spreadsheet_formula_too_long_for_excel_draws_a_warning(cli):
    levels = {f"part number {n:06}": n + 1.5 for n in range(400)}
    result = scored(cli, write([{"part": part, "rate": 1} for part in levels]), "part", part=levels)
    assert "Excel takes 8,192" in " ".join(result["warnings"])


def test_labels_in_a_table_stay_as_typed(cli):
    rows = [{"group": ["1.1", "1.10"][n % 2], "rate": n + 1} for n in range(6)]
    assert inputs(write(rows), categories="group") == {"group": ("1.1", "1.10")}
    path = write([*rows, {"group": "1.2", "rate": 9}], "more.csv")
    assert "1.1 and 1.10 are read as one number" in warnings_of(path)
    scored(cli, write(rows[::2], "few.csv"), "group", "--set", "categories=group", group={"1.1": 2})
    assert "'1.10' is a level that the formula has no" in cli.refusal("predict", "out/s/result.json", path)


@pytest.mark.parametrize(
    "text", ["level,x,y,rate\n-40C,-.5,1,1\n+25C,2,2,1\n", "level;x;y;rate\n-40C;-0,5;1.000;1\n+25C;2;2;1\n"]
)
def test_predict_reads_its_own_output(cli, text):
    scored(cli, saved("t.csv", text), "level + x + y", level={"-40C": 10, "+25C": 20})
    first = cli("predict", "out/s/result.json", "t.csv")
    again = cli("predict", "out/s/result.json", saved("own.csv", first.stdout))
    assert predictions(again) == predictions(first) == [1009.5 if ";" in text else 10.5, 24]


def test_every_command_and_key_chooses_a_sheet(cli):
    header = ["size", "signal", "rate", "interval", "working"]
    sheets = [
        [header, *([n, k * n + n % 2, k * n * n, n, n % 2] for n in range(1, count))]
        for k, count in ((1, 7), (2, 9))
    ]
    path = saved("t.xlsx", workbook(*sheets))
    assert "--sheet" in cli.refusal("calibrate", path, *CALIBRATE)
    assert (
        json.loads(cli("calibrate", path, *CALIBRATE, "--sheet", "Sheet2", "--json").stdout)["readings"] == 8
    )
    assert fit(cli, path, "--sheet", "Sheet2", "--out", "out", budget=1)["rows"] == 8
    assert len(predictions(cli("predict", "out/t/result.json", path, "--sheet", "Sheet1"))) == 6
    advice = cli("advise", CONFIGS / "test_bench.yaml", "--log", path, "--sheet", "Sheet2", "--json")
    assert json.loads(advice.stdout)["inspections"] == 8
    assert repair_times(path, column="size", sheet="Sheet1") == (1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize("codes", [("0", "1"), ("miss", "Hit"), ("1", "2")])
def test_hits_and_misses_are_no_signals(cli, codes):
    text = re.sub(
        r",([01])$", lambda found: "," + codes[int(found[1])], (HERE / "hits.csv").read_text(), flags=re.M
    )
    flags = ("--size", "size", "--signal", "found", "--threshold", 0.5, "--response", "linear")
    assert "--hit" in cli.refusal("calibrate", saved("t.csv", text), *flags)


def test_signals_written_as_limits_are_censored(cli):
    sizes = np.geomspace(1, 20, 40)
    signals = np.exp(1 + np.log(sizes) + 0.4 * np.random.default_rng(1).normal(size=40))
    floors = np.resize([5, 8], 40)
    low, high = signals < floors, signals > 30
    cells = np.select([low, high], [[f"<{floor}" for floor in floors], ["≥ 30"] * 40], signals.astype(str))
    path = write([{"size": size, "signal": cell} for size, cell in zip(sizes, cells, strict=True)])
    found = json.loads(cli("calibrate", path, *CALIBRATE, "--json").stdout)

    def misfit(line):
        law = stats.norm(line[0] + line[1] * np.log(sizes), line[2])
        terms = [law.logcdf(np.log(floors)), law.logsf(math.log(30))]
        return -np.select([low, high], terms, law.logpdf(np.log(signals))).sum()

    best = optimize.minimize(misfit, [1, 1, 0.4], bounds=[(0, 2), (0, 2), (0.1, 1)]).x
    assert [found["intercept"], found["slope"], found["sigma"]] == pytest.approx(best, rel=1e-4)
    assert found["censored"] == low.sum() + high.sum() > 10
