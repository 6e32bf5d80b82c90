"""The cache of compiled kernels, tried on a small kernel in fresh processes."""

import os
import subprocess
import sys

import pytest

CALLEE = "from inspectopt.compiled.jit import inline\n\n@inline\ndef factor():\n    return {}\n"
CALLER = """
from numba.core.event import install_recorder
from callee import factor
from inspectopt.compiled.jit import kernel

@kernel
def scale(x):
    return x * factor()

with install_recorder("numba:compile") as compilations:
    print(scale(7), "compiled" if compilations.buffer else "cached")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    (tmp_path / "caller.py").write_text(CALLER)
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return lambda **more: subprocess.Popen(
        [sys.executable, "-B", tmp_path / "caller.py"],
        stdout=subprocess.PIPE,
        text=True,
        env=environment | more,
    )


def output(process):
    return process.communicate()[0].split()


def test_jobs_that_start_together_on_a_cold_cache_all_succeed(start):
    assert [output(job)[0] for job in [start() for _ in range(4)]] == ["14"] * 4
    assert output(start()) == ["14", "cached"]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-40] + b"x" * 40])
def test_a_damaged_cache_is_compiled_again(start, tmp_path, damage):
    output(start())
    (stored,) = tmp_path.glob("__pycache__/*.nbc")
    stored.write_bytes(damage(stored.read_bytes()))
    assert output(start()) == ["14", "compiled"]


def test_a_change_to_a_callee_in_another_file_is_seen(start, tmp_path):
    output(start())
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    assert output(start()) == ["21", "compiled"]


def test_no_writable_folder(start, tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("A file in the folder's place stops even root.")
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    assert output(start(**folders)) == ["14", "compiled"]
