"""Illustrative registers that once gave an unsafe answer in silence, and others as plants export them."""

import json
from functools import cache
from pathlib import Path

import pytest

import inspectopt
from inspectopt.inputs.errors import InputError
from tests.estimation.tables import estimates, saved
from tests.support import CONFIGS

HERE = Path(__file__).parent
SCENARIOS = {
    "elbow": CONFIGS / "elbow.yaml",
    "pipe": HERE / "advice/pipe.yaml",
    "percent": HERE / "advice/percent.yaml",
}
FIGURES = ("action", "method", "due", "overdue", "size", "remaining_life", "risk")


@cache
def simulated(name):
    return inspectopt.simulate(inspectopt.load(SCENARIOS[name], {"simulation.samples": 100}), workers=1)


def advised(name, log, **flags):
    return {one["unit"]: one for one in inspectopt.advise(simulated(name), HERE / "advice" / log, **flags)}


def figures(advice):
    return {key: advice[key] for key in FIGURES}


def test_a_blank_row_or_a_coarse_gauge_cancels_no_repair():
    advice = advised("elbow", "second_look.csv", at=10.1)
    assert {unit: (one["action"], one["due"]) for unit, one in advice.items()} == dict.fromkeys(
        "ABC", ("repair", 10.1)
    )


def test_a_blank_from_a_gauge_is_no_inspection():
    advice = advised("pipe", "blank_gauge.csv", at=11)
    assert figures(advice["blank"]) == figures(advice["no_row"])
    assert (advice["blank"]["action"], advice["blank"]["overdue"]) == ("inspect", 3)


def test_a_nominal_is_read_under_another_name():
    advice = advised("pipe", "nominal_name.csv")["worn"]
    assert (advice["action"], advice["columns"]["read"]["nominal"]) == ("repair", "nominal thickness")


def test_a_percentage_is_read_in_percent(cli):
    advice = advised("percent", "percent.csv")["A"]
    (plain,) = inspectopt.advise(simulated("percent"), saved("unit,time,reading\nA,10,60\nA,15,78\n"))
    assert (advice["action"], figures(advice)) == ("repair", figures(plain))
    with pytest.raises(InputError, match=r"row 2.*could be a share"):
        inspectopt.advise(
            simulated("percent"), saved("unit,time,reading\nA,10,0.6\nA,15,0.78\n", "shares.csv")
        )


def test_past_the_critical_size_the_figures_agree_with_the_repair():
    advice = advised("pipe", "past_critical.csv")["A"]
    assert (advice["action"], advice["risk"] > 0.9, advice["remaining_life"]["median"] < 0.5) == (
        "repair",
        True,
        True,
    )


@pytest.mark.parametrize(
    ("name", "log", "at", "today"),
    [
        ("pipe", "urgent.csv", None, "2026-01-20"),
        ("elbow", "anniversary.csv", "2026-03-01", "2026-03-01"),
        ("elbow", "anniversary.csv", "2026-03-02", "2026-03-02"),
        ("elbow", "last_step.csv", "2040-03-01", "2040-03-01"),
        ("elbow", "last_step.csv", "2040-09-09", "2040-09-09"),
    ],
)
def test_a_repair_is_due_today(name, log, at, today):
    advice = advised(name, log, at=at)["A"]
    assert (advice["action"], advice["due_date"]) == ("repair", today)


def test_a_row_typed_thrice_counts_once():
    advice = advised("pipe", "duplicate_rows.csv")
    life = advice["thrice"]["remaining_life"]
    assert (life["low"], life["high"]) == pytest.approx((5.9, 16.9), rel=0.01)
    assert figures(advice["thrice"]) == figures(advice["once"])
    assert (advice["once"]["warnings"], advice["thrice"]["warnings"]) == (
        [],
        ["Left out as a duplicate: rows 4, 5."],
    )


def test_a_unit_under_its_own_minimum_is_repaired():
    advice = advised("pipe", "own_minimum.csv")["A"]
    assert (advice["action"], advice["minimum"], advice["remaining_life"]["high"]) == ("repair", 7.8, 0)


@pytest.mark.parametrize(
    ("name", "log", "words"),
    [
        ("pipe", "no_nominal.csv", "fall with age.*add a column 'nominal'"),
        ("pipe", "percent.csv", "row 2, column 'reading': is in percent"),
        ("elbow", "error_cell_unit.xlsx", "row 7, column 'unit': #N/A"),
    ],
)
def test_a_log_that_cannot_be_read_safely_is_refused(name, log, words):
    with pytest.raises(InputError, match=words):
        advised(name, log)


