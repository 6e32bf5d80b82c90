"""Kill a study of searches at random moments, resume it each time, and compare with an unbroken run.

Also times how soon each stop signal ends a job. Exits 1 if anything differs or is half written.
"""

import argparse
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from scripts.benchmarks.measuring import COMMAND, ROOT, print_table

STUDY = f"""
extends: {ROOT / "configs" / "vessel.yaml"}
sweep:
  costs.repair: [5, 15]
  limits.failure_probability: [0.03, 0.5]
"""
STOPS = {signal.SIGTERM: 75, signal.SIGUSR1: 75, signal.SIGUSR2: 75, signal.SIGINT: 130}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    kills, moments = parser.parse_args().kills, random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("study.yaml").write_text(STUDY)
        start("unbroken", 2).wait()
        stops = [[stop.name, *interrupt(stop.name, 2, 3, stop)] for stop in STOPS]
        print_table(["Signal", "Exit", "Seconds to stop"], stops)
        if [code for _, code, _ in stops] != list(STOPS.values()):
            sys.exit("A signal gave the wrong exit code.")
        killed = studies = 0
        while killed < kills:
            while start_and_kill(moments):
                killed += 1
                results("broken")
            if results("broken") != results("unbroken") or summary("broken") != summary("unbroken"):
                sys.exit("The resumed study differs from the unbroken one.")
            shutil.rmtree("broken")
            studies += 1
        print(
            f"{killed} kills, over {studies} runs of the study. Each ended with the unbroken run's numbers."
        )


def start_and_kill(moments: random.Random) -> bool:
    """False if the study ended first."""
    code, _ = interrupt("broken", moments.choice([1, 2]), moments.uniform(0.5, 4), signal.SIGKILL)
    return code == -signal.SIGKILL


def start(out: str, workers: int) -> subprocess.Popen[bytes]:
    command = [*COMMAND, "optimize", "study.yaml", "--out", out, "--workers", str(workers), "--no-report"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, process_group=0)


def interrupt(out: str, workers: int, seconds: float, stop: signal.Signals) -> tuple[int, str]:
    """The exit code, and the seconds from the signal to the exit."""
    job = start(out, workers)
    with suppress(subprocess.TimeoutExpired):
        return job.wait(seconds), ""
    os.killpg(job.pid, stop)
    sent = time.perf_counter()
    return job.wait(), f"{time.perf_counter() - sent:.2f}"


def results(out: str) -> dict[str, Any]:
    """Raises if a result.json is half written. Of `run`, only the checksums of the other files count."""
    stored = {path.parent.name: json.loads(path.read_text()) for path in Path(out).glob("*/result.json")}
    return {name: result | {"run": result["run"]["files"]} for name, result in stored.items()}


def summary(out: str) -> str:
    return Path(out, "summary.csv").read_text()


if __name__ == "__main__":
    main()
