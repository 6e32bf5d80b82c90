"""The simulation of groups, against a separate program, closed forms and the one-unit model."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import inspectopt
from tests.models.degradation import cases
from tests.models.degradation.plants import BY_PLAN, CIRCUIT, FOLDER, FORECAST, PLANT, simulated
from tests.support import errors_apart, read_csv

ANSWERS = json.loads((FOLDER / "answers.json").read_text())
FIGURES = ("objective", "failures", "inspections", "repairs")
NOISY = {"rate": {"distribution": "lognormal", "median": 0.5, "sigma": 0.3}}
GAUGED = {
    "inspections": {"gauge": {"cost": 1, "gauge": {"sd": 0.5}}},
    "policy": {"interval": 4, "repair_above": 7, "life_share": 0.7},
}
CERTAIN = {"wall.as_built": 1, "group.correlation": None, "inspections.ultrasound.gauge.sd": 0}


def plain_unit(growth, **keys):
    return cases.plain_unit(growth, **keys).resolved()


@pytest.mark.parametrize("name", ["circuit", "plant"])
def test_the_written_rule_has_the_figures_of_a_separate_program(name):
    found, truth = simulated(FOLDER / f"{name}.yaml", 8192), ANSWERS[name]
    for key in (*FIGURES, "campaigns"):
        assert errors_apart(found[key], truth["as_written"][key]) < 4, key
    assert sum(part["mean"] for part in found["cost_split"].values()) == pytest.approx(cases.cost(found))
    assert sum(map(cases.cost, found["groups"].values())) == pytest.approx(cases.cost(found))
    for group, own in truth.get("groups", {}).items():
        assert errors_apart(found["groups"][group]["objective"], own["as_written"]) < 4, group


@pytest.mark.parametrize(
    "scenario",
    [
        cases.config("elbow"),
        cases.config("weld"),
        cases.config("liner"),
        plain_unit({"law": "wiener", "volatility": 0.8} | NOISY, **GAUGED),
        plain_unit({"law": "gamma", "shape": 2, "time_exponent": 1.2} | NOISY, **GAUGED),
        plain_unit(
            {"law": "sudden", "life": {"distribution": "weibull", "shape": 2, "scale": 15}},
            size=None,
            inspections={"test": {"cost": 1}},
            policy={"ages": [3, 5], "replace_at": 9},
            after_failure="hidden",
        ),
    ],
    ids=["elbow", "weld", "liner", "wiener", "gamma", "sudden"],
)
def test_a_group_of_one_is_the_one_unit_model(scenario):
    alone, group = simulated(scenario, 100_000), simulated(scenario, 16_384, {"group.units": 1})
    assert "groups" not in alone
    for key in (*FIGURES, "failure_probability", *{"unavailability"} & alone.keys()):
        assert errors_apart(group[key], alone[key]) < 4, key


def test_a_certain_circuit_costs_what_a_pencil_says():
    """It loses 0.3 a year, so it reaches its minimum at 15."""
    keys = CERTAIN | {"growth.rate": 0.3, "horizon": 16, "outages": {"at": [5, 10, 16]}, "group.units": 3}
    keys |= {"policy.code": {"life_share": 0.55, "interval": 5, "margin": 1.5}}
    found = simulated(CIRCUIT, 64, keys)
    worth = 1.05 ** -np.arange(16.0)
    # The outage at 10 is the last before it retires. The new units are read 5 years later.
    assert cases.cost(found) == pytest.approx((6 + 3 * 0.3) * worth[[5, 10, 15]].sum() + 3 * 25 * worth[10])
    assert [step["repairs"] for step in found["steps"]] == pytest.approx(3 * (np.arange(16) == 10))

    no_outage = simulated(CIRCUIT, 64, keys | {"outages": {"at": [16]}})
    assert no_outage["cost_split"]["repairs"]["mean"] == pytest.approx(3 * 75 * worth[13])
    assert [step["time"] for step in no_outage["steps"] if step["campaigns"]] == [5, 10, 12, 13]

    stuck = simulated(CIRCUIT, 64, keys | {"outages": {"at": [16]}, "costs.repair_between_outages": None})
    assert stuck["cost_split"]["failures"]["mean"] == pytest.approx(3 * 1500 * worth[15])
    assert (stuck["repairs"]["mean"], stuck["failure_probability"]["mean"]) == pytest.approx((0, 1))


def test_a_method_that_needs_an_outage_is_used_in_the_one_before_it_is_due():
    keys = CERTAIN | {"growth.rate": 0.01, "outages.every": 3, "outages.next": 3, "policy.code.interval": 7}
    found = simulated(CIRCUIT, 64, keys | {"inspections.ultrasound.needs_outage": True})
    assert [step["time"] for step in found["steps"] if step["inspections"]] == [6, 12, 18, 24]


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_failure_in_a_million_has_its_closed_form_and_an_honest_error(correlation):
    keys = {"wall.as_built": 1, "policy": None, "horizon": 2, "group.correlation.rate": correlation}
    found = simulated(CIRCUIT, 8192, keys)["failures"]
    truth = 12 * stats.norm.sf(math.log(4.5 / 2 / 0.12) / 0.6)
    assert truth < 1e-5
    assert errors_apart(found, truth) < 4
    assert 0 < found["stderr"] < (0.25 if correlation else 0.01) * truth


@pytest.mark.parametrize("after_failure", ["renew", "hidden"])
def test_a_correlated_group_fails_together(after_failure):
    keys = {"wall.as_built": 1, "policy": None, "horizon": 15, "after_failure": after_failure}
    found = simulated(CIRCUIT, 8192, keys)["failure_probability"]
    score = math.log(4.5 / 15 / 0.12) / 0.6
    truth = 1 - stats.norm.expect(lambda f: stats.norm.cdf((score - 0.6**0.5 * f) / 0.4**0.5) ** 12)
    assert errors_apart(found, truth) < 4
    assert found["stderr"] < 0.01 < 1 - stats.norm.cdf(score) ** 12 - truth


def test_a_plant_starts_from_the_exact_posterior():
    found = simulated(PLANT, 8192, {"policy": None, "horizon": 1})
    risks = {one["unit"]: one["failures"] for one in found["risks"]}
    assert list(risks)[:3] == ["C02-04", "C03-01", "C02-08"]
    for unit in list(risks)[:3]:
        assert risks[unit]["mean"] == pytest.approx(
            FORECAST[unit]["risk"], rel=0.02, abs=4 * risks[unit]["stderr"]
        )


def test_a_units_own_costs_are_paid(cli):
    Path("own.csv").write_text(
        "unit,installed,nominal,minimum,time,reading,costs.failure,costs.repair\n"
        "thin,2016,8,4,2026,4.1,,50\nlate,2016,8,4.5,2025,4.5,3000,\n"
    )
    keys = CERTAIN | {"register.file": "own.csv", "horizon": 1, "discount_rate": 0}
    found = simulated(PLANT, 64, keys)["groups"]
    assert found["thin"]["cost_split"]["repairs"]["mean"] == pytest.approx(150)
    unplanned = simulated(PLANT, 64, keys | {"policy": None})["groups"]
    assert unplanned["late"]["cost_split"]["failures"]["mean"] == pytest.approx(3000)


def test_the_spools_to_order_have_the_binomial_range(cli):
    keys = [
        "group.correlation=null",
        "group.units=40",
        "horizon=11",
        "outages={every: 10}",
        "growth.rate.sigma=0.1",
    ]
    keys += [
        "wall.as_built=1",
        "inspections.ultrasound.gauge.sd=0",
        "policy={interval: 10, repair_above: 1.2}",
    ]
    cli("simulate", CIRCUIT, "--samples", 4096, "--out", "out", *(f"--set={key}" for key in keys))
    (row,) = read_csv("out/circuit/outages.csv")
    assert errors_apart({"mean": float(row["repairs"]), "stderr": float(row["repairs_stderr"])}, 20) < 4
    assert [int(row["repairs_low"]), int(row["repairs_high"])] == list(stats.binom.ppf([0.05, 0.95], 40, 0.5))


def test_the_numbers_do_not_depend_on_the_workers():
    one, two = (simulated(PLANT, 1024, BY_PLAN, workers) for workers in (1, 2))
    assert (one["groups"], one["steps"]) == (two["groups"], two["steps"])


def test_a_changed_register_is_another_case(cli):
    rows = (FOLDER / "register.csv").read_text()
    prints = set()
    for text in (rows, rows.replace("6.94", "6.93")):
        Path("register.csv").write_text(text)
        prints.add(inspectopt.load(PLANT, {"register.file": "register.csv"}).fingerprint("simulate"))
    assert len(prints) == 2


@pytest.mark.parametrize(
    ("scenario", "setting", "cause"),
    [
        (PLANT, "group.units=3", "group.units: cannot stand beside a register"),
        (PLANT, "outages={at: [2028, 2033]}", "outages.at: the last comes 13 before the horizon"),
        (PLANT, "register.file=null", "register.file: is missing"),
        (CIRCUIT, "outages={at: [5, 10]}", "outages.at: ends before the horizon"),
        (CIRCUIT, "outages={at: [2030, 2060]}", "outages.at: has a date or a year"),
        (CIRCUIT, "growth.rate=0.1", "group.correlation"),
        (CIRCUIT, "horizon=null", "horizon: is missing"),
    ],
)
def test_contradictions_are_refused_by_key(cli, scenario, setting, cause):
    assert cause in cli.refusal("optimize", scenario, "--set", setting)


def on_one_unit(rows, growth, **keys):
    """A scenario on a register of one unit, which may grow to a size of 5."""
    Path("one.csv").write_text("unit,installed,time,reading\n" + rows)
    unit = {"model": "degradation", "units": {"time": "year"}, "step": 1, "horizon": 1, "growth": growth}
    unit |= {"size": {"critical": 5}, "register": {"file": "one.csv", "at": 2026}, "after_failure": "renew"}
    unit |= {"inspections": GAUGED["inspections"], "costs": {"failure": 100, "repair": 10}}
    return simulated(unit | keys, 1024)


def test_a_unit_that_cannot_have_lasted_fails_in_its_first_step(cli):
    rate = {"distribution": "uniform", "low": 0.3, "high": 0.4}
    found = on_one_unit("A,2006,2015,3\n", {"law": "steady", "rate": rate})
    assert (found["failures"]["mean"], cases.cost(found)) == pytest.approx((1, 100))


def test_an_old_unit_with_noisy_growth_keeps_its_far_tail(cli):
    found = on_one_unit("A,2001,,\n", {"law": "wiener", "rate": 0.1, "volatility": 0.1})
    life = stats.invgauss(50 / 2500, scale=2500)
    assert found["failures"]["mean"] == pytest.approx((life.cdf(26) - life.cdf(25)) / life.sf(25), rel=1e-3)


LOOK = {"cost": 0.1, "detection": {"curve": "exponential", "scale": 9}}


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        (
            {"inspections.look": LOOK, "policy": {"inspection": "look", "interval": 1}},
            {"code": {"interval": 5}},
        ),
        ({"inspections.ultrasound.needs_outage": True} | BY_PLAN, {"interval": 2}),
        ({"inspections.ultrasound.needs_outage": True} | BY_PLAN, {"code": {"interval": 2}}),
        ({"inspections": None, "policy": None}, {"interval": 3}),
    ],
)
def test_a_longest_wait_that_is_passed_is_not_said_to_be_kept(keys, limit):
    found = simulated(CIRCUIT, 64, keys | {"limits": limit})
    assert not found["meets_limits"]
    assert f"does not meet limits.{next(iter(limit))}" in " ".join(found["warnings"])


def test_a_unit_that_is_never_read_has_the_rate_of_its_group():
    """Whatever the plan takes it for."""
    idle = {"visit_above": 9, "repair_above": 1, "repair_ahead": 1, "last_repair_above": 1}
    plan = {"running": idle, "assumes": {"growth": {"law": "steady", "rate": 0.01}}}
    keys = {"group": {"units": 1}, "horizon": 10, "policy": None, "limits.unit_failure_rate": 1e-3}
    found = simulated(CIRCUIT, 2048, keys | {"plan": plan})
    assert found["largest_unit_failure_rate"] == found["largest_failure_rate"]
    assert not found["meets_limits"]


def test_an_outage_late_in_its_step_is_warned_of():
    keys = {"horizon": 10, "outages": {"at": [4.1, 10]}}
    assert not any("its step begins" in one for one in simulated(CIRCUIT, 64, keys)["warnings"])
    late = simulated(CIRCUIT, 64, keys | {"outages": {"at": [4.8, 10]}})
    assert "comes 0.8 years after its step begins" in late["warnings"][0]


def test_the_work_list_to_sign_is_this_runs_own(cli):
    cli("simulate", PLANT, "--samples", 64, "--out", "out", "--set", "name=earlier")
    said = cli("simulate", PLANT, "--samples", 64, "--out", "out").stderr
    assert said.count("For the work list to sign") == 1
    assert "earlier" not in said
