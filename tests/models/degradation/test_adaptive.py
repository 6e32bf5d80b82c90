"""The adaptive plan: its worth, its limits, its stored form, and what must not change it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from inspectopt import InputError
from inspectopt.models.degradation import solve
from tests.models.degradation.cases import SHORT, config, cost, load, optimize, simulate
from tests.resuming import interrupted
from tests.support import errors_apart, numbers


def test_it_beats_the_rule_and_not_the_bound(planned):
    assert planned["recommended"] == "adaptive"
    assert planned["lower_bound"] < cost(planned) < 0.85 * cost(planned["periodic"])
    assert planned["adaptive_gain"]["mean"] == pytest.approx(cost(planned["periodic"]) - cost(planned))


def test_the_gamma_unit_reaches_its_optimum():
    result = optimize(
        "gamma_unit", {"policy": None, "bounds.replace_at": "never", "optimizer.budget": 100_000}
    )
    assert cost(result) == pytest.approx(12.245, rel=0.005)


def test_blind_replacement_over_a_horizon_matches_a_plain_recursion():
    life, steps, worth = stats.weibull_min(2.5, scale=1000), 23, 1.0001**-100
    values = np.zeros(steps + 1)
    for birth in reversed(range(steps)):
        ends = np.arange(1, steps - birth + 1)
        failing = np.cumsum(
            np.diff(life.cdf(100 * np.append(0, ends))) * worth**ends * (5 + values[birth + ends])
        )
        values[birth] = min(
            failing + life.sf(100 * ends) * worth**ends * (ends < ends[-1]) * (1 + values[birth + ends])
        )
    keys = {"step": 100, "horizon": 2300, "discount_rate": 1e-4, "simulation.samples": 300_000}
    assert errors_apart(optimize("seal", keys)["adaptive"]["objective"], values[0]) < 4


@pytest.mark.parametrize("limits", [{"failure_rate": 3e-3}, {"unit_failure_rate": 2e-3}, {"interval": 2}])
def test_a_limit_binds_and_is_met_on_other_lives(limits):
    keys = SHORT | {"limits": limits, "costs.failure": 100, "policy": None, "optimizer.budget": 50_000}
    free, bound = (optimize("elbow", keys | change) for change in ({"limits": None}, {}))
    assert bound["recommended"] == "adaptive"
    plans = ({"plan": one["plan"]} if "plan" in one else {"policy": one["policy"]} for one in (free, bound))
    assert [simulate("elbow", keys | plan | {"seed": 7})["meets_limits"] for plan in plans] == [False, True]


def test_from_runs_the_stored_plan(cli, planned):
    Path("result.json").write_text(json.dumps(planned))
    Path("elbow.yaml").write_text(json.dumps(planned["scenario"]))
    again = cli.result("simulate", "elbow.yaml", "--from", "result.json", "--out", "again")
    assert again["opening"] == planned["opening"]
    assert errors_apart(again["objective"], planned["objective"]) < 2
    cli("report", "again")
    page = Path("again/report.html").read_text(encoding="utf-8")
    assert all(
        title in page for title in ("The plan", "Sample lives", "Failure rate", "Where the money goes")
    )
    assert "differs from the adaptive plan's" in cli.refusal(
        "simulate", "elbow.yaml", "--from", "result.json", "--set", "horizon=20"
    )


@pytest.mark.parametrize(
    "move", ["1 spot | 999999", "0 spot | 0", "1 spot | 0 nan 0", "1 spot | 0 2", "x", "1 radar | 0"]
)
def test_a_damaged_plan_is_refused(planned, move):
    plan = planned["plan"] | {"moves": [move, *planned["plan"]["moves"][1:]]}
    with pytest.raises(InputError, match=r"plan: (is damaged|uses the method 'radar')"):
        load("elbow", SHORT | {"policy": None, "plan": plan})


def test_workers_and_interruptions_change_nothing(planned, tmp_path):
    assert numbers(optimize("elbow", SHORT, workers=2)) == numbers(planned)
    outcome, stops = interrupted(lambda runtime: solve.optimize(load("elbow", SHORT), runtime), tmp_path, 3)
    assert stops > 2
    assert outcome.figures.objective.model_dump() == planned["objective"]


def test_hours_and_metres_give_the_answer_of_years_and_millimetres(planned):
    hours, elbow = 8766, config("elbow")
    keys = {
        "horizon": 14 * hours,
        "step": hours,
        "discount_rate": 1.05 ** (1 / hours) - 1,
        "size.critical": {"distribution": "normal", "mean": 4e-3, "sd": 3e-4},
        "growth.rate.median": 2e-4 / hours,
        "growth.initiation.high": 6 * hours,
        "inspections.spot.gauge.sd": 8e-4,
        "inspections.scan.gauge.sd": 1.5e-4,
        "policy": elbow["policy"] | {"interval": 5 * hours, "repair_above": 3e-3},
    }
    result = optimize(elbow, {key: SHORT[key] for key in ("optimizer.budget", "simulation.samples")} | keys)
    assert result["policy"]["interval"] == planned["policy"]["interval"] * hours
    assert result["policy"]["repair_above"] == pytest.approx(
        planned["policy"]["repair_above"] / 1000, rel=1e-3
    )
    assert cost(result["as_written"]) == pytest.approx(cost(planned["as_written"]), rel=1e-6)
    assert cost(result) == pytest.approx(cost(planned), rel=0.01)
