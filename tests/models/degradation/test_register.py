"""Advice for a register: its posteriors, its closed loop, odd readings, and logs as people keep them."""

import csv
import json
import random
import re
from pathlib import Path

import pytest

import inspectopt
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.register import outlook
from scripts.generate import degradation as random_degradation
from scripts.plain import register as plain_register
from tests.models.degradation.cases import SHORT, config, simulate
from tests.support import errors_apart

HEADER = "unit,time,event,reading\n"


@pytest.fixture(scope="module")
def written():
    """The elbow's own policy: spot every 5 years, and repair above 3 mm."""
    return simulate("elbow", samples=100)


@pytest.fixture
def in_haste(monkeypatch):
    """Without the work that only sharpens figures or looks past the next job."""
    monkeypatch.setattr(Forecaster, "sharpened", lambda _self, _history, _time, forecast: forecast)
    monkeypatch.setattr(outlook, "IF_CLEAN", 1)


@pytest.fixture
def ask(cli, written):
    def ask(log, *flags, result=written, refused=False):
        Path("result.json").write_text(json.dumps(result))
        Path("log.csv").write_text(
            log if "\n" in log and not log[0].isupper() else HEADER + log, encoding="utf-8"
        )
        arguments = ("advise", "result.json", "--log", "log.csv", *flags)
        if refused:
            return cli.refusal(*arguments)
        return {one["unit"]: one for one in map(json.loads, cli(*arguments, "--json").stdout.splitlines())}

    return ask


def short_elbow():
    elbow = config("elbow") | {"horizon": SHORT["horizon"]}
    elbow["size"]["critical"]["mean"] = SHORT["size.critical.mean"]
    return elbow


def plan_in(advice):
    return advice["action"], advice["method"], advice["due"]


@pytest.mark.parametrize(
    "readings", [[(6, "spot", 1.9)], [(4.5, "spot", 1.0), (9, "scan", 2.6), (12.2, "scan", 4.1)]]
)
def test_the_posterior_matches_brute_force(written, readings):
    log = [{"unit": "A", "time": time, "event": name, "reading": size} for time, name, size in readings]
    (advice,) = inspectopt.advise(written, log, at=14)
    truth = plain_register.brute_posterior(config("elbow"), readings, 14, 3_000_000)
    for key in ("size", "remaining_life"):
        assert advice[key] == pytest.approx(truth[key], rel=0.015, abs=0.04 * (key != "size"))
    assert advice["risk"] == pytest.approx(truth["risk"], rel=0.1)


@pytest.mark.parametrize("number", range(200, 205))
def test_the_intervals_cover_under_every_law(number, in_haste):
    scenario = random_degradation.scenario(number)
    scenario["horizon"] = 100 * scenario["step"]
    times = [scenario["policy"]["interval"] * share for share in (0.6, 1.3, 2)]
    size, life, warned, count = plain_register.coverage(scenario, 550, times, seed=1)
    covered = pytest.approx(0.9, abs=3.5 * 0.3 / count**0.5)
    assert life == covered
    assert size == covered or "size" not in scenario
    assert warned < 0.005


def test_doing_as_advised_costs_what_the_plan_says(planned, in_haste):
    figures = plain_register.closed_loop(short_elbow(), planned, 400, seed=1)
    assert max(errors_apart(figures[key], planned[key]) for key in ("inspections", "repairs")) < 4


def test_a_written_policy_is_followed_from_the_last_inspection(ask):
    advice = ask(
        "A,5,spot,1\nB,6.2,scan,1\nC,10,spot,3.4\nD,10,spot,2.5\nD,10,spot,3.1\nE,8,repair,\nF,9,scan,failed\n"
    )
    assert list(advice)[:2] == ["F", "C"]
    assert {unit: plan_in(one) for unit, one in advice.items()} == {
        "A": ("inspect", "spot", 10),
        "B": ("wait", "spot", 11),
        "C": ("repair", None, 10),
        "D": ("wait", "spot", 15),
        "E": ("wait", "spot", 13),
        "F": ("repair", None, 10),
    }


def test_a_unit_is_not_inspected_twice_in_a_step(ask):
    result = simulate("elbow", {"policy.interval": 1}, samples=100)
    assert plan_in(ask("A,5.2,spot,1\n", result=result)["A"]) == ("wait", "spot", 6)
    assert plan_in(ask("A,5.2,spot,1\n", "--at", 6, result=result)["A"]) == ("inspect", "spot", 6)


