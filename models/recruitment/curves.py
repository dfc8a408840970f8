"""Stock-recruit curves. S is spawning stock biomass and R the recruits that it gives."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array, ratio

CurveName = Literal["beverton_holt", "ricker", "hockey_stick", "smooth_hockey_stick"]
CURVES: tuple[CurveName, ...] = get_args(CurveName)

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
    a, b, S = (np.asarray(value, float) for value in (a, b, ssb))
    if curve == "beverton_holt":
        return np.asarray(a * ratio(S, b + S, otherwise=0.0))
    if curve == "ricker":
        return np.asarray(a * S * np.exp(-b * S))
    if curve == "hockey_stick":
        return np.asarray(a * np.minimum(S, b))
    g = np.asarray(smoothness, float) * b
    # The difference of the roots is written as a quotient, which does not cancel at small S.
    return np.asarray(a / 2 * S * (1 + (2 * b - S) / (np.hypot(b, g) + np.hypot(S - b, g))))
