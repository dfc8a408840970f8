"""Long-run means of stocks that cycle, compiled. The lanes are strategies."""

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel, subroutine
from harvestfront.models.density_dependent.biology import Fate, Fishing, Traits
from harvestfront.models.density_dependent.lane_tables import new_lane_table, write_lane
from harvestfront.models.density_dependent.year_kernel import (
    AT_CEILING,
    BIOMASS,
    CAUGHT,
    LEVEL,
    NUMBERS,
    RECRUITS,
    SSB,
    STOCK_COLUMNS,
    SURVIVAL,
    YEARS_AT_ONCE,
    YIELD,
    Workspace,
    fill_steady_stock,
    new_workspace,
    run_years,
    scale_numbers,
    stock_rows,
)
from harvestfront.models.lanes import (
    NARROW_LANES,
    add_product,
    load_narrow as load,
    store_narrow as store,
    where,
)

_SHORTEST_WINDOW, _LONGEST_WINDOW = 4.0 * YEARS_AT_ONCE, 1024.0 * YEARS_AT_ONCE
_TOLERANCE = 1e-3
_FEWEST_SWITCHES = 16
_STEADY_YEARS = 24
_IDLE = -1

MEANS = 6
"""Yield, SSB, biomass, SSB², the level, and the share of years at the ceiling, in that order."""
# The power of the stock's size that each is proportional to, within a level.
_POWERS = (1, 1, 1, 2, 0, 0)

# A window's tally is the weighted sum of each, and then these.
_WEIGHTS, _SWITCHES, _YEARS, _WINDOW = range(MEANS, MEANS + 4)
_LAST_WEIGHT, _LAST_LEVEL, _LAST_YIELD, _LAST_SSB, _TALLY_COLUMNS = range(_WINDOW + 1, _WINDOW + 6)


def cycle_means(traits: Traits, fishing: Fishing, fate: Fate, strategies: IntArray) -> Array:
    """Long-run means of these cycling strategies, as strategies × MEANS. NaN if they do not settle.

    Every year counts, with a weight that tapers to 0 at both ends of the window, so it hardly
    matters where in a cycle the window ends. Windows follow one another and double in length,
    until two agree and the later one holds several cycles. A lane then takes the next strategy.
    """
    means = np.zeros((len(strategies), MEANS))
    _fill_cycle_means(
        traits,
        fishing,
        fate,
        strategies,
        new_workspace(traits, 1),
        new_lane_table(stock_rows(traits), STOCK_COLUMNS),
        np.zeros((STOCK_COLUMNS, stock_rows(traits))),
        new_lane_table(1, _TALLY_COLUMNS),
        new_lane_table(1, traits.maturity.shape[1]),
        np.full(NARROW_LANES, _IDLE, np.int64),
        means,
    )
    return means


@kernel
def _fill_cycle_means(
    traits: Traits,
    fishing: Fishing,
    fate: Fate,
    strategies: IntArray,
    work: Workspace,
    stock: Array,
    start: Array,
    tallies: Array,
    drift: Array,
    row_of_lane: IntArray,
    means: Array,
) -> None:
    """The compiled loop of `cycle_means`. The arguments from `work` on are room to work in."""
    begun, unfinished = 0, len(strategies)
    while unfinished > 0:
        for lane in range(NARROW_LANES):
            if row_of_lane[lane] == _IDLE and begun < len(strategies):
                i, row_of_lane[lane] = strategies[begun], begun
                begun += 1
                fill_steady_stock(
                    traits, fishing.survival[i], fate.level[i], fate.recruits[i], start
                )
                write_lane(stock, 0, start, lane)
                write_lane(work.at_age, SURVIVAL, fishing.survival[i], lane)
                write_lane(work.at_age, CAUGHT, fishing.caught[i], lane)
                tallies[0, _WINDOW, lane] = 0  # the first run of years is not counted
        run_years(traits, work, stock, YEARS_AT_ONCE)
        _tally_years(work.series, tallies)
        for lane in range(NARROW_LANES):
            tally, row, factor = tallies[0, :, lane], row_of_lane[lane], 1.0
            if row != _IDLE and tally[_WINDOW] == 0:
                _open_window(tally, _SHORTEST_WINDOW, np.nan, np.nan)
            elif row != _IDLE:
                factor = _skip_steady_drift(traits, work.series[:, :, lane], tally)
                if tally[_YEARS] == tally[_WINDOW] and _close_window(tally, means[row]):
                    row_of_lane[lane] = _IDLE
                    unfinished -= 1
            for age in range(drift.shape[1]):
                drift[0, age, lane] = factor
        scale_numbers(stock, drift, 0, stock)


