import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from inspectopt.models import MODELS
from inspectopt.store.results import read_csvs
from tests.models.adaptive_plan import truths
from tests.support import CONFIGS, errors_apart, numbers, read_csv

BENCH = CONFIGS / "test_bench.yaml"


def bench(**keys):
    return [BENCH, *(word for key, value in keys.items() for word in ("--set", f"{key}={value}"))]


def test_the_best_interval_is_the_peak_of_the_information(cli):
    result = cli.result("optimize", *bench(true_rate="null"))
    peak = optimize.minimize_scalar(lambda t: -t * t / math.expm1(0.01 * t), bounds=(1, 1000))
    assert (result["interval"], result["information_bound"]) == pytest.approx((peak.x, -peak.fun), rel=1e-6)
    published = [result["interval"] / 100, result["information_bound"] / 1e4, result["survival"]]
    assert published == pytest.approx([1.593624, 0.647610, 0.203188], abs=5e-7)


def test_without_a_guess_the_plan_starts_between_the_bounds(cli):
    result = cli.result("optimize", *bench(first_guess="null", rate_bounds=[0.01, 1], inspections="null"))
    assert result["interval"] == pytest.approx(15.93624)


def test_efficiency_after_20_and_200_inspections(cli):
    result = cli.result("simulate", BENCH, "--out", "out")
    rows = read_csv("out/test_bench/efficiency.csv")
    assert float(rows[19]["efficiency"]) == pytest.approx(0.709, abs=1e-3)
    assert float(rows[-1]["efficiency"]) == result["efficiency"]["mean"] == pytest.approx(0.957, abs=1e-3)


@pytest.mark.parametrize("rate", [0.00125, 0.01, 0.08])
def test_a_short_test_agrees_with_a_sum_over_all_its_outcomes(cli, rate):
    efficiency = square = 0
    for chance, intervals, working in truths.all_tests(7, rate):
        efficiency += chance * np.mean(intervals**2 / np.expm1(rate * intervals)) * rate**2 / 0.6476102
        square += chance * (truths.likeliest(intervals, working) / rate - 1) ** 2
    result = cli.result("simulate", *bench(inspections=7, true_rate=rate), "--samples", 400_000)
    assert errors_apart(result["efficiency"], efficiency) < 3.5
    assert errors_apart(result["rate_error"], math.sqrt(square)) < 3.5


@pytest.mark.parametrize("rate", [0.00125, 0.01, 0.08])
def test_the_fixed_interval_is_binomial(cli, rate):
    fixed = cli.result("simulate", *bench(inspections=30, true_rate=rate), "--samples", 2)["fixed"]
    interval = truths.U / 0.01
    estimates = np.array([truths.likeliest(np.full(30, interval), np.arange(30) < k) for k in range(31)])
    square = stats.binom.pmf(range(31), 30, math.exp(-rate * interval)) @ (estimates / rate - 1) ** 2
    assert fixed["rate_error"] == pytest.approx({"mean": math.sqrt(square), "stderr": 0}, rel=1e-5)
    information = (rate * interval) ** 2 / math.expm1(rate * interval)
    assert fixed["efficiency"]["mean"] == pytest.approx(information / 0.6476102, rel=1e-5)


@pytest.mark.parametrize("rate", [0.01 / 8, 0.01 * 8])
def test_efficiency_tends_to_one_from_a_guess_eight_times_off(cli, rate):
    long = bench(inspections=10_000, true_rate=rate, rate_bounds=[0.0001, 1])
    result = cli.result("simulate", *long, "--samples", 400)
    assert 0.995 < result["efficiency"]["mean"] < 1
    assert errors_apart(result["rate_error"], result["least_rate_error"]) < 3.5
    assert result["fixed"]["efficiency"]["mean"] < 0.3


def test_the_error_of_the_rate_error_is_its_spread_over_seeds(cli):
    Path("seeds.yaml").write_text(f"extends: {BENCH}\ninspections: 30\nsweep: {{seed: {list(range(60))}}}\n")
    figures = [result["rate_error"] for result in cli.results("simulate", "seeds.yaml", "--samples", 500)]
    spread = np.std([figure["mean"] for figure in figures], ddof=1)
    assert spread == pytest.approx(np.mean([figure["stderr"] for figure in figures]), rel=0.28)


def test_workers_change_no_number(cli):
    one, two = (cli.result("simulate", BENCH, "--workers", n, "--out", n) for n in (1, 2))
    assert numbers(one) == numbers(two)


@pytest.mark.parametrize(("rate", "error"), [(1e-30, 1e27), (1e30, 1)])
def test_a_true_rate_outside_the_bounds_is_warned_of(cli, rate, error):
    result = cli.result("simulate", *bench(true_rate=rate), "--samples", 10)
    assert "outside rate_bounds" in result["warnings"][0]
    assert result["rate_error"]["mean"] == pytest.approx(error)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rate_bounds": [0.1, 0.001]}, "rate_bounds: the bounds are crossed"),
        ({"rate_bounds": [0, 0.1]}, "rate_bounds[0]: must be above 0"),
        ({"rate_bounds": [1e-99, 0.1]}, "Check its unit"),
        ({"first_guess": 5}, "first_guess: 5 is outside rate_bounds"),
        ({"true_rate": "null"}, "true_rate: is missing"),
        ({"inspections": "null"}, "inspections: is missing"),
        ({"inspections": 10**9}, "inspections: must be at most"),
    ],
)
def test_bad_input_is_refused(cli, keys, words):
    assert words in cli.refusal("simulate", *bench(**keys))


@pytest.mark.parametrize(("command", "charts"), [("simulate", 2), ("optimize", 1)])
def test_the_starter_runs_and_its_curves_are_drawn(cli, command, charts):
    Path("start.yaml").write_text(cli("init", "adaptive_plan").stdout)
    assert "suits a test bench" in cli(command, "start.yaml", "--out", "out", "--no-report").stdout
    result = cli.result(command, "start.yaml", "--out", "out")
    shown = MODELS["adaptive_plan"].illustrator.exhibits(
        MODELS["adaptive_plan"].result.read(result), read_csvs(Path("out/start"), result)
    )
    curve, best = shown[-1].series
    assert (len(shown), shown[-1].x_label) == (charts, "Interval (h)")
    assert curve.x[np.argmax(curve.y)] == pytest.approx(best.x[0])


def test_a_result_lends_its_plan(cli):
    cli.result("optimize", *bench(first_guess=0.08), "--out", "best")
    result = cli.result("simulate", BENCH, "--from", "best/test_bench/result.json", "--samples", 10)
    assert result["fixed"]["efficiency"]["mean"] == pytest.approx(1)
