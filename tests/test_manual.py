"""The README and docs: their commands run, their links lead somewhere, and generated pages are current."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from inspectopt.inputs import caps
from tests.support import CONFIGS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = "--set optimizer.budget=30000 --set simulation.samples=20000"
SCRIPT = r"^python -m (scripts\.[\w.]+).*"
# What is too long, or needs more than this machine, in a form that is neither.
QUICK_FORMS = {
    # The worked example runs the same estimate and the same search, so the README need not.
    r"^scripts/run estimate growth configs/circuits.csv.*": "",
    r"^scripts/run optimize (configs/circuits.yaml)": r"inspectopt simulate \1 --samples 64 --no-report",
    r"^inspectopt optimize circuits.yaml": r"\g<0> --set optimizer.budget=5000 --set simulation.samples=128",
    r"^scripts/run ": "inspectopt ",
    r"^(scripts/test|scripts/checks/install|\.ci/run).*": rf"test -x {ROOT}/\1 && bash -n {ROOT}/\1",
    SCRIPT: "",  # test_a_script_that_a_page_runs_can_be_imported
    r"^pip install .*|^python -m venv .*": "",  # scripts/checks/install
    r"^(job=\$\(sbatch|sbatch|scripts/gnu-parallel) .*": "",  # tests/batch/test_launchers.py
    r"^dask .*| --scheduler \S+": "",  # tests/batch/test_ways.py
    r"^inspectopt optimize (configs/(vessel|bearing|tubes)|study|plant|pipe)\.yaml": rf"\g<0> {QUICK}",
    r"^inspectopt (fit \S+|optimize configs/capacitors.yaml)": r"\g<0> --set optimizer.budget=500",
    r"^(inspectopt sensitivity doubts.yaml) --draws 256": r"\1 --draws 32",
}
# Output that a page quotes, and that neither sampling nor a quick form changes.
QUOTED = {
    "one_unit.md": ("The steady law", "0.2019", "18.57 years", "gauge: {sd: 0.143}"),
    "worked_example.md": ("0.05683", "gauge: {sd: 0.122}"),
    "estimation.md": ("Replace at age 7537 hours",),
    "degradation.md": ("Inspect by proof_test every 2.013 years", "0.004983"),
    "sensitivity.md": ("0.00447 to 0.00295", "The decision does not stand: measure growth.life.scale first."),
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def script_of(page):
    """Shell and Python blocks in their order, then commands on the examples that stand in a table."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)
    parts = [code if language == "sh" else f"python - <<'EOF'\n{code}EOF\n" for language, code in blocks]
    script = "\n".join([*parts, *re.findall(r"\| `(inspectopt [a-z]+ configs/[^`]*)`", text_of(page))])
    for long, quick in QUICK_FORMS.items():
        script = re.sub(long, quick, script, flags=re.MULTILINE)
    return script


@pytest.mark.parametrize("page", [*filter(script_of, PAGES)], ids=lambda page: page.name)
def test_a_pages_commands_run(page, tmp_path):
    (tmp_path / "configs").symlink_to(CONFIGS)
    functions = f'python() {{ "{sys.executable}" "$@"; }}\ninspectopt() {{ python -m inspectopt "$@"; }}\n'
    ran = subprocess.run(
        ["bash", "-ec", functions + script_of(page)],
        cwd=tmp_path,
        # One worker, since starting more takes longer than this work. tests/batch shows that they agree.
        env=os.environ | {"SLURM_CPUS_PER_TASK": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert ran.returncode == 0, ran.stderr
    for quoted in QUOTED.get(page.name, ()):
        assert quoted in ran.stdout
        assert quoted in text_of(page)
    if page.name == "one_unit.md":
        assert "ultrasound" in text_of(tmp_path / "results/plant/report.html")


def test_a_script_that_a_page_runs_can_be_imported():
    names = {name for page in PAGES for name in re.findall(SCRIPT, text_of(page), re.MULTILINE)}
    assert len(names) > 10
    for name in sorted(names):
        importlib.import_module(name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", text_of(page))):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in headings]


def test_the_scenario_reference_is_current():
    command = [sys.executable, "-m", "scripts.generate.scenario_reference"]
    printed = subprocess.check_output(
        command, cwd=ROOT, env=os.environ | {"PYTHONUTF8": "1"}, encoding="utf-8"
    )
    assert printed == text_of(ROOT / "docs" / "scenario_reference.md")


def test_the_stated_limits_are_the_real_ones():
    real = [limit for limit in vars(caps).values() if isinstance(limit, caps.Cap)]
    rows = "".join(f"| {limit.what} | {limit.most:,} |\n" for limit in real)
    assert rows in text_of(Path(ROOT, "docs", "scenarios.md"))
