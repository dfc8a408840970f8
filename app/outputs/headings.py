"""The titles and order of a result's tables, and what all documents do to show one."""

import math
from collections.abc import Collection

import pandas as pd

from harvestfront.models.recruitment.curves import ALL_CURVES
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.results.columns import describe_column
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import format_value
from harvestfront.results.wording import format_rate, number

TITLES = {
    "advice": "The advised strategy, beside the current F and MSY",
    "catch_options": "Catch options for the advice year",
    "stocks": "Each stock's own MSY and B_lim",
    "shortlist": "Options from the front",
    "tradeoffs": "What giving up yield buys",
    "strategies": "Named strategies",
    "rules": "The chosen and named rules",
    "performance": "Performance of the rules in each window",
    "reference_points": "Reference points",
    "stochastic_points": "Reference points under noise",
    "curves": "MSY under each recruitment curve",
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
NAMES_OF_METRICS = ("objective", "impact", "risk")
"""The text columns whose cells are the names of metrics."""
MONTE_CARLO = (
    "MC is the Monte Carlo standard error. It says how precise the simulation is, and not how "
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


def arranged_for_reading(run: RunRecord, table: pd.DataFrame) -> pd.DataFrame:
    """A table with its names first, and a unit in each row where that varies by row."""
    if "name" in table:
        table = table[["name", *table.columns.drop("name")]]
    if "value_at_msy" in table:
        table = table.copy()
        units = [describe_column(run, name).unit for name in table["objective"]]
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
