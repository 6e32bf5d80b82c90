"""Each batch command on every starter: on a local Dask cluster, also with a worker killed, and without.

Exits 1 if any number differs.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from scripts.benchmarks.measuring import print_table
from scripts.checks.runs import expect, expect_same, finish, start, starter_jobs, wait_for

_LONG_SECONDS = 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="WORD", help="the jobs with this word")
    word = parser.parse_args().only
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
