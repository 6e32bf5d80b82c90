"""The search, judged against the best known policies. scripts/checks/optimum.py runs many more seeds."""

import pytest

from tests.models.inspection.cases import (
    LINES,
    NAMES,
    NEVER,
    REFERENCE,
    defects,
    excess_cost,
    fixed,
    optimize,
    restated,
    simulate,
)
from tests.support import errors_apart

VESSEL = REFERENCE["vessel"]


def closed(result, name="vessel"):
    """The share of the distance from the written policy to the best known that a result closes."""
    written, best = (REFERENCE[name][key] for key in ("as_written", "best_known"))
    return 1 - excess_cost(result, best, name) / (written["objective"]["mean"] - best["objective"]["mean"])


@pytest.mark.parametrize("name", NAMES)
def test_the_search_needs_no_starting_policy(name):
    result = optimize({"policy": None}, name)
    assert result["status"] == "converged"
    assert closed(result, name) > 0.995
    assert "saving" not in result


def test_the_figures_are_those_of_a_plain_simulation_and_the_saving_is_paired():
    result = optimize({"seed": 2})
    written, found = (
        simulate({"seed": 2, **more}, samples=100_000) for more in ({}, {"policy": result["policy"]})
    )
    assert closed(result) > 0.995
    assert (result["as_written"]["objective"], result["objective"]) == (
        written["objective"],
        found["objective"],
    )
    assert result["saving"]["mean"] == pytest.approx(
        written["objective"]["mean"] - found["objective"]["mean"]
    )
    assert result["saving"]["stderr"] < written["objective"]["stderr"]


@pytest.mark.parametrize(("time", "money"), [(8760, 1e6), (0.1, 1)])
def test_the_optimum_does_not_depend_on_units(time, money):
    result = optimize(restated(time, money))
    assert abs(result["objective"]["mean"] / money - VESSEL["best_known"]["objective"]["mean"]) < 0.2


def test_the_cheapest_policy_within_a_risk_limit():
    result = optimize({"limits": {"failure_probability": 0.03}})
    truth = simulate({"policy": result["policy"], "seed": 99}, samples=500_000)
    assert result["status"] == "converged"
    assert truth["failure_probability"]["mean"] <= 0.03
    assert truth["objective"]["mean"] <= -104.55
    price = truth["objective"]["mean"] - VESSEL["best_known"]["objective"]["mean"]
    assert result["limit_price"]["mean"] == pytest.approx(price, abs=0.3)


def test_a_limit_that_the_cheapest_policy_meets_is_free():
    assert optimize({"limits.failure_probability": 0.5})["limit_price"] == {"mean": 0, "stderr": 0}


def test_an_unreachable_limit_gives_the_least_risk():
    result = optimize({"limits.failure_probability": 1e-5, "optimizer.budget": 300_000})
    at_once = simulate({"policy": {line: {"intercept": -1, "slope": 0} for line in LINES}, "seed": 5})
    assert result["status"] == "infeasible"
    assert errors_apart(result["failure_probability"], at_once["failure_probability"]) < 4


def test_the_interval_is_optimized_too():
    result = optimize({"bounds": {"interval": [1, 12]}})
    assert result["status"] == "converged"
    assert excess_cost(result, VESSEL["best_known_with_interval_from_1_to_12"]) < 0.3


def test_a_long_interval_whose_one_inspection_ends_the_life_is_found():
    """A basin of its own: the best with three inspections, -22,590, is 0.4 % worse."""
    found = optimize({"bounds.interval": [2000, 60_000]}, "bearing")
    keys = {"policy": found["policy"], "inspections.large.interval": found["interval"], "seed": 7}
    assert simulate(keys, "bearing", samples=500_000)["objective"]["mean"] < -22_500
    assert found["interval"] > 30_000


@pytest.mark.parametrize("keys", [{}, {"limits.failure_probability": 0.046}])
def test_a_written_policy_that_the_search_does_not_beat_is_kept(keys):
    written = VESSEL["best_known"]["policy"]
    result = optimize(keys | {"policy": written, "optimizer.budget": 1})
    assert (result["policy"], result["saving"]["mean"]) == (written, 0)


def test_a_written_policy_outside_the_bounds_is_not_kept():
    keys = {"policy": VESSEL["best_known"]["policy"], "bounds.stop": "never", "optimizer.budget": 1}
    assert optimize(keys)["saving"]["mean"] < 0


def test_bounds_hold_and_are_reported():
    bounds = {"repair": {"slope": [1e-4, 1e-4]}, "stop": {"intercept": [1e-3, 2e-3], "slope": [0, 0]}}
    result = optimize({"bounds": bounds})
    assert (result["policy"]["repair"]["slope"], result["policy"]["stop"]["slope"]) == (1e-4, 0)
    assert 1.99e-3 < result["policy"]["stop"]["intercept"] <= 2e-3
    assert "stop.intercept rests on its upper bound" in " ".join(result["warnings"])


