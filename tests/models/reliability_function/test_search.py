"""What the search finds in tables whose truth is known."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import inspectopt
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.reliability_function import solve
from tests.models.reliability_function.tables import GRADES, by_python, fit, grid, parts, write
from tests.resuming import interrupted
from tests.support import CONFIGS, numbers, read_csv, shared_data

ALONE = ("--set", "optimizer.families=false")
ROUNDING = 0.006
"""Three digits err by up to 0.5 %."""


def test_the_laws_and_factors_of_a_table_come_back(cli):
    result = fit(cli, parts())
    assert result["factors"]["grade"] == pytest.approx({"space": 1, "military": 2, "commercial": 8}, rel=2e-3)
    shape = r"[\d.]+ \* grade \* stress\^2.5 \* exp\(-([\d.]+) / \(temp_c \+ 273\)\)"
    assert float(re.fullmatch(shape, result["formula"])[1]) == pytest.approx(4000, rel=1e-3)
    assert result["size"] == 14


def test_the_example_is_a_sum_of_two_mechanisms(cli):
    result = cli.result("optimize", CONFIGS / "capacitors.yaml", "--set", "optimizer.budget=1500")
    assert result["held_out"]["max_relative_error"] < ROUNDING
    saved = result["as_written"]["mean_relative_error"] - result["mean_relative_error"]
    assert result["saving"]["mean"] == pytest.approx(saved)


@pytest.mark.parametrize(
    "truth",
    [
        lambda x, y: 0.01 * (1 + 0.5 * max(x - 4, 0)) * math.sqrt(y),
        lambda x, y: 0.3 * x**2 / (x**2 + 20) * (3 + y),
        lambda x, y: 0.005 * math.exp(0.4 * x / y),
    ],
    ids=["knee", "saturation", "field"],
)
def test_the_search_alone_recovers_formulas_outside_the_families(cli, truth):
    result = fit(cli, grid(truth, x=range(1, 13), y=range(1, 9)), *ALONE, budget=2000)
    for x, y in [(1.5, 7.5), (6.5, 2.5), (11.5, 1.5)]:
        assert by_python(result, {"x": x, "y": y}) == pytest.approx(truth(x, y), rel=ROUNDING)


@pytest.mark.parametrize(
    ("name", "target", "most"), [("microcircuit", "lambda_p", 0.01), ("diode", "lambda_p", 0.02)]
)
def test_handbook_tables(cli, name, target, most):
    result = fit(cli, shared_data(f"tables/{name}.csv"), target=target, budget=1000)
    assert result["held_out"]["max_relative_error"] < most


def coils(law):
    """Each class up to its own rating, as handbooks print them."""
    rows = grid(
        lambda temp_c, insulation, grade: GRADES[grade] * law(min(temp_c, insulation) + 273, insulation),
        temp_c=range(30, 201, 10),
        insulation=(90, 130, 200),
        grade=GRADES,
    )
    return [
        {**row, "insulation": f"C{row['insulation']}"} for row in rows if row["temp_c"] <= row["insulation"]
    ]


def test_a_category_sets_the_knee_of_a_law_that_is_vast_beyond_its_rating(cli):
    knees = {90: 330, 130: 375, 200: 440}
    result = fit(cli, coils(lambda kelvin, rating: math.exp((kelvin / knees[rating]) ** 16)), budget=100)
    assert re.fullmatch(r"\S+ \* grade \* exp\(\(\(temp_c \+ 273\) / insulation\)\^16\)", result["formula"])
    assert list(result["factors"]["insulation"].values()) == pytest.approx(list(knees.values()), rel=1e-3)


@pytest.mark.parametrize(
    "law",
    [
        lambda kelvin, rating: math.exp((kelvin / 340) ** (1000 / rating)),
        lambda kelvin, rating: math.exp(((kelvin - rating / 2) / 300) ** 11),
        lambda kelvin, rating: math.exp(40 * rating * (1 / 298 - 1 / kelvin)),
    ],
    ids=["power", "rise", "energy"],
)
def test_a_category_changes_another_constant_inside_a_law(cli, law):
    result = fit(cli, coils(law), budget=100)
    assert result["held_out"]["max_relative_error"] < ROUNDING
    assert result["size"] <= 14


def test_another_stress_gets_its_own_law_beside_such_a_one(cli):
    rows = coils(lambda kelvin, rating: math.exp((kelvin / (rating + 245)) ** 12))
    loads = random.Random(1).choices([0.1, 0.3, 0.4, 0.6, 0.8, 1], k=len(rows))
    rows = [
        {**row, "load": load, "rate": row["rate"] * (1 + 8 * load**3)}
        for row, load in zip(rows, loads, strict=True)
    ]
    assert fit(cli, rows, budget=100)["held_out"]["max_relative_error"] < ROUNDING


def test_a_category_changes_three_constants_and_its_copies_take_one_each(cli):
    constants = {90: (1.8, 329, 15.6), 130: (2.3, 364, 8.7), 200: (1.2, 420, 10)}

    def law(kelvin, rating):
        scale, knee, power = constants[rating]
        return scale * math.exp((kelvin / knee) ** power)

    alone = fit(cli, coils(law), budget=100)
    assert max(abs(by_python(alone, row) / row["rate"] - 1) for row in coils(law)) < ROUNDING
    assert "Add two copies" in alone["warnings"][0]
    copied = fit(
        cli, [{**row, "k": row["insulation"], "p": row["insulation"]} for row in coils(law)], budget=100
    )
    assert list(copied["factors"]["p"].values()) == pytest.approx([15.6, 8.7, 10], rel=5e-3)
    assert not copied["warnings"]


def test_pure_noise_is_called_so(cli):
    noise = random.Random(1)
    rows = grid(lambda x, grade: noise.lognormvariate(0, 0.5), x=range(1, 21), grade=GRADES)
    assert fit(cli, rows)["warnings"][0].startswith("No input explains 'rate'")


def test_a_formula_that_fails_on_the_held_out_rows_is_doubted(cli):
    random.Random(0).shuffle(order := list(range(40)))
    rows = [{"x": x + 1, "rate": 15 if x in order[:10] else x + 1} for x in range(40)]
    assert any(one.startswith("Perhaps no input explains") for one in fit(cli, rows, budget=50)["warnings"])


def test_noise_and_an_idle_column_are_not_fitted(cli):
    noise = random.Random(1)
    rows = grid(lambda x, idle: x**2 * noise.lognormvariate(0, 0.2), x=range(1, 21), idle=range(1, 6))
    result = fit(cli, rows, budget=1500)
    assert list(result["inputs"]) == ["x"]
    assert result["size"] <= 5


@pytest.mark.parametrize(("x", "budget"), [(17, 20), (17, 3000), (49, 1500)])
def test_a_mistyped_row_is_named(cli, x, budget):
    rows = grid(lambda x: x**1.5, x=range(1, 50))
    assert fit(cli, rows)["warnings"] == []
    rows[x - 1]["rate"] *= 10
    assert re.search(rf"row {x + 1}\b.* typing error", fit(cli, rows, budget=budget)["warnings"][-1])


def test_a_numeric_column_may_do_better_as_a_category(cli):
    factors = dict(zip(range(1, 9), (1, 7, 2, 9, 1.5, 4, 12, 3), strict=True))
    result = fit(cli, grid(lambda code, x: factors[code] * x**2, code=factors, x=range(1, 16)))
    assert list(result["factors"]["code"].values()) == pytest.approx(list(factors.values()), rel=ROUNDING)
    assert "fits much better as a category" in result["warnings"][0]


def test_a_life_test_gives_arrhenius_law_and_its_scatter(cli):
    noise = random.Random(2)

    def life(temp_c, unit):
        return 1e-6 * math.exp(8000 / (temp_c + 273)) * noise.lognormvariate(0, 0.5)

    result = fit(cli, grid(life, temp_c=(85, 105, 125, 150), unit=range(20)), "--ignore", "unit", budget=1000)
    slope = float(re.fullmatch(r"\S+ \* exp\((\S+) / \(temp_c \+ 273\)\)", result["formula"])[1])
    assert slope == pytest.approx(8000, abs=1000)
    assert result["scatter"]["sigma"] == pytest.approx(0.5, abs=0.1)
    assert result["scatter"]["lack_of_fit_p"] > 0.01


def test_the_insulating_fluid_gives_its_power_law(cli):
    path = shared_data("tables/insulating_fluid.csv")
    result = fit(cli, path, target="minutes", budget=1500)
    for kv in (26, 32, 38):
        assert math.log(by_python(result, {"voltage_kv": kv})) == pytest.approx(
            59.45 - 16.39 * math.log(kv), abs=0.1
        )
    assert "800-fold. That scatter is the data's own" in result["warnings"][0]


def test_the_papers_coding_of_equipment_leaks_the_target(cli):
    result = fit(cli, shared_data("tables/paper_equipment.csv"), target="lambda_1e5_at_25c", budget=20)
    assert any("'x2' is proportional to the target" in warning for warning in result["warnings"])


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_targets_unit_changes_only_the_scale(cli, scale):
    rows = parts()
    plain = fit(cli, rows, *ALONE, budget=400)
    scaled = fit(cli, [{**row, "rate": row["rate"] * scale} for row in rows], *ALONE, budget=400)
    assert scaled["size"] == plain["size"]
    truth = [scale * by_python(plain, row) for row in rows]
    assert [by_python(scaled, row) for row in rows] == pytest.approx(truth, rel=1e-9, abs=0)


def test_held_out_rows_have_no_say_in_the_search(cli):
    rows, order = parts(), list(range(90))
    random.Random(0).shuffle(order)
    first = fit(cli, rows, "--out", "first")
    marks = [row["held_out"] == "True" for row in read_csv("first/parts/predictions.csv")]
    assert np.flatnonzero(marks).tolist() == sorted(order[:22])
    doubled = [{**row, "rate": row["rate"] * (1 + mark)} for row, mark in zip(rows, marks, strict=True)]
    second = fit(cli, doubled, "--out", "second")
    assert Path("first/parts/history.csv").read_text() == Path("second/parts/history.csv").read_text()
    assert first["held_out"]["max_relative_error"] < ROUNDING
    assert second["held_out"]["mean_relative_error"] == pytest.approx(0.5, abs=ROUNDING)


def test_a_levels_last_row_is_never_held_out(cli):
    rows = grid(lambda x, grade: x * GRADES[grade], x=range(1, 5), grade=GRADES)
    rows += [{"x": 2, "grade": f"rare{number}", "rate": number} for number in range(1, 9)]
    fit(cli, rows, "--out", "out", budget=20)
    held = [row["grade"] for row in read_csv("out/parts/predictions.csv") if row["held_out"] == "True"]
    assert held and set(held) <= set(GRADES)


def test_a_seed_repeats_on_any_number_of_workers(cli):
    one, two = (fit(cli, parts(), *ALONE, "--workers", count, "--out", count) for count in (1, 2))
    assert numbers(one) == numbers(two)
    assert fit(cli, parts(), *ALONE, "--seed", 5)["front"] != one["front"]


def test_interruptions_do_not_change_the_formula(tmp_path):
    overrides = {"table": str(write(parts(), tmp_path / "parts.csv")), "target": "rate", "formula": None}
    scenario = inspectopt.load(
        CONFIGS / "capacitors.yaml", overrides | {"factors": None, "optimizer.budget": 400}
    )
    outcome, stops = interrupted(lambda runtime: solve.optimize(scenario, runtime), tmp_path, patience=5)
    assert stops > 1
    assert outcome == solve.optimize(scenario, Runtime())
