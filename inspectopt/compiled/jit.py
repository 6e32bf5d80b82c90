"""numba, set up one way for all kernels.

Kernels are serial and release the GIL: parallel work is split into fixed blocks, added in order. There is
no fastmath, so that the numbers do not depend on the processor.

A kernel is compiled by `internals`, with private parts of numba. If they fail, whether on import or in use,
`fallback` compiles it with the public API alone. The numbers are the same.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from types import CodeType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, typeof_impl

from inspectopt.compiled import fallback, notice
from inspectopt.compiled.sources import Sources, sources_of

if numba.config.DISABLE_JIT:
    raise RuntimeError("inspectopt runs only compiled. Unset NUMBA_DISABLE_JIT.")

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

log = logging.getLogger(__name__)

_is_falling_back = ContextVar("is_falling_back", default=False)
"""Tells the callees of the kernel that this thread compiles which of their two forms to give."""

_kernel_codes: set[CodeType] = set()
"""The fallback compiles copies of a kernel, which share only its code."""


def kernel(function: F) -> F:
    """Compile an entry point that Python calls, and keep the machine code on disk."""
    _kernel_codes.add(function.__code__)
    return cast(F, _Compiled(function, sources=sources_of(function)))


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return cast(F, _Compiled(function, is_inlined=True))


def routine(function: F) -> F:
    """Compile a large or seldom used function once, for kernels to call."""
    return cast(F, _Compiled(function))


def twinned(function: F) -> F:
    """Kernels call its twin of this name in `intrinsics`. The function itself serves the fallback."""
    return cast(F, _Twinned(function))


@intrinsic  # type: ignore[untyped-decorator]
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once: quicker than the two operations, and the same on every processor."""
    double = numba.float64
    return double(double, double, double), lambda _context, builder, _types, values: builder.fma(*values)


class _Compiled:
    """A function that Python or kernels call. It gets machine code of its own only if Python does."""

    def __init__(
        self, function: Callable[..., Any], *, sources: Sources | None = None, is_inlined: bool = False
    ) -> None:
        update_wrapper(self, function)
        self.py_func, self._sources, self._is_inlined = function, sources, is_inlined
        self._has_fallen_back = False

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if self._has_fallen_back:
            return self._call_fallback(arguments, named)
        entry_point = None
        try:
            entry_point = self._entry_point
            return entry_point(*arguments, **named)
        except Exception as error:
            is_compiled = entry_point is not None and entry_point.signatures
            if is_compiled and not isinstance(error, fallback.CacheChangedError):
                raise  # The kernel may have run and changed its arrays, so it must not run again.
            log.debug("numba's private parts failed on %s.", self.py_func.__name__, exc_info=True)
        # A fault of the kernel's own is raised again here, and changes nothing.
        result = self._call_fallback(arguments, named)
        self._has_fallen_back = True
        _warn_once()
        return result

    def __reduce__(self) -> str:
        """Pickled by name, as a function is."""
        return self.py_func.__qualname__

    def _call_fallback(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        token = _is_falling_back.set(True)
        try:
            return self._fallback_entry_point(*arguments, **named)
        finally:
            _is_falling_back.reset(token)

    @cached_property
    def _entry_point(self) -> Any:
        from inspectopt.compiled import internals

        return internals.entry_point(self.py_func, self._sources)

    def numba_type(self) -> Any:
        return numba.typeof(self._fallback_callee) if _is_falling_back.get() else self._callee_type()

    def _callee_type(self) -> Any:
        return numba.typeof(self._callee)

    @cached_property
    def _callee(self) -> Any:
        from inspectopt.compiled import internals

        return internals.callee(self.py_func, self._is_inlined)

    @cached_property
    def _fallback_entry_point(self) -> fallback.EntryPoint:
        return fallback.EntryPoint(self.py_func, self._sources)

    @cached_property
    def _fallback_callee(self) -> Any:
        return fallback.callee(self.py_func)


class _Twinned(_Compiled):
    def _callee_type(self) -> Any:
        from inspectopt.compiled import intrinsics

        return intrinsics.type_of(self.py_func.__name__)


@twinned
def by_reference(value: T) -> T:
    """A named tuple to be read by its fields' names, and only until the function that calls this returns.

    numba passes a tuple as all its numbers, at every call. With many arrays in it, that takes most of the
    time, both to compile and to run.
    """
    return value


@typeof_impl.register(_Compiled)  # type: ignore[untyped-decorator]
def _type_in_kernels(function: _Compiled, _context: Any) -> Any:
    return function.numba_type()


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba's public event comes only after the cache has missed, under `internals` and `fallback` alike."""

    def on_start(self, compilation: Any) -> None:
        with suppress(AttributeError, KeyError):  # The notice is not worth a failure.
            dispatcher = compilation.data["dispatcher"]
            if dispatcher.py_func.__code__ in _kernel_codes:
                notice.announce(is_kept=dispatcher.stats.cache_path is not None)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def _warn_once() -> None:
    log.warning(
        "Warning: numba %s has changed parts that inspectopt uses for speed. The numbers are the same, but "
        "take longer. Upgrade inspectopt, or install an older numba.",
        numba.__version__,
    )
