"""Kill a study of searches at random moments, resume it each time, and compare with an unbroken run.

Also times how soon each stop signal ends a job. Exits 1 if anything differs or is half written.
"""

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measuring import COMMAND, ROOT, print_table

STUDY = f"""
extends: {ROOT / "configs" / "vessel.yaml"}
sweep:
  seed: {list(range(12))}
  costs.repair: [5, 15, 45]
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
        stops = [[stop.name, *interrupt("signalled", 2, 3, stop)] for stop in STOPS]
        print_table(["Signal", "Exit", "Seconds to stop"], stops)
        if [code for _, code, _ in stops] != list(STOPS.values()):
            sys.exit("A signal gave the wrong exit code.")
        for number in range(kills):
            code, _ = interrupt("broken", moments.choice([1, 2]), moments.uniform(0.2, 3), signal.SIGKILL)
            if code != -signal.SIGKILL:
                sys.exit(f"The study ended by itself, with exit {code}, after {number} kills.")
            finished = len(results("broken"))
        start("broken", 2).wait()
        if results("broken") != results("unbroken") or summary("broken") != summary("unbroken"):
            sys.exit("The resumed study differs from the unbroken one.")
        total = len(results("broken"))
        print(
            f"{kills} kills, during which {finished} of {total} cases finished. All equal the unbroken run's."
        )


def start(out: str, workers: int) -> subprocess.Popen[bytes]:
    command = [*COMMAND, "optimize", "study.yaml", "--out", out, "--workers", str(workers), "--no-report"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, process_group=0)


def interrupt(out: str, workers: int, seconds: float, stop: signal.Signals) -> tuple[int, str]:
    """The exit code, and the seconds from the signal to the exit."""
    job = start(out, workers)
    time.sleep(seconds)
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
