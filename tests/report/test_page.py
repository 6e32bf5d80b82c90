"""report.html: what it shows, and that users' text stays text."""

import html
import json
import re
import shutil
from pathlib import Path

import pytest

from inspectopt.modelkit.exhibits import Chart, Page, Series
from inspectopt.report.page import write_page
from tests.support import STORED, read_csv, write_study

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