def test_a_line_that_never_pays_is_reported():
    result = optimize({"costs.repair": 1e5, "horizon": 10})
    assert result["repairs"]["mean"] == 0
    assert "repair line is never reached" in " ".join(result["warnings"])


def test_without_defects_or_shocks_it_retires_at_the_best_inspection():
    overrides = defects(0) | {"shocks.rate": 0}
    by_age = [
        simulate(overrides | {"policy.stop": {"intercept": 1e-4 * age, "slope": 0}}, samples=2)["objective"][
            "mean"
        ]
        for age in range(4, 44, 4)
    ]
    assert optimize(overrides)["objective"]["mean"] == pytest.approx(min(by_age))


@pytest.mark.parametrize("budget", [1, 3000, 20_000, 60_000, 150_000, 400_000])
def test_a_spent_budget_gives_the_best_so_far_and_says_so(budget):
    result = optimize({"optimizer.budget": budget, "simulation.samples": 1000})
    assert result["status"] == "budget"
    assert result["search_lives"] <= budget
    assert closed(result) > (0.98 if budget > 1 else 0.9)


@pytest.mark.parametrize(
    "overrides",
    [
        {"shocks.rate": 0, "inspections.large.interval": 50},
        {"costs": {"failure": 0, "repair": 0, "profit_rate": 0}, "horizon": 5,
         "inspections.large.cost": 0, "inspections.small.cost": 0},
    ],
)  # fmt: skip
def test_a_model_in_which_no_decision_matters_is_flat(overrides):
    assert optimize(overrides)["status"] == "flat"


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({"optimizer.step": "uryasev"}, 0.99),
        ({"optimizer": {"gradient": "finite-difference", "budget": 1_500_000}}, 0.99),
        ({"optimizer": {"gradient": "volume", "step": "uryasev", "budget": 100_000},
          "simulation.inner_samples": 16}, 0.9),
    ],
)  # fmt: skip
def test_other_steps_and_gradients_find_the_optimum_too(settings, share):
    assert closed(optimize(settings)) > share


def rail(overrides):
    """Most components are flawless and none ages, so cost and risk move in steps with the stop line."""
    keys = {
        "horizon": 7300,
        "defects.initial.count": {"distribution": "table", "probabilities": [0.9, 0.08, 0.02]},
        "defects.initial.size": {"distribution": "lognormal", "median": 2, "sigma": 0.8},
        "defects.after_repair.count": fixed(0),
        "shocks": {"rate": 0.002, "growth": 0.3},
        "failure_rate": {"base": 1e-8, "ageing": 0, "per_size": 2e-8},
        "inspections.large": {"interval": 730, "cost": 3000},
        "inspections.large.signal": {"intercept": 2, "slope": 1.2, "sigma": 0.4, "threshold": 30},
        "inspections.small": {
            "cost": 100,
            "signal": {"intercept": 0, "slope": 0.8, "sigma": 0.5, "threshold": 8},
        },
        "costs": {"failure": 5e7, "repair": 40_000, "profit_rate": 100},
    }
    return keys | overrides


ANY_DEFECT = {"intercept": 1.01e-8, "slope": 0}


@pytest.mark.parametrize(
    ("overrides", "stop"),
    [
        ({"costs.failure": 5e9}, NEVER),
        ({"limits.failure_probability": 3e-5}, {"intercept": 2e-6, "slope": -1e-9}),
    ],
)
def test_where_the_cost_moves_in_steps_it_beats_a_policy_made_by_hand(overrides, stop):
    policy = {"stop": stop, "repair": ANY_DEFECT, "escalate": ANY_DEFECT}
    by_hand = simulate(rail(overrides | {"policy": policy}), samples=200_000)
    result = optimize(rail(overrides | {"policy": None}))
    assert not by_hand["warnings"]
    assert result["objective"]["mean"] < by_hand["objective"]["mean"]
    assert result["failure_probability"]["mean"] < overrides.get("limits.failure_probability", 1)


@pytest.mark.parametrize("budget", [20_000, 200_000])
def test_a_small_budget_still_meets_a_limit_at_a_fair_cost(budget):
    bounds = {"stop": {"intercept": [0.002, 0.01], "slope": [-1e-4, 1e-4]}}
    result = optimize({"limits.failure_probability": 0.03, "bounds": bounds, "optimizer.budget": budget})
    assert result["status"] == "budget"
    assert result["failure_probability"]["mean"] < 0.03
    assert result["objective"]["mean"] < -100


def test_a_limit_too_near_the_least_risk_to_confirm():
    at_once = simulate({"policy": {line: {"intercept": -1, "slope": 0} for line in LINES}}, samples=10**6)
    result = optimize(
        {"limits.failure_probability": at_once["failure_probability"]["mean"], "optimizer.budget": 1}
    )
    assert result["status"] == "infeasible"
    assert "too near the limit to confirm" in " ".join(result["warnings"])