def growth(cli, table, *flags):
    flags = ("--law", "steady", "--without", "time-exponent", "--json", "--no-report", "--out", "out", *flags)
    return json.loads(cli("estimate", "growth", table, *flags).stdout)


@pytest.mark.parametrize(
    ("table", "flags", "rate"),
    [
        ("calendar_years.csv", ("--start", 2010), 0.1854),
        ("calendar_years.csv", ("--start", "2010-01-01"), 0.1854),
        ("east_asian_dates.xlsx", ("--start", "2010-01-01"), 0.254),
    ],
)
def test_years_and_dates_are_no_ages(cli, table, flags, rate):
    assert estimates(growth(cli, HERE / "growth" / table, *flags))["growth.rate.median"] == pytest.approx(
        rate, abs=5e-4
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [("calendar_years.csv", "when the units were new"), ("no_nominal.csv", "add a column 'nominal'")],
)
def test_a_table_of_growth_that_lacks_something_is_refused(cli, table, words):
    assert words in cli.refusal("estimate", "growth", HERE / "growth" / table)


@pytest.mark.parametrize("cell", ["#DIV/0!", "n/a", "NaN"])
def test_a_cell_that_holds_no_reading_is_named_and_passed_over(cli, cell):
    text = (HERE / "growth/calendar_years.csv").read_text() + f"E,2025,{cell},10\n"
    table, flags = (HERE / "growth/div0.xlsx", ()) if "#" in cell else (saved(text), ("--start", 2010))
    result = growth(cli, table, *flags)
    assert estimates(result)["growth.rate.median"] == pytest.approx(0.1854, abs=5e-5)
    assert f"row 17: '{cell}' is taken as no reading" in result["warnings"][0]


READ = {
    "walls_camel_case.csv": {},
    "walls_database_dump.tsv": {},
    "walls_idms_inches.csv": {},
    "walls_percent_cells.xlsx": {},
    "walls_pig_listing.csv": {"nominal": "WT (mm)"},
    "walls_semicolons.csv": {},
    "walls_units_row_mils.csv": {},
    "walls_wide.csv": {},
    "walls_with_loss_and_tmin.csv": {},
    "walls_work_history.csv": {},
}
"""Each holds the three points of walls_tidy.csv, and is read with these columns named."""


def export_advice(name, columns):
    advice = inspectopt.advise(simulated("pipe"), HERE / "exports" / name, at="2022-03-15", columns=columns)
    return [
        (one["due"], one["overdue"], *one["size"].values(), *one["remaining_life"].values()) for one in advice
    ]


@pytest.mark.parametrize("name", READ)
def test_an_export_gets_the_advice_of_the_tidy_table(name):
    tidy = export_advice("walls_tidy.csv", {})
    assert len(tidy) == 3
    assert export_advice(name, READ[name]) == [pytest.approx(row, rel=1e-4) for row in tidy]


@pytest.mark.parametrize(
    ("name", "unit", "factor"),
    [
        ("walls_semicolons.csv", "mm", 1),
        ("walls_idms_inches.csv", "in", 25.4),
        ("walls_units_row_mils.csv", "mils", 0.0254),
    ],
)
def test_an_export_gives_the_law_of_the_tidy_table_in_its_own_unit(cli, name, unit, factor):
    flags = ("--with", "spread")
    tidy = estimates(growth(cli, HERE / "exports/walls_tidy.csv", *flags))["growth.rate.median"]
    own = growth(cli, HERE / "exports" / name, *flags)
    assert factor * estimates(own)["growth.rate.median"] == pytest.approx(tidy, rel=1e-4)
    assert own["columns"]["unused"]
    assert f"size: {unit}" in Path("out/fitted.yaml").read_text()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("walls_four_positions.csv", "column 'Position'.*hide the worst"),
        ("walls_pig_listing.csv", r"--column 'nominal=WT \(mm\)'"),
        ("walls_previous_and_current.csv", "column 'Previous thk': holds other readings"),
        ("walls_status_column.csv", "row 4, column 'Status': 'Replaced' is an event"),
        ("walls_unlabelled_inches.csv", "row 2, column 'Nominal': is less than size.critical"),
    ],
)
def test_an_export_that_would_be_misread_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        export_advice(name, {})
