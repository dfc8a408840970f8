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
    """The mean over the last axis, which is of replicates, and its standard error."""
    count = replicates.shape[-1]
    mean = replicates.sum(axis=-1) / count
    if count == 1:
        return Estimate(mean, np.zeros_like(mean))
    squares = np.square(replicates - mean[..., None]).sum(axis=-1)
    return Estimate(mean, np.sqrt(squares / (count * (count - 1))))


def _mean_along(values: Array | BoolArray, axis: int) -> Array:
    """The mean along an axis. For booleans, the share that are true."""
    count = values.shape[axis]
    if values.dtype == bool:  # the narrowest integers are several times quicker to add
        return np.asarray(values.view(np.uint8).sum(axis, np.min_scalar_type(count)) / count)
    return np.asarray(values.sum(axis) / count)


def median_of(paths: Array) -> Estimate:
    """The median of the pooled years and replicates, with Woodruff's standard error.

    The error of the share of values below the median is carried back through the quantiles.
    """
    size = paths.shape[1] * paths.shape[2]
    half = size // 2
    # Three selections, each on one index, are several times quicker than a sort.
    ordered = np.partition(paths.reshape(len(paths), size), half, axis=1)
    below, above = ordered[:, :half], ordered[:, half:]
    median = above[:, 0].copy() if size % 2 else (below.max(axis=1) + above[:, 0]) / 2
    share_error = mean_over_years(paths <= median[:, None, None]).error
    reaches, error = np.minimum(np.ceil(2 * share_error * size), half - 1), np.zeros(len(paths))
    for row in np.flatnonzero(reaches > 0):
        reach = int(reaches[row])
        below[row].partition(half - reach)
        above[row].partition(reach)
        error[row] = (above[row, reach] - below[row, half - reach]) / 4
    return Estimate(median, error)


def mean_over_years(paths: Array | BoolArray) -> Estimate:
    """The mean of the pooled years and replicates."""
    return mean_of(_mean_along(paths, 1))


def yearly_risk(ssb: Array, b_lim: float) -> Estimate:
    """The share of replicates below B_lim, as strategies × years."""
    count, share = ssb.shape[-1], _mean_along(ssb < b_lim, -1)
    return Estimate(share, np.sqrt(share * (1 - share) / max(count - 1, 1)))


def highest_year(values: Array, errors: Array) -> Estimate:
    """The highest of each strategy's yearly values, with that year's standard error."""
    return Estimate(values.max(axis=1), errors[np.arange(len(values)), values.argmax(axis=1)])


def return_rate(times: Array, max_time: float) -> Estimate:
    """1 / mean return time. A trajectory that never returns counts as `max_time`."""
    mean = mean_of(np.minimum(times, max_time))
    return Estimate(ratio(1.0, mean.value, np.inf), ratio(mean.error, mean.value**2, 0.0))


def recovery_time(ssb: Array, target: float) -> Estimate:
    """The median over replicates of the years until SSB first reaches the target.

    The crossing is interpolated within its year. It is infinite if there is none.
    """
    reached = ssb >= target
    year = reached.argmax(axis=1)[:, None]
    strategy, replicate = np.arange(len(ssb))[:, None, None], np.arange(ssb.shape[2])
    after, before = (ssb[strategy, one, replicate] for one in (year, np.maximum(year - 1, 0)))
    time = year - ratio(after - target, after - before, otherwise=0.0)
    return median_of(np.where(reached.any(axis=1, keepdims=True), time, np.inf))


def pool_blocks(
    blocks: Sequence[Estimate], sizes: Sequence[int], finish: Callable[[Array, Array], Estimate]
) -> Estimate:
    """Pool the blocks of replicates into one mean and standard error, and apply `finish`."""
    weighted = list(zip(blocks, np.divide(sizes, sum(sizes)), strict=True))
    value, error = finish(
        np.asarray(sum(weight * block.value for block, weight in weighted)),
        np.sqrt(sum((weight * block.error) ** 2 for block, weight in weighted)),
    )
    # A year without catch makes the harmonic and geometric means exactly 0, and their errors 0/0.
    return Estimate(value, np.where(value == 0, 0.0, error))


def yearly_variability(yields: Array) -> Estimate:
    """The mean absolute change in yield from year to year, divided by the mean yield.

    It is 0 without catch. The standard error is that of a ratio estimator.
    """
    steps = np.diff(yields, axis=1)
    change, level = _mean_along(np.abs(steps, out=steps), 1), _mean_along(yields, 1)
    mean_level = level.mean(axis=1)
    value = ratio(change.mean(axis=1), mean_level, otherwise=0.0)
    residual = mean_of(change - value[:, None] * level)
    return Estimate(value, ratio(residual.error, mean_level, otherwise=0.0))
