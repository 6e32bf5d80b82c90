"""Availability and common causes, against a Markov chain that counts the failed units."""

import math

import numpy as np
import pytest
from scipy import linalg, optimize

import inspectopt
from inspectopt.models.standby.exact.evaluation import evaluate
from inspectopt.models.standby.exact.system import system_of
from tests.models.standby import truths
from tests.support import CONFIGS, errors_apart

TIMES = [1, 100, 3000]


def chain(units, rate, spare_rate, beta, stages, mean):
    """The generator over (failed units, stage of the repair in hand), and which states are up."""
    states = [(0, 0), *((failed, stage) for failed in range(1, units + 2) for stage in range(stages))]
    generator = np.zeros((len(states), len(states)))
    for row, (failed, stage) in zip(generator, states, strict=True):
        if failed < 2:
            row[states.index((failed + 1, stage))] += (1 - beta) * (units * rate + spare_rate * (failed == 0))
            row[states.index((units + 1, stage))] += beta * rate
        if failed:
            row[states.index((failed, stage + 1) if stage + 1 < stages else (failed - 1, 0))] += stages / mean
    return generator - np.diag(generator.sum(axis=1)), np.array([failed < 2 for failed, _ in states])


def survival(generator, up, times):
    return [linalg.expm(generator[up][:, up] * time)[0].sum() for time in times]


def figures(*arguments, **keys):
    scenario = truths.scenario(*arguments, **keys)
    return evaluate(scenario, system_of(scenario))


@pytest.mark.parametrize(("units", "spare_rate"), [(1, 0), (1, 0.01), (3, 0.004)])
@pytest.mark.parametrize(("stages", "mean"), [(1, 10), (4, 0.5), (3, 300)])
@pytest.mark.parametrize("beta", [0, 0.05, 0.9])
def test_every_figure_is_the_chains(units, spare_rate, stages, mean, beta):
    found = figures(
        truths.erlang(stages, mean), 0.01, spare_rate, working_units=units, common_cause=beta, times=TIMES
    )
    generator, up = chain(units, 0.01, spare_rate, beta, stages, mean)
    (shares,) = linalg.null_space(generator.T).T
    shares = shares / shares.sum()
    outages = shares[up] @ generator[up][:, ~up].sum(axis=1)
    assert (found.availability, found.unavailability) == pytest.approx(
        (shares[up].sum(), shares[~up].sum()), rel=1e-8
    )
    assert found.mean_downtime == pytest.approx(shares[~up].sum() / outages, rel=1e-8)
    assert found.mean_uptime == pytest.approx(shares[up].sum() / outages, rel=1e-8)
    assert found.mttf == pytest.approx(linalg.inv(-generator[up][:, up])[0].sum(), rel=1e-9)
    assert found.survival == pytest.approx(survival(generator, up, TIMES), rel=1e-7, abs=0)
    assert np.add(found.survival, found.failure_probability) == pytest.approx(1, abs=1e-12)
    never = chain(units, 0.01, spare_rate, beta, 1, math.inf)
    assert found.without_repair.survival == pytest.approx(survival(*never, TIMES), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("law", "mean", "square"),
    [
        ({"distribution": "fixed", "value": 3}, 3, 9),
        ({"distribution": "empirical", "values": [0, 1, 5]}, 2, 26 / 3),
        ({"distribution": "lognormal", "median": 1, "sigma": 2}, math.exp(2), math.exp(8)),
    ],
)
def test_a_rare_outage_lasts_what_is_left_of_a_repair(law, mean, square):
    found = figures(law, 1e-16)
    assert found.mean_downtime == pytest.approx(square / (2 * mean), rel=1e-8)
    assert found.unavailability == pytest.approx(1e-32 * square / 2, rel=1e-8, abs=0)


def test_a_common_cause_counts_once_among_many_spares():
    found = figures(truths.erlang(1, 1), 0.002, working_units=3, common_cause=0.1, times=[100]).without_repair
    assert found.whole_spare == pytest.approx([math.exp(-0.02) * 1.54 * math.exp(-0.54)])
    assert found.spare_per_unit == pytest.approx([math.exp(-0.02) * (1.18 * math.exp(-0.18)) ** 3])


def test_the_simulation_meets_common_causes_too():
    law = {"distribution": "lognormal", "median": 5, "sigma": 1}
    scenario = truths.scenario(law, 0.01, 0.004, working_units=2, common_cause=0.2, times=[30, 300])
    result = inspectopt.simulate(scenario, workers=1)
    simulated = [result["simulated"]["mttf"], *result["simulated"]["survival"]]
    assert max(map(errors_apart, simulated, [result["mttf"], *result["survival"]])) < 3.5


def test_a_common_cause_asks_for_faster_repair_until_none_will_do(cli):
    def excess(mean):
        return survival(*chain(1, 0.01, 0.004, 0.005, 1, mean), [1000])[0] - 0.9

    pumps = ("optimize", CONFIGS / "pumps.yaml", "--set")
    slowest = cli.result(*pumps, "common_cause=0.005")["mean_repair_time"]
    assert slowest == pytest.approx(optimize.brentq(excess, 0.01, 1), rel=1e-6)
    ran = cli(*pumps, "common_cause=0.02", "--no-report", code=1)
    assert f"unreachable: common causes alone allow {math.exp(-0.2):.3g}." in ran.stdout
