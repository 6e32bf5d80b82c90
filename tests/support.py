"""What tests of every part share."""

import csv
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from inspectopt.cli.commands import inspectopt

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
STORED = ROOT / "tests" / "store" / "format-1"
RELEASED = {path.name: path for path in sorted(STORED.parent.glob("format-1*/*/"))}
"""Stored result folders by name: the first release's, and those of models and commands that came later."""
COMMAND = [sys.executable, "-m", "inspectopt"]


class Cli:
    def __call__(self, *arguments, code=0):
        ran = CliRunner().invoke(inspectopt, list(map(str, arguments)), catch_exceptions=False)
        assert ran.exit_code == code, ran.stderr
        return ran

    def results(self, *arguments, code=0):
        """The results of optimize, simulate or fit, on one worker unless the arguments say otherwise."""
        command, *rest = arguments
        ran = self(command, "--json", "--no-report", "--workers", 1, *rest, code=code)
        return [json.loads(line) for line in ran.stdout.splitlines()]

    def result(self, *arguments, code=0):
        (result,) = self.results(*arguments, code=code)
        return result

    def refusal(self, *arguments):
        """The message for bad input, which must exit 2 and write nothing."""
        before = set(Path().rglob("*"))
        ran = self(*arguments, code=2)
        assert set(Path().rglob("*")) == before
        assert not ran.stdout
        return ran.stderr


def shared_data(name):
    """A public data file from beside the checkout; the test skips without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data file {name} is not beside this checkout")
    return path


def numbers(result):
    """A result without what may differ between reruns."""
    return {key: value for key, value in result.items() if key != "run"}


def errors_apart(figure, truth):
    """The distance in combined standard errors. The truth is a figure or an exact number."""
    truth = truth if isinstance(truth, dict) else {"mean": truth, "stderr": 0}
    error = math.hypot(figure["stderr"], truth["stderr"], 1e-9 * truth["mean"], 1e-300)
    return abs(figure["mean"] - truth["mean"]) / error


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stored(out):
    """The numbers of every case in a result folder, with the checksums of its files, by folder name."""
    results = {path.parent.name: json.loads(path.read_text()) for path in Path(out).glob("*/result.json")}
    return {name: numbers(result) | {"files": result["run"]["files"]} for name, result in results.items()}


def write_study(text, name="study.yaml", base="vessel"):
    Path(name).write_text(f"extends: {CONFIGS / base}.yaml\n{text}", encoding="utf-8")
    return name


def start(*arguments, **options):
    """The command line in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def finish(process, code=0):
    """Its standard error."""
    _, errors = process.communicate(timeout=200)
    assert process.returncode == code, errors.decode()
    return errors.decode()


def wait_for(condition):
    deadline = time.monotonic() + 150
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found
