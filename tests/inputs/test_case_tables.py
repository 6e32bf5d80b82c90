"""`cases: table.csv`. The truth is the same cases written in YAML."""

import csv
import io
import json
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import inspectopt
from inspectopt.models import MODELS
from tests.inputs.tables.files import workbook
from tests.support import CONFIGS, read_csv, stored, write_study

pytestmark = pytest.mark.usefixtures("cli")  # For its empty working folder.

VESSEL = CONFIGS / "vessel.yaml"
FIXED = "{distribution: fixed, value: 0.5}"
ROWS = [
    ["case", "costs.repair", "shocks.rate", "objective", "defects.initial.size", "policy"],
    ["as built", None, None, None, None, None],
    ["007", 5, 0.25, None, FIXED, None],
    ["dear", 1500.5, 0.75, "Exact", None, "null"],
]
WRITTEN = {
    "as built": {},
    "007": {
        "costs.repair": 5,
        "shocks.rate": 0.25,
        "defects.initial.size": {"distribution": "fixed", "value": 0.5},
    },
    "dear": {"costs.repair": 1500.5, "shocks.rate": 0.75, "objective": "exact", "policy": None},
}


def text_of(rows, separator=",", mark="."):
    spelt = ([str(cell).replace(".", mark) if type(cell) is float else cell for cell in row] for row in rows)
    csv.writer(file := io.StringIO(), delimiter=separator).writerows(spelt)
    return file.getvalue()


def save(data):
    # The reader remembers a file by name, size and time, which a test can repeat within one tick.
    path = Path(f"table-{hash(data)}.csv")
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def cases_in(data, overrides=None):
    return inspectopt.cases({"extends": VESSEL, "cases": save(data)}, overrides)


@pytest.mark.parametrize(
    "data",
    [
        text_of(ROWS),
        text_of(ROWS, ";", ","),
        text_of(ROWS, ",", ","),
        text_of(ROWS, "\t").encode("utf-16"),
        text_of([["Vessels, 2025"], [], *ROWS[:2], [], *ROWS[2:], [], ["Total", 1505.5, 1.0]]),
        text_of([row[::-1] for row in [[f" {name.upper()}" for name in ROWS[0]], *ROWS[1:]]]),
        "```\n" + text_of([ROWS[0], [None, "kEUR", "1/year"], *ROWS[1:]]) + "```",
        workbook([["Read me"]], [["Vessels"], [], *ROWS]),
    ],
    ids=["plain", "semicolons", "decimal commas", "tabs", "title and total", "reversed", "units", "workbook"],
)
def test_a_table_gives_the_written_cases(data):
    assert cases_in(data) == inspectopt.cases({"extends": VESSEL, "cases": WRITTEN})


prices = st.none() | st.integers(1, 10**6) | st.integers(1, 10**6).map(lambda cents: cents / 100)


@settings(max_examples=40)
@given(st.lists(st.tuples(prices, prices), min_size=1, max_size=7), st.sampled_from([",.", ";,", "\t."]))
def test_any_sparse_table_keeps_every_row_and_value(rows, dialect):
    named = [[f"pump {number}", *row] for number, row in enumerate(rows)]
    text = text_of([["case", "costs.repair", "costs.failure"], *named], *dialect)
    read = cases_in(text)
    assert [(case.costs.repair, case.costs.failure) for case in read] == [
        (repair or 15, failure or 3000) for repair, failure in rows
    ]


@pytest.mark.parametrize(
    "rows", ["low,1,1\nhigh,3,3\nmean,2,2", "a,1,9\nb,2,9\nc,4,9\nd,7,", "a,1,1\nb,5,5\nmax,5,5"]
)
def test_a_named_row_is_a_case_even_if_it_sums_up_the_others(rows):
    assert len(cases_in(f"case,costs.repair,costs.failure\n{rows}")) == len(rows.splitlines())


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_a_table_and_keeps_cells_as_typed(model):
    Path("s.yaml").write_text(MODELS[model].starter)
    table = save(f"case,seed,units.money\na,{2**62 + 1},1.10\nb,7,no\n")
    read = inspectopt.cases("s.yaml", {"cases": table, "sweep": None})
    assert [(case.seed, case.units.money) for case in read] == [(2**62 + 1, "1.10"), (7, "no")]


def test_a_column_goes_inside_a_wider_one_on_either_side():
    (case,) = cases_in('case,costs.repair,costs\na,2,"{repair: 1, failure: 9, profit_rate: 0}"')
    assert (case.costs.repair, case.costs.failure) == (2, 9)


def test_paths_follow_the_file_that_names_them(cli):
    Path("plant/data").mkdir(parents=True)
    Path("plant/data/sizes.csv").write_text("mm\n0.5\n1.5\n")
    Path("plant/data/units.csv").write_text(
        'case,defects.initial.size\na,"{distribution: empirical, file: sizes.csv}"'
    )
    write_study("cases: data/units.csv", "plant/base.yaml")
    Path("child.yaml").write_text("extends: plant/base.yaml")
    assert inspectopt.load("child.yaml").defects.initial.size.values == (0.5, 1.5)
    write_study("cases: gone.csv", "plant/other.yaml")
    assert "line 2: cases: there is no file" in cli.refusal("check", "plant/other.yaml")
    assert "other__a " in cli("check", "plant/other.yaml", "--set", "cases=plant/data/units.csv").stdout


