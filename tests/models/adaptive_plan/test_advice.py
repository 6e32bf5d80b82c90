import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from inspectopt.models.adaptive_plan.learning.likelihood import Evidence
from tests.models.adaptive_plan import truths
from tests.support import CONFIGS

BENCH = CONFIGS / "test_bench.yaml"


def with_log(*rows):
    Path("log.csv").write_text("\n".join(["interval,working", *rows]))
    return "advise", BENCH, "--log", "log.csv"


def advice(cli, *rows):
    return json.loads(cli(*with_log(*rows), "--json").stdout)


def covers(intervals, working, rate):
    lower, upper = Evidence(intervals[~working], intervals[working].sum()).limits()
    return lower <= rate <= (upper or math.inf)


def test_equal_intervals_have_a_closed_form(cli):
    found = advice(cli, *["50,yes"] * 3, *["50,no"] * 7)
    assert found["rate"] == pytest.approx(-math.log(0.3) / 50, rel=1e-12)
    assert found["next_interval"] == pytest.approx(truths.U / found["rate"])
    assert (found["inspections"], found["failures"], found["warnings"]) == (10, 7, [])
    for limit in found["rate_limits"]:
        drop = stats.binom.logpmf(3, 10, 0.3) - stats.binom.logpmf(3, 10, math.exp(-50 * limit))
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1))


def test_a_counted_log_under_other_names_gives_the_same_advice(cli):
    plain = advice(cli, *["50,yes"] * 3, *["50,no"] * 7)
    Path("log.csv").write_text("Test interval (h),Good,Qty,Rig\n50,yes,3,A\n50,no,7,A\n")
    found = json.loads(cli("advise", BENCH, "--log", "log.csv", "--column", "working=Good", "--json").stdout)
    assert (found["rate"], found["inspections"], found["columns"]["unused"]) == (plain["rate"], 10, ["Rig"])
    Path("log.csv").write_text("interval (days),working\n50,yes\n")
    assert "is in 'days'" in cli.refusal("advise", BENCH, "--log", "log.csv")


def test_unequal_intervals_give_the_peak_of_the_likelihood(cli):
    found = advice(cli, "159,no", "85,no", "62,yes", "140,no", "7.5,yes")
    truth = truths.likeliest(np.array([159, 85, 62, 140, 7.5]), np.array([0, 0, 1, 0, 1], dtype=bool))
    assert found["rate"] == pytest.approx(truth, rel=1e-6)
    assert found["rate_limits"][0] < truth < found["rate_limits"][1]


def test_when_none_failed_the_upper_limit_is_exact(cli):
    found = advice(cli, "100,yes", "300,yes")
    assert found["rate"] == 0.001
    assert found["rate_limits"] == pytest.approx([0, stats.chi2.ppf(0.975, 2) / 800])
    assert "below 0.009222" in cli(*with_log("100,yes", "300,yes")).stdout


def test_when_all_failed_the_lower_limit_is_exact(cli):
    found = advice(cli, *["100,no"] * 4)
    least_share = stats.binomtest(4, 4).proportion_ci().low
    assert found["rate"] == 0.1
    assert found["rate_limits"] == [pytest.approx(-math.log1p(-least_share) / 100), None]
    text = cli(*with_log(*["100,no"] * 4)).output
    assert all(
        words in text for words in ("no upper limit", "upper end of rate_bounds", "suits a test bench")
    )


def test_a_log_that_contradicts_the_bounds_is_warned_of(cli):
    found = advice(cli, *["0.1,no", "0.1,yes"] * 5)
    assert found["rate"] == 0.1 < found["rate_limits"][0]
    assert "outside rate_bounds" in found["warnings"][0]


def test_outcomes_in_any_spelling(cli):
    spelt = advice(cli, "10,YES", "20,True", "30,1", "40,No", "50,fAlSe", "60, 0")
    assert spelt == advice(cli, "10,yes", "20,yes", "30,yes", "40,no", "50,no", "60,no")
    assert spelt["failures"] == 3


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("-5,yes", "row 3, column 'interval': -5 is negative"),
        ("0,no", "row 3, column 'interval': is 0"),
        ("1e300,no", "Check its unit"),
        ("soon,no", "'soon' is not a number"),
        ("5,maybe", "row 3, column 'working': 'maybe' is not an outcome"),
        ("5,2", "'2' is not an outcome"),
        ("5,", "row 3, column 'working': is empty"),
    ],
)
def test_a_bad_log_is_refused(cli, row, words):
    assert words in cli.refusal(*with_log("10,yes", row))


@pytest.mark.parametrize("rate", [0.00125, 0.01, 0.08])
def test_limits_cover_under_the_plan(rate):
    random, tests, inspections = np.random.default_rng(1), 1500, 40
    intervals, working = (
        np.full((tests, inspections + 1), truths.U / 0.01),
        np.empty((tests, inspections), bool),
    )
    for at in range(inspections):
        working[:, at] = random.exponential(1 / rate, tests) > intervals[:, at]
        intervals[:, at + 1] = truths.next_interval(intervals[:, at], working[:, at], at + 1)
    coverage = np.mean([covers(*test, rate) for test in zip(intervals[:, :-1], working, strict=True)])
    assert coverage == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / tests))


@given(st.lists(st.tuples(st.floats(-27, 27), st.booleans()), min_size=1, max_size=8))
def test_limits_surround_the_estimate_in_any_unit(rows):
    intervals, working = 10 ** np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
    hours, minutes = (Evidence(k * intervals[~working], k * intervals[working].sum()) for k in (1, 60))
    lower, upper = hours.limits()
    assert lower <= hours.likeliest_rate() <= (upper or math.inf)
    assert lower == pytest.approx(60 * minutes.limits()[0], rel=1e-9, abs=0)
    assert (upper is None, lower == 0) == (not working.any(), working.all())
