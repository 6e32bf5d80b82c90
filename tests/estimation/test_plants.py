"""Walls as built, groups, initiation and bounds: against brute force, a reference fit and invariances."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import optimize, signal, special, stats

import inspectopt
from inspectopt.estimation.growth.first_passage import FirstPassage, as_built_sizes
from inspectopt.estimation.growth.fitting import as_fitted
from inspectopt.estimation.growth.likelihood import ScaledPaths, effects_log_likelihood_of, log_likelihood_of
from inspectopt.estimation.growth.paths import ReadOptions, read_measurements
from inspectopt.estimation.growth.variants import Restrictions
from inspectopt.inputs.tables import read_table
from tests.estimation.plants import PLANTS, brute_log_likelihood, register, true_keys
from tests.estimation.tables import estimates, saved
from tests.estimation.truths import LAWS, simulated
from tests.support import read_csv

REFERENCE = Path(__file__).parent / "reference"
SURVEY = {
    "growth.rate.median": 0.043628,
    "growth.rate.sigma": 0.66285,
    "group.correlation.rate": 0.5708,
    "wall.as_built.mean": 1.0238,
    "wall.as_built.sd": 0.037078,
    "gauge.sd": 0.15609,
}
"""By a separate plain program, whose log-likelihood is -164.856."""
MEMBERS = {
    "growth.rate.sigma": {"sigma"},
    "gauge.sd": {"gauge"},
    "growth.shape": {"shape"},
    "growth.volatility": {"volatility"},
    "growth.time_exponent": {"time_exponent"},
    "wall.as_built.sd": {"as_built"},
    "group.correlation.rate": {"group"},
    "growth.initiation.scale": {"initiation"},
    "growth.initiation.median": {"initiation", "lognormal"},
}
MILL, CIRCUITS, PIG = (PLANTS[name] for name in ("mill", "circuits", "pig"))
LINEAR = ("--law", "steady", "--without", "time-exponent")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(seed, units, law, **changes):
    return register(np.random.default_rng(seed), units, **law | changes)


def paths_of(columns):
    return read_measurements(read_table(Path(saved(columns))), ReadOptions()).paths


def log_likelihood(paths, values):
    """At these values, by scenario key."""
    variant = frozenset().union(*(MEMBERS.get(key, ()) for key in values))
    likelihood = effects_log_likelihood_of(variant, ScaledPaths.of(paths), 0)

    def untransformed(parameter):
        return optimize.brentq(lambda x: parameter.transform(x) - values[parameter.key], -40, 40, xtol=1e-13)

    targets = [untransformed(each) - each.offset for each in likelihood.parameters]
    return likelihood(np.linalg.solve([each.weights for each in likelihood.parameters], targets))


def run(cli, columns, *flags):
    path = saved(columns) if isinstance(columns, dict | str) else columns
    return json.loads(cli("estimate", "growth", path, "--json", "--no-report", "--out", "out", *flags).stdout)


def fitted():
    return yaml.safe_load(Path("out/fitted.yaml").read_text())


@pytest.mark.parametrize(
    ("units", "law", "more", "tolerance"),
    [
        (30, CIRCUITS | {"rho": 0.98}, {}, 0.005),
        (30, CIRCUITS | {"rho": 0.01}, {"growth.volatility": 0.05, "growth.time_exponent": 0.8}, 0.005),
        (300, CIRCUITS | {"group_size": 150}, {}, 0.01),
        (20, PIG | {"initiation": None, "rate": 0.5, "gauge": 0.3, "above": 12}, {}, 0.005),
        (12, PIG | {"initiation": None, "rate": 0.8, "as_built": (1.02, 0.03)}, {}, 0.05),
        (12, PIG | {"rho": 0.6, "group_size": 4, "above": 25}, {"growth.time_exponent": 0.9}, 0.03),
        (10, MILL | {"rate": 0.15, "initiation": PIG["initiation"]}, {}, 0.03),
    ],
)
def test_the_likelihood_is_that_of_brute_force(units, law, more, tolerance):
    paths, values = paths_of(table(1, units, law)), true_keys(law) | more
    if not len(paths.nominal):
        paths = paths._replace(nominal=np.full(len(paths.start), 100.0))
    truth = brute_log_likelihood(paths, values, 120 if law.get("initiation") else 400)
    assert log_likelihood(paths, values) == pytest.approx(truth, abs=tolerance)


@pytest.mark.parametrize("process", [{"shape": 0.5}, {"volatility": 1.5}])
def test_bounds_on_a_random_process_have_nearly_the_chance_of_a_grid(process):
    paths = paths_of(table(1, 20, {"rate": 0.7, "gauge": 2, "below": 10, "above": 18}, **process))
    sizes, truth = np.arange(-600, 601) / 10, 0
    for span in map(slice, paths.bounds[:-1], paths.bounds[1:]):
        belief = 1.0 * (sizes == 0)
        times = np.diff(paths.age[span], prepend=0)
        for time, size, side in zip(times, paths.size[span], paths.side[span], strict=True):
            gain = (
                stats.gamma(0.5 * time, scale=1.4)
                if "shape" in process
                else stats.norm(0.7 * time, 1.5 * time**0.5)
            )
            belief = signal.fftconvolve(belief, gain.cdf(sizes + 0.05) - gain.cdf(sizes - 0.05), "same")
            belief *= special.ndtr(side * (sizes - size) / 2) if side else stats.norm.pdf(size, sizes, 2)
        truth += np.log(belief.sum())
    values = {"growth.rate": 0.7, "gauge.sd": 2} | {f"growth.{key}": value for key, value in process.items()}
    assert log_likelihood(paths, values) == pytest.approx(truth, abs=0.4)


@pytest.mark.parametrize(
    ("law", "variant", "point"),
    [
        ("gamma", {"sigma", "shape", "gauge"}, [0, -1, 2.5, -3]),
        ("paris", {"sigma", "exponent", "gauge"}, [-0.1, -1.5, 3, -3]),
    ],
)
def test_both_integrals_over_the_rate_agree(law, variant, point):
    data = ScaledPaths.of(paths_of(simulated(np.random.default_rng(1), 10, **LAWS[law])))
    old, new = (of(frozenset(variant), data, 0) for of in (log_likelihood_of, effects_log_likelihood_of))
    assert new(np.array(point, float)) == pytest.approx(old(np.array(point, float)), abs=0.01)


def test_no_correlation_is_no_group_and_twins_count_each():
    columns = table(2, 40, PIG, readings=(22, 23), rate=0.5)
    paths, values = paths_of(columns), true_keys(PIG | {"rate": 0.5})
    alone = log_likelihood(paths, values)
    assert log_likelihood(paths, values | {"group.correlation.rate": 0.0004}) == pytest.approx(
        alone, abs=0.02
    )
    apart = paths._replace(age=paths.age + 1e-9 * np.arange(len(paths.age)))
    for more in ({}, {"group.correlation.rate": 0.6}):
        assert log_likelihood(apart, values | more) == pytest.approx(
            log_likelihood(paths, values | more), abs=1e-3
        )


def test_the_survey_gives_the_reference_fit_and_its_draws_are_within_its_intervals(cli):
    summary = cli("estimate", "growth", REFERENCE / "survey.csv", "--out", "out").stdout
    result = json.loads(Path("out/result.json").read_text())
    assert result["log_likelihood"] == pytest.approx(-164.856, abs=0.01)
    assert estimates(result) == pytest.approx(SURVEY, rel=1e-3)
    assert "345 units in 40 groups" in summary
    assert "commonest wall, of 8.2 nominal and 3.7 minimum" in summary
    assert "Loss from nominal" in Path("out/report.html").read_text()
    assert result["life"]["median"] == pytest.approx((4.5 + 8.2 * 0.0238) / 0.043628, rel=0.01)
    assert fitted()["wall"].keys() == {"nominal", "as_built"}
    assert "size" not in fitted()
    draws = read_csv("out/draws.csv")
    assert draws[0].keys() == SURVEY.keys() - {"gauge.sd"}
    for key in draws[0]:
        values, at = np.array([float(row[key]) for row in draws]), result["parameters"][key]
        assert np.mean((at["low"] < values) & (values < at["high"])) == pytest.approx(0.95, abs=0.02)


def test_mill_tolerance_is_no_slowing_law_and_its_scenario_has_the_lives_forecast(cli):
    result = run(cli, REFERENCE / "mill_tolerance.csv", "--critical", 4)
    assert result["name"] == "steady, lognormal rate, gauge error, as-built"
    assert result["life"]["median"] == pytest.approx(46, rel=0.05)
    plant = {"extends": "out/fitted.yaml", "costs": {"failure": 1, "repair": 1}, "after_failure": "end"}
    plant |= dict.fromkeys(("horizon", "step"), result["life"]["low"]) | {"simulation": {"samples": 40_000}}
    failed = inspectopt.simulate(plant, workers=1)["failure_probability"]
    assert failed["mean"] == pytest.approx(0.05, abs=4 * failed["stderr"] + 5e-4)


def test_a_pigs_bounds_give_the_initiation(cli):
    columns = table(3, 120, PIG)
    result = run(cli, columns, *LINEAR, "--critical", 80)
    assert "initiation" in result["name"]
    assert result["data"]["bounds"] == columns["loss (%)"].count("<10") > len(columns["unit"]) / 2
    assert result["data"]["readings"] == len(columns["unit"])
    for key in ("growth.rate.median", "growth.rate.sigma", "gauge.sd"):
        assert result["parameters"][key]["low"] < true_keys(PIG)[key] < result["parameters"][key]["high"]
    scenario = {"extends": "out/fitted.yaml", "costs": {"failure": 1, "repair": 1}, "after_failure": "renew"}
    drawn = {key: float(value) for key, value in read_csv("out/draws.csv")[0].items()}
    assert inspectopt.load(scenario | {"step": 1}, drawn).growth.initiation.distribution in result["name"]


def test_behind_bounds_a_time_exponent_is_tried_only_on_demand(cli):
    result = run(cli, table(3, 120, PIG), "--law", "steady")
    assert [one["name"] for one in result["candidates"] if "time exponent" in one["name"]] == []
    assert any("To try time-exponent or as-built" in warning for warning in result["warnings"])


def test_a_fit_is_the_same_in_inches_and_in_another_order(cli):
    columns = table(4, 60, CIRCUITS, group_size=6)
    first = run(cli, columns, *LINEAR)
    order = np.random.default_rng(1).permutation(len(columns["unit"]))
    other = {name: np.array(column)[order] for name, column in columns.items()}
    second = run(cli, other | {name: other[name] / 25.4 for name in ("reading", "nominal")}, *LINEAR)
    assert first["name"] == second["name"] == "steady, lognormal rate, gauge error, as-built, group"
    assert second["log_likelihood"] - len(order) * np.log(25.4) == pytest.approx(
        first["log_likelihood"], abs=0.01
    )
    in_inches = {key: estimates(first)[key] / 25.4 for key in ("growth.rate.median", "gauge.sd")}
    assert estimates(second) == pytest.approx(estimates(first) | in_inches, rel=0.01)


def test_a_large_table_is_fitted_in_full_after_its_sample(cli):
    columns = table(5, 1100, CIRCUITS)
    result = run(cli, columns, *LINEAR, "--without", "initiation")
    paths, found = paths_of(columns), estimates(result)
    assert found.keys() == SURVEY.keys()
    assert result["log_likelihood"] == pytest.approx(log_likelihood(paths, found), abs=1e-3)
    assert 0 < result["log_likelihood"] - log_likelihood(paths, true_keys(CIRCUITS)) < 10


def test_a_reading_at_age_0_is_data_for_every_variant_that_is_ranked(cli):
    columns = table(6, 30, MILL)
    is_first = np.diff(np.unique(columns["unit"], return_inverse=True)[1], prepend=-1) != 0
    columns["time"] = np.where(is_first, 0, columns["time"])
    result, paths = run(cli, columns, *LINEAR), as_fitted(paths_of(columns), Restrictions())
    assert len(paths.size) == len(columns["unit"])
    assert "as-built" in result["name"]
    by_name = {each["name"]: each for each in result["candidates"]}
    for each in (result, by_name["steady, lognormal rate, gauge error"]):
        assert each["log_likelihood"] == pytest.approx(brute_log_likelihood(paths, estimates(each)), abs=0.02)


def test_walls_that_came_thick_and_never_fell_to_nominal_are_fitted(cli):
    result = run(cli, table(7, 40, MILL, as_built=(1.3, 0.02), rate=0.03), *LINEAR)
    assert estimates(result)["wall.as_built.mean"] == pytest.approx(1.3, abs=0.015)
    assert "Check the nominals" in " ".join(result["warnings"])


def test_minimums_give_a_wall_without_as_built_and_a_repaired_unit_counts_once(cli):
    text = "unit,time,event,reading,nominal,minimum\na,5,ut,7.5,8,4\na,9,ut,7.2,8,4\na,10,repair,,8,4\n"
    text += "a,14,ut,7.7,8,4\nb,5,ut,7.4,8,4\nb,10,ut,7.1,8,4\n"
    summary = cli("estimate", "growth", saved(text), "--no-report", "--out", "out", *LINEAR).stdout
    assert "Read 5 readings of 2 units" in summary
    assert json.loads(Path("out/result.json").read_text())["data"]["units"] == 3
    assert (fitted()["wall"], fitted().get("size")) == ({"nominal": 8}, None)


@pytest.mark.parametrize("process", [{}, {"growth.shape": 0.5}])
def test_lives_include_the_wall_as_built_and_the_initiation(process):
    growth = true_keys(MILL | {"initiation": PIG["initiation"]}) | {"growth.time_exponent": 1.2} | process
    ages = FirstPassage(growth, as_built_sizes(8, 1.03, 0.04)).quantiles(1.5, (0.01, 0.5, 0.95))
    rng, count = np.random.default_rng(1), 200_000
    for share, age in ages.items():
        clock = np.maximum(age - 14 * rng.weibull(1.5, count), 0) ** 1.2
        grown = rng.lognormal(np.log(0.06), 0.5, count) * (2 * rng.gamma(clock / 2) if process else clock)
        reached = np.mean(8 * (1 - rng.normal(1.03, 0.04, count)) + grown > 1.5)
        assert reached == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--with", "as-built"), "needs every unit's nominal"),
        (("--with", "group"), "Add a column 'group'"),
        (("--with", "group", "--without", "spread"), "--with group needs spread"),
        (("--with", "initiation"), "initiation needs 10 units"),
    ],
)
def test_an_addition_that_the_table_cannot_give_is_refused(cli, flags, words):
    columns = simulated(np.random.default_rng(1), 6, 3, **LAWS["steady"])
    assert words in cli.refusal("estimate", "growth", saved(columns), *LINEAR, *flags)


def test_bounds_alone_are_refused(cli):
    text = "unit,time,size\na,1,<10\na,2,<10\nb,1,<10\nb,2,12\n"
    assert "1 size after age 0, beside bounds" in cli.refusal("estimate", "growth", saved(text))