def test_sweep_and_set_outrank_the_table():
    table = save(text_of(ROWS))
    swept = inspectopt.cases({"extends": VESSEL, "cases": table, "sweep": {"costs.repair": [1, 2]}})
    assert [(case.shocks.rate, case.costs.repair) for case in swept] == [
        (rate, repair) for rate in (0.5, 0.25, 0.75) for repair in (1, 2)
    ]
    for overrides in ({"cases": table, "costs.repair": 7}, {"costs.repair": 7, "cases": table}):
        assert [case.costs.repair for case in inspectopt.cases(VESSEL, overrides)] == [7, 7, 7]
    sized = cases_in(text_of([ROWS[0], ROWS[2]]), {"defects.initial.size.value": 2})
    assert sized[0].defects.initial.size.value == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Title\n\ncase,horizon\na,1\nb,-1", ", row 5, column 'horizon': must be above 0"),
        ("case,horizon\na,1\nb,n/a", ", row 3, column 'horizon': must be a number"),
        ("case,horizon\na,NULL", ", row 2, column 'horizon': NULL is ambiguous"),
        ('case,horizon\na,850\nb,"1,200"', ", row 3, column 'horizon': 1,200 is ambiguous"),
        ("case,horizon.years\na,1", ", row 2, column 'horizon.years': horizon has no keys inside"),
        ("case;inspections.large.interval\na;[2,5]", ", row 2, column 'inspections.large.interval': 2,5 is"),
        ("case,optimizer,seed\na,{step: adam, budget: 9}", ", row 2, column 'optimizer': '{step: adam' leav"),
        (
            "case,optimizer\na,{budgte: 9}",
            "'optimizer': optimizer.budgte: unknown key. Did you mean 'budget'",
        ),
        ("case,optimizer\na,{budget: *x}", ", row 2, column 'optimizer': budget: the alias"),
        ("case,seed,defects.initial.size.distribution\na,2,fixed", ", row 2, column 'defects.initial.size.d"),
        ("case,seed\na,1\n,2", ", row 3, column 'case': is empty. Name the case"),
        ("case,seed\na,1\nb,2\na,3", ", row 4, column 'case': 'a' is also the name in row 2. Rename"),
        ("tag,seed\na,1", ": has no column 'case'. Give that name"),
        ("case,seed,Seed\na,1,2", ": has 2 columns named 'seed'"),
        ("case,costs.repair,costs. repair\na,1,2", "sets the same key as the column 'costs.repair'"),
        ("case,name\na,b", ", row 2, column 'name': cannot differ from case to case"),
        ("case,cost.repair\na,1", "'cost.repair': cost: unknown key. Did you mean 'costs.repair'?"),
        ("case,profit_rate\na,1", "column 'profit_rate': unknown key. Did you mean 'costs.profit_rate'?"),
        ("case,Horizon (years)\na,1", "Did you mean 'horizon'?"),
        ("case,remark\na,old", ", row 2, column 'remark': unknown key. Delete the column"),
        ("case,No.\na,1", ", column 'No.': 'No.' is not a dotted key"),
    ],
)
def test_a_bad_table_is_refused_by_row_and_column(cli, text, words):
    table = save(text)
    message = cli.refusal("simulate", VESSEL, "--set", f"cases={table}")
    assert table.name in message
    assert words in message


def test_shards_resuming_and_reports_need_the_table_only_to_run(cli):
    names = ["=1+1", "007", "<b>"]
    rows = [["case", "failure_rate"], *zip(names, (0.01, 0.02, 0.03), strict=True)]
    table = save(text_of(rows))
    study = write_study(f"cases: {table}", base="pumps")
    whole = cli.results("simulate", study, "--out", "whole")
    assert [result["case"] for result in whole] == [f"study__{name}" for name in names]
    cli.results("simulate", study, "--out", "parts", "--shard", "0/2")
    assert "007" in cli("collect", "parts", code=1).stdout
    cli.results("simulate", study, "--out", "parts", "--shard", "1/2")
    assert stored("parts") == stored("whole")

    table.write_text(text_of([rows[0], rows[2], rows[1], ["<b>", 0.045]]))
    cli("collect", "parts")
    assert "Skipping 2 of 3" in cli("simulate", study, "--out", "whole", "--workers", 1).stderr
    table.unlink()
    cli("collect", "parts")
    cli("report", "parts")
    assert [row["cases"] for row in read_csv("parts/summary.csv")] == ["'=1+1", "007", "<b>"]
    page = Path("parts/report.html").read_text(encoding="utf-8")
    assert all(f">{name}<" in page for name in ("=1+1", "007", "&lt;b&gt;"))
    assert f"{table.name}, row 2, column" in page


def test_a_label_that_looks_like_a_number_does_not_outdate_its_case(cli):
    table = save("case,units.money\na,1.10")
    cli.results("simulate", CONFIGS / "pumps.yaml", "--set", f"cases={table}", "--out", "out")
    assert [row["status"] for row in read_csv("out/summary.csv")] == ["done"]


def test_the_schema_allows_a_table(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").stdout))
    assert validator.is_valid({"extends": "base.yaml", "cases": "units.csv"})
    assert not validator.is_valid({"extends": "base.yaml", "cases": ["units.csv"]})
