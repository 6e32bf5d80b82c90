"""Only what changed is computed again, and nothing foreign is touched."""

import errno
import json
import os
from pathlib import Path

import pytest

from tests.models.inspection.cases import NO_DECISIONS
from tests.support import read_csv, stored, write_study

SWEEP = "simulation: {{samples: 200}}\nsweep: {{costs.repair: {}}}"
FIRST = Path("out/study__repair=5")


def run(cli, *flags, values=(5, 10, 20), code=0):
    """The cases that this run computed."""
    before = {path: path.stat().st_ino for path in Path("out").glob("*/result.json")}
    cli.results("simulate", write_study(SWEEP.format(list(values))), "--out", "out", *flags, code=code)
    written = (path for path in Path("out").glob("*/result.json") if path.stat().st_ino != before.get(path))
    return sorted(int(path.parent.name.partition("=")[2]) for path in written)


def test_changing_one_swept_value_reruns_only_its_cases(cli):
    assert run(cli) == [5, 10, 20]
    assert run(cli) == []
    assert run(cli, values=(5, 12, 20)) == [12]
    assert [row["costs.repair"] for row in read_csv("out/summary.csv")] == ["5", "12", "20"]


@pytest.mark.parametrize("flags", [["--force"], ["--seed", 2], ["--samples", 300], ["--gradient", "branch"]])
def test_a_flag_that_changes_the_numbers_reruns(cli, flags):
    run(cli)
    assert run(cli, *flags) == [5, 10, 20]


def test_a_change_to_a_named_file_reruns(cli):
    flags = ["--set", "defects.initial.size={distribution: empirical, file: sizes.csv}"]
    Path("sizes.csv").write_text("mm\n1\n2\n")
    run(cli, *flags)
    assert run(cli, *flags) == []
    Path("sizes.csv").write_text("mm\n1\n2.5\n")
    assert run(cli, *flags) == [5, 10, 20]


@pytest.mark.parametrize("name", ["result.json", "scenario.yaml", "survival.csv"])
def test_an_incomplete_case_is_not_done(cli, name):
    run(cli)
    whole = stored("out")
    (FIRST / name).write_bytes((FIRST / name).read_bytes()[:100])
    assert "study__repair=5" in cli("collect", "out", code=1).stdout
    assert run(cli) == [5]
    assert stored("out") == whole


def test_check_says_which_cases_are_done(cli):
    run(cli, "--shard", "1/3")
    lines = cli("check", "study.yaml", "--out", "out").stdout.splitlines()
    assert ["done (simulate)" in line for line in lines] == [False, True, False]


def test_collect_names_the_missing_and_then_matches_a_plain_run(cli):
    run(cli, "--shard", "0/2")
    assert "missing: study__repair=10" in cli("collect", "out", code=1).stdout
    run(cli, "--shard", "1/2")
    cli("collect", "out")
    cli.results("simulate", "study.yaml", "--out", "plain")
    assert read_csv("out/summary.csv") == read_csv("plain/summary.csv")


def test_a_case_run_again_from_its_own_file_is_listed_once(cli):
    run(cli)
    cli.results("simulate", FIRST / "scenario.yaml", "--out", "out")
    assert [row["costs.repair"] for row in read_csv("out/summary.csv")] == ["5", "10", "20"]


def test_a_report_goes_once_it_is_outdated(cli):
    run(cli)
    cli("report", "out")
    run(cli)
    assert Path("out/report.html").exists()
    run(cli, "--seed", 2)
    assert not Path("out/report.html").exists()


def test_a_shard_builds_no_other_shards_case(cli):
    assert run(cli, "--shard", "0/2", values=(5, -1, 20)) == [5, 20]


def test_a_failing_case_is_recorded_and_the_others_finish(cli):
    wild = {"objective": "linearized", "shocks": {"rate": 20, "growth": 5}, **NO_DECISIONS}
    study = write_study(f"simulation: {{samples: 200}}\ncases: {{wild: {wild}, tame: {{}}}}")
    assert [result["status"] for result in cli.results("simulate", study, "--out", "out", code=1)] == [
        "failed",
        "done",
    ]
    assert "overflow" in read_csv("out/summary.csv")[0]["error"]
    assert "failed: study__wild: Defect sizes" in cli("collect", "out", code=1).stdout


def test_users_files_in_the_folder_are_left_alone(cli):
    run(cli)
    notes = [Path("out/notes.txt"), FIRST / "mine.csv"]
    for path in notes:
        path.write_text("mine")
    run(cli, "--force")
    assert [path.read_text() for path in notes] == ["mine", "mine"]


@pytest.mark.parametrize(
    "name", ["summary.csv", "report.html", "study/result.json", "study/scenario.yaml", "study"]
)
def test_a_foreign_file_is_never_overwritten(cli, name):
    path = Path("out", name)
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    assert "Move it" in cli.refusal("simulate", write_study(""), "--out", "out")
    assert path.read_text() == "mine"


def test_an_out_that_cannot_be_written(cli):
    Path("blocked").write_text("")
    assert "cannot write to" in cli.refusal("simulate", write_study(""), "--out", "blocked/out")


def test_a_full_disk_keeps_the_finished_cases(cli, monkeypatch):
    def replace(source, target, replace=os.replace):
        if "repair=10/result" in str(target):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        ran = cli("simulate", write_study(SWEEP.format([5, 10, 20])), "--out", "out", "--workers", 1, code=1)
    assert "No space left on device. Finished cases are kept." in ran.stderr
    assert json.loads((FIRST / "result.json").read_text())["status"] == "done"
    assert not list(Path("out").rglob("*draft"))
    assert run(cli) == [10, 20]
