"""The posterior and the evidence, against the conjugate normal model and a gamma process read sharply."""

import math

import numpy as np
import pytest
from scipy import stats

from inspectopt.compiled.streams import Key
from inspectopt.inputs.register import Name
from inspectopt.models.degradation.inference.discrete import beliefs
from inspectopt.models.degradation.inference.features import MASS, MOMENTS, SIZE_SUM
from inspectopt.models.degradation.inference.forecasts import Forecaster
from inspectopt.models.degradation.inference.history import History, Visit, sensors_for
from inspectopt.models.degradation.search.pomdp.discretization import discretize
from inspectopt.models.degradation.solve import simulator_of
from inspectopt.models.degradation.unit.observation import HIT, MISS
from inspectopt.models.degradation.unit.process import process_of
from inspectopt.models.degradation.unit.state import advance
from tests.models.degradation.cases import plain_unit

MEAN, SD, GAUGE = 0.5, 0.08, 0.15
RATE = {"distribution": "normal", "mean": MEAN, "sd": SD}
TIMES, READINGS = np.array([1.5, 3, 4.25, 6, 7.5]), np.array([0.7, 1.9, 2.3, 3.6, 4.1])


def seen_by(growth, way, **keys):
    return plain_unit(growth, inspections={"look": {"cost": 1} | way}, **keys)


def inferred(scenario, times, readings):
    unit = scenario.parsed().unit
    visits = [Visit(t, 0, y, sensors_for(unit)[0], 0) for t, y in zip(times, readings, strict=True)]
    forecaster = Forecaster(unit, scenario.step)
    history = History(Name("", None), 0.0, visits)
    return forecaster, forecaster.one(history, times[-1]), forecaster.posterior(history)


@pytest.mark.parametrize("volatility", [0, 0.05, 0.3], ids=["steady", "vague gauge", "sharp gauge"])
def test_the_filter_matches_the_conjugate_normal_model(volatility):
    """With a normal rate, Wiener noise and a normal gauge, sizes and readings are jointly normal."""
    growth = {"law": "wiener", "rate": RATE, "volatility": volatility}
    _, forecast, posterior = inferred(seen_by(growth, {"gauge": {"sd": GAUGE}}), TIMES, READINGS)

    of_sizes = SD**2 * np.outer(TIMES, TIMES) + volatility**2 * np.minimum.outer(TIMES, TIMES)
    of_readings = of_sizes + GAUGE**2 * np.eye(len(TIMES))
    gain = np.linalg.solve(of_readings, of_sizes[-1])
    mean = MEAN * TIMES[-1] + gain @ (READINGS - MEAN * TIMES)
    sd = math.sqrt(of_sizes[-1, -1] - gain @ of_sizes[-1])
    errors = 0.14 if volatility else 0.01  # Three of a 5th percentile, from some 2,000 particles that count.
    assert forecast.size == pytest.approx(stats.norm.ppf([0.5, 0.05, 0.95], mean, sd), abs=errors * sd)
    evidence = stats.multivariate_normal.logpdf(READINGS, MEAN * TIMES, of_readings)
    assert posterior.log_evidence == pytest.approx(evidence, abs=0.05 if volatility else 1e-3)


def test_the_evidence_of_a_gamma_process_is_the_density_of_its_increments():
    scenario = seen_by({"law": "gamma", "rate": MEAN, "shape": 3}, {"gauge": {"sd": 0}})
    *_, posterior = inferred(scenario, TIMES, READINGS)
    increments = stats.gamma(3 * np.diff(TIMES, prepend=0), scale=MEAN / 3)
    truth = increments.logpdf(np.diff(READINGS, prepend=0)).sum()
    assert posterior.log_evidence == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize(
    ("way", "readings", "likelihood"),
    [
        (
            {"detection": {"curve": "exponential", "scale": 9}},
            [MISS, HIT],
            lambda early, late: np.exp(-early / 9) * -np.expm1(-late / 9),
        ),
        (
            {"signal": {"intercept": 0, "slope": 1, "sigma": 0.2, "threshold": 5}},
            [MISS, 8.5],
            lambda early, late: stats.lognorm.cdf(5, 0.2, 0, early) * stats.lognorm.pdf(8.5, 0.2, 0, late),
        ),
    ],
    ids=["detection", "signal"],
)
def test_the_evidence_includes_the_chance_of_being_sound(way, readings, likelihood):
    *_, posterior = inferred(seen_by({"law": "steady", "rate": RATE}, way), [9, 18], readings)
    truth = stats.norm(MEAN, SD).expect(lambda rate: likelihood(9 * rate, 18 * rate), lb=0.01, ub=10 / 18)
    assert posterior.log_evidence == pytest.approx(math.log(truth), abs=2e-3)


