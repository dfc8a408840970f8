"""Values and column headings as the report and the documents print them."""

import math
from typing import Any, NamedTuple

import pandas as pd

from harvestfront.outputs.headings import text_heading
from harvestfront.results.columns import (
    describe_column,
    is_percentage,
    short_label,
)
from harvestfront.results.rates import rounded_down
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import RATE_DIGITS, number, percent, percent_rounded_down

_OTHER_SHARES_OF_MSY = {"best_msy_share", "share_under_most_robust"}
_PERCENTAGES = {
    "yield_given_up",
    "smallest_gap",
    "mean_gap",
    "largest_gap",
    "cost_of_robustness",
    "cost_of_not_knowing",
    "hypervolume_share",
    "weight",
}
_HEADINGS = {
    "in_pgy": "Pretty good yield",
    "feasible": "Feasible",
    "best_msy_share": "Highest share of MSY",
    "msy": "Own MSY",
    "share_under_most_robust": "Share of own MSY under the most robust strategy",
    "status_under_most_robust": "Status under that strategy",
    "spearman": "Rank correlation",
    "pearson": "Linear correlation",
    "hypervolume_share": "Share of the merged hypervolume",
}
_BETTER = {"high": "higher is better", "low": "lower is better", "zero": "nearer 0 is better"}


class Heading(NamedTuple):
    """The head of a column in a printed table."""

    text: str
    unit: str = ""
    is_number: bool = True


def column_heading(run: RunRecord, name: str, is_number: bool = True) -> Heading:
    """A column's label and unit."""
    if not is_number:
        return Heading(_HEADINGS.get(name) or text_heading(run, name), is_number=False)
    if run.column(name) or name in run.msy.strategy:
        return Heading(short_label(run, name), shown_unit(run, name))
    column = describe_column(run, name)
    # The fixed columns that are shares are shown as percentages, which need no unit.
    return Heading(_HEADINGS.get(name, column.label), "" if name in _PERCENTAGES else column.unit)


def shown_unit(run: RunRecord, name: str) -> str:
    """A column's unit. One that is shown as percentages needs none."""
    return "" if is_shown_as_percent(run, name) else describe_column(run, name).unit


def is_shown_as_percent(run: RunRecord, name: str) -> bool:
    """Whether a column is a chance or a share, which is shown as a percentage."""
    if metric := run.metric_columns.get(name):
        return is_percentage(metric)
    return name in _OTHER_SHARES_OF_MSY


def is_share_of_msy(run: RunRecord, name: str) -> bool:
    """Whether a column is a share of MSY. That is rounded down, so 79.99% cannot pass for 80%."""
    if metric := run.metric_columns.get(name):
        return metric.role == "msy_share"
    return name in _OTHER_SHARES_OF_MSY


def is_resilience(run: RunRecord, name: str) -> bool:
    """Whether a column is a rate of return, whose number alone does not say if it is good."""
    metric = run.metric_columns.get(name)
    return metric is not None and metric.measure in ("resilience", "local_resilience")


def better_direction(run: RunRecord, metric: str) -> str:
    """Which way a metric is better, in words: `higher is better`."""
    return _BETTER[run.metric_columns[metric].better]


def format_cell(run: RunRecord, name: str, value: Any) -> str:
    """A value of the named column as text, with a dash for what is undefined."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value) if name == "year" else f"{value:,}"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = _format_finite(run, name, value)
    return "−" + text[1:] if text.startswith("-") else text


def format_cell_with_error(run: RunRecord, name: str, value: Any, error: float) -> str:
    """A value with its Monte Carlo error if it has one, such as `6,328 (MC 29)`."""
    text = format_cell(run, name, value)
    if not 0 < error < math.inf:
        return text
    if is_shown_as_percent(run, name):
        return f"{text} (MC {number(100 * error, 1)}%)"
    return f"{text} (MC {number(error, 2)})"


def _format_finite(run: RunRecord, name: str, value: float) -> str:
    """A finite number of the named column. Trailing zeros stay, so that a column reads evenly."""
    if is_share_of_msy(run, name):
        return f"{float(percent_rounded_down(value).removesuffix('%')):.1f}%"
    if is_shown_as_percent(run, name):
        return percent(value)
    if name in _PERCENTAGES and name not in run.columns:
        return f"{round(value, 3) + 0.0:.1%}"
    if describe_column(run, name).rate:
        value = rounded_down(value, RATE_DIGITS)
    is_integer = name in run.decision_columns and run.decision_columns[name].integer
    if 1e-4 <= abs(value) < 99.95 and not is_integer:
        return f"{value:#.3g}"
    return number(value)
