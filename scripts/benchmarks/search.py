"""The default search against black-box optimizers: time to close 99.5 % of the distance to the best known.

SimOpt pins numpy, so ASTRO-DF runs in an environment of its own:

    python -m venv .venv-simopt && .venv-simopt/bin/pip install . simoptlib==1.2.4
    python -m scripts.benchmarks.search --simopt-python .venv-simopt/bin/python
"""

import argparse
import json
import math
import statistics
import subprocess
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.inspection.life.rules import Array, row_of
from inspectopt.models.inspection.search import search
from scripts.benchmarks.measuring import print_table
from scripts.benchmarks.search_arena import Run, hits_target
from scripts.benchmarks.search_peers import PEERS
from scripts.checks import reference

CAP = 20
TUNING_SEEDS = range(1000, 1005)


class _Watcher(Runtime):
    """Hears of each iteration, whose row of the history ends with the best rule so far."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def keep(self, key: str, state: Any) -> None:
        if isinstance(state, tuple):
            self.run.recommend_rule(lambda: np.array(state[-1][-1][-7:]))


def ours(run: Run, runtime: Runtime | None = None) -> Array:
    scenario = run.scenario
    assert scenario.policy is not None
    written = row_of(scenario.policy, run.interval)[None]
    return search(scenario, run.lives, runtime or _Watcher(run), written).rule


def race_peer(
    peer: str, name: str, start: str, cap: float, seeds: int
) -> tuple[dict[str, float], list[float]]:
    """Tune on seeds of their own, then time the best settings."""

    def times(settings: dict[str, float], seeds: range) -> list[float]:
        return [Run(name, seed, start, cap).time(PEERS[peer].search, settings) for seed in seeds]

    def score(settings: dict[str, float]) -> float:
        return statistics.geometric_mean(min(seconds, 2 * cap) for seconds in times(settings, TUNING_SEEDS))

    times(PEERS[peer].settings[0], range(1))  # Imports are not part of the race.
    best = min(PEERS[peer].settings, key=score)
    return best, times(best, range(seeds))


def rows(name: str, options: argparse.Namespace) -> Iterator[list[object]]:
    ours(Run(name, 0, "guess", math.inf), Runtime())
    times = [Run(name, seed, "guess", math.inf).time(ours, {}) for seed in range(options.seeds)]
    median, whole, hits = statistics.median(times), [], 0
    for seed in range(options.seeds):
        run, started = Run(name, seed, "guess", math.inf), time.process_time()
        found = ours(run, Runtime())
        whole.append(time.process_time() - started)
        hits += hits_target(name, found) and times[seed] < math.inf
    note = f"default; ends after {statistics.median(whole):.2f} s"
    yield [name, "inspectopt", "guess", f"{1000 * median:.1f}", "1", f"{hits}/{options.seeds}", note]
    for start in options.starts:
        for peer in PEERS:
            arguments = [peer, name, start, CAP * median, options.seeds]
            if peer != "ASTRO-DF":
                settings, times = race_peer(*arguments)
            elif options.simopt_python:
                command = [options.simopt_python, "-m", __spec__.name, "--one-peer", json.dumps(arguments)]
                settings, times = json.loads(
                    subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
                )
            else:
                continue
            theirs = statistics.median(min(seconds, CAP * median) for seconds in times)
            tally = f"{sum(map(math.isfinite, times))}/{options.seeds}"
            note = ", ".join(f"{key} {value}" for key, value in settings.items())
            yield [name, peer, start, f"{1000 * theirs:.0f}", f"{theirs / median:.1f}", tally, note]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--scenarios", nargs="+", default=reference.NAMES)
    parser.add_argument("--starts", nargs="*", default=["guess", "written"], help="where the peers begin")
    parser.add_argument(
        "--simopt-python", help="the interpreter that has simoptlib; else ASTRO-DF is left out"
    )
    parser.add_argument("--one-peer", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one_peer:
        print(json.dumps(race_peer(*json.loads(options.one_peer))))
        return
    header = ["Scenario", "Search", "Start", "Median (ms)", "Times ours", "Hits", "Settings"]
    print_table(header, (row for name in options.scenarios for row in rows(name, options)))


if __name__ == "__main__":
    main()
