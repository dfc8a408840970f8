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
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.lanes import copy_into
from harvestfront.models.numerics import are_roots_within

_MOST_SERIES_TERMS = 20_000
_LOG_OF_ROUNDING = -37.0  # a series is cut off where its terms have fallen by exp(−37), or 1e-16


class Feedback(NamedTuple):
    """The terms of the equations above, as strategies, then groups, then ages."""

    lag: int
    ssb_shares: Array
    """w."""
    elasticity: Array
    """e."""
    extra_deaths: Array
    """g. It is 0 unless a harvest rule acts."""
    plus_survival: Array
    """s."""


class _Workspace(NamedTuple):
    """Room for one strategy's polynomials. Y and each row of P have their lowest power first."""

    Y: Array
    P: Array
    s: Array
    polynomials: Array
    """The characteristic polynomial, and two rows to work in."""


def is_stable(feedback: Feedback) -> BoolArray:
    """For each strategy, whether the linearised model's eigenvalues are all in the unit circle."""
    stable = np.empty(len(feedback.elasticity), np.bool_)
    _fill_stability(feedback, _new_workspace(feedback), stable)
    return stable


def largest_modulus(feedback: Feedback) -> Array:
    """For each strategy, the largest modulus of the linearised population model's eigenvalues."""
    modulus, work = np.full(len(feedback.elasticity), np.nan), _new_workspace(feedback)
    _bisect_for_largest_modulus(feedback, work, modulus)
    for i in np.flatnonzero(np.isnan(modulus)):
        # The state is the past values of y, and what each plus group adds to the next.
        count = _fill_feedback_polynomials(feedback, int(i), work)
        Y, P, s, past = work.Y, work.P[:count], work.s[:count], len(work.Y) - 1
        step = np.diag(np.append(np.zeros(past), s))
        step[past:, :past] = P[:, 1:]
        step[0] = step[past:].sum(axis=0) + np.append(Y[1:], np.zeros(count))
        step[np.arange(1, past), np.arange(past - 1)] = 1
        modulus[i] = np.abs(np.linalg.eigvals(step)).max()
    return modulus


def _new_workspace(feedback: Feedback) -> _Workspace:
    """Uninitialised arrays that are long enough for the polynomials of any of these strategies."""
    _, groups, ages = feedback.ssb_shares.shape
    terms = ages + feedback.lag + 1
    polynomials = np.empty((3, terms + 1 + (_MOST_SERIES_TERMS if groups > 1 else 0)))
    return _Workspace(np.empty(terms), np.empty((groups, terms)), np.empty(groups), polynomials)


@kernel
def _fill_feedback_polynomials(feedback: Feedback, i: int, work: _Workspace) -> int:
    """Fill in strategy i's terms of the characteristic equation in the module's docstring.

    `work.Y` is the feedback through the younger ages. Each distinct plus-group survival gets a
    place in `work.s`, and a row of `work.P` for its feedback. Returns how many such survivals there
    are.
    """
    (_, groups, ages), lag, e = feedback.ssb_shares.shape, feedback.lag, feedback.elasticity[i]
    Y, P, last, count = work.Y, work.P, ages - 1, 0
    for k in range(len(Y)):
        Y[k] = 0.0
        for row in range(groups):
            P[row, k] = 0.0
    for group in range(groups):
        w, g = feedback.ssb_shares[i, group], feedback.extra_deaths[i, group]
        s, row = feedback.plus_survival[i, group], 0
        while row < count and work.s[row] != s:
            row += 1
        work.s[row], count = s, max(count, row + 1)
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
    return count


