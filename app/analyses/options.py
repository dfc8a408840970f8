"""Picking strategies that a reader can tell apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.optim import choosing
from harvestfront.optim.comparing import gain, within_error
from harvestfront.results.wording import Record

VISIBLE = 0.01
"""Values that differ by more than this share differ in their first three digits."""
_OTHER_DECISION, _NEXT_TO_NOTHING = 0.05, 0.001
"""The least change that makes another policy, as shares of a decision and of its range."""
_ROUNDING = 1e-9


def costs_of(record: Record, table: pd.DataFrame, metrics: Sequence[str]) -> Array:
    """Strategies × metrics, with lower better."""
    return np.column_stack(
        [
            choosing.oriented(table[name].to_numpy(float), record["columns"][name]["better"])
            for name in metrics
        ]
    )


class Options:
    """A growing list of `rows` of a table of strategies."""

    def __init__(self, record: Record, table: pd.DataFrame) -> None:
        objectives = record["objectives"]
        self.rows: list[int] = []
        self.costs = costs_of(record, table, objectives)
        self.shares = choosing.scaled(self.costs)
        self._errors = table.reindex(columns=[f"{name}_se" for name in objectives]).to_numpy(float)
        sizes = np.where(np.isfinite(self.costs), abs(self.costs), 0.0)
        self._steps = VISIBLE * np.maximum(sizes, choosing.spans(self.costs)[1])
        self._decisions = table[record["decisions"]].to_numpy(float)
        self._least_change = _NEXT_TO_NOTHING * choosing.spans(self._decisions)[1]
        self._distance = np.full(len(table), np.inf)
        self._is_distinct = np.ones(len(table), bool)

    def add(self, row: int) -> None:
        self.rows.append(row)
        distance = np.linalg.norm(self.shares - self.shares[row], axis=1)
        self._distance = np.minimum(self._distance, distance)
        rows = np.flatnonzero(self._is_distinct)
        own, others = self._decisions[row], self._decisions[rows]
        sizes = np.maximum(abs(own), abs(others))
        is_other = abs(others - own) > np.maximum(_OTHER_DECISION * sizes, self._least_change)
        self._is_distinct[rows] = is_other.any(axis=1) & self._differ(row, rows)

    def is_distinct(self, row: int) -> bool:
        """Whether both its decisions and its outcome differ from those of every listed row."""
        return bool(self._is_distinct[row])

    def twin(self, row: int) -> int | None:
        """A listed row whose outcome cannot be told from this one's."""
        listed = np.array(self.rows, np.int64)
        twins = listed[~self._differ(row, listed)]
        return int(twins[0]) if len(twins) else None

    def fill(self, count: int, weights: Array | float = 1.0, least: float = 0.0) -> None:
        """Add the distinct row that is farthest from those listed, until there are `count`.

        Distances are in ranges of the objectives, times `weights`. None is `least` or less.
        """
        while len(self.rows) < count:
            scores = self._distance * weights * self._is_distinct
            if scores.max() <= least:
                return
            self.add(int(scores.argmax()))

    def top_up(self, count: int) -> None:
        """Go on to `count` with rows that differ at all."""
        while len(self.rows) < count and self._distance.max() > _ROUNDING:
            self.add(int(self._distance.argmax()))

    def _differ(self, row: int, others: IntArray) -> BoolArray:
        """On some objective, by a visible share of its size and range, and beyond the noise."""
        costs, steps = self.costs[others], np.maximum(self._steps[row], self._steps[others])
        is_noise = within_error(self.costs[row], costs, self._errors[row], self._errors[others])
        return np.asarray(((abs(gain(self.costs[row], costs)) > steps) & ~is_noise).any(axis=1))
