"""Stock-recruit curves. S is spawning stock biomass and R the recruits that it gives.

In kernels, a curve's `code` is its place in ALL_CURVES. `shape` is its third parameter, which for
the smooth hockey stick is the smoothness.
"""

import math
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import minimum
from harvestfront.models.numerics import decay

CurveName = Literal["beverton_holt", "ricker", "hockey_stick", "smooth_hockey_stick"]
AnyCurve = Literal[CurveName, "survival", "shepherd"]
CURVES: tuple[CurveName, ...] = get_args(CurveName)
"""The curves that can be fitted."""
ALL_CURVES: tuple[AnyCurve, ...] = get_args(AnyCurve)
SHAPED = ALL_CURVES[len(CURVES) :]
"""The curves with a `shape`. Pairs say too little of it, so these are given and never fitted."""
BY_STEEPNESS = ("beverton_holt", "ricker", *SHAPED)
BEVERTON_HOLT, RICKER, HOCKEY_STICK, SMOOTH_HOCKEY_STICK, SURVIVAL, SHEPHERD = range(6)

EQUATIONS: dict[AnyCurve, str] = {
    "beverton_holt": "R = a·S/(b + S)",
    "ricker": "R = a·S·exp(−b·S)",
    "hockey_stick": "R = a·min(S, b)",
    "smooth_hockey_stick": "R = a/2·(S + √(b² + g²) − √((S − b)² + g²)), g = smoothness·b",
    "survival": "R = a·S·exp(−(S/b)^shape)",
    "shepherd": "R = a·S/(1 + (S/b)^shape)",
}
LEAST_SHAPE, MOST_SHAPE = 0.1, 20.0
DEFAULT_SMOOTHNESS = 0.1
REPLACEMENT_QUANTILES = {"flow": 0.1, "fmed": 0.5, "fhigh": 0.9}
"""The quantiles of observed recruits per SSB behind F_low, F_med and F_high."""


def recruits(
    curve: AnyCurve,
    a: ArrayLike,
    b: ArrayLike,
    ssb: ArrayLike,
    shape: ArrayLike = DEFAULT_SMOOTHNESS,
) -> Array:
    """Recruits from a spawning stock, by the curve's entry in EQUATIONS. Arguments broadcast.

    >>> float(recruits("beverton_holt", a=1000, b=2000, ssb=2000))
    500.0
    """
    values = (np.asarray(value, float) for value in (a, b, shape, ssb))
    return np.asarray(recruitment(ALL_CURVES.index(curve), *values))


def from_steepness(
    curve: AnyCurve, h: float, ssb: float, recruits: float, shape: float
) -> tuple[float, float]:
    """The a and b with which R(S0) = R0 and R(S0/5) = h·R0, for the unfished S0 and R0.

    >>> from_steepness("shepherd", h=0.5, ssb=300, recruits=30, shape=1)
    (0.4, 100.0)
    """
    if curve == "beverton_holt":
        return 4 * h * recruits / (5 * h - 1), ssb * (1 - h) / (5 * h - 1)
    if curve == "ricker":
        return (5 * h) ** 1.25 * recruits / ssb, 1.25 * math.log(5 * h) / ssb
    # `crowding` is (S0/b)^shape.
    if curve == "survival":
        crowding = math.log(5 * h) / (1 - 0.2**shape)
        return math.exp(crowding) * recruits / ssb, ssb / crowding ** (1 / shape)
    crowding = (5 * h - 1) / (1 - 5 * h * 0.2**shape)
    return (1 + crowding) * recruits / ssb, ssb / crowding ** (1 / shape)


@inlined
def beverton_holt(a: Any, b: Any, S: Any) -> Any:
    """The tiny term makes it 0 where both b and S are."""
    return a * (S / (b + 1e-300 + S))


@inlined
def hockey_stick(a: Any, b: Any, S: Any) -> Any:
    return a * minimum(S, b)


@inlined
def recruitment(code: int, a: Any, b: Any, shape: Any, S: Any) -> Any:
    """R(S)."""
    if code == BEVERTON_HOLT:
        return beverton_holt(a, b, S)
    if code == RICKER:
        return a * S * np.exp(-b * S)
    if code == HOCKEY_STICK:
        return hockey_stick(a, b, S)
    if code >= SURVIVAL:
        crowding = (S / b) ** shape
        return a * S * np.exp(-crowding) if code == SURVIVAL else a * S / (1 + crowding)
    g = shape * b
    # The difference of the roots is written as a quotient, which does not cancel at small S.
    return a / 2 * S * (1 + (2 * b - S) / (np.sqrt(b * b + g * g) + np.sqrt((S - b) ** 2 + g * g)))


@inlined
def fill_recruits(code: IntArray, a: Array, b: Array, shape: Array, S: Array, R: Array) -> None:
    """R(S) for each of many curves. Each usual kind has a loop of its own, which vectorises."""
    count, kinds = len(code), 0
    for r in range(count):
        kinds |= 1 << code[r]
    for r in range(count if kinds >> BEVERTON_HOLT & 1 else 0):
        R[r] = beverton_holt(a[r], b[r], S[r])
    for r in range(count if kinds >> RICKER & 1 else 0):
        ricker = a[r] * S[r] * decay(b[r] * S[r])[0]
        R[r] = ricker if code[r] == RICKER else R[r]
    for r in range(count if kinds >> HOCKEY_STICK & 1 else 0):
        stick = hockey_stick(a[r], b[r], S[r])
        R[r] = stick if code[r] == HOCKEY_STICK else R[r]
    for r in range(count if kinds >> SMOOTH_HOCKEY_STICK else 0):
        if code[r] >= SMOOTH_HOCKEY_STICK:
            R[r] = recruitment(code[r], a[r], b[r], shape[r], S[r])


@inlined
def slope_at_origin(code: int, a: float, b: float, shape: float) -> float:
    """The limit of R(S)/S in a rare stock."""
    if code == BEVERTON_HOLT:
        return a / b
    return a / 2 * (1 + 1 / math.hypot(1.0, shape)) if code == SMOOTH_HOCKEY_STICK else a


@inlined
def replacement(code: int, a: float, b: float, shape: float, spawning: float) -> float:
    """The positive S at which R(S) · SSB per recruit = S, given that there is one."""
    if code == BEVERTON_HOLT:
        return a * spawning - b
    if code == RICKER:
        return math.log(a * spawning) / b
    if code == HOCKEY_STICK:
        return a * b * spawning
    if code >= SURVIVAL:
        crowding = math.log(a * spawning) if code == SURVIVAL else a * spawning - 1
        return b * math.pow(crowding, 1 / shape)
    c = 2 / (a * spawning)
    return 2 * b * (1 + math.hypot(1.0, shape) * (1 - c)) / (c * (2 - c))


@inlined
def elasticity(code: int, a: float, b: float, shape: float, S: float) -> float:
    """d ln R / d ln S."""
    if code == BEVERTON_HOLT:
        return b / (b + S)
    if code == RICKER:
        return 1 - b * S
    if code == HOCKEY_STICK:
        return 1.0 if b > S else 0.0
    if code >= SURVIVAL:
        crowding = math.pow(S / b, shape)
        return 1 - shape * (crowding if code == SURVIVAL else crowding / (1 + crowding))
    slope = a / 2 * (1 - (S - b) / math.hypot(S - b, shape * b))
    return float(slope * S / recruitment(code, a, b, shape, S))
