"""Objectives and constraints, turned into finite numbers that an optimiser can trust."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Status
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.metrics import Columns, as_cost
from harvestfront.problems.settings import Limit

_HUGE = 1e30


@dataclass(frozen=True)
class Goals:
    """What a search is to improve, and the limits that it must keep to."""

    objectives: Sequence[str]
    limits: Sequence[tuple[str, Limit]]
    quantities: Mapping[str, MetricInfo]

    @property
    def metrics(self) -> list[str]:
        """The objectives, and then the metrics that have limits."""
        return list(dict.fromkeys([*self.objectives, *(name for name, _ in self.limits)]))

    @property
    def constraint_count(self) -> int:
        """The number of pymoo constraints: one for viability, and one for each min or max."""
        return 1 + sum((one.min is not None) + (one.max is not None) for _, one in self.limits)

    def only(self, objective: str, floor: tuple[str, float] | None = None) -> "Goals":
        """Goals with one objective, the same limits, and any `floor` as (metric, minimum)."""
        extra = [(floor[0], Limit(min=floor[1]))] if floor else []
        return replace(self, objectives=[objective], limits=[*self.limits, *extra])

    def costs(self, columns: Columns) -> Array:
        """The objectives as finite costs to minimise, as strategies × objectives."""
        costs = np.nan_to_num(self.raw_costs(columns), nan=_HUGE, posinf=_HUGE, neginf=-_HUGE)
        return np.where(self.failed(columns)[:, None], _HUGE, costs)

    def failed(self, columns: Columns) -> BoolArray:
        """Whether each strategy is not viable, or has an undefined or infinitely bad objective."""
        undefined = ~(self.raw_costs(columns) < np.inf).all(axis=1)
        return np.asarray((columns["status"] != Status.OK) | undefined)

    def excesses(self, columns: Columns) -> Array:
        """The relative violation of each limit, as strategies × limits. 0 or less meets it."""
        excesses = [
            sign * (columns[name] - bound) / (abs(bound) or 1.0)
            for name, limit in self.limits
            for sign, bound in ((-1, limit.min), (1, limit.max))
            if bound is not None
        ]
        table = np.reshape(excesses, (len(excesses), len(columns["status"]))).T
        return np.clip(np.nan_to_num(table, nan=1e6), -1e6, 1e6)

    def constraints(self, columns: Columns) -> Array:
        """pymoo's constraint matrix G: a column for failure, followed by the `excesses`.

        A failed strategy's violation grows as R0 falls below 1, which leads the search towards
        viable stocks.
        """
        shortfall = np.clip(1 - np.nan_to_num(columns.get("r0", 1.0), posinf=1.0), 0, 1)
        failure = np.where(self.failed(columns), 1 + shortfall, 0.0)
        return np.column_stack([failure, self.excesses(columns)])

    def feasible(self, columns: Columns) -> BoolArray:
        """Whether each strategy is viable, has finite objectives and keeps to every limit."""
        return np.asarray(~self.failed(columns) & (self.excesses(columns) <= 0).all(axis=1))

    def raw_costs(self, columns: Columns) -> Array:
        """The objectives as in `costs`, but with infinite and undefined values left in."""
        return np.column_stack(
            [as_cost(columns[name], self.quantities[name].better) for name in self.objectives]
        )
