"""Metrics and strategies in words, from a result's record of its columns."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from harvestfront.results.rates import is_rate, rounded_down
from harvestfront.results.text_tables import format_value

Record = Mapping[str, Any]
_MOST_DECISIONS_NAMED = 5


def label(record: Record, name: str) -> str:
    """A column's label, as at the start of a sentence."""
    return str(record["columns"].get(name, {}).get("label", name))


def in_sentence(record: Record, name: str) -> str:
    """A column's label for the middle of a sentence. SSB and R0 keep their capitals."""
    text = label(record, name)
    return text[0].lower() + text[1:] if text[1:2].islower() else text


def in_list(record: Record, name: str) -> str:
    """A label without its comma, which would read as the next item of a list."""
    text, _, summary = in_sentence(record, name).partition(", ")
    return f"{text} ({summary})" if summary else text


def number(value: Any, digits: int = 3) -> str:
    """A rounded number with thousands separators."""
    value = float(value)
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinity"
    if 1000 <= abs(value) < 1e13:
        spare = len(f"{abs(value):.0f}") - digits - 1
        return f"{round(value, -max(spare, 0)):,.0f}"
    return format_value(value, digits)


def quantity(name: str, value: Any, digits: int = 3, record: Record | None = None) -> str:
    """A value of the named column. A rate has four digits, and is rounded down."""
    return number(rounded_down(value, 4), 4) if is_rate(name, record) else number(value, digits)


def at_least(share: float) -> str:
    """A share as a percentage that is rounded down, so that 79.9% cannot pass for 80%."""
    return f"{math.floor(1000 * share + 1e-6) / 10:g}%"


def strategy_text(
    decisions: Sequence[str], values: Any, record: Record | None = None, with_units: bool = False
) -> str:
    """`F_J = 0.06, F_A = 0.1`. Many decisions are only counted."""
    if len(decisions) > _MOST_DECISIONS_NAMED:
        return f"the {len(decisions)} values in the tables"
    units = dict.fromkeys(decisions, "")
    if record:
        for name in decisions:
            unit, other = record["columns"][name]["unit"], equivalent(record, name, values[name])
            units[name] = f" ({unit}{other})" if with_units or other else ""
    texts = {name: quantity(name, values[name], record=record) for name in decisions}
    return ", ".join(f"{name} = {texts[name]}{units[name]}" for name in decisions)


def equivalent(record: Record, name: str, *values: float) -> str:
    """`, or a length of 40 cm`, where the model says what a decision's values amount to."""
    known = record["columns"][name].get("equivalents", ())
    texts = dict.fromkeys(known[round(v)] for v in values if 0 <= v <= len(known) - 1)
    ends = list(texts)  # the words before the number are said once
    ends[1:] = [re.sub(r"^\D+(?=\d)", "", end) for end in ends[1:]]
    return f", or {' to '.join(ends)}" if ends else ""


def listing(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