def test_off_the_plan_a_worse_reading_never_waits_longer(ask, planned):
    sizes = (0.3, 1.2, 2.1, 3.7)
    advice = ask("".join(f"U{size},7.4,scan,{size}\n" for size in sizes), result=planned)
    dues = [advice[f"U{size}"]["due"] or 14 for size in sizes]
    assert dues == sorted(dues, reverse=True)
    assert (advice["U0.3"]["action"], advice["U3.7"]["action"]) == ("wait", "repair")


def test_an_odd_reading_gets_safe_advice_and_leaves_the_others_alone(ask, planned):
    sound = "A,5,scan,0.6\nA,8,scan,1.1\n"
    advice = ask(f"{sound}H,5,scan,0.6\nH,8,scan,11\nL,5,scan,1.6\nL,8,scan,0.1\n", result=planned)
    assert advice["A"] == ask(sound, result=planned)["A"]
    assert advice["H"]["action"] == "repair"
    assert advice["L"]["size"]["median"] > 1.4
    assert not advice["A"]["warnings"]
    assert "reading of 11 mm in row 5" in advice["H"]["warnings"][1]
    assert "reading of 0.1 mm in row 7" in advice["L"]["warnings"][1]


def test_an_earlier_slip_is_left_out_once_an_equal_reading_disagrees(ask):
    history = "{0},5,scan,0.6\n{0},8,scan,11\n{0},9,{1},1.2\n"
    advice = ask(history.format("A", "scan") + history.format("B", "spot"))
    assert (advice["A"]["action"], advice["B"]["action"]) == ("wait", "repair")
    assert "row 3" in advice["A"]["warnings"][0] and "not used" in advice["A"]["warnings"][0]


def test_only_a_better_reading_shows_a_repair_needless(ask):
    rows = [
        "B,10,spot,3.4",
        "B,10.1,scan,2",
        "S,10,spot,3.4",
        "S,10,scan,2",
        "E,10,spot,3.4",
        "E,10.1,spot,2",
    ]
    advice = ask("\n".join(rows))
    assert [advice[unit]["action"] for unit in "BSE"] == ["wait", "wait", "repair"]


def test_a_written_rule_says_first_that_a_unit_waits_in_danger(cli, ask):
    advice = ask("A,5,scan,0.5\nD,5,scan,2.9\n")
    truth = plain_register.brute_posterior(config("elbow") | {"step": 5}, [(5, "scan", 2.9)], 5, 1_000_000)
    assert [(one["unit"], one["action"], one["in_danger"]) for one in advice.values()] == [
        ("D", "wait", True),
        ("A", "wait", False),
    ]
    stated = float(re.search(r"next visit is (\d+) %", advice["D"]["warnings"][0])[1])
    assert stated == pytest.approx(100 * truth["risk"], abs=2)
    warnings = [
        line
        for line in cli("advise", "result.json", "--log", "log.csv").stderr.splitlines()
        if "Warning" in line
    ]
    assert "1 unit waits in danger" in warnings[0]


@pytest.mark.parametrize(("limit", "chance"), [(None, 60 / 2000), (1e-3, 1e-3)])
def test_a_found_rule_looks_again_before_the_risk_is_too_high(ask, written, limit, chance):
    scenario = written["scenario"] | {"limits": {"unit_failure_rate": limit}}
    due = ask("D,5,scan,2.9\n", result=written | {"recommended": "periodic", "scenario": scenario})["D"][
        "due"
    ]
    by_then, a_step_later = (
        plain_register.brute_posterior(config("elbow") | {"step": wait}, [(5, "scan", 2.9)], 5, 1_000_000)[
            "risk"
        ]
        for wait in (due - 5, due - 4)
    )
    assert by_then < chance < a_step_later


def test_calendar_years_are_on_one_clock_with_the_install_dates(ask):
    plain = ask("A,0,new,\nA,6,scan,1\nB,3,new,\nB,6,scan,1\nC,4,new,\n", "--at", 8)
    log = "unit,installed,year,event,reading\nA,2008,2014,scan,1\nB,2011,2014,scan,1\nC,2012,,,\n"
    for unit, one in ask(log, "--at", 2016).items():
        assert (one["due"], one["due_date"]) == (2008 + plain[unit]["due"], f"{one['due']:.0f}-01-01")
        assert one["remaining_life"] == plain[unit]["remaining_life"]


def test_a_reading_later_on_the_day_of_at_counts(ask):
    log = "unit,date,event,reading\nA,2011-03-01,new,\nA,2021-06-01 14:30,scan,4\n"
    assert ask(log, "--at", "2021-06-01")["A"]["action"] == "repair"


