"""Arithmetic that the kernels of several models share.

A call to the C library's exp or log keeps a loop from vectorising, and cannot take lanes. So
kernels use the exponential and the logarithm here, on floats and on lanes alike.
"""

import math
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import ROUNDER, add_product, floor_log2, minimum, power_of_two

_LARGEST_EXPONENT = 708.0  # the last x for which exp(x) and exp(−x) are both normal floats
_VANISHING_RATE = 709.0  # here n is −1023, for which `power_of_two` gives exactly 0
# ln 2 in two parts, of which the first can be multiplied by a whole number without rounding.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_DECAY_SERIES = np.array([(-1) ** n / math.factorial(n) for n in range(12, 0, -1)])
_ARTANH_SERIES = np.array([2 / n for n in range(19, 0, -2)])
_CACHE_LINE_BYTES = 64


@inlined
def surviving_and_dying(Z: Any) -> tuple[Any, Any]:
    """exp(−Z) and 1 − exp(−Z), each to within a few units of its last digit. Z is above −708.

    This is 2ⁿ · exp(−Z − n·ln 2) for the nearest whole n, with a Taylor series for the second
    factor.
    """
    Z = minimum(_VANISHING_RATE, Z)
    n = add_product(ROUNDER, Z, -1 / _LN2_HIGH) - ROUNDER
    remainder = add_product(add_product(Z, n, _LN2_HIGH), n, _LN2_LOW)
    series = _DECAY_SERIES[0]
    for k in range(1, len(_DECAY_SERIES)):
        series = add_product(_DECAY_SERIES[k], series, remainder)
    power = power_of_two(n)
    change = power * (series * remainder)
    return power + change, (1.0 - power) - change


@inlined
def exp(x: Any) -> Any:
    """eˣ, in a form that vectorises. It is 0 below x = −709, and stops rising at x = 708."""
    return surviving_and_dying(0.0 - minimum(_LARGEST_EXPONENT, x))[0]


@inlined
def log(x: Any) -> Any:
    """ln x for x from 1e-300 to 1e300, in a form that vectorises.

    With x = 2ⁿ·m and m near 1, it is n·ln 2 + 2·artanh((m − 1)/(m + 1)), by that function's series.
    """
    n = floor_log2(x * math.sqrt(2))
    m = x * power_of_two(0.0 - n)
    ratio = (m - 1.0) / (m + 1.0)
    series = 0.0
    for k in range(len(_ARTANH_SERIES)):
        series = add_product(_ARTANH_SERIES[k], series, ratio * ratio)
    return add_product(n * math.log(2), series, ratio)


def aligned_zeros(*shape: int) -> Array:
    """An array of zeros that starts on a cache line, so that no load of lanes straddles two.

    >>> aligned_zeros(3, 64).ctypes.data % 64
    0
    """
    size = math.prod(shape)
    memory = np.zeros(size + _CACHE_LINE_BYTES // 8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // 8
    return memory[start : start + size].reshape(shape)


@subroutine
def are_roots_within(polynomial: Array, degree: int, radius: float, scratch: Array) -> bool:
    """Whether every root of a polynomial lies within a radius, by Schur and Cohn's test.

    The polynomial is monic, with its highest power first. It and `scratch` are overwritten.

    >>> are_roots_within(np.array([1.0, 0.0, -0.25]), 2, 0.6, np.empty(2))  # the roots are ±0.5
    True
    """
    scale = 1.0
    for k in range(1, degree + 1):
        scale /= radius
        if polynomial[k] != 0:  # the scale may have overflowed
            polynomial[k] *= scale
    for last in range(degree, 0, -1):
        reflection = polynomial[last]
        if not abs(reflection) < 1:
            return False
        if reflection == 0:
            continue
        gain = 1 / (1 - reflection * reflection)
        # Unsigned indices spare numba its check for negative ones, so these loops vectorise.
        for k in range(last):
            scratch[k] = polynomial[np.uint64(last - k)]
        for k in range(last):
            polynomial[k] = (polynomial[k] - reflection * scratch[k]) * gain
    return True
