"""Each batch command on every starter, with numba's private parts and with its public API alone.

Exits 1 if any number differs.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from scripts.benchmarks.measuring import print_table
from scripts.checks.runs import expect, expect_same, finish, start, starter_jobs

_WITHOUT_INTERNALS = """
import sys
from inspectopt.cli import main
sys.modules["inspectopt.compiled.internals"] = sys.modules["inspectopt.compiled.intrinsics"] = None
main()
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        rows = (compare(str(number), job) for number, job in enumerate(starter_jobs()))
        print_table(["The same numbers from", "Seconds of the last case", "Under the fallback"], rows)
        expect(any(Path("cache").rglob("*.nbi")), "Nothing was compiled by the fallback.")


def compare(name: str, job: list[str]) -> list[str]:
    usual, public = f"usual/{name}", f"public/{name}"
    finish(start(job, usual, "--workers", "1"))
    command = [sys.executable, "-c", _WITHOUT_INTERNALS, *job, "--out", public, "--workers", "1"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    finish(subprocess.Popen([*command, "--no-report", "--quiet"], stdout=subprocess.DEVNULL, env=environment))
    expect_same(public, usual)
    return [f"{job[0]} {Path(job[1]).name}", _seconds(usual), _seconds(public)]


def _seconds(out: str) -> str:
    """Of the last case, since the first may compile."""
    result = json.loads(max(Path(out).glob("*/result.json")).read_text())
    return f"{result['run']['seconds']:.2f}"


if __name__ == "__main__":
    main()
