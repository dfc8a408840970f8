"""Explicit SIMD vectors for kernels: values that hold one float for each of many replicates.

LLVM vectorises a loop over replicates, but cannot keep its running sums in registers from one age
to the next. A `Lanes` value is an LLVM vector, so it can, on any processor.

Lanes come from `load` or `load_narrow`. They combine with each other and with numbers through
+ − * / < and >, and a number can stand wherever they do. `add_product`, `where`, `minimum`,
`power_of_two` and `floor_log2` also work on plain floats, so one formula serves both.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv.castgraph import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)

LANES = 64
"""The usual width. It gives a long sum enough independent steps to keep the processor busy."""
NARROW_LANES = 8
"""The width for a kernel that keeps a dozen values alive, which must all fit in registers."""
Lanes = Any

_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
ROUNDER = 1.5 * 2**_FRACTION_BITS + _EXPONENT_BIAS
"""Adding this to a float rounds it to a whole n, and leaves the exponent of 2ⁿ in its low bits."""

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class _VectorType(types.Type):
    """The numba type of an LLVM vector of `width` elements."""

    element: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"{type(self).__name__}{width}")


class _LanesType(_VectorType):
    """A float in each lane."""

    element = _DOUBLE

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Tell numba that a number can stand for lanes that all hold it."""
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _MaskType(_VectorType):
    """True or false in each lane, as a comparison gives."""

    element = ir.IntType(1)


