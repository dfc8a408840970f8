"""The effort at which each fleet stops next year, under a rule for which of its quotas it obeys.

Effort is a multiple of today's. With P[f,s] the F that fleet f puts on stock s today, the effort
that a quota allows is

    shared as F (Fcube)    E[f,s] = share[f,s] · advised_F[s] / P[f,s]
    shared as a catch      E[f,s] · c[s](advised_F[s]) / c[s](F[s])

where c[s] is the stock's catch per unit of F. It falls as F[s] = Σ effort[f] · P[f,s] rises, so
quotas of catch tie every fleet's effort to that of the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, IntArray, ratio

NO_STOCK = -1
MOST_ROUNDS = 2000
_TOLERANCE = 1e-12
_NEARLY_UNFISHED = 1e-100


@dataclass(frozen=True)
class CatchCurve:
    """A stock's catch next year, as a function of the F of all fleets together."""

    catches_at: Callable[[Array], Array]
    highest_F: float
    """No fleet raises its effort further to make up for what an F above this leaves."""

    def catch_per_F(self, F: Array) -> Array:
        """The catch per unit of F. At an F of 0, it is the limit."""
        F = np.maximum(F, _NEARLY_UNFISHED)
        return self.catches_at(F) / F


class StoppingRule(NamedTuple):
    """Which quotas the fleets obey, and how each fleet chooses among the efforts they allow."""

    choice: Literal["first", "last", "weighted"]
    obeyed: BoolArray
    """By stock."""
    weights: Array | None = None
    """Fleets × stocks, for the weighted mean."""


class FleetEfforts(NamedTuple):
    """Where the fleets stop under one rule."""

    efforts: Array
    limiting_stocks: IntArray
    """For each fleet, the stock whose quota sets its effort, or NO_STOCK."""
    has_converged: bool = True


def efforts_at_advice(partial_f: Array, shares: Array, advised_F: Array) -> Array:
    """Fcube's E, as fleets × stocks. It is NaN without a share, an advice or any catch."""
    return ratio(shares * advised_F, partial_f, otherwise=np.nan)


def apply_rule(rule: StoppingRule, allowed: Array, usual: Array) -> FleetEfforts:
    """Each fleet's effort, given the effort that each of its quotas allows.

    `allowed` is fleets × stocks, with NaN for no limit. A fleet with none keeps its `usual` effort.
    """
    counts = rule.obeyed & ~np.isnan(allowed)
    if rule.choice == "weighted":
        assert rule.weights is not None
        weights = np.where(counts, rule.weights, 0.0)
        total = weights.sum(axis=1)
        weighted_sum = (weights * np.where(counts, allowed, 0.0)).sum(axis=1)
        mean = np.maximum(ratio(weighted_sum, total, otherwise=0.0), 0.0)
        return FleetEfforts(np.where(total != 0, mean, usual), np.full(len(usual), NO_STOCK))
    if rule.choice == "first":
        stocks = np.where(counts, allowed, np.inf).argmin(axis=1)
    else:
        stocks = np.where(counts, allowed, -np.inf).argmax(axis=1)
    is_limited = counts.any(axis=1)
    efforts = np.where(is_limited, allowed[np.arange(len(usual)), stocks], usual)
    return FleetEfforts(efforts, np.where(is_limited, stocks, NO_STOCK))


def solve_for_catch_quotas(
    rules: Sequence[StoppingRule],
    partial_f: Array,
    shares: Array,
    advised_F: Array,
    usual: Array,
    curves: Sequence[CatchCurve],
) -> list[FleetEfforts]:
    """The efforts of all fleets at once under each rule, when quotas are shares of a catch.

    Each round finds every fleet's effort at the last round's F. Catch rises with F, but less than
    in proportion, so the rounds are a contraction in log F and have one fixed point. Only negative
    weights can upset that.
    """
    at_advice = efforts_at_advice(partial_f, shares, advised_F)
    start = np.nan_to_num(advised_F)
    rate_at_advice = _catch_per_F(curves, start[None])[0]
    found = [apply_rule(rule, at_advice, usual) for rule in rules]
    unsettled = list(range(len(rules)))
    for _ in range(MOST_ROUNDS):
        if not unsettled:
            break
        efforts = np.array([found[index].efforts for index in unsettled])
        rates = _catch_per_F(curves, efforts @ partial_f)
        corrections = ratio(rate_at_advice, rates, otherwise=1.0)
        for index, correction in zip(unsettled, corrections, strict=True):
            found[index] = apply_rule(rules[index], at_advice * correction, usual)
        changes = np.abs([found[index].efforts for index in unsettled] - efforts)
        has_settled = np.asarray((changes <= _TOLERANCE * efforts).all(axis=1))
        unsettled = [index for index, done in zip(unsettled, has_settled, strict=True) if not done]
    return [one._replace(has_converged=index not in unsettled) for index, one in enumerate(found)]


def _catch_per_F(curves: Sequence[CatchCurve], F: Array) -> Array:
    """Each stock's catch per unit of F, for rows of F by stock, with F held to its highest."""
    by_stock = zip(curves, F.T, strict=True)
    return np.array([one.catch_per_F(np.minimum(own, one.highest_F)) for one, own in by_stock]).T
