"""Runs of the compiled year: to a starting state, under noise, and after depletion.

The lanes are strategies in the first, replicates in the second, and depletions in the third. No
lane affects another.
"""

import math

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.density_dependent.biology import Fate, Fishing, Traits
from harvestfront.models.density_dependent.lane_tables import (
    new_lane_table,
    read_lane,
    write_every_lane,
    write_lane,
)
from harvestfront.models.density_dependent.year_kernel import (
    CAUGHT,
    SSB,
    STOCK_COLUMNS,
    SURVIVAL,
    YEARS_AT_ONCE,
    Workspace,
    fill_steady_stock,
    new_workspace,
    run_years,
    scale_numbers,
    set_recruit_weight,
    stock_rows,
)
from harvestfront.models.lanes import NARROW_LANES, in_any_lane, load_narrow, store_narrow

_SETTLING_YEARS = 2 * YEARS_AT_ONCE


def starting_stocks(traits: Traits, fishing: Fishing, fate: Fate) -> Array:
    """Each strategy's steady stock, run for long enough to be on its cycle if it has one.

    The result is strategies × the columns of a stock × its rows.
    """
    starts = np.zeros((len(fishing.survival), STOCK_COLUMNS, stock_rows(traits)))
    stock = new_lane_table(stock_rows(traits), STOCK_COLUMNS)
    cycling = np.flatnonzero(fate.cycles)
    _fill_starting_stocks(traits, fishing, fate, cycling, new_workspace(traits, 1), stock, starts)
    return starts


def project(
    traits: Traits, fishing: Fishing, starts: Array, recruit_weights: Array, paths: Array
) -> None:
    """Project under noise into `paths`, as series × strategies × last years × replicates.

    `recruit_weights` is replicates × years: the weight of the next year's recruits, over its mean.
    """
    strategies, columns, rows = starts.shape
    stocks = new_lane_table(strategies * rows, columns).reshape(strategies, rows, columns, -1)
    work, weights = new_workspace(traits, YEARS_AT_ONCE), new_lane_table(1, 1)
    _project(traits, fishing, starts, recruit_weights, work, stocks, weights, paths)


def recovery_times(
    traits: Traits,
    fishing: Fishing,
    starts: Array,
    cycles: BoolArray,
    target_ssb: Array,
    shares_left: Array,
    max_years: int,
) -> Array:
    """Years until SSB first reaches its target, as strategies × depletions, or else infinity.

    `shares_left` is the share of each age that each depletion leaves. Each one strikes a year later
    than the one before, so that together they cover a cycle.
    """
    (depletions, ages), (strategies, columns, rows) = shares_left.shape, starts.shape
    padded = np.zeros((math.ceil(depletions / NARROW_LANES), NARROW_LANES, ages))
    padded.reshape(-1, ages)[:depletions] = shares_left
    factors = np.ascontiguousarray(padded.swapaxes(1, 2))
    stocks = new_lane_table(rows, columns), new_lane_table(rows, columns)
    scratch = np.zeros((columns, rows)), np.zeros(NARROW_LANES)
    work, times = new_workspace(traits, 1), np.full((strategies, depletions), np.inf)
    _fill_recovery_times(
        traits,
        fishing,
        starts,
        cycles,
        target_ssb,
        factors,
        max_years,
        work,
        stocks,
        scratch,
        times,
    )
    return times


