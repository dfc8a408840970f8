"""Stock-recruit curves. S is spawning stock biomass and R the recruits that it gives.

In kernels, a curve's `code` is its place in CURVES, and g is smoothness·b.
"""

import math
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import minimum

CurveName = Literal["beverton_holt", "ricker", "hockey_stick", "smooth_hockey_stick"]
CURVES: tuple[CurveName, ...] = get_args(CurveName)
BEVERTON_HOLT, RICKER, HOCKEY_STICK = map(CURVES.index, ("beverton_holt", "ricker", "hockey_stick"))

EQUATIONS: dict[CurveName, str] = {
    "beverton_holt": "R = a·S/(b + S)",
    "ricker": "R = a·S·exp(−b·S)",
    "hockey_stick": "R = a·min(S, b)",
    "smooth_hockey_stick": "R = a/2·(S + √(b² + g²) − √((S − b)² + g²)), g = smoothness·b",
}
DEFAULT_SMOOTHNESS = 0.1
REPLACEMENT_QUANTILES = {"flow": 0.1, "fmed": 0.5, "fhigh": 0.9}
"""The quantiles of observed recruits per SSB behind F_low, F_med and F_high."""


def recruits(
    curve: CurveName,
    a: ArrayLike,
    b: ArrayLike,
    ssb: ArrayLike,
    smoothness: ArrayLike = DEFAULT_SMOOTHNESS,
) -> Array:
    """Recruits from a spawning stock, by the curve's entry in EQUATIONS. Arguments broadcast.

    >>> float(recruits("beverton_holt", a=1000, b=2000, ssb=2000))
    500.0
    """
    values = (np.asarray(value, float) for value in (a, b, smoothness, ssb))
    return np.asarray(recruitment(CURVES.index(curve), *values))


@inlined
def beverton_holt(a: Any, b: Any, S: Any) -> Any:
    """The tiny term makes it 0 where both b and S are."""
    return a * (S / (b + 1e-300 + S))


@inlined
def hockey_stick(a: Any, b: Any, S: Any) -> Any:
    return a * minimum(S, b)


@inlined
def recruitment(code: int, a: Any, b: Any, smoothness: Any, S: Any) -> Any:
    """R(S)."""
    if code == BEVERTON_HOLT:
        return beverton_holt(a, b, S)
    if code == RICKER:
        return a * S * np.exp(-b * S)
    if code == HOCKEY_STICK:
        return hockey_stick(a, b, S)
    g = smoothness * b
    # The difference of the roots is written as a quotient, which does not cancel at small S.
    return a / 2 * S * (1 + (2 * b - S) / (np.sqrt(b * b + g * g) + np.sqrt((S - b) ** 2 + g * g)))


@inlined
def slope_at_origin(code: int, a: float, b: float, smoothness: float) -> float:
    """The limit of R(S)/S in a rare stock."""
    if code == BEVERTON_HOLT:
        return a / b
    return a if code in (RICKER, HOCKEY_STICK) else a / 2 * (1 + 1 / math.hypot(1.0, smoothness))


@inlined
def replacement(code: int, a: float, b: float, smoothness: float, spawning: float) -> float:
    """The positive S at which R(S) · SSB per recruit = S, given that there is one."""
    if code == BEVERTON_HOLT:
        return a * spawning - b
    if code == RICKER:
        return math.log(a * spawning) / b
    if code == HOCKEY_STICK:
        return a * b * spawning
    c = 2 / (a * spawning)
    return 2 * b * (1 + math.hypot(1.0, smoothness) * (1 - c)) / (c * (2 - c))


@inlined
def elasticity(code: int, a: float, b: float, smoothness: float, S: float) -> float:
    """d ln R / d ln S."""
    if code == BEVERTON_HOLT:
        return b / (b + S)
    if code == RICKER:
        return 1 - b * S
    if code == HOCKEY_STICK:
        return 1.0 if b > S else 0.0
    slope = a / 2 * (1 - (S - b) / math.hypot(S - b, smoothness * b))
    return float(slope * S / recruitment(code, a, b, smoothness, S))
