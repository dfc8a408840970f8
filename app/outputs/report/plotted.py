"""Every strategy that the report's charts draw, as the rows of one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from harvestfront.models.arrays import BoolArray, IntArray
from harvestfront.optim.choosing import oriented
from harvestfront.problems.shares import SHARE_METRICS
from harvestfront.results.columns import error_column, error_columns, numeric_metrics
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import RunRecord

MOST_BACKGROUND = 2500
# Half a million numbers take about 5 MB, which any mail server accepts.
_MOST_NUMBERS = 500_000
_ALWAYS_WHOLE = 12_000


class Kind(IntEnum):
    """What a row is to the page."""

    NAMED = 0
    REFERENCE = 1
    SIMULATED = 2
    """A reference point under noise, of which only the decisions compare with the other rows."""
    FRONT = 3
    OTHER = 4
    BACKGROUND = 5
    """Drawn, but never selected."""


@dataclass(frozen=True)
class PlottedStrategies:
    """`table` has the `columns`, their standard errors, `status`, `feasible`, `name` and `kind`.

    `source` and `row` give the table of the result, and the row in it, that a strategy comes from.
    """

    table: pd.DataFrame
    columns: list[str]

    @property
    def front_count(self) -> int:
        """How many strategies of the front are drawn."""
        return int((self.table["kind"] == Kind.FRONT).sum())

    def rows_from(self, source: str) -> dict[int, int]:
        """A map from the row numbers of the result's named table to those of `self.table`."""
        rows = self.table.loc[self.table["source"] == source, "row"]
        return dict(zip(rows.tolist(), rows.index.tolist(), strict=True))

    def find_rows(self, strategies: pd.DataFrame, decisions: list[str]) -> list[int | None]:
        """Each strategy's row in `self.table`, by its decisions. None if it cannot be selected."""
        searched = self.table.loc[self.table["kind"].isin([Kind.FRONT, Kind.OTHER]), decisions]
        known = searched.drop_duplicates().reset_index(names="_row")
        rows = strategies[decisions].astype(float).merge(known, how="left", on=decisions)["_row"]
        return [None if pd.isna(row) else int(row) for row in rows]


