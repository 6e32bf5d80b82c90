"""One suite over every step rule, on noisy problems with known minima."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspectopt import sqg

FREE = sqg.box(-np.inf, np.inf)
CENTRE = np.array([1.0, -2.0, 0.5])

pytestmark = pytest.mark.parametrize("rule", [sqg.Adam(), sqg.Uryasev()], ids=["adam", "uryasev"])


def minimize(gradient, x, rule, project=FREE, tolerance=0.002):
    random, state = np.random.default_rng(1), sqg.start(np.array(x, dtype=float), rule)
    while not sqg.has_settled(state, tolerance):
        state = sqg.advance(state, gradient(state["x"], random), rule, project)
        assert state["iteration"] < 20_000
    return state


def bowl(x, random):
    return np.array([1, 3, 0.5]) * (x - CENTRE) + 0.1 * random.normal(size=x.shape)


def test_a_noisy_bowl(rule):
    assert minimize(bowl, [4, 4, -3], rule)["average"] == pytest.approx(CENTRE, abs=0.1)


def test_a_minimum_on_a_bound(rule):
    found = minimize(bowl, [3, 3, 3], rule, sqg.box([2, -9, -9], 9))["average"]
    assert found == pytest.approx([2, -2, 0.5], abs=0.1)


def test_a_cost_with_a_kink(rule):
    """The newsvendor: with shortage 4 times as dear as surplus, stock the 80th percentile."""
    found = minimize(lambda x, random: np.mean(x > random.exponential(size=(64, 1)), axis=0) - 0.8, [0], rule)
    assert found["average"] == pytest.approx([np.log(5)], abs=0.15)


def test_weights_on_the_simplex_go_to_the_cheapest(rule):
    costs = np.array([1.0, 0.2, 0.6, 2])
    found = minimize(
        lambda x, random: costs - costs @ x + 0.1 * random.normal(size=4), [0.25] * 4, rule, sqg.simplex
    )
    assert found["x"] == pytest.approx([0, 1, 0, 0], abs=0.02)


@pytest.mark.parametrize("unit", [2.0**-40, 2.0**40])
def test_the_path_does_not_depend_on_the_objectives_unit(rule, unit):
    scaled = minimize(lambda x, random: unit * bowl(x, random), [4, 4, -3], rule)
    assert scaled["x"].tolist() == minimize(bowl, [4, 4, -3], rule)["x"].tolist()


def test_zero_gradients_at_the_start_neither_end_nor_break_the_search(rule):
    calls = iter(range(10**6))
    found = minimize(lambda x, random: bowl(x, random) * (next(calls) >= 5), [4, 4, -3], rule)
    assert found["average"] == pytest.approx(CENTRE, abs=0.1)


@given(st.lists(st.floats(-1e6, 1e6), min_size=6, max_size=6))
def test_searches_stepped_together_do_not_meet(rule, numbers):
    gradients = np.reshape(numbers, (3, 2))
    both, alone = sqg.start(np.ones((2, 2)), rule), sqg.start(np.ones(2), rule)
    for gradient in gradients:
        both = sqg.advance(both, np.array([[1.0, -7.0], gradient]), rule, FREE)
        alone = sqg.advance(alone, gradient, rule, FREE)
    assert both["x"][1] == pytest.approx(alone["x"])
