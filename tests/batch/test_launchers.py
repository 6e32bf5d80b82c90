"""The Slurm and GNU parallel examples. scripts/checks/slurm.py has a real Slurm, and these a stand-in."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, read_csv, stored, wait_for, write_study

QUICK = "optimizer: {budget: 2000}\nsimulation: {samples: 200}\nsweep: {seed: [1, 2, 3]}"
ARRAY = {"SLURM_ARRAY_JOB_ID": "70", "SLURM_ARRAY_TASK_ID": "1", "SLURM_ARRAY_TASK_COUNT": "2"}


@pytest.fixture
def launch(cli, tmp_path):
    for name, line in (
        ("scontrol", 'echo "$@" > asked'),
        ("inspectopt", f'exec "{sys.executable}" -m inspectopt "$@"'),
    ):
        Path(name).write_text(f"#!/bin/sh\n{line}\n")
        Path(name).chmod(0o755)
    environment = os.environ | ARRAY | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    return lambda script, *arguments: subprocess.Popen(
        ["bash", ROOT / "scripts" / script, *arguments], env=environment
    )


def test_a_slurm_task_runs_its_shard(launch):
    assert launch("slurm-array.sbatch", write_study(QUICK), "out").wait() == 0
    assert list(stored("out")) == ["study__seed=2"]
    assert not Path("asked").exists()


@pytest.mark.parametrize(("stop", "asked"), [("SIGUSR1", ["requeue 70_1\n"]), ("SIGTERM", [])])
def test_a_slurm_task_requeues_itself_at_the_time_limit_but_not_when_cancelled(launch, stop, asked):
    task = launch("slurm-array.sbatch", write_study(QUICK.replace("200}", "1e11}")), "out")
    wait_for(lambda: list(Path().glob("out/*/checkpoint.json")))
    task.send_signal(getattr(signal, stop))
    assert task.wait() == 75
    assert [path.read_text() for path in Path().glob("asked")] == asked


@pytest.mark.skipif(not shutil.which("parallel"), reason="GNU parallel is not installed")
def test_gnu_parallel(launch):
    assert launch("gnu-parallel", write_study(QUICK, "my study.yaml"), "out", "2").wait() == 0
    assert [row["status"] for row in read_csv("out/summary.csv")] == ["budget"] * 3
