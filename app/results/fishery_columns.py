"""The labels and units of the tables that only a fishery of several stocks has.

A name such as `ssb` means one stock's there, and the total of all stocks in a table of strategies.
"""

from harvestfront.problems.metric_info import name_for_stock
from harvestfront.results.columns import describe_column
from harvestfront.results.forecast import FLEET_TABLE, QUOTA_TABLE, STOCK_TABLE
from harvestfront.results.record_types import Column, RunRecord

_MULTIPLE = "× today's"
_WHEN = {"today": "at today's effort", "advised": "under the advice"}


def describe_table_column(run: RunRecord, table: str, name: str) -> Column:
    """The label and unit of a column in the named table, of a result with any number of stocks."""
    own: dict[str, Column] = {}
    if table in ("stocks", "stock_curves", "stock_scenarios"):
        own = _stock_columns(run)
    elif table in ("fleets", "fleet_stocks"):
        own = _fleet_columns(run)
    elif table in (STOCK_TABLE, FLEET_TABLE, QUOTA_TABLE):
        own = _next_year_columns(run)
    return own.get(name) or describe_column(run, name)


def _unit_of_stocks(run: RunRecord, metric: str) -> str:
    """The unit that all the stocks have for a metric, or else words that say that they differ."""
    columns = [run.column(name_for_stock(metric, stock)) for stock in run.stocks]
    units = {column.unit if column else "" for column in columns}
    return units.pop() if len(units) == 1 else "each stock's own unit"


def _in_the_long_run(columns: dict[str, Column]) -> dict[str, Column]:
    """The columns `<name>_today` and `<name>_advised` for each of these."""
    return {
        f"{name}_{when}": column.model_copy(update={"label": f"{column.label} {words}, long run"})
        for name, column in columns.items()
        for when, words in _WHEN.items()
    }


def _stock_columns(run: RunRecord) -> dict[str, Column]:
    """The columns of the tables with a row for each stock, or for each of its values of F."""
    ssb_unit, yield_unit = _unit_of_stocks(run, "ssb"), _unit_of_stocks(run, "yield")
    outcomes = {
        "F": Column(label="One stock's F", rate=True),
        "msy_share": Column(label="Share of the stock's own MSY", unit="ratio"),
        "ssb": Column(label="One stock's SSB", unit=ssb_unit),
        "risk": Column(label="Risk of SSB below B_lim", unit="probability"),
        "yield": Column(label="One stock's yield", unit=yield_unit),
    }
    return {
        **outcomes,
        **_in_the_long_run(outcomes),
        "msy": Column(label="The stock's own MSY", unit=yield_unit),
        "ssb_at_msy": Column(label="SSB at MSY", unit=ssb_unit),
        "b_lim": Column(label="B_lim", unit=ssb_unit),
        "last_ssb": Column(label="Last assessed SSB", unit=ssb_unit),
        "f_pgy_lower": Column(label="Lowest F with pretty good yield", rate=True),
        "f_pgy_upper": Column(label="Highest F with pretty good yield", rate=True),
        "f_highest_allowed": Column(label="Highest F that keeps to the limits", rate=True),
    }


def _fleet_columns(run: RunRecord) -> dict[str, Column]:
    """The columns of the fleets' tables for the long run."""
    outcomes = {
        name: Column(label=f"A fleet's {name}", unit=describe_column(run, name).unit)
        for name in ("yield", "revenue")
    }
    return {
        **_in_the_long_run(outcomes),
        "F": Column(label="A fleet's part of a stock's F today", rate=True),
        "effort_advised": Column(label="Advised effort", unit=_MULTIPLE, rate=True),
    }


def _next_year_columns(run: RunRecord) -> dict[str, Column]:
    """The columns of next year's tables. Catches are in the fishery's unit, and SSB is not."""
    catches = {
        "catch": "Catch next year",
        "yield": "Landings next year",
        "advised_catch": "The single-stock advice",
        "previous_catch": "Catch in the year before",
        "quota": "A fleet's quota",
    }
    sizes = {
        "ssb": "SSB in the advice year",
        "next_ssb": "SSB in the year after the advice",
        "next_ssb_lower": "SSB in the year after the advice, 5th percentile",
        "next_ssb_upper": "SSB in the year after the advice, 95th percentile",
        "previous_ssb": "SSB in the year before the advice",
        "b_lim": "B_lim",
    }
    efforts = {"effort": "Effort next year", "quota_effort": "The effort that fills a quota"}
    catch_unit = run.forecast.catch_unit if run.forecast else ""
    return {
        name: Column(label=label, unit=unit)
        for labels, unit in (
            (catches, catch_unit),
            (sizes, _unit_of_stocks(run, "ssb")),
            (efforts, _MULTIPLE),
        )
        for name, label in labels.items()
    }
