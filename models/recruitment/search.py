"""The global search for a curve's parameter b, for many data sets at once.

`ssb` and `observed` are data sets × observations, each row sorted by SSB.
"""

from collections.abc import Callable

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.recruitment.curves import CurveName, recruits
from harvestfront.models.recruitment.likelihood import ErrorName, best_scale, weighted_median

Loss = Callable[[Array], Array]

# At these limits a curve departs from flat or straight by a millionth over the observed range.
_FAR = 1e6
_STEEPEST_RICKER = 100.0
_GRID_POINTS = 96
_VALLEYS = 3
_GOLDEN_STEPS = 40
_TIE = 1e-12


def limits_of_b(curve: CurveName, ssb: Array) -> tuple[Array, Array]:
    """The lowest and highest value of the curve's parameter b to try, for each data set.

    A breakpoint stays within the data set's SSBs.
    """
    lowest, highest = ssb[:, 0], ssb[:, -1]
    if curve == "beverton_holt":
        return lowest / _FAR, highest * _FAR
    if curve == "ricker":
        return 1 / (highest * _FAR), _STEEPEST_RICKER / highest
    return lowest, highest


def best_b(
    curve: CurveName,
    errors: ErrorName,
    ssb: Array,
    observed: Array,
    smoothness: float,
    within: tuple[float, float] = (0.0, np.inf),
) -> Array:
    """The stock-recruit curve's parameter b with the least loss, for each data set.

    A limit of b wins a tie, and is returned exactly.
    """

    def loss(b: Array) -> Array:
        """The loss of each trial b, with `a` at its best for that b."""
        shape = recruits(curve, 1.0, b[..., None], ssb[:, None], smoothness)
        return best_scale(errors, observed[:, None], shape)[1]

    lowest, highest = (limit[:, None] for limit in limits_of_b(curve, ssb))
    if curve == "hockey_stick":
        inner = _breakpoint_candidates(errors, ssb, observed)
    else:
        inner = _refined_local_minima(loss, _grid_of_b(curve, errors, ssb, observed))
    candidates = np.clip(np.hstack([lowest, highest, np.clip(inner, lowest, highest)]), *within)
    losses = loss(candidates)
    losses[:, :2] *= 1 - _TIE
    return np.take_along_axis(candidates, losses.argmin(axis=1, keepdims=True), axis=1)[:, 0]


def _breakpoint_candidates(errors: ErrorName, ssb: Array, observed: Array) -> Array:
    """Breakpoints among which the hockey stick's exact optimum lies.

    While b stays between two neighbouring SSBs, the loss is a convex function of the slope plus
    a convex function of the plateau. So either the separately fitted slope and plateau meet in
    that interval, or the best b there is one of its ends.
    """
    n = ssb.shape[1]
    below = np.arange(1, n)

    def sums_below(values: Array) -> Array:
        """For each gap between two observations, the sum of the values at lower SSB."""
        return values.cumsum(axis=1)[:, :-1]

    def sums_above(values: Array) -> Array:
        """For each gap between two observations, the sum of the values at higher SSB."""
        return sums_below(values[:, ::-1])[:, ::-1]

    if errors == "lognormal":
        slope = np.exp(sums_below(np.log(observed / ssb)) / below)
        plateau = np.exp(sums_above(np.log(observed)) / (n - below))
    elif errors == "normal":
        slope = sums_below(observed * ssb) / sums_below(ssb * ssb)
        plateau = sums_above(observed) / (n - below)
    else:
        is_below = np.tri(n - 1, n)[None]
        slope = weighted_median((observed / ssb)[:, None], is_below * ssb[:, None])
        plateau = weighted_median(observed[:, None], 1 - is_below)
    return np.hstack([ssb, np.clip(plateau / slope, ssb[:, :-1], ssb[:, 1:])])


def _grid_of_b(curve: CurveName, errors: ErrorName, ssb: Array, observed: Array) -> Array:
    """Rising values of b to try: close where the curve's shape changes, and sparse further out."""
    lowest, highest = limits_of_b(curve, ssb)
    # Absolute errors give the loss a kink at every observation, and so narrower valleys.
    points = _GRID_POINTS * (3 if errors == "absolute" else 1)
    if curve == "smooth_hockey_stick":
        # A sharp bend has its valleys where the hockey stick has.
        even = np.geomspace(lowest, highest, points // 2, axis=1)
        return np.sort(np.hstack([even, _breakpoint_candidates(errors, ssb, observed)]), axis=1)
    near = (0.02 / ssb[:, -1], highest) if curve == "ricker" else (ssb[:, 0] / 30, ssb[:, -1] * 30)
    tails = [np.geomspace(lowest, near[0], 8, axis=1), np.geomspace(near[1], highest, 8, axis=1)]
    return np.sort(np.hstack([*tails, np.geomspace(*near, points, axis=1)]), axis=1)


def _refined_local_minima(loss: Loss, grid: Array) -> Array:
    """The b at the grid's deepest local minima of loss, refined by golden-section search."""
    # A repeated point would pass for a valley wall, so repeats move to the end.
    repeated = np.diff(grid, axis=1, prepend=0.0) <= 1e-9 * grid
    grid = np.sort(np.where(repeated, grid[:, -1:], grid), axis=1)
    losses = loss(grid)
    walls = np.pad(losses, ((0, 0), (1, 1)), constant_values=np.inf)
    is_valley = (losses < walls[:, :-2]) & (losses <= walls[:, 2:])
    deepest = np.argsort(np.where(is_valley, losses, np.inf), axis=1)[:, :_VALLEYS]
    low, start, high = (
        np.take_along_axis(grid, np.clip(deepest + step, 0, grid.shape[1] - 1), axis=1)
        for step in (-1, 0, 1)
    )
    best, least = start, np.take_along_axis(losses, deepest, axis=1)
    golden = (3 - np.sqrt(5)) / 2
    for _ in range(_GOLDEN_STEPS):
        trial = best + golden * (np.where(high - best > best - low, high, low) - best)
        value = loss(trial)
        better = value < least
        best, beaten = np.where(better, trial, best), np.where(better, best, trial)
        least = np.minimum(value, least)
        low, high = np.where(beaten < best, beaten, low), np.where(beaten > best, beaten, high)
    return best
