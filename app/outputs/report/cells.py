"""Values and column headings as the page prints them."""

import math
from typing import Any, NamedTuple

import pandas as pd

from harvestfront.outputs.headings import text_heading
from harvestfront.results.columns import describe_column, describe_other_column, status_columns
from harvestfront.results.rates import rounded_down
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import number, percent_rounded_down

_SHARES_OF_SCENARIOS = {"pgy_scenarios", "viable_scenarios"}
_OTHER_SHARES_OF_MSY = {"best_msy_share", "share_under_most_robust"}
_PERCENTAGES = {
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
    "share_under_most_robust": "Share of it under the most robust strategy",
    "status_under_most_robust": "Status under it",
    "spearman": "Rank correlation",
    "pearson": "Linear correlation",
    "hypervolume_share": "Share of the merged hypervolume",
}
_BETTER = {"high": "higher is better", "low": "lower is better", "zero": "nearer 0 is better"}


class Heading(NamedTuple):
    """The head of a column in one of the page's tables."""

    text: str
    unit: str = ""
    is_number: bool = True


def column_heading(run: RunRecord, name: str, is_number: bool = True) -> Heading:
    """A column's heading. Decisions go by their short names, as they do in the findings."""
    if not is_number:
        return Heading(_HEADINGS.get(name) or text_heading(run, name), is_number=False)
    column = describe_column(run, name)
    if name in run.decision_columns or name in run.msy.strategy:
        return Heading(name, column.unit)
    if run.column(name):
        return Heading(column.label, "" if is_shown_as_percent(run, name) else column.unit)
    # The page shows the fixed columns that have a unit as percentages.
    return Heading(
        _HEADINGS.get(name, column.label), "" if describe_other_column(name).unit else column.unit
    )


def is_shown_as_percent(run: RunRecord, name: str) -> bool:
    """Whether a column is a share of MSY or of the scenarios."""
    if metric := run.metric_columns.get(name):
        return metric.role == "msy_share" or metric.measure in _SHARES_OF_SCENARIOS
    return name in _OTHER_SHARES_OF_MSY


def better_direction(run: RunRecord, metric: str) -> str:
    """Which way a metric is better, in words: `higher is better`."""
    return _BETTER[run.metric_columns[metric].better]


def format_cell(run: RunRecord, name: str, value: Any) -> str:
    """A value of the named column as text, with a dash for what is undefined."""
    if isinstance(value, str):
        is_status = name in (*status_columns(run), "status_under_most_robust")
        return value.replace("_", " ") if is_status else value
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = _format_finite(run, name, value)
    return "−" + text[1:] if text.startswith("-") else text


def _format_finite(run: RunRecord, name: str, value: float) -> str:
    """A finite number of the named column. Trailing zeros stay, so that a column reads evenly."""
    if is_shown_as_percent(run, name):
        return f"{float(percent_rounded_down(value).removesuffix('%')):.1f}%"
    if name in _PERCENTAGES and name not in run.columns:
        return f"{round(value, 3) + 0.0:.1%}"
    if describe_column(run, name).rate and value:
        rate = rounded_down(value, 4)
        is_quota = abs(value) >= 1000
        return number(rate) if is_quota else f"{rate:#.4g}".rstrip(".")
    is_integer = name in run.decision_columns and run.decision_columns[name].integer
    if 1e-4 <= abs(value) < 99.9 and not is_integer:
        return f"{value:#.3g}"
    return number(value)
