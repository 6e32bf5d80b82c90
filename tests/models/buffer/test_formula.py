"""The loss formula and its three gradients."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from inspectopt.inputs.formulas import FUNCTIONS, evaluate, parse_formula
from inspectopt.models.buffer.costs.derivatives import differentiate
from inspectopt.models.buffer.costs.losses import designs_of
from inspectopt.models.buffer.schema import VARIABLES
from inspectopt.models.buffer.search.estimators import sample_losses
from tests.models.buffer.oven import REPAIRS, SMOOTH_REPAIRS, line_of, lost_as_in_paper

# The short intervals need thousands of terms, so they reach the Euler-Maclaurin tail.
DESIGNS = np.array([[0.47, 0.36, 4], [1.31, 0.2, 0], [0.0213, 0.011, 30], [0.00317, 0.001, 3]]).T


def differences(function, designs):
    steps = 1e-6 * designs * np.eye(3)[:2, :, None]
    return np.array(
        [(function(designs + step) - function(designs - step)) / (2 * step.sum(0)) for step in steps]
    )


@pytest.mark.parametrize("name", REPAIRS)
def test_losses_equal_the_papers_sum(name):
    repair, survival = REPAIRS[name]
    expected = [lost_as_in_paper(survival, *design, longest=600) for design in DESIGNS.T]
    assert line_of(repair_time=repair).losses.lost(DESIGNS) == pytest.approx(expected, rel=1e-9)


def test_a_heavy_tail_is_summed_to_its_end():
    """With S = 0, the mean of G over a uniform phase x2 / x1 is exactly the mean repair over x1."""
    losses = line_of(repair_time={"distribution": "lognormal", "median": 50, "sigma": 4}).losses
    phases = (np.arange(2000) + 0.5) / 2000
    assert losses.lost(designs_of(1, phases, 0)).mean() == pytest.approx(50 * np.exp(8), rel=1e-9)


def test_losses_keep_their_precision_far_into_the_tail():
    expected = lost_as_in_paper(stats.norm(2, 1).sf, 0.5, 0.4, 15, longest=30)
    assert expected < 1e-7
    assert line_of().losses.lost(designs_of(0.5, 0.4, 15))[0] == pytest.approx(expected, rel=1e-9, abs=0)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 60), size=st.integers(0, 9))
def test_stepped_losses_equal_a_count_of_arrivals(seed, count, size):
    rng = np.random.default_rng(seed)
    values, interval = rng.exponential(2, count), np.exp(rng.uniform(-4, 1, 5))
    processing = interval * rng.uniform(0.05, 0.95, 5)
    expected = np.maximum((values[:, None] + processing) // interval - size, 0).mean(axis=0)
    losses = line_of(repair_time={"distribution": "empirical", "values": values.tolist()}).losses
    assert losses.lost(designs_of(interval, processing, size)) == pytest.approx(expected)


def test_a_batch_that_arrives_as_a_place_comes_free_is_kept():
    losses = line_of(repair_time={"distribution": "fixed", "value": 2}).losses
    assert 3 * 0.7 - 0.1 < 2
    assert losses.lost(designs_of([0.7, 0.69999], 0.1, 2)).tolist() == [0, 1]


@pytest.mark.parametrize("name", REPAIRS)
@pytest.mark.parametrize("objective", ["per_batch", "per_time"])
def test_the_analytic_gradient_equals_finite_differences(name, objective):
    line = line_of(repair_time=REPAIRS[name][0], objective=objective)
    lost, gradient = line.losses.lost(DESIGNS), line.losses.gradient(DESIGNS)
    assert gradient == pytest.approx(differences(line.losses.lost, DESIGNS), rel=1e-5)
    assert line.gradient(DESIGNS, lost, gradient) == pytest.approx(
        differences(line.objective, DESIGNS), rel=1e-5
    )


@pytest.mark.parametrize(
    ("estimator", "name"),
    [*(("conditional", name) for name in REPAIRS), *(("volume", name) for name in SMOOTH_REPAIRS)],
)
def test_stochastic_gradients_are_unbiased(estimator, name):
    line, sizes, count = line_of(repair_time=REPAIRS[name][0]), np.array([0.0, 4.0]), 200_000
    times = line.repair.quantile(np.random.default_rng(7).random(count))
    designs = designs_of(0.47, 0.36, sizes)
    samples = sample_losses(estimator, line.scenario.repair_time, 0.47, 0.36, sizes, times)
    for sample, exact in zip(
        samples, (line.losses.lost(designs), line.losses.gradient(designs)), strict=True
    ):
        stderr = sample.std(axis=-1) / np.sqrt(count)
        assert np.all(np.abs(sample.mean(axis=-1) - exact) < 4 * stderr)
        assert np.all(stderr < 0.03 * np.abs(exact))


@pytest.mark.parametrize(
    "text",
    [
        "-arrival_interval ^ processing_time / (size + 1) - (processing_time - 3) ^ 2",
        "sqrt(size) * arrival_interval + size ^ processing_time",
        *(
            f"{name}(arrival_interval * processing_time{', processing_time / 2' * (count - 1)})"
            for name, count in FUNCTIONS.items()
        ),
    ],
)
def test_a_cost_formulas_gradient_equals_finite_differences(text):
    expression = parse_formula(text, VARIABLES)

    def cost(designs):
        return evaluate(expression, dict(zip(VARIABLES, designs, strict=True)))

    value, gradient = differentiate(expression, DESIGNS)
    assert value == pytest.approx(cost(DESIGNS))
    assert gradient == pytest.approx(differences(cost, DESIGNS), rel=1e-4, abs=1e-5)
