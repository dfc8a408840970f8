"""Values and column headings as the page prints them."""

import math
from typing import Any, NamedTuple

import pandas as pd

from harvestfront.outputs.headings import other_column
from harvestfront.problems.scenarios import SHARES
from harvestfront.results.rates import is_rate, rounded_down
from harvestfront.results.wording import Record, at_least, label, number

_SHARES = {*SHARES, "best_msy_share", "share_under_most_robust"}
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
    text: str
    unit: str = ""
    is_number: bool = True


def heading(record: Record, name: str, is_number: bool = True) -> Heading:
    """Decisions go by their short names, as they do in the findings."""
    about = record["columns"].get(name)
    if about is None:
        return Heading(_HEADINGS.get(name) or other_column(name)[0], "", is_number)
    text = label(record, name) if "better" in about else name
    return Heading(text, "" if name in SHARES else about["unit"], is_number)


def better(record: Record, name: str) -> str:
    return _BETTER.get(record["columns"].get(name, {}).get("better"), "")


def cell(record: Record, name: str, value: Any) -> str:
    """A value of the named column, with a dash for what is undefined."""
    if isinstance(value, str):
        return value.replace("_", " ") if name.startswith("status") else value
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if name in _SHARES:
        text = f"{float(at_least(value).removesuffix('%')):.1f}%"
    elif name in _PERCENTAGES:
        text = f"{round(value, 3) + 0.0:.1%}"
    elif is_rate(name, record) and abs(value) >= 1000:  # a quota
        text = number(rounded_down(value, 4))
    elif is_rate(name, record) and value:
        text = f"{rounded_down(value, 4):#.4g}".rstrip(".")
    elif 1e-4 <= abs(value) < 99.9 and not record["columns"].get(name, {}).get("integer"):
        text = f"{value:#.3g}"  # with its trailing zeros, so that a column reads evenly
    else:
        text = number(value)
    return "−" + text[1:] if text.startswith("-") else text
