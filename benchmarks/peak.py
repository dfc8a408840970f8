"""The most double-precision multiply-adds that this machine does in a second."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numba
from harness import best_time
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from harvestfront.models.threads import spread, thread_count

# Enough independent sums to hide the latency and still fit in registers, for each width of vector.
SHAPES = ((12, 2), (12, 4), (16, 8))
WORK = 3 * 2**30


def loop_of(count: int, width: int) -> Callable[[float], float]:
    """A compiled loop of WORK fused multiply-adds on this many vectors, with no loads or stores."""

    @intrinsic
    def multiply_add(typing: Any, factor: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector, index = ir.VectorType(ir.DoubleType(), width), ir.IntType(32)
            form, name = ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{width}f64"
            fused = cgutils.get_or_insert_function(builder.module, form, name)
            first = builder.insert_element(vector(None), arguments[0], index(0))
            x = builder.shuffle_vector(first, first, ir.VectorType(index, width)(None))
            # Each sum starts elsewhere and is used, so that the compiler can drop none.
            starts = (vector([float(n * width + k) for k in range(width)]) for n in range(count))
            sums = [cgutils.alloca_once_value(builder, start) for start in starts]
            with cgutils.for_range(builder, ir.IntType(64)(WORK // (count * width))):
                for one in sums:
                    builder.store(builder.call(fused, [builder.load(one), x, x]), one)
            total, found = arguments[0], reduce(builder.fadd, map(builder.load, sums))
            for k in range(width):
                total = builder.fadd(total, builder.extract_element(found, index(k)))
            return total

        return numba.float64(numba.float64), generate

    return numba.njit(nogil=True)(lambda factor: multiply_add(factor))


def peak_rate() -> float:
    """On all threads, at the best of the widths."""
    factors = [0.5] * thread_count()
    seconds = min(best_time(partial(spread, loop, factors)) for loop in _LOOPS)
    return len(factors) * WORK / seconds


_LOOPS = [loop_of(*shape) for shape in SHAPES]
