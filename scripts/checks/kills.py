"""Kill each command that stores results at random moments, resume it, and compare with an unbroken run.

Also times how soon each stop signal ends a job. Exits 1 if anything differs or is half written.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path

from scripts.benchmarks.measuring import ROOT, print_table
from scripts.checks.commands import UNITS
from scripts.checks.runs import expect, expect_same, finish, numbers, start, starter_jobs, wait_for

STUDY = f"""
extends: {ROOT / "configs" / "vessel.yaml"}
sweep:
  costs.repair: [5, 15]
  limits.failure_probability: [0.03, 0.5]
"""
ESTIMATES = [
    ["estimate", "lifetimes", "units.csv"],
    ["estimate", "growth", str(ROOT / "configs" / "walls.csv"), "--critical", "6", "--law", "steady"],
    ["calibrate", "units.csv", "--size", "time", "--hit", "event"],
]
STOPS = {signal.SIGTERM: 75, signal.SIGUSR1: 75, signal.SIGUSR2: 75, signal.SIGINT: 130}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=10, help="the least for each job")
    parser.add_argument("--only", default="", metavar="WORD", help="the jobs with this word")
    arguments, moments = parser.parse_args(), random.Random(1)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("limited.yaml").write_text(STUDY)
        study = ["optimize", "limited.yaml"]
        jobs = [job for job in (study, *starter_jobs()) if arguments.only in " ".join(job)]
        rows = ([" ".join(job[:2]), *kill_and_resume(job, arguments.kills, moments)] for job in jobs)
        print_table(["The unbroken run's numbers from", "Kills", "Runs to the end"], rows)
        Path("units.csv").write_text(UNITS)
        for job in (job for job in ESTIMATES if arguments.only in " ".join(job)):
            kill_while_writing(job, moments)
            print(f"{' '.join(job[:2])}, killed as it wrote and run again, gave the same files.", flush=True)
        if study in jobs:
            print_table(["Signal", "Seconds to stop"], ([stop.name, stopped(study, stop)] for stop in STOPS))


def kill_and_resume(job: list[str], least: int, moments: random.Random) -> tuple[int, int]:
    running = begun(job, "unbroken", workers=1)
    started = time.perf_counter()
    finish(running)
    seconds, kills, runs = time.perf_counter() - started, 0, 0
    while kills < least:
        # Each life may be longer than the last, so that the run ends.
        longest = seconds / 3
        while is_killed(job, moments.choice([1, 2]), moments.uniform(0, longest)):
            kills, longest = kills + 1, 1.5 * longest
            numbers("broken")
        expect_same("broken", "unbroken")
        shutil.rmtree("broken")
        runs += 1
    shutil.rmtree("unbroken")
    return kills, runs


def kill_while_writing(job: list[str], moments: random.Random) -> None:
    """An estimate keeps nothing until its end, so a kill can do harm only then."""
    finish(start(job, "whole"))
    running = start(job, "cut")
    wait_for(lambda: any(Path("cut").glob("*")), "the first file", pause=0.001)
    time.sleep(moments.uniform(0, 0.002))
    running.kill()
    expect(running.wait() == -signal.SIGKILL, f"{job} ended before it was killed.")
    finish(start(job, "cut"))
    whole, cut = (
        {path.name: path.read_bytes() for path in Path(out).glob("[!.]*")} for out in ("whole", "cut")
    )
    expect(whole and cut == whole, f"The files of {job} differ after a kill.")
    for out in ("whole", "cut"):
        shutil.rmtree(out)


def begun(job: list[str], out: str, workers: int) -> subprocess.Popen[bytes]:
    """The job once it has recorded its study. Before that it only reads, and a kill would test nothing."""

    def records() -> set[int]:
        return {path.stat().st_mtime_ns for path in Path(out).glob(".study-*.json")}

    earlier, running = records(), start(job, out, "--workers", str(workers))
    wait_for(lambda: records() != earlier or running.poll() is not None, "the job to begin")
    return running


def is_killed(job: list[str], workers: int, seconds: float) -> bool:
    """False if the job ended first."""
    running = begun(job, "broken", workers)
    with suppress(subprocess.TimeoutExpired):
        running.wait(seconds)
        finish(running)
        return False
    os.killpg(running.pid, signal.SIGKILL)
    return running.wait() == -signal.SIGKILL


def stopped(job: list[str], stop: signal.Signals) -> str:
    running = begun(job, stop.name, workers=2)
    wait_for(lambda: any(Path(stop.name).glob("*/checkpoint.json")), "a checkpoint")
    os.killpg(running.pid, stop)
    sent = time.perf_counter()
    expect(running.wait() == STOPS[stop], f"{stop.name} gave the exit code {running.returncode}.")
    return f"{time.perf_counter() - sent:.2f}"


if __name__ == "__main__":
    main()
