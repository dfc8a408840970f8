"""One number from a metric's values in several scenarios. Arrays are scenarios × strategies."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import Status

_ROUNDING = 1e-9


def weighted_mean(values: Array, weights: Array) -> Array:
    # Summed in scenario order, so that a strategy's result does not depend on its batch.
    return np.asarray(sum(weight * row for weight, row in zip(weights, values, strict=True)))


def scenario_at(costs: Array, weights: Array, share: float) -> IntArray:
    """The scenario with the lowest cost that at least `share` of the weight does not exceed.

    A share of 1 gives the worst scenario. An undefined cost counts as the highest.
    """
    order = np.argsort(costs, axis=0, kind="stable")
    rank = (np.cumsum(weights[order], axis=0) >= share - _ROUNDING).argmax(axis=0)
    return pick(order, rank).astype(np.int64)


def pick(values: Array | IntArray, scenario: IntArray) -> Array:
    """Each strategy's value in its own chosen scenario."""
    return np.asarray(np.take_along_axis(values, scenario[None], axis=0)[0])


def joint_status(statuses: Array, weights: Array, share: float) -> Array:
    """OK if at least `share` of the weight is OK, and otherwise the weightiest failure."""
    weight = np.array([weighted_mean((statuses == code) * 1.0, weights) for code in Status])
    failure = 1 + weight[1:].argmax(axis=0)
    return np.where(weight[Status.OK] >= share - _ROUNDING, Status.OK, failure).astype(float)
