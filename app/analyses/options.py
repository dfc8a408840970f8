"""Picking strategies that a reader can tell apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.optim import choosing
from harvestfront.optim.comparing import gain, within_error
from harvestfront.results.columns import error_column
from harvestfront.results.record_types import RunRecord

VISIBLE = 0.01
"""Values that differ by more than this share differ in their first three digits."""
_OTHER_DECISION, _NEXT_TO_NOTHING = 0.05, 0.001
"""The least change that makes another policy, as shares of a decision and of its range."""
_ROUNDING = 1e-9


def cost_matrix(run: RunRecord, table: pd.DataFrame, metrics: Sequence[str]) -> Array:
    """A table's values as an array of strategies × metrics, turned so that lower is better."""
    return np.column_stack(
        [
            choosing.oriented(table[name].to_numpy(float), run.metric_columns[name].better)
            for name in metrics
        ]
    )


class DistinctOptions:
    """A growing list of `rows` of a table of strategies, which knows what differs from them."""

    def __init__(self, run: RunRecord, table: pd.DataFrame) -> None:
        self.rows: list[int] = []
        self.costs = cost_matrix(run, table, run.objectives)
        self.scaled_costs = choosing.scaled_to_range(self.costs)
        errors = [error_column(name) for name in run.objectives]
        self._errors = table.reindex(columns=errors).to_numpy(float)
        sizes = np.where(np.isfinite(self.costs), abs(self.costs), 0.0)
        self._steps = VISIBLE * np.maximum(sizes, choosing.finite_ranges(self.costs)[1])
        self._decisions = table[run.decisions].to_numpy(float)
        self._least_change = _NEXT_TO_NOTHING * choosing.finite_ranges(self._decisions)[1]
        self._distance = np.full(len(table), np.inf)
        self._is_distinct = np.ones(len(table), bool)

    def add(self, row: int) -> None:
        """Add a row of the front to the options. Rows too like it are no longer distinct."""
        self.rows.append(row)
        distance = np.linalg.norm(self.scaled_costs - self.scaled_costs[row], axis=1)
        self._distance = np.minimum(self._distance, distance)
        rows = np.flatnonzero(self._is_distinct)
        own, others = self._decisions[row], self._decisions[rows]
        sizes = np.maximum(abs(own), abs(others))
        is_other = abs(others - own) > np.maximum(_OTHER_DECISION * sizes, self._least_change)
        self._is_distinct[rows] = is_other.any(axis=1) & self._outcomes_differ(row, rows)

    def is_distinct(self, row: int) -> bool:
        """Whether a row's decisions and outcome both differ from those of every listed row."""
        return bool(self._is_distinct[row])

    def listed_twin(self, row: int) -> int | None:
        """The first listed row whose objectives cannot be told from this row's, or None."""
        listed = np.array(self.rows, np.int64)
        twins = listed[~self._outcomes_differ(row, listed)]
        return int(twins[0]) if len(twins) else None

    def fill_widest_gaps(
        self, count: int, weights: Array | float = 1.0, least: float = 0.0
    ) -> None:
        """Add the distinct row that is farthest from those listed, until there are `count`.

        Distances are in ranges of the objectives, times `weights`. No gap of `least` or less is
        filled.
        """
        while len(self.rows) < count:
            scores = self._distance * weights * self._is_distinct
            if scores.max() <= least:
                return
            self.add(int(scores.argmax()))

    def fill_with_any(self, count: int) -> None:
        """Add the farthest rows that differ at all, distinct or not, until there are `count`."""
        while len(self.rows) < count and self._distance.max() > _ROUNDING:
            self.add(int(self._distance.argmax()))

    def _outcomes_differ(self, row: int, others: IntArray) -> BoolArray:
        """For each other row, whether an objective differs visibly and beyond Monte Carlo error."""
        costs, steps = self.costs[others], np.maximum(self._steps[row], self._steps[others])
        is_noise = within_error(self.costs[row], costs, self._errors[row], self._errors[others])
        return np.asarray(((abs(gain(self.costs[row], costs)) > steps) & ~is_noise).any(axis=1))