@inlined
def _open_window(tally: Array, years: float, last_yield: float, last_ssb: float) -> None:
    """Start a lane's tally for a window of years, keeping the last window's means to compare."""
    for k in range(_WINDOW):
        tally[k] = 0.0
    tally[_WINDOW], tally[_LAST_YIELD], tally[_LAST_SSB] = years, last_yield, last_ssb


@inlined
def _close_window(tally: Array, means: Array) -> bool:
    """Write a full window's means, or NaN if they have not settled, and open one twice as long.

    Returns whether the strategy is finished: it has settled, or the next window is too long.
    """
    catch, ssb = tally[0] / tally[_WEIGHTS], tally[1] / tally[_WEIGHTS]
    settled = abs(catch - tally[_LAST_YIELD]) <= _TOLERANCE * tally[_LAST_YIELD]
    settled &= abs(ssb - tally[_LAST_SSB]) <= _TOLERANCE * tally[_LAST_SSB]
    settled &= tally[_SWITCHES] >= _FEWEST_SWITCHES
    for k in range(MEANS):
        means[k] = tally[k] / tally[_WEIGHTS] if settled else np.nan
    _open_window(tally, 2 * tally[_WINDOW], catch, ssb)
    return bool(settled or tally[_WINDOW] > _LONGEST_WINDOW)


@subroutine
def _tally_years(series: Array, tallies: Array) -> None:
    """Add the years just run to every lane's weighted sums, and count its switches of level."""
    years, step = load(tallies, 0, _YEARS), 1.0 / load(tallies, 0, _WINDOW)
    before = load(tallies, 0, _LAST_LEVEL)
    catch = ssb = biomass = squares = levels = at_ceiling = weights = switches = weight = 0.0
    for year in range(YEARS_AT_ONCE):
        position = (years + (year + 0.5)) * step
        weight = (position * (1.0 - position)) * (position * (1.0 - position))
        spawners, level = load(series, year, SSB), load(series, year, LEVEL)
        catch = add_product(catch, weight, load(series, year, YIELD))
        ssb = add_product(ssb, weight, spawners)
        biomass = add_product(biomass, weight, load(series, year, BIOMASS))
        squares = add_product(squares, weight, spawners * spawners)
        levels = add_product(levels, weight, level)
        at_ceiling = add_product(at_ceiling, weight, load(series, year, AT_CEILING))
        switches = switches + where((level - before) * (level - before) > 0.0, 1.0, 0.0)
        weights, before = weights + weight, level
    sums = (catch, ssb, biomass, squares, levels, at_ceiling, weights, switches)
    for k in range(len(sums)):
        store(tallies, 0, k, load(tallies, 0, k) + sums[k])
    store(tallies, 0, _YEARS, years + YEARS_AT_ONCE)
    store(tallies, 0, _LAST_WEIGHT, weight)
    store(tallies, 0, _LAST_LEVEL, before)


@inlined
def _skip_steady_drift(traits: Traits, series: Array, tally: Array) -> float:
    """Tally years of steady growth or decline without running them, as a geometric series.

    Returns the factor by which they scale the stock. Where R0 is near 1, a stock drifts for
    thousands of years between switches of level. These years take up no room in the window.
    """
    growth, years = _measure_steady_drift(traits, series)
    if years == 0:
        return 1.0
    now = series[-1]
    values = (now[YIELD], now[SSB], now[BIOMASS], now[SSB] * now[SSB], now[LEVEL], now[AT_CEILING])
    tally[_WEIGHTS] += tally[_LAST_WEIGHT] * years
    for k in range(MEANS):
        rate = _POWERS[k] * growth
        terms = np.expm1(rate * years) / -np.expm1(-rate) if rate != 0 else years
        tally[k] += tally[_LAST_WEIGHT] * values[k] * terms
    return float(np.exp(growth * years))


@inlined
def _measure_steady_drift(traits: Traits, series: Array) -> tuple[float, float]:
    """A stock's log growth rate, and how many more years it is sure to last: 0 if not steady."""
    numbers, level = series[-1, NUMBERS], series[-1, LEVEL]
    for year in range(YEARS_AT_ONCE - _STEADY_YEARS, YEARS_AT_ONCE):
        if series[year, LEVEL] != level:
            return 0.0, 0.0
    factor = numbers / series[-2, NUMBERS]
    growth = np.log(factor)
    for year in range(YEARS_AT_ONCE - _STEADY_YEARS, YEARS_AT_ONCE):
        if not abs(series[year, NUMBERS] / series[year - 1, NUMBERS] - factor) < 0.01 * abs(growth):
            return 0.0, 0.0
    edges = (np.inf, traits.upper_threshold, traits.lower_threshold, 0.0)
    if growth > 0:
        room = min(edges[int(level) - 1] / numbers, traits.ceiling / series[-1, RECRUITS])
    else:
        room = edges[int(level)] / numbers
    years = np.floor(np.log(room) / growth) - 2
    return growth, years if 0 < years < np.inf else 0.0
