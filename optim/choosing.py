"""Rules that pick strategies from a front. They take costs: strategies × metrics, lower better."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.problems.metrics import as_cost

_ROUNDING = 1e-9
_LEAST_BEND = 0.01


class Knee(NamedTuple):
    """The row of a front at which it bends most."""

    row: int
    exists: bool
    """If the front does not bend towards the ideal, `row` is its middle."""


def oriented(values: Array, better: str) -> Array:
    """A metric's values as costs, so that lower is better. What is undefined is infinitely bad."""
    costs = as_cost(values, better)
    return np.where(np.isnan(costs), np.inf, costs)


def finite_ranges(costs: Array) -> tuple[Array, Array]:
    """The lowest finite cost in each column, and the range: 0 where it is only rounding."""
    finite = np.isfinite(costs)
    low = np.where(finite.any(axis=0), costs.min(axis=0, where=finite, initial=np.inf), 0.0)
    high = np.maximum(costs.max(axis=0, where=finite, initial=-np.inf), low)
    return low, np.where(high - low > _ROUNDING * abs(low), high - low, 0.0)


def scaled_to_range(costs: Array) -> Array:
    """Costs from 0 at the best to 1 at the worst finite one. A constant column is 0.

    An infinite cost lies one whole range beyond the finite ones.
    """
    low, span = finite_ranges(costs)
    shares = ratio(costs - low, span, otherwise=0.0)
    return np.where(np.isinf(costs), np.where(costs > 0, 2.0, -1.0), shares)


def lowest_row(scores: Array, *tie_breakers: Array) -> int:
    """The index of the lowest score. Each further array breaks the ties that are left."""
    return int(np.lexsort((*reversed(tie_breakers), scores))[0])


def find_knee(costs: Array, yields: BoolArray) -> Knee:
    """The knee of a front: the strategy past which more yield costs most in other objectives.

    The scaled objectives are averaged into two: those that measure yield, and the rest. Otherwise
    several measures of conservation would outvote yield and pick no fishing. The knee is the point
    of that curve which lies farthest below the straight line between its ends.
    """
    shares = scaled_to_range(costs)
    varies = np.ptp(shares, axis=0) > 0
    shares, first = shares[:, varies], yields[varies]
    if shares.shape[1] < 2:
        return Knee(lowest_row(shares.sum(axis=1)), False)
    if first.all() or not first.any():
        first = np.arange(len(first)) == 0
    pair = np.column_stack([shares[:, first].mean(axis=1), shares[:, ~first].mean(axis=1)])
    ends = pair[[lowest_row(*pair.T), lowest_row(*pair.T[::-1])]]
    if not np.ptp(ends, axis=0).all():  # one strategy is the best on both
        return Knee(lowest_row(pair.sum(axis=1)), False)
    pair = (pair - ends.min(axis=0)) / np.ptp(ends, axis=0)
    bend = 1 - pair.sum(axis=1)
    if bend.max() < _LEAST_BEND:
        return Knee(lowest_row(pair.max(axis=1), -bend), False)
    return Knee(int(bend.argmax()), True)
