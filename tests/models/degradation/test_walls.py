"""Forecasts by a unit's own wall and its group's readings, against exact posteriors and plain sampling."""

import csv
import json
import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import inspectopt
from inspectopt.batch import advising
from inspectopt.models.degradation.register import adviser
from inspectopt.models.degradation.register.groups import Neighbours
from tests.models.degradation.cases import config, cost, load, simulate
from tests.models.degradation.plants import FOLDER, FORECAST, PLANT, advised, job, plant, wall
from tests.support import errors_apart

FIGURES = ("thickness", "remaining_life", "rate", "risk", "below_minimum", "code", "action", "due")
NO_GROUP = {"group.correlation": None}


def reference_rows():
    with (FOLDER / "register.csv").open() as file:
        return list(csv.DictReader(file))


def figures(advice):
    return {one["unit"]: [one[key] for key in FIGURES] for one in advice if one["unit"] in FORECAST}


def assert_is_the_reference(advice):
    assert len(advice) == len(FORECAST)
    for one in advice:
        truth = FORECAST[one["unit"]]
        assert one["thickness"] == pytest.approx(truth["thickness"], abs=0.02)
        assert one["remaining_life"] == pytest.approx(truth["remaining_life"], rel=0.03)
        for key in ("risk", "below_minimum"):
            assert one[key] == pytest.approx(truth[key], rel=0.1, abs=5e-5)
        code = one["code"] and {key: one["code"][key] for key in truth["code"]}
        assert code == (truth["code"] and pytest.approx(truth["code"], abs=5.1e-5))


def test_the_reference_plant_from_its_scenario_alone(cli):
    assert_is_the_reference(list(map(json.loads, cli("advise", PLANT, "--json").stdout.splitlines())))


def test_so_too_with_the_plant_s_own_headers_and_dates():
    names = {"group": "Circuit", "unit": "CML", "nominal": "Nominal WT (mm)", "minimum": "Tmin (mm)"}
    rows = [
        {new: row[old] for old, new in names.items()}
        | {
            "Install date": f"{row['installed']}-01-01",
            "Inspection date": row["time"] and f"1 Jan {row['time']}",
        }
        | {"Measured WT (in)": row["reading"] and float(row["reading"]) / 25.4}
        for row in reference_rows()
    ]
    assert_is_the_reference(inspectopt.advise(plant({"register.at": "2026-01-01"}), rows))


def test_so_too_as_a_wide_table():
    units = defaultdict(lambda: dict.fromkeys(sorted({row["time"] for row in reference_rows()} - {""}), ""))
    for row in reference_rows():
        time, reading = row.pop("time"), row.pop("reading")
        units[row["unit"]] |= row | ({time: reading} if time else {})
    assert_is_the_reference(inspectopt.advise(plant(), list(units.values())))


def test_neither_other_groups_nor_the_order_of_the_rows_change_a_unit():
    rows = reference_rows()
    others = [
        row | {"group": f"X{copy}{row['group']}", "unit": f"x{row['unit']}", "installed": 1999}
        for copy in range(9)
        for row in rows
    ]
    assert figures(inspectopt.advise(plant(), [*others, *rows[::-1]])) == figures(
        inspectopt.advise(plant(), rows)
    )


def test_processes_give_the_same_advice(cli, monkeypatch):
    alone = cli("advise", PLANT, "--json").stdout
    monkeypatch.setattr(adviser, "_PART", 1)
    monkeypatch.setattr(advising, "_BLOCKS_FOR_A_PROCESS", 1)
    monkeypatch.setattr(advising, "usable_cores", lambda: 2)
    calls = []
    monkeypatch.setattr(adviser, "Neighbours", lambda *facts: calls.append(1) or Neighbours(*facts))
    assert cli("advise", PLANT, "--json").stdout == alone
    assert len(calls) == 1  # The other three groups were judged elsewhere.


def quantiles(values, weights):
    order = np.argsort(values)
    shares = np.cumsum(weights[order]) / weights.sum()
    return dict(
        zip(("median", "low", "high"), np.interp([0.5, 0.05, 0.95], shares, values[order]), strict=True)
    )


class Sampled:
    """Units of one group, drawn together from the prior of the reference plant. Readings weigh the draws."""

    def __init__(self, count=1_500_000):
        self.rng, self.weights = np.random.default_rng(1), np.ones(count)
        self.factor = self.rng.normal(size=count)

    def unit(self):
        """Its wall when new, and its rate."""
        own, built = self.rng.normal(size=(2, len(self.factor)))
        return 8.2 * (1.02 + 0.04 * built), 0.09 * np.exp(0.7 * (0.6**0.5 * self.factor + 0.4**0.5 * own))


