"""The sampler against reference values, closed forms and a plain implementation."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from inspectopt.inputs.sensing import Signal
from inspectopt.models.inspection.life.rules import row_of
from inspectopt.models.inspection.life.sampler import lives_of
from inspectopt.models.inspection.life.signals import method_of, read, read_each
from tests.models.inspection.cases import (
    NAMES,
    NEVER,
    NO_DECISIONS,
    REFERENCE,
    defects,
    load,
    restated,
    simulate,
)
from tests.models.inspection.plain import plain_figures
from tests.support import errors_apart


@pytest.mark.parametrize("name", NAMES)
def test_reference_figures(name):
    result = simulate(name=name, samples=300_000)
    for figure, truth in REFERENCE[name]["as_written"].items():
        assert errors_apart(result[figure], truth) < 4, figure


@pytest.mark.parametrize(("base", "ageing"), [(1e-4, 1e-4), (0.3, 0), (0, 0.02), (50, 900)])
def test_without_defects_life_follows_the_ageing_line(base, ageing):
    result = simulate(defects(0) | NO_DECISIONS | {"failure_rate.base": base, "failure_rate.ageing": ageing})

    def survival(age):
        return math.exp(-base * age - ageing * age**2 / 2)

    time = integrate.quad(survival, 0, 40, points=[0.01, 0.1, 1])[0]
    assert result["failure_probability"]["mean"] == pytest.approx(1 - survival(40), rel=1e-8)
    assert result["operating_time"]["mean"] == pytest.approx(time, rel=1e-7)
    assert result["large_inspections"]["mean"] == pytest.approx(sum(map(survival, range(4, 40, 4))), rel=1e-8)
    assert errors_apart(result["small_inspections"], 0.5 * time) < 4


def test_without_shocks_a_life_is_repaired_at_each_inspection_that_finds_its_defect():
    always_if_known = {"intercept": 1.001e-4, "slope": 1e-4}
    result = simulate(
        defects(1, size=0.9)
        | {
            "shocks.rate": 0,
            "objective": "linearized",
            "policy.stop": NEVER,
            "policy.repair": always_if_known,
        }
    )
    found = stats.norm.sf(math.log(0.8 / 0.9) / 0.25)
    assert errors_apart(result["repairs"], 9 * found) < 4
    assert result["failure_probability"]["mean"] == pytest.approx(40 * 1.9e-4 + 1e-4 * 40**2 / 2)
    assert result["small_inspections"] == {"mean": 0, "stderr": 0}


@pytest.mark.parametrize(("per_shock", "samples"), [(0.1, 100_000), (2, 2000)])
def test_without_decisions_the_mean_size_grows_exponentially(per_shock, samples):
    result = simulate(NO_DECISIONS | {"objective": "linearized", "shocks.growth": per_shock}, samples=samples)
    start, growth = 3 * stats.truncexpon(5).mean(), 0.5 * per_shock
    hazard = 1e-4 * (40 + 40**2 / 2 + start * math.expm1(growth * 40) / growth)
    assert errors_apart(result["failure_probability"], hazard) < 4
    assert errors_apart(result["objective"], 3000 * hazard - 400 + 9 + 0.1 * 20) < 4
    assert result["failure_probability"]["stderr"] < 0.2 * hazard


@pytest.mark.parametrize(
    ("more", "lives"),
    [
        ({}, 20_000),
        ({"discount_rate": 0.2, "policy.stop": None, "policy.retire": {"age": 11, "per_size": 0.6}}, 10_000),
        (
            {"inspections.small": None, "policy.escalate": None, "policy.retire": {"age": 8, "per_size": 1}},
            10_000,
        ),
    ],
)
def test_a_plain_implementation_with_sampled_failures_agrees(more, lives):
    overrides = {
        "horizon": 12,
        "defects.initial.size": {"distribution": "lognormal", "median": 0.8, "sigma": 0.6},
        "defects.after_repair": {
            "count": {"distribution": "table", "probabilities": [0.5, 0.5]},
            "size": {"distribution": "weibull", "shape": 2, "scale": 0.5},
        },
        "failure_rate": {"base": 0.002, "ageing": 0.001, "per_size": 0.006},
        "inspections.large.signal": {"intercept": 1, "slope": 0.7, "sigma": 0.3, "threshold": 2},
        "inspections.small.signal": {"intercept": -0.4, "slope": 1.3, "sigma": 0.5, "threshold": 3},
        "policy": {
            "stop": {"intercept": 0.08, "slope": -0.005},
            "repair": {"intercept": 0.02, "slope": 0.002},
            "escalate": {"intercept": 0.06, "slope": 0},
        },
    } | more
    truths = plain_figures(
        load(overrides),
        lambda random: random.lognormal(math.log(0.8), 0.6, random.poisson(3)).tolist(),
        lambda random: (0.5 * random.weibull(2, random.integers(2))).tolist(),
        lives=lives,
        seed=1,
    )
    result = simulate(overrides, samples=200_000)
    for figure, truth in truths.items():
        assert errors_apart(result[figure], truth) < 3.5, figure


@pytest.mark.parametrize("deviations", [-3, 0, 2, 6.9, 7.1, 30, 400])
def test_a_known_defect_reads_from_the_truncated_law_however_far_the_tail(deviations):
    method = method_of(Signal(intercept=0.3, slope=2, sigma=0.2, threshold=5))
    size = method.least_reading * math.exp(-0.1 * deviations)
    for u in (1e-9, 0.01, 0.5, 0.99):
        score = -special.ndtri_exp(math.log(u) + special.log_ndtr(-deviations))
        assert read(method, size, True, u) == pytest.approx(size * math.exp(0.1 * score), rel=2e-5)


def test_defects_read_together_read_as_each_does_alone():
    method, random = (
        method_of(Signal(intercept=0.3, slope=2, sigma=0.2, threshold=5)),
        np.random.default_rng(1),
    )
    sizes, draws = method.least_reading * np.exp(random.normal(0, 0.6, 400)), random.random(400)
    readings = random.integers(2, size=400).astype(float)
    alone = [read(method, size, known > 0, u) for size, known, u in zip(sizes, readings, draws, strict=True)]
    read_each(method, sizes, readings, draws, np.empty(400), 400)
    assert readings.tolist() == alone


@pytest.mark.parametrize("name", NAMES)
def test_a_life_does_not_depend_on_those_stepped_beside_it(name):
    """A lone life takes the loops' scalar ends; one of many takes the vector registers."""
    scenario = load({"policy.retire": {"age": 25, "per_size": 1}} if name == "vessel" else {}, name)
    lives, rule = lives_of(scenario), row_of(scenario.policy, scenario.inspections.large.interval)
    together = lives.figures(np.array([0.9 * rule, rule]), 0, 150)[1]
    alone = [lives.figures(rule[None], number, 1)[0, :, 0].tolist() for number in range(150)]
    assert together.T.tolist() == alone


