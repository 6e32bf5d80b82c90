"""Kernels under a numba whose private parts have changed. Each run imports `compiled` afresh."""

import importlib
import inspect
import logging
import shutil
import sys

import numba
import numpy as np
import pytest
from numba.core import caching, cgutils, codegen, compiler, cpu, dispatcher, event

import inspectopt

CALLEE = "from inspectopt.compiled.jit import inline\n\n@inline\ndef factor():\n    return {}\n"
CALLER = """
from callee import factor
from inspectopt.compiled.jit import kernel

@kernel
def scale(values):
    values[0] *= factor()
    if values[0] < 0:
        raise ValueError("negative")
"""


@pytest.fixture
def afresh(tmp_path, monkeypatch, caplog):
    """Imports a module as a new process would, but for numba, which takes seconds to start."""

    def ours():
        return [name for name in sys.modules if name.startswith(("inspectopt.compiled", "calle"))]

    def load(name):
        for loaded in ours():
            del sys.modules[loaded]
        return importlib.import_module(name)

    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    (tmp_path / "caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(inspectopt, "compiled", importlib.import_module("inspectopt.compiled"))
    caplog.set_level(logging.WARNING, "inspectopt")
    usual = {name: sys.modules[name] for name in ours()}
    yield load
    for name in ours():
        del sys.modules[name]
    sys.modules.update(usual)


def scaled(afresh, value=7):
    """The kernel's answer, and whether it was compiled for it."""
    values = np.array([value])
    with event.install_recorder("numba:compile") as compilations:
        afresh("caller").scale(values)
    return values[0], "compiled" if compilations.buffer else "cached"


def renamed(monkeypatch, classes, old, new):
    """Rename an attribute in every method of these classes, as a release of numba might."""
    for kind in classes:
        members = [getattr(member, "fget", member) for member in vars(kind).values()]
        for method in filter(inspect.isfunction, members):
            names = tuple(new if name == old else name for name in method.__code__.co_names)
            monkeypatch.setattr(method, "__code__", method.__code__.replace(co_names=names))
        if old in vars(kind):
            monkeypatch.setattr(kind, new, vars(kind)[old], raising=False)
            monkeypatch.delattr(kind, old)


def another_argument(monkeypatch):
    usual = dispatcher._DispatcherBase.get_call_template

    def get_call_template(self, args, kws, context):
        return usual(self, args, kws)

    def get_call_type(self, context, args, kws):
        template, pysig, args, kws = self.dispatcher.get_call_template(args, kws, context)
        return template(context).apply(args, kws).replace(pysig=pysig)

    monkeypatch.setattr(dispatcher._DispatcherBase, "get_call_template", get_call_template)
    monkeypatch.setattr(numba.types.Dispatcher, "get_call_type", get_call_type)


CHANGES = {
    "a module is gone": lambda patch: patch.setitem(sys.modules, "numba.core.caching", None),
    "a class is gone": lambda patch: patch.delattr(compiler, "Compiler"),
    "an option is gone": lambda patch: patch.setattr(cpu.CPUTargetOptions, "no_cfunc_wrapper", None),
    "a class has another signature": lambda patch: patch.setattr(codegen, "JITCodeLibrary", int),
    "a method has another signature": another_argument,
    "saving alone fails": lambda patch: renamed(
        patch, [caching.Cache, caching.IndexDataCacheFile], "save", "put"
    ),
    "a method is renamed": lambda patch: renamed(patch, [caching.Cache], "_load_overload", "_load"),
    "the cache is renamed": lambda patch: renamed(patch, [dispatcher.Dispatcher], "_cache", "_disk"),
    "its index is renamed": lambda patch: renamed(patch, [caching.Cache], "_cache_file", "_index"),
}


@pytest.fixture
def changed(monkeypatch):
    def change(name):
        numba.njit(lambda: 0)()  # numba imports the rest of itself on first use.
        CHANGES[name](monkeypatch)

    return change


@pytest.mark.parametrize("change", CHANGES)
def test_the_numbers_are_right_and_cached_and_never_stale(afresh, changed, change, tmp_path, caplog):
    changed(change)
    assert scaled(afresh) == (14, "compiled")
    assert "has changed parts that inspectopt uses" in caplog.text
    (stored,) = tmp_path.glob("__pycache__/*.nbi")
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    assert scaled(afresh) == (21, "compiled")
    assert not stored.exists()


def test_the_public_cache_is_read_and_may_be_damaged(afresh, changed, tmp_path):
    changed("a module is gone")
    scaled(afresh)
    assert scaled(afresh, 0.5) == (1, "compiled")
    assert [scaled(afresh), scaled(afresh, 0.5)] == [(14, "cached"), (1, "cached")]
    # Jobs that start together can cross the entries of one index.
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == 2
    for stored in tmp_path.glob("__pycache__/*.nbc"):
        stored.write_bytes(b"")
    assert scaled(afresh) == (14, "compiled")


def test_a_kernel_that_raises_is_not_run_again(afresh, caplog):
    values = np.array([-1])
    with pytest.raises(ValueError, match="negative"):
        afresh("caller").scale(values)
    assert values[0] == -2 and not caplog.text


def test_a_kernels_own_fault_is_not_blamed_on_numba(afresh, tmp_path, caplog):
    (tmp_path / "callee.py").write_text(CALLEE.format("unknown"))
    with pytest.raises(numba.TypingError, match="unknown"):
        scaled(afresh)
    assert not caplog.text


GROUPS = """
import numpy as np
from inspectopt.compiled.jit import kernel
from inspectopt.compiled.lanes import copy_group, fill_group, look_up_each, sum_group
from inspectopt.compiled.lookups import tabulate

@kernel
def use_each(table, values, sums, words):
    for start in range(len(sums)):
        sums[start] = sum_group(values, start, start % 7 - 1)
    look_up_each(table, values, len(values))
    copy_group(values, 0, 1)
    fill_group(words, np.uint64(1), words[0], words[0])

def results():
    values = np.append(np.random.default_rng(1).uniform(1, 4, 100), [4.0, 0.0, -1e300, np.nan])
    sums, words = np.zeros(97), np.full(6, 2**63 + 1, np.uint64)
    use_each(tabulate(np.sqrt, 1.0, 4.0), values, sums, words)
    return values.tobytes(), sums.tobytes(), words.tobytes()
"""


def test_the_lanes_give_the_same_bits_without_vectors(afresh, tmp_path, monkeypatch, caplog):
    (tmp_path / "caller.py").write_text(GROUPS)
    with_vectors = afresh("caller").results()
    assert not caplog.text
    shutil.rmtree(tmp_path / "__pycache__")
    usual = cgutils.get_or_insert_function

    def without_vectors(module, kind, name):
        assert "v4f64" not in name
        return usual(module, kind, name)

    monkeypatch.setattr(cgutils, "get_or_insert_function", without_vectors)
    assert afresh("caller").results() == with_vectors
    assert "has changed parts that inspectopt uses" in caplog.text
