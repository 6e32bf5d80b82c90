"""Signals and checkpoints. scripts/checks/kills.py adds SIGKILL at a hundred random moments."""

import signal
from pathlib import Path

import pytest

from inspectopt import load
from inspectopt.batch.checkpoints import ResumableRuntime
from inspectopt.batch.compute import compute
from inspectopt.modelkit.runtime import Runtime
from tests.resuming import interrupted
from tests.support import CONFIGS, finish, numbers, start, stored, wait_for, write_study

ENDLESS = "simulation: {samples: 1e11}\nsweep: {seed: [1, 2]}"


def checkpoints():
    return list(Path().glob("out/*/checkpoint.json"))


@pytest.mark.parametrize(
    ("name", "workers", "code"),
    [("SIGTERM", 1, 75), ("SIGUSR1", 2, 75), ("SIGUSR2", 1, 75), ("SIGINT", 2, 130)],
)
def test_a_signal_stops_the_job_with_its_exit_code(cli, name, workers, code):
    running = start("simulate", write_study(ENDLESS), "--out", "out", "--workers", workers)
    wait_for(lambda: len(checkpoints()) == workers)
    running.send_signal(getattr(signal, name))
    log = finish(running, code)
    assert "the same command resumes" in log
    assert "Traceback" not in log


@pytest.mark.parametrize(("damage", "message"), [(None, "Resuming from"), (b"9", "is damaged")])
def test_a_killed_search_ends_with_the_numbers_of_an_unbroken_one(cli, damage, message):
    arguments = [
        "optimize",
        write_study("optimizer: {tolerance: 0.004}"),
        "--no-report",
        "--workers",
        1,
        "--out",
    ]
    cli(*arguments, "plain")
    running = start(*arguments, "out")
    (checkpoint,) = wait_for(lambda: [path for path in checkpoints() if b"search 9" in path.read_bytes()])
    running.kill()
    finish(running, -signal.SIGKILL)
    if damage:
        head, _, tail = checkpoint.read_bytes().rpartition(b"1")
        checkpoint.write_bytes(head + damage + tail)
    assert message in cli(*arguments, "out").stderr
    assert stored("out") == stored("plain")
    assert not checkpoints()


def test_a_case_whose_process_is_killed_keeps_its_checkpoint(cli):
    psutil = pytest.importorskip("psutil")
    running = start("simulate", write_study(ENDLESS), "--out", "out", "--workers", 2, "--no-report")
    wait_for(lambda: len(checkpoints()) == 2)
    for child in psutil.Process(running.pid).children():
        child.kill()
    assert finish(running, 1).count("Its worker process died") == 2
    assert len(checkpoints()) == 2


def test_a_search_under_a_limit_resumes_at_every_stage(tmp_path):
    settings = {"limits.failure_probability": 0.03, "bounds.interval": [3, 5], "optimizer.budget": 900_000}
    scenario = load(CONFIGS / "vessel.yaml", settings)
    resumed, stops = interrupted(
        lambda runtime: compute("optimize", scenario, runtime), tmp_path, patience=60
    )
    whole = compute("optimize", scenario, Runtime())
    assert stops > 3
    assert (numbers(resumed.result), resumed.files) == (numbers(whole.result), whole.files)


def test_a_checkpoint_of_other_input_is_not_used(tmp_path):
    first = ResumableRuntime(tmp_path, "one", 1)
    first.keep("state", [1.5])
    first.flush()
    assert [ResumableRuntime(tmp_path, name, 1).recall("state", None) for name in ("one", "two")] == [
        [1.5],
        None,
    ]
