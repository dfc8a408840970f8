"""Eigenvalues of the linearised model from its characteristic equation, compiled.

Let x(a) be the relative deviation of numbers at age, and y that of SSB. Then

    y = Σ w(a)·x(a)        x(0) = e · y, `lag` years later        next x(a + 1) = x(a) − g(a)·y

and the plus group keeps the share s of its own deviation. With z = 1/λ, a deviation that grows
by λ a year needs Y(z) + P(z)/(1 − s·z) = 1, where the polynomial Y collects what comes back
through the younger ages, and P what comes back through the last.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import kernel
from harvestfront.models.numerics import roots_within


class Feedback(NamedTuple):
    """The terms of the equations above, with a row for each strategy."""

    shares: Array
    """w, by age."""
    elasticity: Array
    """e."""
    extra_deaths: Array
    """g, by age. It is 0 unless a harvest rule acts."""
    plus_survival: Array
    """s."""


@kernel
def _loops(w: Array, e: float, g: Array, s: float, lag: int, Y: Array, P: Array) -> None:
    """Fill in the coefficients of Y and P, lowest power first."""
    last = w.size - 1
    Y[:] = 0.0
    P[:] = 0.0
    for age in range(last):
        # At lag 0, last year's recruits stand in for this year's in SSB.
        Y[max(age + lag, 1)] += e * w[age]
    P[last + lag] = e * w[last] * (1 - s)
    for fished in range(last):
        if g[fished] != 0:
            for age in range(fished + 1, last):
                Y[age - fished] -= g[fished] * w[age]
            P[last - fished] -= g[fished] * w[last] * (1 - s)
    P[1] -= g[last] * w[last] * s


@kernel
def _within(Y: Array, P: Array, s: float, radius: float, work: Array, spare: Array) -> bool:
    """Whether every eigenvalue lies within the radius.

    The characteristic polynomial is (1 − Y(z))·(1 − s·z) − P(z).
    """
    work[0] = 1.0
    for k in range(1, Y.size):
        work[k] = s * Y[k - 1] - Y[k] - P[k] - (s if k == 1 else 0.0)
    return roots_within(work, Y.size - 1, radius, spare)


@kernel
def _within_positive(Y: Array, P: Array, s: float, radius: float) -> bool:
    """The same when no coefficient is negative, so that the largest eigenvalue is real."""
    z, younger, oldest = 1 / radius, 0.0, 0.0
    for k in range(Y.size - 1, -1, -1):
        younger = younger * z + Y[k]
        oldest = oldest * z + P[k]
    return radius > s and younger + oldest / (1 - s * z) < 1


@kernel
def is_stable(feedback: Feedback, lag: int) -> BoolArray:
    """Whether every eigenvalue lies inside the unit circle."""
    w, e, g, s = feedback
    size = w.shape[1] + lag + 1
    Y, P, work, spare = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    stable = np.empty(e.size, np.bool_)
    for i in range(e.size):
        _loops(w[i], e[i], g[i], s[i], lag, Y, P)
        stable[i] = _within(Y, P, s[i], 1.0, work, spare)
    return stable


@kernel
def largest_modulus(feedback: Feedback, lag: int) -> Array:
    """The radius of the smallest circle that holds every eigenvalue, by bisection."""
    w, e, g, s = feedback
    size = w.shape[1] + lag + 1
    Y, P, work, spare = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    modulus = np.empty(e.size)
    for i in range(e.size):
        _loops(w[i], e[i], g[i], s[i], lag, Y, P)
        gain, positive = 0.0, True
        for k in range(size):
            gain += abs(Y[k]) + abs(P[k]) / (1 - s[i])
            positive = positive and Y[k] >= 0 and P[k] >= 0
        # Outside the unit circle the loops return at most gain/|λ|, which must reach 1.
        low, high = 0.0, 2 * max(gain, 1.0) if gain > 0 else 0.0
        while high - low > 1e-14 * max(high, 1.0):
            radius = (low + high) / 2
            if positive:
                inside = _within_positive(Y, P, s[i], radius)
            else:
                inside = _within(Y, P, s[i], radius, work, spare)
            low, high = (low, radius) if inside else (radius, high)
        modulus[i] = (low + high) / 2 if gain > 0 else s[i]
    return modulus
