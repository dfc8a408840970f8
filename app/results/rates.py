"""Rounding rates of fishing for print. They are rounded down, since MSY can lie at a cliff."""

import math
from decimal import ROUND_FLOOR, Context, Decimal


def rounded_down(rate: float, digits: int) -> float:
    """A rate rounded down to some significant digits.

    Only an error in the last bits, as in 0.3 − 0.1, is rounded up.
    """
    if not math.isfinite(rate):
        return rate
    return float(Context(digits, ROUND_FLOOR).plus(Decimal(f"{rate:.15g}")))
