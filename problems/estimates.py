"""Monte Carlo estimates from simulated paths, with their standard errors.

Years within a replicate are correlated and replicates are not, so every standard error comes
from the spread between replicates. Paths are strategies × years × replicates.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio


class Estimate(NamedTuple):
    """One value and its standard error for each strategy."""

    value: Array
    error: Array


def mean_of(replicates: Array | BoolArray) -> Estimate:
    """The mean over the last axis."""
    count = replicates.shape[-1]
    mean = replicates.mean(axis=-1)
    if count == 1:
        return Estimate(mean, np.zeros_like(mean))
    return Estimate(mean, replicates.std(axis=-1, ddof=1) / np.sqrt(count))


def median_of(paths: Array) -> Estimate:
    """The median of the pooled years and replicates, with Woodruff's standard error.

    The error of the share of values below the median is carried back through the quantiles.
    """
    found = np.zeros((2, len(paths)))
    for row, path in enumerate(paths):
        # Three selections, each on one index, are several times quicker than a sort.
        half = path.size // 2
        below, above = np.split(np.partition(path.ravel(), half), [half])
        median = above[0] if path.size % 2 else (below.max() + above[0]) / 2
        share_error = mean_of(np.count_nonzero(path <= median, axis=0) / len(path)).error
        reach = min(int(np.ceil(2 * share_error * path.size)), half - 1)
        found[0, row] = median
        if reach > 0:
            below.partition(half - reach)
            above.partition(reach)
            found[1, row] = (above[reach] - below[half - reach]) / 4
    return Estimate(*found)


def mean_over_years(paths: Array | BoolArray) -> Estimate:
    """The mean of the pooled years and replicates."""
    return mean_of(paths.mean(axis=1))


def yearly_risk(ssb: Array, b_lim: float) -> Estimate:
    """The share of replicates below B_lim, as strategies × years."""
    count = ssb.shape[-1]
    share = np.count_nonzero(ssb < b_lim, axis=-1) / count
    return Estimate(share, np.sqrt(share * (1 - share) / max(count - 1, 1)))


def highest_year(values: Array, errors: Array) -> Estimate:
    """The highest of each strategy's yearly values, with that year's error."""
    return Estimate(values.max(axis=1), errors[np.arange(len(values)), values.argmax(axis=1)])


def return_rate(times: Array, max_time: float) -> Estimate:
    """1 / mean return time. A trajectory that never returns counts as `max_time`."""
    mean = mean_of(np.minimum(times, max_time))
    return Estimate(ratio(1.0, mean.value, np.inf), ratio(mean.error, mean.value**2, 0.0))


def recovery(ssb: Array, target: float) -> Estimate:
    """The median over replicates of the years until SSB first reaches the target.

    The crossing is interpolated within its year. It is infinite if there is none.
    """
    reached = ssb >= target
    year = reached.argmax(axis=1)[:, None]
    after = np.take_along_axis(ssb, year, axis=1)
    before = np.take_along_axis(ssb, np.maximum(year - 1, 0), axis=1)
    time = year - ratio(after - target, after - before, otherwise=0.0)
    return median_of(np.where(reached.any(axis=1, keepdims=True), time, np.inf))


def pooled(
    blocks: Sequence[Estimate], sizes: Sequence[int], finish: Callable[[Array, Array], Estimate]
) -> Estimate:
    """What `finish` makes of the mean over all blocks of replicates, and its error."""
    weighted = list(zip(blocks, np.divide(sizes, sum(sizes)), strict=True))
    value, error = finish(
        np.asarray(sum(weight * block.value for block, weight in weighted)),
        np.sqrt(sum((weight * block.error) ** 2 for block, weight in weighted)),
    )
    # A year without catch makes the harmonic and geometric means exactly 0, and their errors 0/0.
    return Estimate(value, np.where(value == 0, 0.0, error))


def variability(yields: Array) -> Estimate:
    """Mean |Y(t) − Y(t−1)| over mean Y, with a ratio estimator's error. 0 without catch."""
    change = abs(np.diff(yields, axis=1)).mean(axis=1)
    level = yields.mean(axis=1)
    mean_level = level.mean(axis=1)
    value = ratio(change.mean(axis=1), mean_level, otherwise=0.0)
    residual = mean_of(change - value[:, None] * level)
    return Estimate(value, ratio(residual.error, mean_level, otherwise=0.0))
