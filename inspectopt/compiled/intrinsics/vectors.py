"""The functions of `lanes` in LLVM's own vector types, which it splits where registers are narrower."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from inspectopt.compiled import LANES

_FLOATS, _WORDS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_PAIR = ir.VectorType(ir.DoubleType(), 2)
_TWO_TO_52 = 0x4330_0000_0000_0000


@intrinsic  # type: ignore[untyped-decorator]
def copy_group(_context: Any, values: Any, start: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        origin, goal = (_address(context, builder, signature.args[0], values[0], at) for at in values[1:])
        _store(builder, _load(builder, origin, _FLOATS), goal)

    return numba.void(values, numba.intp, numba.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def fill_group(_context: Any, words: Any, place: Any, first: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first, stride = (_spread(builder, word) for word in values[2:])
        group = builder.add(first, builder.mul(stride, _WORDS(list(range(LANES)))))
        _store(builder, group, _address(context, builder, signature.args[0], *values[:2]))

    return numba.void(words, numba.intp, numba.uint64, numba.uint64), generate


@intrinsic  # type: ignore[untyped-decorator]
def sum_group(_context: Any, values: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        group = _load(builder, _address(context, builder, signature.args[0], *values[:2]), _FLOATS)
        is_counted = builder.icmp_signed("<", _WORDS(list(range(LANES))), _spread(builder, values[2]))
        group = builder.select(is_counted, group, _FLOATS([0] * LANES))
        pair = builder.fadd(*(_shuffle(builder, group, group, lanes) for lanes in ([0, 1], [2, 3])))
        return builder.fadd(_lane(builder, pair, 0), _lane(builder, pair, 1))

    return numba.float64(values, numba.intp, numba.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def look_up_group(
    _context: Any, coefficients: Any, first_cell: Any, shift: Any, values: Any, start: Any
) -> Any:
    """Each lane loads its cell's four coefficients, and a transposition sorts them: quicker than gathers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        table, first_cell, shift, *place = values
        address = _address(context, builder, signature.args[3], *place)
        array = context.make_array(signature.args[0])(context, builder, table)
        last = builder.sub(array.nitems, shift.type(4))
        halves = []
        for n in range(LANES):
            word = _load(builder, builder.gep(address, [shift.type(n)]), shift.type)
            at = builder.shl(builder.sub(builder.lshr(word, shift), first_cell), shift.type(2))
            # The spare lanes of a last group may hold anything, and must still read within the table.
            cell = builder.gep(array.data, [builder.select(builder.icmp_unsigned("<", at, last), at, last)])
            halves.append([_load(builder, builder.gep(cell, [shift.type(k)]), _PAIR) for k in (0, 2)])
        powers = []
        for half in range(2):
            even, odd = (
                _shuffle(builder, halves[n][half], halves[n + 2][half], [0, 1, 2, 3]) for n in (0, 1)
            )
            powers += [_shuffle(builder, even, odd, [k, 4 + k, 2 + k, 6 + k]) for k in (0, 1)]

        below = _spread(builder, builder.sub(builder.shl(shift.type(1), shift), shift.type(1)))
        digits = builder.or_(
            builder.and_(_load(builder, address, _WORDS), below), _WORDS([_TWO_TO_52] * LANES)
        )
        t = builder.fsub(builder.bitcast(digits, _FLOATS), _FLOATS([2.0**52] * LANES))
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
        fma, result = cgutils.get_or_insert_function(builder.module, kind, "llvm.fma.v4f64"), powers.pop()
        for power in reversed(powers):
            result = builder.call(fma, [result, t, power])
        _store(builder, result, address)

    return numba.void(coefficients, numba.int64, numba.int64, values, numba.intp), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    assert (kind.dtype.bitwidth, kind.layout) == (64, "C")
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _load(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=8)


def _store(builder: Any, value: Any, address: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=8)


def _shuffle(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _lane(builder: Any, vector: Any, n: int) -> Any:
    return builder.extract_element(vector, ir.IntType(32)(n))


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_WORDS(ir.Undefined), word, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * LANES)
