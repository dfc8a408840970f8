"""The titles and order of a result's tables, and what all documents do to show one."""

import math
from collections.abc import Callable, Collection

import pandas as pd

from harvestfront.models.recruitment.curves import ALL_CURVES
from harvestfront.outputs.glossary import explain_point
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.results.columns import is_percentage, status_columns
from harvestfront.results.key_strategies import LOWER_YIELDS, LOWER_YIELDS_TABLE
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import format_value, text_columns
from harvestfront.results.wording import (
    as_list_item,
    capitalised,
    format_rate,
    label,
    listing,
    number,
)

TITLES = {
    "advice": "The long-run advice, beside today's fishing and the highest yield",
    "lower_yields": "The largest stock at 95% and 90% of MSY",
    "catch_options": "Catch options for the advice year",
    "b_lim_candidates": "The advice under each candidate for B_lim",
    "stocks": "Each stock's own reference points, and its long run today and as advised",
    "fleets": "Each fleet's long run, at today's effort and as advised",
    "next_year_stocks": "Next year's catch, F and SSB of each stock, by scenario",
    "next_year_fleets": "Next year's effort and catch of each fleet, by scenario",
    "next_year_quotas": "The effort that each quota allows each fleet",
    "fleet_stocks": "Each fleet's part of each stock's F today",
    "stock_scenarios": "Each stock's own MSY in each scenario",
    "stock_curves": "Each stock's share of MSY, SSB and risk at a constant F",
    "shortlist": "Options from the front",
    "tradeoffs": "The best value of each objective as yield is given up",
    "strategies": "Named strategies",
    "rules": "The chosen and named rules",
    "performance": "Performance of the rules in each window",
    "reference_points": "Reference points",
    "stochastic_points": "Simulated reference points",
    "curves": "Deterministic MSY under each recruitment curve",
    "robustness": "The cost of robustness",
    "scenarios": "Scenarios",
    "sweep": "MSY and the PGY bounds as parameters vary",
    "front": "The Pareto front",
    "pgy": "The region of pretty good yield",
    "family_gaps": "How far each family of strategies is from the front",
    "families": "Families of strategies",
    "correlations": "Correlations between impact and risk",
    "history": "The assessed years",
    "pairs": "The observed pairs of SSB and recruits",
    "recruitment": "Recruits on each curve",
    "yield_curve": "Equilibrium at a constant F",
    "risk_curve": "Risk at a constant F",
    "first_capture": "Equilibrium by F and age at first capture",
    "by_age": "Selectivity and maturity",
    "trajectories": "Each rule, year by year",
    "responses": "Each rule's quota against the true SSB",
    "kobe": "Each rule's replicates in the last year",
    "attainable": "A sample of the viable strategies",
    "convergence": "Convergence of the search",
    "seeds": "The front of each seed",
    "evaluations": "Every strategy that the search tried",
}
CURVE_LABELS: dict[str, str] = {name: name.replace("_", " ").capitalize() for name in ALL_CURVES}
CURVE_LABELS["beverton_holt"] = "Beverton-Holt"
_ROW_LABELS = {
    "advice": {"current": "Today's F", "advised": "Advice", "msy": "MSY"},
    LOWER_YIELDS_TABLE: {f"msy_{100 * share:.0f}": f"{share:.0%} of MSY" for share in LOWER_YIELDS},
    "curves": {"study": "Used in this study", **CURVE_LABELS},
}
_TABLES_OF_POINTS = ("reference_points", "stochastic_points", "sweep")
_NAMES_OF_METRICS = ("objective", "impact", "risk")
"""The text columns whose cells are the names of metrics."""
_VAST_FACTOR = 1000
"""A larger change says only that the value before it was next to nothing."""
MONTE_CARLO = (
    "MC is the Monte Carlo standard error. It shows how precise the simulation is, not how "
    "uncertain the stock is."
)


def title_of(table: str) -> str:
    """The title under which a table is shown."""
    return TITLES.get(table, table.replace("_", " ").capitalize())


