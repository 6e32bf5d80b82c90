"""What the benchmarks share: clocks, the command line and Markdown tables."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "inspectopt"]
_METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(
    work: Callable[[], T], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> tuple[float, T]:
    """The least time of a few runs, after one that warms the caches, and the result."""
    result, times = work(), []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times), result


def usage(*arguments: object) -> Usage:
    """The wall time and peak memory of one inspectopt command, start-up included."""
    # A child's peak starts at its parent's, so a small process stands between.
    command = [sys.executable, "-c", _METER, *COMMAND, *map(str, arguments)]
    return Usage(*map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
