"""Values that hold one number for each of eight stocks, for use inside kernels.

A year of this model keeps a dozen sums and choices alive at once, and a batch often has only a
few stocks on a cycle, so the 64 lanes of models/lanes.py would neither fit in registers nor be
filled. A `Pack` is an LLVM vector, on any processor, and a float can stand wherever one does.
Packs move to and from C-ordered arrays of three axes, the last of which has WIDTH lanes.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.typeconv.castgraph import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import INLINE, inlined
from harvestfront.models.numerics import aligned

WIDTH = 8
Pack = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS, _WHOLES = ir.VectorType(ir.IntType(64), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_FRACTION_BITS, _BIAS = 52, 1023
# Adding this rounds to a whole number n, and leaves the exponent of 2ⁿ in the lowest bits.
_ROUNDER = 1.5 * 2**_FRACTION_BITS + _BIAS
_EXP2_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(12, -1, -1))
_LOG2_SERIES = tuple(2 / (n * math.log(2)) for n in range(19, 0, -2))


class _PackType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


_PACK = _PackType("Pack")
_PLACE = (types.float64[:, :, ::1], types.intp, types.intp)


def _in_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    blank = ir.Constant(_VECTOR, ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _WHOLES(None))


def _address(context: Any, builder: Any, arguments: Any) -> Any:
    array = context.make_array(_PLACE[0])(context, builder, arguments[0])
    row = builder.mul(arguments[1], builder.extract_value(array.shape, 1))
    start = builder.bitcast(array.data, _VECTOR.as_pointer())
    return builder.gep(start, [builder.add(row, arguments[2])])


def _keep_short(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.function.attributes.add("optsize")

    return types.void(), generate


def _load(typing: Any, array: Any, i: Any, j: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, arguments), align=8)

    return _PACK(*_PLACE), generate


def _store(typing: Any, array: Any, i: Any, j: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, arguments), align=8)

    return types.void(*_PLACE, _PACK), generate


def _on_packs(code: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: code(builder, *arguments)


def _add_product(typing: Any, total: Any, x: Any, y: Any) -> Any:
    def code(builder: Any, total: Any, x: Any, y: Any) -> Any:
        form = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = get_or_insert_function(builder.module, form, f"llvm.fmuladd.v{WIDTH}f64")
        return builder.call(fused, [x, y, total])

    return _PACK(_PACK, _PACK, _PACK), _on_packs(code)


def _if_above(typing: Any, x: Any, edge: Any, then: Any, otherwise: Any) -> Any:
    def code(builder: Any, x: Any, edge: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, edge), then, otherwise)

    return _PACK(_PACK, _PACK, _PACK, _PACK), _on_packs(code)


def _any_above(typing: Any, x: Any, edge: Any) -> Any:
    def code(builder: Any, x: Any, edge: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered(">", x, edge), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(_PACK, _PACK), _on_packs(code)


def _read_exponent(typing: Any, x: Any) -> Any:
    def code(builder: Any, x: Any) -> Any:
        bits = builder.lshr(builder.bitcast(x, _BITS), _BITS(_FRACTION_BITS))
        return builder.sitofp(builder.sub(builder.trunc(bits, _WHOLES), _WHOLES(_BIAS)), _VECTOR)

    return _PACK(_PACK), _on_packs(code)


def _write_exponent(typing: Any, n: Any) -> Any:
    def code(builder: Any, n: Any) -> Any:
        bits = builder.bitcast(builder.fadd(n, _VECTOR(_ROUNDER)), _BITS)
        return builder.bitcast(builder.shl(bits, _BITS(_FRACTION_BITS)), _VECTOR)

    return _PACK(_PACK), _on_packs(code)


def _define(symbol: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    form = _PACK(_PACK, _PACK)
    type_callable(symbol)(lambda _: lambda left, right: form if _PACK in (left, right) else None)
    lower_builtin(symbol, _PACK, _PACK)(_on_packs(instruction))


lower_cast(types.float64, _PACK)(_in_every_lane)
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)

load: Callable[..., Pack] = intrinsic(_load)
"""load(array, i, j) is array[i, j]. The indices are not checked, and cannot be negative."""
store: Callable[..., None] = intrinsic(_store)
"""store(array, i, j, pack)."""
add_product: Callable[..., Pack] = intrinsic(_add_product)
"""add_product(total, x, y) is total + x·y, fused where the processor can."""
if_above: Callable[..., Pack] = intrinsic(_if_above)
"""if_above(x, edge, then, otherwise), lane by lane."""
any_above: Callable[..., bool] = intrinsic(_any_above)
"""any_above(x, edge) is whether x > edge in any lane."""
keep_short: Callable[..., None] = intrinsic(_keep_short)
"""Stops LLVM from unrolling the caller's loops, which are too brief to repay the compiling."""
_floor_log2: Callable[..., Pack] = intrinsic(_read_exponent)
_two_to_whole: Callable[..., Pack] = intrinsic(_write_exponent)


called = register_jitable(**(INLINE | {"forceinline": False}))
"""Like `inlined`, for a function that is too long to compile again at each call."""


@inlined
def log2(x: Pack) -> Pack:
    """For x from 1e-300 to 1e300: n + log₂ m, where m = x/2ⁿ is near 1, by the series of artanh."""
    n = _floor_log2(x * math.sqrt(2))
    m = x * _two_to_whole(0.0 - n)
    s = (m - 1.0) / (m + 1.0)
    return add_product(n, s, _polynomial(_LOG2_SERIES, s * s))


@inlined
def exp2(x: Pack) -> Pack:
    """2ⁿ · 2^(x − n) for the nearest whole n, with a Taylor series for the second factor."""
    x = if_above(-1.0 * _BIAS, x, -1.0 * _BIAS, x)  # which gives 0
    x = if_above(x, _BIAS + 1.0, _BIAS + 1.0, x)  # which gives infinity
    n = (x + _ROUNDER) - _ROUNDER
    return _two_to_whole(n) * _polynomial(_EXP2_SERIES, x - n)


@inlined
def _polynomial(terms: tuple[float, ...], x: Pack) -> Pack:
    """By Horner's rule, from the highest power."""
    total = terms[0]
    for k in range(1, len(terms)):
        total = add_product(terms[k], total, x)
    return total


@register_jitable
def zeros(rows: int, columns: int) -> Array:
    """A table of packs."""
    return aligned(rows * columns, WIDTH).reshape(rows, columns, WIDTH)


@inlined
def fill(packs: Array, first: int, columns: Array) -> None:
    """Put floats, given column by column, in every lane from the column `first` on."""
    keep_short()
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            store(packs, row, first + j, columns[j, row])


@inlined
def fill_lane(packs: Array, first: int, columns: Array, lane: int) -> None:
    """The same, in one lane."""
    keep_short()
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            packs[row, first + j, lane] = columns[j, row]


@inlined
def read_lane(packs: Array, lane: int, columns: Array) -> None:
    """Copy the first columns of one lane to floats."""
    keep_short()
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            columns[j, row] = packs[row, j, lane]
