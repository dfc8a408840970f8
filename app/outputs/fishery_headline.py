"""The facts that the outputs of a fishery of several stocks open with.

They are the stocks' states, the options beside today's effort, what the advice does to each fleet,
and next year's scenarios. A plug-in model may know neither today's effort nor any fleet.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.outputs.headline import Comparison, Option
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.results.columns import goal_column
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import (
    BY_VALUE,
    FIRST_QUOTA,
    FLEET_TABLE,
    LAST_QUOTA,
    QUOTA_TABLE,
    SAME_EFFORT,
    STOCK_TABLE,
    Kind,
)
from harvestfront.results.key_strategies import Row, advice_rows
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import format_column_value

OVERFISHED, UNDERUSED = "overfished", "underused"
OPTION_LABELS = {
    "current": "Today's effort",
    "least_change": "Safe only",
    "advised": "Advice",
    "highest_common_share": "Highest common share",
}
"""By the names of the rows of the table `advice`."""
MOST_FLEETS_DRAWN = 40
VISIBLE_CHANGE = 0.005
OVER_ADVICE = 1 + VISIBLE_CHANGE
"""From this multiple of its advice, a catch counts as above it."""
_BASIS_LABELS = {
    FIRST_QUOTA: "First quota (min)",
    LAST_QUOTA: "Last quota (max)",
    SAME_EFFORT: "Today's effort (sq_E)",
    BY_VALUE: "By value (val)",
}


class FleetOutcome(NamedTuple):
    """The long run of a fleet or a group: its revenue, or its yield where there are no prices."""

    name: str
    group: str
    fleet_count: int
    lowest_effort: float
    highest_effort: float
    """As advised. The two differ only in a group whose fleets are decided one by one."""
    today: float
    advised: float

    @property
    def change(self) -> float:
        """The change under the advice: -0.2 is a loss of 20%. Infinite for a gain from nothing."""
        if self.today > 0:
            return self.advised / self.today - 1
        return math.inf if self.advised > 0 else 0.0


@dataclass(frozen=True)
class FleetOutcomes:
    """What the advice does to the fleets. The largest group and its largest fleet come first."""

    measure: Literal["revenue", "yield"]
    unit: str
    fleets: list[FleetOutcome]
    groups: list[FleetOutcome]
    """A fleet in no group is a group of its own."""

    @property
    def has_groups(self) -> bool:
        """Whether any group holds several fleets."""
        return len(self.groups) < len(self.fleets)

    @property
    def gainers(self) -> list[FleetOutcome]:
        """The fleets that gain, from the largest amount down."""
        rising = [fleet for fleet in self.fleets if fleet.change >= VISIBLE_CHANGE]
        return sorted(rising, key=lambda fleet: fleet.today - fleet.advised)

    @property
    def losers(self) -> list[FleetOutcome]:
        """The fleets that lose, from the largest amount down."""
        falling = [fleet for fleet in self.fleets if fleet.change <= -VISIBLE_CHANGE]
        return sorted(falling, key=lambda fleet: fleet.advised - fleet.today)


@dataclass(frozen=True)
class NextYearTables:
    """Next year's tables in the study's first scenario. `stocks` and `fleets` gain a `label`."""

    year: int
    catch_unit: str
    scenario: str
    """Empty if the study has no scenarios."""
    stocks: pd.DataFrame
    fleets: pd.DataFrame
    quotas: pd.DataFrame

    @property
    def choke_counts(self) -> dict[str, int]:
        """How many fleets each choke stock stops first, from the most down."""
        chokes = self.fleets.drop_duplicates("fleet")["choke_stock"]
        return {str(stock): count for stock, count in chokes.value_counts().items() if stock}

    @property
    def fleets_by_catch(self) -> list[str]:
        """The fleets' names by group, from the largest catch at today's effort down."""
        today = self.fleets[self.is_basis(self.fleets, SAME_EFFORT)]
        return list(_largest_first(today, "catch")["fleet"])

    @staticmethod
    def is_basis(table: pd.DataFrame, basis: str) -> "pd.Series[bool]":
        """For each row of a table, whether it is of one of ICES's four scenarios."""
        return (table["kind"] == Kind.FLEETS) & (table["basis"] == basis)


@dataclass(frozen=True)
class FisheryHeadline:
    """A fishery's main facts. What its result does not hold is None."""

    stocks: list[Row]
    today: Row | None
    advised: Row | None
    reason: str
    """How the advice was chosen, or why there is none."""
    options: dict[str, Row]
    """Today's effort, the smallest safe change, the advice and the highest common share."""
    totals: list[str]
    """The metrics of what the whole fishery catches and earns."""
    fleets: FleetOutcomes | None
    next_year: NextYearTables | None

    def stocks_in_state(self, state: str) -> list[str]:
        """The names of the stocks that today's effort leaves `overfished` or `underused`."""
        return [row["stock"] for row in self.stocks if row.get("state") == state]

    @property
    def below_b_lim(self) -> list[Row]:
        """The rows of the stocks whose last assessed SSB is below B_lim."""
        return [row for row in self.stocks if row["last_ssb"] < row["b_lim"]]


def fishery_headline(result: ResultData) -> FisheryHeadline:
    """The stocks, the options, the fleets and next year, from the result of a fishery."""
    run, rows = result.run, advice_rows(result)
    options = {
        name: rows[name]
        for name in OPTION_LABELS
        if name in rows and rows[name]["status"] != UNDEFINED
    }
    totals = dict.fromkeys([run.msy.metric, "revenue"])
    return FisheryHeadline(
        stocks=result.tables["stocks"].to_dict("records"),
        today=options.get("current"),
        advised=options.get("advised"),
        reason=rows["advised"]["note"],
        options=options,
        totals=[name for name in totals if name in result.tables["advice"]],
        fleets=_fleet_outcomes(result),
        next_year=_next_year_tables(result),
    )


