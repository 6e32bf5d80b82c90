"""This tree beside another checkout, in one run: the sampler, the first run after installing, and later ones.

git worktree add ../old 7a24a40
python -m scripts.benchmarks.releases ../old
"""

import argparse
import compileall
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from scripts.benchmarks.measuring import COMMAND, ROOT, print_table

VESSEL = str(ROOT / "configs" / "vessel.yaml")
_SAMPLER = f"""
import time, inspectopt
inspectopt.simulate(inspectopt.load({VESSEL!r}, {{"simulation.samples": 100}}), workers=1)
scenario, started = inspectopt.load({VESSEL!r}, {{"simulation.samples": 10**6}}), time.process_time()
inspectopt.simulate(scenario, workers=1)
print(time.process_time() - started)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="the least of so many runs counts")
    parser.add_argument("--cpu", action="store_true", help="on a busy machine: CPU time, with one worker")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trees = [_installed(tree, Path(folder, str(n))) for n, tree in enumerate((options.other, ROOT))]
        print_table(["Seconds", "Other", "This", "Ratio"], rows(trees, options.repeats, options.cpu))


def rows(trees: list[Path], repeats: int, by_cpu: bool) -> Iterator[list[str]]:
    def clock() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) if by_cpu else time.perf_counter()

    def command(*words: str) -> Callable[[Path], float]:
        def seconds(tree: Path) -> float:
            started = clock()
            _run(tree, *COMMAND, *words, VESSEL, "--force", "--quiet", *["--workers", "1"] * by_cpu)
            return clock() - started

        return seconds

    for label, seconds, times in (
        ("The first `optimize`, which compiles", command("optimize"), 1),
        ("`optimize`", command("optimize"), repeats),
        ("`simulate`", command("simulate"), repeats),
        ("`simulate --no-report`", command("simulate", "--no-report"), repeats),
        (
            "A million lives on one core",
            lambda tree: float(_run(tree, sys.executable, "-c", _SAMPLER)),
            repeats,
        ),
    ):
        other, this = map(min, zip(*([seconds(tree) for tree in trees] for _ in range(times)), strict=True))
        yield [label, f"{other:.2f}", f"{this:.2f}", f"{this / other:.2f}"]


def _installed(tree: Path, place: Path) -> Path:
    """As pip leaves it: with bytecode, and no kernel compiled."""
    shutil.copytree(tree / "inspectopt", place / "inspectopt", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(place, quiet=1)
    return place


def _run(tree: Path, *command: str) -> bytes:
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = str(tree)
    return subprocess.run(command, cwd=tree, env=environment, check=True, stdout=subprocess.PIPE).stdout


if __name__ == "__main__":
    main()
