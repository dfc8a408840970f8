"""Values that hold one number for each of 64 replicates, for use inside kernels.

LLVM vectorises a loop over replicates, but cannot keep its running sums in registers from one age
to the next. A `Lanes` value is an LLVM vector, so it can, on any processor. Lanes combine with each
other and with floats through + − * / and `minimum`, and move to and from the rows of a C-ordered
array, which is taken as rows of LANES elements whatever its shape.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

LANES = 64
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


_TYPE = _LanesType()


def _as_vector(builder: Any, value: Any) -> Any:
    """A vector as it is, and a float in every lane."""
    if value.type == _VECTOR:
        return value
    blank, index = ir.Constant(_VECTOR, ir.Undefined), ir.IntType(32)
    first = builder.insert_element(blank, value, index(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(index, LANES), None))


def _rows(array: Any) -> Any:
    return types.Array(types.float64, array.ndim, "C")


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.gep(data, [builder.mul(arguments[1], arguments[1].type(LANES))])
    return builder.bitcast(address, _VECTOR.as_pointer())


def _fill(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(builder, arguments[0])

    return _TYPE(types.float64), generate


def _load(typing: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=8)

    return _TYPE(_rows(array), types.intp), generate


def _store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _row_address(context, builder, signature, arguments)
        builder.store(_as_vector(builder, arguments[2]), address, align=8)

    return types.void(_rows(array), types.intp, value), generate


def _add_product(typing: Any, total: Any, factor: Any, value: Any) -> Any:
    wide = _TYPE in (total, factor, value)
    kind, name = (_VECTOR, f"v{LANES}f64") if wide else (ir.DoubleType(), "f64")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        form = ir.FunctionType(kind, [kind] * 3)
        fused = get_or_insert_function(builder.module, form, f"llvm.fmuladd.{name}")
        summed, *factors = (_as_vector(builder, one) if wide else one for one in arguments)
        return builder.call(fused, [*factors, summed])

    return (_TYPE if wide else types.float64)(total, factor, value), generate


def _power_of_two(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), LANES)
        bits = builder.shl(builder.bitcast(arguments[0], whole), ir.Constant(whole, 52))
        return builder.bitcast(bits, _VECTOR)

    return _TYPE(_TYPE), generate


def _largest(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, count = arguments[0], LANES
        while count := count // 2:
            half = ir.VectorType(ir.IntType(32), count)
            one, other = (
                builder.shuffle_vector(left, left, half(list(range(first, first + count))))
                for first in (0, count)
            )
            left = builder.select(builder.fcmp_ordered(">", one, other), one, other)
        return builder.extract_element(left, ir.IntType(32)(0))

    return types.float64(_TYPE), generate


def minimum(first: Any, second: Any) -> Any:
    """The smaller of two arrays in Python, and of two floats or Lanes in a kernel."""
    return np.minimum(first, second)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _define(symbol: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    pairs = [(_TYPE, _TYPE), (_TYPE, types.float64), (types.float64, _TYPE)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instruction(builder, *(_as_vector(builder, one) for one in arguments))

    type_callable(symbol)(lambda _: lambda left, right: _TYPE if (left, right) in pairs else None)
    for pair in pairs:
        lower_builtin(symbol, *pair)(generate)


fill: Callable[..., Lanes] = intrinsic(_fill)
"""fill(x) has the float x in every lane."""
load: Callable[..., Lanes] = intrinsic(_load)
"""load(array, row). The row is not checked, and cannot be negative."""
store: Callable[..., None] = intrinsic(_store)
"""store(array, row, lanes or a float)."""
add_product: Callable[..., Lanes] = intrinsic(_add_product)
"""add_product(total, x, y) is total + x·y, fused where the processor can. It takes floats too."""
power_of_two: Callable[..., Lanes] = intrinsic(_power_of_two)
"""power_of_two(lanes) takes the lowest bits of each lane as the exponent field of a float."""
largest: Callable[..., float] = intrinsic(_largest)
"""largest(lanes) is the float in the highest lane."""

_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(minimum, _smaller)
overload(minimum)(lambda x, y: None if _TYPE in (x, y) else lambda x, y: min(x, y))
