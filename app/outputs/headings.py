"""What a result's tables and columns are called in documents."""

import math
from collections.abc import Collection

import pandas as pd

from harvestfront.results.text_tables import format_value
from harvestfront.results.wording import Record, number, quantity

TITLES = {
    "advice": "The advised strategy, beside the current F and MSY",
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
MONTE_CARLO = (
    "MC is the Monte Carlo standard error. It says how precise the simulation is, and not how "
    "uncertain the stock is."
)
_GAP = "share of the front's range"
_OTHER_COLUMNS = {
    "yield_given_up": ("Yield given up", "share of MSY"),
    "value_at_msy": ("Value at MSY", ""),
    "delta_aic": ("AIC above the lowest", ""),
    "f_msy": ("F at MSY", ""),
    "pgy_lower": ("Lowest F with PGY", ""),
    "pgy_upper": ("Highest F with PGY", ""),
    "front_row": ("Number on the front", ""),
    "counted": ("Counted in the range", ""),
    "in_pgy": ("In the PGY region", ""),
    "best_msy_share": ("Best share of MSY", ""),
    "smallest_gap": ("Smallest gap", _GAP),
    "mean_gap": ("Mean gap", _GAP),
    "largest_gap": ("Largest gap", _GAP),
    "hypervolume": ("Hypervolume", "share of the reference box"),
    "cost_of_robustness": ("Cost of robustness", "share of the highest mean yield"),
    "cost_of_not_knowing": ("Cost of not knowing", "share of the mean of each own MSY"),
}


def title_of(table: str) -> str:
    return TITLES.get(table, table.replace("_", " ").capitalize())


def in_reading_order(tables: Collection[str]) -> list[str]:
    """The names of the tables, from the advice down to the workings."""
    return [name for name in dict.fromkeys([*TITLES, *tables]) if name in tables]


def describe(record: Record, name: str) -> tuple[str, str]:
    """Any column's label and unit."""
    columns = record.get("closed_loop", {}).get("columns", {}) | record["columns"]
    if name in columns:
        return columns[name]["label"], columns[name]["unit"]
    if name.removesuffix("_se") in columns:
        label, unit = describe(record, name.removesuffix("_se"))
        return f"{label}, standard error", unit
    if name == "msy":
        return "MSY", describe(record, record["msy"]["metric"])[1]
    return other_column(name)


def other_column(name: str) -> tuple[str, str]:
    """The label and unit of a column that is no decision or metric."""
    return _OTHER_COLUMNS.get(name, (name.replace("_", " ").capitalize(), ""))


def for_reading(record: Record, table: pd.DataFrame) -> pd.DataFrame:
    """A table with its names first, and a unit in each row where that varies by row."""
    if "name" in table:
        table = table[sorted(table.columns, key=lambda name: name != "name")]
    if "value_at_msy" in table:
        table = table.copy()
        units = [describe(record, name)[1] for name in table["objective"]]
        table.insert(list(table.columns).index("value_at_msy") + 1, "unit", units)
    return table


def thinned(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most this many evenly spaced rows, with the first and the last."""
    if len(table) <= most:
        return table
    return table.iloc[[row * (len(table) - 1) // (most - 1) for row in range(most)]]


def with_error(name: str, value: float, error: float = 0.0, record: Record | None = None) -> str:
    """`6,328 (MC 29)`, or the value alone. A ± would pass the error off as the uncertainty."""
    if not math.isfinite(value):
        return format_value(float(value))
    if not 0 < error < math.inf:
        return quantity(name, value, 4, record)
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 7 or abs(value) >= 1e13:
        return f"{number(value, 4)} (MC {error:.2g})"
    return f"{value:,.{decimals}f} (MC {error:,.{decimals}f})"
