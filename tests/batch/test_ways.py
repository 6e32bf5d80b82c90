"""The same numbers, however a study is run."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import finish, numbers, start, stored, wait_for, write_study

SEARCHES = """
optimizer: {budget: 40000}
simulation: {samples: 20000}
sweep: {costs.repair: [5, 10, 20], seed: [1, 2, 3]}
"""
ONE_SIMULATION = "simulation: {samples: 100000, gradient: branch}"


@pytest.fixture(
    params=[("optimize", SEARCHES), ("simulate", ONE_SIMULATION)], ids=["searches", "one simulation"]
)
def job(cli, request):
    """A command's arguments, whose plain results stand in the folder `plain`."""
    command, text = request.param
    cli.results(command, write_study(text), "--out", "plain")
    return [command, "study.yaml", "--no-report", "--out", "out"]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler on loopback, and two workers in a folder of their own."""
    pytest.importorskip("distributed")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    note = elsewhere / "scheduler.json"

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", note]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    from distributed import Client

    processes = [dask("scheduler", "--port", "0")]
    processes += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        wait_for(note.exists)
        with Client(scheduler_file=note, timeout=100) as client:
            client.wait_for_workers(2)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_two_workers(job):
    log = finish(start(*job, "--workers", 2))
    assert stored("out") == stored("plain")
    assert "\r" not in log


def test_three_shards_at_once(job):
    for shard in [start(*job, "--shard", f"{number}/3", "--workers", 1) for number in range(3)]:
        finish(shard)
    assert stored("out") == stored("plain")


def test_a_search_on_two_threads(cli):
    study = write_study("optimizer: {budget: 400000}")
    one, two = (cli.result("optimize", study, "--force", "--workers", count) for count in (1, 2))
    assert numbers(one) == numbers(two)


def test_a_dask_cluster(job, cluster):
    finish(start(*job, "--scheduler", cluster[0]))
    assert stored("out") == stored("plain")


def test_a_dask_worker_killed_midway(cli, cluster):
    address, (_, worker, _) = cluster
    cli.results("optimize", write_study(SEARCHES), "--out", "plain")
    running = start("optimize", "study.yaml", "--no-report", "--out", "out", "--scheduler", address)
    wait_for(lambda: list(Path().glob("out/*/result.json")))
    worker.send_signal(signal.SIGKILL)
    assert len(stored("out")) < 9
    finish(running)
    assert stored("out") == stored("plain")


def test_a_scheduler_that_has_gone(cli, cluster):
    address, (scheduler, *_) = cluster
    scheduler.kill()
    scheduler.wait()
    assert "cannot reach a Dask scheduler" in cli.refusal("simulate", write_study(""), "--scheduler", address)


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "'.[cluster]'" in cli.refusal("simulate", write_study(""), "--scheduler", "unused")
