"""Each gradient estimator against reference differences and an exact derivative."""

import math

import pytest
from scipy import stats

from tests.models.inspection.cases import LINES, NEVER, REFERENCE, defects, simulate
from tests.support import errors_apart

POINTS = REFERENCE["vessel"]["gradients"]
PARTS = [(line, part) for line in LINES for part in ("intercept", "slope")]


def gradient(estimator, overrides, samples):
    return simulate({"simulation.gradient": estimator, **overrides}, samples=samples)["gradient"]


@pytest.mark.parametrize("point", POINTS)
@pytest.mark.parametrize(("estimator", "samples"), [("branch", 300_000), ("finite-difference", 50_000)])
def test_reference_gradients(point, estimator, samples):
    found = gradient(estimator, {"policy": point["policy"]}, samples)
    for line, part in PARTS:
        ours, truth = found[line][part], point["gradient"][line][part]
        allowed = 4 * math.hypot(ours["stderr"], truth["stderr"]) + 0.05 * abs(truth["mean"])
        assert abs(ours["mean"] - truth["mean"]) < allowed, (line, part)


def test_the_volume_gradient_of_the_stop_line():
    found = gradient("volume", {"policy": POINTS[0]["policy"], "simulation.inner_samples": 64}, 15_000)
    for part, ours in found["stop"].items():
        truth = POINTS[0]["gradient"]["stop"][part]["mean"]
        assert abs(ours["mean"] - truth) < 0.1 * truth + 2 * ours["stderr"]
        assert ours["stderr"] < 0.06 * truth


@pytest.mark.parametrize("estimator", ["branch", "finite-difference", "volume"])
@pytest.mark.parametrize(("line", "size"), [("stop", 1.1), ("repair", 0.92)])
def test_one_defect_and_one_inspection(estimator, line, size):
    """The line acts when the reading, lognormal about the defect's size of 1, is above `size`."""
    overrides = defects(1) | {
        "defects.after_repair.count.value": 0,
        "objective": "linearized",
        "horizon": 7,
        "shocks.rate": 0,
        "policy": dict.fromkeys(LINES, NEVER) | {line: {"intercept": 1e-4 * (1 + size), "slope": 1e-4}},
    }
    running = 3000 * 1e-4 * (2 * 3 + (7**2 - 4**2) / 2) - 10 * 3
    cost_of_acting = -running if line == "stop" else 15 - 3000 * 1e-4 * 3
    exact = -cost_of_acting * stats.lognorm(0.25).pdf(size) / 1e-4
    found = gradient(estimator, overrides, 30_000 if estimator == "volume" else 400_000)[line]
    assert abs(found["intercept"]["mean"] - exact) < 3 * found["intercept"]["stderr"] + 0.015 * abs(exact)
    assert found["intercept"]["stderr"] < 0.02 * abs(exact)
    if estimator != "finite-difference":
        assert found["slope"]["mean"] == pytest.approx(4 * found["intercept"]["mean"])


def test_long_lives_follow_a_share_of_their_branches_without_bias():
    overrides = {"shocks": {"rate": 4, "growth": 0.03}, "policy": POINTS[0]["policy"]}
    branch, differences = (
        gradient("branch", overrides, 30_000),
        gradient("finite-difference", overrides, 8000),
    )
    assert branch["stop"]["intercept"]["mean"] > 8 * branch["stop"]["intercept"]["stderr"]
    assert max(errors_apart(branch[line][part], differences[line][part]) for line, part in PARTS) < 4


def test_volume_warns_where_retirement_depends_on_the_size():
    keys = {"policy.retire": {"age": 30, "per_size": 1}, "simulation.gradient": "volume"}
    assert "biased where retirement" in " ".join(simulate(keys, samples=20)["warnings"])


@pytest.mark.parametrize(("point", "is_biased"), [(POINTS[0], False), (POINTS[1], True)])
def test_volume_warns_where_a_line_crosses_the_ageing_line(point, is_biased):
    result = simulate({"policy": point["policy"], "simulation.gradient": "volume"}, samples=200)
    assert ("stop line crosses the ageing line" in " ".join(result["warnings"])) == is_biased