def fishery_comparison(result: ResultData) -> Comparison:
    """The advice and the options beside it, as the report's linked views mark them."""
    headline = fishery_headline(result)
    options = [
        Option("advice", OPTION_LABELS[name], row, is_advised=name == "advised")
        for name, row in headline.options.items()
        if name != "current"
    ]
    options.sort(key=lambda option: option.is_advised)  # of two at one point, the last is named
    first, *others = option_metrics(result.run, headline) or [result.run.msy.metric]
    return Comparison(options, [], first, stock_size=None, risk=None, other_aims=others)


def option_metrics(run: RunRecord, headline: FisheryHeadline) -> list[str]:
    """The metrics of the whole fishery that the options are compared on."""
    known = next(iter(headline.options.values()), {})
    names = [*headline.totals, run.pgy.metric, goal_column(run, "highest_risk", is_limit=True)]
    return [name for name in names if name in known]


def changed_decisions(run: RunRecord, before: Row, after: Row) -> list[str]:
    """The decisions that visibly differ between two strategies, from the largest change down."""
    changes = {name: abs(after[name] - before[name]) for name in run.decisions}
    visible = [name for name in changes if changes[name] >= VISIBLE_CHANGE * before[name]]
    return sorted(visible, key=lambda name: -changes[name])


def format_multiple(multiple: float) -> str:
    """A multiple of today's effort. It is rounded down as rates are, but for a solver's error.

    >>> format_multiple(0.5981), format_multiple(1.99991), format_multiple(9e-5)
    ('0.59', '2.00', '0.00')
    """
    if not math.isfinite(multiple):
        return "–"
    return f"{math.floor(100 * multiple + 0.05) / 100:.2f}"


def format_decision(run: RunRecord, headline: FisheryHeadline, name: str, value: float) -> str:
    """A decision's value, as a multiple if today's value is 1."""
    if headline.today and headline.today[name] == 1:
        return format_multiple(value)
    return format_column_value(run, name, value)


def stock_unit(run: RunRecord, metric: str, row: Row) -> str:
    """The unit of one stock's metric, which may not be the fishery's."""
    is_in_common_unit = row["unit"] == "mass" and row["unit_factor"] == 1  # it names none
    column = run.column(metric if is_in_common_unit else name_for_stock(metric, row["stock"]))
    return column.unit if column else str(row["unit"])


def _fleet_outcomes(result: ResultData) -> FleetOutcomes | None:
    """Each fleet and group, today and as advised. None without fleets, or without an advice."""
    run, table = result.run, result.tables.get("fleets")
    if table is None or "effort_advised" not in table:
        return None
    measure: Literal["revenue", "yield"] = "revenue" if "revenue_today" in table else "yield"
    today, advised = f"{measure}_today", f"{measure}_advised"
    table = _largest_first(table, today)

    def outcomes_by(key: str) -> list[FleetOutcome]:
        """The outcome of each fleet, or of each group."""
        return [
            FleetOutcome(
                str(name),
                rows["group"].iloc[0],
                len(rows),
                rows["effort_advised"].min(),
                rows["effort_advised"].max(),
                rows[today].sum(),
                rows[advised].sum(),
            )
            for name, rows in table.groupby(key, sort=False)
        ]

    column = run.column(measure)
    unit = column.unit if column else ""
    return FleetOutcomes(measure, unit, outcomes_by("fleet"), outcomes_by("group"))


def _largest_first(fleets: pd.DataFrame, size: str) -> pd.DataFrame:
    """A table of fleets with each group together, and groups and fleets by falling size."""
    ranked = fleets.assign(group_size=fleets.groupby("group")[size].transform("sum"))
    order = ranked.sort_values(["group_size", "group", size], ascending=False, kind="stable").index
    return fleets.loc[order]


def _next_year_tables(result: ResultData) -> NextYearTables | None:
    """Next year's tables in the first scenario, without the strategies that repeat sq_E."""
    if STOCK_TABLE not in result.tables or result.run.forecast is None:
        return None
    tables = [result.tables[name] for name in (STOCK_TABLE, FLEET_TABLE, QUOTA_TABLE)]
    scenario = ""
    if "scenario" in tables[0]:
        scenario = tables[0]["scenario"].iloc[0]
        tables = [table[table["scenario"] == scenario] for table in tables]
    stocks, fleets, quotas = tables
    same_effort = stocks.loc[NextYearTables.is_basis(stocks, SAME_EFFORT), "catch"].to_numpy()
    repeats = [
        basis
        for basis, catches in stocks[stocks["kind"] == Kind.STRATEGY].groupby("basis")["catch"]
        if np.allclose(catches, same_effort)
    ]

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        """A table without the repeats, and with each basis in words."""
        table = table[~((table["kind"] == Kind.STRATEGY) & table["basis"].isin(repeats))]
        return table.assign(label=list(map(_basis_label, table["basis"], table["kind"])))

    year, unit = int(stocks["year"].iloc[0]), result.run.forecast.catch_unit
    return NextYearTables(year, unit, scenario, labelled(stocks), labelled(fleets), quotas)


def _basis_label(basis: str, kind: str) -> str:
    """One of next year's scenarios in words, with ICES's name for it if it has one."""
    if kind == Kind.FLEETS:
        return _BASIS_LABELS[basis]
    if kind == Kind.STOCK:
        return f"Quota of {basis}"
    if kind == Kind.STRATEGY:
        return f"Strategy '{basis}'"
    return "Single-stock advice" if kind == Kind.ADVICE else "Long-run efforts"
