"""Quicker twins of some plain functions, written in LLVM's own terms.

They use private parts of numba, so only `jit` imports this package, and falls back if it fails.
"""

from typing import Any

from numba.core.registry import cpu_target

from inspectopt.compiled.intrinsics import references, vectors


def type_of(name: str) -> Any:
    """The numba type of the twin of this name."""
    # The package is first imported in the midst of a compilation, which has yet to hear of them.
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
    return cpu_target.typing_context.resolve_value_type((vars(vectors) | vars(references))[name])
