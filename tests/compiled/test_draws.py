"""Compiled draws against scipy.stats."""

import numpy as np
import pytest
from scipy import special, stats

from inspectopt.compiled.draws import UNIT_EXPONENTIAL, draw, sampler_of
from inspectopt.compiled.lookups import lookup
from inspectopt.compiled.streams import life_key, uniform
from tests.inputs.test_laws import CONTINUOUS, amount, count, truncated

UNIFORMS = special.expit(np.linspace(-12, 12, 301))
EXTREMES = [2.0**-53, 1e-12, 1 - 1e-12, 1 - 2.0**-53]


def draws(law, uniforms):
    sampler = sampler_of(law)
    return np.array([draw(sampler, u) for u in uniforms])


@pytest.mark.parametrize(("name", "keys", "truth", "kept"), CONTINUOUS)
def test_a_draw_is_the_quantile(name, keys, truth, kept):
    law = truncated(name, keys, truth, kept)
    assert truth.cdf(draws(law, UNIFORMS)) / kept == pytest.approx(UNIFORMS, abs=1e-5)


@pytest.mark.parametrize(("name", "keys", "truth", "kept"), CONTINUOUS)
def test_the_most_extreme_uniforms_stay_in_the_support(name, keys, truth, kept):
    law = truncated(name, keys, truth, kept)
    found = draws(law, EXTREMES)
    assert np.all(np.isfinite(found) & (found >= law.low) & (found <= law.high))
    if kept == 1 and name != "normal":
        assert found[2:] == pytest.approx(truth.isf(1 - np.array(EXTREMES[2:])), rel=1e-5, abs=0)


@pytest.mark.parametrize("mean", [-3, 0, 1])
@pytest.mark.parametrize("most", [None, 1.5])
def test_a_clipped_normal_draws_exact_zeros(mean, most):
    found = draws(amount("normal", mean=mean, sd=1, negative="clip", max=most), UNIFORMS)
    unclipped = stats.truncnorm(-np.inf, (most or np.inf) - mean, mean).ppf(UNIFORMS)
    assert found == pytest.approx(np.maximum(unclipped, 0), abs=1e-7)
    assert not found[unclipped < -1e-7].any()


@pytest.mark.parametrize(("mean", "most"), [(0, None), (3, None), (3, 2), (5000, None)])
def test_poisson_draws(mean, most):
    truth = stats.poisson(mean)
    quantiles = truth.ppf(UNIFORMS * truth.cdf(most or np.inf))
    assert draws(count("poisson", mean=mean, max=most), UNIFORMS).tolist() == quantiles.tolist()


@pytest.mark.parametrize("size", [1, 2, 3, 8, 37])
def test_each_measured_value_gets_an_equal_share(size):
    values = np.sqrt(np.arange(size)).tolist()
    law = amount("empirical", values=[*reversed(values), 99], max=50)
    assert draws(law, (np.arange(5 * size) + 0.5) / (5 * size)).tolist() == np.repeat(values, 5).tolist()
    assert draws(law, EXTREMES).tolist() == [values[0], values[0], values[-1], values[-1]]


def test_a_count_of_no_probability_is_never_drawn():
    law = count("table", probabilities=[0, 0.5, 0, 0.5, 0])
    assert draws(law, [*EXTREMES, 0.5, 0.500001]).tolist() == [1, 1, 3, 3, 1, 3]


def test_the_unit_exponential():
    uniforms = [*UNIFORMS, *EXTREMES, *np.linspace(0.5, 1, 2001)[:-1]]
    found = np.array([lookup(UNIT_EXPONENTIAL, u) for u in uniforms])
    assert found == pytest.approx(stats.expon.isf(uniforms), abs=2e-9)


def test_the_unit_exponential_is_always_positive():
    assert min(lookup(UNIT_EXPONENTIAL, 1 - 2.0**-bits) for bits in range(1, 54)) > 0


def test_draws_from_a_stream_follow_the_law():
    uniforms = [uniform(np.uint64(life_key(1, life)), 0, 0, 0) for life in range(5000)]
    found = draws(amount("gamma", shape=0.7, scale=4), uniforms)
    assert stats.kstest(found, stats.gamma(0.7, scale=4).cdf).pvalue > 0.01