def test_readings_that_fall_back_at_a_second_look_are_no_walls(ask):
    log = "".join(f"U{n},8,spot,{3 + n / 50}\nU{n},9,spot,{1.7 + n / 40}\n" for n in range(12))
    assert len(ask(log)) == 12


def test_a_hidden_failure_may_have_happened_since_the_last_inspection(ask):
    result = simulate("liner", samples=100)
    soon, late = (ask("A,12,probe,25\n", "--at", at, result=result)["A"] for at in (12, 30))
    assert soon["size"]["median"] == pytest.approx(6.2, rel=0.1)
    assert (soon["remaining_life"]["low"] > 0, late["remaining_life"]["median"]) == (True, 0)
    assert soon["risk"] < 0.05 < 0.5 < late["risk"]


def test_a_log_as_people_keep_it_gives_the_clean_result(ask):
    clean = ask("A,0,new,\nA,4,scan,0.9\nA,8,spot,1.5\nB,4,scan,2.5\nB,12,scan,9\n", "--at", 8)
    rows = [
        "A;1 Jan 2000;New;;;x",
        "A;2004-01-01;SCAN;9,1;10;",
        "A;1 January 2008;spot;8,5;10;",
        "B;2004-01-01;scan;7,5;10;",
    ]
    random.Random(1).shuffle(rows)
    dated = ask("\ufeffWall survey\n\nUnit;Date;Event;Reading;Nominal;Remark\n" + "\n".join(rows))
    assert dated["A"]["due_date"][:4] in ("2012", "2013")
    for unit, one in clean.items():
        assert plan_in(dated[unit]) == plan_in(one)
        assert dated[unit]["size"] == pytest.approx(one["size"], rel=1e-3)


def test_names_stay_text(cli, ask):
    names = ["=1+1", "007", "<b>"]
    assert set(ask(HEADER + "".join(f"{name},5,scan,1\n" for name in names), "--out", "out")) == set(names)
    printed = cli("advise", "result.json", "--log", "log.csv").stdout
    assert printed == Path("out/advice.csv").read_text()
    assert {row["unit"] for row in csv.DictReader(printed.splitlines())} == {"'=1+1", "007", "<b>"}
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;" in page, "<b>" in page, "Workload" in page) == (True, False, True)


@pytest.mark.parametrize(
    ("log", "flags", "words"),
    [
        ("A,5,spot,1\nA,6,radar,1\n", [], ["3", "'radar' is no known event"]),
        ("A,5,spot,1\nA,6,new,\n", [], ["2", "before 'A' was new, in row 3"]),
        ("A,31,spot,1\n", [], ["2", "past the plan's horizon", "later horizon"]),
        ("A,5,spot,1\n", ["--at", 31], ["--at", "past the plan's horizon"]),
        ("A,5,spot,hit\n", [], ["2", "spot is a gauge"]),
        ("unit,date,event,reading\nA,01/02/2000,new,\nA,03/04/2005,spot,1\n", [], ["2", "01/02/2000"]),
        ("A,5,spot,1\n", ["--age", 3], ["not --age"]),
        (
            "unit,date,event,reading\nA,2080-01-01,new,\nA,2085-01-01,spot,1\n",
            [],
            ["2", "after today", "--at"],
        ),
        ("unit,time,event,reading,nominal\nA,5,spot,3,4\n", [], ["2", "less than size.critical"]),
        (
            "A,2,scan,9\nA,5,scan,8.9\nB,2,scan,8\nB,5,scan,8\nC,2,scan,9\nC,5,scan,9\n",
            [],
            ["add a column 'nominal'"],
        ),
        ("A,5,spot,1\n", ["--column", "colour=unit"], ["'colour' is no role"]),
    ],
)
def test_bad_input_is_refused_with_its_row(ask, log, flags, words):
    message = ask(log, *flags, refused=True)
    assert [word for word in words if word not in message] == []


def test_the_summary_says_where_the_plan_ends_for_a_unit_with_no_job(cli, written):
    Path("result.json").write_text(json.dumps(written))
    Path("log.csv").write_text(HEADER + "A,25,spot,1\n")
    cli("advise", "result.json", "--log", "log.csv", "--out", "today")
    page = Path("today/report.html").read_text(encoding="utf-8")
    assert "The plan ends at 30 years, its horizon, and has no job before then for 1 of the units." in page
