"""Numbers, metrics and strategies as they are written in sentences."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from harvestfront.models.number_text import number as number, percent as percent
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.settings import Limit
from harvestfront.results.columns import (
    FIXED_COLUMNS,
    SYMBOLS,
    describe_column,
    is_percentage,
    short_label,
)
from harvestfront.results.rates import rounded_down
from harvestfront.results.record_types import DecisionColumn, MetricColumn, RunRecord

MOST_DECISIONS_NAMED = 5
RATE_DIGITS = 3


def label(run: RunRecord, name: str) -> str:
    """A decision's or metric's label, as at the start of a sentence. Other names are unchanged."""
    return run.columns[name].label if name in run.columns else name


def long_run_label(run: RunRecord, name: str) -> str:
    """A short label for a strategy's outcome, which tells equilibrium from simulated values."""
    text, metric = short_label(run, name), run.metric_columns.get(name)
    is_equilibrium = metric is not None and metric.measure in ("yield", "ssb") and not metric.stock
    if is_equilibrium and not run.stocks:
        return f"Equilibrium {mid_sentence(text)}"
    return text


def heading_of(run: RunRecord, name: str) -> str:
    """A decision's or metric's label for a table, with its unit unless that says nothing.

    It goes with `format_metric`, which writes chances and shares as percentages.
    """
    column = run.columns[name]
    if isinstance(column, MetricColumn) and is_percentage(column):
        return column.label
    text = long_run_label(run, name)
    is_obvious = column.unit in ("", "ratio") or (column.rate and column.unit == "per year")
    return text if is_obvious else f"{text} ({column.unit})"


def decision_in_words(run: RunRecord, name: str) -> str:
    """A decision for the middle of a sentence: `F_J`, or `age at first capture`."""
    return as_list_item(short_label(run, name))


def decision_label(name: str, label: str) -> str:
    """The same as `decision_in_words`, from a decision's own label."""
    return name if name in SYMBOLS else as_list_item(label)


def brief_label(metric: MetricInfo) -> str:
    """A metric's label for the middle of a sentence. The usual risk is just `risk`."""
    text = as_list_item(metric.label)
    return text.replace(" of SSB below B_lim", "") if metric.role == "risk" else text


def limit_in_words(metric: MetricInfo, limit: Limit) -> str:
    """A constraint for a sentence, such as `risk at most 5%` or `SSB/B_MSY at least 1`."""
    bounds = []
    for words, bound in (("at least", limit.min), ("at most", limit.max)):
        if bound is not None:
            bounds.append(f"{words} {format_limit(metric, bound)}")
    return f"{brief_label(metric)} {' and '.join(bounds)}"


def broken_limit_in_words(metric: MetricInfo, limit: Limit, value: float) -> str:
    """How a value breaks a constraint, such as `risk above 5%` or `SSB/B_MSY below 1`."""
    if limit.max is not None and value > limit.max:
        return f"{brief_label(metric)} above {format_limit(metric, limit.max)}"
    return f"{brief_label(metric)} below {format_limit(metric, limit.min or 0)}"


def format_limit(metric: MetricInfo, bound: float) -> str:
    """The bound of a constraint, with all of the digits that the user gave."""
    return f"{100 * bound:.10g}%" if is_percentage(metric) else f"{bound:,.10g}"


def with_unit(amount: str, unit: str) -> str:
    """An amount with its unit. `mass` only stands in for a unit that the study does not give.

    >>> with_unit("29,140", "t"), with_unit("29,140", "mass")
    ('29,140 t', '29,140 (mass)')
    """
    return f"{amount} ({unit})" if unit == "mass" else f"{amount} {unit}".strip()


def capitalised(text: str) -> str:
    """Text with its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def mid_sentence(label: str) -> str:
    """A label for the middle of a sentence: in lower case, though SSB and R0 keep theirs."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def as_list_item(label: str) -> str:
    """A label for a list in a sentence, with brackets in place of its comma.

    >>> as_list_item("Yield, worst case")
    'yield (worst case)'
    """
    text, _, summary = mid_sentence(label).partition(", ")
    return f"{text} ({summary})" if summary else text


