"""The best periodic rule, against closed forms, published values and a grid."""

import itertools

import pytest

from tests.models.degradation.cases import ANSWERS, SHORT, config, cost, optimize, simulate
from tests.support import CONFIGS

PERIODIC = {"optimizer": {"plan": "periodic", "budget": 300_000}}


def test_the_seal():
    result = optimize("seal")
    assert (result["recommended"], list(result["policy"])) == ("periodic", ["replace_at"])
    assert result["policy"]["replace_at"] == pytest.approx(493.047, rel=1e-4)
    assert result["objective"] == {"mean": pytest.approx(0.003462043, rel=1e-6), "stderr": 0}


@pytest.mark.parametrize(("failure", "age"), [(900, 20.91859), (500, 25.54939), (100, 41.60855)])
def test_the_circuit_breakers_of_relife(failure, age):
    life = {"distribution": "gompertz", "shape": 0.00390779, "scale": 13.1934}
    keys = {"growth.life": life, "costs": {"failure": failure, "repair": 10}, "discount_rate": 0.040811}
    assert optimize("seal", keys | {"policy": None})["policy"]["replace_at"] == pytest.approx(age, rel=1e-4)


@pytest.mark.parametrize("shape", [1, 0.8])
def test_a_rate_that_does_not_rise_is_never_replaced(cli, shape):
    said = cli("optimize", CONFIGS / "seal.yaml", "--set", f"growth.life.shape={shape}", "--no-report").stdout
    assert said.startswith("seal: Never replace")


def test_the_gamma_unit():
    blind = optimize("gamma_unit", PERIODIC | {"policy": None, "optimizer.budget": 50_000})
    assert (blind["policy"], cost(blind)) == ({"replace_at": 6.5}, pytest.approx(9.163, rel=0.005))
    seen = optimize("gamma_unit", PERIODIC | {"policy": None, "bounds.replace_at": "never"})
    assert (seen["policy"]["interval"], cost(seen)) == (6.75, pytest.approx(12.839, rel=0.005))


def test_the_elbow_is_as_good_as_the_best_known():
    result = optimize("elbow", PERIODIC | {"policy": None, "simulation.samples": 200_000})
    assert cost(result) < 1.01 * cost(ANSWERS["elbow"]["periodic"])


def test_no_rule_of_a_grid_within_the_bounds_and_limits_is_better():
    bounds = {"inspection": "scan", "interval": [2, 6], "repair_above": [1, 3], "replace_at": "never"}
    keys = SHORT | {"limits": {"failure_rate": 4e-3, "interval": 4}, "bounds": bounds}
    result = optimize("elbow", keys | PERIODIC)
    assert (result["recommended"], result["meets_limits"], result["as_written"]["meets_limits"]) == (
        "periodic",
        True,
        False,
    )
    assert result["policy"]["inspection"] == "scan"
    assert 2 <= result["policy"]["interval"] <= 4
    rules = (
        {"inspection": "scan", "interval": t, "repair_above": x}
        for t, x in itertools.product((2, 3, 4), (1.5, 2, 2.5, 3))
    )
    grid = [simulate("elbow", keys | {"limits": None, "policy": rule}) for rule in rules]
    allowed = [cost(one) for one in grid if one["largest_failure_rate"]["mean"] <= 4e-3]
    assert 0 < len(allowed) < len(grid)
    assert cost(result) < 1.005 * min(allowed)


def test_a_written_policy_that_nothing_beats_is_kept():
    ages = {"policy": {"ages": [5, 9, 12, 15, 19, 23, 26]}, "bounds": {"interval": [3, 5]}}
    written = optimize("weld", PERIODIC | {"bounds.interval": 5})
    assert (written["recommended"], written["saving"]["mean"]) == ("written", 0)
    assert optimize("weld", PERIODIC | ages | {"bounds": {"interval": 2}})["recommended"] == "periodic"


def test_a_limit_that_nothing_meets_is_infeasible():
    scenario = config("seal") | {"step": 100, "limits": {"failure_rate": 1e-9}}
    result = optimize(scenario)
    assert (result["status"], result["policy"]) == ("infeasible", {"replace_at": 100})
    assert "does not meet limits.failure_rate" in result["warnings"][0]
