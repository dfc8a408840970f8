"""One number from a metric's values in several scenarios. Arrays are scenarios × strategies."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.models.base import Status
from harvestfront.problems.metric_info import MetricInfo, name_of_summary
from harvestfront.problems.metrics import as_cost
from harvestfront.problems.shares import SHARE_METRICS

_ROUNDING = 1e-9
SHARE_TOLERANCE = 1e-9
"""A share of MSY that falls short of a level by no more than this still reaches it."""


def goal_column(name: str, metric: MetricInfo, summary: str, is_limit: bool = False) -> str:
    """The name of the column that a goal on a metric acts on, under `robustness.summary`.

    A limit is in the metric's own terms, which regret is not, so there it stays on the mean.
    """
    has_summaries = metric.summary is None and name not in SHARE_METRICS
    has_summaries &= metric.measure != "robust_share"
    stays_mean = summary == "mean" or (is_limit and summary == "regret")
    if has_summaries and not stays_mean:
        return name_of_summary(name, summary, metric.stock)
    return name


Summarised = tuple[Array, Array | None]
"""A value for each strategy, and its standard error if it has one."""


class Outcomes(NamedTuple):
    """One metric in every scenario."""

    values: Array
    errors: Array | None
    statuses: Array
    weights: Array

    @property
    def viable(self) -> BoolArray:
        """Whether the stock is viable (`Status.OK`), as scenarios × strategies."""
        return np.asarray(self.statuses == Status.OK)

    def divided_by(self, scale: Array) -> "Outcomes":
        """The outcomes and their errors, divided by a scale."""
        errors = None if self.errors is None else ratio(self.errors, scale)
        return self._replace(values=ratio(self.values, scale), errors=errors)

    def mean(self) -> Summarised:
        """The weighted mean over the scenarios, and its standard error."""
        # Scenarios share their draws, so their errors are taken to add up in full.
        error = None if self.errors is None else weighted_mean(self.errors, self.weights)
        return weighted_mean(self.values, self.weights), error

    def share_where(self, holds: BoolArray) -> Summarised:
        """The total weight of the scenarios in which a condition holds."""
        return weighted_mean(holds.astype(float), self.weights), None

    def secured(self, better: str, share: float) -> Summarised:
        """The best value that scenarios with at least `share` of the weight match or beat.

        A share of 1 gives the worst scenario. An undefined value counts as the worst.
        """
        order = np.argsort(as_cost(self.values, better), axis=0, kind="stable")
        rank = (np.cumsum(self.weights[order], axis=0) >= share - _ROUNDING).argmax(axis=0)
        each = np.arange(len(rank))
        chosen = order[rank, each], each
        return self.values[chosen], None if self.errors is None else self.errors[chosen]


def weighted_mean(values: Array, weights: Array) -> Array:
    """The mean over the scenarios, by their weights."""
    # Summed in scenario order, so that a strategy's result does not depend on its batch.
    return np.asarray(sum(weight * row for weight, row in zip(weights, values, strict=True)))


def joint_status(statuses: Array, weights: Array, share: float) -> Array:
    """Each strategy's status over all the scenarios.

    It is OK if scenarios with at least `share` of the weight are OK, and otherwise the failure with
    the most weight.
    """
    if (statuses == Status.OK).all():
        return np.zeros(statuses.shape[1])
    weight = np.array([weighted_mean((statuses == code) * 1.0, weights) for code in Status])
    failure = 1 + weight[1:].argmax(axis=0)
    return np.where(weight[Status.OK] >= share - _ROUNDING, Status.OK, failure).astype(float)
