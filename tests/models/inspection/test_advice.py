"""advise, and the thresholds as sizes."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspectopt.models.inspection.advice import judge
from inspectopt.models.inspection.life.rules import ACTIONS, row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.result import InspectionResult
from inspectopt.store.results import read_result
from tests.models.inspection.cases import LINES, VESSEL, load
from tests.support import CONFIGS, STORED, read_csv

RESULT = "out/vessel/result.json"
lines = st.fixed_dictionaries({"intercept": st.floats(-1e-3, 5e-3), "slope": st.floats(-2e-4, 3e-4)})


@pytest.fixture
def vessel(cli):
    cli.result("simulate", VESSEL, "--samples", 100, "--out", "out")
    return cli


@settings(max_examples=60)
@given(st.fixed_dictionaries(dict.fromkeys(LINES, lines)), st.integers(0, 1000), st.floats(0.5, 2))
def test_advise_takes_the_samplers_action(policy, seed, slope):
    scenario = load({"policy": policy, "seed": seed, "inspections.large.signal.slope": slope})
    stored = read_result(STORED / "inspection" / "starter")
    result = InspectionResult.read(
        stored | {"scenario": scenario.resolved(), "policy": policy, "interval": 4}
    )
    trace = lives_of(scenario).decisions(row_of(scenario.policy, 4), 0, 3, 200)
    for _, age, is_large, estimate, action, *_ in zip(*trace.values(), strict=True):
        size = (estimate - (1e-4 + 1e-4 * age)) / 1e-4
        signals = [(share * size) ** (slope if is_large else 1) for share in (0.25, 0.75) if size]
        advice = judge(result, age, "large" if is_large else "small", signals)
        assert advice.estimate == pytest.approx(estimate)
        assert advice.action == ACTIONS[int(action)]


@pytest.mark.parametrize(
    ("inspection", "signals", "size", "action", "margin"),
    [
        ("large", "3.1,0.9", 4, "continue", 11e-4),
        ("large", "10, 10", 20, "repair", 5e-4),
        ("large", "41", 41, "stop", 1e-4),
        ("small", "41", 41, "escalate", 26e-4),
        ("small", "", 0, "continue", 15e-4),
    ],
)
def test_advice_worked_by_hand(vessel, inspection, signals, size, action, margin):
    ran = vessel("advise", RESULT, "--age", 10, "--inspection", inspection, "--signals", signals, "--json")
    advice = json.loads(ran.stdout)
    assert advice["action"] == action
    assert (advice["estimate"], advice["margin"]) == pytest.approx((1e-4 * (11 + size), margin))
    assert advice["thresholds"] == pytest.approx({"stop": 5.1e-3, "repair": 2.6e-3, "escalate": 2.6e-3})


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--age", 10, "--signals", "3,0"], "must be positive"),
        (["--age", 10, "--signals", "-1"], "must be positive"),
        (["--age", 10, "--signals", "3;4"], "not a number"),
        (["--age", 10, "--signals", "nan"], "not a number"),
        (["--age", 40.5], "outside the horizon"),
        (["--age", -1], "outside the horizon"),
        (["--age", math.nan], "outside the horizon"),
        ([], "give --age"),
    ],
)
def test_bad_readings_are_refused(vessel, flags, cause):
    assert cause in vessel.refusal("advise", RESULT, "--inspection", "large", *flags)


def test_repeated_signals_flags_add_up(vessel):
    ran = vessel("advise", RESULT, "--age", 10, "--inspection", "large", "--signals", 9, "--signals", "4,5")
    assert ran.stdout.startswith("Repair now.")


def test_advice_from_a_policy_that_misses_its_limit_says_so(cli):
    flags = ["--set", "limits.failure_probability=1e-6", "--set", "optimizer.budget=1", "--out", "out"]
    cli.result("optimize", VESSEL, *flags, code=1)
    assert (
        "not within its scenario's risk limit"
        in cli("advise", RESULT, "--age", 1, "--inspection", "small").stderr
    )


def test_a_result_of_another_model_is_refused(cli):
    cli.result("optimize", CONFIGS / "oven.yaml", "--out", "out")
    assert "buffer model" in cli.refusal(
        "advise", "out/oven/result.json", "--age", 1, "--inspection", "small"
    )


def test_thresholds_as_sizes_and_the_retirement_age(cli):
    stop = "policy.stop={intercept: 3.1e-3, slope: 0}"
    result = cli.result("simulate", VESSEL, "--samples", 100, "--out", "out", "--set", stop)
    assert result["retirement_age"] == pytest.approx(30)
    for row in read_csv("out/vessel/thresholds.csv"):
        assert float(row["stop_size"]) == pytest.approx(30 - float(row["age"]), abs=1e-9)
        assert float(row["repair_size"]) == pytest.approx(15)
