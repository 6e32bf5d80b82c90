"""Compiling and caching with numba's public API alone.

numba's cache misses a change to a callee in another file, and jobs that start together can cross the entries
of a function's index. So each version of the sources, processor and signature gets a copy of the function
under a name of its own, and with it an index of one entry.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding

from inspectopt.compiled.sources import Sources

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


class CacheChangedError(Exception):
    """numba's cache no longer works as `internals` expects. The kernel has not run."""


def callee(function: Callable[..., Any]) -> Any:
    """For kernels to call."""
    return numba.njit(**OPTIONS)(function)


class EntryPoint:
    """For Python to call. Given its sources, the machine code is kept on disk."""

    def __init__(self, function: Callable[..., Any], sources: Sources | None) -> None:
        self._function, self._sources = function, sources
        self._parameters = inspect.signature(function)
        self._by_signature: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        bound = self._parameters.bind(*arguments, **named)
        bound.apply_defaults()
        signature = tuple(map(numba.typeof, bound.args))
        if signature not in self._by_signature:
            self._by_signature[signature] = self._compile(signature)
        return self._by_signature[signature](*bound.args)

    def _compile(self, signature: tuple[Any, ...]) -> Any:
        if self._sources and self._sources.are_unchanged():
            # The cache may be unwritable or damaged. Any other fault is raised again below.
            with suppress(Exception):
                return self._compile_cached(signature, self._sources)
        return numba.njit(**OPTIONS)(self._function)

    def _compile_cached(self, signature: tuple[Any, ...], sources: Sources) -> Any:
        function = self._function
        machine = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        variant = hashlib.sha256(repr((signature, machine, numba.__version__)).encode()).hexdigest()[:16]
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__name__ = copy.__qualname__ = f"{function.__name__}.{sources.digest}.{variant}"
        dispatcher = numba.njit(cache=True, **OPTIONS)(copy)
        dispatcher.compile(signature)
        with suppress(AttributeError, OSError):
            if dispatcher.stats.cache_misses:
                sources.remove_old_entries(Path(dispatcher.stats.cache_path))
        return dispatcher
