"""report.html: what it shows, and that users' text stays text."""

import html
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from inspectopt.modelkit.exhibits import Chart, Page, Series
from inspectopt.models import MODELS
from inspectopt.report.page import write_page
from inspectopt.store.results import read_answer, read_csvs, read_result
from tests.support import STORED, read_csv, stored, write_study

HOSTILE = ["<script>alert(1)</script>", "$x_1$", "=1+1", r"$\frac{$"]


def page(cli, folder):
    cli("report", folder)
    return Path(folder, "report.html").read_text(encoding="utf-8")


def plotted_texts(markup):
    return [html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", markup)]


@pytest.mark.parametrize(
    ("model", "titles"),
    [
        ("inspection", ["The three lines over sample lives", "Survival", "Cost split", "The Q_s rule"]),
        ("buffer", ["Cost by buffer size"]),
        (
            "reliability_function",
            ["Size against error", "Predicted against given", "Residuals", "Factor table"],
        ),
        ("standby", ["Survival"]),
        ("adaptive_plan", ["Efficiency"]),
    ],
)
def test_each_model_has_its_exhibits(cli, model, titles):
    markup = page(cli, shutil.copytree(STORED / model, model))
    assert [title for title in titles if f"<h3>{title}" not in markup] == []


def test_the_page_leads_with_the_answer_and_axes_carry_units(cli):
    answer = cli("simulate", write_study(""), "--samples", 500, "--out", "out").stdout.splitlines()[0]
    markup = Path("out/report.html").read_text(encoding="utf-8")
    assert f"study: {html.unescape(re.search(r'class=.lead.>(.*)</p>', markup)[1])}" == answer
    assert {"Age (year)", "Total measured defect size (mm)", "Expected cost (MEUR)"} <= set(
        plotted_texts(markup)
    )


def test_a_sweep_plots_the_answer_against_each_swept_value(cli):
    sweep = "sweep: {costs.repair: [5, 15], objective: [exact, linearized]}"
    cli.results("simulate", write_study(sweep), "--samples", 100, "--out", "out", "--shard", "0/2")
    assert "2 missing" in page(cli, "out")
    cli.results("simulate", "study.yaml", "--samples", 100, "--out", "out")
    markup = page(cli, "out")
    assert "Expected cost (MEUR) against costs.repair" in markup
    assert "Failure probability by objective" in markup


def test_a_sweep_leads_with_the_decision_and_plots_it(cli):
    cli(
        "optimize",
        write_study("sweep: {cost.place: [0.02, 0.3]}", base="oven"),
        "--out",
        "out",
        "--workers",
        1,
    )
    markup = Path("out/report.html").read_text(encoding="utf-8")
    many, few = (row["size"] for row in read_csv("out/summary.csv"))
    assert f'"lead">Buffer size: {few} (cost.place = 0.3) to {many} (cost.place = 0.02).<' in markup
    assert "Buffer size against cost.place" in markup


def test_inputs_stand_with_their_units_and_files_and_the_command_repeats_the_run(cli, monkeypatch):
    Path("repairs.csv").write_text("hours\n" + "\n".join(map(str, range(1, 21))))
    keys = "standby_failure_rate: 0.02\nrepair_time: {distribution: empirical, file: repairs.csv}"
    study = write_study(keys, name="my pumps.yaml", base="pumps")
    cli("simulate", study, "--samples", 100, "--out", "out")
    markup = Path("out/report.html").read_text(encoding="utf-8")
    rows = [re.findall(r"<td[^>]*>([^<]*)", row) for row in markup.split("<tr>")]
    inputs = {row[0]: (row[1], row[2], row[4]) for row in rows if len(row) == 5}
    assert inputs["failure_rate"] == ("0.01", "per h", "pumps.yaml, line 5")
    assert inputs["standby_failure_rate"] == ("0.02", "per h", "my pumps.yaml, line 2")
    assert inputs["repair_time"][1:] == ("h", "my pumps.yaml, line 3; repairs.csv")
    assert (inputs["common_cause"][2], inputs["simulation.samples"][2]) == ("default", "--samples")
    assert re.findall("<h2>(.*)</h2>", markup) == ["Inputs", "Assumptions", "Warnings", "To repeat this"]
    monkeypatch.chdir("out")
    _, *command = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", markup)[1]))
    cli(*command, "--no-report")
    assert stored("repeated") == stored(".")


def test_a_line_that_no_life_reaches_reads_never_unless_defects_are_rare(cli):
    def retirement(*flags):
        study = write_study("policy: {stop: {intercept: 5, slope: 0}}")
        lines = cli("simulate", study, "--samples", 100, "--no-report", *flags).stdout.splitlines()
        return next(line for line in lines if line.startswith("  Retire")).split()[5:]

    assert set(retirement()) == {"never"}
    assert "never" not in retirement("--set", "defects.initial.count.mean=1e-5")


def test_the_cost_bars_leave_out_profit_and_still_add_up():
    result = read_answer(STORED / "inspection" / "starter")
    csvs = read_csvs(STORED / "inspection" / "starter", read_result(STORED / "inspection" / "starter"))
    bars, scenario = MODELS["inspection"].illustrator.exhibits(result, csvs)[2], result.scenario
    assert min(bars.values) >= 0
    most = scenario.costs.profit_rate * scenario.horizon
    assert sum(bars.values) - most == pytest.approx(result.figures.objective.mean)


def test_a_case_that_lost_its_files_is_shown_without_plots(cli):
    cli.results("simulate", write_study(""), "--samples", 100, "--out", "out")
    Path("out/study/lives.csv").unlink()
    assert "missing or changed" in page(cli, "out")


def test_a_folder_without_results_is_refused(cli):
    assert "holds no results" in cli.refusal("report", ".")


def assert_stays_text(out, name):
    markup = Path(out, "report.html").read_text(encoding="utf-8")
    assert "<script" not in markup
    assert name in html.unescape(markup)
    assert any(name[:9] in text for text in plotted_texts(markup))
    rows = [row for path in Path(out).rglob("*.csv") for row in read_csv(path)]
    assert [cell for row in rows for cell in (*row, *row.values()) if cell.startswith("=")] == []


@pytest.mark.parametrize("name", HOSTILE)
def test_a_case_or_unit_name_stays_text(cli, name):
    keys = {"name": name, "units": {"time": name}, "cases": {name: {}, "other": {"seed": 2}}}
    study = write_study("\n".join(f"{key}: {json.dumps(value)}" for key, value in keys.items()))
    cli("simulate", study, "--samples", 100, "--out", "out", "--workers", 1)
    assert_stays_text("out", name)
    assert read_csv("out/summary.csv")[0]["cases"].lstrip("'") == name


@pytest.mark.parametrize("name", HOSTILE[:3])
def test_a_column_or_level_name_stays_text(cli, name):
    rows = [
        f"{x},{level},{factor * x * x}" for x in range(1, 13) for level, factor in (("=a", 1), ("<b>", 3))
    ]
    Path("rates.csv").write_text("\n".join([f"x,=kind,{name}", *rows]))
    cli("fit", "rates.csv", "--target", name, "--out", "out", "--workers", 1, "--set", "optimizer.budget=500")
    assert_stays_text("out", name)


def test_a_page_that_is_no_cases_keeps_text_as_text(tmp_path):
    text = HOSTILE[0]
    chart = Chart(text, text, text, [Series(text, [1, 2], [3, 4])])
    markup = write_page(tmp_path, Page(text, text, [text, f"  a  {text}"], [text], [chart])).read_text()
    assert text not in markup
    assert text in plotted_texts(markup)
    assert f'<p class="warning">{html.escape(text)}</p>' in markup
