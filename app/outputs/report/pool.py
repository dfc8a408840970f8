"""Every strategy that the page draws, as the rows of one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from harvestfront.models.arrays import BoolArray, IntArray
from harvestfront.optim.choosing import oriented
from harvestfront.problems.scenarios import SHARES
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import all_decisions
from harvestfront.results.wording import Record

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
class Pool:
    """`table` has the `columns`, their standard errors, `status`, `feasible`, `name` and `kind`.

    `source` and `row` give the table of the result, and the row in it, that a strategy comes from.
    """

    table: pd.DataFrame
    columns: list[str]

    @property
    def front_shown(self) -> int:
        return int((self.table["kind"] == Kind.FRONT).sum())

    def rows_of(self, source: str) -> dict[int, int]:
        """The place here of each row that was taken from a table of the result."""
        rows = self.table.loc[self.table["source"] == source, "row"]
        return dict(zip(rows.tolist(), rows.index.tolist(), strict=True))


def gather(result: ResultData, options: Sequence[int] = ()) -> Pool:
    """The marked strategies, the front, the other tabulated strategies, and a background.

    `options` are rows of the front that stay, however much it is thinned.
    """
    record, tables = result.record, result.tables
    decisions = record["decisions"]
    levers = [name for name in all_decisions(record) if name in result.strategies]
    metrics = [name for name in [*record["objectives"], *record["metrics"]] if name in result.front]
    columns = list(dict.fromkeys([*decisions, *levers, *metrics]))
    numbers = [*columns, *(f"{name}_se" for name in metrics if f"{name}_se" in result.front)]
    numbers = list(dict.fromkeys(numbers))

    def part(source: str, kind: Kind, table: pd.DataFrame) -> pd.DataFrame:
        table = table[table["status"] != "undefined"]
        return (
            table.reindex(columns=numbers)
            .astype(float)
            .assign(
                status=table["status"],
                feasible=table["feasible"] if "feasible" in table else _is_feasible(record, table),
                name=table.get("name", ""),
                kind=int(kind),
                source=source,
                row=table.index,
            )
        )

    most = max(_ALWAYS_WHOLE, _MOST_NUMBERS // len(numbers))
    named = result.strategies
    if "rule" in named:  # another kind of rule has no place among the study's decisions
        is_own = named["rule"] == record["study"]["model"]["management"]["rule"]
        is_alike = ~is_own & named[decisions].notna().all(axis=1)
        named = named.assign(**{name: named[name].mask(is_alike) for name in decisions})
    parts = [part("strategies", Kind.NAMED, named)]
    if "closed_loop" not in record:  # or else equilibria would pass for the loop's results
        parts.append(part("reference_points", Kind.REFERENCE, result.reference_points))
    if "stochastic_points" in tables:
        points = tables["stochastic_points"].filter([*decisions, "name", "status"])
        parts.append(part("stochastic_points", Kind.SIMULATED, points))
    parts.append(part("front", Kind.FRONT, result.front.iloc[_front_rows(result, most, options)]))
    parts += [
        part(name, Kind.OTHER, tables[name])
        for name in ("tradeoffs", "pgy", "attainable", "families")
        if name in tables
    ]
    parts.append(part("evaluations", Kind.BACKGROUND, _background(result)))
    table = pd.concat(parts, ignore_index=True)
    searched = table["kind"] >= Kind.FRONT
    repeated = table.loc[searched, decisions].duplicated().reindex(table.index, fill_value=False)
    table = table[~repeated | (table["kind"] == Kind.FRONT)].reset_index(drop=True)
    # A family's curve may pass through strategies that are not viable.
    table.loc[(table["kind"] == Kind.OTHER) & (table["status"] != "ok"), "kind"] = Kind.BACKGROUND
    return Pool(table, columns)


def find(pool: Pool, strategies: pd.DataFrame, decisions: list[str]) -> list[int | None]:
    """The place in the pool of each searched strategy, by its decisions."""
    searched = pool.table.loc[pool.table["kind"].isin([Kind.FRONT, Kind.OTHER]), decisions]
    known = searched.drop_duplicates().reset_index(names="_place")
    places = strategies[decisions].astype(float).merge(known, how="left", on=decisions)["_place"]
    return [None if pd.isna(place) else int(place) for place in places]


def _is_feasible(record: Record, table: pd.DataFrame) -> BoolArray:
    """Viable, with no objective undefined or infinitely bad, and within the constraints."""
    meets = np.asarray(table["status"]) == "ok"
    for name in record["objectives"]:
        if name in table:
            meets &= (
                oriented(table[name].to_numpy(float), record["columns"][name]["better"]) < np.inf
            )
    for name, limit in record["constraints"].items():
        if name in table:
            values = table[name].to_numpy(float)
            meets &= (values >= limit.get("min", -np.inf)) & (values <= limit.get("max", np.inf))
    return np.asarray(meets)


def _spread(count: int, most: int) -> IntArray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _front_rows(result: ResultData, most: int, options: Sequence[int]) -> IntArray:
    """The whole front or, of a vast one, an even sample with its extremes and its trade-offs."""
    front, record = result.front, result.record
    if len(front) <= most:
        return np.arange(len(front))
    values = front[record["objectives"]].to_numpy(float)
    decisions = record["decisions"]
    chosen = front[decisions].reset_index(names="_row").merge(result.tradeoffs[decisions])["_row"]
    extremes = [values.argmin(axis=0), values.argmax(axis=0), abs(values).argmin(axis=0)]
    kept = [*extremes, chosen.to_numpy(), np.array(options, np.int64)]
    return np.unique(np.concatenate([_spread(len(front), most), *kept]))


def _background(result: ResultData) -> pd.DataFrame:
    """A sample of the search that favours its early generations, which range most widely."""
    table = result.evaluations
    if len(table) > MOST_BACKGROUND:
        steps = np.linspace(0, 1, MOST_BACKGROUND)
        rows = np.arange(MOST_BACKGROUND) + (len(table) - MOST_BACKGROUND) * steps**3
        table = table.iloc[rows.astype(np.int64)]
    if not result.record["convergence"]["fresh_draws"]:
        return table
    # Under the search's own draws, a lucky strategy would seem to beat the front.
    noisy = [name for name in table if f"{name}_se" in table]
    if f"{result.record['msy']['metric']}_se" in result.front:
        noisy += SHARES
    return table.drop(columns=noisy, errors="ignore")