@kernel
def _fill_starting_stocks(
    traits: Traits,
    fishing: Fishing,
    fate: Fate,
    cycling: IntArray,
    work: Workspace,
    stock: Array,
    starts: Array,
) -> None:
    """The compiled loop of `starting_stocks`. `cycling` lists the strategies that cycle."""
    for i in range(len(starts)):
        fill_steady_stock(traits, fishing.survival[i], fate.level[i], fate.recruits[i], starts[i])
    for first in range(0, len(cycling), NARROW_LANES):
        together = cycling[first : first + NARROW_LANES]
        for lane in range(len(together)):
            write_lane(stock, 0, starts[together[lane]], lane)
            write_lane(work.at_age, SURVIVAL, fishing.survival[together[lane]], lane)
        for _ in range(_SETTLING_YEARS // YEARS_AT_ONCE):
            run_years(traits, work, stock, YEARS_AT_ONCE)
        for lane in range(len(together)):
            read_lane(stock, lane, starts[together[lane]])


@kernel
def _project(
    traits: Traits,
    fishing: Fishing,
    starts: Array,
    recruit_weights: Array,
    work: Workspace,
    stocks: Array,
    weights: Array,
    paths: Array,
) -> None:
    """The compiled loop of `project`, over groups of replicates, runs of years and strategies."""
    replicates, years = recruit_weights.shape
    first_kept = years - paths.shape[2]
    for first in range(0, replicates, NARROW_LANES):
        for begin in range(0, years, YEARS_AT_ONCE):
            count = min(YEARS_AT_ONCE, years - begin)
            for year in range(count):
                for lane in range(NARROW_LANES):
                    replicate = min(first + lane, replicates - 1)
                    weights[0, 0, lane] = recruit_weights[replicate, begin + year]
                set_recruit_weight(traits, work, year, load_narrow(weights, 0, 0))
            for i in range(len(starts)):
                if begin == 0:
                    write_every_lane(stocks[i], 0, starts[i])
                write_every_lane(work.at_age, SURVIVAL, fishing.survival[i])
                write_every_lane(work.at_age, CAUGHT, fishing.caught[i])
                run_years(traits, work, stocks[i], count)
                for k in range(len(paths)):
                    _copy_series(work.series, k, count, paths[k, i], begin - first_kept, first)


@subroutine
def _copy_series(series: Array, k: int, years: int, path: Array, row: int, first: int) -> None:
    """Copy series k to `path`, from this row and replicate on. What falls outside is left out."""
    lanes = path.shape[1] - first
    # Unsigned indices spare numba a check for negative ones.
    for year in range(max(0, -row), years):
        for lane in range(NARROW_LANES):
            if lane < lanes:
                value = series[np.uintp(year), np.uintp(k), lane]
                path[np.uintp(row + year), np.uintp(first + lane)] = value


@kernel
def _fill_recovery_times(
    traits: Traits,
    fishing: Fishing,
    starts: Array,
    cycles: BoolArray,
    target_ssb: Array,
    factors: Array,
    max_years: int,
    work: Workspace,
    stocks: tuple[Array, Array],
    scratch: tuple[Array, Array],
    times: Array,
) -> None:
    """The compiled loop of `recovery_times`. `factors` is groups of depletions × ages × lanes."""
    (intact, depleted), (one_stock, previous_ssb) = stocks, scratch
    for i in range(len(starts)):
        write_every_lane(work.at_age, SURVIVAL, fishing.survival[i])
        write_every_lane(intact, 0, starts[i])
        if cycles[i]:  # put each lane a year ahead of the one before
            write_every_lane(depleted, 0, starts[i])
            for lane in range(1, NARROW_LANES):
                run_years(traits, work, depleted, 1)
                read_lane(depleted, 0, one_stock)
                write_lane(intact, 0, one_stock, lane)
        for group in range(len(factors)):
            scale_numbers(intact, factors, group, depleted)
            own_times = times[i, group * NARROW_LANES : (group + 1) * NARROW_LANES]
            for lane in range(NARROW_LANES):
                work.target_ssb[0, 0, lane] = target_ssb[i] if lane < len(own_times) else 0.0
            begin = 0
            while begin < max_years and in_any_lane(load_narrow(work.target_ssb, 0, 0) > 0.0):
                done = run_years(traits, work, depleted, min(YEARS_AT_ONCE, max_years - begin))
                _record_recoveries(work, begin, done, previous_ssb, own_times)
                begin += done
            store_narrow(work.target_ssb, 0, 0, np.inf)
            if cycles[i]:
                run_years(traits, work, intact, NARROW_LANES)


@subroutine
def _record_recoveries(
    work: Workspace, begin: int, years: int, previous_ssb: Array, times: Array
) -> None:
    """Interpolate the time of each lane that reached its target SSB in the years just run.

    Its target is then set to 0, so that the run no longer waits for it.
    """
    for lane in range(len(times)):
        target = work.target_ssb[0, 0, lane]
        if target == 0:
            continue
        for year in range(years):
            ssb = work.series[np.uintp(year), SSB, lane]
            if ssb >= target:
                overshoot = (ssb - target) / (ssb - previous_ssb[lane]) if begin + year > 0 else 0.0
                times[lane], work.target_ssb[0, 0, lane] = begin + year - overshoot, 0.0
                break
            previous_ssb[lane] = ssb
