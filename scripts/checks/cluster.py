"""Each batch command on every starter: on a local Dask cluster, also with a worker killed, and without.

Then a scheduler that is lost or paused at each stage. Exits 1 if any number differs, or any message is amiss.
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from itertools import product
from pathlib import Path
from typing import Any

from scripts.benchmarks.measuring import COMMAND, ROOT, print_table
from scripts.checks.runs import expect, expect_same, finish, start, starter_jobs, wait_for

_LONG_SECONDS = 2
_STAGES = ("connecting", "waiting for a worker", "running blocks", "running whole cases")
_FATES = ("killed", "terminated", "paused, then killed", "paused, then continued")
_PLAIN_LINES = ("simulating lives", "The scheduler has no worker", "Waiting for ", "Got an answer from ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="WORD", help="the jobs with this word")
    parser.add_argument("--outages", action="store_true", help="only the lost and paused schedulers")
    arguments = parser.parse_args()
    if not arguments.outages:
        compare_starters(arguments.only)
    if not arguments.only:
        rows = ([stage, fate, outage(stage, fate)] for stage, fate in product(_STAGES, _FATES))
        print_table(["While", "The scheduler is", "The command's last line"], rows)


def compare_starters(word: str) -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder), local_cluster(Path(folder)) as cluster:
        jobs = {str(number): job for number, job in enumerate(starter_jobs()) if word in " ".join(job)}
        # With more threads than cases, simulations are cut into blocks.
        workers = [cluster.add_worker(threads=2) for _ in range(2)]
        cluster.client.wait_for_workers(2)
        for name, job in jobs.items():
            finish(start(job, f"plain/{name}", "--workers", "1"))
            finish(start(job, f"whole/{name}", "--scheduler", cluster.address))
            expect_same(f"whole/{name}", f"plain/{name}")
        for worker in workers:
            cluster.kill(worker)
        rows = ([" ".join(job[:2]), with_a_worker_killed(cluster, name, job)] for name, job in jobs.items())
        print_table(["The same numbers from", "Also with its worker killed"], rows)


def with_a_worker_killed(cluster: "LocalCluster", name: str, job: list[str]) -> str:
    """Kill the only worker while it holds a case, and send another. Says when that was."""
    plain = [json.loads(path.read_text()) for path in Path("plain", name).glob("*/result.json")]
    is_long = min(result["run"]["seconds"] for result in plain) > _LONG_SECONDS
    worker, out = cluster.add_worker(), Path("killed", name)
    running = start(job, str(out), "--scheduler", cluster.address)
    wait_for(lambda: any(cluster.client.processing().values()), "a case to start")
    if is_long:
        wait_for(lambda: any(out.glob("**/checkpoint.json")) or any(out.glob("**/result.json")), "progress")
    cluster.kill(worker)
    expect(running.poll() is None, f"{job} ended before its worker was killed.")
    worker = cluster.add_worker()
    finish(running)
    cluster.kill(worker)
    expect_same(str(out), f"plain/{name}")
    return "midway" if is_long else "at the start"


def outage(stage: str, fate: str) -> str:
    """Do this to the scheduler of an endless simulation, and return the command's last line."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder), local_cluster(Path(folder)) as cluster:
        cluster.client.close()  # It would log the loss too.
        seeds = "[1, 2]" if stage == "running whole cases" else "[1]"
        text = f"extends: {ROOT}/configs/vessel.yaml\nsimulation: {{samples: 1e11}}\nsweep: {{seed: {seeds}}}"
        Path("endless.yaml").write_text(text, encoding="utf-8")
        first = {"killed": signal.SIGKILL, "terminated": signal.SIGTERM}.get(fate, signal.SIGSTOP)
        if stage == "connecting":
            cluster.scheduler.send_signal(first)
        command = [*COMMAND, "simulate", "endless.yaml", "--out", "out", "--scheduler", cluster.address]
        log = Path("log")
        with log.open("wb") as errors:
            running = subprocess.Popen(command, stderr=errors)
        cluster.processes.append(running)

        def hear(words: str) -> None:
            wait_for(lambda: words in log.read_text(), f"'{words}' while {stage}")

        if stage != "connecting":
            hear("has no worker")
            if stage != "waiting for a worker":
                cluster.add_worker()
                wait_for(lambda: any(Path().glob("out/*/checkpoint.json")), "progress")
            cluster.scheduler.send_signal(first)
        if first == signal.SIGSTOP:
            hear(f"Waiting for the Dask scheduler at {cluster.address}")
        if fate == "paused, then killed":
            cluster.kill(cluster.scheduler)
        if fate == "paused, then continued":
            cluster.scheduler.send_signal(signal.SIGCONT)
            hear("Got an answer")
            running.terminate()
        code = 75 if fate == "paused, then continued" else 2 if stage == "connecting" else 1
        expect(running.wait() == code, f"{stage}, {fate}: exit {running.returncode}.\n{log.read_text()}")
        *before, last = filter(None, log.read_text().splitlines())
        is_plain = all(line.startswith(_PLAIN_LINES) for line in before)
        expect(is_plain and last.startswith(("Error: ", "Stopped")), f"{stage}, {fate}:\n{log.read_text()}")
        return last[:50]


class LocalCluster:
    """A real scheduler and workers on loopback, in a folder of their own."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.note = folder, folder / "scheduler.json"
        self.processes: list[subprocess.Popen[bytes]] = []
        self.scheduler = self._start("scheduler", "--port", "0")
        self.client: Any = None
        self.address = ""

    def add_worker(self, threads: int = 1) -> subprocess.Popen[bytes]:
        return self._start("worker", "--nthreads", str(threads), "--no-nanny")

    def kill(self, process: subprocess.Popen[bytes]) -> None:
        process.kill()
        process.wait()

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(self.note)]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@contextmanager
def local_cluster(parent: Path) -> Iterator[LocalCluster]:
    from distributed import Client

    (parent / "cluster").mkdir()
    cluster = LocalCluster(parent / "cluster")
    try:
        wait_for(cluster.note.exists, "the scheduler")
        with Client(scheduler_file=cluster.note, timeout=4, set_as_default=False) as cluster.client:
            cluster.address = cluster.client.scheduler.address
            yield cluster
    finally:
        for process in cluster.processes:
            cluster.kill(process)


if __name__ == "__main__":
    main()
