import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from inspectopt.models.standby.exact.survival import chances
from tests.models.standby import truths

SMOOTH = [
    ({"distribution": "lognormal", "median": 20, "sigma": 1.2}, stats.lognorm(1.2, scale=20)),
    ({"distribution": "weibull", "shape": 3, "scale": 80}, stats.weibull_min(3, scale=80)),
    ({"distribution": "normal", "mean": 10, "sd": 30}, stats.truncnorm(-1 / 3, np.inf, 10, 30)),
    ({"distribution": "uniform", "low": 30, "high": 60}, stats.uniform(30, 30)),
    ({"distribution": "exponential", "scale": 50, "max": 60}, stats.truncexpon(1.2, scale=50)),
]
AWKWARD = [
    {"distribution": "fixed", "value": 1},
    {"distribution": "empirical", "values": [0, 0, math.e, math.pi, 1e4]},
    {"distribution": "gamma", "shape": 0.05, "scale": 1},
    {"distribution": "gamma", "shape": 1e6, "scale": 1e-6},
    {"distribution": "weibull", "shape": 0.05, "scale": 1},
    {"distribution": "weibull", "shape": 1e6, "scale": 1},
    {"distribution": "lognormal", "median": 1, "sigma": 10},
    {"distribution": "lognormal", "median": 1, "sigma": 1e-6},
    {"distribution": "normal", "mean": -3, "sd": 1, "negative": "clip"},
    {"distribution": "uniform", "low": 0, "high": 2, "max": 1},
]


@pytest.mark.parametrize("stages", [1, 2, 7, 40])
@pytest.mark.parametrize("mean", [0.1, 10, 1e4])
@pytest.mark.parametrize("spare_rate", [0, 0.004, 0.01])
def test_agrees_with_the_markov_chain(stages, mean, spare_rate):
    system = truths.system(truths.erlang(stages, mean), 0.01, spare_rate)
    times = np.geomspace(mean / 1000, 20 * system.mttf, 9)
    truth = truths.markov_chain(stages, mean, 0.01, spare_rate, times)
    assert chances(system, times).survival == pytest.approx(truth, rel=1e-7, abs=0)


@pytest.mark.parametrize("rate", [1e-12, 1e-7, 1e-3, 1, 1e3])
@pytest.mark.parametrize("warmth", [0, 1, 1000])
def test_both_probabilities_keep_their_digits_from_far_below_a_repair_to_far_beyond_the_life(rate, warmth):
    system = truths.system({"distribution": "exponential", "scale": 1}, rate, warmth * rate)
    times = np.geomspace(1e-4 * min(1, 1 / rate), 500 * system.mttf, 12)
    survival, failure = truths.two_state_chain(1, rate, warmth * rate, times)
    found = chances(system, times)
    assert found.survival == pytest.approx(survival, rel=1e-8, abs=0)
    assert found.failure == pytest.approx(failure, rel=1e-8, abs=0)


@pytest.mark.parametrize("values", [[10], [200], [0.9 * math.pi, 10 * math.e, 100 * math.sqrt(2)]])
@pytest.mark.parametrize("spare_rate", [0, 0.01, 0.5])
def test_kinks_are_met_on_and_beside_them(values, spare_rate):
    system = truths.system({"distribution": "empirical", "values": values}, 0.01, spare_rate)
    times = np.outer([*values, 2 * values[0], 7 * values[0]], [0.999, 0.99995, 1, 1.00005]).ravel()
    truth = [truths.by_repairs_completed(values, 0.01, spare_rate, time) for time in times]
    assert chances(system, times).survival == pytest.approx(truth, abs=1e-8)


def test_a_spare_that_cycles_like_a_clock():
    system, times = truths.system({"distribution": "fixed", "value": 1}, 0.003, 100), [310.3, 310.5, 310.8]
    # The sum over repairs completed, in a form that does not underflow for so hot a spare.
    counts = np.arange(311)
    truth = [
        math.exp(-0.003 * time)
        * (1 + 3e-5 * np.sum((1 + 3e-5) ** counts * stats.gamma.cdf(time - counts, counts + 1, scale=0.01)))
        for time in times
    ]
    assert chances(system, times).survival == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize(("written", "law"), SMOOTH)
def test_agrees_with_the_renewal_equation(written, law):
    times = [15, 120, 600]
    truth = [truths.renewal_equation(law.cdf, 0.01, 0.004, time) for time in times]
    found = chances(truths.system(written, 0.01, 0.004), times).survival
    assert found == pytest.approx(truth, abs=1e-8)


@pytest.mark.parametrize("written", AWKWARD)
@pytest.mark.parametrize("rate", [1e-7, 0.3])
def test_the_area_under_the_curve_is_the_mean_life(written, rate):
    system = truths.system(written, rate, rate / 2)
    logs = np.linspace(math.log(1e-3), math.log(40), 600)
    times = system.mttf * np.exp(logs)
    survival = chances(system, times).survival
    area = integrate.simpson(survival * times, x=logs) + times[0] * (1 + survival[0]) / 2
    assert area == pytest.approx(system.mttf, rel=2e-7)


@settings(max_examples=25)
@given(
    written=st.sampled_from(AWKWARD),
    log_rate=st.floats(-12, 4),
    warmth=st.sampled_from([0, 0.3, 1]),
    log_times=st.lists(st.floats(-30, 30), min_size=1, max_size=4),
)
def test_never_rises_and_lies_between_no_repair_and_one(written, log_rate, warmth, log_times):
    rate = 10**log_rate
    system = truths.system(written, rate, warmth * rate)
    times = np.sort(np.outer(10.0 ** np.array(log_times), [0, 1, 1 + 1e-14, 1 + 1e-9]).ravel())
    found = chances(system, times)
    unrepaired = truths.markov_chain(1, math.inf, rate, warmth * rate, np.minimum(times, 100 / rate))
    assert found.survival[0] == 1
    assert np.all(np.diff(found.survival) <= 0)
    assert np.all((found.survival >= 0) & (found.survival >= unrepaired - 1e-9))
    assert found.survival + found.failure == pytest.approx(1, abs=1e-9)


def test_times_may_come_in_any_order_and_repeat():
    system = truths.system({"distribution": "exponential", "scale": 10})
    assert chances(system, [1000, 0, 100, 1000]).survival == pytest.approx(
        [0.435119, 1, 0.926026, 0.435119], abs=5e-7
    )
