"""The strategy at which more fishing stops paying, for a yield that has no peak.

If the age at first capture can rise with F, yield creeps up for ever, so the highest yield lies
on whatever bound F is given. As with F0.1, the advice stops where the gain has become small.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import Columns
from harvestfront.problems.minimise import Score, global_minimum
from harvestfront.problems.space import Space

Measure = Callable[[Array, Sequence[str]], Columns]
"""From points of a space to the named metrics of their strategies."""


def point_of_least_return(
    measure: Measure,
    evaluator: Evaluator,
    space: Space,
    goals: Goals,
    least_return: float,
    start: Array,
) -> Array:
    """The point within the goals' limits that maximises yield / F ** least_return.

    There, 1% more fishing would add at most `least_return` percent to the yield, unless a limit or
    a bound comes first. F is the sum of the rates. `start` is a point within the limits.
    """
    exact = replace(goals, limits=[one for one in goals.limits if evaluator.is_closed_form(one[0])])
    starts = start[None]
    if evaluator.is_closed_form("msy_share"):
        # A risk is costly to simulate, and its limit seldom binds at such moderate fishing.
        point = global_minimum(_score(measure, space, exact, least_return), space, False, starts)
        if goals.feasible(measure(point[None], goals.metrics))[0]:
            return point
        starts = np.vstack([start, point])
    is_noisy = evaluator.is_noisy(*goals.metrics)
    return global_minimum(_score(measure, space, goals, least_return), space, is_noisy, starts)


def _score(measure: Measure, space: Space, goals: Goals, least_return: float) -> Score:
    """A function from points to their cost, −yield / F ** least_return, and excess over limits."""

    def score(points: Array) -> tuple[Array, Array]:
        columns, harvest = measure(points, goals.metrics), space.harvest(points)
        fishing = np.sum([harvest[name] for name in space.all_rates], axis=0)
        worth = columns["msy_share"] / np.maximum(fishing, 1e-12) ** least_return
        return np.where(goals.failed(columns), np.inf, -worth), goals.excesses(columns)

    return score
