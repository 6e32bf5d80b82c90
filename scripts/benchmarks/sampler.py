"""The inspection sampler: against SimPy, as the problem grows, in memory, and without AVX2.

Needs the extra `benchmark`. Times are those of the processor.
"""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import inspectopt
from scripts.benchmarks.measuring import COMMAND, ROOT, print_table, timed, usage
from scripts.benchmarks.simpy_inspection import Life
from scripts.checks import reference

VESSEL = ROOT / "configs" / "vessel.yaml"
SIMPY_LIVES, LIVES = 5_000, 1_000_000


def main() -> None:
    print_table(["Sampler", "Microseconds a life", "Times SimPy", "Cost"], speed_rows())
    print_table(["Ten times the", "Times the time"], growth_rows())
    with tempfile.TemporaryDirectory() as out:
        print_table(["Command", "Peak memory (MB)"], command_rows(out))
    print_table(["Command", "Imports numba"], import_rows())
    print(f"Without AVX2 or FMA the figures are {'the same' if is_portable() else 'DIFFERENT'}.")


def simulate(overrides: dict[str, Any], lives: int) -> tuple[float, dict[str, float]]:
    scenario = reference.scenario("vessel", {"simulation.samples": lives, **overrides})
    seconds, result = timed(partial(inspectopt.simulate, scenario, workers=1))
    return seconds, result["objective"]


def speed_rows() -> Iterator[list[str]]:
    def simpy_costs() -> list[float]:
        scenario, generator = reference.scenario("vessel"), random.Random(1)
        return [Life(scenario, generator).run() for _ in range(SIMPY_LIVES)]

    seconds, costs = timed(simpy_costs)
    peer, error = 1e6 * seconds / SIMPY_LIVES, statistics.stdev(costs) / SIMPY_LIVES**0.5
    yield ["SimPy", f"{peer:.0f}", "1", f"{statistics.mean(costs):.2f} ± {error:.2f}"]
    flawless = {"defects.initial.count": {"distribution": "fixed", "value": 0}}
    for label, overrides in (("inspectopt", {}), ("with the defects taken out", flawless)):
        seconds, cost = simulate(overrides, LIVES)
        ours = 1e6 * seconds / LIVES
        yield [label, f"{ours:.3f}", f"{peer / ours:.0f}", f"{cost['mean']:.2f} ± {cost['stderr']:.2f}"]


def growth_rows() -> Iterator[list[str]]:
    """Growth and the rate by size shrink in step, so that lives last as long as before."""
    counts = {f"defects.{kind}.count": {"distribution": "poisson", "mean": mean}
              for kind, mean in (("initial", 30), ("after_repair", 20))}  # fmt: skip
    base = simulate({}, 100_000)[0]
    for what, overrides, lives in (
        ("lives", {}, 1_000_000),
        ("shocks", {"shocks": {"rate": 5, "growth": 0.025}}, 100_000),
        ("defects", {**counts, "failure_rate.per_size": 1e-5}, 100_000),
    ):
        yield [what, f"{simulate(overrides, lives)[0] / base:.1f}"]


def command_rows(out: str) -> Iterator[list[str]]:
    flags = ["--out", out, "--force", "--quiet", "--workers", 2]
    usage("optimize", VESSEL, *flags)  # Compiling takes more.
    for command in ("optimize", *(f"simulate --samples {10**power}" for power in (5, 6, 7))):
        megabytes = usage(*command.split(), VESSEL, *flags).megabytes
        yield [f"`{command}`", f"{megabytes:.0f}"]


def import_rows() -> Iterator[list[str]]:
    for arguments in (["--help"], ["check", str(VESSEL)]):
        command = [sys.executable, "-X", "importtime", "-m", "inspectopt", *arguments]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        yield [f"`{arguments[0]}`", "yes" if "numba" in imports else "no"]


def is_portable() -> bool:
    def figures(**processor: str) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as out:
            command = [
                *COMMAND,
                "simulate",
                str(VESSEL),
                "--gradient",
                "branch",
                "--json",
                "--no-report",
                "--out",
                out,
            ]
            printed = subprocess.run(
                command, env=os.environ | processor, capture_output=True, check=True
            ).stdout
        return {key: value for key, value in json.loads(printed).items() if key != "run"}

    return figures() == figures(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")


if __name__ == "__main__":
    main()