def in_reading_order(tables: Collection[str]) -> list[str]:
    """The names of a result's tables in the order shown, from the advice down to the details."""
    return [name for name in dict.fromkeys([*TITLES, *tables]) if name in tables]


def text_heading(run: RunRecord, name: str) -> str:
    """The heading of a column of words, such as `Picked for` or `Status of cod`."""
    for stock in run.stocks:
        if name == name_for_stock("status", stock):
            return f"Status of {stock}"
    return name.replace("_", " ").capitalize()


def with_labels(run: RunRecord, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The named table with labels in place of the keys in its cells. Users' own names stay."""
    labelled = table.copy()
    for column in text_columns(table):
        labelled[column] = pd.Series(
            [_cell_label(run, name, column, text) for text in table[column]], table.index, "str"
        )
    return labelled


def _cell_label(run: RunRecord, table: str, column: str, text: str) -> str:
    """The label for a cell of text, in the named column of the named table."""
    if column == "name" and table in _TABLES_OF_POINTS:
        return explain_point(run, text).label
    if column == "name" and table == "b_lim_candidates":
        return capitalised(text)
    if column == "name":
        return _ROW_LABELS.get(table, {}).get(text, text)
    if column == "curve":
        return CURVE_LABELS.get(text, text)
    if column in _NAMES_OF_METRICS:
        return label(run, text)
    if column in (*status_columns(run), "status_under_most_robust", "rule"):
        return text.replace("_", " ")
    return text


def describe_limits(run: RunRecord) -> str:
    """The study's constraints in words, such as `R0 at least 1.5`. Empty if it has none."""
    limits = []
    for name, limit in run.constraints.items():
        metric = run.metric_columns[name]
        for words, bound in (("at least", limit.min), ("at most", limit.max)):
            if bound is not None:
                value = f"{100 * bound:g}%" if is_percentage(metric) else f"{bound:,.10g}"
                limits.append(f"{as_list_item(metric.label)} {words} {value}")
    return listing(limits)


def format_change(value: float, base: float) -> str:
    """A value's change from a base, such as `+57%` or `×12`. Empty if it is none, or undefined."""
    if not (math.isfinite(value) and math.isfinite(base) and base):
        return ""
    change = (value - base) / abs(base)
    if abs(change) < 0.0005:
        return ""
    if change >= _VAST_FACTOR and base > 0:
        return f"over ×{_VAST_FACTOR:,}"
    if change >= 3 and base > 0:
        return f"×{number(1 + change, 2)}"
    decimals = 0 if abs(change) >= 0.0995 else 1
    return f"{change:+,.{decimals}%}".replace("-", "−")


def arranged_for_reading(table: pd.DataFrame, unit_of: Callable[[str], str]) -> pd.DataFrame:
    """A table with its names first, and a unit in each row where that varies by row."""
    if "name" in table:
        table = table[["name", *table.columns.drop("name")]]
    if "value_at_msy" in table:
        table = table.copy()
        units = [unit_of(name) for name in table["objective"]]
        table.insert(list(table.columns).index("value_at_msy") + 1, "unit", units)
    return table


def thinned(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """A table cut to at most `most` evenly spaced rows, including the first and the last."""
    if len(table) <= most:
        return table
    return table.iloc[[row * (len(table) - 1) // (most - 1) for row in range(most)]]


def format_with_error(value: float, error: float = 0.0, is_rate: bool = False) -> str:
    """A value and any Monte Carlo error as text, such as `6,328 (MC 29)`.

    A ± would pass the error off as the uncertainty of the stock.
    """
    if not math.isfinite(value):
        return format_value(float(value))
    if not 0 < error < math.inf:
        return format_rate(value) if is_rate else number(value, 4)
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 7 or abs(value) >= 1e13:
        return f"{number(value, 4)} (MC {error:.2g})"
    return f"{value:,.{decimals}f} (MC {error:,.{decimals}f})"
