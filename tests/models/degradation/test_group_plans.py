"""The adaptive plan for groups: its search, its limits, and the advice that applies it."""

import json
import math
from pathlib import Path

import pytest

import inspectopt
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.degradation import solve
from tests.models.degradation.cases import cost, load
from tests.models.degradation.plants import (
    BY_PLAN,
    CIRCUIT,
    FOLDER,
    FORECAST,
    PLANT,
    advised,
    job,
    plant,
    simulated,
    wall,
)
from tests.support import Cli, read_csv

ANSWERS = json.loads((FOLDER / "answers.json").read_text())
THIN, SOUND = {2012: 7.0, 2018: 5.8, 2023: 4.7}, {2012: 8.1, 2018: 7.8, 2023: 7.6}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """The folder of the reference plant, optimized on a tenth of the budget."""
    out = tmp_path_factory.mktemp("plant")
    small = ["--set", "optimizer.budget=100000", "--set", "simulation.samples=2048"]
    Cli()("optimize", PLANT, "--out", out, "--workers", 1, *small)
    return out / "plant"


def result_of(case):
    return json.loads((case / "result.json").read_text())


def test_the_search_matches_the_best_known_plans(case):
    result = result_of(case)
    assert result["recommended"] == "adaptive"
    for own, known in (("periodic", "best_code"), ("adaptive", "best_known")):
        found, best = result[own]["objective"], ANSWERS["plant"][known]["objective"]
        assert found["mean"] < best["mean"] + 3 * math.hypot(found["stderr"], best["stderr"])
    assert result["saving"]["mean"] == pytest.approx(cost(result["as_written"]) - cost(result))


def test_the_stored_plan_costs_as_much_on_other_services(case, cli):
    again = cli.result("simulate", PLANT, "--from", case / "result.json", "--seed", 7, "--samples", 2048)
    stated = result_of(case)["objective"]
    assert abs(cost(again) - stated["mean"]) < 4 * math.hypot(stated["stderr"], again["objective"]["stderr"])
    assert again["warnings"] == result_of(case)["warnings"]


def test_a_plan_is_not_told_that_the_truth_has_changed(case, cli):
    faster = ["--set", "growth.rate.median=0.3", "--samples", 64]
    result = cli.result("simulate", PLANT, "--from", case / "result.json", *faster)
    assert result["scenario"]["plan"]["assumes"]["growth"]["rate"]["median"] == 0.09
    assert "plan.assumes" in result["warnings"][0]


def test_todays_work_is_what_the_simulation_does_and_what_advise_says(case):
    result, rows = result_of(case), read_csv(case / "work.csv")
    advice = inspectopt.advise(case / "result.json")
    assert [(row["unit"], row["action"]) for row in rows] == [(one["unit"], one["action"]) for one in advice]
    listed = [one["unit"] for one in advice if one["action"] == "inspect"]
    assert sorted(listed) == sorted(unit for visit in result["today"] for unit in visit["inspect"])
    assert {"C02-04", "C03-01"} <= set(listed)
    assert result["steps"][0]["inspections"] == pytest.approx(len(listed))


def test_the_plans_forecasts_are_near_the_exact_posterior():
    """With thresholds on either side of a unit's exact risk, it is repaired or it is not."""
    for unit in ("C02-04", "C03-01", "C02-08"):
        for factor, action in ((0.7, "repair"), (1.4, "wait")):
            threshold = factor * FORECAST[unit]["risk"]
            running = {"visit_above": 0, "repair_above": threshold, "last_repair_above": 1, "repair_ahead": 1}
            scenario = inspectopt.load(
                PLANT, {"policy": None, "plan": {"running": running | {"unseen_above": 0}}}
            )
            assert next(one for one in inspectopt.advise(scenario) if one["unit"] == unit)["action"] == action


