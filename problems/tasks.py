"""A batch of strategies to measure on one model: the unit of work for workers and checkpoints."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.base import Harvest, Status
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metrics import Columns


class Task(NamedTuple):
    """A batch to measure on one model. It can be sent to another process."""

    measurer: Measurer
    harvest: Harvest
    metrics: Sequence[str]

    def run(self) -> Columns:
        """Measure the batch. A strategy whose decisions contradict each other is `invalid`."""
        columns = self.measurer.measure(self.harvest, self.metrics)
        blank = dict.fromkeys(columns, np.nan)
        blank |= dict.fromkeys(self.measurer.status_columns, float(Status.INVALID))
        for rows in self.measurer.model.conflicts(self.harvest).values():
            columns = {name: np.where(rows, blank[name], columns[name]) for name in columns}
        return columns


Runner = Callable[[Sequence[Task]], list[Columns]]
"""Runs tasks somewhere, and gives their results in order."""


def run_here(tasks: Sequence[Task]) -> list[Columns]:
    """Run the tasks in this process, one after another."""
    return [task.run() for task in tasks]
