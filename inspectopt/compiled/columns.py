"""Records stored field by field, so that LLVM steps a loop over them in vector registers.

    table = columns([("age", "f8"), ("shocks", "i8")], rows=64)
    for n in range(64):
        row(table[0], n).age += 1

A row reads like any record. All columns lie at fixed distances from one address, which proves to the
compiler that they never overlap.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.extending import intrinsic

_WORD = 8
# Columns a power of two apart would crowd into the same few sets of the processor's cache.
_PADDING = 8


def columns(fields: Sequence[tuple[str, str]], rows: int) -> np.dtype[Any]:
    """The type of a whole table. Every field takes eight bytes."""
    names, formats = zip(*fields, strict=True)
    assert all(np.dtype(kind).itemsize == _WORD for kind in formats)
    length = _WORD * (rows + _PADDING)
    offsets = [length * n for n in range(len(names))]
    layout: Any = {"names": names, "formats": formats, "offsets": offsets, "itemsize": length * len(names)}
    return np.dtype(layout, align=True)


@intrinsic  # type: ignore[untyped-decorator]
def row(_context: Any, table: Any, number: Any) -> Any:
    """A view of one row. Read and write its fields, but never copy it whole."""

    def generate(_context: Any, builder: Any, _types: Any, values: Any) -> Any:
        start, index = values
        offset = builder.mul(index, index.type(_WORD))
        return builder.bitcast(builder.gep(start, [index.type(0), offset]), start.type)

    return table(table, number), generate