@pytest.mark.parametrize(("horizon", "inspections"), [(40, 9), (40 + 1e-8, 9), (40.001, 10), (3, 0)])
def test_an_inspection_due_at_the_horizon_is_not_made(horizon, inspections):
    result = simulate(NO_DECISIONS | {"objective": "linearized", "horizon": horizon}, samples=10)
    assert result["large_inspections"]["mean"] == inspections


def test_stopping_comes_before_repair():
    always = {"intercept": -1, "slope": 0}
    result = simulate({"objective": "linearized", "policy.stop": always, "policy.repair": always,
                       "policy.escalate": NEVER})  # fmt: skip
    assert (result["operating_time"]["mean"], result["repairs"]["mean"]) == (pytest.approx(4), 0)
    assert result["retirement_age"] == 0


def test_two_policies_meet_the_same_shocks_after_they_act_differently():
    scenario = load({"policy.stop": NEVER})
    eager = load({"policy.stop": NEVER, "policy.repair.intercept": 0, "policy.escalate.intercept": 0})
    traces = [lives_of(scenario).decisions(row_of(one.policy, 4), 0, 20, 5000) for one in (scenario, eager)]
    first, second = (trace["age"][trace["is_large"] == 0] for trace in traces)
    assert len(traces[0]["age"]) < len(traces[1]["age"])
    assert first.tolist() == second.tolist()


@pytest.mark.parametrize(("time", "money"), [(8760, 1), (0.1, 1), (1, 1e6), (3.15e7, 1e-3)])
def test_units_change_no_figure(time, money):
    base, result = simulate(), simulate(restated(time, money))
    factors = {"objective": money, "operating_time": time}
    for figure in REFERENCE["vessel"]["as_written"]:
        assert result[figure]["mean"] / factors.get(figure, 1) == pytest.approx(
            base[figure]["mean"], rel=1e-9
        )


def test_the_cost_split_adds_up():
    result = simulate()
    split = {name: part["mean"] for name, part in result["cost_split"].items()}
    assert sum(split.values()) == pytest.approx(result["objective"]["mean"])
    assert split["repairs"] == pytest.approx(15 * result["repairs"]["mean"])


def test_error_bars_cover_the_reference():
    results = [simulate({"seed": seed}, samples=2000) for seed in range(200)]
    for figure in ("objective", "failure_probability"):
        truth = REFERENCE["vessel"]["as_written"][figure]["mean"]
        assert 0.91 <= np.mean([errors_apart(result[figure], truth) < 1.96 for result in results]) <= 0.99


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (NO_DECISIONS | {"objective": "linearized", "failure_rate.base": 0.01}, "cumulative hazard"),
        (NO_DECISIONS | {"failure_rate.base": 1}, "certain to fail"),
        ({"limits.failure_probability": 0.01}, "above limits.failure_probability"),
        ({"shocks": {"rate": 20, "growth": 5}}, "would overflow"),
    ],
)
def test_doubtful_figures_draw_a_warning(overrides, warning):
    assert warning in " ".join(simulate(overrides, samples=2000)["warnings"])


def test_sizes_that_overflow_fail_with_a_sentence():
    result = simulate(NO_DECISIONS | {"objective": "linearized", "shocks": {"rate": 20, "growth": 5}})
    assert result["status"] == "failed"
    assert "overflow" in result["error"]
