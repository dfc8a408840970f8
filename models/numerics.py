"""Arithmetic that the kernels of several models share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, minimum, power_of_two

_MOST_RATE = 708.0  # the last whose exp(−Z) is a normal float
# ln 2 in two parts, of which the first can be multiplied by a whole number without rounding.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to a whole number n, and leaves the exponent of 2ⁿ in the lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023
_TAYLOR = tuple((1 / math.factorial(n - 1), 1 / math.factorial(n)) for n in range(12, 0, -2))
HALVINGS = 1 / math.log(2)
_HALVING_SERIES = np.array([math.log(0.5) ** n / math.factorial(n) for n in range(13)])


@inlined
def decay(Z: float) -> tuple[float, float]:
    """exp(−Z) and 1 − exp(−Z) for Z ≥ 0, each to within a few units of its last digit.

    The C library's exp would keep a loop from vectorising. This is 2ⁿ · exp(−Z − n·ln 2), with a
    Taylor series for the second factor.
    """
    x = -min(Z, _MOST_RATE)
    rounded = add_product(_ROUNDER, x, 1 / _LN2_HIGH)
    n = _ROUNDER - rounded
    rest, series = add_product(add_product(x, n, _LN2_HIGH), n, _LN2_LOW), 0.0
    for odd, even in _TAYLOR:  # two terms at a time, so that fewer steps wait for each other
        series = add_product(add_product(odd, even, rest), series, rest * rest)
    bits = np.int64(np.float64(rounded).view(np.int64) << 52)
    power = bits.view(np.float64) if Z < _MOST_RATE else 0.0
    change = power * (series * rest)
    return power + change, (1 - power) - change


@inlined
def halved(times: Lanes) -> Lanes:
    """2^−times in every lane, for times ≥ 0. It is exp(−Z) for times = Z · HALVINGS.

    That factor can be made part of other constants, and the rest is cheaper than `decay`.
    """
    times = minimum(1023.0, times)  # which gives 0
    rounded = _ROUNDER - times
    rest, series = times + (rounded - _ROUNDER), fill(_HALVING_SERIES[12])
    for power in range(11, -1, -1):
        series = add_product(_HALVING_SERIES[power], series, rest)
    return series * power_of_two(rounded)


@kernel
def aligned(rows: int, width: int = LANES) -> Array:
    """Zeroed rows of lanes, which start on a cache line so that no load straddles two."""
    memory = np.zeros(rows * width + 8)
    start = -np.int64(memory.ctypes.data) % 64 // 8
    return memory[start : start + rows * width].reshape(rows, width)


@inlined
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """Fill the target from the start of the source. numba's slice assignment is far slower."""
    for k in range(target.size):
        target.flat[k] = source.flat[k]


@inlined
def roots_within(polynomial: Array, degree: int, radius: float, spare: Array) -> bool:
    """Whether every root lies within the radius, by Schur and Cohn's test, which needs no roots.

    The polynomial is monic, with its highest power first. It and `spare` are overwritten.
    """
    scale = 1.0
    for k in range(1, degree + 1):
        scale /= radius
        polynomial[k] *= scale if polynomial[k] else 0.0
    for top in range(degree, 0, -1):
        reflection = polynomial[top]
        if not abs(reflection) < 1:
            return False
        gain = 1 / (1 - reflection * reflection)
        # Unsigned indices spare numba its check for negative ones, so these loops vectorise.
        for k in range(top if reflection else 0):
            spare[k] = polynomial[np.uint64(top - k)]
        for k in range(top if reflection else 0):
            polynomial[k] = (polynomial[k] - reflection * spare[k]) * gain
    return True
