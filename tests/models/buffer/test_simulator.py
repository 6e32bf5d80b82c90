"""The simulator, the check of the formula, and the search by simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer.costs.assumption import overlap
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.simulation import kernel
from inspectopt.models.buffer.simulation.simulator import simulate_designs, simulator_of
from tests.models.buffer.oven import (
    EXPONENTIAL_UPTIME,
    design,
    line_of,
    optimize,
    simulate,
    step_through,
)
from tests.support import errors_apart


@settings(max_examples=100)
@given(seed=st.integers(0, 10**6), size=st.integers(0, 8))
def test_the_kernel_counts_as_a_batch_by_batch_simulation_does(seed, size):
    rng = np.random.default_rng(seed)
    uptimes, repairs = (rng.exponential(np.exp(rng.uniform(-2, 2)), 60) for _ in range(2))
    interval, processing = 0.5, rng.uniform(0.05, 0.499)
    start = rng.uniform(0, processing)
    delay, work_done, processed, lost = 0.0, start, 0, 0
    for uptime, repair in zip(uptimes, repairs, strict=True):
        delay, work_done, finished = kernel.work.py_func(delay, work_done, uptime, interval, processing)
        delay, turned_away = kernel.stand.py_func(delay, repair, interval, processing, size)
        processed, lost = processed + finished, lost + turned_away
    assert (processed, lost) == step_through(uptimes, repairs, interval, processing, size, start)[:2]


def test_the_simulator_agrees_with_a_batch_by_batch_simulation():
    rng, uptime = np.random.default_rng(3), {"distribution": "exponential", "scale": 2}
    counts = [
        step_through(rng.exponential(2, 2000), np.maximum(rng.normal(2, 1, 2000), 0), 0.9, 0.4, 3)
        for _ in range(40)
    ]
    ratios = [lost / processed for processed, lost, _ in counts]
    truth = {"mean": np.mean(ratios), "stderr": np.std(ratios, ddof=1) / np.sqrt(40)}
    result = simulate(uptime=uptime, design=design(0.9, 0.4, 3))
    assert errors_apart(result["lost_per_processed"], truth) < 4
    assert errors_apart(result["formula"]["lost_per_processed"], truth) > 40


def test_the_simulator_confirms_the_formula_where_the_buffer_empties():
    result = simulate()
    assert (result["status"], result["warnings"]) == ("done", [])
    assert round(result["formula"]["lost_per_processed"]["mean"], 5) == 0.02069
    for name in ("lost_per_processed", "objective"):
        assert errors_apart(result[name], result["formula"][name]) < 4


def test_an_overloaded_station_loses_what_it_has_no_time_for():
    """A long buffer takes thousands of breakdowns to fill, so this also tests the warm-up."""
    repair = {"distribution": "exponential", "scale": 8}
    result = simulate(repair_time=repair, design=design(0.5, 0.4, 10_000), simulation={"samples": 10**7})
    assert errors_apart(result["lost_per_processed"], 0.4 * (1 + 8 / 20) / 0.5 - 1) < 4
    assert result["lost_per_processed"]["stderr"] < 0.002


def test_standard_errors_allow_for_correlated_losses():
    """At this load the buffer stays full or empty for many breakdowns together."""
    designs, estimates = designs_of(0.44, 0.4, [30, 31]), []
    for seed in range(150):
        line = line_of(uptime=EXPONENTIAL_UPTIME, seed=seed, design=None)
        simulated = simulate_designs(line, designs, 20_000, Runtime(), "simulating")
        first = simulated.performances[0]
        figures = first.lost_per_processed, first.objective, simulated.difference(0, 1)
        estimates.append([(figure.mean, figure.stderr) for figure in figures])
    means, errors = np.transpose(estimates)
    # The spread of 150 means is itself known to 6 %.
    assert means.std(axis=1, ddof=1) / errors.mean(axis=1) == pytest.approx(1, abs=0.18)


def test_a_tie_goes_to_the_batch_as_in_the_formula():
    simulator = simulator_of(line_of(repair_time={"distribution": "fixed", "value": 2}))
    _, lost = simulator.run(designs_of([0.7, 0.69999], 0.1, 2), run=0, warm_up=0, breakdowns=1000)
    assert lost.tolist() == [0, 1000]


def test_short_uptimes_are_warned_of_with_the_size_of_the_error():
    result = simulate(uptime=EXPONENTIAL_UPTIME)
    # The reference values are rounded to four places.
    assert errors_apart(result["lost_per_processed"], {"mean": 0.0273, "stderr": 3e-5}) < 3
    assert errors_apart(result["objective"], {"mean": -0.1015, "stderr": 3e-5}) < 3
    (warning,) = result["warnings"]
    assert "misses 24% of the losses" in warning
    assert "method: simulation" in warning


def test_optimize_checks_its_answer_by_simulation():
    result = optimize(uptime=EXPONENTIAL_UPTIME)
    (warning,) = result["warnings"]
    assert "misses 24% of the losses" in warning
    assert result["simulated"]["objective"]["mean"] > result["objective"]["mean"] + 0.03


def test_a_saving_on_a_doubtful_design_is_warned_of():
    (warning,) = optimize(design=design(2.1, 2, 4))["warnings"]
    assert warning.startswith("This concerns the design as written")


def test_the_chance_of_an_overlap():
    """A delay of 0.95 takes ten gaps of 0.1 to make up, and half a batch is done already."""
    line = line_of(uptime=EXPONENTIAL_UPTIME, repair_time={"distribution": "fixed", "value": 0.95})
    assert overlap(line, np.array([0.5, 0.4, 4])) == pytest.approx(1 - np.exp(-9.5 * 0.4 / 20))


@pytest.mark.parametrize(("size", "doubt"), [(9, "rest on a few breakdowns"), (14, "No batch was lost")])
def test_rare_losses_are_not_given_a_confident_error(size, doubt):
    (warning,) = simulate(design=design(0.5, 0.25, size), simulation={"samples": 200_000})["warnings"]
    assert doubt in warning


def test_the_best_design_by_simulation():
    result = optimize(uptime=EXPONENTIAL_UPTIME, optimizer={"method": "simulation"})
    assert (result["status"], result["warnings"]) == ("converged", [])
    assert result["design"] == pytest.approx(design(0.44, 0.34, 4), abs=0.01)
    assert errors_apart(result["objective"], {"mean": -0.1046, "stderr": 0.0003}) < 3
    assert errors_apart(result["saving"], {"mean": 0.1046 - 0.1015, "stderr": 0.0003}) < 3
    assert result["saving"]["stderr"] < result["objective"]["stderr"] / 3


def test_simulation_finds_a_breakpoint_that_a_grid_cannot_beat():
    overrides = {"uptime": EXPONENTIAL_UPTIME, "repair_time": {"distribution": "fixed", "value": 2}}
    found = optimize(**overrides, sizes=[6], optimizer={"method": "simulation"})["design"]
    line, processing = line_of(**overrides), np.geomspace(0.1, 1, 150)[:, None]
    grid = designs_of(processing + np.linspace(0.1, 0.3, 6), processing, 6)
    designs = np.column_stack([list(found.values()), grid])
    processed, lost = simulator_of(line).run(designs, run=0, warm_up=256, breakdowns=100_000)
    costs = line.cost(designs, lost / processed)
    assert costs[0] < costs.min() + 2e-4


def test_a_spent_budget_leaves_the_formulas_design_with_simulated_figures():
    result = optimize(uptime=EXPONENTIAL_UPTIME, sizes=[4], optimizer={"method": "simulation", "budget": 10})
    assert result["status"] == "budget"
    assert errors_apart(result["objective"], -0.1015) < 4


def test_sizes_that_cannot_be_told_apart_are_named():
    result = optimize(sizes=[1, 4, 5, 8], optimizer={"method": "simulation"}, simulation={"samples": 20_000})
    assert any("cannot tell size 4 from size 5." in warning for warning in result["warnings"])