GAMMA = {"growth.law": "gamma", "growth.shape": 0.5}
PROBE = {"inspections.ultrasound.gauge": None, "policy": None}
WAYS = {
    "gamma law": (GAMMA, 5.9, lambda left: stats.norm.pdf(5.9, left, 0.15)),
    "bound": ({}, ">7.9", lambda left: stats.norm.sf(7.9, left, 0.15)),
    "hit": (
        PROBE | {"inspections.ultrasound.detection": {"curve": "probit", "a50": 2.5, "a90": 3}},
        "hit",
        lambda left: stats.lognorm.cdf(8.2 - left, math.log(3 / 2.5) / stats.norm.ppf(0.9), 0, 2.5),
    ),
    "signal": (
        PROBE
        | {"inspections.ultrasound.signal": {"intercept": 0, "slope": 1, "sigma": 0.1, "threshold": 0.5}},
        2.4,
        lambda left: stats.lognorm.pdf(2.4, 0.1, 0, np.maximum(8.2 - left, 1e-9)),
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_unit_that_was_never_read_learns_from_its_neighbour(way):
    keys, reading, likelihood = WAYS[way]
    advice = advised(plant(keys), wall("read", {2026: reading}), wall("unread", None, installed=2016))[
        "unread"
    ]
    group = Sampled(500_000)
    (built, rate), (own_built, own_rate) = group.unit(), group.unit()

    def clock(years):
        return group.rng.gamma(0.5 * years, 2, len(rate)) if keys is GAMMA else years

    left, own = built - rate * clock(20), own_built - own_rate * clock(10)
    weights = likelihood(left) * (left > 3.7) * (own > 3.7)
    assert advice["thickness"] == pytest.approx(quantiles(own, weights), abs=0.06)
    assert advice["rate"] == pytest.approx(quantiles(own_rate, weights), rel=0.03)
    assert abs(advice["rate"]["median"] / 0.09 - 1) > 0.15


@pytest.mark.parametrize("event", ["repair", "failure"])
def test_what_a_replaced_unit_showed_is_kept(event):
    rows = [row | {"event": "ultrasound"} for row in wall("1", {2012: 6.5})]
    rows.append(rows[0] | {"time": 2020, "event": event, "reading": ""})
    group = Sampled()
    (built, rate), (new_built, new_rate) = group.unit(), group.unit()
    life = (built - 3.7) / rate
    ended = life > 14 if event == "repair" else abs(life - 14) < 0.3
    weights = stats.norm.pdf(6.5, built - 6 * rate, 0.15) * ended * (new_built - 6 * new_rate > 3.7)
    assert advised(plant(), rows)["1"]["rate"] == pytest.approx(quantiles(new_rate, weights), rel=0.04)


def test_a_shared_life_is_learnt_from_the_failures_in_the_group():
    """With a lognormal life, the logarithms of two lives are jointly normal."""
    life = {"distribution": "lognormal", "median": 30, "sigma": 0.8}
    keys = {"wall": None, "inspections": None, "policy": None, "group.correlation": None}
    scenario = plant(
        keys | {"growth": None} | {"growth.law": "sudden", "growth.life": life, "group.correlation.life": 0.6}
    )
    rows = [
        {"unit": "1", "time": year, "event": event, "reading": ""}
        for year, event in ((2020, "new"), (2026, "failure"))
    ]
    truth = stats.lognorm(0.8 * 0.8, 0, 30 * (6 / 30) ** 0.6).ppf([0.5, 0.05, 0.95])
    assert list(advised(scenario, rows)["1"]["remaining_life"].values()) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize(("last", "is_likely"), [(4.25, False), (3.9, True), (3.6, True)])
def test_not_having_leaked_does_not_argue_a_thin_wall_away(last, is_likely):
    advice = advised(plant(NO_GROUP), wall("1", {2014: 6.6, 2024: last}))["1"]
    rng = np.random.default_rng(2)
    built, rate = 8.2 * rng.normal(1.02, 0.04, 1_000_000), rng.lognormal(math.log(0.09), 0.7, 1_000_000)
    weights = stats.norm.pdf([[6.6], [last]], built - [[8], [18]] * rate, 0.15).prod(axis=0)
    today = built - 20 * rate
    below = np.average(today < 3.7, weights=weights)
    assert (below > 0.05, below > 0.5) == (True, is_likely)
    assert advice["below_minimum"] == pytest.approx(below, abs=0.02)
    assert advice["thickness"] == pytest.approx(
        quantiles(today, weights * (is_likely | (today > 3.7))), abs=0.02
    )
    assert job(advice) == ("repair", 2026)
    assert any("chance of being under the minimum" in warning for warning in advice["warnings"])


def test_nor_does_it_that_the_neighbours_have_not():
    """No wall was ever read, so the readings say no more of many than of one."""
    one, many = (
        advised(plant(), *(wall(str(n), None, installed=1996) for n in range(count))) for count in (1, 60)
    )
    assert many["0"]["below_minimum"] == pytest.approx(one["0"]["below_minimum"], abs=0.04)
    assert one["0"]["below_minimum"] > 0.2
    assert many["0"]["remaining_life"]["median"] > 1.5 * one["0"]["remaining_life"]["median"]


def test_a_loss_is_given_as_it_was_read():
    rows = [
        {key.replace("reading", "loss"): cell for key, cell in row.items()}
        for row in wall("1", {2016: "<1", 2025: 4.6})
    ]
    advice = advised(plant(), rows)["1"]
    assert advice["last_reading"]["value"] == 4.6
    assert "reading of 4.6 mm in 2025 is at or past the critical loss of 4.5 mm" in advice["why"]


def test_an_old_slip_is_named_and_calls_for_no_repair_once_it_is_outvoted():
    scenario = plant(NO_GROUP | {"policy.code": None, "policy.interval": 5, "policy.repair_above": 3.5})
    readings = {2012: 7.0, 2018: 5.4, 2023: 6.9}
    assert "Or the reading of 5.4 mm in row 2 is wrong" in " ".join(
        advised(scenario, wall("1", readings))["1"]["warnings"]
    )
    assert job(advised(scenario, wall("1", readings | {2026: 6.85}))["1"]) == ("wait", 2031)


def test_the_report_names_every_file_that_the_advice_rests_on(cli):
    Path("mine.yaml").write_text(f"extends: {json.dumps(str(PLANT))}\nhorizon: 10\n")
    cli("advise", "mine.yaml", "--out", "today")
    page = Path("today/report.html").read_text(encoding="utf-8")
    assert [page.count(f"{name} (SHA-256") for name in ("mine.yaml", "plant.yaml", "register.csv")] == [
        1,
        1,
        1,
    ]


def test_a_wall_read_past_the_scenario_s_critical_size_is_not_shown_thicker():
    rows = [{"unit": "1", "time": 10, "event": "scan", "reading": 3.1, "nominal": 12}]
    advice = advised(load("elbow", {"size.critical": 6}), rows)["1"]
    assert (advice["size"]["median"], advice["thickness"]["high"]) == (6, 3.1)


def test_a_bound_on_the_threshold_is_past_it():
    rows = [{"unit": cell, "time": 10, "event": "scan", "loss": cell} for cell in ("3", ">3", "<3")]
    advice = advised(config("elbow"), rows)
    assert [advice[cell]["action"] for cell in ("3", ">3", "<3")] == ["wait", "repair", "wait"]


def test_a_wall_that_may_be_too_thin_is_read_today_whatever_the_rule_says():
    scenario = plant(NO_GROUP | {"policy.code": None, "policy.interval": 15, "policy.repair_above": 4.4})
    advice = advised(
        scenario, wall("thin", {2020: 5.05}), wall("just read", {2026: 3.85}), wall("thick", {2020: 7})
    )
    assert {unit: job(one) for unit, one in advice.items()} == {
        "thin": ("inspect", 2026),
        "just read": ("repair", 2026),
        "thick": ("wait", 2035),
    }


def test_a_hot_spot_is_not_averaged_into_a_calm_group():
    scenario = plant({"group.correlation.rate": 0.95})
    calm = [wall(str(n), {2016: 8.1, 2025: 7.9}) for n in range(12)]
    advice = advised(scenario, *calm, hot := wall("hot", {2025: 4.6}))["hot"]
    assert advice["remaining_life"] == pytest.approx(
        advised(scenario, hot)["hot"]["remaining_life"], rel=0.01
    )
    assert "unlike the other units" in " ".join(advice["warnings"])


def test_a_reading_that_is_too_good_makes_no_neighbour_look_safer():
    other, history = wall("other", None), {2012: 7.2, 2018: 6.0}
    honest, mistyped = (
        advised(plant(), wall("1", history | last), other)["other"] for last in ({}, {2024: 9.4})
    )
    assert mistyped["remaining_life"] == pytest.approx(honest["remaining_life"], rel=0.01)


def test_a_unit_s_own_limit_is_as_if_the_scenario_had_it():
    weld = config("weld")
    rows = [{"unit": "1", "time": 8, "reading": "miss"}]
    own = inspectopt.advise(weld, [rows[0] | {"critical": 9}])
    (named,) = inspectopt.advise(load(weld, {"size.critical": 9}), rows)
    assert own[0]["remaining_life"] == pytest.approx(named["remaining_life"], rel=1e-3)
    assert (
        own[0]["remaining_life"]["median"]
        < 0.95 * inspectopt.advise(weld, rows)[0]["remaining_life"]["median"]
    )


def test_a_plan_for_one_wall_judges_another_by_what_it_has_left(planned):
    """The plan's own unit may lose 4 mm. All three have lost 1.5, but have 0.3, 2.5 and 6 left."""
    rows = [
        {"unit": name, "time": 7, "event": "scan", "reading": 10.5, "nominal": 12, "minimum": minimum}
        for name, minimum in (("thin", 10.2), ("usual", 8), ("thick", 4.5))
    ]
    for result in (planned, planned | {"plan": None, "opening": None, "recommended": "periodic"}):
        advice = advised(result, rows)
        assert [one["action"] for one in advice.values()] == ["repair", "wait", "wait"]
        assert next(iter(advice)) == "thin" and (advice["thick"]["due"] or math.inf) >= advice["usual"]["due"]


def test_a_unit_s_own_costs_decide_whether_it_waits_in_danger():
    scenario = plant(NO_GROUP | {"policy.code": None, "policy.interval": 5, "policy.repair_above": 4.4})
    costs = {"usual": (1500, 25), "dear": (60_000, 25), "cheap to mend": (1500, 0.5)}
    units = [
        wall(name, {2026: 5.1}, **{"failure cost": one, "repair cost": other})
        for name, (one, other) in costs.items()
    ]
    advice = advised(scenario, *units)
    assert [advice[name]["in_danger"] for name in costs] == [False, True, True]


def test_own_costs_that_may_be_in_other_money_get_a_warning(caplog):
    advised(plant(), wall("1", {2024: 7}, **{"repair cost": 30_000, "failure cost": 900}))
    assert [text for text in caplog.messages if "typically" in text] == [
        "Warning: 'repair cost' is typically 1.2e+03 times costs.repair. If it is in another unit of money, "
        "put that in its header."
    ]


def test_a_wall_is_simulated_as_the_size_that_it_stands_for():
    """With one rate for all, a wall that is built thinner is one that may lose less."""
    common = config("elbow") | {
        "size": None,
        "growth": {"law": "steady", "rate": 0.3},
        "policy": {"replace_at": 15},
    }
    built = {"distribution": "normal", "mean": 1.05, "sd": 0.05}
    by_wall = simulate(common | {"wall": {"nominal": 10, "minimum": 5.5, "as_built": built}})
    by_size = simulate(common | {"size": {"critical": {"distribution": "normal", "mean": 5, "sd": 0.5}}})
    assert cost(by_wall) > 100
    assert errors_apart(by_wall["objective"], by_size["objective"]) < 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"wall.nominal": 4, "wall.minimum": 5}, "wall.minimum: is not below"),
        ({"wall.minimum": 3, "size.critical": 4}, "size: says again"),
        ({"wall.as_built": 102}, "wall.as_built: .*share of the nominal"),
        ({"growth.law": "paris", "growth.exponent": 3}, "wall: does not belong"),
        ({"growth.rate": 0.1}, "group.correlation.rate: is a fixed number"),
        ({"group.correlation.initiation": 0.5}, "group.correlation: must name one"),
        ({"group.units": 12}, "group.units: cannot stand beside a register"),
        ({"horizon": None}, "horizon: is missing"),
        ({"after_failure": "end"}, "after_failure: cannot be end"),
        ({"outages.next": 2028}, "outages.next: is a time from time 0"),
        ({"policy.interval": 5}, "policy.interval: cannot stand beside code"),
        (
            PROBE
            | {
                "policy.code.interval": 5,
                "inspections.ultrasound.detection": {"curve": "exponential", "scale": 1},
            },
            "needs a size",
        ),
    ],
)
def test_keys_that_contradict_are_refused(keys, words):
    with pytest.raises(inspectopt.InputError, match=words):
        plant(keys)


def test_a_wall_with_no_minimum_is_refused():
    with pytest.raises(inspectopt.InputError, match="row 2, column 'minimum': is empty"):
        advised(plant(), wall("1", {2020: 7}), wall("2", {2020: 7}, minimum=""))
