"""Run every starter and every command, as installed, in an empty folder. scripts/checks/install calls this.

Exits 1 if one fails, or if the program has a command that is not tried here.
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import click

from inspectopt.cli.commands import inspectopt
from inspectopt.models import MODELS

OTHERS = """
schema > schema.json
schema --results > results.json
fit configs/capacitors.csv --target fit_rate --set optimizer.budget=300 --out fitted
predict fitted/capacitors/result.json configs/capacitors.csv
calibrate configs/readings.csv --size depth_mm --signal echo --threshold 20 --floor 8 --ceiling 150
calibrate units.csv --size time --hit event
estimate lifetimes units.csv
estimate growth configs/walls.csv --critical 6
advise optimize/inspection/result.json --age 12 --inspection large --signals 3.1,0.9
advise configs/test_bench.yaml --log configs/test_bench_log.csv
simulate configs/elbow.yaml --samples 10000 --out elbow --no-report
advise elbow/elbow/result.json --log configs/elbow_log.csv --at 2026-03-01 --out today
collect optimize
report optimize
"""
# Invented. They serve as lives, and as hits by size.
UNITS = "time,event\n" + "".join(f"{n + n**2},{int(n % 4 * 7 + 3 < n)}\n" for n in range(1, 31))


def main() -> None:
    lines = [*starter_lines(), *OTHERS.strip().splitlines()]
    if untried := [name for name in names(inspectopt) if not any(line.startswith(name) for line in lines)]:
        sys.exit(f"Add to {__file__}: {', '.join(untried)}.")
    program = Path(sys.executable).with_name("inspectopt")
    configs = Path(__file__).resolve().parents[2] / "configs"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(configs, "configs")
        Path("units.csv").write_text(UNITS, encoding="utf-8")
        for line in lines:
            arguments, _, output = line.partition(" > ")
            ran = subprocess.run([program, *shlex.split(arguments)], capture_output=True, check=False)
            if ran.returncode or not ran.stdout:
                sys.exit(f"inspectopt {line} exited with {ran.returncode}:\n{ran.stderr.decode()}")
            Path(output or "output.txt").write_bytes(ran.stdout)
    print(f"{len(MODELS)} starters and {len([*names(inspectopt)])} commands ran, in {len(lines)} calls.")


def starter_lines() -> Iterator[str]:
    for name, model in MODELS.items():
        yield f"init {name} > {name}.yaml"
        yield f"check {name}.yaml"
        for command in ("optimize", "simulate", *["sensitivity"] * bool(model.what_if)):
            yield f"{command} {name}.yaml --out {command} --no-report"
    yield "report simulate"
    yield "report sensitivity"


def names(group: click.Group) -> Iterator[str]:
    for name, command in group.commands.items():
        yield from (f"{name} {one}" for one in names(command)) if isinstance(command, click.Group) else [name]


if __name__ == "__main__":
    main()
