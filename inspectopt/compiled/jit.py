"""numba, set up one way for all kernels, behind a cache that is safe to share and to damage.

Kernels are serial and release the GIL: parallel work is split into fixed blocks, added in order. There is
no fastmath, so that the numbers do not depend on the processor.
"""

import contextlib
import hashlib
import inspect
import pickle
import uuid
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.serialize import dumps
from numba.extending import intrinsic

if numba.config.DISABLE_JIT:
    raise RuntimeError("inspectopt runs only compiled. Unset NUMBA_DISABLE_JIT.")

F = TypeVar("F", bound=Callable[..., Any])

# Python allocates; without reference counting, passing an array costs nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile an entry point that Python calls, and keep the machine code on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # Where no folder is writable, the kernel is compiled afresh in each run.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(function)
    return dispatcher


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return cast(F, _Callee(function, forceinline=True))


def routine(function: F) -> F:
    """Compile a large or seldom used function once, for kernels to call."""
    return cast(F, _Callee(function))


@intrinsic  # type: ignore[untyped-decorator]
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once: quicker than the two operations, and the same on every processor."""
    double = numba.float64
    return double(double, double, double), lambda _context, builder, _types, values: builder.fma(*values)


class _Callee:
    """A function that kernels call. It gets machine code of its own only if Python calls it too."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, _OPTIONS | options

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._for_python(*arguments, **named)

    @cached_property
    def _for_python(self) -> Any:
        return numba.njit(**self._options)(self.py_func)

    @cached_property
    def _for_kernels(self) -> Any:
        compiler = numba.njit(no_cpython_wrapper=True, pipeline_class=_CalleeCompiler, **self._options)
        dispatcher = compiler(self.py_func)
        dispatcher.get_call_template = partial(_for_any_constants, dispatcher.get_call_template)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._for_kernels)


def _for_any_constants(compile_call: Callable[..., Any], arguments: Any, named: Any) -> Any:
    """numba would compile a function anew for each constant passed to it, though few need to know it."""
    try:
        return compile_call([*map(numba.types.unliteral, arguments)], named)
    except numba.TypingError:
        return compile_call(arguments, named)


class _CalleeCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unassembled(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into kernels.

    numba would optimize and assemble a function with all that it calls, and so again at each level above.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(inspect.getfile(function))
        name = f"{source.stem}.{function.__name__}"
        self._cache_file = _Store(Path(self._cache_path), name, _source_digest(_home(source)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that it can compile, even scipy.linalg. Loading needs none of it.
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, data)


class _Store:
    """One checksummed file for each signature and processor.

    It replaces numba's shared index, which jobs that start together can corrupt, and which misses a change
    to a callee in another file.
    """

    def __init__(self, folder: Path, name: str, sources: str) -> None:
        self.folder, self.name, self.sources = folder, name, sources

    def load(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:32], stored[32:]
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None

    def save(self, key: Any, data: Any) -> None:
        payload = dumps(data)
        draft = self.folder / f"{self.name}.{self.sources}.{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)
        for old in self.folder.glob(f"{self.name}.*.nbc"):
            if self.sources not in old.name:
                old.unlink(missing_ok=True)

    def flush(self) -> None:
        """numba calls this to empty its index; there is none."""

    def _path(self, key: Any) -> Path:
        variant = hashlib.sha256(repr((key, numba.__version__)).encode()).hexdigest()[:16]
        return self.folder / f"{self.name}.{self.sources}.{variant}.nbc"


def _home(source: Path) -> Path:
    """The package of the kernel's model, whose rooms call one another; or else the kernel's folder."""
    return next((folder for folder in source.parents if folder.parent.name == "models"), source.parent)


@cache
def _source_digest(home: Path) -> str:
    """Covers this package, and every file of the kernel's own that imports from it."""
    texts = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    texts += [
        text for path in sorted(home.rglob("*.py")) if b"inspectopt.compiled" in (text := path.read_bytes())
    ]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]