def plotted_strategies(result: ResultData, options: Sequence[int] = ()) -> PlottedStrategies:
    """The marked strategies, the front, the other tabulated strategies, and a background.

    `options` are rows of the front that stay, however much it is thinned.
    """
    run, tables, decisions = result.run, result.tables, result.run.decisions
    of_named = [name for name in run.decision_columns if name in result.strategies]
    on_front = numeric_metrics(run, result.front)
    metrics = [name for name in dict.fromkeys([*run.objectives, *run.metrics]) if name in on_front]
    columns = list(dict.fromkeys([*decisions, *of_named, *metrics]))
    errors = [error_column(name) for name in metrics if error_column(name) in result.front]

    def rows_of(source: str, kind: Kind, table: pd.DataFrame) -> pd.DataFrame:
        """The defined strategies of one of the result's tables, in the common columns."""
        table = table[table["status"] != "undefined"]
        # As one array, since pandas warns of a table that holds a hundred separate columns.
        names = [*columns, *errors]
        numbers = pd.DataFrame(table.reindex(columns=names).to_numpy(float), table.index, names)
        return numbers.assign(
            status=table["status"],
            feasible=table["feasible"] if "feasible" in table else _is_feasible(run, table),
            name=table.get("name", ""),
            kind=int(kind),
            source=source,
            row=table.index,
        )

    parts = [rows_of("strategies", Kind.NAMED, _named_strategies(result))]
    if run.msy.is_own_strategy:  # or else equilibria would pass for the loop's results
        parts.append(rows_of("reference_points", Kind.REFERENCE, result.reference_points))
    if "stochastic_points" in tables:
        points = tables["stochastic_points"].filter([*decisions, "name", "status"])
        parts.append(rows_of("stochastic_points", Kind.SIMULATED, points))
    most = max(_ALWAYS_WHOLE, _MOST_NUMBERS // (len(columns) + len(errors)))
    front = result.front.iloc[_thinned_front_rows(result, most, options)]
    parts.append(rows_of("front", Kind.FRONT, front))
    for name in ("tradeoffs", "pgy", "attainable", "families"):
        if name in tables:
            parts.append(rows_of(name, Kind.OTHER, tables[name]))
    if run.stocks:  # only a fishery's advice table has every metric
        parts.append(rows_of("advice", Kind.OTHER, tables["advice"]))
    parts.append(rows_of("evaluations", Kind.BACKGROUND, _background_sample(result)))
    table = pd.concat(parts, ignore_index=True)
    searched = table["kind"] >= Kind.FRONT
    repeated = table.loc[searched, decisions].duplicated().reindex(table.index, fill_value=False)
    table = table[~repeated | (table["kind"] == Kind.FRONT)].reset_index(drop=True)
    # A family's curve may pass through strategies that are not viable.
    table.loc[(table["kind"] == Kind.OTHER) & (table["status"] != "ok"), "kind"] = Kind.BACKGROUND
    return PlottedStrategies(table, columns)


def _named_strategies(result: ResultData) -> pd.DataFrame:
    """The table of named strategies.

    One under another kind of harvest rule has its decisions blanked, so that it is not plotted
    among them.
    """
    named, decisions = result.strategies, result.run.decisions
    if "rule" not in named:
        return named
    is_other_rule = named["rule"] != result.run.model.rule
    would_be_placed = is_other_rule & named[decisions].notna().all(axis=1)
    return named.assign(**{name: named[name].mask(would_be_placed) for name in decisions})


def _is_feasible(run: RunRecord, table: pd.DataFrame) -> BoolArray:
    """For each strategy, whether it is viable, keeps to the constraints and has finite costs."""
    meets = np.asarray(table["status"]) == "ok"
    for name in run.objectives:
        if name in table:
            costs = oriented(table[name].to_numpy(float), run.metric_columns[name].better)
            meets &= costs < np.inf
    for name, limit in run.constraints.items():
        if name in table and limit.min is not None:
            meets &= table[name].to_numpy(float) >= limit.min
        if name in table and limit.max is not None:
            meets &= table[name].to_numpy(float) <= limit.max
    return np.asarray(meets)


def _thinned_front_rows(result: ResultData, most: int, options: Sequence[int]) -> IntArray:
    """The whole front or, of a vast one, an even sample with its extremes and its trade-offs."""
    front, decisions = result.front, result.run.decisions
    if len(front) <= most:
        return np.arange(len(front))
    even = np.linspace(0, len(front) - 1, most).round().astype(np.int64)
    values = front[result.run.objectives].to_numpy(float)
    extremes = [values.argmin(axis=0), values.argmax(axis=0), abs(values).argmin(axis=0)]
    chosen = front[decisions].reset_index(names="_row").merge(result.tradeoffs[decisions])["_row"]
    kept = [even, *extremes, chosen.to_numpy(), np.array(options, np.int64)]
    return np.unique(np.concatenate(kept))


def _background_sample(result: ResultData) -> pd.DataFrame:
    """A sample of the search that favours its early generations, which range most widely."""
    table = result.evaluations
    if len(table) > MOST_BACKGROUND:
        steps = np.linspace(0, 1, MOST_BACKGROUND)
        rows = np.arange(MOST_BACKGROUND) + (len(table) - MOST_BACKGROUND) * steps**3
        table = table.iloc[rows.astype(np.int64)]
    if not result.run.convergence.fresh_draws:
        return table
    # Under the search's own draws, a lucky strategy would seem to beat the front.
    noisy = list(error_columns(table))
    if error_column(result.run.msy.metric) in result.front:
        noisy += SHARE_METRICS
    return table.drop(columns=noisy, errors="ignore")
