"""Stock-recruit curves. S is spawning stock biomass and R the recruits that it gives.

In kernels, a curve's `code` is its place in ALL_CURVES. `shape` is its third parameter, which for
the smooth hockey stick is the smoothness.
"""

import math
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import minimum
from harvestfront.models.numerics import exp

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
    return np.asarray(recruits_by_code(ALL_CURVES.index(curve), *values))


def from_steepness(
    curve: AnyCurve, h: float, ssb: float, recruits: float, shape: float
) -> tuple[float, float]:
    """The a and b of a curve of steepness h, given unfished SSB and recruits: R(S0/5) = h·R0.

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
    """Beverton and Holt's recruitment, R = a·S/(b + S). It is 0 where both b and S are.

    >>> beverton_holt(a=1000, b=2000, S=6000)
    750.0
    """
    return a * (S / (b + 1e-300 + S))


@inlined
def hockey_stick(a: Any, b: Any, S: Any) -> Any:
    """Hockey-stick recruitment, R = a·min(S, b), with the slope a and the breakpoint b.

    >>> float(hockey_stick(a=2, b=100, S=150))
    200.0
    """
    return a * minimum(S, b)


@subroutine
def recruits_by_code(code: int, a: Any, b: Any, shape: Any, S: Any) -> Any:
    """The recruits R(S) from a spawning stock S, on the curve with this code."""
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


@subroutine
def fill_recruits(code: IntArray, a: Array, b: Array, shape: Array, S: Array, R: Array) -> None:
    """Fill in the recruits R from each SSB in S, each on its own curve.

    Each usual kind of curve has a loop of its own, which vectorises.
    """
    count, kinds_present = len(code), 0  # a bit for each code
    for r in range(count):
        kinds_present |= 1 << code[r]
    if kinds_present & (1 << BEVERTON_HOLT):
        for r in range(count):
            R[r] = beverton_holt(a[r], b[r], S[r])
    if kinds_present & (1 << RICKER):
        for r in range(count):
            ricker = a[r] * S[r] * exp(-b[r] * S[r])
            R[r] = ricker if code[r] == RICKER else R[r]
    if kinds_present & (1 << HOCKEY_STICK):
        for r in range(count):
            stick = hockey_stick(a[r], b[r], S[r])
            R[r] = stick if code[r] == HOCKEY_STICK else R[r]
    if kinds_present >= 1 << SMOOTH_HOCKEY_STICK:
        for r in range(count):
            if code[r] >= SMOOTH_HOCKEY_STICK:
                R[r] = recruits_by_code(code[r], a[r], b[r], shape[r], S[r])


@inlined
def slope_at_origin(code: int, a: float, b: float, shape: float) -> float:
    """A curve's recruits per unit of SSB in a rare stock: the limit of R(S)/S at S = 0.

    >>> slope_at_origin(BEVERTON_HOLT, a=1000, b=2000, shape=0)
    0.5
    """
    if code == BEVERTON_HOLT:
        return a / b
    return a / 2 * (1 + 1 / math.hypot(1.0, shape)) if code == SMOOTH_HOCKEY_STICK else a


@inlined
def replacement_ssb(code: int, a: float, b: float, shape: float, ssb_per_recruit: float) -> float:
    """The equilibrium SSB: the S > 0 at which R(S) · SSB per recruit = S, if there is one.

    >>> replacement_ssb(BEVERTON_HOLT, a=1000, b=2000, shape=0, ssb_per_recruit=5)
    3000
    """
    if code == BEVERTON_HOLT:
        return a * ssb_per_recruit - b
    if code == RICKER:
        return math.log(a * ssb_per_recruit) / b
    if code == HOCKEY_STICK:
        return a * b * ssb_per_recruit
    if code >= SURVIVAL:
        crowding = math.log(a * ssb_per_recruit) if code == SURVIVAL else a * ssb_per_recruit - 1
        return b * math.pow(crowding, 1 / shape)
    c = 2 / (a * ssb_per_recruit)
    return 2 * b * (1 + math.hypot(1.0, shape) * (1 - c)) / (c * (2 - c))


@inlined
def elasticity(code: int, a: float, b: float, shape: float, S: float) -> float:
    """A curve's elasticity at the SSB S: d ln R / d ln S.

    >>> elasticity(BEVERTON_HOLT, a=1000, b=2000, shape=0, S=6000)
    0.25
    """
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
    return float(slope * S / recruits_by_code(code, a, b, shape, S))
