"""Whether a strategy is dominated, and by what.

A rival dominates if it is feasible, no worse on any objective, and clearly better on one: by more
than Monte Carlo error, and by more than the rounding of a decision can explain. A front is only a
sample, so the nearest of its strategies are refined before the verdict.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Status
from harvestfront.optim import choosing
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.measurer import join_columns
from harvestfront.problems.metrics import Columns
from harvestfront.problems.minimise import local_minimum, rank_best_first

STANDARD_ERRORS = 2.0
NEGLIGIBLE = 1e-3
"""A gain below this share of both the objective's value and its range on the front is no gain."""
_PRECISION = 1e-6
_ROUNDING = 1e-11
_YIELD_WEIGHT = 1e-3
_FAR = 1e6


def gain(own: Any, rival: Any) -> Array:
    """The own cost minus the rival's: positive if the rival is better, 0 if both are infinite."""
    own, rival = np.broadcast_arrays(np.asarray(own, float), np.asarray(rival, float))
    return np.asarray(np.subtract(own, rival, out=np.zeros(own.shape), where=own != rival))


def within_error(one: Any, other: Any, one_error: Any, other_error: Any) -> BoolArray:
    """Whether two estimates differ by at most two standard errors of their difference.

    Their errors are taken as independent. Common draws make the true error smaller, so this is
    cautious. Exact values are never within error.
    """
    error = np.hypot(one_error, other_error)
    return np.asarray((error > 0) & (abs(gain(one, other)) <= STANDARD_ERRORS * error))


@dataclass(frozen=True)
class Verdict:
    dominated: bool
    rival: Array | None = None
    """The point that beats the strategy or, if it is not dominated, leads it within error."""


def judge_dominance(
    evaluator: Evaluator,
    goals: Goals,
    own: Columns,
    own_point: Array | None,
    front_points: Array,
    front: Columns,
) -> Verdict:
    """Whether the front, or a refinement of it, dominates one strategy.

    `own` holds that strategy's status, the goals' metrics and `msy_share`.
    """
    contest = _Contest(goals, own, front)
    if own["status"][0] != Status.OK:
        enough = contest.has_yield(front)
        best = choosing.lowest_row(-front["msy_share"])
        return Verdict(True, front_points[best] if enough[best] else None)

    metrics = list(dict.fromkeys([*goals.metrics, "msy_share"]))
    points, seen = [front_points], [front]

    def score(batch: Array) -> tuple[Array, Array]:
        points.append(batch)
        seen.append(evaluator.evaluate(evaluator.space.harvest(batch), metrics))
        return contest.score(seen[-1])

    noisy = evaluator.is_noisy(*goals.metrics)
    local_minimum(
        score, evaluator.space, noisy, front_points[rank_best_first(*contest.score(front))[0]]
    )
    if own_point is not None and not contest.verdict(points, seen).dominated:
        local_minimum(score, evaluator.space, noisy, own_point)
    return contest.verdict(points, seen)


class _Contest:
    """Measures rivals against one strategy."""

    def __init__(self, goals: Goals, own: Columns, front: Columns) -> None:
        self._goals, self._own = goals, own
        self._costs = self._costs_of(own)
        self._span = choosing.finite_ranges(self._costs_of(front))[1]
        self._size = np.where(np.isfinite(self._costs), abs(self._costs), 0.0)
        scale = np.where(self._span > 0, self._span, self._size)
        self._scale = np.where(scale > 0, scale, 1.0)
        # With next to no reward for yield, the best rival is the one at the same yield.
        yields = [
            goals.quantities[name].role in ("yield", "msy_share") for name in goals.objectives
        ]
        self._weights = np.where(yields, _YIELD_WEIGHT, 1.0)

    def has_yield(self, rivals: Columns) -> BoolArray:
        """Whether each rival has at least the yield of the strategy that is judged."""
        return np.asarray(~(rivals["msy_share"] < self._own["msy_share"] - _ROUNDING))

    def score(self, rivals: Columns) -> tuple[Array, Array]:
        """The weighted loss to minimise, and the constraints of being feasible and no worse."""
        gains = gain(self._costs, self._costs_of(rivals))
        losses = -np.clip(gains / self._scale, -_FAR, _FAR)
        costs = np.where(self._goals.failed(rivals), np.inf, (losses * self._weights).sum(axis=1))
        return costs, np.column_stack([losses, self._goals.excesses(rivals)])

    def verdict(self, points: Sequence[Array], parts: Sequence[Columns]) -> Verdict:
        """Whether any of the rivals that were tried dominates the strategy, and which."""
        rivals = join_columns([{name: part[name] for name in parts[-1]} for part in parts])
        costs = self._costs_of(rivals)
        gains = gain(self._costs, costs)
        size = np.maximum(self._size, np.where(np.isfinite(costs), abs(costs), 0.0))
        floor = _PRECISION * np.maximum(size, self._span)
        ahead = gains > np.maximum(NEGLIGIBLE * np.minimum(size, self._span), floor)
        doubtful = within_error(self._costs, costs, self._errors(self._own), self._errors(rivals))
        no_worse = self._goals.feasible(rivals) & (gains >= -_ROUNDING * size).all(axis=1)
        for dominated, leads in ((True, ahead & ~doubtful), (False, ahead)):
            rows = np.flatnonzero(no_worse & leads.any(axis=1))
            if len(rows):
                short = np.where(self.has_yield(rivals), 0.0, 1.0)
                best = choosing.lowest_row(short[rows], self.score(rivals)[0][rows])
                return Verdict(dominated, np.vstack(points)[rows[best]])
        return Verdict(False)

    def _costs_of(self, columns: Columns) -> Array:
        """The objectives as costs, with what is undefined as infinitely bad."""
        return choosing.oriented(self._goals.raw_costs(columns), "low")

    def _errors(self, columns: Columns) -> Array:
        """The objectives' standard errors, as strategies × objectives. 0 where exact."""
        none = np.zeros(len(columns["status"]))
        return np.column_stack([columns.get(f"{name}_se", none) for name in self._goals.objectives])
