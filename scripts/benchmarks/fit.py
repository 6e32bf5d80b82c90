"""Measure `inspectopt fit` from the command line, beside pyoperon. Prints Markdown tables.

Both programs get one worker, the same time and the same held-out rows. Needs the extra `benchmark`.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from scripts.benchmarks.fit_coils import write_coil_table
from scripts.benchmarks.fit_operon import TRIED, UNTUNED, Settings, held_out_rows, run_operon
from scripts.benchmarks.fit_tables import LARGE, SMALL, write_table

SEEDS = (1, 2, 3)
SECONDS = 10
NO_FAMILIES = ("--set", "optimizer.families=false")
PUBLIC = ("microcircuit", "diode", "relay", "resistor_film", "partscount_logic", "nist_nelson")
RAW_FOR_OPERON = ("nist_nelson",)
"""Operon does better here on the target itself than on its logarithm."""
SMALL_ROWS, LARGE_ROWS = 300, 100_000
COILS_TO_TUNE_ON, FRESH_COILS = (0, 3, 4), range(2000, 2010)


class Figures(NamedTuple):
    """Relative errors on the held-out rows, and the formula's size."""

    largest: float
    mean: float
    size: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["public", "generated", "coils", "large"])
    parser.add_argument(
        "--tables", type=Path, help=f"for `public`: the folder of {'.csv, '.join(PUBLIC)}.csv"
    )
    arguments = parser.parse_args()
    if "public" in arguments.parts and not arguments.tables:
        parser.error("`public` needs --tables")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in arguments.parts:
            if part == "public":
                print_table(["Table", "inspectopt", "CPU seconds", "Operon"], public_rows(arguments.tables))
            elif part == "coils":
                header = ["The class changes", "Rounding", "inspectopt", "CPU seconds", "Operon, tuned"]
                print_table(header, coil_rows(folder, tuned_operon(folder)))
            elif part == "large":
                print_table(["Table", "Rows", "Seconds", "Peak MB", "Held out"], large_rows(folder))
            else:
                header = ["Table", "True formula", "Families off", "Seeds that recover it", "Operon"]
                print_table(header, generated_rows(folder))


def public_rows(tables: Path) -> Iterator[list[str]]:
    for name in PUBLIC:
        path = tables / f"{name}.csv"
        ours, seconds, peer = zip(*(side_by_side(path, seed, UNTUNED) for seed in SEEDS), strict=True)
        yield [name, median(ours), f"{statistics.median(seconds):.0f}", median(peer)]


def side_by_side(path: Path, seed: int, settings: Settings) -> tuple[Figures, float, Figures]:
    """The default budget, its CPU seconds, and Operon with as many, but never fewer than SECONDS."""
    before = os.times().children_user
    ours = fit(path, seed)[0]
    seconds = os.times().children_user - before
    peer = run_operon(path, seed, max(seconds, SECONDS), path.stem not in RAW_FOR_OPERON, settings)
    return ours, seconds, Figures(*peer)


def tuned_operon(folder: Path) -> Settings:
    """The settings with the least geometric mean of the largest error, over tables of three kinds."""
    paths = {seed: folder / f"coil-{seed}.csv" for seed in COILS_TO_TUNE_ON}
    for seed, path in paths.items():
        write_coil_table(seed, path)

    def error(settings: Settings) -> float:
        largest = [run_operon(path, SEEDS[0], SECONDS, settings=settings)[0] for path in paths.values()]
        print(f"{percent(statistics.geometric_mean(largest))} %: {settings}", file=sys.stderr)
        return statistics.geometric_mean(largest)

    return min(TRIED, key=error)


def coil_rows(folder: Path, settings: Settings) -> Iterator[list[str]]:
    for seed in FRESH_COILS:
        kind, errors = write_coil_table(seed, path := folder / f"coil-{seed}.csv")
        floor = max(errors[row] for row in held_out_rows(len(errors)))
        ours, seconds, peer = side_by_side(path, SEEDS[0], settings)
        yield [kind, percent(floor), median([ours]), f"{seconds:.0f}", median([peer])]


def generated_rows(folder: Path) -> Iterator[list[str]]:
    for name, recipe in SMALL.items():
        path = folder / f"{name}.csv"
        errors = write_table(recipe, path, SMALL_ROWS)
        largest, mean = max(errors), statistics.mean(errors[row] for row in held_out_rows(len(errors)))
        alone = [fit(path, seed, "--seconds", str(SECONDS), *NO_FAMILIES)[0] for seed in SEEDS]
        # To within the table's own rounding or noise, with a little room for the constants' own errors.
        recovered = sum(one.largest <= 1.25 * largest and one.mean <= 1.25 * mean for one in alone)
        peer = [Figures(*run_operon(path, seed, SECONDS)) for seed in SEEDS]
        yield [name, f"{percent(largest)}, {percent(mean)}", median(alone), str(recovered), median(peer)]


def large_rows(folder: Path) -> Iterator[list[str]]:
    """With the default budget. The time is the whole command's, with its files and report."""
    for name, recipe in LARGE.items():
        path = folder / f"{name}.csv"
        write_table(recipe, path, LARGE_ROWS)
        figures, seconds, megabytes = fit(path, SEEDS[0], report=True)
        yield [name, f"{LARGE_ROWS:,}", f"{seconds:.0f}", f"{megabytes:.0f}", median([figures])]


def fit(path: Path, seed: int, *flags: str, report: bool = False) -> tuple[Figures, float, float]:
    """The figures for the table's last column, with the command's seconds and peak megabytes."""
    with path.open(newline="") as file:
        target = next(csv.reader(file))[-1]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "inspectopt", "fit", str(path), "--target", target, "--out", out]
        command += ["--seed", str(seed), "--workers", "1", "--quiet", *flags, *["--no-report"] * (not report)]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            sys.exit(f"The fit of {path} failed.")
        result = json.loads((Path(out) / path.stem / "result.json").read_text())
    held_out = result["held_out"]
    figures = Figures(held_out["max_relative_error"], held_out["mean_relative_error"], result["size"])
    print(f"{path.stem}, {seconds:.1f} s: {median([figures])}: {result['formula']}", file=sys.stderr)
    return figures, seconds, usage.ru_maxrss / 1024


def median(runs: Sequence[Figures]) -> str:
    largest, mean, size = map(statistics.median, zip(*runs, strict=True))
    return f"{percent(largest)}, {percent(mean)}, {size:g}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}"


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


if __name__ == "__main__":
    main()
