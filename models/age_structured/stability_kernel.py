"""Eigenvalues of the linearised model from its characteristic equation, compiled.

Let x(a) be the relative deviation of a group's numbers at age, and y that of SSB. Then

    y = Σ w(a)·x(a)        x(0) = e · y, `lag` years later        next x(a + 1) = x(a) − g(a)·y

and a plus group keeps the share s of its own deviation. With z = 1/λ, a deviation that grows by λ
a year needs Y(z) + Σ P(z)/(1 − s·z) = 1. The polynomial Y collects what comes back through the
younger ages, and each P what comes back through the plus groups that have one value of s.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import kernel
from harvestfront.models.numerics import copy, roots_within

_MOST_TERMS = 20_000


class Feedback(NamedTuple):
    """The terms of the equations above, as strategies, then groups, then ages."""

    lag: int
    shares: Array
    """w."""
    elasticity: Array
    """e."""
    extra_deaths: Array
    """g. It is 0 unless a harvest rule acts."""
    plus_survival: Array
    """s."""


@kernel
def _loops(feedback: Feedback, i: int) -> tuple[Array, Array, Array]:
    """The coefficients of Y and of each P, lowest power first, and each P's s."""
    (_, groups, ages), lag, e = feedback.shares.shape, feedback.lag, feedback.elasticity[i]
    Y, P, kept = np.zeros(ages + lag + 1), np.zeros((groups, ages + lag + 1)), np.empty(groups)
    last, count = ages - 1, 0
    for group in range(groups):
        w, g = feedback.shares[i, group], feedback.extra_deaths[i, group]
        s, row = feedback.plus_survival[i, group], 0
        while row < count and kept[row] != s:
            row += 1
        kept[row], count = s, max(count, row + 1)
        for age in range(last):
            # At lag 0, last year's recruits stand in for this year's in SSB.
            Y[max(age + lag, 1)] += e * w[age]
        P[row, last + lag] += e * w[last] * (1 - s)
        for fished in range(last):
            if g[fished] != 0:
                for age in range(fished + 1, last):
                    Y[np.uintp(age - fished)] -= g[fished] * w[np.uintp(age)]
                P[row, last - fished] -= g[fished] * w[last] * (1 - s)
        P[row, 1] -= g[last] * w[last] * s
    return Y, P[:count], kept[:count]


@kernel
def _characteristic(Y: Array, P: Array, s: Array) -> Array:
    """(1 − Y(z))·(1 − s·z) − P(z), for the highest s.

    Any other P/(1 − s·z) joins Y as a series that holds in the unit circle. Multiplying them all
    out would give a cluster of roots, which rounding scatters.
    """
    slowest, terms = s.argmax(), len(Y)
    for row in range(len(s)):
        if row != slowest:
            terms = max(terms, len(Y) + int(min(-37 / math.log(s[row]), _MOST_TERMS)))
    polynomial = np.zeros(terms + 1)
    polynomial[0] = 1.0
    for row in range(len(s)):
        term = 0.0
        for k in range(terms if row != slowest else 0):
            term = s[row] * term + (P[row, k] if k < len(Y) else 0.0)
            polynomial[k] -= term
    for k in range(terms, 0, -1):
        now = Y[k] + P[slowest, k] if k < len(Y) else 0.0
        polynomial[k] -= now + s[slowest] * (polynomial[k - 1] - (Y[k - 1] if k <= len(Y) else 0.0))
    return polynomial


@kernel
def _within_positive(Y: Array, P: Array, s: Array, radius: float) -> bool:
    """Whether every eigenvalue is within the radius, when no coefficient is negative.

    The largest is then real.
    """
    z, total = 1 / radius, 0.0
    for row in range(len(s)):
        younger = oldest = 0.0
        for k in range(Y.size - 1, -1, -1):
            younger = younger * z + Y[k]
            oldest = oldest * z + P[row, k]
        total += oldest / (1 - s[row] * z) if radius > s[row] else np.inf
    return younger + total < 1


@kernel
def is_stable(feedback: Feedback) -> BoolArray:
    """Whether every eigenvalue lies inside the unit circle."""
    stable = np.empty(len(feedback.elasticity), np.bool_)
    for i in range(len(stable)):
        polynomial = _characteristic(*_loops(feedback, i))
        stable[i] = roots_within(polynomial, len(polynomial) - 1, 1.0, np.empty_like(polynomial))
    return stable


def largest_modulus(feedback: Feedback) -> Array:
    """The radius of the smallest circle that holds every eigenvalue."""
    modulus = _bisect(feedback)
    for i in np.flatnonzero(np.isnan(modulus)):
        # The state is the past values of y, and what each plus group adds to the next.
        Y, P, s = _loops(feedback, int(i))
        past = len(Y) - 1
        step = np.diag(np.append(np.zeros(past), s))
        step[past:, :past] = P[:, 1:]
        step[0] = step[past:].sum(axis=0) + np.append(Y[1:], 0 * s)
        step[np.arange(1, past), np.arange(past - 1)] = 1
        modulus[i] = np.abs(np.linalg.eigvals(step)).max()
    return modulus


@kernel
def _bisect(feedback: Feedback) -> Array:
    """The largest modulus. NaN where it may be complex and plus groups differ in survival."""
    modulus = np.full(len(feedback.elasticity), np.nan)
    for i in range(len(modulus)):
        Y, P, s = _loops(feedback, i)
        gain, positive = 0.0, True
        for row in range(len(s)):
            for k in range(len(Y)):
                gain += abs(Y[k]) + abs(P[row, k]) / (1 - s[row])
                positive = positive and Y[k] >= 0 and P[row, k] >= 0
        if len(s) > 1 and not positive:
            continue
        polynomial = Y if positive else _characteristic(Y, P, s)
        work, spare = np.empty_like(polynomial), np.empty_like(polynomial)
        # Outside the unit circle the loops return at most gain/|λ|, which must reach 1.
        low, high = 0.0, 2 * max(gain, 1.0) if gain > 0 else 0.0
        while high - low > 1e-14 * max(high, 1.0):
            radius = (low + high) / 2
            if positive:
                inside = _within_positive(Y, P, s, radius)
            else:
                copy(polynomial, work)
                inside = roots_within(work, len(work) - 1, radius, spare)
            low, high = (low, radius) if inside else (radius, high)
        modulus[i] = (low + high) / 2 if gain > 0 else s.max()
    return modulus