def test_a_reading_comes_before_the_repair_and_decides_it():
    scenario, other = plant(BY_PLAN), wall("2", SOUND)
    before = advised(scenario, wall("1", THIN), other)
    assert (job(before["1"]), before["1"]["repair_due"]) == (("inspect", 2026), 2026)
    assert before["2"]["action"] == "wait"
    assert job(advised(scenario, wall("1", THIN | {2026: 4.0}), other)["1"]) == ("repair", 2026)
    reprieved = advised(scenario, wall("1", THIN | {2026: 4.6}), other)["1"]
    assert reprieved["action"] == "wait"
    assert reprieved["due"] <= 2028


def test_a_list_that_is_half_done_stays():
    scenario, worn = plant(BY_PLAN), {2012: 7.4, 2018: 6.4, 2023: 5.6}
    assert advised(scenario, wall("1", THIN), wall("2", worn))["2"]["action"] == "inspect"
    assert advised(scenario, wall("2", worn))["2"]["action"] == "wait"
    assert advised(scenario, wall("1", THIN | {2026: 4.6}), wall("2", worn))["2"]["action"] == "inspect"


def test_worse_readings_never_put_a_job_off():
    scenario = plant(BY_PLAN)
    dues = [
        advised(scenario, wall("1", {2012: 7.6, 2023: last}))["1"]["due"] or math.inf
        for last in (7.0, 6.5, 6.0, 5.5, 5.0, 4.5)
    ]
    assert dues == sorted(dues, reverse=True)
    assert dues[-1] == 2026 < dues[0]


def test_a_dearer_failure_is_seen_to_sooner():
    readings = {2012: 7.2, 2018: 6.0, 2023: 5.05}
    units = [
        wall(name, readings, group=name, **{"costs.failure": own}) for name, own in (("a", 1500), ("b", 1e5))
    ]
    advice = advised(plant(BY_PLAN), *units)
    assert advice["b"]["due"] == 2026 < advice["a"]["due"]


def test_a_written_interval_inspects_a_group_together():
    scenario = plant({"policy": {"interval": 5, "repair_above": 4}})
    advice = advised(
        scenario, wall("1", {2021: 7.6}), wall("2", {2024: 7.5}), wall("3", {2024: 7.5}, group="B")
    )
    assert [job(advice[unit]) for unit in "123"] == [("inspect", 2026), ("inspect", 2026), ("wait", 2029)]


def test_a_plan_keeps_the_codes_interval_and_a_rule_that_does_not_is_told_so():
    limit = {"limits.code": {"interval": 4}}
    free, bound = simulated(CIRCUIT, 512, BY_PLAN), simulated(CIRCUIT, 512, BY_PLAN | limit)
    assert bound["meets_limits"]
    assert bound["campaigns"]["mean"] >= 7 > free["campaigns"]["mean"]
    written = simulated(CIRCUIT, 512, limit)
    assert "The plan as written does not meet limits.code." in written["warnings"]


@pytest.mark.parametrize(
    ("key", "figure"),
    [("failure_rate", "largest_failure_rate"), ("unit_failure_rate", "largest_unit_failure_rate")],
)
def test_a_ceiling_keeps_a_limit_on_risk(key, figure):
    keys = BY_PLAN | {f"limits.{key}": 8e-4}
    loose, kept = simulated(PLANT, 1024, keys), simulated(PLANT, 1024, keys | {f"plan.ceilings.{key}": 3e-4})
    assert (loose["meets_limits"], kept["meets_limits"]) == (False, True)
    assert kept[figure]["mean"] < 8e-4 < loose[figure]["mean"] / 2
    assert f"does not meet limits.{key}" in " ".join(loose["warnings"])


class Interrupted(Runtime):
    """It stops after so many states, and keeps them as plain data."""

    def __init__(self, states, stop):
        super().__init__()
        self.states, self.stop = states, stop

    def recall(self, key, initial):
        return self.states.get(key, initial)

    def keep(self, key, state):
        self.states[key], self.stop = state, self.stop - 1
        if not self.stop:
            raise KeyboardInterrupt


