"""For each of several stocks, the F that gives a share of its MSY, and the F within its limits."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Status
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import name_for_stock, name_of_summary
from harvestfront.problems.metrics import Columns
from harvestfront.problems.settings import Limit

Limits = Sequence[tuple[str, Limit]]

_SCANNED, _TRACED = 300, 1025
_NARROWINGS, _POINTS_IN_A_NARROWING = 4, 33
_CLEARANCE = 1e-4
"""A range stops this far short of an edge, so that rounding or a finite difference stays inside."""


class Bound(NamedTuple):
    """What one stock needs of its F."""

    stock: str
    side: Literal["at least", "at most"]
    F: float
    cause: Literal["yield", "limits"]
    """Its share of MSY, or else its survival and the study's constraints."""


def limits_on_stock(evaluator: FisheryEvaluator, limits: Limits, stock: str) -> Limits:
    """The limits that bear on one stock's own metrics, with those on the worst stock."""
    found = []
    for name, limit in limits:
        info = evaluator.quantities[name]
        if info.stock == stock:
            found.append((name, limit))
        elif (own := _own_form_of_worst(info.measure, limit)) and info.summary != "regret":
            column = name_for_stock(own, stock)
            if info.summary:
                column = name_of_summary(column, info.summary, stock)
            found.append((column, limit))
    return found


def limits_on_fishery(evaluator: FisheryEvaluator, limits: Limits) -> Limits:
    """The limits that `limits_on_stock` gives to no stock."""
    return [
        pair
        for pair in limits
        if not any(limits_on_stock(evaluator, [pair], stock) for stock in evaluator.stocks)
    ]


def _own_form_of_worst(measure: str, limit: Limit) -> str | None:
    """The metric that every stock must keep within a limit on the worst stock, if there is one."""
    if measure == "highest_risk" and limit.min is None:
        return "risk"
    if measure == "lowest_msy_share" and limit.max is None:
        return "msy_share"
    if measure == "r0" and limit.max is None:
        return "r0"
    return None


class StockRange:
    """One stock's curve of yield over its F, traced by scaling all fishing together.

    With scenarios, F is their mean and the share is the one that most of them secure.
    """

    def __init__(self, evaluator: FisheryEvaluator, limits: Limits, stock: str) -> None:
        self.stock, self._evaluator = stock, evaluator
        self.limits = limits_on_stock(evaluator, limits, stock)
        self._rate, self._share = name_for_stock("F", stock), evaluator.pgy_metric_of(stock)
        highest = evaluator.model.decision("F").upper
        scan = np.r_[0.0, np.geomspace(1e-4, min(highest, 1000.0), _SCANNED)]
        viable = self._edges(scan, ()) or (0.0, 0.0)
        # Most of the points lie where yield rises and peaks.
        peak = scan[self._measure(scan, ())[self._share].argmax()]
        close = np.linspace(viable[0], min(viable[1], 4 * peak), _TRACED)
        self._survives_any_f = viable[1] == scan[-1]
        self.multiples = np.union1d(close, [*scan[scan < viable[1]], viable[1]])
        """Of today's effort, or else of the model's F."""
        traced = self._measure(self.multiples, ())
        self.F, self.shares = traced[self._rate], np.nan_to_num(traced[self._share])
        self.allowed: tuple[float, float] | None = None
        """The lowest and highest F at which the stock survives and keeps to its limits.

        The highest is infinite if no F is too high.
        """
        if edges := self._edges(self.multiples, self.limits):
            lowest, highest = self._measure(np.array(edges), ())[self._rate].tolist()
            if edges[1] == scan[-1]:
                highest = np.inf
            self.allowed = lowest * (1 + _CLEARANCE), highest * (1 - _CLEARANCE)

    def _measure(self, multiples: Array, limits: Limits) -> Columns:
        """The stock's F, share of MSY and limited metrics, with its own status as `status`."""
        metrics = [self._rate, self._share, *(name for name, _ in limits)]
        columns = self._evaluator.evaluate({"F": multiples}, metrics)
        return columns | {"status": columns[name_for_stock("status", self.stock)]}

    def _keeps_to(self, limits: Limits, multiples: Array) -> BoolArray:
        """Whether the stock survives and keeps to these limits, at each multiple."""
        columns = self._measure(multiples, limits)
        excesses = Goals([], limits, self._evaluator.quantities).excesses(columns)
        return np.asarray((columns["status"] == Status.OK) & (excesses <= 0).all(axis=1))

    def _edges(self, multiples: Array, limits: Limits) -> tuple[float, float] | None:
        """The ends of the stretch within the limits that has the highest yield, or None."""
        holds = partial(self._keeps_to, limits)
        is_inside = holds(multiples)
        if not is_inside.any():
            return None
        shares = np.nan_to_num(self._measure(multiples, ())[self._share])
        first, last = _stretch_around(is_inside, int(np.where(is_inside, shares, -1).argmax()))
        beyond = [max(first - 1, 0), min(last + 1, len(multiples) - 1)]
        inside, outside = multiples[[first, last]], multiples[beyond]
        for _ in range(_NARROWINGS):  # one batch of many points costs no more than a bisection
            between = np.linspace(inside, outside, _POINTS_IN_A_NARROWING, axis=1)
            held = np.logical_and.accumulate(holds(between.ravel()).reshape(2, -1), axis=1)
            edge = np.clip(held.sum(axis=1), 1, _POINTS_IN_A_NARROWING - 1)
            inside, outside = between[[0, 1], edge - 1], between[[0, 1], edge]
        return float(inside[0]), float(inside[1])

    def with_share(self, share: float) -> tuple[float, float]:
        """The lowest and highest F that give this share of MSY. Reversed if none does.

        The highest is infinite if yield never falls below that share again.
        """
        peak = int(self.shares.argmax())
        if self.shares[peak] < share:
            return self.F[peak] * 1.01 + _CLEARANCE, self.F[peak] * 0.99
        first, last = _stretch_around(self.shares >= share, peak)

        def crossing(inside: int, outside: int) -> float:
            if outside == len(self.F) and self._survives_any_f:
                return np.inf
            if not 0 <= outside < len(self.F):
                return float(self.F[inside])
            return float(
                np.interp(share, self.shares[[outside, inside]], self.F[[outside, inside]])
            )

        return crossing(first, first - 1), crossing(last, last + 1)

    def bounds(self, share: float) -> list[Bound]:
        """What the stock needs to give this share of MSY, and to keep to its limits."""
        assert self.allowed is not None
        lowest, highest = self.with_share(share)
        found = [
            Bound(self.stock, "at least", self.allowed[0], "limits"),
            Bound(self.stock, "at most", self.allowed[1], "limits"),
            Bound(self.stock, "at least", lowest * (1 + 1e-6), "yield"),
            Bound(self.stock, "at most", highest * (1 - 1e-6), "yield"),
        ]
        finite = [bound for bound in found if np.isfinite(bound.F)]
        return [bound for bound in finite if bound.side == "at most" or bound.F > 0]


def _stretch_around(is_inside: BoolArray, index: int) -> tuple[int, int]:
    """The first and last index of the unbroken run of True around an index."""
    outside = np.flatnonzero(~is_inside)
    first = outside[outside < index].max(initial=-1) + 1
    last = outside[outside > index].min(initial=len(is_inside)) - 1
    return int(first), int(last)
