"""Every law of the vocabulary against scipy.stats."""

import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import special, stats

from inspectopt.inputs.distributions import CountDistribution, Distribution
from inspectopt.inputs.laws import law_of

LEVELS = np.array([1e-12, 1e-6, 0.01, 0.3, 0.5, 0.8, 0.999, 1 - 1e-6])


def amount(distribution, **keys):
    return law_of(TypeAdapter(Distribution).validate_python({"distribution": distribution, **keys}))


def count(distribution, **keys):
    return law_of(TypeAdapter(CountDistribution).validate_python({"distribution": distribution, **keys}))


WHOLE = [
    ("exponential", {"scale": 3}, stats.expon(scale=3)),
    ("exponential", {"scale": 1e-20}, stats.expon(scale=1e-20)),
    ("uniform", {"low": 0, "high": 5}, stats.uniform(0, 5)),
    ("uniform", {"low": 2, "high": 5}, stats.uniform(2, 3)),
    *(
        ("normal", {"mean": mean, "sd": 2}, stats.truncnorm(-mean / 2, math.inf, mean, 2))
        for mean in (-58, -6, 0, 1, 2000)
    ),
    *(("lognormal", {"median": 4, "sigma": s}, stats.lognorm(s, scale=4)) for s in (1e-4, 0.5, 3, 10)),
    *(("weibull", {"shape": k, "scale": 4}, stats.weibull_min(k, scale=4)) for k in (0.05, 0.7, 3, 1e6)),
    *(("gamma", {"shape": k, "scale": 4}, stats.gamma(k, scale=4)) for k in (0.05, 0.7, 3, 1e6)),
    *(("gompertz", {"shape": k, "scale": 4}, stats.gompertz(k, scale=4)) for k in (1e-6, 0.004, 30)),
]
CONTINUOUS = [
    pytest.param(name, keys, truth, kept, id=f"{name}-{'-'.join(map(str, keys.values()))}-{kept}")
    for name, keys, truth in WHOLE
    for kept in (1, 0.9, 1e-3)
]
"""Each law whole, and with a `max` that keeps this share of it."""


def truncated(name, keys, truth, kept):
    return amount(name, **keys, max=None if kept == 1 else float(truth.ppf(kept)))


@pytest.mark.parametrize(("name", "keys", "truth", "kept"), CONTINUOUS)
def test_continuous_laws(name, keys, truth, kept):
    law, levels = truncated(name, keys, truth, kept), LEVELS[1:]
    x = truth.ppf(levels * kept)
    assert law.quantile(levels) == pytest.approx(x, rel=1e-7, abs=1e-13 * keys.get("sd", 0))
    assert law.cdf(x) == pytest.approx(truth.cdf(x) / kept, rel=1e-6, abs=1e-10)
    assert law.sf(x) == pytest.approx(1 - truth.cdf(x) / kept, abs=1e-8)
    assert law.pdf(x) == pytest.approx(truth.pdf(x) / kept, rel=1e-7, abs=0)
    assert law.expect(truth.cdf) == pytest.approx(kept / 2, rel=1e-8)


@pytest.mark.parametrize(("name", "keys", "truth", "kept"), CONTINUOUS)
def test_outside_the_support(name, keys, truth, kept):
    law, x = truncated(name, keys, truth, kept), [-1, 0, 1e300]
    assert (law.cdf(x).tolist(), law.sf(x).tolist()) == ([0, 0, 1], [1, 1, 0])
    assert law.pdf([-1, 1e300]).tolist() == [0, 0]
    assert law.quantile([0, 1]) == pytest.approx([truth.support()[0], truth.ppf(kept)], rel=1e-7, abs=1e-12)


@pytest.mark.parametrize(("name", "keys", "truth"), WHOLE)
def test_the_far_tail_keeps_its_digits(name, keys, truth):
    x = truth.ppf(1 - 1e-12)
    assert amount(name, **keys).sf(x) == pytest.approx(truth.sf(x), rel=1e-3 if name == "uniform" else 1e-9)


