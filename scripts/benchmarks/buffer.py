"""Time the buffer model on the oven, against a SimPy model of the same line. Prints Markdown tables.

Times are CPU seconds of one thread, after imports and compilation. Needs the extra `benchmark`.
"""

import random
import statistics
import time
import tracemalloc
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import simpy

import inspectopt
from scripts.benchmarks.measuring import ROOT, print_table, timed

OVEN = ROOT / "configs" / "oven.yaml"
BEST_COST = -0.133027
INTERVAL, PROCESSING, SIZE = 0.47561, 0.37561, 4
SIMPY_RUNS, SIMPY_BATCHES = 10, 50_000


def main() -> None:
    print_table(["Method", "CPU seconds", "Size", "Cost"], method_rows())
    print_table(["`sqg` gradient", "Start", "Seeds of 10 at the optimum"], seed_rows())
    print_table(
        ["Mean uptime", "Simulator", "Batches a second", "Speed-up", "Lost per processed"], speed_rows()
    )
    print_table(["Batches", "Peak memory allocated (kB)"], memory_rows())


def method_rows() -> list[list[str]]:
    rows = []
    for method in ("decomposition", "artificial", "sqg", "simulation"):
        seconds, result = timed(partial(run, inspectopt.optimize, {"optimizer.method": method}))
        size, cost = result["design"]["size"], result["objective"]["mean"]
        rows.append([f"`{method}`", f"{seconds:.3f}", str(size), f"{cost:.6f}"])
    return rows


def seed_rows() -> list[list[str]]:
    rows = []
    for gradient in ("conditional", "volume"):
        for interval, processing in ((INTERVAL, PROCESSING), (0.3, 0.2)):
            overrides = {
                "optimizer": {"method": "sqg", "gradient": gradient},
                "design": {"arrival_interval": interval, "processing_time": processing, "size": SIZE},
            }
            results = [run(inspectopt.optimize, {**overrides, "seed": seed}) for seed in range(1, 11)]
            rows.append([f"`{gradient}`", f"({interval}, {processing})", str(sum(map(is_optimal, results)))])
    return rows


def is_optimal(result: dict[str, Any]) -> bool:
    is_close = abs(result["objective"]["mean"] - BEST_COST) < 0.001
    return result["status"] == "converged" and result["design"]["size"] == SIZE and is_close


def speed_rows() -> list[list[str]]:
    """The second uptime brings a breakdown to every batch, so there are no quiet batches to skip."""
    rows = []
    for mean_uptime, samples in ((20, 10**8), (PROCESSING, 5 * 10**6)):
        uptime = {"distribution": "exponential", "scale": mean_uptime}
        seconds, result = timed(
            partial(run, inspectopt.simulate, {"uptime": uptime, "simulation.samples": samples})
        )
        ours, figure = samples / seconds, result["lost_per_processed"]

        started = time.process_time()
        ratios = [simpy_line(mean_uptime, seed) for seed in range(SIMPY_RUNS)]
        theirs = SIMPY_RUNS * SIMPY_BATCHES / (time.process_time() - started)
        error = statistics.stdev(ratios) / SIMPY_RUNS**0.5
        rows += [
            [
                f"{mean_uptime:g}",
                "SimPy",
                f"{theirs:,.0f}",
                "1",
                f"{statistics.mean(ratios):.5f} ± {error:.5f}",
            ],
            [
                f"{mean_uptime:g}",
                "inspectopt",
                f"{ours:,.0f}",
                f"{ours / theirs:,.0f}",
                f"{figure['mean']:.5f} ± {figure['stderr']:.5f}",
            ],
        ]
    return rows


def memory_rows() -> list[list[str]]:
    """Kernels cannot allocate, so tracemalloc sees everything."""
    rows = []
    for samples in (10**6, 10**8, 10**10):
        scenario = inspectopt.load(OVEN, {"simulation.samples": samples})
        tracemalloc.start()
        inspectopt.simulate(scenario, workers=1)
        rows.append([f"{samples:,}", f"{tracemalloc.get_traced_memory()[1] / 1000:.0f}"])
        tracemalloc.stop()
    return rows


def simpy_line(mean_uptime: float, seed: int) -> float:
    """Lost per processed batch. A lean model: two processes, a counter, and no interrupts or stores."""
    environment, rng = simpy.Environment(), random.Random(seed)
    waiting = lost = 0
    wake: simpy.Event | None = None

    def oven() -> Generator[simpy.Event, None, None]:
        nonlocal waiting, lost, wake
        while True:
            if wake is not None:
                wake.succeed()
                wake = None
            elif waiting < SIZE:
                waiting += 1
            else:
                lost += 1
            yield environment.timeout(INTERVAL)

    def station() -> Generator[simpy.Event, None, None]:
        nonlocal waiting, wake
        to_break = rng.expovariate(1 / mean_uptime)
        for _ in range(SIMPY_BATCHES):
            if waiting:
                waiting -= 1
            else:
                wake = environment.event()
                yield wake
            duration = PROCESSING
            to_break -= PROCESSING
            while to_break < 0:
                duration += max(rng.gauss(2, 1), 0)
                to_break += rng.expovariate(1 / mean_uptime)
            yield environment.timeout(duration)

    finished = environment.process(station())
    environment.process(oven())
    environment.run(finished)
    return lost / SIMPY_BATCHES


def run(command: Callable[..., dict[str, Any]], overrides: dict[str, Any]) -> dict[str, Any]:
    return command(inspectopt.load(OVEN, overrides), workers=1)


if __name__ == "__main__":
    main()