def test_a_search_under_limits_resumes_with_the_same_numbers():
    keys = {"horizon": 12, "group.units": 4, "optimizer.budget": 10_000, "simulation.samples": 1024}
    scenario = inspectopt.load(CIRCUIT, keys | {"limits": {"failure_rate": 5e-4, "code": {"interval": 10}}})
    whole, states, stops = solve.optimize(scenario, Runtime()), {}, 0
    while True:
        try:
            resumed = solve.optimize(scenario, Interrupted(states, 17))
            break
        except KeyboardInterrupt:
            stops += 1
    assert stops > 3
    assert resumed == whole
    assert whole.figures.code_limit_cost.mean == pytest.approx(
        whole.figures.objective.mean - whole.figures.without_code_limit.objective.mean
    )


def test_a_plan_for_another_kind_of_unit_is_refused(case, cli):
    Path("plan.json").write_text(
        (case / "result.json").read_text().replace('"ultrasound": 0.', '"radar": 0.')
    )
    assert "uses the method 'radar'" in cli.refusal("simulate", PLANT, "--from", "plan.json")
    gamma = ["--set", "growth.law=gamma", "--set", "growth.shape=2"]
    assert "plan.assumes" in cli.refusal("simulate", PLANT, "--from", case / "result.json", *gamma)


def test_bounds_that_the_codes_limit_rules_out_are_refused(cli):
    limit = ["--set", "limits.code={interval: 5}", "--set"]
    assert "bounds.interval: lies wholly" in cli.refusal("optimize", CIRCUIT, *limit, "bounds.interval=[8,9]")
    assert "bounds.replace_at: cannot" in cli.refusal("optimize", CIRCUIT, *limit, "bounds.replace_at=12")


def test_a_plan_does_not_advise_on_a_day_before_it_begins(case, cli):
    assert "before the plan begins, in 2026" in cli.refusal("advise", case / "result.json", "--at", 2025.5)


def test_work_of_the_next_step_is_not_called_todays(case, cli):
    cli("advise", case / "result.json", "--at", 2027.5, "--out", "out")
    rows = [row for row in read_csv("out/advice.csv") if row["action"] == "inspect"]
    later = sum(float(row["due"]) == 2028 for row in rows)
    assert 0 < later < len(rows)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert f"Inspect at the next step: {later}" in page
    assert f"Inspect now: {len(rows) - later}" in page


def test_a_hit_that_the_plan_leaves_is_named():
    idle = {"visit_above": 9, "repair_above": 1, "repair_ahead": 1, "last_repair_above": 1}
    scenario = load("weld", {"policy": None, "plan": {"running": idle}})
    (advice,) = inspectopt.advise(scenario, [{"unit": "W1", "time": 4, "reading": "hit"}])
    assert advice["action"] == "wait"
    assert "was a hit, and no repair is due yet" in " ".join(advice["warnings"])


def test_a_plan_follows_a_late_start_of_growth():
    """A sharp gauge, read every year, sees when each wall begins to thin. Few failures may get past it."""
    keys = {"growth.initiation": {"distribution": "exponential", "scale": 5}, "growth.rate.median": 0.35}
    keys |= {"inspections.ultrasound.gauge.sd": 0.05, "group.units": 4, "horizon": 17, "outages": None}
    running = {"visit_above": 0, "repair_above": 0.002, "last_repair_above": 0.002, "repair_ahead": 1}
    running |= {"inspect_above": {"ultrasound": 1e-4}, "inspect_ahead": 1}
    found = simulated(CIRCUIT, 512, keys | {"policy": None, "plan": {"running": running}})
    assert found["failures"]["mean"] < 0.004 * found["repairs"]["mean"]


def test_a_repair_that_awaits_its_outage_does_not_excuse_a_reading():
    unit, limit = wall("1", {2012: 7.1, 2018: 6.0, 2024: 4.9}), {"limits.code": {"interval": 2}}
    keys = BY_PLAN | limit | {"plan.outage.unseen_above": 0.01}
    assert job(advised(plant(keys | {"outages": {"at": [2026, 2031, 2046]}}), unit)["1"]) == ("repair", 2026)
    late = advised(plant(keys | {"outages": {"at": [2026.8, 2031, 2046]}}), unit)["1"]
    assert (job(late), late["repair_due"]) == (("inspect", 2026), 2026)
