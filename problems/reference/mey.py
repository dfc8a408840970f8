"""Maximum economic yield: the highest profit at equilibrium."""

import numpy as np

from harvestfront.models.arrays import IntArray
from harvestfront.problems.metrics import Columns
from harvestfront.problems.reference.equilibrium import Point
from harvestfront.problems.reference.msy import (
    Evaluate,
    best_within_bounds,
    binding_bounds,
)
from harvestfront.problems.reference.ray import Ray
from harvestfront.problems.space import Space, Strategy, as_harvest

NEVER_PAYS = "No fishing earns its variable cost, so profit is highest without any."


def mey_on_ray(ray: Ray) -> Point:
    """The reference point of maximum economic yield (MEY): the peak of profit along a ray.

    Profit is measured from its unfished value, so the fixed cost does not move the peak.
    """
    idle = ray.scan[1]["profit"][:, 0]

    def gain(which: IntArray, columns: Columns) -> Columns:
        return columns | {"yield": np.maximum(columns["profit"] - idle[which], 0)}

    gains = ray.with_derived_metrics(gain)
    pays = (gains.scan[1]["yield"] > 0).any(axis=1)
    missing = np.where(pays, f"Profit has no peak up to a rate of {ray.top:g}.", NEVER_PAYS)
    missing = np.where(np.isnan(idle), "There is no profit to measure, even unfished.", missing)
    return Point("mey", gains.highest_yield(), missing.tolist())


def mey_within_bounds(
    evaluate: Evaluate, space: Space, msy: Strategy
) -> tuple[Strategy | None, str]:
    """The MEY strategy over all free decisions, or None if fishing never pays; and a note.

    It need not have MSY's pattern of fishing.
    """
    best = best_within_bounds(evaluate, space, "profit", False, [msy])
    if not evaluate(as_harvest(best), ["yield"])["yield"][0] > 0:
        return None, NEVER_PAYS
    return best, " ".join(binding_bounds(space, best, "MEY"))
