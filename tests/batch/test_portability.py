"""What macOS and Windows would meet, brought about on this system."""

import csv
import errno
import os
import signal
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

from inspectopt.store import files
from tests.support import COMMAND, ROOT, STORED, finish, start, stored, wait_for, write_study

WITHOUT_POSIX = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(Path(__file__).with_name("without_posix")), str(ROOT)]),
    "PYTHONWARNDEFAULTENCODING": "1",
    "LC_ALL": "C",
    "PYTHONUTF8": "0",
}
IMPORT_ALL = """
import importlib, os, pkgutil, signal, inspectopt
assert not hasattr(os, "fork") and not hasattr(signal, "SIGUSR1")
for module in pkgutil.walk_packages(inspectopt.__path__, "inspectopt."):
    if module.name != "inspectopt.__main__":
        importlib.import_module(module.name)
"""
NAMES = ["Pump", "pump", "PUMP", "con", "NUL.txt", "Com1", "lpt9.a.b", "a:b", "a|b?", "end.", "end", "Ω", "ω"]


def test_every_module_imports_without_posix():
    subprocess.run([sys.executable, "-c", IMPORT_ALL], env=WITHOUT_POSIX, check=True)


def test_a_study_stops_runs_and_reports_without_posix(cli):
    study = write_study("name: Ω\nsimulation: {samples: 1e11}\nsweep: {seed: [1, 2]}")
    job = ["simulate", study, "--out", "out", "--workers", 2]
    running = start(*job, env=WITHOUT_POSIX)
    wait_for(lambda: list(Path().glob("out/*/checkpoint.json")) or running.poll() is not None)
    running.send_signal(signal.SIGINT)
    finish(running, 130)
    job += ["--set", "simulation.samples=2000"]
    finish(start(*job, env=WITHOUT_POSIX))
    cli.results(*job, "--out", "plain", "--workers", 1)
    assert stored("out") == stored("plain")
    assert "Ω" in Path("out/report.html").read_text(encoding="utf-8")


def test_redirected_output_is_utf_8_whatever_the_locale(cli):
    with (STORED / "reliability_function/starter/predictions.csv").open() as file:
        header, row, *_ = csv.reader(file)
    Path("new.csv").write_text(f"part,{','.join(header)}\n10 kΩ,{','.join(row)}\n", encoding="utf-8")
    command = [*COMMAND, "predict", STORED / "reliability_function/starter", "new.csv"]
    assert "10 kΩ" in subprocess.check_output(command, env=WITHOUT_POSIX).decode()


def test_names_that_windows_confuses_or_reserves_get_folders_of_their_own(cli):
    scenarios = [write_study(f"name: '{name}'", f"{n}.yaml", "pumps") for n, name in enumerate(NAMES)]
    cases = ", ".join(f"'{name}': {{}}" for name in NAMES)
    scenarios.append(write_study(f"name: aux\ncases: {{{cases}}}", base="pumps"))
    cli.results("simulate", *scenarios, "--out", "out", "--set", "simulation.samples=100")
    assert len({name.casefold() for name in stored("out")}) == 2 * len(NAMES)
    for path in Path("out").iterdir():
        assert not PureWindowsPath(path.name).is_reserved()
        assert not set(path.name) & set('<>:"|?*\\') and not path.name.endswith((".", " "))


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_another_program_holds_open(tmp_path, monkeypatch, refusals):
    replace, waits = Path.replace, []

    def as_on_windows(draft, path):
        if len(waits) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(files.time, "sleep", waits.append)
    (path := tmp_path / "summary.csv").write_bytes(b"old")
    if refusals == 2:
        files.write_atomically(path, b"new")
    else:
        with pytest.raises(OSError, match=r"close it if another program has it open.*summary\.csv"):
            files.write_atomically(path, b"new")
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"new" if refusals == 2 else b"old"]
