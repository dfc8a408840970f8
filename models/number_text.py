"""Numbers as people read them. Files keep full precision, and do not use these."""

import math
from typing import Any


def number(value: Any, digits: int = 3) -> str:
    """A number as text, rounded to significant digits and with thousands separators.

    From 1,000 up it gets one more digit. B_lim is always written with the default digits, so that
    it has one spelling.

    >>> number(10720.6), number(754.7), number(0.028304)
    ('10,720', '755', '0.0283')
    """
    value = float(value)
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinity"
    if 1000 <= abs(value) < 1e13:
        spare = len(f"{abs(value):.0f}") - digits - 1
        return f"{round(value, -max(spare, 0)):,.0f}"
    rounded = float(f"{value:.{digits}g}") + 0.0  # adding 0 turns -0 into 0
    if 10**digits <= abs(rounded) < 1e10:
        return f"{rounded:,.0f}"
    return f"{rounded:.{digits}g}"


def percent(share: float) -> str:
    """A chance or a share as a percentage, with a decimal only below 10%.

    >>> percent(0.28), percent(0.00904), percent(0.05), percent(0.0002), percent(0), percent(0.998)
    ('28%', '0.9%', '5%', '<0.1%', '0%', '>99%')
    """
    if not math.isfinite(share):
        return number(share)
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.995 <= share < 1 - 1e-9:
        return ">99%"
    if abs(share) < 0.1:
        return f"{round(100 * share, 1) + 0.0:g}%"
    return f"{share:,.0%}"
