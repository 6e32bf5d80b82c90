"""What a case costs beyond its computation, how that grows with a study, and the time and size of reports."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from scripts.benchmarks.measuring import ROOT, print_table, usage


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(["Command", "Cases", "Seconds", "ms a case", "Peak memory (MB)"], study_rows(folder))
        print_table(["Report of", "Seconds", "Size (kB)"], report_rows(folder))


def study(folder: Path, cases: int) -> Path:
    """Cases of two lives each, so that nearly all their time is overhead."""
    path = folder / f"study-{cases}.yaml"
    sweep = f"{{costs.repair: {[*range(1, 101)]}, costs.failure: {[*range(3000, 3000 + cases // 100)]}}}"
    path.write_text(
        f"extends: {ROOT / 'configs' / 'vessel.yaml'}\nsimulation: {{samples: 2}}\nsweep: {sweep}"
    )
    return path


def study_rows(folder: Path) -> Iterator[list[str]]:
    def simulate(cases: int, out: str, *flags: str) -> list[object]:
        return [
            "simulate",
            study(folder, cases),
            "--out",
            folder / out,
            "--workers",
            1,
            "--no-report",
            "--quiet",
            *flags,
        ]

    usage(*simulate(100, "warm-up"))
    for label, cases, arguments in (
        ("`simulate`", 1000, simulate(1000, "1000")),
        ("`simulate`", 10_000, simulate(10_000, "10000")),
        ("`simulate` again, all done", 10_000, simulate(10_000, "10000")),
        ("`collect`", 10_000, ["collect", folder / "10000"]),
        ("one shard of a million cases", 1000, simulate(1_000_000, "shard", "--shard", "7/1000")),
    ):
        seconds, megabytes = usage(*arguments)
        yield [label, f"{cases:,}", f"{seconds:.1f}", f"{1000 * seconds / cases:.1f}", f"{megabytes:.0f}"]


def report_rows(folder: Path) -> Iterator[list[str]]:
    usage("optimize", ROOT / "configs" / "vessel.yaml", "--out", folder / "one", "--quiet")
    for label, out in (("one search", folder / "one"), ("1,000 cases", folder / "1000")):
        seconds = usage("report", out).seconds
        yield [label, f"{seconds:.1f}", f"{(out / 'report.html').stat().st_size / 1000:.0f}"]


if __name__ == "__main__":
    main()