@register_model(_LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    """Tells numba how LLVM holds lanes and masks."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        vector = ir.VectorType(numba_type.element, numba_type.width)
        super().__init__(manager, numba_type, vector)  # type: ignore[no-untyped-call]


def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    """Emit the code that puts one number in every lane."""
    number = context.cast(builder, value, source, types.float64)
    blank = ir.Constant(ir.VectorType(_DOUBLE, target.width), ir.Undefined)
    in_first_lane = builder.insert_element(blank, number, _INT32(0))
    return builder.shuffle_vector(in_first_lane, blank, ir.VectorType(_INT32, target.width)(None))


lower_cast(types.Number, _LanesType)(_broadcast)


def _common_type(*arguments: Any) -> Any:
    """The numba type of lanes as wide as any among these types, or else that of a float."""
    for argument in arguments:
        if isinstance(argument, _VectorType):
            return _LanesType(argument.width)
    return types.float64


def _same_width(element: Any, value: Any) -> Any:
    """The LLVM type that has one such element for each lane of a value, or one for a float."""
    if isinstance(value.type, ir.VectorType):
        return ir.VectorType(element, value.type.count)
    return element


def _as_code_generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt `emit(builder, *values)` to the arguments with which numba asks for code."""
    return lambda context, builder, signature, values: emit(builder, *values)


def _lanes_address(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    """Emit the address of array[row], or for narrow lanes that of array[row, column]."""
    array, position = context.make_array(signature.args[0])(context, builder, values[0]), values[1]
    if width == NARROW_LANES:
        columns = builder.extract_value(array.shape, 1)
        position = builder.add(builder.mul(position, columns), values[2])
    first_float = builder.gep(array.data, [builder.mul(position, position.type(width))])
    return builder.bitcast(first_float, ir.VectorType(_DOUBLE, width).as_pointer())


def _define_load(array: Any, indices: int, width: int) -> Any:
    """The signature and the code generator for reading lanes of this width from an array."""

    holds_integers = array.dtype == types.int64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the load."""
        lanes = builder.load(_lanes_address(context, builder, signature, values, width), align=8)
        if holds_integers:
            return builder.sitofp(builder.bitcast(lanes, _same_width(_INT64, lanes)), lanes.type)
        return lanes

    contiguous = types.Array(types.int64 if holds_integers else types.float64, array.ndim, "C")
    return _LanesType(width)(contiguous, *[types.intp] * indices), generate


def _define_store(array: Any, indices: int, width: int) -> Any:
    """The signature and the code generator for writing lanes of this width to an array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        """Emit the store."""
        address = _lanes_address(context, builder, signature, values, width)
        builder.store(values[-1], address, align=8)

    contiguous = types.Array(types.float64, array.ndim, "C")
    return types.void(contiguous, *[types.intp] * indices, _LanesType(width)), generate


# numba passes each of these its typing context first, which callers leave out.
_compiled_operation: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_compiled_operation
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a C-ordered array, which is taken as rows of LANES floats whatever its shape.

    Integers become floats. The row is not checked, and cannot be negative.
    """
    return _define_load(array, 1, LANES)


@_compiled_operation
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes, or one number in every lane, to the row of an array that `load` would read."""
    return _define_store(array, 1, LANES)


@_compiled_operation
def load_narrow(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], of a C-ordered array whose third axis has NARROW_LANES floats.

    The indices are not checked, and cannot be negative.
    """
    return _define_load(array, 2, NARROW_LANES)


@_compiled_operation
def store_narrow(typing: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """Write narrow lanes, or one number in every lane, to array[row, column]."""
    return _define_store(array, 2, NARROW_LANES)


@_compiled_operation
def copy_into(typing: Any, target: Any, source: Any) -> Any:
    """Copy a vector to the start of another, as far as both go.

    Both are contiguous, hold the same type of number, and do not overlap. numba's own `[:] =` is
    slower, and so is the C library's memmove on memory that is not in the processor's cache.
    """
    item_bytes = target.dtype.bitwidth // 8

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        """Emit a loop over whole vectors of narrow lanes, and one over the items that are left."""
        to = context.make_array(signature.args[0])(context, builder, values[0])
        origin = context.make_array(signature.args[1])(context, builder, values[1])

        def emit_loop(unit: Any, first: Any, end: Any) -> None:
            """Emit a loop that copies units of this LLVM type, from the first up to the end."""
            read = builder.bitcast(origin.data, unit.as_pointer())
            written = builder.bitcast(to.data, unit.as_pointer())
            with cgutils.for_range(builder, end, start=first) as loop:
                value = builder.load(builder.gep(read, [loop.index]), align=item_bytes)
                builder.store(value, builder.gep(written, [loop.index]), align=item_bytes)

        is_target_shorter = builder.icmp_signed("<", to.nitems, origin.nitems)
        count = builder.select(is_target_shorter, to.nitems, origin.nitems)
        item, width = context.get_data_type(target.dtype), count.type(NARROW_LANES)
        vectors = builder.udiv(count, width)
        emit_loop(ir.VectorType(item, NARROW_LANES), count.type(0), vectors)
        emit_loop(item, builder.mul(vectors, width), count)

    vector = types.Array(target.dtype, 1, "C")
    return types.void(vector, vector.copy(readonly=not source.mutable)), generate


@_compiled_operation
def add_product(typing: Any, total: Any, x: Any, y: Any) -> Any:
    """total + x·y, as one fused multiply-add where the processor has that."""
    common = _common_type(total, x, y)
    name = "llvm.fmuladd.f64" if common == types.float64 else f"llvm.fmuladd.v{common.width}f64"

    def emit(builder: Any, total: Any, x: Any, y: Any) -> Any:
        """Emit a call to LLVM's multiply-add."""
        function_type = ir.FunctionType(x.type, [x.type] * 3)
        fused = cgutils.get_or_insert_function(builder.module, function_type, name)
        return builder.call(fused, [x, y, total])

    return common(common, common, common), _as_code_generator(emit)


@_compiled_operation
def where(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """In each lane, one value or the other, as NumPy's `where` chooses."""
    common = _common_type(condition, if_true, if_false)
    return common(condition, common, common), _as_code_generator(ir.IRBuilder.select)


@_compiled_operation
def in_any_lane(typing: Any, condition: Any) -> Any:
    """Whether a comparison of lanes is true in at least one of them."""

    def emit(builder: Any, mask: Any) -> Any:
        """Emit a test of whether any bit of the mask is set."""
        bits = builder.bitcast(mask, ir.IntType(condition.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(condition), _as_code_generator(emit)


@_compiled_operation
def power_of_two(typing: Any, n: Any) -> Any:
    """2ⁿ, for a float n that is a whole number from −1022 to 1023. For −1023 it gives 0."""

    def emit(builder: Any, n: Any) -> Any:
        """Emit the code that writes n into the exponent field of a float."""
        whole = _same_width(_INT64, n)
        exponent = builder.bitcast(builder.fadd(n, n.type(ROUNDER)), whole)
        return builder.bitcast(builder.shl(exponent, whole(_FRACTION_BITS)), n.type)

    return n(n), _as_code_generator(emit)


@_compiled_operation
def floor_log2(typing: Any, x: Any) -> Any:
    """The whole number n, as a float, for which 2ⁿ ≤ x < 2ⁿ⁺¹. x must be positive."""

    def emit(builder: Any, x: Any) -> Any:
        """Emit the code that reads the exponent field of a float."""
        long, short = _same_width(_INT64, x), _same_width(_INT32, x)
        exponent = builder.trunc(
            builder.lshr(builder.bitcast(x, long), long(_FRACTION_BITS)), short
        )
        return builder.sitofp(builder.sub(exponent, short(_EXPONENT_BIAS)), x.type)

    return x(x), _as_code_generator(emit)


def minimum(first: Any, second: Any) -> Any:
    """The smaller of two arrays in Python, and of two floats or lanes in a kernel."""
    return np.minimum(first, second)


def _emit_minimum(builder: Any, first: Any, second: Any) -> Any:
    """Emit the code of `minimum`."""
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _define_operator(symbol: Any, emit: Callable[..., Any], result: type[_VectorType]) -> None:
    """Teach numba a binary operator, for when one side or both are lanes."""

    def signature_for(left: Any, right: Any) -> Any:
        """The operator's signature for these two types, or None if neither is lanes."""
        if not (isinstance(left, _LanesType) or isinstance(right, _LanesType)):
            return None
        common = _common_type(left, right)
        return result(common.width)(common, common)

    type_callable(symbol)(lambda context: signature_for)
    lower_builtin(symbol, _LanesType, _LanesType)(_as_code_generator(emit))


_define_operator(operator.add, ir.IRBuilder.fadd, _LanesType)
_define_operator(operator.sub, ir.IRBuilder.fsub, _LanesType)
_define_operator(operator.mul, ir.IRBuilder.fmul, _LanesType)
_define_operator(operator.truediv, ir.IRBuilder.fdiv, _LanesType)
_define_operator(operator.lt, lambda builder, x, y: builder.fcmp_ordered("<", x, y), _MaskType)
_define_operator(operator.gt, lambda builder, x, y: builder.fcmp_ordered(">", x, y), _MaskType)
_define_operator(minimum, _emit_minimum, _LanesType)
type_callable(minimum)(lambda context: lambda x, y: x if x == y == types.float64 else None)
lower_builtin(minimum, types.float64, types.float64)(_as_code_generator(_emit_minimum))
