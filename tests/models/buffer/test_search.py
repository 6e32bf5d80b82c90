"""The three methods that minimize the loss formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.search.decomposition import best_design
from inspectopt.models.buffer.search.weights import descend
from tests.models.buffer.oven import BEST_COST, design, line_of, lost_as_in_paper, optimize, oven_cost

STARTS = {"published": design(0.47561, 0.37561, 4), "poor": design(0.3, 0.2, 5), "none": None}
MEASURED = [0.4, 0.9, 1.3, 1.3, 1.75, 2.2, 2.6, 3.1, 5.8]


def empirical_survival(values):
    return lambda times: np.greater.outer(values, times).mean(axis=0)


def test_the_published_optimum():
    result = optimize()
    found = result["design"]
    assert (result["status"], result["warnings"], found["size"]) == ("converged", [], 4)
    assert [round(found[key], 4) for key in ("arrival_interval", "processing_time")] == [0.4756, 0.3756]
    assert result["objective"] == {"mean": pytest.approx(BEST_COST, abs=5e-7), "stderr": 0}
    assert round(result["as_written"]["lost_per_processed"]["mean"], 5) == 0.02069
    assert 0 <= result["saving"]["mean"] < 1e-8
    assert [one["objective"]["mean"] for one in result["by_size"]] == pytest.approx(
        [-0.067985, -0.095789, -0.119988, -0.133027, -0.132272, -0.120292, -0.100460, -0.075417], abs=5e-7
    )


def test_a_truncated_normal_moves_the_optimum_to_size_5():
    result = optimize(**{"repair_time.negative": "truncate"})
    assert result["design"] == pytest.approx(design(0.4537, 0.3537, 5), abs=5e-5)
    costs = [one["objective"]["mean"] for one in result["by_size"][3:5]]
    assert costs == pytest.approx([-0.130725, -0.130813], abs=5e-7)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("step", ["adam", "uryasev"])
@pytest.mark.parametrize("method", ["artificial", "sqg"])
def test_searches_on_weights_end_at_the_published_optimum(method, step, start):
    result = optimize(design=STARTS[start], optimizer={"method": method, "step": step})
    assert (result["status"], result["design"]["size"]) == ("converged", 4)
    assert result["objective"]["mean"] == pytest.approx(BEST_COST, abs=5e-7)
    assert {3, 4, 5} <= {one["size"] for one in result["by_size"]}


@pytest.mark.parametrize("start", ["published", "poor"])
@pytest.mark.parametrize("gradient", ["conditional", "volume"])
def test_the_loop_alone_settles_near_the_optimum(gradient, start):
    """The exact comparison that ends a search would hide a loop that does not work."""
    successes = 0
    for seed in range(1, 11):
        line = line_of(seed=seed, design=STARTS[start], optimizer={"method": "sqg", "gradient": gradient})
        descent = descend(line, Runtime())
        *_, interval, processing, size = descent.history[-1]
        cost = line.objective(designs_of(interval, processing, size))[0]
        successes += descent.has_settled and size == 4 and cost < BEST_COST + 0.001
    assert successes >= 9


@pytest.mark.parametrize("method", ["artificial", "sqg"])
def test_a_spent_budget_is_said_and_the_sizes_are_still_compared(method):
    result = optimize(design=STARTS["poor"], optimizer={"method": method, "budget": 3})
    assert (result["status"], result["design"]["size"]) == ("budget", 4)


@pytest.mark.parametrize(
    ("repair", "survival", "size", "gap", "longest"),
    [
        ({"distribution": "fixed", "value": 2}, empirical_survival([2]), 3, 0.1, 3),
        ({"distribution": "empirical", "values": MEASURED}, empirical_survival(MEASURED), 4, 0.1, 6),
        ({"distribution": "empirical", "values": MEASURED}, empirical_survival(MEASURED), 9, 0.01, 6),
        ({"distribution": "normal", "mean": 2, "sd": 0.01}, stats.norm(2, 0.01).sf, 2, 0.1, 3),
        ({"distribution": "lognormal", "median": 1, "sigma": 1.2}, stats.lognorm(1.2).sf, 4, 0.1, 3000),
        ({"distribution": "exponential", "scale": 2}, stats.expon(0, 2).sf, 3, 1e-4, 50),
    ],
    ids=["fixed", "empirical", "empirical, short gap", "narrow", "heavy tail", "very short interval"],
)
def test_no_design_on_a_grid_beats_the_answer(repair, survival, size, gap, longest):
    def cost(interval, processing):
        lost = lost_as_in_paper(survival, interval, processing, size, longest)
        return oven_cost(interval, processing, size, lost)

    result = optimize(repair_time=repair, sizes=[size], min_gap=gap, design=None)
    interval, processing, _ = result["design"].values()
    assert interval >= processing + gap
    assert result["objective"]["mean"] == pytest.approx(cost(interval, processing), abs=1e-7)
    times = np.geomspace(processing / 4, processing * 4, 200)
    least = min(cost(time + gap * wider, time) for time in times for wider in (1, 1.5, 4))
    assert least - 0.01 < result["objective"]["mean"] < least + 1e-7


def test_a_fixed_repair_ends_on_its_breakpoint():
    result = optimize(repair_time={"distribution": "fixed", "value": 2}, sizes=[3])
    # No batch is lost once 4 x1 - x2 reaches 2.
    assert result["design"] == pytest.approx(design(1.9 / 3, 1.6 / 3, 3), rel=1e-10)
    assert result["objective"]["mean"] == pytest.approx(oven_cost(1.9 / 3, 1.6 / 3, 3, lost=0))
    assert round(result["objective"]["mean"], 3) == -0.211


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), size=st.integers(0, 12), is_stepped=st.booleans())
def test_no_random_design_beats_the_answer(seed, size, is_stepped):
    rng = np.random.default_rng(seed)
    gap, loss, station, shape = np.exp(rng.uniform([-5, 0, -3, -1], [-1, 5, 1, 4])).tolist()
    stepped = {"distribution": "empirical", "values": rng.gamma(2, 1, 8).tolist()}
    repair = stepped if is_stepped else {"distribution": "weibull", "shape": shape, "scale": 2}
    line = line_of(repair_time=repair, min_gap=gap, loss=loss, design=None, **{"cost.station": station})
    best = best_design(line, size)
    points = np.array([np.log(best[1]) + rng.normal(0, 1, 4000), np.maximum(rng.normal(0, 1, 4000), 0)])
    assert (
        line.objective(best[:, None])[0] <= line.objective(line.region.designs_at(points, size)).min() + 1e-9
    )


@pytest.mark.parametrize("method", ["decomposition", "sqg"])
def test_units_do_not_matter(method):
    """The oven in seconds for hours, and thousandths for units of money."""
    result = optimize(
        min_gap=360,
        gain=2000,
        loss=3000,
        cost={"station": 1000, "place": 100 / 3600, "upkeep": 650 / 3600},
        uptime={"distribution": "fixed", "value": 72000},
        repair_time={"distribution": "normal", "mean": 7200, "sd": 3600, "negative": "clip"},
        design=None,
        optimizer={"method": method},
    )
    assert result["objective"]["mean"] == pytest.approx(1000 * BEST_COST, abs=5e-4)
    assert result["design"]["arrival_interval"] == pytest.approx(0.4756 * 3600, rel=1e-4)


def test_an_optimum_away_from_the_least_gap():
    """With no loss, this formula's minimum is plain to see."""
    formula = "(arrival_interval - 3)^2 + abs(processing_time - 1) + (size - 6)^2"
    result = optimize(cost={"formula": formula}, gain=0, loss=0)
    assert result["design"] == pytest.approx(design(3, 1, 6), abs=1e-5)


