"""Printing rates of fishing. They are rounded down, since MSY can lie at the edge of a cliff."""

import math
import re
from collections.abc import Mapping
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any

_RATE = re.compile(r"(front_|.*\.)?F(_.+)?|f_msy|pgy_(lower|upper)")


def is_rate(name: str, record: Mapping[str, Any] | None = None) -> bool:
    """Whether a column holds a rate: by the record if that says, or else by its name."""
    about = record["columns"].get(name, {}) if record else {}
    return bool(about.get("rate", _RATE.fullmatch(name)))


def rounded_down(rate: float, digits: int) -> float:
    """To significant digits. Only an error in the last bits, as in 0.3 − 0.1, is rounded up."""
    if not math.isfinite(rate):
        return rate
    return float(Context(digits, ROUND_FLOOR).plus(Decimal(f"{rate:.15g}")))
