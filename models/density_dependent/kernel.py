"""Runs of the compiled year: to a starting state, under noise, and after depletion.

The lanes of a pack are strategies in the first, replicates in the second, and depletions in the
third. No lane affects another.
"""

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.density_dependent.biology import Fate, Fishing, Traits
from harvestfront.models.density_dependent.packs import (
    WIDTH,
    any_above,
    fill,
    fill_lane,
    keep_short,
    load,
    read_lane,
    store,
    zeros,
)
from harvestfront.models.density_dependent.year import (
    BLOCK,
    CAUGHT,
    SSB,
    SURVIVAL,
    Workspace,
    run,
    scale,
    set_recruits,
    steady_stock,
    workspace,
)

_SETTLING_YEARS = 2 * BLOCK


@kernel
def starting_stocks(traits: Traits, fishing: Fishing, fate: Fate) -> Array:
    """Each strategy's steady stock, run for long enough to be on its cycle if it has one."""
    keep_short()
    count, _, ages = fishing.survival.shape
    starts, work, stock = np.zeros((count, 3, ages + 3)), workspace(traits, 1), zeros(ages + 3, 3)
    waiting, lanes = np.empty(WIDTH, np.int64), 0
    for i in range(count):
        steady_stock(traits, fishing.survival[i], fate.level[i], fate.recruits[i], starts[i])
        if fate.cycles[i]:
            fill_lane(stock, 0, starts[i], lanes)
            fill_lane(work.at_age, SURVIVAL, fishing.survival[i], lanes)
            waiting[lanes], lanes = i, lanes + 1
        if lanes == WIDTH or (lanes and i == count - 1):
            for _ in range(_SETTLING_YEARS // BLOCK):
                run(traits, work, stock, BLOCK)
            for lane in range(lanes):
                read_lane(stock, lane, starts[waiting[lane]])
            lanes = 0
    return starts


@kernel
def project(traits: Traits, fishing: Fishing, starts: Array, sizes: Array, paths: Array) -> None:
    """Fill `paths`, which is the first few series × strategies × last years × replicates.

    `sizes` is replicates × years: the weight of the next year's recruits, over its mean.
    """
    keep_short()
    (replicates, years), (strategies, columns, rows) = sizes.shape, starts.shape
    work, size = workspace(traits, BLOCK), zeros(1, BLOCK)
    stocks = zeros(strategies * rows, columns)
    for first in range(0, replicates, WIDTH):
        lanes = min(WIDTH, replicates - first)
        for start in range(0, years, BLOCK):
            count, kept = min(BLOCK, years - start), start - (years - paths.shape[2])
            for lane in range(WIDTH):
                for year in range(count):
                    size[0, year, lane] = sizes[first + min(lane, lanes - 1), start + year]
            for year in range(count):
                set_recruits(traits, work, year, load(size, 0, year))
            for i in range(strategies):
                stock = stocks[i * rows : (i + 1) * rows]
                if start == 0:
                    fill(stock, 0, starts[i])
                fill(work.at_age, SURVIVAL, fishing.survival[i])
                fill(work.at_age, CAUGHT, fishing.caught[i])
                run(traits, work, stock, count)
                for k in range(len(paths)):
                    _keep(work.series, k, count, paths[k, i], kept, first)


@inlined
def _keep(series: Array, k: int, years: int, path: Array, row: int, first: int) -> None:
    """Copy series k to `path`, from this row and replicate on. What falls outside is left out."""
    lanes = path.shape[1] - first
    # Unsigned indices spare numba a check for negative ones.
    for year in range(max(0, -row), years):
        for lane in range(WIDTH):
            if lane < lanes:
                value = series[np.uintp(year), np.uintp(k), lane]
                path[np.uintp(row + year), np.uintp(first + lane)] = value


@kernel
def recovery_times(
    traits: Traits,
    fishing: Fishing,
    starts: Array,
    cycles: BoolArray,
    target: Array,
    left: Array,
    years: int,
    times: Array,
) -> None:
    """Put in `times`, strategies × depletions, when SSB first reaches `target`, if in these years.

    `left` is the share of each age that a depletion leaves. Each one strikes a year later than
    the one before, so that together they cover a cycle.
    """
    keep_short()
    (count, ages), (strategies, columns, rows) = left.shape, starts.shape
    before = np.zeros(WIDTH)
    work, stock, few = workspace(traits, 1), zeros(rows, columns), zeros(rows, columns)
    factors, later = zeros(-(-count // WIDTH), ages), np.zeros((columns, rows))
    for j in range(count):
        for age in range(ages):
            factors[j // WIDTH, age, j % WIDTH] = left[j, age]
    for i in range(strategies):
        fill(work.at_age, SURVIVAL, fishing.survival[i])
        fill(stock, 0, starts[i])
        if cycles[i]:  # put each lane a year ahead of the one before
            fill(few, 0, starts[i])
            for lane in range(1, WIDTH):
                run(traits, work, few, 1)
                read_lane(few, 0, later)
                fill_lane(stock, 0, later, lane)
        for group in range(len(factors)):
            scale(stock, factors, group, few)
            found = times[i, group * WIDTH : (group + 1) * WIDTH]
            for lane in range(WIDTH):
                work.stop[0, 0, lane] = target[i] if lane < len(found) else 0.0
            start = 0
            while start < years and any_above(load(work.stop, 0, 0), 0.0):
                done = run(traits, work, few, min(BLOCK, years - start))
                _note_passages(work, start, done, before, found)
                start += done
            store(work.stop, 0, 0, np.inf)
            if cycles[i]:
                run(traits, work, stock, WIDTH)


@inlined
def _note_passages(work: Workspace, start: int, years: int, before: Array, times: Array) -> None:
    """Time the lanes that reached their stop in these years, by interpolation, and release them."""
    keep_short()
    for lane in range(len(times)):
        target = work.stop[0, 0, lane]
        for year in range(years if target else 0):
            ssb = work.series[np.uintp(year), SSB, lane]
            if ssb >= target:
                early = (ssb - target) / (ssb - before[lane]) if start + year else 0.0
                times[lane], work.stop[0, 0, lane] = start + year - early, 0.0
                break
            before[lane] = ssb
