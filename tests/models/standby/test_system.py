import math

import numpy as np
import pytest
from scipy import special

from inspectopt.models.standby.exact.evaluation import evaluate
from inspectopt.models.standby.exact.system import spare_per_unit, spared_block, system_of, two_failures
from tests.models.standby import truths

# Each law with its 1 - E exp(-z R), in a form that does not cancel.
RISKS = [
    ({"distribution": "fixed", "value": 1}, lambda z: -math.expm1(-z)),
    ({"distribution": "exponential", "scale": 1}, lambda z: z / (1 + z)),
    (
        {"distribution": "gamma", "shape": 0.05, "scale": 20},
        lambda z: -math.expm1(-0.05 * math.log1p(20 * z)),
    ),
    (truths.erlang(1e6, 1), lambda z: -math.expm1(-1e6 * math.log1p(z / 1e6))),
    (
        {"distribution": "weibull", "shape": 2, "scale": 1},
        lambda z: z * math.sqrt(math.pi) / 2 * special.erfcx(z / 2),
    ),
    (
        {"distribution": "empirical", "values": [0, 0.1, math.pi, 50], "max": 10},
        lambda z: -(math.expm1(-0.1 * z) + math.expm1(-math.pi * z)) / 3,
    ),
]


def figures(repair_time, *rates, **keys):
    scenario = truths.scenario(repair_time, *rates, **keys)
    return evaluate(scenario, system_of(scenario))


@pytest.mark.parametrize(("written", "risk"), RISKS)
@pytest.mark.parametrize("rate", [1e-15, 1e-7, 0.01, 3, 1e5])
def test_mean_life_is_equation_10(written, risk, rate):
    calls = 1.4 * rate * risk(rate)
    assert truths.system(written, rate, 0.4 * rate).mttf == pytest.approx(
        (rate + calls) / (rate * calls), rel=1e-10, abs=0
    )


def test_a_heavy_tail_counts_in_full_when_failures_are_rare():
    system = truths.system({"distribution": "lognormal", "median": 1, "sigma": 3}, 1e-25)
    assert system.risk_per_repair == pytest.approx(1e-25 * math.exp(4.5), rel=1e-10, abs=0)


def test_working_units_add_their_rates():
    repair = {"distribution": "fixed", "value": 10}
    four = figures(repair, 0.0025, 0.001, working_units=4, times=[100])
    one = figures(repair, 0.01, 0.001, times=[100])
    assert (four.mttf, four.survival) == (one.mttf, one.survival)


def test_a_spare_for_each_unit_beats_a_whole_spare():
    found = figures(truths.erlang(1, 1), 0.002, 0.0005, working_units=3, times=[100]).without_repair
    assert found.whole_spare + found.spare_per_unit == pytest.approx([0.854592, 0.936735], abs=5e-7)
    assert found.survival == pytest.approx(truths.markov_chain(1, math.inf, 0.006, 0.0005, [100]))


@pytest.mark.parametrize("spare_rate", [0, 1e-18])
def test_cold_spares_are_the_limit_of_warm_ones(spare_rate):
    scenario, time = truths.scenario(truths.erlang(1, 1), 0.002, spare_rate, working_units=3), np.array([100])
    assert spared_block(scenario, 3, time).survival == pytest.approx(1.6 * math.exp(-0.6), rel=1e-13)
    assert spare_per_unit(scenario, time) == pytest.approx((1.2 * math.exp(-0.2)) ** 3, rel=1e-13)


def test_a_small_risk_without_repair_keeps_its_digits():
    times = np.geomspace(1e-12, 10, 40)
    assert two_failures(1, 1, times).failure == pytest.approx(special.gammainc(2, times), rel=1e-10, abs=0)
    assert two_failures(2, 1, times).failure == pytest.approx(np.expm1(-times) ** 2, rel=1e-10, abs=0)


def test_approximations_and_their_errors():
    found = figures({"distribution": "fixed", "value": 10}, times=[1000])
    life, repair = found.approximations.exponential_life, found.approximations.exponential_repair
    assert (life.mttf, repair.mttf) == pytest.approx((1050.833, 1200), abs=5e-4)
    for near in (life, repair):
        assert near.mttf_error == pytest.approx(near.mttf / 1150.8332 - 1, abs=1e-7)
        assert near.survival == pytest.approx([math.exp(-1000 / near.mttf)])
        assert near.survival_error == pytest.approx([near.survival[0] - found.survival[0]])


def test_approximations_become_exact_as_repair_gets_fast():
    found = figures({"distribution": "lognormal", "median": 1, "sigma": 1}, 1e-7, times=[6e13])
    for _, near in found.approximations:
        assert 0 < abs(near.mttf_error) < 1e-6
        assert abs(near.survival_error[0]) < 1e-6
