"""What the checks of batch runs share: the jobs to try, and how to start, await and compare them."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from inspectopt.models import MODELS
from scripts.benchmarks.measuring import COMMAND, ROOT

T = TypeVar("T")

# For each model that `sensitivity` takes, an input of its starter.
UNCERTAIN = {
    "inspection": "{costs.repair: [10, 20]}",
    "degradation": "{costs.repair: [30, 80]}",
    "buffer": "{loss: [40, 90]}",
    "standby": "{failure_rate: [4.0e-4, 6.0e-4]}",
}
# One case, so that several workers share its groups and its searches.
PLANT = f"""
extends: {ROOT / "configs" / "circuits.yaml"}
optimizer: {{budget: 100000}}
simulation: {{samples: 4096}}
uncertain: {{growth.rate.median: [0.04, 0.08]}}
sensitivity: {{draws: 16}}
"""


def starter_jobs() -> Iterator[list[str]]:
    """Each batch command on each model's starter, as a study of two seeds that is written to this folder.

    Then each on a plant with a register.
    """
    for name, model in MODELS.items():
        Path(f"{name}.yaml").write_text(model.starter + "\nsweep: {seed: [1, 2]}\n", encoding="utf-8")
        yield ["optimize", f"{name}.yaml"]
        yield ["simulate", f"{name}.yaml"]
        if model.what_if:
            yield ["sensitivity", f"{name}.yaml", "--set", f"uncertain={UNCERTAIN[name]}", "--draws", "16"]
    Path("plant.yaml").write_text(PLANT, encoding="utf-8")
    yield from ([command, "plant.yaml"] for command in ("optimize", "simulate", "sensitivity"))
    yield ["fit", str(ROOT / "configs" / "capacitors.csv"), "--target", "fit_rate"]


def start(job: list[str], out: str, *flags: str) -> subprocess.Popen[bytes]:
    command = [*COMMAND, *job, "--out", out, "--no-report", "--quiet", *flags]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, process_group=0)


def finish(running: subprocess.Popen[bytes]) -> None:
    expect(running.wait() == 0, f"{running.args!r} exited with {running.returncode}.")


def numbers(out: str) -> dict[str, Any]:
    """Raises if a result.json is half written. Of `run`, only the checksums of the other files count."""
    stored = {path.parent.name: json.loads(path.read_text()) for path in Path(out).glob("*/result.json")}
    return {name: result | {"run": result["run"]["files"]} for name, result in stored.items()}


def expect_same(out: str, truth: str) -> None:
    summaries = {Path(folder, "summary.csv").read_bytes() for folder in (out, truth)}
    is_same = numbers(truth) and numbers(out) == numbers(truth) and len(summaries) == 1
    expect(is_same, f"The numbers in {out} differ from those in {truth}.")


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        sys.exit(otherwise)


def wait_for(condition: Callable[[], T], what: str, pause: float = 0.01) -> T:
    deadline = time.monotonic() + 600
    while not (found := condition()):
        expect(time.monotonic() < deadline, f"Gave up waiting for {what}.")
        time.sleep(pause)
    return found
