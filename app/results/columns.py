"""What the columns of a result's tables are, by their declarations and never by their names."""

from collections.abc import Collection

import pandas as pd

from harvestfront.problems import scenarios
from harvestfront.problems.metric_info import MetricInfo, name_for_stock
from harvestfront.results.record_types import Column, MetricColumn, RunRecord

SYMBOLS = ("F", "F_J", "F_A", "B_trigger", "B_cutoff")
"""The decisions whose names are the field's own notation."""
_SHARES = (
    "catch_variability",
    "yield_variability",
    "spr",
    "closure",
    "kobe_green",
    "shortfall",
    "unreturned",
    "pgy_scenarios",
    "viable_scenarios",
)
_GAP = "share of the front's range"
FIXED_COLUMNS = {
    "F": Column(label="F", rate=True),
    "delta_rec": Column(label="Age at first capture", unit="months"),
    "relative_yield": Column(label="Yield / MSY at today's selectivity"),
    "yield_given_up": Column(label="Yield given up", unit="share of MSY"),
    "value_at_msy": Column(label="Value at MSY"),
    "delta_aic": Column(label="AIC above the lowest"),
    "f_msy": Column(label="F at MSY", rate=True),
    "pgy_lower": Column(label="Lowest F with PGY", rate=True),
    "pgy_upper": Column(label="Highest F with PGY", rate=True),
    "ssb_change_percent": Column(label="Change in SSB over the advice year, in %"),
    "catch_change_percent": Column(label="Change from the last catch, in %"),
    "shortfall": Column(label="Share of the catch that the stock could not give"),
    "front_row": Column(label="Number on the front"),
    "counted": Column(label="Counts as plausible"),
    "in_pgy": Column(label="In the PGY region"),
    "best_msy_share": Column(label="Best share of MSY"),
    "smallest_gap": Column(label="Smallest gap", unit=_GAP),
    "mean_gap": Column(label="Mean gap", unit=_GAP),
    "largest_gap": Column(label="Largest gap", unit=_GAP),
    "hypervolume": Column(label="Hypervolume", unit="share of the reference box"),
    "cost_of_robustness": Column(
        label="Cost of robustness", unit="share of the highest mean yield"
    ),
    "cost_of_not_knowing": Column(
        label="Cost of not knowing", unit="share of the mean of each own MSY"
    ),
}
"""The columns that mean the same in every study, and so are not in its record."""
_OF_THE_HIGHEST_TOTAL = {
    "yield_given_up": Column(label="Yield given up", unit="share of the highest total"),
    "value_at_msy": Column(label="Value at the highest total yield"),
}
"""Several stocks have no one MSY, so their trade-offs are measured from this."""
_NEXT_SSB = {
    "next_ssb": "SSB in the year after the advice",
    "next_ssb_lower": "SSB in the year after the advice, 5th percentile",
    "next_ssb_upper": "SSB in the year after the advice, 95th percentile",
}
_INTERVAL_ENDS = {
    f"{name}_{end}": (name, f"{label}, {end} end of its interval")
    for name, label in {"ssb": "SSB", "F": "F", "recruits": "Recruits"}.items()
    for end in ("lower", "upper")
}
"""The ends of the intervals around a series by year: each one's series, and its label."""


def describe_column(run: RunRecord, name: str) -> Column:
    """The label and unit of any column of a result's tables, and whether it is a rate."""
    if declared := run.column(name):
        return declared
    if estimate := run.column(_estimate_of(name)):
        return Column(label=f"{estimate.label}, standard error", unit=estimate.unit)
    if run.stocks and name in _OF_THE_HIGHEST_TOTAL:
        return _OF_THE_HIGHEST_TOTAL[name]
    if name == "msy":
        return Column(label="MSY", unit=run.columns[run.msy.metric].unit)
    if name in ("ssb_at_msy", "b_lim"):
        label = "B_lim" if name == "b_lim" else "SSB at MSY"
        return Column(label=label, unit=describe_column(run, run.stock_size).unit)
    if run.forecast and name == "catch":
        return Column(label="Catch", unit=run.forecast.catch_unit)
    if run.forecast and name in _NEXT_SSB:
        return Column(label=_NEXT_SSB[name], unit=run.forecast.stock_unit)
    if name in _INTERVAL_ENDS:
        series, label = _INTERVAL_ENDS[name]
        return describe_column(run, series).model_copy(update={"label": label})
    return describe_other_column(name)


def describe_other_column(name: str) -> Column:
    """The label and unit of a fixed column: one that is neither a decision nor a metric.

    A name that is not in FIXED_COLUMNS is labelled with its own words.
    """
    return FIXED_COLUMNS.get(name) or Column(label=name.replace("_", " ").capitalize())


def short_label(run: RunRecord, name: str) -> str:
    """A column's label, or the symbol of a decision that is known by one, such as `F_J`."""
    if name in SYMBOLS and name not in run.metric_columns:
        return name
    return describe_column(run, name).label


def is_percentage(metric: MetricColumn | MetricInfo) -> bool:
    """Whether a metric is a chance or a share, which people read as a percentage."""
    return metric.role in ("risk", "msy_share") or metric.measure in _SHARES


def error_column(name: str) -> str:
    """The name of the column that holds a metric's Monte Carlo standard error."""
    return f"{name}_se"


def _estimate_of(name: str) -> str:
    """The name of the metric whose standard error a column of this name would hold."""
    return name.removesuffix(error_column(""))


def error_columns(table: pd.DataFrame) -> dict[str, str]:
    """For each column of a table that has a standard error beside it, the column of that error."""
    return {name: error_column(name) for name in table.columns if error_column(name) in table}


def has_monte_carlo_error(table: pd.DataFrame) -> bool:
    """Whether any value in a table has a standard error above 0."""
    errors = table[list(error_columns(table).values())]
    return bool((errors > 0).any(axis=None))


def status_columns(run: RunRecord) -> list[str]:
    """The columns that hold status words: of the whole fishery, and then of each stock."""
    return ["status", *(name_for_stock("status", stock) for stock in run.stocks)]


def numeric_metrics(run: RunRecord, table: pd.DataFrame) -> list[str]:
    """The columns of a table that are metrics with numbers, which a stock's status is not."""
    return [name for name in table.select_dtypes("number").columns if name in run.metric_columns]


def stock_size_column(run: RunRecord, columns: Collection[str]) -> str | None:
    """Of these columns, the one for the size of the whole stock over the kept years, if any."""
    if run.stock_size in columns:
        return run.stock_size
    for name, metric in run.metric_columns.items():
        is_plain = not (metric.stock or metric.window or metric.summary)
        if metric.role == "stock_size" and is_plain and name in columns:
            return name
    return None


def yearly_risk_columns(run: RunRecord, columns: Collection[str]) -> list[str]:
    """The columns among these that hold a yearly risk of SSB below B_lim, which 5% limits."""
    return [
        name
        for name in columns
        if (metric := run.metric_columns.get(name))
        and metric.role == "risk"
        and metric.measure != "risk_ever"
        and metric.summary != "regret"
    ]


def goal_column(run: RunRecord, name: str, is_limit: bool = False) -> str:
    """The name of the column that an objective or limit acts on, under `robustness.summary`."""
    if name in run.decision_columns:
        return name
    # A result may hold a metric's worst case without its mean.
    metric = run.quantities.get(name) or MetricInfo(name, measure=name)
    return scenarios.goal_column(name, metric, run.study.robustness.summary, is_limit)
