"""The key of the kernel cache, on a copy of the package."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

KERNEL = """
from inspectopt.compiled.jit import kernel
from inspectopt.inputs.constants import FACTOR

@kernel
def scale(x):
    return x * FACTOR
"""
RUN = "from inspectopt.sqg.scaling import scale\n{}\nprint(scale(7))"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """With one more kernel, whose constant stands in another room, in a file that knows no kernel."""
    copy = tmp_path / "inspectopt"
    shutil.copytree(ROOT / "inspectopt", copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "inputs" / "constants.py").write_text("FACTOR = 2\n")
    (copy / "sqg" / "scaling.py").write_text(KERNEL)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.chdir(tmp_path)
    return copy


def scaled(meanwhile=""):
    return int(subprocess.check_output([sys.executable, "-Bc", RUN.format(meanwhile)]))


def entries(package):
    return {path.name for path in package.glob("sqg/__pycache__/*")}


def test_a_constant_in_any_file_is_seen_and_only_our_old_entries_go(package):
    assert scaled() == 14
    (first,) = entries(package)
    old = {first, f"gone.kernel.{'0' * 16}.{'1' * 16}.nbc", f"scaling.scale.{'0' * 16}.{'1' * 32}.tmp"}
    kept = {"scaling.cpython-311.pyc", "other.f-3.py311.1.nbc", "other.f-3.py311.nbi"}
    for name in old | kept:
        (package / "sqg" / "__pycache__" / name).touch()
    (package / "inputs" / "constants.py").write_text("FACTOR = 3\n")
    assert scaled() == 21
    assert len(entries(package) - kept) == 1 and kept <= entries(package) and not old & entries(package)


def test_a_job_that_outlives_an_upgrade_stores_nothing(package):
    assert scaled("open('inspectopt/inputs/constants.py', 'w').write('FACTOR = 3')") == 14
    assert not entries(package)


def test_the_key_covers_the_version_and_every_source_file(package, monkeypatch):
    def digest():
        module = runpy.run_path(str(package / "compiled" / "sources.py"))
        return module["sources_of"](module["sources_of"]).digest

    first, read, read_bytes = digest(), set(), Path.read_bytes
    (package / "sqg" / ".#scaling.py").symlink_to("an editor's lock")
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.add(path) or read_bytes(path))
    assert digest() == first
    assert read == set(package.rglob("[!.]*.py"))
    (package / "sqg" / "scaling.py").rename(package / "sqg" / "scaling2.py")
    renamed = digest()
    monkeypatch.setattr("inspectopt.version.VERSION", "0.0.1")
    assert len({first, renamed, digest()}) == 3
