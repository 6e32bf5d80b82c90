"""The time of `estimate` with all laws, start-up and report included, as tables grow tenfold."""

import resource
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scripts.benchmarks.measuring import COMMAND, print_table
from tests.estimation.tables import saved
from tests.estimation.truths import LAWS, simulated

HARDEST = {**LAWS["paris"], "rate": 0.04, "shape": 4}
"""Every law applies, and the first has five parameters."""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds(Path(folder), "growth", simulated(np.random.default_rng(1), 5, **HARDEST))  # Compiles.
        print_table(["Table", "Rows", "CPU seconds"], rows(Path(folder)))


def rows(folder: Path) -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    for count in (10_000, 100_000):
        entry, end = rng.uniform(0, 3, count), rng.uniform(3, 15, count)
        age = (entry**2 + 100 * rng.exponential(size=count)) ** 0.5
        seen = {"time": np.minimum(age, end), "event": 1 * (age < end), "entry": entry}
        yield ["Lives, censored and truncated", f"{count:,}", seconds(folder, "lifetimes", seen)]
        between = {"lower": age * rng.uniform(0.6, 1, count), "upper": age * rng.uniform(1, 1.5, count)}
        yield ["Lives, each in an interval of its own", f"{count:,}", seconds(folder, "lifetimes", between)]
    for units in (100, 1000):
        paths = simulated(rng, units, **HARDEST)
        yield ["Paris paths of 10 readings", f"{11 * units:,}", seconds(folder, "growth", paths)]


def seconds(folder: Path, command: str, columns: dict[str, Any]) -> str:
    table = saved(columns, folder / "table.csv")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [*COMMAND, "estimate", command, table, "--out", folder / "out"], check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return f"{after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime:.1f}"


if __name__ == "__main__":
    main()