@pytest.mark.parametrize(
    ("cost", "way"),
    [
        ({"station": 1, "place": 0, "upkeep": 0}, "without end"),
        ({"station": 0, "place": 0.1, "upkeep": 0.65}, "processing time of 0"),
        ({"formula": "1 / arrival_interval"}, "without end"),
        ({"formula": "size"}, "without end"),
        ({"formula": "arrival_interval + 1 / (processing_time - 0.3)"}, "no finite value"),
        ({"formula": "-exp(arrival_interval)"}, "no finite value"),
    ],
)
def test_a_cost_with_no_minimum_is_said_plainly(cost, way):
    result = optimize(cost=cost, sizes=[4])
    assert result["status"] == "failed"
    assert result["error"].startswith("The cost has no minimum")
    assert way in result["error"]


def test_a_losing_size_with_no_minimum_is_named():
    result = optimize(
        cost={"formula": "(size - 1) * (arrival_interval / processing_time + arrival_interval - 3) + 1"},
        sizes=[1, 2, 3],
        gain=0.2,
        loss=0,
    )
    assert result["design"]["size"] == 3
    assert any("no minimum at size 1;" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("sizes", "end"), [([1, 2, 3], "largest"), ([5, 6], "smallest")])
def test_an_optimum_at_the_end_of_the_sizes_is_said_plainly(sizes, end):
    (warning,) = optimize(sizes=sizes)["warnings"]
    assert f"is the {end} offered" in warning


def test_a_cost_that_nothing_changes_is_flat():
    result = optimize(cost={"formula": "1.5"}, gain=0, loss=0)
    assert (result["status"], result["objective"]["mean"]) == ("flat", 1.5)