@pytest.mark.parametrize("noise", [{"law": "steady"}, {"law": "gamma", "shape": 3}], ids=["steady", "gamma"])
def test_states_drawn_from_a_posterior_fail_as_it_forecasts(noise):
    """The last inspection was between two steps."""
    scenario = seen_by(noise | {"rate": RATE}, {"gauge": {"sd": GAUGE}})
    forecaster, forecast, posterior = inferred(scenario, TIMES, READINGS)
    process, _ = process_of(forecaster.unit, scenario.step)
    units = [posterior.state(u) for u in np.random.default_rng(1).random(1500)]
    failed = [advance(process, unit, Key(n), unit.age + 10, 0.0).has_failed for n, unit in enumerate(units)]
    chance = forecaster.chance_of_failure(forecast, TIMES[-1] + 10)
    assert 0.02 < chance < 0.9
    assert abs(np.mean(failed) - chance) < 3 * math.sqrt(chance * (1 - chance) / len(units))


def test_two_readings_of_one_time_both_count_in_the_evidence():
    scenario = seen_by({"law": "gamma", "rate": MEAN, "shape": 3}, {"gauge": {"sd": GAUGE}})
    *_, posterior = inferred(scenario, [6, 6], [2.8, 3.2])
    truth = stats.gamma(18, scale=MEAN / 3).expect(
        lambda a: stats.norm.pdf([2.8, 3.2], a, GAUGE).prod(), lb=2, ub=4
    )
    assert posterior.log_evidence == pytest.approx(math.log(truth), abs=0.03)


def test_a_state_is_drawn_on_its_step_and_never_from_an_impossible_history():
    scenario = seen_by({"law": "steady", "rate": 0.5}, {"gauge": {"sd": GAUGE}}, step=0.3, horizon=30)
    *_, posterior = inferred(scenario, [2.1], [1.0])  # 2.1 / 0.3 is a hair over 7.
    assert {(one.age, one.traits.initiation) for one in map(posterior.state, (0, 0.5, 1))} == {(7, 0)}
    *_, posterior = inferred(scenario, [24], [9.9])
    assert (posterior.log_evidence, posterior.effective_size) == (-math.inf, 0)
    with pytest.raises(ValueError, match="No unit could"):
        posterior.state(0.5)


def test_the_planner_s_update_on_paths_matches_the_conjugate_normal_model():
    scenario = seen_by({"law": "steady", "rate": RATE}, {"gauge": {"sd": 0.4}}, horizon=8)
    model = discretize(simulator_of(scenario), 0.1)
    paths, matrix, one = model.paths, model.observations, np.ones(1, np.int32)
    everyone = np.arange(len(paths.units), dtype=np.int32)
    prior = beliefs.Beliefs(0 * one, len(everyone) * one, everyone, paths.weights.astype(np.float32))
    moments = np.zeros((1, MOMENTS, len(matrix.thresholds)))
    by_cell = np.empty((len(matrix.relative_sizes) + 1, MOMENTS))
    beliefs.predict_readings(prior, matrix, paths.inverse_lives, 6, 0 * one, by_cell, moments)

    # At age 6: the chance of a reading up to each threshold, and the mean size given that.
    reading, below = stats.norm(6 * MEAN, math.hypot(6 * SD, 0.4)), moments[0].cumsum(axis=1)
    chances = reading.cdf(matrix.thresholds)
    assert below[MASS] == pytest.approx(chances, abs=1e-3)
    is_usual = chances > 0.01
    means = 6 * MEAN - (6 * SD) ** 2 * reading.pdf(matrix.thresholds[is_usual]) / chances[is_usual]
    assert 10 * below[SIZE_SUM, is_usual] / below[MASS, is_usual] == pytest.approx(means, abs=0.01)
