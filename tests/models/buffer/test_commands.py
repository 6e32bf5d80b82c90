"""The buffer model as a user meets it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.buffer import plots, solve
from inspectopt.models.buffer.result import BufferResult
from tests.models.buffer.oven import EXPONENTIAL_UPTIME, OVEN, optimize, oven, simulate
from tests.resuming import interrupted
from tests.support import numbers, read_csv


def settings(*assignments):
    return [part for assignment in assignments for part in ("--set", assignment)]


@pytest.mark.parametrize(
    ("assignments", "key", "cause"),
    [
        (["min_gap=0.2"], "design.arrival_interval", "less than processing_time + min_gap"),
        (["min_gap=0"], "min_gap", "0"),
        (["min_gap=1.0e+300"], "min_gap", "another unit"),
        (["bounds={processing_time: [2, 1]}"], "bounds.processing_time", "crossed"),
        (["bounds={processing_time: [-1, 1]}"], "bounds.processing_time", "above 0"),
        (["bounds={arrival_interval: [1.0e+99, 1.0e+99]}"], "bounds.arrival_interval", "another unit"),
        (["bounds={arrival_interval: [0, 0.1]}"], "bounds.arrival_interval", "no room"),
        (["bounds={arrival_interval: [1, 1], processing_time: [0.95, 2]}"], "arrival_interval", "no room"),
        (["sizes=[]"], "sizes", "at least one size"),
        (["sizes=null"], "sizes", "missing"),
        (["sizes=[1, 2.5]"], "sizes", "whole number"),
        (["sizes=[-1]"], "sizes", "0"),
        (["sizes=[2000000]"], "sizes", "limit of 1,000,000"),
        ([f"sizes={list(range(1001))}"], "sizes", "limit of 1,000 sizes"),
        (["design.size=3.5"], "design.size", "whole number"),
        (["cost={formula: 2 * sise}"], "cost.formula", "Did you mean 'size'?"),
        (["cost={formula: size.real}"], "cost.formula", "only arithmetic"),
        (["cost={formula: open(size)}"], "cost.formula", "unknown function"),
        (["cost={formula: 1 / (size - 4)}"], "cost.formula", "no finite value at the design"),
        (["cost={formula: 1 / (size - 2)}"], "cost.formula", "no finite value at size 2"),
        (["cost.formula=size"], "cost.formula", "cannot stand beside station"),
        (["cost.place=null"], "cost.place", "is missing"),
        (["uptime={distribution: empirical, values: [0, 9], max: 5}"], "uptime", "never work"),
        (
            ["optimizer.method=sqg", "repair_time={distribution: fixed, value: 2}"],
            "optimizer.method",
            "density",
        ),
        (["optimizer.method=sqg", "repair_time={distribution: empirical, values: [2]}"], "method", "density"),
        (["optimizer={method: sqg, gradient: volume}", "repair_time.max=5"], "optimizer.gradient", "smooth"),
        (
            [
                "optimizer={method: sqg, gradient: volume}",
                "repair_time={distribution: uniform, low: 1, high: 3}",
            ],
            "optimizer.gradient",
            "smooth",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, assignments, key, cause):
    message = cli.refusal("optimize", OVEN, *settings(*assignments))
    assert key in message
    assert cause in message


def test_simulate_needs_a_design(cli):
    assert "--from" in cli.refusal("simulate", OVEN, "--set", "design=null")


def test_the_starter_runs_as_it_is(cli):
    Path("line.yaml").write_text(cli("init", "buffer").stdout, encoding="utf-8")
    best, written = cli.result("optimize", "line.yaml"), cli.result("simulate", "line.yaml")
    assert best["warnings"] == written["warnings"] == []
    assert best["as_written"]["objective"] == written["formula"]["objective"]
    assert best["saving"]["mean"] > 0


def test_a_search_writes_its_sheets_and_simulate_takes_its_design(cli):
    result = cli.result("optimize", OVEN, "--out", "out", "--set", "optimizer.method=sqg")
    by_size, history = (read_csv(f"out/oven/{name}.csv") for name in ("by_size", "history"))
    assert [float(row["objective"]) for row in by_size] == [
        one["objective"]["mean"] for one in result["by_size"]
    ]
    steps = [float(row["Q_s"]) for row in history if row["stage"] == "sqg"]
    assert steps[-1] <= 0.002 < steps[-2]
    assert read_csv("out/summary.csv")[0]["size"] == "4"
    assert cli.result("simulate", OVEN, "--from", "out/oven/result.json")["design"] == result["design"]


def test_the_printed_design_stays_on_the_right_side_of_a_jump(cli):
    fixed = settings("repair_time={distribution: fixed, value: 2}", "sizes=[3]")
    answer = cli("optimize", OVEN, "--no-report", *fixed).stdout
    interval, processing = re.search(r"every ([\d.]+) and a processing time of ([\d.]+)", answer).groups()
    typed = settings(f"design={{arrival_interval: {interval}, processing_time: {processing}, size: 3}}")
    assert cli.result("simulate", OVEN, *fixed, *typed)["lost_per_processed"]["mean"] == 0


def test_a_formula_gives_what_its_constants_give():
    formula = "arrival_interval / processing_time + 0.1 * size * arrival_interval + 0.65 * arrival_interval"
    assert optimize(cost={"formula": formula})["design"] == pytest.approx(optimize()["design"], rel=1e-5)


def test_workers_do_not_change_the_numbers(cli):
    arguments = ("optimize", OVEN, *settings("optimizer.method=simulation", "sizes=[4, 5]"))
    one, two = (cli.result(*arguments, "--workers", count, "--out", count) for count in (1, 2))
    assert numbers(one) == numbers(two)


@pytest.mark.parametrize(("method", "patience"), [("sqg", 40), ("simulation", 2)])
def test_interruptions_do_not_change_the_numbers(tmp_path, method, patience):
    scenario = oven(sizes=[3, 4], uptime=EXPONENTIAL_UPTIME, optimizer={"method": method})
    outcome, stops = interrupted(lambda runtime: solve.optimize(scenario, runtime), tmp_path, patience)
    assert stops > 1
    assert outcome == solve.optimize(scenario, Runtime())


def test_exhibits_come_from_stored_results():
    result = json.loads(json.dumps(optimize(units={"money": "EUR"})))
    (chart,) = plots.exhibits(BufferResult.read(result), {})
    assert "EUR" in chart.y_label
    assert chart.series[0].x[np.argmin(chart.series[0].y)] == chart.series[1].x[0] == 4
    (bars,) = plots.exhibits(BufferResult.read(simulate(uptime=EXPONENTIAL_UPTIME)), {})
    assert bars.values == pytest.approx([0.0207, 0.0273], abs=2e-4)


def test_checking_needs_no_scipy_and_the_formula_no_compiler():
    script = (
        "import sys, inspectopt, inspectopt.models.buffer.plots\n"
        f"scenario = inspectopt.load({str(OVEN)!r})\n"
        "print('scipy' in sys.modules, inspectopt.optimize(scenario)['status'], 'numba' in sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["False", "converged", "False"]