def format_rate(rate: float) -> str:
    """A rate of fishing as text. It is rounded down, so that it never passes a limit.

    >>> format_rate(0.25859), format_rate(0.087969), format_rate(0.3)
    ('0.258', '0.0879', '0.3')
    """
    return number(rounded_down(rate, RATE_DIGITS), RATE_DIGITS)


def format_metric(metric: MetricColumn | MetricInfo, value: float) -> str:
    """A metric's value for people. A chance or a share is a percentage."""
    if metric.role == "msy_share":
        return format_msy_share(value)
    return percent(value) if is_percentage(metric) else number(value)


def format_msy_share(share: float) -> str:
    """A share of MSY as a whole percentage that is rounded down, but for a search's last digits.

    >>> format_msy_share(0.9499996), format_msy_share(0.7999)
    ('95%', '79%')
    """
    if not math.isfinite(share):
        return number(share)
    return percent_rounded_down(round(share, 5), decimals=0)


def format_column_value(run: RunRecord, name: str, value: Any, digits: int = 3) -> str:
    """A value of the named column as text: rounded down if it is a rate, and else to `digits`."""
    return format_rate(value) if describe_column(run, name).rate else number(value, digits)


def percent_rounded_down(share: float, decimals: int = 1) -> str:
    """A share as a percentage that is rounded down, so that 79.99% cannot pass for 80%."""
    steps = 10**decimals
    return f"{math.floor(100 * steps * share + 1e-6) / steps:g}%"


def strategy_text(
    decisions: Sequence[str], values: Any, run: RunRecord | None = None, with_units: bool = False
) -> str:
    """A strategy's decisions as text, such as `F_J = 0.06, F_A = 0.1`. Many are only counted.

    Without a record to say which decisions are rates, all are rounded down as rates are.
    """
    if len(decisions) > MOST_DECISIONS_NAMED:
        return f"the {len(decisions)} values in the tables"
    parts = []
    for name in decisions:
        value = values[name]
        if run is None:
            known = FIXED_COLUMNS.get(name)
            words = decision_label(name, known.label) if known else name
            unit = f" ({known.unit})" if known and known.unit else ""
            parts.append(f"{words} = {format_rate(value)}{unit}")
            continue
        column = run.decision_columns[name]
        equivalent = equivalent_text(column, value)
        has_unit = with_units or equivalent or not column.rate
        unit = f" ({column.unit}{equivalent})" if has_unit and column.unit else ""
        words = decision_in_words(run, name)
        parts.append(f"{words} = {format_column_value(run, name, value)}{unit}")
    return ", ".join(parts)


def equivalent_text(decision: DecisionColumn, *values: float) -> str:
    """A decision's value or range in other units, as in `, or a length of 40 to 50 cm`.

    Empty unless the model states such equivalents.
    """
    known = decision.equivalents
    texts = [known[round(value)] for value in values if 0 <= value <= len(known) - 1]
    if not texts:
        return ""
    first, *others = dict.fromkeys(texts)
    # The words before the number are said once.
    others = [re.sub(r"^\D+(?=\d)", "", text) for text in others]
    return f", or {' to '.join([first, *others])}"


def listing(items: Sequence[str]) -> str:
    """Items joined as in a sentence: `a, b and c`."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def metric_changes(run: RunRecord, names: Iterable[str], before: Any, after: Any) -> list[str]:
    """A phrase such as `yield from 10 to 12` for each metric that reads differently in two rows."""
    changes = []
    for name in names:
        metric = run.metric_columns[name]
        old, new = format_metric(metric, before[name]), format_metric(metric, after[name])
        if old != new:
            changes.append(f"{as_list_item(metric.label)} from {old} to {new}")
    return changes


def year_in_words(year: float) -> str:
    """A calendar year, or one that is counted from the start because the data have no dates.

    >>> year_in_words(2021), year_in_words(2)
    ('2021', 'year 2')
    """
    return f"{year:.0f}" if year >= 1000 else f"year {year:.0f}"
