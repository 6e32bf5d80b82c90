"""A plant's own questions: a speed that is bounded or fixed, and profit a unit of time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.search.decomposition import best_design
from tests.models.buffer.oven import (
    OVEN,
    design,
    line_of,
    lost_as_in_paper,
    optimize,
    oven_cost,
    simulate,
    step_through,
)
from tests.support import errors_apart

METHODS = ["decomposition", "artificial", "sqg", "simulation"]
FIXED = {"arrival_interval": [0.3, 0.3], "processing_time": [0.2, 0.2]}


def cost(interval, processing, size):
    lost = lost_as_in_paper(stats.norm(2, 1).sf, interval, processing, size, 12)
    return oven_cost(interval, processing, size, lost)


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_speed_leaves_the_size_alone_to_choose(method):
    """In floating point, 0.2 + 0.1 is above 0.3."""
    sizes = [2, 5, 8, 11, 14]
    result = optimize(bounds=FIXED, sizes=sizes, optimizer={"method": method})
    size = min(sizes, key=lambda size: cost(0.3, 0.2, size))
    assert (result["status"], result["design"]) == ("converged", design(0.3, 0.2, size))
    assert errors_apart(result["objective"], cost(0.3, 0.2, size)) < 4
    assert not result["warnings"]


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_supply_gets_its_best_station(method):
    result = optimize(bounds={"arrival_interval": [2, 2]}, sizes=[0], loss=300, optimizer={"method": method})
    times = np.linspace(0.1, 1.9, 361)
    ratios = [time / 20 * lost_as_in_paper(stats.norm(2, 1).sf, 2, time, 0, 12) for time in times]
    costs = [
        2 / time + 1.3 + 302 * ratio / (1 + ratio) - 2 for time, ratio in zip(times, ratios, strict=True)
    ]
    assert (result["status"], result["design"]["arrival_interval"]) == ("converged", 2)
    assert result["design"]["processing_time"] == pytest.approx(times[np.argmin(costs)], rel=0.02)


def test_a_bound_that_binds_is_named_and_one_that_does_not_changes_nothing():
    held = optimize(bounds={"processing_time": [0.5, 9]})
    assert held["design"] == pytest.approx(
        design(0.6, 0.5, min(range(9), key=lambda size: cost(0.6, 0.5, size)))
    )
    assert "processing_time rests on its lower bound, 0.5" in held["warnings"][0]
    free = optimize(bounds={"processing_time": [0, 1e300], "arrival_interval": [0.2, 5]})
    assert (free["design"], free["warnings"]) == (pytest.approx(optimize()["design"], rel=1e-5), [])


def test_bounds_give_a_minimum_to_a_cost_that_had_none():
    result = optimize(
        cost={"formula": "0.01 * size"}, bounds={"arrival_interval": [0, 1], "processing_time": [0.3, 1]}
    )
    assert result["status"] == "converged"
    assert list(result["design"].values())[:2] == pytest.approx([1, 0.3])


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6), is_stepped=st.booleans(), objective=st.sampled_from(["per_batch", "per_time"])
)
def test_no_random_design_within_the_bounds_beats_the_answer(seed, is_stepped, objective):
    rng = np.random.default_rng(seed)
    gap, loss, station, shape, processing = np.exp(
        rng.uniform([-5, 0, -3, -1, -3], [-1, 5, 1, 4, 1])
    ).tolist()
    interval = processing + gap * np.exp(rng.uniform(0, 4))
    ends = np.exp(rng.uniform(0, 2, (2, 2)) * [-1, 1] * (rng.random((2, 1)) < 0.7)) * [
        [interval],
        [processing],
    ]
    stepped = {"distribution": "empirical", "values": rng.gamma(2, 1, 8).tolist()}
    line = line_of(
        repair_time=stepped if is_stepped else {"distribution": "weibull", "shape": shape, "scale": 2},
        bounds=dict(zip(FIXED, ends.tolist(), strict=True)),
        objective=objective,
        min_gap=gap,
        loss=loss,
        design=None,
        **{"cost.station": station},
    )
    size = rng.integers(0, 8)
    best = best_design(line, size)
    assert np.all((ends[:, 0] <= best[:2]) & (best[:2] <= ends[:, 1]))
    assert best[0] - best[1] > gap * (1 - 1e-9)
    rivals = designs_of(
        *np.clip(rng.uniform(0.9 * ends[:, :1], 1.1 * ends[:, 1:], (2, 4000)), *ends.T[..., None]), size
    )
    assert (
        line.objective(best[:, None])[0]
        <= line.objective(rivals[:, rivals[0] - rivals[1] >= gap]).min() + 1e-9
    )


@pytest.mark.parametrize("method", METHODS)
def test_profit_an_hour_runs_the_line_faster(method):
    result = optimize(objective="per_time", gain=4, sizes=[8], optimizer={"method": method})
    times = np.linspace(0.1, 0.5, 401)
    ratios = np.array(
        [time / 20 * lost_as_in_paper(stats.norm(2, 1).sf, time + 0.1, time, 8, 12) for time in times]
    )
    rates = 1 / times + 1.45 + (7 * ratios / (1 + ratios) - 4) / (times + 0.1)
    assert result["design"]["processing_time"] == pytest.approx(times[rates.argmin()], rel=0.03)
    assert result["objective"]["mean"] == pytest.approx(
        rates.min(), abs=1e-4 + 4 * result["objective"]["stderr"]
    )
    assert (
        result["design"]["processing_time"] < 0.8 * optimize(gain=4, sizes=[8])["design"]["processing_time"]
    )


def test_profit_an_hour_by_the_formula_the_simulator_and_a_ledger_with_its_own_clock():
    rng, rates = np.random.default_rng(5), []
    for _ in range(40):
        uptimes, repairs = rng.uniform(15, 25, 400), np.maximum(rng.normal(2, 1, 400), 0)
        processed, lost, clock = step_through(uptimes, repairs, 0.45, 0.3, 3)
        rates.append(1 / 0.3 + 0.95 + (3 * lost - 2 * processed) / clock)
    ledger = {"mean": np.mean(rates), "stderr": np.std(rates, ddof=1) / np.sqrt(40)}
    result, per_batch = (
        simulate(objective=per, design=design(0.45, 0.3, 3)) for per in ("per_time", "per_batch")
    )
    assert errors_apart(result["objective"], ledger) < 3
    assert errors_apart(result["objective"], result["formula"]["objective"]) < 3
    assert result["objective"]["stderr"] == pytest.approx(per_batch["objective"]["stderr"] / 0.45)


def test_the_summary_names_the_unit_of_the_objective(cli):
    ran = cli("optimize", OVEN, "--no-report", "--set", "objective=per_time", "--set", "units={time: h}")
    assert "per h" in ran.stdout.splitlines()[0]
    assert "cost per batch" not in ran.stdout


def test_a_line_that_makes_no_profit_has_no_best_speed():
    assert "does best to stand still" in optimize(objective="per_time", gain=0.5)["error"]
