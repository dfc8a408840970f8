"""The table of fleets: each fleet's part of each stock's F today, and the groups of fleets."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from harvestfront.models.age_structured.tables import LARGEST
from harvestfront.models.arrays import Array
from harvestfront.models.errors import suggest

FleetColumns = dict[str, tuple[Any, ...]]
"""A row for each fleet and stock. None is an empty cell."""

NEEDED_COLUMNS = ("fleet", "stock", "F")
OPTIONAL_COLUMNS = (
    "group",
    "price",
    "quota_share",
    "landed_share",
    "effort",
    "mean_effort",
    "revenue",
)
_NAME_COLUMNS = ("fleet", "stock", "group")
MOST_FLEETS = 2000


def parse_columns(given: Any) -> FleetColumns:
    """The checked columns of a mapping of lists or a DataFrame, or a ValueError."""
    if not hasattr(given, "items"):
        raise ValueError(f"this is not a table. Give the columns {', '.join(NEEDED_COLUMNS)}.")
    known, columns = (*NEEDED_COLUMNS, *OPTIONAL_COLUMNS), {}
    for name, values in given.items():
        cells = values.tolist() if hasattr(values, "tolist") else values
        if name not in known:
            raise ValueError(f"unknown column '{name}'. {suggest(str(name), known)}")
        if not isinstance(cells, list | tuple):
            raise ValueError(f"'{name}' is not a list. Give a value for each fleet and stock.")
        columns[name] = tuple(_parse_cell(name, row, cell) for row, cell in enumerate(cells, 1))
    for name in NEEDED_COLUMNS:
        if not columns.get(name):
            raise ValueError(f"the column '{name}' is missing or empty. Add it.")
    for name, cells in columns.items():
        if len(cells) != len(columns["fleet"]):
            raise ValueError(
                f"'{name}' has {len(cells)} values, and 'fleet' has {len(columns['fleet'])}. Give "
                "every column a value in every row."
            )
    return columns


def _parse_cell(column: str, row: int, cell: Any) -> str | float | None:
    """One cell as a name, a number of 0 or more, or None where it may be empty."""
    is_empty = cell is None or cell == "" or (isinstance(cell, float) and np.isnan(cell))
    if is_empty and column in OPTIONAL_COLUMNS:
        return None
    if is_empty:
        raise ValueError(f"'{column}' is empty in row {row}. Fill it in.")
    if column in _NAME_COLUMNS:
        return str(cell)
    lowest = -LARGEST if column == "revenue" else 0  # a past revenue only weights a scenario
    if isinstance(cell, bool) or not isinstance(cell, Real) or not lowest <= float(cell) <= LARGEST:
        raise ValueError(f"'{column}' has {cell!r:.40} in row {row}. Give a number of 0 or more.")
    return float(cell)


class FleetTable:
    """The columns as arrays of fleets × stocks. Making one raises a ValueError for a bad name."""

    def __init__(
        self, columns: FleetColumns, stocks: Sequence[str], groups: Mapping[str, Sequence[str]]
    ) -> None:
        self._columns = columns
        self.fleets: list[str] = list(dict.fromkeys(columns["fleet"]))
        self.stocks = list(stocks)
        self._check_rows()
        row_of = {fleet: row for row, fleet in enumerate(self.fleets)}
        self._cells = (
            [row_of[fleet] for fleet in columns["fleet"]],
            [self.stocks.index(stock) for stock in columns["stock"]],
        )
        self.F: Array = np.nan_to_num(self.column("F"))
        self.group_of = self._group_of_each_fleet(groups)
        self.groups: dict[str, list[str]] = {}
        """The fleets of each group. A fleet that is in no group is a group by itself."""
        for fleet, group in self.group_of.items():
            self.groups.setdefault(group, []).append(fleet)
        self._check_names()

    def column(self, name: str) -> Array:
        """A numeric column as fleets × stocks, with NaN where it has no value."""
        values = np.full((len(self.fleets), len(self.stocks)), np.nan)
        if name in self._columns:
            values[self._cells] = np.array(self._columns[name], float)
        return values

    def landed_share(self, column: int) -> float:
        """The share of one stock's catch that the fleets land today. It is 1 unless they say."""
        shares, F = self.column("landed_share")[:, column], self.F[:, column]
        is_known = ~np.isnan(shares) & (F > 0)
        return float(np.average(shares[is_known], weights=F[is_known])) if is_known.any() else 1.0

    def rows_of(self, fleet_or_group: str) -> list[int]:
        """The positions in `fleets` of a group's fleets, or of one fleet."""
        members = self.groups.get(fleet_or_group, [fleet_or_group])
        return [row for row, fleet in enumerate(self.fleets) if fleet in members]

    def _check_rows(self) -> None:
        """Refuse a stock that only one of the two tables has, and a row that is given twice."""
        if len(self.fleets) > MOST_FLEETS:
            raise ValueError(f"fleets: there are more than {MOST_FLEETS}. Join the small ones.")
        caught = list(dict.fromkeys(self._columns["stock"]))
        for stock in caught:
            if stock not in self.stocks:
                raise ValueError(
                    f"fleets: the stock '{stock}' is not under [model.stocks]. "
                    f"{suggest(stock, self.stocks)}"
                )
        for stock in self.stocks:
            if stock not in caught:
                raise ValueError(
                    f"stocks: no row of the fleets' table has the stock '{stock}'. "
                    f"{suggest(stock, caught)}"
                )
        seen = set()
        for pair in zip(self._columns["fleet"], self._columns["stock"], strict=True):
            if pair in seen:
                raise ValueError(
                    f"fleets: the fleet '{pair[0]}' has two rows for '{pair[1]}'. Add them up."
                )
            seen.add(pair)

    def _group_of_each_fleet(self, groups: Mapping[str, Sequence[str]]) -> dict[str, str]:
        """Each fleet's group, from `groups` if there are any, and else from the column."""
        pairs = [(fleet, group) for group, fleets in groups.items() for fleet in fleets]
        where = "groups"
        if not groups and "group" in self._columns:
            pairs = list(zip(self._columns["fleet"], self._columns["group"], strict=True))
            where = "fleets"
        found: dict[str, str] = {}
        for fleet, group in pairs:
            if fleet not in self.fleets:
                raise ValueError(
                    f"groups.{group}: there is no fleet '{fleet}'. {suggest(fleet, self.fleets)}"
                )
            if group is not None and found.setdefault(fleet, group) != group:
                raise ValueError(
                    f"{where}: the fleet '{fleet}' is in both '{found[fleet]}' and '{group}'. "
                    "Keep it in one group."
                )
        return {fleet: found.get(fleet, fleet) for fleet in self.fleets}

    def _check_names(self) -> None:
        """Refuse names that would give two decisions, or a decision and a metric, one name."""
        for group, members in self.groups.items():
            if group in self.fleets and members != [group]:
                raise ValueError(
                    f"groups: '{group}' names both a fleet and a group of other fleets, so "
                    f"effort_{group} would mean two things. Rename the group."
                )
        if "change" in (*self.fleets, *self.groups):
            raise ValueError(
                "fleets: no fleet or group can be named 'change', as effort_change is a metric. "
                "Rename it."
            )
