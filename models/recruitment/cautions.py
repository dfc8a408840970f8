"""What a reader must know before trusting a fitted curve."""

from collections.abc import Sequence

import numpy as np

from harvestfront.models.notes import Note, warning
from harvestfront.models.number_text import number
from harvestfront.models.recruitment.fitting import (
    HOCKEY_STICKS,
    Fit,
    FitSettings,
    Pairs,
    fit_curve,
)
from harvestfront.models.recruitment.likelihood import ERRORS

_FEW_PAIRS = 10
_LONG_WAY = 1.5


def fit_warnings(fits: Sequence[Fit], pairs: Pairs, settings: FitSettings) -> list[Note]:
    """Warnings of few pairs, and of a breakpoint that the error model decides."""
    texts = [breakpoint_caution(fit, pairs, settings) for fit in fits]
    if pairs.ssb.size < _FEW_PAIRS:
        texts.append(f"{pairs.ssb.size} pairs of SSB and recruits say little about any curve.")
    return [warning("recruitment", text) for text in texts if text]


def limit_caution(fit: Fit, pairs: Pairs) -> str:
    """A sentence on what it means that a fit is flat, straight or steepest. Empty if it is not."""
    if fit.curve in HOCKEY_STICKS:
        return {
            "": "",
            "flat": "The best fit is at a limit, flat: the breakpoint is at the lowest observed "
            f"SSB, {number(pairs.ssb.min())}, and the data allow any lower one.",
            "straight": "The best fit is at a limit, a straight line: the breakpoint is at the "
            f"highest observed SSB, {number(pairs.ssb.max())}, and the data allow any higher one.",
        }[fit.limit]
    if fit.limit == "flat":
        return (
            "The best fit is at a limit, flat: b is as good as 0, so recruitment would hold up "
            "however small the stock. A hockey stick fits as well and is more cautious."
        )
    if fit.limit == "straight":
        slope = fit.a if fit.curve == "ricker" else fit.a / fit.b
        return (
            f"The best fit is at a limit, a straight line of slope {number(slope)}. It never "
            "levels off, so it gives no equilibrium."
        )
    if fit.limit == "steep":
        return "The best fit is at a limit, the steepest fall allowed. Do not use it at low SSB."
    if fit.nearly_straight:
        return (
            "The fit is nearly a straight line. It levels off far beyond the observed SSB, so "
            "its equilibria and MSY are extrapolations."
        )
    return ""


def breakpoint_caution(fit: Fit, pairs: Pairs, settings: FitSettings) -> str:
    """A warning if another error model moves a fitted breakpoint by a factor of 1.5 or more."""
    if fit.curve not in HOCKEY_STICKS or settings.breakpoint or settings.breakpoint_range:
        return ""
    breakpoints = {
        errors: fit_curve(fit.curve, pairs, settings.model_copy(update={"errors": errors})).b
        for errors in ERRORS
    }
    if all(1 / _LONG_WAY < b / fit.b < _LONG_WAY for b in breakpoints.values()):
        return ""
    listed = ", ".join(f"{number(b)} with {errors} errors" for errors, b in breakpoints.items())
    return (
        f"The error model moves the {fit.curve} breakpoint a long way: {listed}. "
        "That choice sets B_lim, so make it deliberately, or fix the breakpoint."
    )


def range_caution(fit: Fit, pairs: Pairs, settings: FitSettings) -> str:
    """A sentence on the range that a breakpoint is kept in, and where it would otherwise be."""
    if fit.curve not in HOCKEY_STICKS or settings.breakpoint or not settings.breakpoint_range:
        return ""
    free = fit_curve(fit.curve, pairs, settings.model_copy(update={"breakpoint_range": None})).b
    lowest, highest = settings.breakpoint_range
    text = f"The breakpoint is kept between {number(lowest)} and {number(highest)}."
    if np.isclose(free, fit.b, atol=0):
        return text
    return f"{text} Left free, it would be {number(free)}."


def is_autocorrelated(fit: Fit) -> bool:
    """Whether the autocorrelation is outside ±1.96/√n, the 95% range for independent residuals."""
    return bool(abs(fit.autocorrelation) > 1.96 / np.sqrt(fit.residuals.size))