@subroutine
def _fill_characteristic_polynomial(Y: Array, P: Array, s: Array, polynomial: Array) -> int:
    """Fill in the characteristic polynomial from the feedback terms, and return its degree.

    It is (1 − Y(z))·(1 − s·z) − P(z) for the highest plus-group survival s. Any other P/(1 − s·z)
    joins Y as a series that holds in the unit circle. Multiplying them all out would give a cluster
    of roots, which rounding scatters.
    """
    slowest, degree = 0, len(Y)
    for row in range(len(s)):
        if s[row] > s[slowest]:
            slowest = row
    for row in range(len(s)):
        if row != slowest:
            series_terms = min(_LOG_OF_ROUNDING / math.log(s[row]), _MOST_SERIES_TERMS)
            degree = max(degree, len(Y) + int(series_terms))
    for k in range(degree + 1):
        polynomial[k] = 1.0 if k == 0 else 0.0
    for row in range(len(s)):
        if row == slowest:
            continue
        term = 0.0
        for k in range(degree):
            term = s[row] * term + (P[row, k] if k < len(Y) else 0.0)
            polynomial[k] -= term
    for k in range(degree, 0, -1):
        own_term = Y[k] + P[slowest, k] if k < len(Y) else 0.0
        lower_term = polynomial[k - 1] - (Y[k - 1] if k <= len(Y) else 0.0)
        polynomial[k] -= own_term + s[slowest] * lower_term
    return degree


@subroutine
def _is_real_root_within(Y: Array, P: Array, s: Array, radius: float) -> bool:
    """Whether every eigenvalue is within the radius, given that no coefficient is negative.

    The largest eigenvalue is then real, so one value of the characteristic equation decides.
    """
    z, through_younger_ages, through_plus_groups = 1 / radius, 0.0, 0.0
    for row in range(len(s)):
        through_younger_ages = own = 0.0
        for k in range(len(Y) - 1, -1, -1):
            through_younger_ages = through_younger_ages * z + Y[k]
            own = own * z + P[row, k]
        through_plus_groups += own / (1 - s[row] * z) if radius > s[row] else np.inf
    return through_younger_ages + through_plus_groups < 1


@kernel
def _fill_stability(feedback: Feedback, work: _Workspace, stable: BoolArray) -> None:
    """The compiled loop of `is_stable`."""
    polynomial, scratch = work.polynomials[0], work.polynomials[1]
    for i in range(len(stable)):
        count = _fill_feedback_polynomials(feedback, i, work)
        degree = _fill_characteristic_polynomial(work.Y, work.P, work.s[:count], polynomial)
        stable[i] = are_roots_within(polynomial, degree, 1.0, scratch)


@kernel
def _bisect_for_largest_modulus(feedback: Feedback, work: _Workspace, modulus: Array) -> None:
    """Fill in each strategy's largest eigenvalue modulus, by bisection on the radius.

    A strategy is left out if that eigenvalue may be complex and its plus groups differ in survival.
    """
    polynomial, trial, scratch = work.polynomials[0], work.polynomials[1], work.polynomials[2]
    for i in range(len(modulus)):
        count = _fill_feedback_polynomials(feedback, i, work)
        Y, P, s = work.Y, work.P, work.s[:count]
        gain, highest_s, is_positive = 0.0, 0.0, True
        for row in range(count):
            highest_s = max(highest_s, s[row])
            for k in range(len(Y)):
                gain += abs(Y[k]) + abs(P[row, k]) / (1 - s[row])
                is_positive = is_positive and Y[k] >= 0 and P[row, k] >= 0
        if count > 1 and not is_positive:
            continue
        if not gain > 0:
            modulus[i] = highest_s
            continue
        degree = 0 if is_positive else _fill_characteristic_polynomial(Y, P, s, polynomial)
        # Outside the unit circle the feedback returns at most gain/|λ|, which must reach 1.
        low, high = 0.0, 2 * max(gain, 1.0)
        while high - low > 1e-14 * max(high, 1.0):
            radius = (low + high) / 2
            if is_positive:
                is_inside = _is_real_root_within(Y, P, s, radius)
            else:
                copy_into(trial, polynomial[: degree + 1])
                is_inside = are_roots_within(trial, degree, radius, scratch)
            low, high = (low, radius) if is_inside else (radius, high)
        modulus[i] = (low + high) / 2
