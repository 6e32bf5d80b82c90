"""Risks that rare lives carry. scripts/checks/rare_lives.py has the truths, and runs many more seeds."""

import math

import pytest
from scipy import stats

import inspectopt
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection import solve
from inspectopt.models.inspection.life.pilot import lives_for
from inspectopt.models.inspection.life.rules import row_of
from scripts.checks.rare_lives import CALM, CASES, IDLE, RARE_FLAW, fixed, new, one_in, run
from tests.models.inspection.cases import NAMES, load
from tests.resuming import interrupted
from tests.support import errors_apart


def rare(keys):
    return inspectopt.load(RARE_FLAW, keys)


@pytest.mark.parametrize("name", CASES)
def test_the_risk_is_right_and_its_error_honest(name):
    truth = CASES[name].risk()
    result = run(inspectopt.simulate, name, {"seed": 3, "simulation.samples": 10_000})
    assert errors_apart(result["failure_probability"], truth) < 4
    assert result["failure_probability"]["stderr"] < 0.04 * truth
    assert sum(part["mean"] for part in result["cost_split"].values()) == pytest.approx(
        result["objective"]["mean"]
    )


@pytest.mark.parametrize("name", NAMES)
def test_ordinary_lives_are_drawn_as_they_come(name):
    scenario = load(name=name)
    assert not lives_for(
        scenario, row_of(scenario.policy, scenario.inspections.large.interval)[None]
    ).is_tilted


def test_weights_leave_constants_exact_and_common_figures_right():
    keys = IDLE | {"objective": "linearized", "shocks.growth": 0, "simulation.samples": 10_000}
    result = inspectopt.simulate(rare(keys), workers=1)
    assert errors_apart(result["failure_probability"], 40 * (1e-8 + 1e-5 * 0.5)) < 4
    assert result["large_inspections"] == {"mean": 3, "stderr": 0}
    assert errors_apart(result["small_inspections"], 20) < 4


def test_the_survival_curve_counts_rare_lives():
    curve = solve.simulate(rare(IDLE | CALM | {"simulation.samples": 20_000}), Runtime()).csvs["survival"]
    for age, survival, error in list(
        zip(curve["age"], curve["survival"], curve["survival_stderr"], strict=True)
    )[1:]:
        risk = 1e-8 * age - 1e-5 * math.expm1(-0.5 * age)
        assert abs(1 - survival - risk) < 4 * error < 0.2 * risk


@pytest.mark.parametrize("estimator", ["branch", "finite-difference", "volume"])
def test_the_gradient_counts_rare_lives(estimator):
    """One inspection, at age 10, repairs the rare flaw if it reads above 5.5."""
    keys = CALM | new(one_in(1e5), fixed(5), 1e-3) | {"objective": "linearized", "horizon": 15}
    keys |= {
        "policy.repair.intercept": 1e-8 + 5.5e-3,
        "simulation": {"gradient": estimator, "inner_samples": 32},
    }
    found = inspectopt.simulate(rare(keys | {"simulation.samples": 30_000}), workers=1)["gradient"]["repair"][
        "intercept"
    ]
    exact = 1e-5 * (3000 * 5e-3 * 5 - 15) * stats.lognorm(0.25, scale=5).pdf(5.5) / 1e-3
    assert abs(found["mean"] - exact) < 4 * found["stderr"] + 0.05 * exact
    assert found["stderr"] < 0.08 * exact


def test_a_limit_below_the_least_risk_is_infeasible():
    keys = {"seed": 3, "limits.failure_probability": 1e-6, "optimizer.budget": 50_000}
    result = inspectopt.optimize(rare(keys), workers=1)
    # At best a flaw of rate 0.5 is found at the first shock, of rate 0.5.
    assert result["status"] == "infeasible"
    assert result["failure_probability"]["mean"] == pytest.approx(5e-6, rel=0.03)


def test_the_search_repairs_a_rare_flaw_where_that_pays():
    keys = CALM | new(one_in(1e6), fixed(5), 1e-3) | {"costs.failure": 1e6, "policy": None}
    result = inspectopt.optimize(
        rare(keys | {"optimizer.budget": 100_000, "simulation.samples": 10_000}), workers=1
    )
    assert result["failure_probability"]["mean"] - 4e-7 == pytest.approx(1e-6 * -math.expm1(-0.05), rel=0.05)


def test_a_risk_out_of_reach_has_an_error_for_the_unseen_and_meets_no_limit():
    """The mean of this lognormal lies nine deviations out, past the last draw that a float can make."""
    size = {"distribution": "lognormal", "median": 1, "sigma": 9}
    keys = IDLE | CALM | new(fixed(1), size, 1e-25) | {"objective": "linearized", "failure_rate.base": 0}
    keys |= {"limits.failure_probability": 1e-6, "simulation.samples": 10_000, "optimizer.budget": 1}
    truth = 40e-25 * math.exp(9**2 / 2)
    result = inspectopt.simulate(rare(keys), workers=1)
    assert result["failure_probability"]["mean"] < 1e-6 < truth
    assert errors_apart(result["failure_probability"], truth) < 4
    assert "Rare lives may carry more" in " ".join(result["warnings"])
    assert "not confirmed within limits" in " ".join(result["warnings"])
    assert inspectopt.optimize(rare(keys), workers=1)["status"] == "infeasible"


def test_workers_and_interruptions_change_no_number(tmp_path):
    scenario = rare({"optimizer.budget": 20_000, "simulation.samples": 20_000})
    resumed, stops = interrupted(lambda runtime: solve.optimize(scenario, runtime), tmp_path, patience=25)
    assert stops > 1
    assert resumed == solve.optimize(scenario, Runtime(workers=2))