@pytest.mark.parametrize(("name", "keys", "truth"), WHOLE)
def test_means(name, keys, truth):
    assert amount(name, **keys).mean == pytest.approx(truth.mean(), rel=1e-9, abs=0)


def test_truncated_means():
    assert amount("exponential", scale=2, max=3).mean == pytest.approx(stats.truncexpon(1.5, scale=2).mean())
    assert amount("normal", mean=1, sd=2, max=2).mean == pytest.approx(
        stats.truncnorm(-0.5, 0.5, 1, 2).mean()
    )
    assert amount("weibull", shape=0.5, scale=1, max=3).mean == pytest.approx(
        stats.truncweibull_min(0.5, 0, 3).mean()
    )
    assert amount("gamma", shape=0.05, scale=1, max=2).mean == pytest.approx(
        0.05 * special.gammainc(1.05, 2) / special.gammainc(0.05, 2)
    )
    assert amount("uniform", low=1, high=3, max=9).mean == pytest.approx(2)


@pytest.mark.parametrize("mean", [-20, -1, 0, 1, 8])
@pytest.mark.parametrize("most", [None, 1.5])
def test_a_clipped_normal_has_an_atom_at_zero(mean, most):
    law, truth = amount("normal", mean=mean, sd=1, negative="clip", max=most), stats.norm(mean)
    top = most or math.inf
    kept, x = truth.cdf(top), np.array([0, 0.5, 1.4])
    assert (law.cdf(-1e-9), law.sf(-1e-9)) == (0, 1)
    assert law.cdf(x) == pytest.approx(truth.cdf(x) / kept, rel=1e-9, abs=0)
    assert law.pdf(x[1:]) == pytest.approx(truth.pdf(x[1:]) / kept, rel=1e-9, abs=0)
    assert law.quantile(LEVELS) == pytest.approx(np.maximum(truth.ppf(LEVELS * kept), 0), abs=1e-9)
    positive = (truth.sf(0) - truth.sf(top) if mean < 0 else kept - truth.cdf(0)) / kept
    assert law.sf(0) == pytest.approx(positive, rel=1e-9, abs=0)
    part = stats.truncnorm(-mean, top - mean, mean)
    assert law.mean == pytest.approx(positive * part.mean(), rel=1e-8, abs=0)
    assert law.expect(np.ones_like) == pytest.approx(1)


@pytest.mark.parametrize(
    ("mean", "most"), [(0, None), (1e-9, None), (3, None), (3, 2), (5000, None), (200, 90)]
)
def test_poisson(mean, most):
    law, truth = count("poisson", mean=mean, max=most), stats.poisson(mean)
    kept = truth.cdf(math.inf if most is None else most)
    assert law.probabilities == pytest.approx(truth.pmf(law.values) / kept, rel=1e-9, abs=1e-300)
    assert law.cdf(law.values + 0.5) == pytest.approx(truth.cdf(law.values) / kept, abs=1e-11)
    assert law.quantile(LEVELS).tolist() == truth.ppf(LEVELS * kept).tolist()


@pytest.mark.parametrize(
    ("law", "values", "chances"),
    [
        (amount("fixed", value=2.5, max=2.5), [2.5], [1]),
        (amount("empirical", values=[3, 0, 3, 1.5]), [0, 1.5, 3], [0.25, 0.25, 0.5]),
        (amount("empirical", values=[3, 0, 9, 3, 1.5], max=3), [0, 1.5, 3], [0.25, 0.25, 0.5]),
        (count("fixed", value=0), [0], [1]),
        (count("table", probabilities=[0.1, 0, 0.3, 0.6], max=2), [0, 2], [0.25, 0.75]),
    ],
)
def test_tabulated_laws(law, values, chances):
    truth, x = stats.rv_discrete(values=(values, chances)), np.arange(-1, 10, 0.5)
    assert law.cdf(x) == pytest.approx(truth.cdf(x))
    assert law.sf(x) == pytest.approx(1 - truth.cdf(x))
    assert law.quantile(LEVELS).tolist() == truth.ppf(LEVELS).tolist()
    assert law.quantile([0, 1]).tolist() == [values[0], values[-1]]
    assert law.mean == pytest.approx(np.dot(values, chances))
