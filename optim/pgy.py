"""The PGY region: all viable strategies with enough of MSY, on the front or not."""

from collections.abc import Callable
from typing import NamedTuple

import contourpy
import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Status
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.space import Space, grid

Inside = Callable[[Array], BoolArray]


class Region(NamedTuple):
    """Each boundary is an interval's two ends, or a closed loop in order."""

    boundaries: list[Array]
    interior: Array


def find_region(evaluator: Evaluator, hints: Array, size: int) -> Region:
    """Find the PGY region: intervals for one decision, outlines for two, a sample for more.

    The sample has about `size` points.

    The hints are points that may lie inside. They keep a small region from being missed.
    """
    space, metric = evaluator.space, evaluator.pgy_metric
    noisy = evaluator.is_noisy(metric)

    def inside(points: Array) -> BoolArray:
        columns = evaluator.evaluate(space.harvest(points), [metric])
        return np.asarray(
            (columns["status"] == Status.OK) & (columns[metric] >= evaluator.threshold)
        )

    if len(space) == 1:
        return _intervals(space, inside, hints, noisy)
    if len(space) == 2:
        return _outlines(space, inside, hints, noisy, size)
    rng = np.random.default_rng(evaluator.settings.seed)
    return Region([], _random_walk_sample(space, inside, hints, size, 6 if noisy else 60, rng))


def _bisect_edges(space: Space, inside: Inside, inner: Array, outer: Array, noisy: bool) -> Array:
    """Bisect between each inner and outer point, for the last point inside the PGY region.

    Whole-number decisions are rounded.
    """

    def holds(points: Array) -> BoolArray:
        return inside(space.rounded(points))

    steps = (14 if len(space) == 1 else 5) if noisy else (44 if len(space) == 1 else 26)
    moving = (inner != outer).any(axis=1)
    found = inner.copy()
    found[moving] = bisect(holds, inner[moving], outer[moving], steps)[0]
    return space.rounded(found)


def _intervals(space: Space, inside: Inside, hints: Array, noisy: bool) -> Region:
    """The PGY region of one decision: the ends of each interval, and points between."""
    axis = np.union1d(space.axis(0, 65 if noisy else 513), hints[:, 0])[:, None]
    change = np.diff(np.r_[0, inside(axis), 0])
    first, last = np.flatnonzero(change == 1), np.flatnonzero(change == -1) - 1
    beyond = np.r_[np.maximum(first - 1, 0), np.minimum(last + 1, len(axis) - 1)]
    ends = _bisect_edges(space, inside, axis[np.r_[first, last]], axis[beyond], noisy)
    pieces = [np.array(pair) for pair in zip(*np.split(ends, 2), strict=True)]
    if not pieces:
        return Region([], axis[:0])
    between = np.vstack([np.linspace(low, high, 41) for low, high in pieces])
    between = np.setdiff1d(space.rounded(between), ends)[:, None]
    return Region(pieces, between[inside(between)] if len(between) else between)


def _outlines(space: Space, inside: Inside, hints: Array, noisy: bool, size: int) -> Region:
    """The PGY region of two decisions: found on a coarse grid, and traced on a fine one."""
    coarse, fine = (17, 25) if noisy else (49, 65)
    found = np.vstack([grid(space.axis(0, coarse), space.axis(1, coarse)), hints])
    found = found[inside(found)]
    if not len(found):
        return Region([], found)
    unit = space.to_unit(found)
    margin = 1 / (coarse - 1)
    low, high = np.maximum(unit.min(axis=0) - margin, 0), np.minimum(unit.max(axis=0) + margin, 1)
    anchor = found[-1]  # the last hint that is inside, so that the grid cannot miss the region
    while True:
        axes = [np.union1d(space.axis(i, fine, low[i], high[i]), anchor[i]) for i in (0, 1)]
        nodes = grid(*axes)
        mask = inside(nodes).reshape(len(axes[0]), len(axes[1]))
        open_low = np.array([mask[0].any(), mask[:, 0].any()]) & (low > 0)
        open_high = np.array([mask[-1].any(), mask[:, -1].any()]) & (high < 1)
        if not (open_low.any() or open_high.any()):
            break
        margin *= 2  # a thin arm runs out of the grid
        low, high = np.maximum(low - margin * open_low, 0), np.minimum(high + margin * open_high, 1)

    # On a padded mask every contour is closed, and each vertex halves an edge of the grid that
    # joins a node inside to a node outside.
    padded = np.pad(mask, 1)
    tracer = contourpy.contour_generator(z=padded.T.astype(float), line_type="Separate")
    loops = []
    for line in tracer.lines(0.5):
        halves = np.round(2 * np.asarray(line)[:-1]).astype(int)
        down, up = halves // 2, (halves + 1) // 2
        down_is_inner = padded[down[:, 0], down[:, 1]][:, None]
        inner, outer = (
            np.column_stack([axes[i].take(index[:, i] - 1, mode="clip") for i in (0, 1)])
            for index in (np.where(down_is_inner, down, up), np.where(down_is_inner, up, down))
        )
        loop = _bisect_edges(space, inside, inner, outer, noisy)
        repeated = np.r_[False, (np.diff(loop, axis=0) == 0).all(axis=1)]
        loops.append(loop[~repeated])
    interior = nodes[mask.ravel()]
    keep = np.random.default_rng(0).permutation(len(interior))[:size]
    return Region(loops, np.unique(np.vstack([interior[keep], anchor]), axis=0))


def _random_walk_sample(
    space: Space, inside: Inside, hints: Array, size: int, steps: int, rng: np.random.Generator
) -> Array:
    """Sample the PGY region by random walks inside it.

    It is too small a part of the space for uniform sampling to hit.
    """
    starts = np.vstack([space.sample(4 * size, rng), hints])
    starts = starts[inside(starts)]
    if not len(starts):
        return starts
    walkers = starts[rng.permutation(np.resize(np.arange(len(starts)), max(size, len(starts))))]
    walkers = walkers[:size]
    for _ in range(steps):
        reach = 10 ** rng.uniform(-2, 0, (size, 1))
        moved = rng.random(walkers.shape) < 2 / len(space)
        unit = space.to_unit(walkers) + reach * moved * rng.standard_normal(walkers.shape)
        proposals = space.from_unit(1 - abs(1 - unit % 2))  # reflected at the bounds
        walkers = np.where(inside(proposals)[:, None], proposals, walkers)
    return np.unique(np.vstack([walkers, starts[-1]]), axis=0)
