"""Every strategy that a search has evaluated, and the front among them."""

import moocore
import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.measurer import join_columns
from harvestfront.problems.metrics import Columns
from harvestfront.problems.tables import as_table


def front_rows(goals: Goals, columns: Columns) -> IntArray:
    """The feasible rows that no other feasible row dominates; of equal rows, only one."""
    rows = np.flatnonzero(goals.feasible(columns))
    if not len(rows):
        return rows
    costs = goals.costs(columns)[rows]
    if costs.shape[1] == 1:
        return rows[[costs.argmin()]]
    return np.asarray(rows[moocore.is_nondominated(costs)])


class Archive:
    """Evaluates points, and keeps them. A last population alone loses good strategies."""

    def __init__(self, evaluator: Evaluator, goals: Goals, metrics: list[str]) -> None:
        self.evaluator, self.goals, self.metrics = evaluator, goals, metrics
        self._points: list[Array] = []
        self._columns: list[Columns] = []
        self._origins: list[Columns] = []

    def add(
        self, points: Array, phase: str, generation: int = 0, seeds: IntArray | int = 0
    ) -> Columns:
        """Evaluate points, store them, and return their status and metrics.

        Generations and seeds count from 1; 0 is outside the search.
        """
        columns = self.evaluator.evaluate(self.evaluator.space.harvest(points), self.metrics)
        self._points.append(points)
        self._columns.append(columns)
        origin = {"phase": phase, "generation": generation, "seed": seeds}
        self._origins.append({key: np.full(len(points), value) for key, value in origin.items()})
        return columns

    @property
    def points(self) -> Array:
        """Every point that was evaluated, in order."""
        if len(self._points) > 1:
            self._points = [np.concatenate(self._points)]
        return self._points[0]

    @property
    def columns(self) -> Columns:
        """The status and the metrics of every point."""
        if len(self._columns) > 1:
            self._columns = [join_columns(self._columns)]
        return self._columns[0]

    def table(self) -> pd.DataFrame:
        """Every evaluation as a row, with the phase, generation and seed that it came from."""
        table = as_table(self.evaluator.space.harvest(self.points), self.columns)
        table["feasible"] = self.goals.feasible(self.columns)
        return table.join(pd.DataFrame(join_columns(self._origins)))
